"""Double machine learning (Chernozhukov and others, 2018), on scikit-learn's learners."""

from typing import Any, NamedTuple

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.columns import Flags, Floats, Indices
from mecenum_adapters.data.contrasts import code_pair
from mecenum_adapters.data.design import Design
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.estimators.estimator import Estimator, Traits, observed
from mecenum_adapters.effects.estimators.few_units import with_few_events
from mecenum_adapters.effects.estimators.means import Comparison
from mecenum_adapters.effects.estimators.output import EstimatorOutput, stacked
from mecenum_adapters.effects.estimators.overlap import (
    covariates_of,
    extreme_share,
    least_propensity,
    overlap_cautions,
)
from mecenum_adapters.effects.options import Options
from mecenum_adapters.effects.scales import Means
from mecenum_adapters.errors import ArgumentError, DataError
from mecenum_adapters.support.choices import Estimand
from mecenum_adapters.support.options import option
from mecenum_adapters.support.parallel import run_tasks, workers
from mecenum_adapters.support.runtime import require

__all__ = ["DoubleMachineLearning"]

_FOLDS = 5
_REPEATS = 3
_LEAST_ROWS = 20  # Each level of the contrast needs this many.


class _Task(NamedTuple):
    """One cross-fitted estimate. `arms` is None for a numeric cause."""

    covariates: Floats
    cause: Floats
    outcome: Floats
    arms: tuple[Flags, Flags] | None
    folds: Indices
    estimand: Estimand
    design: Design
    has_two_values: bool  # A numeric cause is set to 1 and to 0, and not moved by one unit.


class _Fitted(NamedTuple):
    means: Means
    outside_overlap: float | None = None


class DoubleMachineLearning(Estimator):
    """Augmented inverse probability weighting for two levels, or the partially linear model.

    The estimate is the mean over several splits into folds, whose spread adds to its variance.
    """

    traits = Traits(
        "double machine learning",
        "The learners predict the cause and the outcome well enough from the covariates.",
        has_means=True,
        most_sets=6,
    )

    def __init__(self, data: Data, options: Options) -> None:
        super().__init__(observed(data), options)
        require("sklearn", option("estimator", "dml"), "dml")
        self._n_jobs = workers(options.n_jobs, 1)

    def fit(self, data: Data, x: int, y: int, sets: list[frozenset[int]]) -> EstimatorOutput:
        estimand = self.options.estimand
        coded = code_pair(data, x, y, self.options.contrast, self.options.outcome)
        table = observed(coded.data)
        table.moments({x}.union(*sets), [y], (x, y))  # It refuses columns that cannot be used.
        comparison = Comparison(coded, x, y, self.options.on_scale)
        cautions = comparison.check()
        arms = comparison.arms
        _check(table, x, arms, estimand)
        splits = draw_folds(table, arms, self.options.seed)
        tasks = (
            _Task(
                covariates_of(table, others),
                comparison.cause,
                comparison.outcome,
                arms,
                folds,
                estimand,
                table.design,
                comparison.levels is not None,
            )
            for others in sets
            for folds in splits
        )
        fits = list(run_tasks(_cross_fit, tasks, self._n_jobs))
        every = [fit.means for fit in fits]
        by_set = [every[k : k + len(splits)] for k in range(0, len(fits), len(splits))]
        first = [means.values for means in every[: len(splits)]]
        shares = [fit.outside_overlap for fit in fits[: len(splits)]]
        share = None if arms is None or not sets else float(np.mean(np.array(shares, float)))
        output = EstimatorOutput(
            estimates=stacked([comparison.estimate(repeats, table.n - 1) for repeats in by_set]),
            n=table.n,
            cautions=[*overlap_cautions(share, estimand), *cautions],
            means=np.mean(first, axis=0).copy if sets and comparison.levels else None,
            title=coded.title(x, y),
            levels=(coded.contrast, coded.outcome),
            outside_overlap=share,
        )
        return with_few_events(output, coded, x, y, self.options.on_scale) if sets else output


def _check(data: Observations, x: int, arms: tuple[Flags, Flags] | None, estimand: str) -> None:
    label = data.labels[x]
    if arms is None and estimand == "att":
        raise ArgumentError(
            f"{option('estimand', 'att')} needs treated rows, but {label!r} has more than two "
            f"values. Choose two with {option('contrast')}, or leave out {option('estimand')}."
        )
    for rows in arms or [np.ones(data.n, bool)]:
        if rows.sum() < _LEAST_ROWS or data.design.units_in(rows) < _FOLDS:
            raise DataError(
                f"Too few rows for {option('estimator', 'dml')}: it needs {_LEAST_ROWS} rows, in "
                f"{_FOLDS} clusters if there are any, for each level of {label!r}. Use "
                f"{option('estimator', 'linear')}."
            )


