"""Splitting a class of MAGs by the path sums that its members give to an effect."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.classes.prepared_mags import PreparedMags
from mecenum_adapters.core.kernel import HEAD, TAIL
from mecenum_adapters.core.latent.effects import relevant_circle
from mecenum_adapters.core.latent.members import Decisions
from mecenum_adapters.core.latent.mixed import Mixed
from mecenum_adapters.core.paths import mediators
from mecenum_adapters.core.reach import reach
from mecenum_adapters.data.table import Floats
from mecenum_adapters.effects.estimators.linear import Plan, Regression
from mecenum_adapters.errors import LimitError
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.messages import listing

__all__ = ["MagCases", "candidates", "path_plan"]


@dataclass(frozen=True, eq=False, kw_only=True)
class MagCases:
    """If some first step is `confounded`, the rows are the members' distinct candidates."""

    prepared: PreparedMags
    confounded: Sequence[Edge]
    leaves: list[list[Decisions]]  # the members of each row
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

    def orientation(self, row: int) -> tuple[Edge, ...]:
        """The arrows that were decided alike for all of the row's members."""
        shared = set.intersection(*map(set, self.leaves[row]))
        tails = [slot for slot, mark in sorted(shared) if mark == TAIL]
        return self.prepared.numbering.edges(map(self.prepared.mags.whole.ends, tails))


def path_plan(mag: Mixed, x: int, y: int) -> Plan:
    """Each node on a causal path, on its parents."""
    return [Regression(mag.parents(v), [v]) for v in sorted(mediators(mag, [x], y))]


def candidates(
    prepared: PreparedMags, x: int, y: int, confounded: Sequence[Edge], most: int
) -> tuple[list[Plan], list[list[Decisions]]]:
    """A plan for each distinct path sum, and the members that have it."""
    with prepared.counting():
        branches = islice(prepared.mags.branches(partial(relevant_circle, x, y)), most + 1)
        leaves = [(decisions, path_plan(mag, x, y)) for decisions, _, mag in branches]
    if len(leaves) > most:
        raise LimitError(
            f"The effect is unbounded, as {listing(f'{u} -> {v}' for u, v in confounded)} "
            f"may be confounded. Its candidates need more than max_cases={most:,} cases."
        )
    # Noise would split equal values, so they are compared on an exact model of the class.
    values = _generic_values(prepared.mags.member, [plan for _, plan in leaves], x, y)
    groups: list[list[int]] = []
    for k in np.argsort(values, kind="stable"):
        if not groups or not np.isclose(values[k], values[groups[-1][0]], 1e-8, 0):
            groups.append([])
        groups[-1].append(k)
    groups = sorted(map(sorted, groups))
    plans = [leaves[group[0]][1] for group in groups]
    return plans, [[leaves[k][0] for k in group] for group in groups]


def _generic_values(mag: Mixed, plans: list[Plan], x: int, y: int) -> Floats:
    """The path sums on the covariance that random weights give to one member."""
    used = {v for plan in plans for step in plan for side in step for v in side}
    place = {v: k for k, v in enumerate(sorted(reach(mag.parents, {x, y, *used})))}
    random = np.random.default_rng(0)
    n = len(place)
    weights, noise = np.zeros((2, n, n))
    for v, k in place.items():
        for w, near, far in mag.around(v):
            if near == HEAD and w in place:
                (noise if far == HEAD else weights)[place[w], k] = random.uniform(0.5, 1)
    noise += noise.T
    mixing = np.linalg.inv(np.eye(n) - weights / weights.sum(axis=0).clip(1))
    cov = mixing.T @ (noise + np.diag(noise.sum(axis=0) + random.uniform(1, 2, n))) @ mixing
    values = np.zeros(len(plans))
    for k, plan in enumerate(plans):
        direct = np.zeros((n, n))
        for parents, (v,) in plan:
            rows = [place[p] for p in parents]
            direct[rows, place[v]] = np.linalg.solve(cov[np.ix_(rows, rows)], cov[rows, place[v]])
        if plan:
            values[k] = np.linalg.solve(np.eye(n) - direct, np.eye(n)[place[y]])[place[x]]
    return values
