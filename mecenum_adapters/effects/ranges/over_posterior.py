"""The posterior range, in which the given class counts only by its own weight."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from mecenum_adapters.classes.members import prepared_of
from mecenum_adapters.data.columns import Flags
from mecenum_adapters.data.variables import Unusable
from mecenum_adapters.effects.adjustment import AdjustmentRule, WeightedClass
from mecenum_adapters.effects.analysis import Analysis, on_dags
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.analysis.direct import arrow_sets, coefficients
from mecenum_adapters.effects.analysis.levels import by_levels
from mecenum_adapters.effects.analysis.screening import VERDICTS, Columns, range_columns
from mecenum_adapters.effects.class_bounds import ClassBounds
from mecenum_adapters.effects.diagnostics.groupings import experiment_cautions
from mecenum_adapters.effects.estimators import Estimator, estimator_for
from mecenum_adapters.effects.interval import conflicts, intervals
from mecenum_adapters.effects.mixture import Mixture
from mecenum_adapters.effects.ranges.protocol import Ranges
from mecenum_adapters.effects.result.answer import ClassAnswer, Range
from mecenum_adapters.ensembles.ensemble import AnyClass
from mecenum_adapters.ensembles.posterior import Posterior
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.messages import collected_warnings, plural, warn
from mecenum_adapters.support.notes import Note

__all__ = ["PosteriorRanges"]

_NO_ERRORS = (
    "The estimator returned no standard error, so this range ignores sampling error and is too "
    "narrow. Return a pair of the estimate and its standard error."
)
_NO_GRAPH = "No graph was given, so the best-scoring one stands in for it."
_ONLY_PARENTS = (
    "A joint effect adjusts only for the parents in each graph, so weak confounders can bias it."
)


class PosteriorRanges(Ranges):
    def __init__(self, graphs: Posterior) -> None:
        self._graphs = graphs
        self._weights = graphs.weights.tolist()
        self._stand_in = [Note(_NO_GRAPH, "best")] if graphs.given is graphs.best else []
        self._closed = [prepared_of(members).closed.copy() for members in graphs.classes]
        self._last_cause: int | None = None
        self._weighted: list[WeightedClass] = []

    def total(self, given: Analysis, answer: ClassAnswer, x: int, y: int) -> Range:
        estimator = _on_own_rows(given.estimator)
        return self._total(*self._cases(estimator, x), estimator, y)

    def joint(
        self, given: Analysis, answer: ClassAnswer, ask: Callable[[Analysis], ClassAnswer]
    ) -> Range:
        drawn = list(self._answers(given.estimator, lambda other: ask(other).bounds))
        span = self._of_bounds(drawn, len(answer.causes), answer.level)
        return replace(span, notes=[_ONLY_PARENTS, *span.notes])

    def screened(
        self, given: Analysis, columns: Columns, screen: Callable[[Analysis], Columns]
    ) -> Range:
        """Give the range of each pair. That needs every case, so each x is taken alone."""
        is_filled = ~np.isnan(columns["lowest"])
        xs = columns["x"][is_filled].tolist()
        ys = columns["y"][is_filled].tolist()
        spans = list(self._by_cause(_on_own_rows(given.estimator), xs, ys))
        for caution in dict.fromkeys(caution for span in spans for caution in span.cautions):
            warn(caution)
        ends = np.full((2, len(is_filled)), np.nan)
        if spans:
            ends[:, is_filled] = list(range_columns(spans).values())
        self._review_zeros(columns, ends[0] * ends[1] > 0)
        return Range(kind="posterior", lower=ends[0], upper=ends[1], graphs=len(self._weights))

    def _review_zeros(self, columns: Columns, has_sign: Flags) -> None:
        """Keep one graph's verdict `"zero"` from standing unremarked beside a range without 0."""
        is_outvoted = has_sign & (columns["verdict"] == VERDICTS.index("zero"))
        if self._stand_in:  # The graphs that fit disagree, and none of them is the user's.
            columns["verdict"][is_outvoted] = VERDICTS.index("bounded")
        elif count := int(is_outvoted.sum()):
            warn(
                f"Your graph gives {plural(count, 'pair')} the verdict 'zero' although the "
                "posterior range excludes 0. Report the range."
            )

    def arrow_columns(self, given: DagAnalysis, arrows: list[Edge]) -> Columns:
        """Give each arrow's probability, and the range of its coefficient where it is present."""

        def ask(analysis: Analysis) -> dict[Edge, tuple[float, tuple[frozenset[int], ...]]]:
            return arrow_sets(on_dags(analysis, "Direct effects"), arrows)

        drawn = list(self._answers(given.estimator, ask))
        probabilities = self._graphs.edge_probabilities()
        probability = []
        spans = []
        for arrow in arrows:
            tail, head = given.vertices(arrow, "The graph")
            having = [(weight, *found[arrow]) for weight, found in drawn if arrow in found]
            for _, part in by_levels(given, tail, head):
                # Most classes share their parent sets.
                bounds = cache(partial(coefficients, part.estimator, tail, head))
                try:
                    with collected_warnings():  # The given class has given these warnings.
                        weighted = [
                            (weight * share, bounds(sets)) for weight, share, sets in having
                        ]
                except Unusable:  # The arrow is left empty there too.
                    weighted = []
                spans.append(self._of_bounds(weighted, 1, given.options.level))
                probability.append(probabilities.get(arrow, 0.0))
        return {"probability": np.array(probability)} | range_columns(spans)

    def _classes(self, estimator: Estimator) -> Iterator[tuple[float, AnyClass, Estimator]]:
        for weight, members in zip(self._weights, self._graphs.classes):
            yield weight, members, estimator

    def _omission(self, failures: list[tuple[float, DataError]]) -> str:
        lost = sum(weight for weight, _ in failures)
        return f"The posterior range leaves out {lost:.1%} of the weight. {failures[0][1]}"

    def _cases(self, estimator: Estimator, x: int) -> tuple[AdjustmentRule, list[WeightedClass]]:
        rule = AdjustmentRule(estimator.data, self._graphs.knowledge, x, estimator.options)
        if self._last_cause != x:  # The levels of one cause share its cases.
            self._last_cause = x
            self._weighted = list(map(rule.weighted, self._weights, self._closed))
        return rule, self._weighted

    def _total(
        self, rule: AdjustmentRule, classes: list[WeightedClass], estimator: Estimator, y: int
    ) -> Range:
        options = estimator.options
        found = intervals(classes, estimator, rule, [y])
        doubts = experiment_cautions(estimator.data, rule.x, y, found.sets[0], options)
        if np.isnan(found.output.estimates.errors).any():
            doubts.append(_NO_ERRORS)
        return self._range(found.mixture, options.level, [*found.cautions, *doubts])

    def _by_cause(self, estimator: Estimator, xs: list[int], ys: list[int]) -> Iterator[Range]:
        """Yield the ranges of each x. Under least squares, its outcomes share the regressions."""
        vertices = range(len(estimator.data.labels))
        with collected_warnings():  # Screening the given class has given these warnings already.
            moments = estimator.shared_moments(vertices, vertices, ())
        for x in dict.fromkeys(xs):
            outcomes = [y for cause, y in zip(xs, ys) if cause == x]
            rule, classes = self._cases(estimator, x)
            if moments is None or conflicts(classes):
                yield from (self._total(rule, classes, estimator, y) for y in outcomes)
                continue
            found = intervals(classes, estimator, rule, outcomes, moments)
            lower, upper = found.mixture.ends(estimator.options.level)  # It shows no signs.
            cautions = found.cautions
            yield Range(kind="posterior", lower=lower, upper=upper, graphs=0, cautions=cautions)

    def _of_bounds(
        self, drawn: list[tuple[float, ClassBounds]], effects: int, level: float
    ) -> Range:
        """Combine classes that each bring their own estimates of so many effects."""
        if not drawn:
            unknown = np.full(effects, np.nan)
            return Range(kind="posterior", lower=unknown, upper=unknown, graphs=0)
        weights = np.array([weight for weight, _ in drawn])
        mixture = Mixture.of(weights, [bounds for _, bounds in drawn])
        return replace(self._range(mixture, level, []), graphs=len(drawn))

    def _range(self, mixture: Mixture, level: float, cautions: list[str]) -> Range:
        lower, upper = mixture.ends(level)
        positive, negative = mixture.signs()
        return Range(
            kind="posterior",
            lower=lower,
            upper=upper,
            graphs=len(self._weights),
            notes=[*self._graphs.notes, *self._stand_in],
            cautions=cautions,
            positive=positive,
            negative=negative,
        )


def _on_own_rows(estimator: Estimator) -> Estimator:
    """Keep a node that few graphs adjust for from costing rows in every regression."""
    if not estimator.data.complete(range(len(estimator.data.labels))).dropped:
        return estimator
    return estimator_for(estimator.data, replace(estimator.options, own_rows=True))
