"""Effects on a class of MAGs: zero, identified, or unbounded with candidates."""

from collections.abc import Sequence
from functools import cache, cached_property, partial
from itertools import islice
from typing import Any

import numpy as np

from mecenum_adapters.core.kernel import HEAD, TAIL
from mecenum_adapters.core.latent.effects import (
    adjustment_set,
    confounded_steps,
    possible_children,
    relevant_circle,
)
from mecenum_adapters.core.latent.members import Decisions
from mecenum_adapters.core.latent.mixed import Mixed
from mecenum_adapters.core.paths import mediators
from mecenum_adapters.core.reach import reach
from mecenum_adapters.data.table import Floats, Table
from mecenum_adapters.effects.analysis.dags import Query
from mecenum_adapters.effects.estimators.linear import Regression
from mecenum_adapters.effects.options import MOST_COSTLY_CASES, Options
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.errors import ArgumentError, LimitError
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.choices import Verdict
from mecenum_adapters.support.messages import listing

__all__ = ["MagEffectSet", "MagQuery"]

Plan = list[Regression]


class MagEffectSet(EffectSet):
    """If the effect is unbounded, the rows are the members' distinct candidates."""

    _prepared: Any
    _confounded: Sequence[Edge]
    _leaves: list[list[Decisions]]  # the members of each row
    _has_path: list[bool]

    @cached_property
    def counts(self) -> list[int]:
        with self._prepared.counting():
            return [sum(map(self._prepared.mags.count, leaves)) for leaves in self._leaves]

    @cached_property
    def identified(self) -> bool:
        return not self._confounded

    @cached_property
    def _causal(self) -> Any:
        return np.array(self._has_path)

    @property
    def verdict(self) -> Verdict:
        return "unbounded" if self._confounded else super().verdict

    @property
    def min_abs(self) -> Any:
        return 0.0 if self._confounded else super().min_abs

    @property
    def mean(self) -> Any:
        return np.nan if self._confounded else super().mean

    def _span(self, lower: Floats, upper: Floats) -> tuple[Any, Any]:
        return (-np.inf, np.inf) if self._confounded else super()._span(lower, upper)

    @cached_property
    def _is_hub(self) -> bool:
        return False

    def _orientation(self, row: int) -> tuple[Edge, ...]:
        """The arrows that were decided alike for all of the row's members."""
        shared = set.intersection(*map(set, self._leaves[row]))
        whole = self._prepared.mags.whole
        return self._prepared.numbering.edges(whole.ends(i) for i, m in sorted(shared) if m == TAIL)


class MagQuery(Query):
    def __init__(self, prepared: Any, table: Table, options: Options) -> None:
        if options.estimator is not None or options.method in ("global", "optimal"):
            raise ArgumentError(
                "On a PAG, effects are linear sums over paths, so leave out estimator= and "
                "method=. An identified effect's adjustment_sets can go into your own estimator."
            )
        super().__init__(prepared, table, options)
        self.mags = prepared.mags
        self._below = cache(lambda x: reach(partial(possible_children, self.mags.shared), [x]))

    def _confounded(self, x: int, y: int) -> list[int]:
        with self.prepared.counting():
            return confounded_steps(self.mags, x, y) if y in self._below(x) else []

    def verdict(self, x: int, y: int) -> str:
        if self._confounded(x, y):
            return "unbounded"
        return "identified" if y in self._below(x) and _plan(self.mags.member, x, y) else "zero"

    def without_data(self, x: int, y: int) -> str | None:
        return verdict if (verdict := self.verdict(x, y)) != "identified" else None

    def single(self, x: int, y: int) -> EffectSet:
        confounded = self.prepared.numbering.edges((x, b) for b in self._confounded(x, y))
        plans: list[Plan] = [_plan(self.mags.member, x, y)]
        leaves: list[list[Decisions]] = [[()]]
        sets = [self._set(adjustment_set(self.mags, x, y)) if plans[0] and not confounded else None]
        if confounded and self.options.is_summarised:
            plans, leaves = self._candidates(x, y, confounded)
            sets = [None] * len(plans)
        findings = self.by_plans([x], y, plans, sets)._replace(unsupported=[[] for _ in plans])
        effects = MagEffectSet(
            self.prepared, [x], y, "paths", float(self.options.level), findings, False
        )
        effects._confounded, effects._leaves = confounded, leaves
        effects._has_path = list(map(bool, plans))
        return effects

    def _candidates(
        self, x: int, y: int, confounded: Sequence[Edge]
    ) -> tuple[list[Plan], list[list[Decisions]]]:
        most = self.options.max_cases or MOST_COSTLY_CASES
        with self.prepared.counting():
            branches = islice(self.mags.branches(partial(relevant_circle, x, y)), most + 1)
            leaves = [(decisions, _plan(mag, x, y)) for decisions, _, mag in branches]
        if len(leaves) > most:
            raise LimitError(
                f"The effect is unbounded, as {listing(f'{u} -> {v}' for u, v in confounded)} "
                f"may be confounded. Its candidates need more than max_cases={most:,} cases."
            )
        # Noise would split equal values, so they are compared on an exact model of the class.
        values = _generic_values(self.mags.member, [plan for _, plan in leaves], x, y)
        groups: list[list[int]] = []
        for k in np.argsort(values, kind="stable"):
            if not groups or not np.isclose(values[k], values[groups[-1][0]], 1e-8, 0):
                groups.append([])
            groups[-1].append(k)
        groups = sorted(map(sorted, groups))
        return [leaves[own[0]][1] for own in groups], [
            [leaves[k][0] for k in own] for own in groups
        ]


def _plan(mag: Mixed, x: int, y: int) -> Plan:
    """Each node on a causal path, on its parents."""
    return [Regression(mag.parents(v), [v]) for v in sorted(mediators(mag, [x], y))]


def _generic_values(mag: Mixed, plans: list[Plan], x: int, y: int) -> Floats:
    """The path sums on the covariance that random weights give to one member."""
    used = {v for plan in plans for step in plan for side in step for v in side}
    place = {v: k for k, v in enumerate(sorted(reach(mag.parents, {x, y, *used})))}
    random, n = np.random.default_rng(0), len(place)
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
