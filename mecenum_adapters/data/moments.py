"""Least squares from second moments, with the checks that make it trustworthy."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.tables import Floats, Table, missing_values
from mecenum_adapters.data.variables import dummies, has_levels
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import listing, plural

__all__ = ["Fit", "Moments", "Unusable", "Vertices"]

Vertices = NDArray[np.signedinteger[Any]]
Some = Sequence[int] | Vertices

_MOST_CORRELATED = 1000
_MOST_CELLS = 60_000_000
_COLLINEAR = 1e-11  # the share of a regressor's variance that the others must leave unexplained


class Fit(NamedTuple):
    coefficients: Floats  # a row for each regressor, a column for each outcome
    precision: Floats  # the inverse covariance of the regressors
    noise: Floats  # the residual variance of each outcome
    freedom: float  # residual degrees of freedom; NaN without a sample size


class Unusable(DataError):
    """A cause or an outcome is constant, or holds levels."""


class Moments:
    """The correlations of `regressors` with themselves and with `outcomes`, all vertices.

    Those not in `numeric` are only adjusted for, so they may be constant or hold levels. `parts`
    then lists the dummies that stand for each, numbered on from the vertices.
    """

    def __init__(
        self,
        table: Table,
        n: int | None,
        labels: Sequence[Node],
        regressors: Iterable[int],
        outcomes: Collection[int] = (),
        numeric: Collection[int] | None = None,
    ) -> None:
        self.labels = labels
        self.n = n
        self.from_data = table.name == "data"
        self.parts: dict[int, list[int]] = {}
        inputs = set(regressors)
        used = sorted({*inputs, *outcomes})
        # In the table's own order, a whole table needs no copy.
        used = [v for _, v in sorted(zip(table.places([labels[v] for v in used]), used))]
        self.table = table = table.complete([labels[v] for v in used]) if table.drops else table
        if self.from_data:
            used, self.values = self._coded(used, inputs, inputs if numeric is None else numeric)
        ordered = sorted(self.expand(inputs))
        # The place of a vertex in `correlations`.
        self.row, self.column = np.zeros((2, len(self.labels)), np.intp)
        self.row[ordered] = range(len(ordered))
        self.column[used] = range(len(used))
        # Many regressors, as at a hub, meet only a few at a time: correlate them on demand.
        is_sparse = len(inputs) > max(_MOST_CORRELATED, len(outcomes))
        self.on_demand = self.from_data and (is_sparse or len(inputs) * len(used) > _MOST_CELLS)
        rows = [] if self.on_demand else self.column[ordered].tolist()
        names = [self.labels[v] for v in used]
        if self.from_data:
            cross, variances = self._read_data(names, rows)
        else:
            cross, variances = self._read_cov(table, names, rows)
        for k in np.flatnonzero(variances <= 0):
            if numeric is None or used[k] in numeric:
                raise Unusable(f"Column {names[k]!r} is constant. Remove it from data and graph.")
            self.parts[used[k]] = []
            variances[k] = 1
        self.scale = np.sqrt(variances)
        cross *= 1 / self.scale
        cross *= 1 / self.scale[rows, None]
        self.correlations = cross

    @property
    def is_standardised(self) -> bool:
        """Whether these come from a correlation matrix."""
        return not self.from_data and bool(abs(self.scale - 1).max() < 1e-9)

    def expand(self, vertices: Iterable[int]) -> list[int]:
        """The regressors that stand for these vertices."""
        if not self.parts:
            return list(vertices)
        return [part for v in vertices for part in self.parts.get(v, [v])]

    def _coded(
        self, used: list[int], inputs: set[int], numeric: Collection[int]
    ) -> tuple[list[int], Floats]:
        table = self.table
        labels = self.labels
        if (plain := table.plain_numbers([labels[v] for v in used])) is not None:
            return used, plain
        table.columns([labels[v] for v in used])
        self.labels = list(labels)
        blocks = []
        for v in used:
            if not has_levels(table, labels[v]):
                continue
            if v in numeric:
                try:
                    table.numbers([labels[v]])
                except DataError as error:
                    raise Unusable(str(error)) from None
            blocks.append(dummies(table, labels[v]) if v in inputs else np.zeros((len(table), 0)))
            self.parts[v] = list(range(len(self.labels), len(self.labels) + blocks[-1].shape[1]))
            self.labels += [labels[v]] * blocks[-1].shape[1]
        rest = [v for v in used if v not in self.parts]
        numbers = [table.numbers([labels[v] for v in rest])] if rest else []
        return rest + self.expand(self.parts), np.hstack(numbers + blocks) if blocks else numbers[0]

    def _read_data(self, names: list[Node], rows: list[int]) -> tuple[Floats, Floats]:
        self.n = len(self.values)
        self._check_rows(1)
        with np.errstate(all="ignore"):
            cross, variances = _second_moments(self.values, rows)
        if (k := _first(~np.isfinite(variances))) is not None:
            if missing := int(np.isnan(self.values[:, k]).sum()):
                raise missing_values(names[k], missing)
            raise DataError(f"Column {names[k]!r} holds infinite or too large values.")
        return cross, variances

    def centred(self, vertices: Some) -> Floats:
        """The observations less their means, on a last axis."""
        values = self.values.T[self.column[vertices]]
        centred: Floats = values - values.mean(axis=-1, keepdims=True)
        return centred

    @cached_property
    def groups(self) -> NDArray[np.intp] | None:
        return self.table.groups

    def sandwich(self, influences: Floats, freedom: float) -> tuple[Floats, float]:
        """Robust errors and their degrees of freedom, from each observation's share in the error.

        The correction for small samples is that of HC1, or with clusters that of CR1.
        """
        n = influences.shape[-1]
        if self.groups is None:
            return np.sqrt((influences**2).sum(axis=-1) * n / freedom), freedom
        sums = np.zeros((self.groups.max() + 1, len(influences)))
        np.add.at(sums, self.groups, influences.T)
        correction = len(sums) / (len(sums) - 1) * (n - 1) / freedom
        return np.sqrt((sums**2).sum(axis=0) * correction), len(sums) - 1

    def _read_cov(self, table: Table, names: list[Node], rows: list[int]) -> tuple[Floats, Floats]:
        cov = table.square(names)
        variances = cov.diagonal().copy()
        cross = cov[rows]
        is_finite = np.isfinite(cross).all(axis=0) & np.isfinite(cov)[:, rows].all(axis=1)
        if (k := _first(~(is_finite & np.isfinite(variances)))) is not None:
            raise DataError(f"cov holds NaN or infinity for {names[k]!r}.")
        if (k := _first(variances <= 0)) is not None:
            raise DataError(
                f"cov is not positive definite: the variance of {names[k]!r} is {variances[k]:g}."
            )
        scale = np.sqrt(variances)
        for start in range(0, len(rows), 100):  # a large matrix is not copied again
            some = rows[start : start + 100]
            is_uneven = abs(cov[some] - cov[:, some].T) > 1e-6 * np.outer(scale[some], scale)
            if is_uneven.any():
                i, k = np.argwhere(is_uneven)[0]
                raise DataError(
                    f"cov is not symmetric: it gives both {cov[some[i], k]:g} and "
                    f"{cov[k, some[i]]:g} for {names[some[i]]!r} and {names[k]!r}."
                )
        return cross, variances

    def _check_rows(self, regressors: int) -> None:
        if self.n is not None and self.n < regressors + 2:
            raise DataError(
                f"Too few rows: a regression on {plural(regressors, 'variable')} needs at least "
                f"{regressors + 2}, and there are {self.n}."
            )

    def _between(self, first: Some, second: Some) -> Floats:
        """The correlations of each list of regressors in `first` with the list in `second`."""
        if not self.on_demand:
            columns = self.column[second]
            if columns.ndim == 1 and 4 * len(columns) > self.correlations.shape[1]:
                whole = self.correlations[self.row[first]]  # whole rows copy far faster
                is_all = len(columns) == whole.shape[-1] and (columns[1:] > columns[:-1]).all()
                return whole if is_all else whole.take(columns, axis=-1)
            return self.correlations[self.row[first][..., None], columns[..., None, :]]
        left, right = (
            self.centred(v) / self.scale[self.column[v]][..., None] for v in (first, second)
        )
        products: Floats = left @ right.swapaxes(-1, -2)
        return products / (len(self.values) - 1)

    def noise(self, v: int, parents: Iterable[int]) -> float:
        """The variance of v that its parents leave: one over the last entry of their inverse."""
        variance: float = 1 / self.fit([*sorted(parents), v], []).precision[-1, -1]
        return variance

    def covariance(self, first: Sequence[int], second: Sequence[int]) -> Floats:
        scales = [self.scale[self.column[list(side)]] for side in (first, second)]
        covariance: Floats = self._between(list(first), list(second)) * np.outer(*scales)
        return covariance

    def fit(self, regressors: Some, outcomes: Some) -> Fit:
        """Regress all outcomes on the regressors and a constant, with one factorisation."""
        targets = np.asarray(outcomes, np.intp)
        (whitener,), (explained,), (left,), freedom = self._solve(np.array([regressors]), targets)
        backward = whitener.T / self.scale[self.column[list(regressors)], None]
        scale = self.scale[self.column[targets]]
        return Fit(backward @ explained * scale, backward @ backward.T, left * scale**2, freedom)

    def last_slopes(self, designs: Vertices, outcomes: Vertices) -> tuple[Floats, Floats, float]:
        """For equally long lists of regressors: the last one's coefficient for each outcome, its
        classical error, and the degrees of freedom.
        """
        whiteners, explained, left, freedom = self._solve(designs, outcomes)
        scale = self.scale[self.column[outcomes]]
        units = (whiteners[:, -1, -1] / self.scale[self.column[designs[:, -1]]])[:, None] * scale
        slopes = explained[:, -1]
        if not self.from_data:  # an exact covariance must not leave a sign to rounding
            slopes[abs(slopes) < 1e-13] = 0
        left *= 1 / freedom
        errors = np.sqrt(left, out=left)
        errors *= units
        return slopes * units, errors, freedom

    def _solve(self, designs: Vertices, outcomes: Vertices) -> tuple[Floats, Floats, Floats, float]:
        """The inverse Cholesky factor of each design, the outcomes' correlations with its whitened
        regressors, the share of their variance that is left, and the degrees of freedom.
        """
        self._check_rows(designs.shape[1])
        blocks = self._between(designs, designs)
        roots = _cholesky(blocks)
        if roots is None:
            raise next(
                self._singular(d, b) for d, b in zip(designs, blocks) if _cholesky(b) is None
            )
        whiteners = np.linalg.inv(roots)
        cross = self._between(designs, outcomes)
        explained = cross if designs.shape[1] == 1 else whiteners @ cross
        left = np.einsum("kij,kij->kj", explained, explained)
        np.subtract(1, left, out=left)
        if not self.from_data:
            is_regressor = (designs[..., None] == outcomes).any(axis=1)
            is_explained = (left < _COLLINEAR) & ~is_regressor
            if is_explained.any():
                k, j = np.argwhere(is_explained)[0]
                raise self._indefinite([*designs[k], outcomes[j]])
        freedom = np.nan if self.n is None else self.n - designs.shape[1] - 1
        return whiteners, explained, np.maximum(left, 0, out=left), freedom

    def _singular(self, regressors: Sequence[int], block: Floats) -> DataError:
        k = next(k for k in range(1, len(block)) if _cholesky(block[: k + 1, : k + 1]) is None)
        weights = np.linalg.solve(block[:k, :k], block[:k, k])
        involved = [v for v, w in zip(regressors, weights) if abs(w) > 1e-6] + [regressors[k]]
        if not self.from_data:
            return self._indefinite(involved)
        return DataError(
            f"The columns {listing(dict.fromkeys(repr(self.labels[v]) for v in involved))} are "
            "collinear, so their effects cannot be told apart. Remove one from data and graph."
        )

    def _indefinite(self, vertices: list[int]) -> DataError:
        return DataError(
            f"cov is not positive definite on {listing(repr(self.labels[v]) for v in vertices)}: "
            "they are collinear, or the entries are not those of one sample."
        )


def _first(flags: NDArray[np.bool_]) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def _second_moments(values: Floats, rows: list[int]) -> tuple[Floats, Floats]:
    """The covariances of the columns `rows` with all columns, and all variances."""
    n = len(values)
    design = np.ones((len(rows) + 1, n))
    design[1:] = (values[:, rows] - values[0, rows]).T
    products = design @ values
    squares = np.einsum("ij,ij->j", values, values)
    # Squares of a column far from zero lose its variance. Less its first row they do not,
    # and a constant column is then exactly 0.
    far = np.flatnonzero(~(products[0] ** 2 / n < 0.999 * squares))
    if len(far):
        shifted = values[:, far] - values[0, far]
        products[:, far] = design @ shifted
        squares[far] = np.einsum("ij,ij->j", shifted, shifted)
    sums = products[0]
    cross = products[1:]
    cross -= np.outer(design[1:].sum(axis=1) / n, sums)
    cross /= n - 1
    return cross, (squares - sums**2 / n) / (n - 1)


def _cholesky(correlations: Floats) -> Floats | None:
    try:
        root = np.linalg.cholesky(correlations)
    except np.linalg.LinAlgError:
        return None
    return root if root.diagonal(0, -2, -1).min() ** 2 > _COLLINEAR else None