def draw_folds(data: Observations, arms: tuple[Flags, Flags] | None, seed: int) -> list[Indices]:
    """Give each row's fold, for each repeat. Clusters stay whole, and the arms are spread out."""
    generator = np.random.default_rng(seed)
    units = np.arange(data.n) if data.design.groups is None else data.design.groups
    strata = np.zeros(units.max() + 1)
    for weight, rows in enumerate(arms or (), 1):
        strata += weight * (np.bincount(units, rows) > 0)
    splits = []
    for _ in range(_REPEATS):
        order = np.lexsort([generator.random(len(strata)), strata])
        splits.append((np.argsort(order) % _FOLDS)[units])
    return splits


def learners(is_probability: bool) -> list[Any]:
    """Make a linear learner and a boosted one, whose predictions are blended."""
    from sklearn import ensemble, linear_model

    boosting = {"early_stopping": False, "random_state": 0, "max_iter": 100, "max_bins": 63}
    if is_probability:
        return [
            linear_model.LogisticRegression(max_iter=1000),
            ensemble.HistGradientBoostingClassifier(learning_rate=0.05, max_depth=3, **boosting),
        ]
    return [
        linear_model.RidgeCV(np.logspace(-2, 4, 7)),
        ensemble.HistGradientBoostingRegressor(max_depth=4, min_samples_leaf=10, **boosting),
    ]


def _cross_fit(task: _Task) -> _Fitted:
    from threadpoolctl import threadpool_limits

    # Threads slow down boosting on small tables, and would make the result depend on n_jobs.
    with threadpool_limits(1):
        return _partially_linear(task) if task.arms is None else _aipw(task, *task.arms)


def _partially_linear(task: _Task) -> _Fitted:
    everyone = np.ones(len(task.cause), bool)
    of_x = task.cause - _predicted(task, task.cause, everyone)
    of_y = task.outcome - _predicted(task, task.outcome, everyone)
    loadings = task.design.shares * of_x
    loadings /= loadings @ of_x
    slope = loadings @ of_y
    # Each row's outcome is moved along the slope, to each of the two settings of x.
    moves = np.array([[1], [0]]) - (task.cause if task.has_two_values else 0)
    means = _averaged(task.outcome + slope * moves, everyone, task.design)
    distances = (moves * task.design.shares).sum(axis=1)
    of_slope = np.outer(distances, loadings * (of_y - slope * of_x))
    return _Fitted(means._replace(influences=means.influences + of_slope))


def _aipw(task: _Task, treated: Flags, controls: Flags) -> _Fitted:
    outcome = task.outcome
    everyone = np.ones(len(outcome), bool)
    of_treated = _predicted(task, treated, everyone)
    has_two_levels = (treated | controls).all()
    of_controls = 1 - of_treated if has_two_levels else _predicted(task, controls, everyone)
    untreated = _predicted(task, outcome, controls)
    if task.estimand == "att":
        odds = controls * of_treated / of_controls.clip(least_propensity(controls))
        scores = [treated * outcome, treated * untreated + odds * (outcome - untreated)]
        population = treated
    else:
        if_treated = _predicted(task, outcome, treated)
        scores = [
            if_treated + _inverse_weights(task, treated, of_treated) * (outcome - if_treated),
            untreated + _inverse_weights(task, controls, of_controls) * (outcome - untreated),
        ]
        population = everyone
    propensities = of_treated / (of_treated + of_controls).clip(1e-12)
    share = extreme_share(propensities, treated, controls, task.estimand)
    return _Fitted(_averaged(np.array(scores), population, task.design), share)


def _averaged(scores: Floats, population: Flags, design: Design) -> Means:
    shares = design.shares / (design.shares @ population)
    values = scores @ shares
    return Means(values, (scores - values[:, None] * population) * shares)


def _inverse_weights(task: _Task, arm: Flags, propensities: Floats) -> Floats:
    """Weigh an arm's rows so that they stand for all rows, exactly so in number."""
    weights: Floats = arm / propensities.clip(least_propensity(arm))
    weights /= weights @ task.design.shares
    return weights


def _predicted(task: _Task, target: Floats | Flags, rows: Flags) -> Floats:
    """Predict the target in each fold from these rows of the other folds.

    The learners are blended so as to give the least squared error on those rows.
    """
    is_probability = target.dtype == bool
    models = learners(is_probability)
    predictions = np.zeros((len(models), len(target)))
    for fold in range(_FOLDS):
        is_held_out = task.folds == fold
        training = rows & ~is_held_out
        weights = None if task.design.weights is None else task.design.weights[training]
        for model, own in zip(models, predictions):
            if not task.covariates.size or len(np.unique(target[training])) < 2:
                own[is_held_out] = np.average(target[training], weights=weights)
                continue
            model.fit(task.covariates[training], target[training], sample_weight=weights)
            held_out = task.covariates[is_held_out]
            own[is_held_out] = (
                model.predict_proba(held_out)[:, 1] if is_probability else model.predict(held_out)
            )
    linear = predictions[0]
    gap = predictions[-1] - linear
    counted = rows * task.design.shares * gap
    weight = counted @ (target - linear) / max(counted @ gap, 1e-300)
    blend: Floats = linear + np.clip(weight, 0, 1) * gap
    return blend
