"""Effects in linear models, with their standard errors."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from mecenum_adapters.core.paths import mediators
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.reach import reach
from mecenum_adapters.data.moments import Fit, Moments, Vertices
from mecenum_adapters.data.tables import Floats
from mecenum_adapters.support.pickling import storable

__all__ = [
    "Estimate",
    "Plan",
    "Regression",
    "adjusted",
    "critical_values",
    "efficient",
    "efficient_plan",
    "exact_zero",
    "recursive",
    "screened",
    "stacked",
]

_BLOCK = 200  # regressions whose errors are held at once
_STACK = 1000  # regressions solved at once
_CELLS = 500_000  # the same times their rows, where they are made from the rows


@storable
class Estimate(NamedTuple):
    values: Floats
    errors: Floats  # NaN where unknown
    freedom: Floats | float  # of the t distribution for intervals; one for each row

    def rows(self, places: Sequence[int]) -> "Estimate":
        """Some rows of a stack of estimates."""
        return Estimate(*(np.take(column, places, axis=0) for column in self))


class Regression(NamedTuple):
    regressors: list[int]
    outcomes: list[int]


Plan = list[Regression]


def exact_zero(length: int = 1) -> Estimate:
    return Estimate(np.zeros(length), np.zeros(length), np.inf)


def critical_values(level: float, freedom: Floats | float) -> Floats:
    """Student's t. Where the degrees of freedom are unknown, so is the error, unless it is 0."""
    from scipy.special import stdtrit

    quantiles: Floats = -stdtrit(np.fmin(freedom, 1e18), (1 - level) / 2)
    return quantiles


def stacked(estimates: Sequence[Estimate]) -> Estimate:
    """A row for each estimate."""
    return Estimate(*(np.array([estimate[k] for estimate in estimates], float) for k in range(3)))


