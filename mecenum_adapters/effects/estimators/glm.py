"""Standardisation, or the g-formula (Robins, 1986), with a generalised linear model.

It fits y on x and the set, predicts every row at both settings of x, and averages.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.columns import Floats
from mecenum_adapters.data.contrasts import code_pair
from mecenum_adapters.data.moments import RowMoments
from mecenum_adapters.data.variables import Unusable
from mecenum_adapters.effects.estimators.estimator import Estimator, Traits, observed
from mecenum_adapters.effects.estimators.few_units import with_few_events
from mecenum_adapters.effects.estimators.means import Comparison, Settings
from mecenum_adapters.effects.estimators.output import EstimatorOutput, stacked
from mecenum_adapters.effects.options import Options
from mecenum_adapters.effects.scales import Means
from mecenum_adapters.graph import Node
from mecenum_adapters.support.options import option

__all__ = ["Standardisation", "standardised"]

_KNOTS = 0, 0.25, 0.5, 0.75, 1  # A spline has its knots at these quantiles of x.
# In a direction with less than this share of the usual information, the rows are separated.
_SEPARATED = 1e-4


class _Family(NamedTuple):
    """A canonical link: the `mean` is the derivative of the `cumulant` in the linear predictor."""

    name: str
    cumulant: Callable[[Floats], Floats]
    mean: Callable[[Floats], Floats]
    variance: Callable[[Floats], Floats]  # Its argument is the mean.


def _exp(predictors: Floats) -> Floats:
    values: Floats = np.exp(np.minimum(predictors, 60))  # A trial step must not overflow.
    return values


_LOGISTIC = _Family(
    "logistic", lambda t: np.logaddexp(0, t), lambda t: 1 / (1 + _exp(-t)), lambda p: p * (1 - p)
)
_LOG_LINEAR = _Family("log-linear (Poisson)", _exp, _exp, np.positive)
_LINEAR = _Family("linear", lambda t: t**2 / 2, np.positive, np.ones_like)


class _Response(NamedTuple):
    """The outcome is `origin + unit * target`."""

    family: _Family
    target: Floats
    origin: float
    unit: float


class ModelFit(NamedTuple):
    means: Means
    freedom: float
    separator: Node | None  # This covariate predicts some rows perfectly.


class Standardisation(Estimator):
    traits = Traits(
        "standardisation",
        "The model of the outcome is right: on the scale of its link, the cause and the covariates "
        "add up without interactions.",
        is_additive=True,
        has_means=True,
        most_sets=30,
    )

    def __init__(self, data: Data, options: Options) -> None:
        super().__init__(observed(data), options)

    def fit(self, data: Data, x: int, y: int, sets: list[frozenset[int]]) -> EstimatorOutput:
        options = self.options
        coded = code_pair(data, x, y, options.contrast, options.outcome, is_curved=True)
        moments = observed(coded.data).moments({x, *coded.beside}.union(*sets), [y], (x, y))
        comparison = Comparison(coded, x, y, options.on_scale)
        cautions = comparison.check()
        notes = [f"The model of {data.labels[y]} is {_response(comparison.outcome).family.name}."]
        settings = comparison.settings()
        if coded.distance is not None:
            settings = _as_spline(settings)
            notes[0] = f"{notes[0][:-1]}, with a natural spline in {data.labels[x]}."
        fits = []
        for others in sets:
            covariates = moments.independent(moments.expand(sorted(others)))
            moments.fit(
                [*covariates, *moments.expand(coded.beside), x], []
            )  # It names collinear columns.
            fits.append(standardised(moments, covariates, x, y, settings, comparison.outcome))
        if fits and fits[0].separator is not None:
            notes.append(f"In some rows, {fits[0].separator} alone predicts it perfectly.")
        output = EstimatorOutput(
            estimates=stacked([comparison.estimate([fit.means], fit.freedom) for fit in fits]),
            n=data.n,
            notes=notes,
            cautions=cautions,
            means=fits[0].means.values.copy if fits and comparison.levels else None,
            title=coded.title(x, y),
            levels=(coded.contrast, coded.outcome),
        )
        return with_few_events(output, coded, x, y, options.on_scale) if sets else output


def _response(outcome: Floats) -> _Response:
    lowest, highest = outcome.min(), outcome.max()
    if ((outcome == lowest) | (outcome == highest)).all():
        return _Response(_LOGISTIC, 1.0 * (outcome == highest), lowest, highest - lowest)
    if lowest >= 0:
        return _Response(_LOG_LINEAR, outcome / outcome.mean(), 0, outcome.mean())
    centre, spread = outcome.mean(), outcome.std()
    return _Response(_LINEAR, (outcome - centre) / spread, centre, spread)


def _as_spline(settings: Settings) -> Settings:
    from scipy.interpolate import CubicSpline

    knots = np.unique(np.quantile(settings.seen, _KNOTS))
    basis = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
    return Settings(*(basis(values[..., 0]) for values in settings))


def standardised(
    moments: RowMoments,
    covariates: list[int],
    x: int,
    y: int,
    settings: Settings,
    outcome: Floats,
) -> ModelFit:
    """Fit the model, and give the means at the two settings of x."""
    family, target, origin, unit = _response(outcome)
    shares = moments.design.shares
    raw = np.hstack([moments.values[:, moments.column[covariates]], settings.seen])
    raw -= shares @ raw
    # In these coordinates the columns are uncorrelated, and the last ones belong to x.
    whitener = np.linalg.inv(np.linalg.cholesky(raw.T * shares @ raw)).T
    spreads = np.sqrt(shares @ raw**2)
    design = np.c_[raw @ whitener, np.ones(len(raw))]
    del raw
    width = settings.seen.shape[1]
    of_x = slice(-1 - width, -1)
    shifts = [(at - settings.seen) @ whitener[-width:, -width:] for at in settings[1:]]

    coefficients, information = _maximum(design, target, shares, family)
    amounts, axes = np.linalg.eigh(information)
    inverse = axes / amounts.clip(1e-300) @ axes.T
    least = _SEPARATED * family.variance(shares @ target)
    names = [moments.labels[v] for v in [*covariates, *[x] * width]]
    strongest = names[abs(spreads * (whitener @ coefficients[:-1])).argmax()]
    step = shares @ (shifts[0] - shifts[1])
    if not step @ inverse[of_x, of_x] @ step * least < step @ step:
        raise _separation(strongest, moments.labels[x], moments.labels[y])

    predictors = design @ coefficients
    residuals = target - family.mean(predictors)
    values = []
    influences = []
    for shift in shifts:
        predictions = family.mean(predictors + shift @ coefficients[of_x])
        slopes = shares * family.variance(predictions)
        gradient = slopes @ design
        gradient[of_x] += slopes @ shift
        values.append(shares @ predictions)
        # One part comes from the average over the rows, and one from the coefficients.
        influences.append(predictions - values[-1] + residuals * (design @ (inverse @ gradient)))
    means = Means(origin + unit * np.array(values), unit * shares * np.array(influences))
    return ModelFit(means, moments.n - len(coefficients), strongest if amounts[0] < least else None)


def _maximum(
    design: Floats, target: Floats, shares: Floats, family: _Family
) -> tuple[Floats, Floats]:
    """Maximise the likelihood. Give the coefficients, and the information of one row."""
    from scipy.optimize import minimize

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        predictors = design @ coefficients
        gradient = (shares * (family.mean(predictors) - target)) @ design
        return float(shares @ (family.cumulant(predictors) - target * predictors)), gradient

    def information(coefficients: Floats) -> Floats:
        scaled = design.T * np.sqrt(shares * family.variance(family.mean(design @ coefficients)))
        products: Floats = scaled @ scaled.T
        return products

    limits = {"gtol": 1e-9, "maxiter": 300, "initial_trust_radius": 3, "max_trust_radius": 1e6}
    start = np.zeros(design.shape[1])
    found = minimize(loss, start, jac=True, hess=information, method="trust-exact", options=limits)
    return found.x, found.hess


def _separation(column: Node, x: Node, y: Node) -> Unusable:
    remedy = f"least squares, without {option('scale')} and {option('estimator')}"
    if column != x:
        remedy += f", or leave out {column!r} if it is a consequence of {y!r}"
    return Unusable(
        f"{column!r} predicts {y!r} perfectly (separation), so the model leaves the effect of "
        f"{x!r} undetermined. Use {remedy}."
    )
