"""From the cases of one class to the bounds and the interval that span them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.effects.estimators.output import Estimate, EstimatorOutput, critical_values

__all__ = ["ClassBounds", "Ends"]

Ends = tuple[Floats, Floats]  # These are the lower and the upper ends.


@dataclass(frozen=True, eq=False, kw_only=True)
class ClassBounds:
    """The estimates of one class. The first axis is the case, and the second the effect."""

    values: Floats
    errors: Floats  # They are NaN where unknown.
    freedom: Floats
    slack: Floats | float = 0.0  # Strata without support could move each value so far.
    has_zero: NDArray[np.bool_]  # This says for each effect whether some member has no causal path.
    limit: float = np.inf  # No effect can be larger than this.
    is_unbounded: bool = False

    @classmethod
    def of(cls, estimates: Estimate, has_zero: NDArray[np.bool_]) -> "ClassBounds":
        values, errors, freedom = estimates
        freedom = np.reshape(freedom, (len(values), 1))
        return cls(values=values, errors=errors, freedom=freedom, has_zero=has_zero)

    @classmethod
    def between(cls, lower: Floats, upper: Floats) -> "ClassBounds":
        """Make two cases that have no sampling error."""
        values = np.array([lower, upper])
        estimates = Estimate(values, np.full(values.shape, np.nan), np.full(2, np.inf))
        return cls.of(estimates, np.zeros(len(lower), np.bool_))

    @classmethod
    def of_output(cls, output: EstimatorOutput, has_zero: NDArray[np.bool_]) -> "ClassBounds":
        bounds = cls.of(output.estimates, has_zero)
        if output.unsupported is None:
            return bounds
        slack = [[sum(gap.share for gap in gaps) / 2] for gaps in output.unsupported]
        limit = np.inf if output.levels is None else 1  # It is a difference of probabilities.
        return replace(bounds, slack=np.array(slack), limit=limit)

    @classmethod
    def stacked(cls, parts: Sequence["ClassBounds"]) -> "ClassBounds":
        """Join the cases of several classes."""

        def joined(name: str) -> Floats:
            return np.vstack([np.broadcast_to(getattr(p, name), p.values.shape) for p in parts])

        return replace(parts[0], **{n: joined(n) for n in ("values", "errors", "freedom", "slack")})  # type: ignore[arg-type]

    @property
    def has_errors(self) -> bool:
        return not np.isnan(self.errors).any()

    def extremes(self) -> Ends:
        return self._span(self.values - self.slack, self.values + self.slack)

    def intervals(self, level: float) -> Ends:
        """Give a confidence interval for each value."""
        noise = critical_values(level, self.freedom) * self.errors if level else 0
        margin = noise + self.slack
        lower = (self.values - margin).clip(-self.limit, self.limit)
        upper = (self.values + margin).clip(-self.limit, self.limit)
        return lower, upper

    def interval(self, level: float) -> Ends:
        """Give the span of the intervals, or the bounds if there are no standard errors."""
        return self._span(*self.intervals(level)) if self.has_errors else self.extremes()

    def _span(self, lower: Floats, upper: Floats) -> Ends:
        if self.is_unbounded:
            infinite = np.full(len(self.has_zero), np.inf)
            return -infinite, infinite
        lowest = lower.min(axis=0)
        highest = upper.max(axis=0)
        lowest = np.where(self.has_zero, np.minimum(lowest, 0), lowest)
        highest = np.where(self.has_zero, np.maximum(highest, 0), highest)
        return lowest + 0.0, highest + 0.0  # Adding 0 takes the sign off a zero.
