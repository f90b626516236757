"""Least squares from second moments. Every least-squares estimate of an effect is solved here."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mecenum_adapters.data.columns import Flags, Floats, Indices
from mecenum_adapters.data.design import Design
from mecenum_adapters.data.variables import constant_column, missing_values
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import listing, plural

__all__ = ["Collinear", "Fit", "GivenMoments", "Moments", "RowMoments"]

Some = Sequence[int] | Indices

_MOST_CORRELATED = 1000
_MOST_CELLS = 60_000_000
_COLLINEAR = 1e-11  # The other regressors must leave more than this share of one's variance.


class Collinear(DataError):
    """Some regressors are linear combinations of others."""


class Fit(NamedTuple):
    coefficients: Floats  # Its first axis is the regressor, and its second the outcome.
    precision: Floats  # This is the inverse of the regressors' covariance matrix.
    noise: Floats  # This is the residual variance of each outcome.
    freedom: float  # The residual degrees of freedom are NaN without a sample size.


class Solution(NamedTuple):
    """Several regressions in standard units. The first axis of each array is the design."""

    whiteners: Floats  # These are the inverse Cholesky factors of the regressors' correlations.
    explained: Floats  # These are the outcomes' correlations with the whitened regressors.
    left: Floats  # This is the share of each outcome's variance that is not explained.
    freedom: float


class Moments:
    """The correlations of the regressors with themselves and with the outcomes.

    A factor enters as indicators, which are numbered on from the vertices. `parts` lists them for
    each factor, and is an empty list for a constant vertex.
    """

    n: int | None
    correlations: Floats
    scale: Floats  # These are the standard deviations.
    is_standardised = False  # It is True only if the user gave a correlation matrix.
    designs_at_once = 1000
    absorbed = 0  # So many indicators have been taken out of every column.

    def __init__(
        self, labels: Sequence[Node], used: list[int], widths: Mapping[int, int], inputs: set[int]
    ) -> None:
        self.labels = list(labels) if widths else labels
        self.parts: dict[int, list[int]] = {}
        for v, width in widths.items():
            self.parts[v] = list(range(len(self.labels), len(self.labels) + width))
            self.labels = [*self.labels, *[labels[v]] * width]
        self.used = used + self.expand(widths)
        self.inputs = sorted(self.expand(inputs))
        # These two arrays give the place of a vertex in `correlations`.
        self.row, self.column = np.zeros((2, len(self.labels)), np.intp)
        self.row[self.inputs] = range(len(self.inputs))
        self.column[self.used] = range(len(self.used))

    def expand(self, vertices: Iterable[int]) -> list[int]:
        """List the regressors that stand for these vertices."""
        if not self.parts:
            return list(vertices)
        return [part for v in vertices for part in self.parts.get(v, [v])]

    def noise(self, v: int, parents: Iterable[int]) -> float:
        """Compute the residual variance of v, given its parents."""
        variance: float = 1 / self.fit([*sorted(parents), v], []).precision[-1, -1]
        return variance

    def covariance(self, first: Sequence[int], second: Sequence[int]) -> Floats:
        scales = [self.scale[self.column[list(side)]] for side in (first, second)]
        covariance: Floats = self.between(list(first), list(second)) * np.outer(*scales)
        return covariance

    def between(self, first: Some, second: Some) -> Floats:
        """Give the correlations of each list of regressors in `first` with the list in `second`."""
        columns = self.column[second]
        if columns.ndim == 1 and 4 * len(columns) > self.correlations.shape[1]:
            whole = self.correlations[self.row[first]]  # Whole rows are far faster to copy.
            is_all = len(columns) == whole.shape[-1] and (columns[1:] > columns[:-1]).all()
            return whole if is_all else whole.take(columns, axis=-1)
        return self.correlations[self.row[first][..., None], columns[..., None, :]]

    def independent(self, regressors: list[int]) -> list[int]:
        """Leave out each regressor that is a linear combination of those before it."""
        left = self.between(regressors, regressors).copy() if regressors else np.zeros((0, 0))
        with suppress(np.linalg.LinAlgError):  # One factorisation shows the usual outcome.
            if (np.linalg.cholesky(left).diagonal() ** 2 > 100 * _COLLINEAR).all():
                return regressors
        kept = []
        for k, v in enumerate(regressors):
            if left[k, k] > 100 * _COLLINEAR:
                kept.append(v)
                left[k:, k:] -= np.outer(left[k:, k], left[k, k:] / left[k, k])
        return kept

    def fit(self, regressors: Some, outcomes: Some) -> Fit:
        """Regress all outcomes on the regressors and a constant, with one factorisation."""
        designs = np.array([regressors])
        targets = np.asarray(outcomes, np.intp)
        return self.in_own_units(self.solve(designs, targets), designs, 0, targets)

    def in_own_units(self, solution: Solution, designs: Indices, k: int, outcomes: Indices) -> Fit:
        """Take the k-th regression of a solution from standard units back to those of the data."""
        backward = solution.whiteners[k].T / self.scale[self.column[designs[k]], None]
        scale = self.scale[self.column[outcomes]]
        coefficients = backward @ solution.explained[k] * scale
        noise = solution.left[k] * scale**2
        return Fit(coefficients, backward @ backward.T, noise, solution.freedom)

    def solve(self, designs: Indices, outcomes: Indices) -> Solution:
        """Solve the normal equations for each of several equally long lists of regressors."""
        self._check_rows(designs.shape[1])
        blocks = self.between(designs, designs)
        try:
            roots = np.linalg.cholesky(blocks)
        except np.linalg.LinAlgError:
            raise self._singular(designs) from None
        if not roots.diagonal(0, -2, -1).min() ** 2 > _COLLINEAR:
            raise self._singular(designs)
        whiteners = np.linalg.inv(roots)
        cross = self.between(designs, outcomes)
        explained = cross if designs.shape[1] == 1 else whiteners @ cross
        left = np.einsum("kij,kij->kj", explained, explained)
        np.subtract(1, left, out=left)
        self._review(designs, outcomes, explained, left)
        freedom = np.nan if self.n is None else self.n - self.absorbed - designs.shape[1] - 1
        return Solution(whiteners, explained, np.maximum(left, 0, out=left), freedom)

    def _review(self, designs: Indices, outcomes: Indices, explained: Floats, left: Floats) -> None:
        """Refuse a solution that no sample could give. Moments from rows never lead to one."""

    def _standardise(self, cross: Floats, variances: Floats, rows: list[int]) -> None:
        self.scale = np.sqrt(variances)
        cross *= 1 / self.scale
        cross *= 1 / self.scale[rows, None]
        self.correlations = cross

    def _check_rows(self, regressors: int) -> None:
        regressors += self.absorbed
        if self.n is not None and self.n < regressors + 2:
            raise DataError(
                f"Too few rows: a regression on {plural(regressors, 'variable')} needs at least "
                f"{regressors + 2}, and there are {self.n}."
            )

    def _singular(self, designs: Indices) -> DataError:
        """Name the first regressor that depends on earlier ones, and those that it depends on."""
        design = next(d for d in designs.tolist() if len(self.independent(d)) < len(d))
        kept = self.independent(design)
        k = next(k for k, v in enumerate(design) if v not in kept)
        block = self.between(design, design)
        weights = np.linalg.solve(block[:k, :k], block[:k, k])
        return self._collinear([*(v for v, w in zip(design, weights) if abs(w) > 1e-6), design[k]])

    def _collinear(self, vertices: list[int]) -> DataError:
        return Collinear(
            f"The columns {listing(dict.fromkeys(repr(self.labels[v]) for v in vertices))} are "
            "collinear, so their effects cannot be told apart. Remove one from data and graph."
        )


class RowMoments(Moments):
    """Moments that keep their rows, and so also give robust standard errors."""

    n: int

    def __init__(
        self,
        values: Floats,
        design: Design,
        labels: Sequence[Node],
        used: list[int],
        widths: Mapping[int, int],
        inputs: set[int],
        outcomes: int,
        numeric: Collection[int],
        absorbed: int,
    ) -> None:
        """Compute the moments of `values`, whose columns are `used` and then the indicators."""
        super().__init__(labels, used, widths, inputs)
        self.values = values
        self.design = design
        self.absorbed = absorbed
        self.n = len(values)
        self._check_rows(1)
        # Many regressors, as at a hub, meet only a few at a time, and are correlated on demand.
        is_sparse = len(inputs) > max(_MOST_CORRELATED, outcomes)
        self._on_demand = is_sparse or len(inputs) * len(self.used) > _MOST_CELLS
        if self._on_demand:
            self.designs_at_once = max(1, 500_000 // self.n)
        rows = [] if self._on_demand else self.column[self.inputs].tolist()
        with np.errstate(all="ignore"):
            # BLAS computes only half of a symmetric product, which is faster for many regressors.
            is_square = self.n > len(self.used) and 2 * len(rows) > len(self.used)
            if is_square or design.weights is not None:
                products: Floats = self._all_centred @ self._all_centred.T / (self.n - 1)
                cross, variances = products[rows], products.diagonal()
            else:
                cross, variances = _second_moments(values, rows)
        if (k := _first(~np.isfinite(variances))) is not None:
            label = self.labels[self.used[k]]
            if missing := int(np.isnan(values[:, k]).sum()):
                raise missing_values(label, missing)
            raise DataError(f"Column {label!r} holds infinite or too large values.")
        for v in [self.used[k] for k in np.flatnonzero(variances <= 0)]:
            if v in numeric:
                raise constant_column(labels[v])
            self.parts[v] = []
        self._standardise(cross, np.where(variances > 0, variances, 1), rows)

    def between(self, first: Some, second: Some) -> Floats:
        if not self._on_demand:
            return super().between(first, second)
        left, right = (
            self.centred(v) / self.scale[self.column[v]][..., None] for v in (first, second)
        )
        products: Floats = left @ right.swapaxes(-1, -2)
        return products / (self.n - 1)

    def centred(self, vertices: Some) -> Floats:
        """Give the observations as the design centres them, on a last axis."""
        return self.design.centred(self.values.T[self.column[vertices]])

    def residuals(self, regressors: Some, columns: Floats) -> Floats:
        """Regress further columns, which have the observations on their last axis."""
        centred = self.design.centred(columns)
        if not len(regressors):
            return centred
        places = self.column[regressors]
        products = (centred @ self._all_centred.T)[:, places] / (self.n - 1)
        mixes = np.zeros((len(columns), len(self.used)))
        mixes[:, places] = products @ self.fit(regressors, []).precision
        return centred - mixes @ self._all_centred

    def influences(self, regressors: Some, outcomes: Some, fit: Fit) -> Floats:
        """Give each row's influence, which is its share of the error in the last coefficient."""
        residuals, loadings = self.parts_of_influence(regressors, outcomes, fit)
        return residuals * loadings

    def parts_of_influence(
        self, regressors: Some, outcomes: Some, fit: Fit
    ) -> tuple[Floats, Floats]:
        """Give each outcome's residuals, and the rows' loadings in the last coefficient."""
        of_last = fit.precision[-1] / (self.n - 1)
        if len(outcomes) == 1 and 4 * len(regressors) > len(self.used):
            # For many regressors, zeros for the other columns are faster than a copy of their own.
            mixes = np.zeros((2, len(self.used)))
            mixes[:, self.column[regressors]] = -fit.coefficients[:, 0], of_last
            mixes[0, self.column[outcomes]] += 1
            residuals, loadings = mixes @ self._all_centred
            return residuals[None], loadings
        inputs = self.centred(regressors)
        return self.centred(outcomes) - fit.coefficients.T @ inputs, of_last @ inputs

    @cached_property
    def _all_centred(self) -> Floats:
        # Subtracting the first row before the mean makes a constant column exactly 0.
        shifted: Floats = (self.values - self.values[0]).T
        if self.design.weights is not None:
            return self.design.centred(shifted)
        shifted -= shifted.mean(axis=1, keepdims=True)
        return shifted


