"""The estimates for the cases of an effect, with their standard errors and notes."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.graph import Node
from mecenum_adapters.support.pickling import storable

__all__ = [
    "Estimate",
    "EstimatorOutput",
    "Gap",
    "critical_values",
    "exact_zero",
    "stacked",
]


class Estimate(NamedTuple):
    """The figures of one or more regressions."""

    values: Floats
    errors: Floats  # These standard errors are NaN where they are unknown.
    freedom: Floats | float  # These are the degrees of freedom of the intervals' t distribution.

    def take(self, places: Sequence[int]) -> "Estimate":
        """Select from the stacked estimates of one x. The place after the last gives an exact 0."""
        padded = np.empty((3, len(self.values) + 1))
        padded[:, :-1] = self.values.ravel(), self.errors.ravel(), np.ravel(self.freedom)
        padded[:, -1] = 0, 0, np.inf
        values, errors, freedom = padded[:, places]
        return Estimate(values[:, None], errors[:, None], freedom)


@storable("stratum level share")
class Gap(NamedTuple):
    """A `stratum` that holds a `share` of the rows, none of them with x at `level`."""

    stratum: dict[Node, Hashable]
    level: Hashable
    share: float


@dataclass(frozen=True, eq=False, kw_only=True)
class EstimatorOutput:
    """The estimates for some adjustment sets, and all that the estimator says about them."""

    estimates: Estimate  # The first axis is the case, and the second the cause.
    n: int | None = None
    notes: Sequence[str] = ()
    cautions: Sequence[str] = ()  # A screening has no summary, and so warns of these.
    # This function gives the notes that need further regressions.
    review: Callable[[], list[str]] = list

    # This one gives the adjusted means of y under the first set, if x has two values to compare.
    means: Callable[[], Floats] | None = None

    # If each case is one least-squares slope, these are the slopes with classical errors.
    classical: Estimate | None = None

    # An effect between levels has a title that names them, the contrast and outcome chosen, and
    # for each case the strata that lack a level of x.
    title: str | None = None
    levels: tuple[tuple[Hashable, ...] | None, Hashable] | None = None
    unsupported: list[list[Gap]] | None = None

    # Under the first adjustment set, this share of the rows has an extreme propensity.
    outside_overlap: float | None = None


def exact_zero(length: int = 1) -> Estimate:
    return Estimate(np.zeros(length), np.zeros(length), np.inf)


def stacked(estimates: Sequence[Estimate]) -> Estimate:
    """Join estimates along a new first axis."""
    return Estimate(*(np.array([estimate[k] for estimate in estimates], float) for k in range(3)))


def critical_values(level: float, freedom: Floats | float) -> Floats:
    """Give Student's t for a two-sided interval. Unknown degrees of freedom count as infinite."""
    from scipy.special import stdtrit

    quantiles: Floats = -stdtrit(np.fmin(freedom, 1e18), (1 - level) / 2)
    return quantiles
