"""Splitting a class of MAGs by the path sums that its members give to an effect."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.classes.prepared_mags import PreparedMags
from mecenum_adapters.core.kernel import TAIL
from mecenum_adapters.core.latent.effects import relevant_circle
from mecenum_adapters.core.latent.generic import GenericModel
from mecenum_adapters.core.latent.members import Decisions
from mecenum_adapters.core.latent.mixed import Mixed
from mecenum_adapters.core.paths import mediators
from mecenum_adapters.effects.estimators.path_sums import Plan, Regression
from mecenum_adapters.errors import LimitError
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.messages import listing
from mecenum_adapters.support.options import option

__all__ = ["MagCases", "candidates", "path_plan"]

_PROBED_AT = 200  # After this many leaves, the size of the whole search is estimated.


@dataclass(frozen=True, eq=False, kw_only=True)
class MagCases:
    """If some first step is `confounded`, the cases are the members' distinct candidates."""

    prepared: PreparedMags
    confounded: Sequence[Edge]
    leaves: list[list[Decisions]]  # These decisions lead to the members of each case.
    has_path: list[bool]

    is_hub = False

    @cached_property
    def counts(self) -> list[int]:
        with self.prepared.counting():
            return [sum(map(self.prepared.mags.count, leaves)) for leaves in self.leaves]

    @property
    def causal(self) -> NDArray[np.bool_]:
        return np.array(self.has_path)[:, None]

    @property
    def is_identified(self) -> bool:
        return not self.confounded

    def orientation(self, k: int) -> tuple[Edge, ...]:
        """Give the arrows that were decided alike for all of the case's members."""
        shared = set.intersection(*map(set, self.leaves[k]))
        tails = [slot for slot, mark in sorted(shared) if mark == TAIL]
        return self.prepared.numbering.edges(map(self.prepared.mags.whole.ends, tails))


def path_plan(mag: Mixed, x: int, y: int) -> Plan:
    """Plan to regress each node of a causal path on its parents."""
    return [Regression(mag.parents(v), [v]) for v in sorted(mediators(mag, [x], y))]


def candidates(
    prepared: PreparedMags, x: int, y: int, confounded: Sequence[Edge], most: int
) -> tuple[list[Plan], list[list[Decisions]]]:
    """Give a plan for each distinct path sum, and the members that have it."""
    mags = prepared.mags
    choose = partial(relevant_circle, x, y)
    leaves = []
    with prepared.counting():
        for decisions, _, mag in mags.branches(choose):
            leaves.append((decisions, path_plan(mag, x, y)))
            is_hopeless = len(leaves) == _PROBED_AT and mags.has_far_more_branches(choose, most)
            if is_hopeless or len(leaves) > most:
                raise LimitError(
                    "The effect is unbounded, as "
                    f"{listing((f'{u} -> {v}' for u, v in confounded))} may be confounded. Its "
                    f"candidates need more than {option('max_cases', most)} cases."
                )
    # Noise would split equal values, so they are compared on an exact model of the class.
    model = GenericModel(mags.member)
    groups: dict[int, list[int]] = {}
    for k, (_, plan) in enumerate(leaves):
        parents = {step.outcomes[0]: tuple(step.regressors) for step in plan}
        groups.setdefault(model.path_sum(parents, x, y), []).append(k)
    plans = [leaves[group[0]][1] for group in groups.values()]
    return plans, [[leaves[k][0] for k in group] for group in groups.values()]
