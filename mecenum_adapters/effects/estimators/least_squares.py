"""Least squares, the default estimator."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.columns import Floats
from mecenum_adapters.data.contrasts import Coded, code_pair, code_two_levels
from mecenum_adapters.data.moments import Moments, RowMoments
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.variables import Unusable
from mecenum_adapters.effects.estimators.estimator import Estimator, Traits, observed
from mecenum_adapters.effects.estimators.few_units import with_few_events
from mecenum_adapters.effects.estimators.means import Comparison
from mecenum_adapters.effects.estimators.output import Estimate, EstimatorOutput, stacked
from mecenum_adapters.effects.estimators.overlap import (
    arm_levels,
    overlap_cautions,
    propensities,
)
from mecenum_adapters.effects.estimators.path_sums import PathSum
from mecenum_adapters.effects.estimators.slopes import slopes
from mecenum_adapters.effects.options import Options
from mecenum_adapters.effects.scales import SCALES
from mecenum_adapters.errors import ArgumentError, DataError
from mecenum_adapters.support.messages import warn
from mecenum_adapters.support.options import option

__all__ = ["LeastSquares", "standard_units"]

# Robust errors are compared with classical ones in the extreme cases, and in this many others.
_COMPARED = 20
_COMPARED_CELLS = 10_000_000  # This limits the table's cells times those cases.
_FEW_DEGREES = 6  # So few degrees of freedom, among many more units, deserve a caution.
_HC1 = "Errors are robust (HC1)."


class LeastSquares(Estimator):
    traits = Traits(
        "least squares",
        "The outcome is linear in the cause and the covariates, without interactions.",
        is_additive=True,
        is_cheap=True,
    )

    def __init__(self, data: Data, options: Options) -> None:
        super().__init__(data, options)
        self._robust = options.is_robust(data)
        if self._robust:
            observed(data)

    def fit(self, data: Data, x: int, y: int, sets: list[frozenset[int]]) -> EstimatorOutput:
        data.factors({x, y}.union(*sets))  # Asking for all columns at once parses a file only once.
        coded = code_pair(data, x, y, self.options.contrast, self.options.outcome)
        pairs = [(x, others | coded.beside) for others in sets]
        moments = self.all_moments if coded.data is data else None
        always = frozenset.intersection(*sets) if sets else ()
        moments = moments or coded.data.moments(
            {x, *coded.beside}.union(*sets), [y], (x, y), always
        )
        classical = slopes(moments, pairs, [y], robust=False)
        estimates = slopes(moments, pairs, [y], robust=True) if self._robust else classical

        def refit(cases: list[int]) -> Estimate:
            return slopes(moments, [pairs[k] for k in cases], [y], robust=True)

        def review() -> list[str]:
            notes = self._heteroskedasticity(moments, estimates, refit)
            if not isinstance(moments, RowMoments):
                return notes
            widest = max(sets, key=len, default=frozenset())
            scores = propensities(coded, x, widest)
            share = None if scores is None else scores.extreme_share("ate")
            return [*overlap_cautions(share, "ate"), *notes]

        output = EstimatorOutput(
            estimates=estimates,
            n=moments.n,
            cautions=standard_units(moments),
            review=review,
            classical=None if moments.n is None else classical,
            title=coded.title(x, y),
            levels=(coded.contrast, coded.outcome),
        )
        if not self._robust or not sets:
            return output
        if arm_levels(coded, x) is not None:
            output = replace(output, means=partial(_means, moments, coded, x, y, sets[0]))
        output = _with_kind_of_errors(output, observed(data), x)
        return with_few_events(output, coded, x, y, self.options.on_scale)

    def estimate_sums(self, xs: Sequence[int], y: int, sums: Sequence[PathSum]) -> EstimatorOutput:
        carriers = {*xs, y}.union(*(own.carriers for own in sums))
        regressors = carriers.union(*(own.regressors for own in sums))
        data = self.data.complete(regressors)
        if self.options.has_levels:
            raise ArgumentError(
                f"{option('contrast')} and {option('outcome')} need an adjustment set, and so a "
                "class of DAGs with a method other than 'efficient'. Or code the levels as 0 and "
                "1."
            )
        coded, codings = code_two_levels(data, sorted(carriers))
        moments = coded.moments(regressors, (), carriers)
        estimates = stacked([own.estimate(moments, xs, y, self._robust) for own in sums])

        def refit(cases: list[int]) -> Estimate:
            return stacked([sums[k].estimate(moments, xs, y, robust=True) for k in cases])

        return EstimatorOutput(
            estimates=estimates,
            n=moments.n,
            notes=[*self.sample_notes(data), *self._kind_of_errors(data)],
            cautions=[*codings, *standard_units(moments)],
            review=partial(self._heteroskedasticity, moments, estimates, refit),
        )

    def shared_moments(
        self, xs: Sequence[int], ys: Sequence[int], covariates: Iterable[int]
    ) -> Moments | None:
        """Give the moments, unless levels were chosen or the pairs would lose different rows."""
        regressors = {*xs, *covariates}
        if self.options.has_levels or self.data.complete(regressors.union(ys)).dropped:
            return None
        coded, codings = code_two_levels(self.data, dict.fromkeys([*xs, *ys]))
        if codings:
            warn(" ".join(codings))
        return coded.moments(regressors, ys, ())

    def read_all(self) -> None:
        """Read the table once for all slopes, if every column is complete and usable."""
        vertices = range(len(self.data.labels))
        with suppress(DataError):
            if not self.data.complete(vertices).dropped:
                self.all_moments = self.data.moments(vertices, (), vertices)

    def _kind_of_errors(self, data: Data) -> list[str]:
        return [_HC1] if self._robust and not (data.clusters or data.weights) else []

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
        ratios = refit(cases).errors[errors > 0] / errors[errors > 0]
        ratio = ratios[np.isfinite(ratios)].max(initial=0)
        if ratio <= 1.5:
            return []
        return [
            f"The robust standard error is {ratio:.1f} times the classical one, so the noise is "
            f"heteroskedastic. Pass {option('se', 'robust')}."
        ]


def _means(moments: Moments, coded: Coded, x: int, y: int, others: frozenset[int]) -> Floats:
    """Move the mean of y along the slopes of x's columns, to each of its two settings."""
    comparison = Comparison(coded, x, y, SCALES["difference"])
    seen, *settings = comparison.settings()
    of_x = [*moments.expand(coded.beside), x]
    regressors = moments.independent([*moments.expand(sorted(others)), *of_x])
    slopes = dict(zip(regressors, moments.fit(regressors, [y]).coefficients[:, 0]))
    shares = comparison.table.design.shares
    moves = (np.array(settings) - shares @ seen) @ [slopes.get(v, 0) for v in of_x]
    means: Floats = shares @ comparison.outcome + moves
    return means


