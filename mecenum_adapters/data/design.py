"""How the rows count in an estimate's error. This is the one place that sums over clusters."""

from dataclasses import dataclass

import numpy as np

from mecenum_adapters.data.columns import Flags, Floats, Indices

__all__ = ["FEW_CARRIERS", "Design"]

FEW_CARRIERS = 15  # A sandwich from fewer units than this is clearly too small.


@dataclass(frozen=True, eq=False)
class Design:
    """The independent *units* of a table, which are its clusters, or else its rows.

    An array of figures has the rows on its last axis.
    """

    n: int
    groups: Indices | None = None  # This is each row's cluster, numbered from 0.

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

        The correction for small samples is that of HC1, or with clusters that of CR1. If few units
        carry the variation of the `cause`, the sandwich counts as a variance of so few.
        """
        totals = self.totals(influences)
        units = totals.shape[-1]
        variances = np.einsum("...i,...i", totals, totals) * (self.n - 1) / max(freedom, 1)
        freedom = freedom if self.groups is None else units - 1
        if cause is not None and (carriers := self.carriers(cause - cause.mean())) < FEW_CARRIERS:
            units = max(2, round(carriers))
            freedom = min(freedom, units - 1)
        return np.sqrt(variances * units / (units - 1)), freedom
