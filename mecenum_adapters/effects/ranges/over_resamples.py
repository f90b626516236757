"""The resampled range, which spans the intervals of all resamples and that of all rows."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from mecenum_adapters.effects.analysis import Analysis
from mecenum_adapters.effects.analysis.screening import Columns
from mecenum_adapters.effects.class_bounds import ClassBounds
from mecenum_adapters.effects.estimators import Estimator, estimator_for
from mecenum_adapters.effects.estimators.estimator import observed
from mecenum_adapters.effects.ranges.protocol import Ranges
from mecenum_adapters.effects.result.answer import ClassAnswer, Range
from mecenum_adapters.ensembles.bootstrap import Bootstrap, resamples_of
from mecenum_adapters.ensembles.ensemble import AnyClass
from mecenum_adapters.errors import DataError

__all__ = ["ResampledRanges"]


class ResampledRanges(Ranges):
    def __init__(self, graphs: Bootstrap) -> None:
        self._graphs = graphs

    def total(self, given: Analysis, answer: ClassAnswer, x: int, y: int) -> Range:
        estimator = given.estimator
        contrast, outcome = answer.output.levels or (None, None)
        if contrast or outcome:  # A resample may lack some levels, and would choose others.
            options = replace(estimator.options, contrast=contrast, outcome=outcome)
            estimator = estimator_for(estimator.data, options)
        labels = given.labels[x], given.labels[y]

        def ask(analysis: Analysis) -> ClassBounds:
            return analysis.bounded_answer(*analysis.pair(*labels)).bounds

        return self._span(answer.bounds, estimator, ask)

    def joint(
        self, given: Analysis, answer: ClassAnswer, ask: Callable[[Analysis], ClassAnswer]
    ) -> Range:
        return self._span(answer.bounds, given.estimator, lambda other: ask(other).bounds)

    def screened(
        self, given: Analysis, columns: Columns, screen: Callable[[Analysis], Columns]
    ) -> Range:
        return self._span(_widest(columns), given.estimator, lambda other: _widest(screen(other)))

    def _classes(self, estimator: Estimator) -> Iterator[tuple[float, AnyClass, Estimator]]:
        options = replace(estimator.options, mean=False, check=False)
        weight = 1 / (len(self._graphs.classes) - 1)
        for members, rows in resamples_of(self._graphs, observed(estimator.data)):
            yield weight, members, estimator_for(rows, options)

    def _omission(self, failures: list[tuple[float, DataError]]) -> str:
        return f"The resampled range leaves out {len(failures):,} resamples. {failures[0][1]}"

    def _span(
        self, given: ClassBounds, estimator: Estimator, ask: Callable[[Analysis], ClassBounds]
    ) -> Range:
        level = estimator.options.level
        lower, upper = given.interval(level)
        graphs = 0
        for _, bounds in self._answers(estimator, ask):
            low, high = bounds.interval(level)
            lower = np.fmin(lower, low)
            upper = np.fmax(upper, high)
            graphs += 1
        return Range(kind="resampled", lower=lower, upper=upper, graphs=graphs)


def _widest(columns: Columns) -> ClassBounds:
    lower = np.fmin(columns["lowest"], columns.get("ci_lower", np.nan))
    upper = np.fmax(columns["highest"], columns.get("ci_upper", np.nan))
    return ClassBounds.between(lower, upper)
