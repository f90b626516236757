"""What the other columns say of one effect: a check of each row, and a yardstick."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mecenum_adapters.core.reach import reach
from mecenum_adapters.data.tables import Table
from mecenum_adapters.effects.cases.dags import DagCases, narrowed
from mecenum_adapters.effects.diagnostics.checks import Check, Covariates, Yardstick
from mecenum_adapters.effects.estimators.path_sums import Estimate
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import collected_warnings

__all__ = ["Examiner"]

MOST_CHECKED = 200  # rows


@dataclass(frozen=True, eq=False, kw_only=True)
class Examiner:
    """An `Examination` that is made on first use, as it reads columns that the effect does not."""

    cases: DagCases
    sets: list[frozenset[Node] | None]
    classical: Estimate
    table: Table

    @cached_property
    def checks(self) -> list[Check | None]:
        checks: list[Check | None] = [None] * len(self.sets)
        rows = self._causal_rows
        if len(rows) > MOST_CHECKED:  # those nearest to the bounds
            rows = rows[: MOST_CHECKED // 2] + rows[-MOST_CHECKED // 2 :]
        for row in rows:
            checks[row] = self._covariates.check(*self._adjusted_and_harmless(row))
        return checks

    @cached_property
    def yardstick(self) -> Yardstick | None:
        """In the row that is the easiest to explain away."""
        values, errors, _ = self.classical
        rows = [row for row in self._causal_rows if errors[row, 0] > 0]
        if not rows:
            return None
        weakest = min(rows, key=lambda row: abs(values[row, 0]) / errors[row, 0])
        return self._covariates.yardstick(*self._adjusted_and_harmless(weakest))

    @cached_property
    def _causal_rows(self) -> list[int]:
        """By value."""
        order = np.argsort(self.classical.values[:, 0], kind="stable")
        rows: list[int] = order[self.cases.causal[order, 0]].tolist()
        return rows

    @cached_property
    def _covariates(self) -> Covariates:
        labels = self.cases.prepared.numbering.labels
        x = labels[self.cases.xs[0]]
        y = labels[self.cases.y]
        needed = {x, y}.union(*(own for own in self.sets if own and y not in own))
        with collected_warnings():
            table = self.table.complete(list(needed))
            covariates = Covariates(table, x, y, [v for v in labels if v not in (x, y)])
        row = self._causal_rows[0]
        gap = covariates.slope(self.sets[row] or ()) - self.classical.values[row, 0]
        if not abs(gap) <= 1e-3 * self.classical.errors[row, 0] + 1e-6 * covariates.unit:
            raise DataError("The data have changed since this effect was estimated. Ask again.")
        return covariates

    def _adjusted_and_harmless(self, row: int) -> tuple[list[Node], list[Node]]:
        """Once the edges at x are directed, whatever can descend from it does."""
        prepared = self.cases.prepared
        (graph,) = narrowed(prepared.closed, [self.cases.rows[row]])
        below = reach(graph.children, self.cases.xs)
        above = [v for k, v in enumerate(prepared.numbering.labels) if k not in below]
        own = self.sets[row] or ()
        return [v for v in above if v in own], [v for v in above if v not in own]
