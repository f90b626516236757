"""Least squares, the default estimator."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.moments import Moments, RowMoments
from mecenum_adapters.effects.estimators.estimator import Estimator, observed
from mecenum_adapters.effects.estimators.findings import Estimate, Findings, stacked
from mecenum_adapters.effects.estimators.path_sums import PathSum
from mecenum_adapters.effects.estimators.slopes import slopes
from mecenum_adapters.effects.options import Options
from mecenum_adapters.errors import ArgumentError, DataError

__all__ = ["LeastSquares", "standard_units"]

# Robust errors are compared with classical ones in the extreme cases, and in this many others.
_COMPARED = 20
_COMPARED_CELLS = 10_000_000  # This limits the table's cells times those cases.


class LeastSquares(Estimator):
    def __init__(self, data: Data, options: Options) -> None:
        super().__init__(data, options)
        if options.contrast is not None or options.outcome is not None:
            raise ArgumentError("contrast= and outcome= belong to estimator='categorical'.")
        self._robust = options.is_robust(data)
        if self._robust:
            observed(data)
        self._all_moments: Moments | None = None

    def fit(self, data: Data, x: int, y: int, sets: list[frozenset[int]]) -> Findings:
        moments = self._all_moments or data.moments({x}.union(*sets), [y], (x, y))
        pairs = [(x, others) for others in sets]
        classical = slopes(moments, pairs, [y], robust=False)
        estimates = slopes(moments, pairs, [y], robust=True) if self._robust else classical

        def refit(cases: list[int]) -> Estimate:
            return slopes(moments, [pairs[k] for k in cases], [y], robust=True)

        return Findings(
            estimates=estimates,
            n=moments.n,
            cautions=standard_units(moments),
            review=partial(self._heteroskedasticity, moments, estimates, refit),
            classical=None if moments.n is None else classical,
        )

    def estimate_sums(self, xs: Sequence[int], y: int, sums: Sequence[PathSum]) -> Findings:
        carriers = {*xs, y}.union(*(own.carriers for own in sums))
        regressors = carriers.union(*(own.regressors for own in sums))
        data = self.data.complete(regressors)
        moments = data.moments(regressors, (), carriers)
        estimates = stacked([own.estimate(moments, xs, y, self._robust) for own in sums])

        def refit(cases: list[int]) -> Estimate:
            return stacked([sums[k].estimate(moments, xs, y, robust=True) for k in cases])

        return Findings(
            estimates=estimates,
            n=moments.n,
            notes=self.sample_notes(data),
            cautions=standard_units(moments),
            review=partial(self._heteroskedasticity, moments, estimates, refit),
        )

    def shared_moments(self, regressors: Iterable[int], outcomes: Sequence[int]) -> Moments | None:
        """There are none if the pairs would lose different rows to missing values."""
        inputs = set(regressors)
        if self.data.complete(inputs.union(outcomes)).dropped:
            return None
        return self.data.moments(inputs, outcomes, ())

    def expect_many(self) -> None:
        """Read the table once for all slopes, if every column is complete and usable."""
        vertices = range(len(self.data.labels))
        with suppress(DataError):
            if not self.data.complete(vertices).dropped:
                self._all_moments = self.data.moments(vertices, (), vertices)

    def sample_notes(self, data: Data) -> list[str]:
        is_hc1 = self._robust and data.groups is None
        return super().sample_notes(data) + ["Errors are robust (HC1)."] * is_hc1

    def _heteroskedasticity(
        self, moments: Moments, classical: Estimate, refit: Callable[[list[int]], Estimate]
    ) -> list[str]:
        """Give a note if a robust standard error is much larger than the classical one."""
        if self._robust or not isinstance(moments, RowMoments) or not len(classical.values):
            return []
        extremes = *classical.values.argmin(axis=0), *classical.values.argmax(axis=0)
        first = min(len(classical.values), _COMPARED, _COMPARED_CELLS // moments.values.size)
        cases = list({*range(first), *extremes})
        errors = classical.errors[cases]
        ratio = (refit(cases).errors[errors > 0] / errors[errors > 0]).max(initial=0)
        if ratio <= 1.5:
            return []
        return [
            f"The robust standard error is {ratio:.1f} times the classical one, so the noise is "
            "heteroskedastic. Pass se='robust'."
        ]


def standard_units(moments: Moments) -> list[str]:
    """Give a caution if the effects come from a correlation matrix."""
    if not moments.is_standardised:
        return []
    caution = "cov is a correlation matrix, so effects are in standard deviations."
    if moments.n:
        caution += " The intervals treat those as known, and can be far too narrow."
    return [caution]
