"""How the rows count: their weights and their clusters. Every sum over clusters is made here."""

from dataclasses import dataclass

import numpy as np

from mecenum_adapters.data.columns import Flags, Floats, Indices

__all__ = ["FEW_CARRIERS", "Design"]

FEW_CARRIERS = 15  # A sandwich from fewer units than this is clearly too small.


@dataclass(frozen=True, eq=False)
class Design:
    """The weights of a table's rows, and its independent *units*: the clusters, or else the rows.

    An array of figures has the rows on its last axis. Weighted least squares is ordinary least
    squares on the `centred` figures.
    """

    n: int
    groups: Indices | None = None  # This is each row's cluster, numbered from 0.
    weights: Floats | None = None  # These sampling weights have the mean 1.

    @property
    def shares(self) -> Floats:
        """Each row's share of the population."""
        return np.full(self.n, 1 / self.n) if self.weights is None else self.weights / self.n

    @property
    def roots(self) -> Floats:
        return np.ones(self.n) if self.weights is None else np.sqrt(self.weights)

    @property
    def effective_rows(self) -> float:
        """Kish's effective sample size, which ignores the clusters."""
        return float(1 / (self.shares @ self.shares))

    def centred(self, figures: Floats) -> Floats:
        """Subtract the mean, and multiply each row by the root of its weight."""
        if self.weights is None:
            deviations: Floats = figures - figures.mean(axis=-1, keepdims=True)
            return deviations
        deviations = figures - (figures @ self.shares)[..., None]
        deviations *= self.roots
        return deviations

    @property
    def units(self) -> int:
        return self.n if self.groups is None else int(self.groups.max()) + 1

    @property
    def noun(self) -> str:
        return "row" if self.groups is None else "cluster"

    def units_in(self, rows: Flags) -> int:
        return int(np.count_nonzero(self.totals(rows.astype(float))))

    def totals(self, figures: Floats) -> Floats:
        """Sum the figures over each unit."""
        if self.groups is None:
            return figures
        sums = [np.bincount(self.groups, row) for row in figures.reshape(-1, self.n)]
        return np.array(sums, float).reshape(*figures.shape[:-1], -1)

    def carriers(self, loadings: Floats) -> float:
        """Count the units that effectively carry a weighted sum of the rows' noise.

        For a difference in means, that is about the size of the smaller group if it is far smaller.

        >>> round(Design(60).carriers(np.r_[[1 / 3] * 3, [-1 / 57] * 57]), 1)
        3.3
        """
        variances = self.totals(loadings**2)
        return float(variances.sum() ** 2 / (variances @ variances))

    def errors(
        self, influences: Floats, freedom: float, cause: Floats | None = None
    ) -> tuple[Floats, float]:
        """Compute robust standard errors, and their degrees of freedom, from the rows' influences.

        The correction for small samples is that of HC1, or with clusters that of CR1. With weights
        it counts only the units, as R's `svyglm` does. If few units carry the variation of the
        `cause`, the sandwich counts as a variance of so few.
        """
        totals = self.totals(influences)
        units = totals.shape[-1]
        variances = np.einsum("...i,...i", totals, totals)
        if self.weights is None:
            variances = variances * (self.n - 1) / max(freedom, 1)
        freedom = freedom if self.groups is None else units - 1
        if cause is not None and (carriers := self.carriers(self.centred(cause))) < FEW_CARRIERS:
            units = max(2, round(carriers))
            freedom = min(freedom, units - 1)
        return np.sqrt(variances * units / (units - 1)), freedom
