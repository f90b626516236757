"""Whether the sampler has converged for one effect, even if it has not for every arrow."""

from collections import Counter

import numpy as np

from mecenum_adapters.core.mcmc.runs import Arcs
from mecenum_adapters.data.binding import Data
from mecenum_adapters.effects.adjustment import AdjustmentRule, WeightedClass
from mecenum_adapters.effects.estimators import Estimator, estimator_for
from mecenum_adapters.effects.estimators.output import Estimate, EstimatorOutput, stacked
from mecenum_adapters.effects.interval import intervals
from mecenum_adapters.effects.options import Options
from mecenum_adapters.ensembles.sampler import AGREEMENT, Kept
from mecenum_adapters.ensembles.search_space import SearchSpace

__all__ = ["IntervalGap"]

_TAIL_SLACK = 0.4  # Runs may differ by this share of a tail's weight: one point of 2.5%.


class IntervalGap:
    """The largest difference between the runs' intervals, as a share of the interval's width.

    It uses least squares on one imputed copy, which is cheap and varies as other estimators do.
    """

    def __init__(self, space: SearchSpace, rule: AdjustmentRule, y: int, options: Options) -> None:
        self._estimator = _Remembering(
            estimator_for(space.all_rows.copies[0], options.by_least_squares)
        )
        self._space = space
        self._rule = rule
        self._y = y
        self._classes: dict[Arcs, WeightedClass] = {}

    def __call__(self, kept: Kept) -> float:
        runs = [[draw for round in rounds for draw in round.draws] for rounds in kept]
        scores = np.array([[draw.score for draw in draws] for draws in runs])
        # Runs in modes of very different height have not converged, whatever their intervals are.
        of_scores = AGREEMENT * np.ptp(scores.mean(axis=1)) / (2 + 2 * scores.std(axis=1).mean())
        if of_scores > AGREEMENT:
            return float(of_scores)
        earlier = self._classes
        self._classes = {
            arcs: earlier.get(arcs) or self._rule.weighted(1, self._space.closed(arcs))
            for arcs in {draw.arcs for draws in runs for draw in draws}
        }
        ends = np.array([self._ends(Counter(draw.arcs for draw in draws)) for draws in runs])
        outer, usual, inner = ends.swapaxes(0, 1)
        width = -usual.sum(axis=1).mean()
        # An end can jump, if about the tail's weight lies in a class far from the others.
        is_explained = outer.max(axis=0) <= inner.min(axis=0)
        gaps = np.ptp(usual, axis=0) / (width or 1)
        return float(np.where(is_explained, gaps.clip(0, AGREEMENT), gaps).max())

    def _ends(self, counts: Counter[Arcs]) -> list[list[float]]:
        """Give the lower end and minus the upper end, at three widths of the tails."""
        drawn = [(self._classes[arcs], count / counts.total()) for arcs, count in counts.items()]
        classes = [weighted._replace(weight=weighted.weight * share) for weighted, share in drawn]
        mixture = intervals(classes, self._estimator, self._rule, [self._y]).mixture
        tails = (1 - self._estimator.options.level) * np.array(
            [1 - _TAIL_SLACK, 1, 1 + _TAIL_SLACK]
        )
        ends = (mixture.ends(max(0, 1 - tail)) for tail in tails)
        return [[lower.item(), -upper.item()] for lower, upper in ends]


class _Remembering(Estimator):
    """An estimator of one effect that fits each set once, however often the runs are compared."""

    def __init__(self, estimator: Estimator) -> None:
        super().__init__(estimator.data, estimator.options)
        self._estimator = estimator
        self._fits: dict[frozenset[int], Estimate] = {}

    def fit(self, data: Data, x: int, y: int, sets: list[frozenset[int]]) -> EstimatorOutput:
        if new := [adjusted for adjusted in sets if adjusted not in self._fits]:
            values, errors, freedom = self._estimator.estimate(x, y, new).estimates
            self._fits.update(zip(new, map(Estimate, values, errors, np.ravel(freedom))))
        return EstimatorOutput(estimates=stacked([self._fits[adjusted] for adjusted in sets]))