class GivenMoments(Moments):
    """Moments from the user's covariance matrix, which need not be that of any sample."""

    def __init__(
        self, cov: Floats, n: int | None, labels: Sequence[Node], used: list[int], inputs: set[int]
    ) -> None:
        super().__init__(labels, used, {}, inputs)
        self.n = n
        rows = self.column[self.inputs].tolist()
        _check_matrix(cov, rows, [labels[v] for v in used])
        self._standardise(cov[rows], cov.diagonal(), rows)
        self.is_standardised = bool(abs(self.scale - 1).max() < 1e-9)

    def _review(self, designs: Indices, outcomes: Indices, explained: Floats, left: Floats) -> None:
        is_regressor = (designs[..., None] == outcomes).any(axis=1)
        is_explained = (left < _COLLINEAR) & ~is_regressor
        if is_explained.any():
            k, j = np.argwhere(is_explained)[0]
            raise self._collinear([*designs[k], outcomes[j]])
        slopes = explained[:, -1]
        slopes[abs(slopes) < 1e-13] = 0  # An exact covariance must not leave a sign to rounding.

    def _collinear(self, vertices: list[int]) -> DataError:
        return DataError(
            f"cov is not positive definite on {listing(repr(self.labels[v]) for v in vertices)}: "
            "they are collinear, or the entries are not those of one sample."
        )


