"""Effects in linear models, with their standard errors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mecenum_adapters.core.paths import mediators
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.reach import reach
from mecenum_adapters.data.moments import Fit, Moments, Vertices
from mecenum_adapters.data.table import Floats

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

_STACK = 1000  # regressions solved at once
_CELLS = 500_000  # the same times their rows, where they are made from the rows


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
    between = [v for regression in plan for v in regression.outcomes]
    place = {v: i for i, v in enumerate([*xs, *between])}
    spare = len(place)  # stands for every regressor that xs does not affect
    cells = [[[place.get(v, spare) for v in side] for side in regression] for regression in plan]
    direct = np.zeros((spare + 1, spare + 1))
    for (rows, columns), fit in zip(cells, fits):
        direct[np.ix_(rows, columns)] = fit.coefficients
    total = np.linalg.inv(np.eye(spare + 1) - direct)
    from_xs = total[: len(xs)]
    on_y = total[:, place[y]]
    slopes = [from_xs[:, rows, None] * on_y[columns] for rows, columns in cells]
    return _with_errors(moments, on_y[: len(xs)].copy(), plan, fits, slopes, robust)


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
    used = sorted({v for regression in plan for side in regression for v in side})
    place = {v: i for i, v in enumerate(used)}
    terms = sum(len(regression.outcomes) for regression in plan)
    residuals = np.zeros((len(used), terms))
    mixes = np.zeros((len(values), len(used), terms))
    start = 0
    for (regressors, outcomes), fit, slope in zip(plan, fits, slopes):
        rows = [place[v] for v in regressors]
        end = start + len(outcomes)
        residuals[rows, start:end] = -fit.coefficients
        residuals[[place[v] for v in outcomes], range(start, end)] = 1
        mixes[:, rows, start:end] = fit.precision @ slope
        start = end
    if robust:
        observed = moments.centred(used)
        products = [((mix.T @ observed) * (residuals.T @ observed)).sum(axis=0) for mix in mixes]
        return Estimate(
            values, *moments.sandwich(np.array(products) / (observed.shape[1] - 1), freedom)
        )
    cov = moments.covariance(used)
    noise = residuals.T @ cov @ residuals
    crosses = [mix.T @ cov @ residuals for mix in mixes]
    variances = [(m.T @ cov @ m * noise + c * c.T).sum() for m, c in zip(mixes, crosses)]
    return Estimate(values, np.sqrt(np.clip(variances, 0, None) / freedom), freedom)
