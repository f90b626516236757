"""A covariance matrix that is bound to a graph's nodes."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.data.matching import Matching
from mecenum_adapters.data.moments import GivenMoments
from mecenum_adapters.data.tables import FrameTable, Table
from mecenum_adapters.data.variables import Factor, variable_of
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node

__all__ = ["Covariance"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Covariance:
    """A covariance matrix, with the methods of `Observations` that need no rows.

    `n` is the sample size, if it is known.
    """

    table: Table
    matching: Matching
    n: int | None

    drops = False
    dropped = 0
    clusters = None
    weights = None
    experiments = None

    @property
    def labels(self) -> Sequence[Node]:
        return self.matching.labels

    def factors(self, vertices: Iterable[int]) -> dict[int, Factor]:
        return {}

    def complete(self, vertices: Iterable[int]) -> "Covariance":
        return self

    @property
    def copies(self) -> list["Covariance"]:
        return [self]

    def snapshot(self) -> "Covariance":
        return replace(self, table=self.table.snapshot())

    def usable(self, vertices: Iterable[int]) -> list[int]:
        present = list(filter(self.matching.has, vertices))
        cov = self._block(present)
        has_variance = np.flatnonzero(cov.diagonal() > 0)
        is_finite = np.isfinite(cov[has_variance][:, has_variance]).all(axis=0)
        return [present[k] for k in has_variance[is_finite]]

    def moments(
        self,
        regressors: Iterable[int],
        outcomes: Collection[int],
        numeric: Collection[int],
        always: Iterable[int] = (),
    ) -> GivenMoments:
        inputs = set(regressors)
        used = self.matching.in_column_order(list({*inputs, *outcomes}))
        return GivenMoments(self._block(used), self.n, self.labels, used, inputs)

    def _block(self, vertices: list[int]) -> Floats:
        """Select the rows and columns of these vertices."""
        places = self.matching.places(vertices)
        names = self.matching.names
        if len(self.table) != len(names):
            raise DataError(
                f"cov must be square; it has {len(self.table):,} rows and {len(names):,} columns. "
                "Pass observations as data=."
            )
        if (block := self.table.plain_numbers(places)) is None:
            columns = list(map(variable_of, (names[k] for k in places), self.table.columns(places)))
            if len({len(column.numbers) for column in columns} | {len(names)}) > 1:
                raise DataError("cov must be square, but its columns differ in length.")
            block = np.column_stack([column.numbers for column in columns])
        rows = self.table.cells.index.tolist() if isinstance(self.table, FrameTable) else names
        if set(rows) != set(names) and rows == list(range(len(rows))):
            rows = names
        row_of = dict(zip(rows, range(len(rows))))
        if absent := [names[k] for k in places if names[k] not in row_of]:
            raise DataError(f"cov has a column {absent[0]!r}, but no such row.")
        return block[[row_of[names[k]] for k in places]]
