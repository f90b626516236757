"""One class and one table, and the estimates for a question about them."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import numpy as np

from mecenum_adapters.core.paths import Paths, optimal_set
from mecenum_adapters.data.moments import Moments
from mecenum_adapters.data.table import Table
from mecenum_adapters.effects.cases import dags as cases
from mecenum_adapters.effects.cases.dags import Case
from mecenum_adapters.effects.estimators import linear
from mecenum_adapters.effects.estimators.categorical import Contrast, Gap
from mecenum_adapters.effects.options import Options, cautions
from mecenum_adapters.effects.result.effect_set import EffectSet, Findings
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import listing, plural, warn

__all__ = ["Query"]

_COMPARED = 20  # rows whose robust error is looked at unasked, besides the extreme ones

Adjustment = frozenset[int] | None


class Query:
    def __init__(self, prepared: Any, table: Table, options: Options) -> None:
        self.prepared, self.options = prepared, options
        self.labels = prepared.numbering.labels
        self.table = table.matched(prepared.source)
        self.robust = options.is_robust(table)

    def moments(
        self, regressors: Iterable[int], outcomes: Sequence[int], numeric: Collection[int]
    ) -> Moments:
        return Moments(self.table, self.table.n, self.labels, regressors, outcomes, numeric)

    def notes(self, moments: Moments) -> list[str]:
        is_standardised = not moments.from_data and bool(abs(moments.scale - 1).max() < 1e-9)
        return cautions(self.prepared.source, self.table, is_standardised)

    def parent_cases(self, x: int) -> tuple[list[Case], list[int] | None]:
        """The parent sets of x, with their counts if the method finds those on the way."""
        if self.options.method == "global":
            return cases.by_walking(self.prepared, x, self.options.max_dags, self.options.most)
        return cases.by_parents(self.prepared, [x], self.options.most), None

    def verdict(self, x: int, y: int) -> str:
        """What the graph alone says."""
        paths = Paths(self.prepared.closed)
        if paths.undecided_start([x], y):
            return "bounded"
        return "identified" if paths.has_path(x, y) else "zero"

    def without_data(self, x: int, y: int) -> str | None:
        """The verdict, if it settles the bounds."""
        return None

    def single(self, x: int, y: int) -> EffectSet:
        if self.options.method == "efficient":
            return self.efficient([x], y, joint=False)
        found, counts = self.parent_cases(x)
        sets: list[Adjustment] = [case.parents for case in found]
        if self.options.method == "optimal":
            sets = cases.optimal_sets(self.prepared, found, x, y)
        findings = self.by_adjustment(x, y, sets)._replace(cases=found, counts=counts)
        return self._result([x], y, findings, joint=False)

    def joint(self, xs: Sequence[int], y: int) -> EffectSet:
        if self.options.method == "efficient":
            return self.efficient(xs, y, joint=True)
        found = cases.by_parents(self.prepared, xs, self.options.most)
        graphs = cases.narrowed(self.prepared.closed, found)
        parents = [[frozenset(graph.parents(x)) for x in xs] for graph in graphs]
        regressors = {*xs, y}.union(*(s for sets in parents for s in sets))
        moments = self.moments(regressors, (), {*xs, y})

        def estimate(rows: Iterable[int], robust: bool) -> linear.Estimate:
            return linear.stacked(
                [linear.recursive(moments, xs, parents[k], y, robust) for k in rows]
            )

        sets = [tuple(map(self._set, own)) for own in parents]
        return self._result(
            xs, y, self.findings(moments, estimate, sets)._replace(cases=found), True
        )

    def efficient(self, xs: Sequence[int], y: int, joint: bool) -> EffectSet:
        found = cases.by_effect(self.prepared, xs, y, self.options.most)
        plans, sets = [], []
        for graph in cases.narrowed(self.prepared.closed, found):
            plans.append(linear.efficient_plan(graph, xs, y))
            sets.append(None if joint else self._set(optimal_set(graph, xs[0], y)))
        return self._result(xs, y, self.by_plans(xs, y, plans, sets)._replace(cases=found), joint)

    def by_plans(
        self, xs: Sequence[int], y: int, plans: list[list[linear.Regression]], sets: list[Any]
    ) -> Findings:
        steps = [regression for plan in plans for regression in plan]
        carriers = {*xs, y}.union(*(regression.outcomes for regression in steps))
        moments = self.moments(carriers.union(*(step.regressors for step in steps)), (), carriers)

        def estimate(rows: Iterable[int], robust: bool) -> linear.Estimate:
            return linear.stacked(
                [linear.efficient(moments, xs, plans[k], y, robust) for k in rows]
            )

        return self.findings(moments, estimate, sets)

    def by_adjustment(self, x: int, y: int, sets: list[Adjustment]) -> Findings:
        needed = list(dict.fromkeys(s for s in sets if s is not None and y not in s))
        regressors, labelled = {x}.union(*needed), list(map(self._set, sets))
        if self.options.estimator is None:
            moments = self.moments(regressors, [y], (x, y))

            def estimate(rows: Iterable[int], robust: bool) -> linear.Estimate:
                # A set that holds y stands for "no effect".
                own = [frozenset([y]) if (s := sets[k]) is None else s for k in rows]
                distinct = {s: k for k, s in enumerate(dict.fromkeys(own))}
                fitted = linear.adjusted(moments, [(x, s) for s in distinct], [y], robust)
                return linear.Estimate(*(column[[distinct[s] for s in own]] for column in fitted))

            return self.findings(moments, estimate, labelled)
        self.table.places(used := self._named(regressors | {y}))
        table, options = self.table.complete(used), self.options
        gaps: dict[Adjustment, list[Gap]] = {}
        title = levels = None
        if callable(options.estimator):
            data = table.own_rows()
            results = [self._call(data, x, y, others) for others in needed]
        else:
            formula = Contrast(
                table, self.labels[x], self.labels[y], options.contrast, options.outcome
            )
            answers = [formula.adjusted(self._named(others)) for others in needed]
            results, title = [estimate for estimate, _ in answers], formula.title
            gaps = {others: own for others, (_, own) in zip(needed, answers)}
            levels = formula.levels, formula.outcome
            self._report([gap for _, own in answers for gap in own], x)
        estimates: dict[Adjustment, linear.Estimate] = dict(zip(needed, results))
        rows = linear.stacked([estimates.get(s) or linear.exact_zero() for s in sets])
        notes = self._sample_notes(table), cautions(self.prepared.source, table, False)
        unsupported = [gaps.get(s, []) for s in sets]
        return Findings([], rows, labelled, None, unsupported, title, len(table), *notes, levels)

    def findings(
        self,
        moments: Moments,
        estimate: Callable[[Iterable[int], bool], linear.Estimate],
        sets: list[Any],
    ) -> Findings:
        """All rows' estimates, with what must be said about them."""
        rows = estimate(range(len(sets)), self.robust)
        notes = self._sample_notes(moments.table)
        if self.options.is_summarised and moments.from_data and not self.robust:
            extremes = *rows.values.argmin(axis=0), *rows.values.argmax(axis=0)
            some = list({*range(min(len(sets), _COMPARED)), *extremes})
            classical = rows.errors[some]
            ratios = estimate(some, True).errors[classical > 0] / classical[classical > 0]
            if (ratio := ratios.max(initial=0)) > 1.5:
                notes.append(
                    f"The robust error is {ratio:.1f} times the classical one, so the noise is not "
                    "even. Pass se='robust'."
                )
        return Findings([], rows, sets, n=moments.n, notes=notes, cautions=self.notes(moments))

    def _sample_notes(self, table: Table) -> list[str]:
        notes = [f"{plural(table.dropped, 'row')} with missing values dropped."] * bool(
            table.dropped
        )
        if (groups := table.groups) is not None:
            return [
                *notes,
                f"Errors are robust to dependence within {groups.max() + 1:,} clusters.",
            ]
        return notes + ["Errors are robust (HC1)."] * (self.robust and not self.options.estimator)

    def _result(self, xs: Sequence[int], y: int, findings: Findings, joint: bool) -> EffectSet:
        options = self.options
        return EffectSet(
            self.prepared, xs, y, options.method, float(options.level), findings, joint
        )

    def _named(self, vertices: Iterable[int]) -> list[Node]:
        return [self.labels[v] for v in sorted(vertices)]

    def _set(self, vertices: Adjustment) -> frozenset[Node] | None:
        return None if vertices is None else frozenset([self.labels[v] for v in vertices])

    def _call(self, data: Any, x: int, y: int, others: frozenset[int]) -> linear.Estimate:
        name = self.table.name_of
        adjustment = list(map(name, self._named(others)))
        answer = self.options.estimator(
            data, name(self.labels[x]), name(self.labels[y]), adjustment
        )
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
