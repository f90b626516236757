"""Effects that combine several linear regressions, with standard errors by the delta method."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from mecenum_adapters.core.paths import mediators
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.reach import reach
from mecenum_adapters.data.columns import Floats
from mecenum_adapters.data.moments import Fit, Moments, RowMoments
from mecenum_adapters.effects.estimators.output import Estimate, exact_zero

__all__ = ["PathSum", "Plan", "Products", "Recursion", "Regression", "efficient_plan"]

_BLOCK = 200  # The errors of this many regressions are held at once.


class Regression(NamedTuple):
    regressors: list[int]
    outcomes: list[int]


Plan = list[Regression]


class Recursion:
    """Recursive regressions for causal effects (Nandy, Maathuis and Richardson, 2017).

    Holding a further cause j fixed turns the effect t(a, b) into t(a, b) - t(a, j) t(j, b).
    """

    def __init__(self, parents: Sequence[frozenset[int]]) -> None:
        self.parents = parents
        self.regressors = set[int]().union(*parents)
        self.carriers = set[int]()

    def estimate(self, moments: Moments, xs: Sequence[int], y: int, robust: bool) -> Estimate:
        k = len(xs)
        ends = [*xs, y]
        single = np.zeros((k, k + 1))
        plan = []
        fits = []
        cells = []
        for a, x in enumerate(xs):
            free = [b for b, v in enumerate(ends) if b != a and v not in self.parents[a]]
            if free:
                plan.append(
                    Regression(
                        [*moments.expand(sorted(self.parents[a])), x], [ends[b] for b in free]
                    )
                )
                fits.append(moments.fit(*plan[-1]))
                single[a, free] = fits[-1].coefficients[-1]
                cells.append((a, free))
        values = np.zeros(k)
        gradients = np.zeros((k, k, k + 1))
        for i in range(k):
            if y in self.parents[i]:
                continue
            # Going back through the steps gives the gradient with respect to the single effects.
            steps: list[Floats] = [single]
            others = [j for j in range(k) if j != i]
            for j in others:
                steps.append(steps[-1] - np.outer(steps[-1][:, j], steps[-1][j]))
            values[i] = steps.pop()[i, k]
            gradient = gradients[i]
            gradient[i, k] = 1
            for j, step in zip(others[::-1], steps[::-1]):
                into = gradient @ step[j]
                out_of = step[:, j] @ gradient
                gradient[:, j] -= into
                gradient[j] -= out_of
        slopes = [np.zeros((k, *fit.coefficients.shape)) for fit in fits]
        for slope, (a, free) in zip(slopes, cells):
            slope[:, -1] = gradients[:, a, free]
        return _with_errors(moments, values, plan, fits, slopes, robust)


class Products:
    """Efficient least squares (Guo and Perković, 2022), which sums products along paths."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.regressors = set[int]().union(*(step.regressors for step in plan))
        self.carriers = set[int]().union(*(step.outcomes for step in plan))

    def estimate(self, moments: Moments, xs: Sequence[int], y: int, robust: bool) -> Estimate:
        if not self.plan:
            return exact_zero(len(xs))
        plan = [
            Regression(moments.expand(regressors), outcomes) for regressors, outcomes in self.plan
        ]
        fits = [moments.fit(*regression) for regression in plan]
        weights = {
            v: dict(zip(regressors, column))
            for (regressors, outcomes), fit in zip(plan, fits)
            for v, column in zip(outcomes, fit.coefficients.T.tolist())
        }
        order = [v for v in TopologicalSorter(weights).static_order() if v in weights]
        from_xs = defaultdict(partial(np.zeros, len(xs)), zip(xs, np.eye(len(xs))))
        for v in order:
            from_xs[v] = np.array(list(weights[v].values())) @ [from_xs[p] for p in weights[v]]
        on_y = defaultdict(float, {y: 1.0})
        for v in reversed(order):
            for parent, weight in weights[v].items():
                on_y[parent] += weight * on_y[v]
        slopes = [
            np.transpose([from_xs[p] for p in regressors])[..., None] * [on_y[v] for v in outcomes]
            for regressors, outcomes in plan
        ]
        return _with_errors(moments, from_xs[y], plan, fits, slopes, robust)


