"""Tests that one least-squares slope describes the effect.

Where the effect of a treatment varies, least squares weighs each row by p (1 - p), for the
propensity p, and so need not give the average effect (Angrist, 1998). Where the response to a
quantity bends, no one slope holds. Each caution needs a departure that is significant and material.
"""

from collections.abc import Collection

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.data.contrasts import Coded
from mecenum_adapters.data.moments import RowMoments
from mecenum_adapters.effects.diagnostics.sensitivity import ALARM
from mecenum_adapters.effects.estimators.output import critical_values
from mecenum_adapters.support.options import option

__all__ = ["shape_cautions"]

_MATERIAL_ERRORS = 0.5  # A shift must be this many standard errors,
_MATERIAL_SHARE = 0.05  # and this share of the estimate.
_LEAST_ROWS = 50  # Fewer residual degrees of freedom make the tests' own errors unreliable.


def shape_cautions(
    moments: RowMoments, x: int, y: int, adjusted: Collection[int], coded: Coded
) -> list[str]:
    """Test the regression on this set. The `moments` are those of the `coded` data."""
    regressors = moments.independent(moments.expand(sorted({*adjusted, *coded.beside})))
    if moments.n - len(regressors) < _LEAST_ROWS:
        return []
    cause, outcome = moments.values.T[moments.column[[x, y]]]
    if ((cause > cause.min()) & (cause < cause.max())).any():
        as_given = coded.origin + cause * (coded.distance or 1)
        return _bend(moments, regressors, as_given, outcome, moments.labels[x])
    covariates = moments.independent(moments.expand(sorted(adjusted)))
    explained = moments.centred([x])[0] - moments.residuals(covariates, cause[None])[0]
    index = explained / moments.design.roots
    if explained.std() < 1e-6 * cause.std():
        return []
    return _variation(moments, regressors, cause, outcome, index / explained.std())


def _variation(
    moments: RowMoments, regressors: list[int], cause: Floats, outcome: Floats, index: Floats
) -> list[str]:
    """Let the effect be quadratic in the propensity's `index`, and compare its average."""
    square = index**2 - 1
    columns = np.array([outcome, cause, square, cause * index, cause * square])
    residuals = moments.residuals(regressors, columns)
    (slope,), (of_slope,) = _regression(residuals[:2])
    (average, _, *interactions), (of_average, _, *of_interactions) = _regression(residuals)
    influences = np.array([of_slope, of_average - of_slope, *of_interactions])
    (error, *errors), freedom = moments.design.errors(
        influences, moments.n - len(regressors) - 5, cause
    )
    critical = critical_values(1 - ALARM / 3, freedom)  # The shift and both terms are tested.
    is_significant = (np.abs([average - slope, *interactions]) > critical * np.array(errors)).any()
    least = max(_MATERIAL_ERRORS * error, _MATERIAL_SHARE * abs(slope))
    if not is_significant or abs(average - slope) <= least:
        return []
    return [
        "The effect varies between rows, so least squares does not give its average: allowing for "
        f"that moves the estimate from {slope:.3g} to {average:.3g}. Use "
        f"{option('estimator', 'dml')}."
    ]


def _bend(
    moments: RowMoments, regressors: list[int], cause: Floats, outcome: Floats, label: object
) -> list[str]:
    """Fit a parabola. The bend is material if the slope changes by more than its own size."""
    scaled = (cause - cause.mean()) / cause.std()
    residuals = moments.residuals(regressors, np.array([outcome, scaled, scaled**2]))
    (slope, curvature), influences = _regression(residuals)
    (error,), freedom = moments.design.errors(
        influences[1:], moments.n - len(regressors) - 3, cause
    )
    low, high = np.quantile(cause, [0.1, 0.9])
    first, last = slope + 2 * curvature * (np.array([low, high]) - cause.mean()) / cause.std()
    is_significant = abs(curvature) > critical_values(1 - ALARM / 10, freedom) * error
    if not is_significant or abs(last - first) <= max(abs(slope), 1e-6 * outcome.std()):
        return []
    return [
        f"The response to {label} bends, so one slope misleads: it is about "
        f"{first / cause.std():.3g} at {low:.3g}, and {last / cause.std():.3g} at {high:.3g}. Cut "
        f"{label} into levels, and compare two with {option('contrast')}."
    ]


def _regression(residuals: Floats) -> tuple[Floats, Floats]:
    """Regress the first column on the others. Give the coefficients and the rows' influences."""
    outcome, design = residuals[0], residuals[1:]
    scales = np.sqrt(np.einsum("ij,ij->i", design, design))
    scales[scales <= 1e-8 * scales.max()] = np.inf  # The set leaves only rounding of such a column.
    inverse = np.linalg.pinv(design @ design.T / np.outer(scales, scales), 1e-9)
    weights = inverse / np.outer(scales, scales) @ design
    coefficients = weights @ outcome
    return coefficients, weights * (outcome - coefficients @ design)
