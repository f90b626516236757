"""One question about effects: the class, the data and the options, checked once."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.core.parent_sets import MOST_PARENT_SETS
from mecenum_adapters.core.paths import optimal_set
from mecenum_adapters.data.moments import Moments
from mecenum_adapters.data.table import Table
from mecenum_adapters.effects import cases, linear
from mecenum_adapters.effects.cases import Case
from mecenum_adapters.effects.categorical import Contrast, Gap
from mecenum_adapters.effects.effect_set import EffectSet, Findings
from mecenum_adapters.errors import ArgumentError, DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.arguments import whole_number
from mecenum_adapters.support.messages import listing, warn

__all__ = ["MOST_WALKED", "Query"]

MOST_WALKED = 100_000_000
MOST_COSTLY_CASES = 20_000  # for the methods that search the graph again in every case

Adjustment = frozenset[int] | None


class Query:
    def __init__(
        self,
        prepared: PreparedDags,
        method: str,
        table: Table,
        n: int | None,
        level: float,
        max_cases: int | None,
        max_dags: int = MOST_WALKED,
    ) -> None:
        if n is not None and table.name == "data":
            raise ArgumentError("n= is the sample size behind cov=. With data=, leave it out.")
        if not isinstance(level, (float, np.floating)) or not 0 < level < 1:
            raise ArgumentError(f"level must lie between 0 and 1, as 0.95 does; got {level!r}")
        self.prepared, self.method, self.level = prepared, method, float(level)
        self.labels = prepared.numbering.labels
        self.table = table.matched(prepared.source)
        self.n = table.n if n is None else whole_number("n", n, 1)
        usual = MOST_PARENT_SETS if method in ("local", "global") else MOST_COSTLY_CASES
        self.most = usual if max_cases is None else whole_number("max_cases", max_cases, 1)
        self.most_dags = whole_number("max_dags", max_dags, 1)

    def moments(self, regressors: Iterable[int], outcomes: Sequence[int] = ()) -> Moments:
        return Moments(self.table, self.n, self.labels, regressors, outcomes)

    def parent_cases(self, x: int) -> tuple[list[Case], list[int] | None]:
        """The parent sets of x, with their counts if the method finds those on the way."""
        if self.method == "global":
            return cases.by_walking(self.prepared, x, self.most_dags, self.most)
        return cases.by_parents(self.prepared, [x], self.most), None

    def by_adjustment(
        self, x: int, y: int, estimator: Any, contrast: Any, outcome: Any
    ) -> EffectSet:
        found, counts = self.parent_cases(x)
        sets: list[Adjustment] = [case.parents for case in found]
        if self.method == "optimal":
            sets = cases.optimal_sets(self.prepared, found, x, y)
        needed = list(dict.fromkeys(s for s in sets if s is not None and y not in s))
        regressors = {x}.union(*needed)
        self.table.places(self._named(regressors | {y}))
        gaps: dict[Adjustment, list[Gap]] = {}
        title = None
        if estimator is None:
            moments = self.moments(regressors, [y])
            # A set that holds y stands for "no effect".
            distinct = {s: k for k, s in enumerate(dict.fromkeys(sets))}
            fitted = linear.adjusted(
                moments, x, [frozenset([y]) if s is None else s for s in distinct], [y]
            )
            chosen = [distinct[s] for s in sets]
            rows = linear.Estimate(*(column[chosen] for column in fitted))
        else:
            if callable(estimator):
                results = [self._call(estimator, x, y, others) for others in needed]
            else:
                formula = Contrast(self.table, self.labels[x], self.labels[y], contrast, outcome)
                answers = [formula.adjusted(self._named(others)) for others in needed]
                results, title = [estimate for estimate, _ in answers], formula.title
                gaps = {others: own for others, (_, own) in zip(needed, answers)}
                self._report([gap for _, own in answers for gap in own], x)
            estimates: dict[Adjustment, linear.Estimate] = dict(zip(needed, results))
            rows = linear.stacked([estimates.get(s) or linear.exact_zero() for s in sets])
        unsupported = [gaps.get(s, []) for s in sets]
        findings = Findings(found, rows, list(map(self._set, sets)), counts, unsupported, title)
        return EffectSet(self.prepared, [x], y, self.method, self.level, findings, joint=False)

    def efficient(self, xs: Sequence[int], y: int, joint: bool) -> EffectSet:
        found = cases.by_effect(self.prepared, xs, y, self.most)
        plans, sets = [], []
        for graph in cases.narrowed(self.prepared.closed, found):
            plans.append(linear.efficient_plan(graph, xs, y))
            sets.append(None if joint else self._set(optimal_set(graph, xs[0], y)))
        used = {v for plan in plans for regression in plan for side in regression for v in side}
        moments = self.moments({*xs, y, *used})
        rows = linear.stacked([linear.efficient(moments, xs, plan, y) for plan in plans])
        return EffectSet(
            self.prepared, xs, y, self.method, self.level, Findings(found, rows, sets), joint
        )

    def recursive(self, xs: Sequence[int], y: int) -> EffectSet:
        found = cases.by_parents(self.prepared, xs, self.most)
        graphs = cases.narrowed(self.prepared.closed, found)
        parents = [[frozenset(graph.parents(x)) for x in xs] for graph in graphs]
        moments = self.moments({*xs, y}.union(*(s for sets in parents for s in sets)))
        rows = linear.stacked([linear.recursive(moments, xs, sets, y) for sets in parents])
        findings = Findings(found, rows, [tuple(map(self._set, sets)) for sets in parents])
        return EffectSet(self.prepared, xs, y, self.method, self.level, findings, joint=True)

    def _named(self, vertices: Iterable[int]) -> list[Node]:
        return [self.labels[v] for v in sorted(vertices)]

    def _set(self, vertices: Adjustment) -> frozenset[Node] | None:
        return None if vertices is None else frozenset([self.labels[v] for v in vertices])

    def _call(self, estimator: Any, x: int, y: int, others: frozenset[int]) -> linear.Estimate:
        name = self.table.name_of
        adjustment = list(map(name, self._named(others)))
        answer = estimator(self.table.given, name(self.labels[x]), name(self.labels[y]), adjustment)
        pair = answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, np.nan)
        try:
            value, error = (np.array(part, float).reshape(1) for part in pair)
            sound = np.isfinite(value[0]) and not error[0] < 0
        except (TypeError, ValueError):
            sound = False
        if not sound:
            raise DataError(
                f"The estimator returned {answer!r} for the adjustment set {self._named(others)}. "
                "It must return a finite number, or a pair of that and its standard error."
            )
        return linear.Estimate(value, error, np.inf)

    def _report(self, gaps: list[Gap], x: int) -> None:
        if gaps:
            worst = max(gaps, key=lambda gap: gap.share)
            where = listing(f"{label}={level}" for label, level in worst.stratum.items())
            warn(
                f"Some strata have no support: no row with {where} has {self.labels[x]}="
                f"{worst.level}. The bounds allow any outcome there; `.unsupported` lists all "
                f"{len(gaps):,}."
            )