# Each lists its `regressors`, and the `carriers` of the effect, which must be quantities.
PathSum = Recursion | Products


def efficient_plan(graph: Pdag, xs: Sequence[int], y: int) -> Plan:
    """Split the ancestors of y by undirected component, and regress each on its outside parents.

    Only what lies between xs and y carries the effect, so nothing else is regressed.
    """
    left = mediators(graph, xs, y)
    ancestors = reach(graph.parents, [y], xs)
    plan = []
    while left:
        part = reach(graph.siblings, [min(left)]) & ancestors
        outside = {p for v in part for p in graph.parents(v)} - part
        plan.append(Regression(sorted(outside), sorted(part & left)))
        left -= part
    return plan


class _Terms(NamedTuple):
    """Products of a residual and a mix of its regressors, each a combination of `vertices`."""

    vertices: list[int]
    residuals: Floats  # This matrix has a column for each term.
    mixes: Floats  # This array has such a matrix for each value.


def _terms(plan: Plan, fits: list[Fit], slopes: Sequence[Floats]) -> _Terms:
    used = sorted({v for regression in plan for side in regression for v in side})
    place = {v: i for i, v in enumerate(used)}
    count = sum(len(regression.outcomes) for regression in plan)
    residuals = np.zeros((len(used), count))
    mixes = np.zeros((len(slopes[0]), len(used), count))
    start = 0
    for (regressors, outcomes), fit, slope in zip(plan, fits, slopes):
        rows = [place[v] for v in regressors]
        end = start + len(outcomes)
        residuals[rows, start:end] = -fit.coefficients
        residuals[[place[v] for v in outcomes], range(start, end)] = 1
        mixes[:, rows, start:end] = fit.precision @ slope
        start = end
    return _Terms(used, residuals, mixes)


def _with_errors(
    moments: Moments,
    values: Floats,
    plan: Plan,
    fits: list[Fit],
    slopes: Sequence[Floats],
    robust: bool,
) -> Estimate:
    """Apply the delta method. `slopes[r][i]` is the gradient of value i in the terms of fit r.

    To first order, a value's error is the sample mean of a sum of products, each of a residual
    and a mix of its regressors. Unless `robust`, its variance is taken as under Gaussian noise.
    """
    if not plan:
        return exact_zero(len(values))
    freedom = min(fit.freedom for fit in fits)
    if np.isnan(freedom):
        return Estimate(values, np.full(len(values), np.nan), freedom)
    cuts = [slice(k, k + _BLOCK) for k in range(0, len(plan), _BLOCK)]
    blocks = [_terms(plan[cut], fits[cut], slopes[cut]) for cut in cuts]
    if robust:
        assert isinstance(moments, RowMoments)
        influences = np.sum([_influences(moments, block) for block in blocks], axis=0)
        return Estimate(values, *moments.design.errors(influences, freedom))
    variances = np.sum([_covariances(moments, a, b) for a in blocks for b in blocks], axis=0)
    return Estimate(values, np.sqrt(variances.clip(0) / freedom), freedom)


def _influences(moments: RowMoments, terms: _Terms) -> Floats:
    observed = moments.centred(terms.vertices)
    residuals = terms.residuals.T @ observed
    products = [((mix.T @ observed) * residuals).sum(axis=0) for mix in terms.mixes]
    influences: Floats = np.array(products) / (observed.shape[1] - 1)
    return influences


def _covariances(moments: Moments, first: _Terms, second: _Terms) -> list[float]:
    """Give each value's covariance between the sums of two blocks, by Isserlis' theorem."""
    cov = moments.covariance(first.vertices, second.vertices)
    from_residuals = first.residuals.T @ cov
    noise = from_residuals @ second.residuals
    return [
        (a.T @ cov @ b * noise + (a.T @ cov @ second.residuals) * (from_residuals @ b)).sum()
        for a, b in zip(first.mixes, second.mixes)
    ]
