"""Tests that one coefficient of x describes the effect.

Where the effect of a treatment varies, least squares weighs each row by p (1 - p), for the
propensity p, and so need not give the average effect (Angrist, 1998). Where the response to a
quantity bends, no one slope holds. Each caution needs a departure that is significant and material.
"""

from collections.abc import Collection

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.data.contrasts import Coded
from mecenum_adapters.data.moments import RowMoments
from mecenum_adapters.data.variables import Unusable
from mecenum_adapters.effects.diagnostics.sensitivity import ALARM
from mecenum_adapters.effects.estimators.glm import standardised
from mecenum_adapters.effects.estimators.means import Comparison, Settings
from mecenum_adapters.effects.estimators.output import critical_values
from mecenum_adapters.effects.scales import Scale
from mecenum_adapters.support.messages import significant
from mecenum_adapters.support.options import option

__all__ = ["shape_cautions"]

_MATERIAL_ERRORS = 0.5  # A shift must be this many standard errors,
_MATERIAL_SHARE = 0.05  # and this share of the estimate.
_LEAST_ROWS = 50  # Fewer residual degrees of freedom make the tests' own errors unreliable.


def shape_cautions(
    moments: RowMoments, x: int, y: int, adjusted: Collection[int], coded: Coded, link: Scale | None
) -> list[str]:
    """Test the regression on this set. The `moments` are those of the `coded` data.

    For standardisation, `link` is the scale of the effect. For least squares it is None.
    """
    regressors = moments.independent(moments.expand(sorted({*adjusted, *coded.beside})))
    if moments.n - len(regressors) < _LEAST_ROWS:
        return []
    cause, outcome = moments.values.T[moments.column[[x, y]]]
    if ((cause > cause.min()) & (cause < cause.max())).any():
        if link is not None and coded.distance is not None:  # The model has a spline.
            return []
        as_given = coded.origin + cause * (coded.distance or 1)
        return _bend(moments, regressors, as_given, outcome, moments.labels[x], link is None)
    covariates = moments.independent(moments.expand(sorted(adjusted)))
    explained = moments.centred([x])[0] - moments.residuals(covariates, cause[None])[0]
    if explained.std() < 1e-6 * cause.std():
        return []
    index = explained / moments.design.roots / explained.std()
    if link is None:
        return _variation(moments, regressors, cause, outcome, index)
    try:
        return _interaction(moments, covariates, x, y, Comparison(coded, x, y, link), index)
    except (Unusable, np.linalg.LinAlgError):  # The rows cannot carry the further term.
        return []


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
    if not is_significant or not _is_material(slope, average, error):
        return []
    return [_varies("least squares", slope, average)]


def _interaction(
    moments: RowMoments,
    covariates: list[int],
    x: int,
    y: int,
    comparison: Comparison,
    index: Floats,
) -> list[str]:
    """Let the model's coefficient of x be linear in the `index`, and compare the two effects."""
    plain = comparison.settings()
    columns = (np.broadcast_to(values, plain.seen.shape) for values in plain)
    wider = Settings(*(np.c_[values, values[:, -1] * index] for values in columns))
    fits = [standardised(moments, covariates, x, y, s, comparison.outcome) for s in (plain, wider)]
    scale = comparison.scale
    (value, of_value), (average, of_average) = (scale.compare(fit.means) for fit in fits)
    (error, of_shift), freedom = moments.design.errors(
        np.array([of_value, of_average - of_value]), fits[1].freedom, comparison.cause
    )
    is_significant = abs(average - value) > critical_values(1 - ALARM, freedom) * of_shift
    if not is_significant or not _is_material(value, average, error):
        return []
    return [
        _varies("the model", *scale.shown(np.array([value, average]) / np.ptp(comparison.cause)))
    ]


def _is_material(value: float, average: float, error: float) -> bool:
    return abs(average - value) > max(_MATERIAL_ERRORS * error, _MATERIAL_SHARE * abs(value))


def _varies(method: str, value: float, average: float) -> str:
    return (
        f"The effect varies between rows, so {method} does not give its average: allowing for that "
        f"moves the estimate from {significant(value)} to {significant(average)}. Use "
        f"{option('estimator', 'dml')}."
    )


def _bend(
    moments: RowMoments,
    regressors: list[int],
    cause: Floats,
    outcome: Floats,
    label: object,
    is_linear: bool,
) -> list[str]:
    """Fit a parabola. The bend is material if the slope changes by more than its own size.

    Unless the model `is_linear`, its link bends too, and only a change of sign counts.
    """
    scaled = (cause - cause.mean()) / cause.std()
    residuals = moments.residuals(regressors, np.array([outcome, scaled, scaled**2]))
    (slope, curvature), influences = _regression(residuals)
    (error,), freedom = moments.design.errors(
        influences[1:], moments.n - len(regressors) - 3, cause
    )
    low, high = np.quantile(cause, [0.1, 0.9])
    first, last = slope + 2 * curvature * (np.array([low, high]) - cause.mean()) / cause.std()
    is_significant = abs(curvature) > critical_values(1 - ALARM / 10, freedom) * error
    is_material = abs(last - first) > max(abs(slope), 1e-6 * outcome.std())
    if not (is_significant and is_material and (is_linear or first * last < 0)):
        return []
    slopes = [significant(value / cause.std()) for value in (first, last)]
    return [
        f"The response to {label} bends, so one slope misleads: it is about {slopes[0]} at "
        f"{significant(low)}, and {slopes[1]} at {significant(high)}. Compare two values with "
        f"{option('contrast')} and {option('estimator', 'glm')}."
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