def _with_kind_of_errors(output: EstimatorOutput, data: Observations, x: int) -> EstimatorOutput:
    """Say how the first set's robust error was made, and refuse if no set has one."""
    design = data.design
    label = data.labels[x]
    if np.isinf(output.estimates.errors).all():
        raise Unusable(
            f"The estimate rests on a single {design.noun}, whose noise cannot be told from the "
            f"effect of {label}. Each level of {label} needs at least two {design.noun}s."
        )
    assert output.classical is not None
    freedom = np.ravel(output.estimates.freedom)[0]
    usual = np.ravel(output.classical.freedom)[0] if design.groups is None else design.units - 1
    if freedom == usual:
        return replace(output, notes=[_HC1] if not (data.clusters or data.weights) else [])
    note = (
        f"Few {design.noun}s carry the estimate, so errors are "
        f"{'HC2' if design.groups is None else 'CR2'}, with Satterthwaite's {freedom:.1f} degrees "
        "of freedom."
    )
    if freedom < min(_FEW_DEGREES, usual / 4):
        return replace(output, cautions=[f"{note} Look at those in which {label} stands out."])
    return replace(output, notes=[note])


def standard_units(moments: Moments) -> list[str]:
    """Give a caution if the effects come from a correlation matrix."""
    if not moments.is_standardised:
        return []
    caution = "cov is a correlation matrix, so effects are in standard deviations."
    if moments.n:
        caution += " The intervals treat those as known, and can be far too narrow."
    return [caution]
