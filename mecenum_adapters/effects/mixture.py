"""An effect's posterior: a mixture of classes, each of which keeps its bounds.

A class says that the effect is at most t with the greatest probability that any of its cases gives
to that. The weighted sum of these is the distribution of the lower bound, and its mirror image is
that of the upper bound.
"""

from collections.abc import Sequence

import numpy as np

from mecenum_adapters.data.columns import Flags, Floats, Indices
from mecenum_adapters.effects.class_bounds import ClassBounds, Ends
from mecenum_adapters.effects.estimators.output import critical_values

__all__ = ["Mixture"]

_MOST_STEPS = 80
_ROUNDING = 1e-13  # A sum of weights may fall this far short, so that 10 / 400 reaches 2.5%.


class Mixture:
    """The posterior distributions of the lower and the upper bounds of some effects.

    The `fits` are the distinct estimates, and each class lists the `places` of its cases' fits.

    `places` may have a second axis, if the fit of a case differs between the effects. `has_zero`
    says for each class and effect if it also allows exactly 0. The weights add up to 1.
    """

    def __init__(
        self, weights: Floats, fits: ClassBounds, places: Sequence[Indices], has_zero: Flags
    ) -> None:
        self._weights = weights
        self._fits = fits
        self._has_zero = has_zero
        self._starts = np.cumsum([0, *map(len, places[:-1])])
        every = np.concatenate(places)
        self._places = np.broadcast_to(
            every.reshape(len(every), -1), (len(every), has_zero.shape[1])
        )
        self._errors = np.nan_to_num(fits.errors)
        self._freedom = np.broadcast_to(np.fmin(fits.freedom, 1e18), fits.values.shape)
        self._is_used = np.zeros(fits.values.shape, bool)
        np.put_along_axis(self._is_used, self._places, True, axis=0)

    @classmethod
    def of(cls, weights: Floats, classes: Sequence[ClassBounds]) -> "Mixture":
        """Mix classes that each bring their own fits."""
        fits = ClassBounds.stacked(classes)
        figures = np.hstack([fits.values, np.nan_to_num(fits.errors), fits.freedom, fits.slack])
        _, firsts, place = np.unique(figures, axis=0, return_index=True, return_inverse=True)
        ends = np.cumsum([len(bounds.values) for bounds in classes])
        places = np.split(firsts[place.ravel()], ends[:-1])
        return cls(weights, fits, places, np.array([bounds.has_zero for bounds in classes]))

    def ends(self, level: float) -> Ends:
        """Give a credible interval. At level 0 its ends are the medians of the two bounds."""
        tail = (1 - level) / 2
        limit = self._fits.limit
        lower = self._quantile(1, tail).clip(-limit, limit)
        upper = -self._quantile(-1, tail).clip(-limit, limit)
        return lower + 0.0, upper + 0.0

    def signs(self) -> Ends:
        """Give the least probabilities that the effect is positive, and that it is negative."""
        zero = np.zeros(self._has_zero.shape[1])
        everything = np.arange(len(zero))
        positive, negative = (1 - self._mass(sign, zero, everything) for sign in (1, -1))
        return positive.clip(0, 1), np.minimum(negative.clip(0, 1), 1 - positive.clip(0, 1))

    def _mass(self, sign: int, t: Floats, effects: Indices) -> Floats:
        """Give the probability that the lower bound of `sign` times the effect is at most t."""
        from scipy.special import stdtr

        gaps = t - (sign * self._fits.values - self._fits.slack)[:, effects]
        errors = self._errors[:, effects]
        below = (gaps >= 0).astype(float)
        # Nine standard errors away, only heavy tails still hold any probability.
        freedom = self._freedom[:, effects]
        is_near = self._is_used[:, effects] & (errors > 0)
        is_near &= (abs(gaps) < 9 * errors) | (freedom < 100)
        below[is_near] = stdtr(freedom[is_near], gaps[is_near] / errors[is_near])
        of_cases = np.take_along_axis(below, self._places[:, effects], axis=0)
        greatest = np.maximum.reduceat(of_cases, self._starts)
        mass: Floats = self._weights @ np.maximum(greatest, self._has_zero[:, effects] & (t >= 0))
        return mass

    def _quantile(self, sign: int, tail: float) -> Floats:
        """Find the least t at which the lower bound's distribution function reaches `tail`."""
        from scipy.special import ndtri

        margins = critical_values(1 - 2 * tail, self._fits.freedom) * self._errors
        own = sign * self._fits.values - self._fits.slack - margins
        low = np.where(self._is_used, own, np.inf).min(axis=0)
        high = np.where(self._is_used, own, -np.inf).max(axis=0)
        low = np.where(self._has_zero.any(axis=0), np.minimum(low, 0), low)
        tolerance = 1e-11 * np.maximum(abs(low), abs(high))

        def excess(t: Floats, effects: Indices) -> Floats:
            """Give the mass beyond the tail in probits, which are nearly linear in t."""
            mass = self._mass(sign, t, effects).clip(1e-16, 1 - 1e-16)
            scaled: Floats = ndtri(mass) - ndtri(tail - _ROUNDING)
            return scaled

        # The mass jumps at 0, and an end just beside 0 would claim a sign.
        everything = np.arange(len(low))
        is_at_most_0 = excess(0 * low, everything) >= 0
        is_below_0 = excess(np.full(len(low), -1e-300), everything) >= 0
        high = np.where(is_below_0, np.minimum(high, -1e-300), np.where(is_at_most_0, 0, high))
        low = np.where(is_below_0, low, np.where(is_at_most_0, 0, np.maximum(low, 0)))
        at_low = excess(low, everything)
        at_high = excess(high, everything)
        high = np.where(at_low >= 0, low, high)
        was_reached = np.full(len(low), -1)
        for step in range(_MOST_STEPS):  # This is the Illinois method, with some halvings.
            (k,) = np.nonzero((high - low > tolerance) & (at_high > 1e-10))
            if not len(k):
                break
            share = 0.5 if step > 12 else at_low[k] / (at_low[k] - at_high[k])
            t = low[k] + share * (high[k] - low[k])
            found = excess(t, k)
            is_reached = found > -1e-10
            damping = np.where(was_reached[k] == is_reached, 0.5, 1)
            was_reached[k] = is_reached
            at_low[k] = np.where(is_reached, damping * at_low[k], found)
            at_high[k] = np.where(
                is_reached, np.maximum(found, 2e-10 * (step > 12)), damping * at_high[k]
            )
            low[k] = np.where(is_reached, low[k], t)
            high[k] = np.where(is_reached, t, high[k])
        return high
