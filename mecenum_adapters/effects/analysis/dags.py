"""Effects on a class of DAGs."""

from collections.abc import Sequence
from dataclasses import replace

from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.core.paths import Paths, optimal_set
from mecenum_adapters.effects.analysis.protocol import Analysis
from mecenum_adapters.effects.cases.dags import (
    Case,
    DagCases,
    by_effect,
    by_parents,
    by_walking,
    narrowed,
    optimal_sets,
)
from mecenum_adapters.effects.diagnostics.examination import Examiner
from mecenum_adapters.effects.estimators.estimator import Adjustment, Estimator
from mecenum_adapters.effects.estimators.findings import Findings
from mecenum_adapters.effects.estimators.path_sums import efficient_plan
from mecenum_adapters.effects.result.answer import AdjustmentSet, Answer
from mecenum_adapters.support.choices import Verdict

__all__ = ["DagAnalysis"]


class DagAnalysis(Analysis):
    def __init__(self, prepared: PreparedDags, estimator: Estimator) -> None:
        super().__init__(prepared.numbering, estimator)
        self.prepared = prepared

    def parent_cases(self, x: int) -> tuple[list[Case], list[int] | None]:
        """The parent sets of x, with their counts if the method finds those on the way."""
        if self.options.method == "global":
            return by_walking(self.prepared, x, self.options.max_dags, self.options.most_cases)
        return by_parents(self.prepared, [x], self.options.most_cases), None

    def verdict(self, x: int, y: int) -> Verdict:
        paths = Paths(self.prepared.closed)
        if paths.undecided_start([x], y):
            return "bounded"
        return "identified" if paths.has_path(x, y) else "zero"

    def answer(self, x: int, y: int) -> Answer:
        if self.options.method == "efficient":
            return self._efficient([x], y, is_joint=False)
        rows, counts = self.parent_cases(x)
        sets: Sequence[Adjustment] = [case.parents for case in rows]
        if self.options.method == "optimal":
            sets = optimal_sets(self.prepared, rows, x, y)
        cases = DagCases(prepared=self.prepared, xs=[x], y=y, rows=rows, known_counts=counts)
        findings = self.estimator.by_adjustment(x, y, sets)
        named = list(map(self.labelled, sets))
        answer = self._answer(cases, list(named), findings, is_joint=False)
        if findings.classical is None:
            return answer
        table = self.estimator.table
        if self.options.is_summarised:  # a screening reads its checks at once
            table = table.snapshot()
        examiner = Examiner(cases=cases, sets=named, classical=findings.classical, table=table)
        return replace(answer, examination=examiner)

    def joint_answer(self, xs: Sequence[int], y: int) -> Answer:
        if self.options.method == "efficient":
            return self._efficient(xs, y, is_joint=True)
        rows = by_parents(self.prepared, xs, self.options.most_cases)
        graphs = narrowed(self.prepared.closed, rows)
        parents = [[frozenset(graph.parents(x)) for x in xs] for graph in graphs]
        sets: list[AdjustmentSet] = [tuple(map(self.labelled, row)) for row in parents]
        cases = DagCases(prepared=self.prepared, xs=xs, y=y, rows=rows)
        findings = self.estimator.by_recursion(xs, y, parents)
        return self._answer(cases, sets, findings, is_joint=True)

    def _efficient(self, xs: Sequence[int], y: int, *, is_joint: bool) -> Answer:
        rows = by_effect(self.prepared, xs, y, self.options.most_cases)
        plans = []
        sets: list[AdjustmentSet] = []
        for graph in narrowed(self.prepared.closed, rows):
            plans.append(efficient_plan(graph, xs, y))
            sets.append(None if is_joint else self.labelled(optimal_set(graph, xs[0], y)))
        cases = DagCases(prepared=self.prepared, xs=xs, y=y, rows=rows)
        findings = self.estimator.by_paths(xs, y, plans)
        return self._answer(cases, sets, findings, is_joint=is_joint)

    def _answer(
        self, cases: DagCases, sets: list[AdjustmentSet], findings: Findings, *, is_joint: bool
    ) -> Answer:
        return Answer(
            causes=tuple(self.labels[x] for x in cases.xs),
            y=self.labels[cases.y],
            is_joint=is_joint,
            method=self.options.method,
            level=float(self.options.level),
            cases=cases,
            adjustment_sets=sets,
            findings=findings,
        )
