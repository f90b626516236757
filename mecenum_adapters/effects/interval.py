"""From weighted classes to the interval of an effect. Every call on a posterior comes here."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.data.moments import Moments
from mecenum_adapters.effects.adjustment import TOO_FEW_ROWS, WeightedClass, WideCase
from mecenum_adapters.effects.class_bounds import ClassBounds
from mecenum_adapters.effects.estimators import Estimator, estimator_for
from mecenum_adapters.effects.estimators.output import Estimate, EstimatorOutput
from mecenum_adapters.effects.estimators.slopes import screened
from mecenum_adapters.effects.mixture import Mixture
from mecenum_adapters.support.messages import collected_warnings

__all__ = ["Intervals", "intervals"]

_NEGLIGIBLE = 0.01  # A costly estimator skips the lightest sets that together have this weight.


class Intervals(NamedTuple):
    """The effects of one x over many classes, and the regressions behind them."""

    mixture: Mixture
    sets: list[frozenset[int]]  # These are the adjustment sets, heaviest first.
    weights: Floats
    output: EstimatorOutput
    stand_in_weight: float  # Least squares stands in for a costly estimator in so much weight.
    cautions: list[str]


def intervals(
    classes: Iterable[WeightedClass],
    estimator: Estimator,
    x: int,
    ys: Sequence[int],
    moments: Moments | None = None,
) -> Intervals:
    """Fit the adjustment sets of every case, and combine the classes.

    There is one outcome, unless all of them share the `moments`.
    """
    classes = list(classes)
    sets, weights = _weighted_sets(classes, ys)
    stand_in_weight = 0.0
    if moments is None:
        (y,) = ys
        output, stand_in_weight = _fitted(estimator, x, y, sets, weights)
    else:
        pairs = [(x, adjusted) for adjusted in sets]
        is_robust = estimator.options.is_robust(estimator.data)
        output = EstimatorOutput(estimates=screened(moments, pairs, np.array(ys), is_robust))
    cautions = []
    if any(case.is_narrowed for weighted in classes for case in weighted.cases):
        cautions.append(TOO_FEW_ROWS)
    mixture = _mixture(classes, ys, sets, output)
    return Intervals(mixture, sets, weights, output, stand_in_weight, cautions)


def _weighted_sets(
    classes: list[WeightedClass], ys: Sequence[int]
) -> tuple[list[frozenset[int]], Floats]:
    """List the adjustment sets that these outcomes need, heaviest first, with their weights."""
    weights: dict[frozenset[int], float] = {}
    for weight, cases, shares in classes:
        for case, share in zip(cases, shares):
            if not case.left_out.isdisjoint(ys):
                weights[case.adjusted] = weights.get(case.adjusted, 0) + weight * share
            if not case.left_out.issuperset(ys):
                weights[case.parents] = weights.get(case.parents, 0) + weight * share
    sets = sorted(weights, key=lambda adjusted: (-weights[adjusted], sorted(adjusted)))
    return sets, np.array([weights[adjusted] for adjusted in sets])


def _fitted(
    estimator: Estimator, x: int, y: int, sets: list[frozenset[int]], weights: Floats
) -> tuple[EstimatorOutput, float]:
    """Estimate the effect for each set, and give the weight that is left to least squares."""
    needs_fit = np.array([y not in adjusted for adjusted in sets])
    count = len(sets)
    if (most := estimator.traits.most_sets) is not None:
        weight_left = (weights * needs_fit)[::-1].cumsum()[::-1]
        is_fitted = (weight_left > _NEGLIGIBLE) & (needs_fit.cumsum() <= most)
        count = max(1, int(is_fitted.sum()))
    output = estimator.estimate(x, y, sets[:count])
    if count == len(sets):
        return output, 0.0
    with collected_warnings():  # The estimator itself has given these warnings.
        cheap = estimator_for(estimator.data, estimator.options.by_least_squares)
        stand_ins = cheap.estimate(x, y, sets[count:])
    parts = zip(output.estimates, stand_ins.estimates)
    joined = Estimate(*(np.concatenate(pair) for pair in parts))
    return replace(output, estimates=joined), float(weights[count:] @ needs_fit[count:])


def _mixture(
    classes: list[WeightedClass],
    ys: Sequence[int],
    sets: list[frozenset[int]],
    output: EstimatorOutput,
) -> Mixture:
    """Mix the estimates, whose first axis is the set and whose second is the outcome."""
    merged: dict[tuple[WideCase, ...], float] = {}
    for weight, cases, _ in classes:
        merged[cases] = merged.get(cases, 0) + weight
    weights = np.array(list(merged.values()))
    place = dict(zip(sets, range(len(sets))))
    every = [case for cases in merged for case in cases]
    outcomes = {nodes: [y in nodes for y in ys] for nodes in {case.left_out for case in every}}
    is_left_out = np.array([outcomes[case.left_out] for case in every])
    wide = np.array([[place.get(case.adjusted, 0)] for case in every])
    parents = np.array([[place.get(case.parents, 0)] for case in every])
    starts = np.cumsum([0, *map(len, merged)])[:-1]
    places = np.split(np.where(is_left_out, wide, parents), starts[1:])
    has_zero = np.logical_or.reduceat(~is_left_out, starts)
    return Mixture(weights, ClassBounds.of_output(output, has_zero[0]), places, has_zero)
