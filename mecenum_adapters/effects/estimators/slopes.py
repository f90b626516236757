"""The least-squares slope of outcomes on x given an adjustment set, for many sets at once."""

from collections.abc import Callable, Sequence

import numpy as np

from mecenum_adapters.data.columns import Floats, Indices
from mecenum_adapters.data.design import FEW_CARRIERS
from mecenum_adapters.data.moments import Collinear, Moments, RowMoments, Solution
from mecenum_adapters.effects.estimators.few_units import bias_reduced_errors
from mecenum_adapters.effects.estimators.output import Estimate

__all__ = ["Pair", "screened", "slopes"]

Pair = tuple[int, frozenset[int]]  # This is a cause with its adjustment set.


def slopes(
    moments: Moments,
    pairs: Sequence[Pair],
    outcomes: Sequence[int] | Indices,
    robust: bool,
    select: Callable[[list[int]], list[int]] = list,
) -> Estimate:
    """Estimate the coefficient of x for each pair and outcome. It is 0 for a y in the set.

    `select` chooses the regressors among the columns of a set.
    """
    ys = np.asarray(outcomes, np.intp)
    # A last column takes the zeros of the regressors that are not outcomes.
    values, errors = np.empty((2, len(pairs), len(ys) + 1))
    freedom = np.full(len(pairs), np.inf)
    place = np.full(len(moments.labels), -1)
    place[ys] = np.arange(len(ys))
    by_size: dict[int, dict[int, list[int]]] = {}
    for k, (x, others) in enumerate(pairs):
        if len(ys) <= len(others) and others.issuperset(ys.tolist()):
            values[k] = errors[k] = 0
        else:
            design = [*select(moments.expand(sorted(others))), x]
            by_size.setdefault(len(design), {})[k] = design
    y_scales = moments.scale[moments.column[ys]]
    for alike in by_size.values():
        every = np.array(list(alike))
        all_designs = np.array(list(alike.values()))
        for start in range(0, len(every), moments.designs_at_once):
            batch = every[start : start + moments.designs_at_once]
            designs = all_designs[start : start + moments.designs_at_once]
            try:
                solution = moments.solve(designs, ys)
            except Collinear:
                if select is not list:
                    raise
                # A covariate that the others determine adds nothing. Only x must not be one.
                return slopes(moments, pairs, ys, robust, moments.independent)
            # With x last, its whitened column is its residual on the set, scaled to variance 1.
            x_scales = moments.scale[moments.column[designs[:, -1]]]
            units = np.outer(solution.whiteners[:, -1, -1] / x_scales, y_scales)
            values[batch, :-1] = solution.explained[:, -1] * units
            if robust:
                errors[batch, :-1], freedom[batch] = _robust_errors(moments, solution, designs, ys)
            else:
                left = np.multiply(solution.left, 1 / solution.freedom, out=solution.left)
                errors[batch, :-1] = np.sqrt(left, out=left) * units
                freedom[batch] = solution.freedom
            values[batch[:, None], place[designs]] = errors[batch[:, None], place[designs]] = 0
    return Estimate(values[:, :-1], errors[:, :-1], freedom)


def _robust_errors(
    moments: Moments, solution: Solution, designs: Indices, ys: Indices
) -> tuple[list[Floats], list[float]]:
    """Give each regression's robust standard errors, and their degrees of freedom."""
    assert isinstance(moments, RowMoments)
    errors = []
    freedoms = []
    for k, regressors in enumerate(designs):
        fit = moments.in_own_units(solution, designs, k, ys)
        residuals, loadings = moments.parts_of_influence(regressors, ys, fit)
        if moments.design.carriers(loadings) >= FEW_CARRIERS:
            error, freedom = moments.design.errors(residuals * loadings, fit.freedom)
        else:
            columns = np.vstack([moments.centred(regressors), moments.design.roots])
            error, freedom = bias_reduced_errors(moments.design, columns, loadings, residuals)
            error *= np.sqrt(1 + moments.absorbed / fit.freedom)
        errors.append(error)
        freedoms.append(freedom)
    return errors, freedoms


def screened(moments: Moments, pairs: Sequence[Pair], ys: Indices, robust: bool) -> Estimate:
    """Estimate as `slopes` does, but give 0 wherever x or y is constant or a factor."""
    if not moments.parts:
        return slopes(moments, pairs, ys, robust)
    usable = np.flatnonzero(~np.isin(ys, list(moments.parts)))
    idle = frozenset(ys.tolist())  # With this set, which holds every outcome, no regression is run.
    pairs = [(x, idle if x in moments.parts else others) for x, others in pairs]
    values, errors = np.zeros((2, len(pairs), len(ys)))
    values[:, usable], errors[:, usable], freedom = slopes(moments, pairs, ys[usable], robust)
    return Estimate(values, errors, freedom)
