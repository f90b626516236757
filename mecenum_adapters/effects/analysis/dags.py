"""Effects on a class of DAGs."""

from collections.abc import Sequence
from dataclasses import replace

from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.core.paths import Paths, optimal_set
from mecenum_adapters.core.reach import reach
from mecenum_adapters.effects.analysis.protocol import Analysis
from mecenum_adapters.effects.cases.dags import (
    Case,
    DagCases,
    avoiding,
    by_effect,
    by_parents,
    by_walking,
    narrowed,
    optimal_sets,
)
from mecenum_adapters.effects.estimators.estimator import CaseSet, Estimator
from mecenum_adapters.effects.estimators.path_sums import Products, Recursion, efficient_plan
from mecenum_adapters.effects.result.answer import ClassAnswer
from mecenum_adapters.errors import DataError, LimitError
from mecenum_adapters.support.choices import Verdict
from mecenum_adapters.support.messages import collected_warnings
from mecenum_adapters.support.options import option

__all__ = ["DagAnalysis"]

_MOST_TESTED = 1000  # At most this many parent sets are tested for an effect without a causal path.


class DagAnalysis(Analysis):
    def __init__(self, prepared: PreparedDags, estimator: Estimator) -> None:
        super().__init__(prepared.numbering, estimator)
        self.prepared = prepared
        if prepared.source.experiments and estimator.data.experiments is None:
            self.cautions = ["The data must be observational: leave out the experiments' rows."]

    def parent_cases(self, x: int) -> tuple[list[Case], list[int] | None]:
        """List x's possible parent sets, with their counts if the method finds those."""
        if self.method == "global":
            return by_walking(self.prepared, x, self.options.max_dags, self.options.most_cases)
        return by_parents(self.prepared, [x], self.options.most_cases), None

    def verdict(self, x: int, y: int) -> Verdict:
        paths = Paths(self.prepared.closed)
        if paths.undecided_start([x], y):
            return "bounded"
        return "identified" if paths.has_path(x, y) else "zero"

    def remarks(self, xs: Sequence[int], y: int) -> list[str]:
        if not self.prepared.is_widened or not Paths(self.prepared.closed).undecided_start(xs, y):
            return []
        return [
            "Your graph is one DAG, and stands here for all that are Markov equivalent. To take it "
            f"as drawn, pass it with {option('kind', 'pdag')}."
        ]

    def answer(self, x: int, y: int) -> ClassAnswer:
        if self.method == "efficient":
            return self._efficient([x], y)
        each, counts = self.parent_cases(x)
        usual: Sequence[CaseSet] = [case.parents for case in each]
        if self.method == "optimal":
            usual = optimal_sets(self.prepared, each, x, y)
        sets, path = avoiding(self.hidden, self.prepared, each, usual, y)
        cases = DagCases(
            prepared=self.prepared, xs=[x], y=y, each=each, known_counts=counts, confounded=path
        )
        output = self.estimator.estimate(x, y, sets)

        def harmless(k: int) -> list[int]:
            if sets[k] != usual[k]:  # Beside a latent node, any further one may open a path.
                return sorted(sets[k] or ())
            # Once the edges at x are directed, every possible descendant of x is a descendant.
            (graph,) = narrowed(self.prepared.closed, [each[k]])
            return sorted(set(range(graph.n)) - reach(graph.children, [x]) - self.hidden)

        diagnostics = self.diagnostics(x, y, cases, sets, output, harmless)
        return self.build([x], y, cases, list(map(self.labelled, sets)), output, diagnostics)

    def tested(self, answer: ClassAnswer, x: int, y: int) -> ClassAnswer:
        is_tested = self.method in ("local", "global")
        if is_tested or answer.cases.causal.all() or not self.estimator.traits.is_cheap:
            return answer
        try:
            each = by_parents(self.prepared, [x], _MOST_TESTED)
            cases = DagCases(prepared=self.prepared, xs=[x], y=y, each=each)
            sets = [None if has else case.parents for case, (has,) in zip(each, cases.causal)]
            sets, _ = avoiding(self.hidden, self.prepared, each, sets, y)
            with collected_warnings():
                local = self.build([x], y, cases, [], self.estimator.estimate(x, y, sets))
        except (DataError, LimitError) as error:
            reason = (
                f"x has over {_MOST_TESTED:,} parent sets." if type(error) is LimitError else error
            )
            notes = [*answer.output.notes, f"The absence of a causal path is untested: {reason}"]
            return replace(answer, output=replace(answer.output, notes=notes))
        return replace(answer, local_dependence=local.dependence)

    def joint_answer(self, xs: Sequence[int], y: int) -> ClassAnswer:
        if self.method == "efficient":
            answer = self._efficient(xs, y)
            unadjusted = [None for _ in answer.adjustment_sets]
            return replace(answer, is_joint=True, adjustment_sets=unadjusted)
        each = by_parents(self.prepared, xs, self.options.most_cases)
        graphs = narrowed(self.prepared.closed, each)
        parents = [[frozenset(graph.parents(x)) for x in xs] for graph in graphs]
        sets = [tuple(map(self.labelled, own)) for own in parents]
        cases = DagCases(prepared=self.prepared, xs=xs, y=y, each=each)
        output = self.estimator.estimate_sums(xs, y, list(map(Recursion, parents)))
        return replace(self.build(xs, y, cases, sets, output), is_joint=True)

    def _efficient(self, xs: Sequence[int], y: int) -> ClassAnswer:
        each = by_effect(self.prepared, xs, y, self.options.most_cases)
        sums = []
        sets = []
        for graph in narrowed(self.prepared.closed, each):
            sums.append(Products(efficient_plan(graph, xs, y)))
            sets.append(self.labelled(optimal_set(graph, xs[0], y) if len(xs) == 1 else None))
        cases = DagCases(prepared=self.prepared, xs=xs, y=y, each=each)
        return self.build(xs, y, cases, sets, self.estimator.estimate_sums(xs, y, sums))
