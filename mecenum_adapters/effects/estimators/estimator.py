"""What every estimator provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from mecenum_adapters.data.binding import Data, explaining_gaps, gaps_in, needs_rows
from mecenum_adapters.data.moments import Moments
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.estimators.output import EstimatorOutput
from mecenum_adapters.effects.estimators.path_sums import PathSum
from mecenum_adapters.effects.options import Options
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.support.messages import plural
from mecenum_adapters.support.options import option

__all__ = ["CaseSet", "Estimator", "Traits", "observed"]

# This is a case's adjustment set, or None where the graph says that there is no effect.
CaseSet = frozenset[int] | None


class Traits(NamedTuple):
    """What the rest of the package may know about a kind of estimator, instead of its name."""

    name: str  # This is the method as a paper would name it.
    assumption: str = "The estimator is right for this outcome, given the covariates."
    is_additive: bool = False  # Its model has one coefficient of x, the same in all rows.
    is_cheap: bool = False  # It may be fitted for far more sets than the user has asked about.
    has_means: bool = False  # It compares adjusted means, and so works on every scale.
    most_sets: int | None = None  # Over a posterior, only about so many sets are fitted.


class Estimator(ABC):
    """A way to estimate the effect of x on y given adjustment sets, on one table.

    A new estimator has `traits`, implements `fit`, and is listed in `ESTIMATORS`. Its arguments
    x, y and the adjustment sets are vertices of `data`.
    """

    traits = Traits("your own estimator")
    unchecked: str | None = None  # This says why the check of the graph cannot run, if it cannot.

    def __init__(self, data: Data, options: Options) -> None:
        self.data = data
        self.options = options
        self.all_moments: Moments | None = None

    @abstractmethod
    def fit(self, data: Data, x: int, y: int, sets: list[frozenset[int]]) -> EstimatorOutput:
        """Estimate the effect for each set, on the rows of `data`, and stack the estimates.

        The sets are distinct, and none holds y. There may be none at all.
        """

    def estimate(self, x: int, y: int, sets: Sequence[CaseSet]) -> EstimatorOutput:
        """Estimate the effect for each case's set. One that holds y gives exactly 0."""
        needed = list(dict.fromkeys(own for own in sets if own is not None and y not in own))
        data = self.data.complete({x, y}.union(*needed))
        with explaining_gaps(data):
            output = self.fit(data, x, y, needed)
        place: dict[CaseSet, int] = dict(zip(needed, range(len(needed))))
        places = [place.get(own, len(needed)) for own in sets]
        gaps = None if output.unsupported is None else [*output.unsupported, []]
        return replace(
            output,
            estimates=output.estimates.take(places),
            classical=output.classical and output.classical.take(places),
            unsupported=gaps and [gaps[k] for k in places],
            notes=[*self.sample_notes(data), *output.notes],
        )

    def estimate_sums(self, xs: Sequence[int], y: int, sums: Sequence[PathSum]) -> EstimatorOutput:
        """Estimate effects that combine the coefficients of several linear regressions."""
        raise ArgumentError(
            f"On a PAG, and under {option('method', 'efficient')}, an effect is linear: it is a "
            f"sum over paths. Leave out {option('estimator')} and {option('scale')}. On a class of "
            f"DAGs, {option('method', 'optimal')} takes both."
        )

    def shared_moments(
        self, xs: Sequence[int], ys: Sequence[int], covariates: Iterable[int]
    ) -> Moments | None:
        """Give moments from which the effects of all these pairs follow, if there are any."""
        return None

    def read_all(self) -> None:  # noqa: B027
        """Fill `all_moments` if that helps, for questions that need nearly every column."""

    def sample_notes(self, data: Data) -> list[str]:
        notes = []
        if data.dropped:
            notes.append(
                f"{plural(data.dropped, 'row')} with missing values dropped ({gaps_in(data)})."
            )
        if isinstance(data, Observations) and data.clusters is not None:
            clusters = data.design.units
            notes.append(f"Errors are robust to dependence within {clusters:,} clusters.")
        if isinstance(data, Observations) and data.weights is not None:
            size = f"for an effective sample size of {data.design.effective_rows:,.0f}"
            left = f", and {data.weightless:,} of weight 0 are left out" if data.weightless else ""
            notes.append(f"Rows are weighted by {data.weights.label}, {size}{left}.")
        return notes


def observed(data: Data) -> Observations:
    """Refuse a covariance matrix, for an estimator that needs rows."""
    if not isinstance(data, Observations):
        raise needs_rows()
    return data
