"""The estimates, weights and sensitivity of one effect over a posterior's classes."""

from functools import cached_property

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.columns import Flags, Floats
from mecenum_adapters.data.contrasts import Coded, code_pair
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.adjustment import WeightedClass
from mecenum_adapters.effects.diagnostics.checks import Covariates, Yardstick
from mecenum_adapters.effects.diagnostics.sensitivity import robustness_values
from mecenum_adapters.effects.estimators import estimator_for
from mecenum_adapters.effects.estimators.output import EstimatorOutput, critical_values
from mecenum_adapters.effects.estimators.overlap import outside_overlap
from mecenum_adapters.effects.interval import intervals
from mecenum_adapters.effects.mixture import quantiles
from mecenum_adapters.effects.options import Options
from mecenum_adapters.errors import DataError
from mecenum_adapters.support.messages import collected_warnings

__all__ = ["Average"]

_NARROWER = 0.9  # A node is worth naming if its place in time leaves this share of the width.


class Average:
    """One effect over many classes: its adjustment `sets`, heaviest first, and their `output`."""

    def __init__(
        self, data: Data, x: int, y: int, options: Options, drawn: list[WeightedClass]
    ) -> None:
        self._data = data
        self._x = x
        self._y = y
        self._options = options
        self._drawn = drawn
        self.without_path = sum(  # This is the probability that the graph says "no effect".
            weight * share
            for weight, cases, shares in drawn
            for case, share in zip(cases, shares)
            if y not in case.left_out
        )
        self.estimator = estimator_for(data, options)
        found = intervals(drawn, self.estimator, x, [y])
        if np.isnan(found.output.estimates.errors).any():
            raise DataError(
                "The estimator returned no standard error, and without one there is no interval. "
                "Return a pair of the estimate and its standard error."
            )
        self.mixture = found.mixture
        self.sets = found.sets
        self.weights = found.weights
        self.output = found.output
        self.left_to_least_squares = found.stand_in_weight
        self.cautions = [*found.cautions, *found.output.cautions]
        self._place = dict(zip(self.sets, range(len(self.sets))))

    @cached_property
    def _linear(self) -> EstimatorOutput:
        options = self._options.by_least_squares
        with collected_warnings():
            return estimator_for(self._data, options).estimate(self._x, self._y, self.sets)

    @cached_property
    def robustness(self) -> float:
        """The strength of confounding that erases the effect in a tail's share of the classes.

        A class counts as 0 if it allows no effect, or the less probable sign.
        """
        classical = self.output.classical or self._linear.classical
        assert classical is not None
        positive, negative = self.mixture.signs()
        has_sign = classical.values[:, 0] * (1 if positive >= negative else -1) > 0
        with np.errstate(invalid="ignore"):  # An exact zero has no error and no sample.
            of_sets = np.where(has_sign, robustness_values(classical), 0)
        of_classes = [
            min(of_sets[self._place[c.set_for(self._y)]] * (self._y in c.left_out) for c in cases)
            for _, cases, _ in self._drawn
        ]
        weights = np.array([weight for weight, _, _ in self._drawn])
        return _quantile(np.array(of_classes), weights, (1 - self._options.level) / 2)

    def yardstick(self) -> Yardstick | None:
        """Find the strongest covariate of the heaviest set."""
        if self._y in self.sets[0]:
            return None
        coded = self._heaviest_rows
        others = sorted(self.sets[0] | coded.beside)
        covariates = Covariates.of(coded.data, self._x, self._y, others)
        return covariates.yardstick(others, (), among=self.sets[0])

    @cached_property
    def outside_overlap(self) -> float | None:
        """The share of rows with an extreme propensity, under the heaviest set that is fitted."""
        fitted = [own for own in self.sets if self._y not in own]
        if self.output.outside_overlap is not None or not fitted:
            return self.output.outside_overlap
        coded = self._heaviest_rows
        if not isinstance(coded.data, Observations):
            return None
        (cause,) = coded.data.variables([self._x])
        return outside_overlap(coded, cause.numbers, fitted[0], self._options.estimand)

    @cached_property
    def _heaviest_rows(self) -> Coded:
        """The rows that are valid for the heaviest set, with x and y coded as numbers."""
        data = self._data.copies[0]
        if isinstance(data, Observations) and data.experiments is not None:
            data = data.take(data.unless_set(self.sets[0] | {self._x}))
        return code_pair(data, self._x, self._y, self._options.contrast, self._options.outcome)

    def narrowing(self) -> list[int]:
        """List the nodes that most narrow the interval once it is known if they come after x.

        For each answer, this takes the width among the cases that agree with it.
        """
        y = self._y
        values, errors, freedom = self.output.estimates
        margins = critical_values(self._options.level, freedom) * errors[:, 0]
        cases = [case for _, own, _ in self._drawn for case in own]
        weights = np.array([w * share for w, _, shares in self._drawn for share in shares])
        places = [self._place[case.set_for(y)] for case in cases]
        is_after = np.array(
            [[v in c.left_out for c in cases] for v in range(len(self._data.labels))]
        )
        tail = (1 - self._options.level) / 2

        def width(kept: Flags) -> float:
            lower = ((values[:, 0] - margins)[places] * is_after[y])[kept]
            upper = ((values[:, 0] + margins)[places] * is_after[y])[kept]
            return -_quantile(-upper, weights[kept], tail) - _quantile(lower, weights[kept], tail)

        whole = width(np.ones(len(cases), bool))
        expected = {
            v: sum(weights[side].sum() * width(side) for side in (after, ~after))
            for v, after in enumerate(is_after)
            if after.any() and not after.all()
        }
        best = sorted(expected, key=expected.__getitem__)[:3]
        return [v for v in best if expected[v] < _NARROWER * whole]


def _quantile(values: Floats, weights: Floats, share: float) -> float:
    return quantiles(values[:, None], weights, share).item()