def _check_matrix(cov: Floats, rows: list[int], names: list[Node]) -> None:
    variances = cov.diagonal()
    is_finite = np.isfinite(cov[rows]).all(axis=0) & np.isfinite(cov)[:, rows].all(axis=1)
    if (k := _first(~(is_finite & np.isfinite(variances)))) is not None:
        raise DataError(f"cov holds NaN or infinity for {names[k]!r}.")
    if (k := _first(variances <= 0)) is not None:
        raise DataError(
            f"cov is not positive definite: the variance of {names[k]!r} is {variances[k]:g}."
        )
    scale = np.sqrt(variances)
    for start in range(0, len(rows), 100):  # In parts, a large matrix is not copied again.
        some = rows[start : start + 100]
        differs = abs(cov[some] - cov[:, some].T) > 1e-6 * np.outer(scale[some], scale)
        if differs.any():
            i, k = np.argwhere(differs)[0]
            raise DataError(
                f"cov is not symmetric: it gives both {cov[some[i], k]:g} and "
                f"{cov[k, some[i]]:g} for {names[some[i]]!r} and {names[k]!r}."
            )


def _first(flags: Flags) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def _second_moments(values: Floats, rows: list[int]) -> tuple[Floats, Floats]:
    """Compute all variances, and the covariances of the columns at `rows` with all columns."""
    n = len(values)
    design = np.ones((len(rows) + 1, n))
    design[1:] = (values[:, rows] - values[0, rows]).T
    products = design @ values
    squares = np.einsum("ij,ij->j", values, values)
    # The squares of a column that is far from zero lose its variance to rounding. Subtracting its
    # first row prevents that, and makes a constant column exactly 0.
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
