"""Observations that are bound to a graph's nodes."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mecenum_adapters.data.columns import Flags, Floats, Indices
from mecenum_adapters.data.matching import Matching
from mecenum_adapters.data.moments import RowMoments
from mecenum_adapters.data.rows import rows_of
from mecenum_adapters.data.tables import Table
from mecenum_adapters.data.variables import Factor, Variable, variable_of
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.choices import Missing, TableLike

__all__ = ["Observations", "cluster_codes"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Observations:
    """A variable for each vertex, on the rows in use.

    A column is read and checked when it is first needed, so unused columns may hold anything.
    """

    given: TableLike  # This is the user's own object, which their functions are handed.
    table: Table
    matching: Matching
    missing: Missing = "raise"
    clusters: Factor | None = None
    rows: Indices | None = None  # None stands for all rows of the table.
    dropped: int = 0  # This counts the rows left out for their missing values.
    whole_columns: dict[int, Variable] = field(default_factory=dict)  # Subsets share this cache.

    @property
    def labels(self) -> Sequence[Node]:
        return self.matching.labels

    @property
    def n(self) -> int:
        return len(self.table if self.rows is None else self.rows)

    @property
    def drops(self) -> bool:
        return self.missing == "drop"

    @cached_property
    def groups(self) -> Indices | None:
        """Each row's cluster, numbered from 0."""
        return None if self.clusters is None else cluster_codes(self.clusters)

    def variables(self, vertices: Iterable[int]) -> list[Variable]:
        wanted = list(vertices)
        unread = [v for v in wanted if v not in self.whole_columns]
        for v, column in zip(unread, self.table.columns(self.matching.places(unread))):
            variable = variable_of(self.labels[v], column)
            if variable.cells.shape != (len(self.table),):
                raise DataError(f"Column {self.labels[v]!r} must be a list as long as the others.")
            self.whole_columns[v] = variable
        whole = [self.whole_columns[v] for v in wanted]
        return whole if self.rows is None else [variable.take(self.rows) for variable in whole]

    def take(self, rows: Indices) -> "Observations":
        """Keep these of the rows in use."""
        clusters = None if self.clusters is None else self.clusters.take(rows)
        return replace(self, rows=rows if self.rows is None else self.rows[rows], clusters=clusters)

    def numbered(self, labels: Sequence[Node]) -> "Observations":
        """Take the vertices from another order of the same labels."""
        if labels == self.labels:
            return self
        return replace(self, matching=self.matching.numbered(labels), whole_columns={})

    def complete(self, vertices: Iterable[int]) -> "Observations":
        """Under `missing="drop"`, keep the rows that have these variables and a cluster."""
        if not self.drops:
            return self
        needed = [*self.variables(vertices), *filter(None, [self.clusters])]
        is_absent = np.any([variable.is_missing for variable in needed], axis=0)
        kept = self.take(np.flatnonzero(~is_absent)) if is_absent.any() else self
        return replace(kept, missing="raise", dropped=self.dropped + int(is_absent.sum()))

    def own_rows(self) -> TableLike:
        """Return the rows in use, in the user's type."""
        rows: TableLike = self.given if self.rows is None else rows_of(self.given, self.rows)
        return rows

    def snapshot(self) -> "Observations":
        """Copy a small table for later use. Factors share no memory with it, and can stay."""
        read = self.whole_columns.items()
        factors: dict[int, Variable] = {v: own for v, own in read if isinstance(own, Factor)}
        return replace(self, table=self.table.snapshot(), whole_columns=factors)

    def usable(self, vertices: Iterable[int]) -> list[int]:
        """Select the vertices that could be adjusted for without an error or a lost row."""
        present = list(filter(self.matching.has, vertices))
        if (plain := self._plain_numbers(present)) is not None:
            return [v for v, is_sound in zip(present, _are_finite(plain)) if is_sound]
        usable = []
        for v in present:
            with suppress(DataError):
                if _are_finite(self.variables([v])[0].regressors()).all():
                    usable.append(v)
        return usable

    def moments(
        self, regressors: Iterable[int], outcomes: Collection[int], numeric: Collection[int]
    ) -> RowMoments:
        """Compute the moments for regressing the `outcomes` on the `regressors`.

        The vertices in `numeric` are causes or outcomes. The others are only adjusted for, and so
        may be factors, or constant.
        """
        inputs = set(regressors)
        used = list({*inputs, *outcomes})
        # In the table's own order, a whole table needs no copy.
        used = [v for _, v in sorted(zip(self.matching.places(used), used))]
        blocks: dict[int, Floats] = {}
        if (values := self._plain_numbers(used)) is None:
            variables = dict(zip(used, self.variables(used)))
            for v, variable in variables.items():
                if isinstance(variable, Factor) and v not in numeric:
                    blocks[v] = variable.regressors() if v in inputs else np.zeros((self.n, 0))
            used = [v for v in used if v not in blocks]
            values = np.column_stack([*(variables[v].numbers for v in used), *blocks.values()])
        widths = {v: block.shape[1] for v, block in blocks.items()}
        return RowMoments(
            values, self.groups, self.labels, used, widths, inputs, len(outcomes), numeric
        )

    def _plain_numbers(self, vertices: list[int]) -> Floats | None:
        values = self.table.plain_numbers(self.matching.places(vertices))
        return values if values is None or self.rows is None else values[self.rows]


def cluster_codes(clusters: Factor) -> Indices:
    if len(clusters.complete().levels) < 2:
        raise DataError("clusters= must give at least two clusters.")
    return clusters.codes


def _are_finite(values: Floats) -> Flags:
    with np.errstate(all="ignore"):
        flags: Flags = np.isfinite(np.einsum("ij,ij->j", values, values))
    return flags