def adjusted(
    moments: Moments,
    pairs: Sequence[tuple[int, frozenset[int]]],
    outcomes: Sequence[int] | Vertices,
    robust: bool,
) -> Estimate:
    """For each pair of x and a set, and each y, the coefficient of x beside that set.

    It is exactly 0 if y is in the set.
    """
    ys = np.asarray(outcomes, np.intp)
    shape = len(pairs), len(ys)
    # A last column takes the zeros of the regressors that are no outcomes.
    values, errors = np.empty((2, shape[0], shape[1] + 1))
    freedom = np.full(shape[0], np.inf)
    place = np.full(len(moments.labels), -1)
    place[ys] = np.arange(len(ys))
    by_size: dict[int, dict[int, list[int]]] = {}
    for k, (x, others) in enumerate(pairs):
        if len(ys) <= len(others) and others.issuperset(ys.tolist()):
            values[k] = errors[k] = 0
        else:
            design = [*moments.expand(sorted(others)), x]
            by_size.setdefault(len(design), {})[k] = design
    step = max(1, _CELLS // len(moments.values)) if moments.on_demand else _STACK
    for alike in by_size.values():
        every = np.array(list(alike))
        all_designs = np.array(list(alike.values()))
        for k in range(0, len(every), step):
            rows = every[k : k + step]
            designs = all_designs[k : k + step]
            values[rows, :-1], errors[rows, :-1], freedom[rows] = moments.last_slopes(designs, ys)
            if robust:
                for row, design in zip(rows, designs):
                    errors[row, :-1], freedom[row] = _robust_errors(moments, design, ys)
            values[rows[:, None], place[designs]] = errors[rows[:, None], place[designs]] = 0
    return Estimate(values[:, :-1], errors[:, :-1], freedom)


def screened(
    moments: Moments, pairs: Sequence[tuple[int, frozenset[int]]], ys: Vertices, robust: bool
) -> Estimate:
    """`adjusted`, with zeros wherever x or y is constant or holds levels."""
    if not moments.parts:
        return adjusted(moments, pairs, ys, robust)
    usable = np.flatnonzero(~np.isin(ys, list(moments.parts)))
    idle = frozenset(ys.tolist())  # beside this set nothing is regressed
    pairs = [(x, idle if x in moments.parts else others) for x, others in pairs]
    values, errors = np.zeros((2, len(pairs), len(ys)))
    values[:, usable], errors[:, usable], freedom = adjusted(moments, pairs, ys[usable], robust)
    return Estimate(values, errors, freedom)


def _robust_errors(moments: Moments, design: Vertices, ys: Vertices) -> tuple[Floats, float]:
    fit = moments.fit(design, ys)
    inputs = moments.centred(design)
    residuals = moments.centred(ys) - fit.coefficients.T @ inputs
    weights = fit.precision[-1] @ inputs / (inputs.shape[1] - 1)
    return moments.sandwich(residuals * weights, fit.freedom)


def recursive(
    moments: Moments, xs: Sequence[int], parents: Sequence[frozenset[int]], y: int, robust: bool
) -> Estimate:
    """Recursive regressions for causal effects (Nandy, Maathuis and Richardson, 2017).

    Holding a further target j fixed turns the effect t(a, b) into t(a, b) - t(a, j) t(j, b).
    """
    k = len(xs)
    ends = [*xs, y]
    single = np.zeros((k, k + 1))
    plan = []
    fits = []
    cells = []
    for a, x in enumerate(xs):
        free = [b for b, v in enumerate(ends) if b != a and v not in parents[a]]
        if free:
            plan.append(
                Regression([*moments.expand(sorted(parents[a])), x], [ends[b] for b in free])
            )
            fits.append(moments.fit(*plan[-1]))
            single[a, free] = fits[-1].coefficients[-1]
            cells.append((a, free))
    values = np.zeros(k)
    gradients = np.zeros((k, k, k + 1))
    for i in range(k):
        if y in parents[i]:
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


def efficient_plan(graph: Pdag, xs: Sequence[int], y: int) -> Plan:
    """The ancestors of y, split by undirected component, each part on its outside parents.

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


def efficient(moments: Moments, xs: Sequence[int], plan: Plan, y: int, robust: bool) -> Estimate:
    """Efficient least squares (Guo and Perković, 2022): sums of products along paths."""
    if not plan:
        return exact_zero(len(xs))
    plan = [Regression(moments.expand(regressors), outcomes) for regressors, outcomes in plan]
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


class _Terms(NamedTuple):
    """Products of a residual and a mix of its regressors, each a combination of `vertices`."""

    vertices: list[int]
    residuals: Floats  # a column for each term
    mixes: Floats  # the same for each value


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
    """The delta method. `slopes[r][i]` is the gradient of value i in the coefficients of fit r.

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
        influences = np.sum([_influences(moments, block) for block in blocks], axis=0)
        return Estimate(values, *moments.sandwich(influences, freedom))
    variances = np.sum([_covariances(moments, a, b) for a in blocks for b in blocks], axis=0)
    return Estimate(values, np.sqrt(variances.clip(0) / freedom), freedom)


def _influences(moments: Moments, terms: _Terms) -> Floats:
    observed = moments.centred(terms.vertices)
    residuals = terms.residuals.T @ observed
    products = [((mix.T @ observed) * residuals).sum(axis=0) for mix in terms.mixes]
    influences: Floats = np.array(products) / (observed.shape[1] - 1)
    return influences


def _covariances(moments: Moments, first: _Terms, second: _Terms) -> list[float]:
    """For each value, that of the sums of two blocks of terms, by Isserlis' theorem."""
    cov = moments.covariance(first.vertices, second.vertices)
    from_residuals = first.residuals.T @ cov
    noise = from_residuals @ second.residuals
    return [
        (a.T @ cov @ b * noise + (a.T @ cov @ second.residuals) * (from_residuals @ b)).sum()
        for a, b in zip(first.mixes, second.mixes)
    ]
