"""Multiple imputation by chained equations, for values that are missing at random."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.columns import Floats, Indices
from mecenum_adapters.data.design import Design
from mecenum_adapters.data.variables import Factor, Quantity, Variable
from mecenum_adapters.errors import DataError
from mecenum_adapters.support.messages import warn

__all__ = ["COPIES", "check_imputable", "impute"]

COPIES = 10
_CYCLES = 5
_LEAST_PRESENT = 10  # A column needs this many values, and a tenth of its rows.
_MOST_LEVELS = 100
_MOST_DONORS = 4000  # More would hardly be nearer, and would make the time grow faster than n.
_LEVEL_DONORS = 5
_RIDGE = 1e-6  # It keeps a regression solvable if its predictors are collinear.


def check_imputable(variable: Variable) -> None:
    """Refuse a column that can neither be imputed nor help to impute others."""
    rows = len(variable.is_missing)
    present = rows - int(variable.is_missing.sum())
    if present < rows and present < max(_LEAST_PRESENT, rows / 10):
        raise DataError(
            f"Column {variable.label!r} is nearly all missing: it has {present:,} values in "
            f"{rows:,} rows, too few to impute the rest. Drop the column."
        )
    if isinstance(variable, Quantity) and np.isinf(variable.numbers).any():
        raise DataError(f"Column {variable.label!r} holds infinite values.")
    if isinstance(variable, Factor) and len(variable.levels) > _MOST_LEVELS:
        raise DataError(
            f"Column {variable.label!r} has {len(variable.levels):,} levels, past the limit of "
            f"{_MOST_LEVELS} for imputing. Merge some, or drop it if it is an identifier."
        )


def impute(
    variables: Sequence[Variable],
    seed: int,
    design: Design,
    strata: Factor | None = None,
) -> list[dict[int, Variable]]:
    """Make the imputed copies. Each maps a variable's place in the list to its completed values.

    Each of the `strata`, such as an experiment, has its own model if it has the rows for one.
    Sampling weights both weigh the regressions and serve as a predictor.
    """
    every = np.arange(len(variables[0].is_missing))
    parts = [] if strata is None else _own_strata(variables, strata)
    if sum(map(len, parts)) < len(every):  # The others keep their values from a model of all rows.
        parts.insert(0, every)
    generators = list(map(np.random.default_rng, np.random.SeedSequence(seed).spawn(COPIES)))
    gaps = {k: variable for k, variable in enumerate(variables) if variable.is_missing.any()}
    copies = [{k: _as_array(variable).copy() for k, variable in gaps.items()} for _ in generators]
    clusters = design.groups
    helpers: list[Variable] = [] if strata is None else [strata]
    if design.weights is not None:
        helpers.append(Quantity("weights", np.log(design.weights)))
    for rows in parts:
        columns = [_Column(variable, rows) for variable in [*variables, *helpers]]
        groups = None if clusters is None else np.unique(clusters[rows], return_inverse=True)[1]
        weights = design.shares[rows] / design.shares[rows].mean()
        for copy, generator in zip(copies, generators):
            for k, values in _one_copy(columns, groups, weights, generator).items():
                copy[k][rows[columns[k].absent]] = values
    return [{k: _from_array(gaps[k], values) for k, values in copy.items()} for copy in copies]


def _own_strata(variables: Sequence[Variable], strata: Factor) -> list[Indices]:
    """List the rows of each stratum that has enough values of every column, and warn of others."""
    parts = []
    shared = 0
    for rows in (np.flatnonzero(strata.codes == k) for k in range(len(strata.levels))):
        present = min(len(rows) - int(variable.is_missing[rows].sum()) for variable in variables)
        if present == len(rows) or present >= _LEAST_PRESENT + len(variables):
            parts.append(rows)
        else:
            shared += 1
    if shared:
        warn(
            f"In {shared:,} of the {strata.label}, a column has too few values for a model of "
            "their own. They are imputed as if the variables were related there as elsewhere."
        )
    return parts


def _as_array(variable: Variable) -> NDArray[Any]:
    if isinstance(variable, Factor):
        return variable.codes
    return variable.cells if variable.cells.dtype == object else variable.numbers


def _from_array(variable: Variable, values: NDArray[Any]) -> Variable:
    if isinstance(variable, Factor):
        return replace(variable, codes=values)
    return Quantity(variable.label, values)


class _Column:
    """A variable as standardised predictors. One with only two values is imputed as a factor."""

    def __init__(self, whole: Variable, rows: Indices) -> None:
        variable = whole.take(rows)
        self.values = _as_array(whole)[rows]
        self.absent = np.flatnonzero(variable.is_missing)
        self.present = np.flatnonzero(~variable.is_missing)
        seen = variable.take(self.present).regressors()
        self.centre = seen.mean(axis=0)
        self.scale = np.where(np.ptp(seen, axis=0) > 0, seen.std(axis=0), 1)
        self.predictors = np.zeros((len(variable.is_missing), seen.shape[1]))
        self.predictors[self.present] = (seen - self.centre) / self.scale
        is_two_valued = np.isin(seen, [seen.min(initial=np.inf), seen.max(initial=-np.inf)]).all()
        self.has_levels = isinstance(variable, Factor) or bool(is_two_valued)

    def filling(self, predictors: Floats, donors: Indices) -> NDArray[Any]:
        """Give the values of the absent rows."""
        if self.has_levels:
            return self.values[donors]
        numbers: Floats = predictors[self.absent, 0] * self.scale[0] + self.centre[0]
        return numbers

    def cluster_means(self, groups: Indices) -> Floats:
        """Give each row the mean of the other rows seen in its cluster, shrunk by one row to 0."""
        is_seen = np.bincount(self.present, minlength=len(groups))
        others = np.bincount(groups, is_seen)[groups] - is_seen
        sums = [np.bincount(groups, column)[groups] - column for column in self.predictors.T]
        means: Floats = (np.reshape(sums, (-1, len(groups))) / (others + 1)).T
        return means


def _one_copy(
    columns: list[_Column], groups: Indices | None, sampling: Floats, generator: np.random.Generator
) -> dict[int, NDArray[Any]]:
    n = len(columns[0].predictors)
    means = [] if groups is None else [column.cluster_means(groups) for column in columns]
    design = np.hstack([*(column.predictors for column in columns), *means, np.ones((n, 1))])
    ends = np.cumsum([0, *(column.predictors.shape[1] for column in columns)])
    blocks = {
        k: slice(ends[k], ends[k + 1]) for k, column in enumerate(columns) if len(column.absent)
    }
    donors = {k: generator.choice(columns[k].present, len(columns[k].absent)) for k in blocks}
    for k, block in blocks.items():
        design[columns[k].absent, block] = design[donors[k], block]
    for _ in range(_CYCLES):
        # Bootstrap weights make the copies differ as far as the regressions are uncertain.
        weights = generator.exponential(size=(n, 1)) * sampling[:, None]
        products = design.T @ (design * weights)
        for k, block in blocks.items():
            absent = columns[k].absent
            rows = design[absent]
            products -= rows.T @ (rows * weights[absent])
            coefficients = _regression(products, block)
            pool = _resampled(columns[k].present, weights[:, 0], generator)
            rows[:, block], donors[k] = _draw(
                columns[k], design, rows, coefficients, pool, generator
            )
            design[absent, block] = rows[:, block]
            products += rows.T @ (rows * weights[absent])
    return {k: columns[k].filling(design[:, block], donors[k]) for k, block in blocks.items()}


def _resampled(rows: Indices, weights: Floats, generator: np.random.Generator) -> Indices:
    """Choose donors as often as their weights say, or their residuals would undo the bootstrap."""
    count = min(len(rows), _MOST_DONORS)
    reached = weights[rows].cumsum()
    steps = (np.arange(count) + generator.random()) * reached[-1] / count
    chosen: Indices = rows[reached.searchsorted(steps).clip(0, len(rows) - 1)]
    return chosen


def _regression(products: Floats, block: slice) -> Floats:
    """Regress a block of columns on all others. Its own coefficients are 0."""
    others = np.delete(np.arange(len(products)), block)
    # With few rows for each predictor, a ridge worth some rows keeps the fit from being exact.
    ridge = _RIDGE * products[-1, -1] + len(others) ** 2 / products[-1, -1]
    square = products[others][:, others] + ridge * np.eye(len(others))
    coefficients = np.zeros_like(products[:, block])
    coefficients[others] = np.linalg.solve(square, products[others, block])
    return coefficients


def _draw(
    column: _Column,
    design: Floats,
    rows: Floats,
    coefficients: Floats,
    donors: Indices,
    generator: np.random.Generator,
) -> tuple[Floats, Indices]:
    """Draw the column's values for these rows, with the donor rows that they come from."""
    from scipy.spatial import KDTree

    wanted = rows @ coefficients
    offered = design[donors] @ coefficients
    # Donors with equal predictions must take turns, as they would not without this noise.
    jitter = 1e-9 * generator.normal(size=(len(offered) + len(wanted), offered.shape[1]))
    offered += jitter[: len(offered)]
    wanted += jitter[len(offered) :]
    if column.has_levels and wanted.shape[1]:
        # Predictive mean matching takes the level of a donor with one of the nearest predictions.
        nearest = KDTree(offered).query(wanted, _LEVEL_DONORS, eps=0.5)[1]
        chosen = nearest[np.arange(len(rows)), generator.integers(_LEVEL_DONORS, size=len(rows))]
        return column.predictors[donors[chosen]], donors[chosen]
    if column.has_levels:  # A factor with one level has nothing to predict.
        return wanted, donors[np.zeros(len(rows), int)]
    # A number is its own prediction plus the residual of a donor among the nearest tenth. Plain
    # matching could not reach beyond the donors' values.
    order = np.argsort(offered[:, 0])
    span = max(_LEVEL_DONORS, len(donors) // 10)
    first = (np.searchsorted(offered[order, 0], wanted[:, 0]) - span // 2).clip(
        0, len(order) - span
    )
    chosen = order[first + generator.integers(span, size=len(rows))]
    return wanted + column.predictors[donors[chosen]] - offered[chosen], donors[chosen]
