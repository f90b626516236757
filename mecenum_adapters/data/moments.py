"""Least squares from second moments, with the checks that make it trustworthy."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mecenum_adapters.data.table import Floats, Table
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import listing, plural

__all__ = ["Fit", "Moments"]

_MOST_CORRELATED = 1000
_COLLINEAR = 1e-11  # the share of a regressor's variance that the others must leave unexplained


class Fit(NamedTuple):
    coefficients: Floats  # a row for each regressor, a column for each outcome
    precision: Floats  # the inverse covariance of the regressors
    noise: Floats  # the residual variance of each outcome
    freedom: float  # residual degrees of freedom; NaN without a sample size


class Moments:
    """The correlations of `regressors` with themselves and with `outcomes`, all vertices."""

    def __init__(
        self,
        table: Table,
        n: int | None,
        labels: Sequence[Node],
        regressors: Iterable[int],
        outcomes: Collection[int] = (),
    ) -> None:
        self.labels = labels
        self.from_data = table.name == "data"
        inputs = sorted(set(regressors))
        used = sorted({*inputs, *outcomes})
        # In the table's own order, a whole table needs no copy.
        used = [v for _, v in sorted(zip(table.places([labels[v] for v in used]), used))]
        self.row, self.column = np.zeros((2, len(labels)), np.intp)  # of a vertex in `correlations`
        self.row[inputs], self.column[used] = range(len(inputs)), range(len(used))
        self.n = n
        rows = self.column[inputs].tolist()
        # Many regressors, as at a hub, meet only a few at a time: correlate them on demand.
        self.standardised: Floats | None = None
        if self.from_data and len(inputs) > max(_MOST_CORRELATED, len(outcomes)):
            rows = []
        read = self._read_data if self.from_data else self._read_cov
        cross, variances = read(table, [labels[v] for v in used], rows)
        self.scale = np.sqrt(variances)
        self.correlations = cross / self.scale / self.scale[rows, None]

    def _read_data(self, table: Table, names: list[Node], rows: list[int]) -> tuple[Floats, Floats]:
        values = table.numbers(names)
        self.n = len(values)
        self._check_rows(1)
        with np.errstate(all="ignore"):
            cross, variances = _second_moments(values, rows)
        for k in np.flatnonzero(~np.isfinite(variances)):
            missing = int(np.isnan(values[:, k]).sum())
            if not missing:
                raise DataError(f"Column {names[k]!r} holds infinite or too large values.")
            raise DataError(
                f"Column {names[k]!r} has {plural(missing, 'missing value')} (NaN). Drop or "
                "impute those rows."
            )
        for k in np.flatnonzero(variances <= 0):
            raise DataError(f"Column {names[k]!r} is constant. Remove it from data and graph.")
        if not rows:
            self.standardised = ((values - values.mean(0)) / np.sqrt(variances * (self.n - 1))).T
        return cross, variances

    def _read_cov(self, table: Table, names: list[Node], rows: list[int]) -> tuple[Floats, Floats]:
        cov = table.square(names)
        variances, cross, mirror = cov.diagonal(), cov[rows], cov[:, rows].T
        finite = np.isfinite(variances) & np.isfinite(cross + mirror).all(axis=0)
        for k in np.flatnonzero(~finite):
            raise DataError(f"cov holds NaN or infinity for {names[k]!r}.")
        for k in np.flatnonzero(variances <= 0):
            raise DataError(
                f"cov is not positive definite: the variance of {names[k]!r} is {variances[k]:g}."
            )
        scale = np.sqrt(variances)
        for i, k in np.argwhere(abs(cross - mirror) > 1e-6 * np.outer(scale[rows], scale)):
            raise DataError(
                f"cov is not symmetric: it gives both {cross[i, k]:g} and {mirror[i, k]:g} for "
                f"{names[rows[i]]!r} and {names[k]!r}."
            )
        return cross, variances

    def _check_rows(self, regressors: int) -> None:
        if self.n is not None and self.n < regressors + 2:
            raise DataError(
                f"Too few rows: a regression on {plural(regressors, 'variable')} needs at least "
                f"{regressors + 2}, and there are {self.n}."
            )

    def _between(self, first: Any, second: Any) -> Floats:
        """The correlations of each list of regressors in `first` with the list in `second`."""
        if self.standardised is None:
            return self.correlations[self.row[first][..., None], self.column[second][..., None, :]]
        left, right = (self.standardised[self.column[side]] for side in (first, second))
        return left @ right.swapaxes(-1, -2)

    def covariance(self, vertices: Sequence[int]) -> Floats:
        columns = self.column[list(vertices)]
        block = self._between(list(vertices), list(vertices))
        return block * np.outer(self.scale[columns], self.scale[columns])

    def fit(self, regressors: Sequence[int], outcomes: Sequence[int]) -> Fit:
        """Regress all outcomes on the regressors and a constant, with one factorisation."""
        stacked = self.fits([regressors], outcomes)
        return Fit(stacked.coefficients[0], stacked.precision[0], stacked.noise[0], stacked.freedom)

    def fits(self, designs: Sequence[Sequence[int]], outcomes: Sequence[int]) -> Fit:
        """The same for equally long lists of regressors, stacked along a first axis."""
        self._check_rows(len(designs[0]))
        vertices = np.array(designs)
        targets = np.asarray(outcomes, np.intp)
        inputs, outputs = self.column[vertices], self.column[targets]
        blocks = self._between(vertices, vertices)
        roots = _cholesky(blocks)
        if roots is None:
            raise next(
                self._singular(d, b) for d, b in zip(designs, blocks) if _cholesky(b) is None
            )
        whiteners = np.linalg.inv(roots)
        explained = whiteners @ self._between(vertices, targets)
        left = 1 - (explained**2).sum(axis=1)
        if not self.from_data:
            is_regressor = (inputs[..., None] == outputs).any(axis=1)
            for k, j in np.argwhere((left < _COLLINEAR) & ~is_regressor):
                raise self._indefinite([*designs[k], outcomes[j]])
        backward = whiteners.transpose(0, 2, 1) / self.scale[inputs][..., None]
        return Fit(
            backward @ explained * self.scale[outputs],
            backward @ backward.transpose(0, 2, 1),
            np.maximum(left, 0) * self.scale[outputs] ** 2,
            np.nan if self.n is None else self.n - len(designs[0]) - 1,
        )

    def _singular(self, regressors: Sequence[int], block: Floats) -> DataError:
        k = next(k for k in range(1, len(block)) if _cholesky(block[: k + 1, : k + 1]) is None)
        weights = np.linalg.solve(block[:k, :k], block[:k, k])
        involved = [v for v, w in zip(regressors, weights) if abs(w) > 1e-6] + [regressors[k]]
        if not self.from_data:
            return self._indefinite(involved)
        return DataError(
            f"The columns {listing(repr(self.labels[v]) for v in involved)} are collinear, so "
            "their effects cannot be told apart. Remove one from data and graph."
        )

    def _indefinite(self, vertices: list[int]) -> DataError:
        return DataError(
            f"cov is not positive definite on {listing(repr(self.labels[v]) for v in vertices)}: "
            "they are collinear, or the entries are not those of one sample."
        )


def _second_moments(values: Floats, rows: list[int]) -> tuple[Floats, Floats]:
    """The covariances of the columns `rows` with all columns, and all variances."""
    n = len(values)
    design = np.ones((len(rows) + 1, n))
    design[1:] = (values[:, rows] - values[0, rows]).T
    products, squares = design @ values, np.einsum("ij,ij->j", values, values)
    # Squares of a column far from zero lose its variance. Less its first row they do not,
    # and a constant column is then exactly 0.
    far = np.flatnonzero(~(products[0] ** 2 / n < 0.999 * squares))
    if len(far):
        shifted = values[:, far] - values[0, far]
        products[:, far], squares[far] = design @ shifted, np.einsum("ij,ij->j", shifted, shifted)
    sums = products[0]
    cross = products[1:] - np.outer(design[1:].sum(axis=1), sums) / n
    return cross / (n - 1), (squares - sums**2 / n) / (n - 1)


def _cholesky(correlations: Floats) -> Floats | None:
    try:
        root = np.linalg.cholesky(correlations)
    except np.linalg.LinAlgError:
        return None
    return root if root.diagonal(0, -2, -1).min() ** 2 > _COLLINEAR else None
