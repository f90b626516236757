"""The interval over weighted classes, from the ends of each class's own interval.

Each class has an interval that spans those of its cases. The lower end over all classes is the
weighted quantile of their lower ends, at the tail's probability, and likewise above. So a 95%
interval holds the whole interval of every class but the most extreme 2.5% on each side. Mixing the
classes' sampling distributions instead would cover a light class only half of the time.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mecenum_adapters.data.columns import Flags, Floats, Indices
from mecenum_adapters.effects.class_bounds import ClassBounds, Ends

__all__ = ["Mixture", "quantiles"]

_ROUNDING = 1e-13  # A sum of weights may fall this far short, so that 10 / 400 reaches 2.5%.


class Mixture:
    """Weighted classes, with the estimates of some effects in each of their cases.

    The `fits` are the estimates, and each class lists the `places` of its cases' fits. Those may
    have a second axis, if the fit of a case differs between the effects. `has_zero` says for each
    class and effect if it also allows exactly 0.
    """

    def __init__(
        self, weights: Floats, fits: ClassBounds, places: Sequence[Indices], has_zero: Flags
    ) -> None:
        self._weights = weights / weights.sum()
        self._fits = replace(fits, errors=np.where(np.isnan(fits.errors), 0, fits.errors))
        self._has_zero = has_zero
        self._starts = np.cumsum([0, *map(len, places[:-1])])
        every = np.concatenate(places)
        self._places = every.reshape(len(every), -1)

    @classmethod
    def of(cls, weights: Floats, classes: Sequence[ClassBounds]) -> "Mixture":
        """Mix classes that each bring their own fits."""
        ends = np.cumsum([len(bounds.values) for bounds in classes])
        places = np.split(np.arange(ends[-1]), ends[:-1])
        has_zero = np.array([bounds.has_zero for bounds in classes])
        return cls(weights, ClassBounds.stacked(classes), places, has_zero)

    def ends(self, level: float) -> Ends:
        """Give the interval. At level 0 its ends are the medians of the two bounds."""
        lower, upper = self._fits.intervals(level)
        tail = (1 - level) / 2
        return self._lower_end(lower, tail) + 0.0, 0.0 - self._lower_end(-upper, tail)

    def signs(self) -> Ends:
        """Give the least probabilities that the effect is positive, and that it is negative.

        Each is one less the least tail at which the interval shows that sign.
        """
        return 1 - self._least_tail(1), 1 - self._least_tail(-1)

    def _lower_end(self, of_fits: Floats, tail: float) -> Floats:
        of_classes = self._least_in_each_class(of_fits)
        of_classes = np.where(self._has_zero, np.minimum(of_classes, 0), of_classes)
        return quantiles(of_classes, self._weights, tail)

    def _least_tail(self, sign: int) -> Floats:
        """Find the least t such that the classes whose p-value reaches t weigh less than t."""
        from scipy.special import stdtr

        fits = self._fits
        margins = sign * fits.values - fits.slack
        with np.errstate(all="ignore"):
            chances = stdtr(np.fmin(fits.freedom, 1e18), margins / fits.errors)
        chances = np.where(fits.errors > 0, chances, margins > 0)
        p_values = np.where(self._has_zero, 1, 1 - self._least_in_each_class(chances))
        order = np.argsort(-p_values, axis=0)
        reached = self._weights[order].cumsum(axis=0)
        tails: Floats = np.minimum(np.take_along_axis(p_values, order, 0), reached).max(axis=0)
        return tails

    def _least_in_each_class(self, of_fits: Floats) -> Floats:
        of_cases = np.take_along_axis(of_fits, self._places, axis=0)
        least: Floats = np.minimum.reduceat(of_cases, self._starts)
        return least


def quantiles(values: Floats, weights: Floats, share: float) -> Floats:
    """Give each column's least value at which the rows' weights add up to this share.

    >>> quantiles(np.array([[3.0], [1], [2]]), np.array([96, 1, 3]), 0.025).tolist()
    [2.0]
    """
    order = np.argsort(values, axis=0)
    reached = weights[order].cumsum(axis=0)
    first = (reached >= (share - _ROUNDING) * reached[-1]).argmax(axis=0)
    columns = np.arange(values.shape[1])
    found: Floats = values[order[first, columns], columns]
    return found
