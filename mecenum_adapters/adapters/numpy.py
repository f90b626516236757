"""The adapter of matrices without labels: arrays, nested lists and, as input only, SciPy's."""

import sys
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.adapters.layouts import from_cells, from_matrix, orienter, to_matrix
from mecenum_adapters.adapters.source import Builder, Source
from mecenum_adapters.errors import GraphError
from mecenum_adapters.graph import Graph

__all__ = ["build", "column_names", "members", "read", "recognise"]


def recognise(value: object) -> bool:
    if isinstance(value, list) and value:  # Tuples, and pairs that do not form a square, are edges.
        return isinstance(value[0], list) and all(
            isinstance(row, list) and len(row) == len(value) and isinstance(row[0], Real)
            for row in value
        )
    return isinstance(value, np.ndarray) or _is_sparse(value)


def _is_sparse(value: object) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def read(value: Any, layout: str | None) -> Source:
    if not _is_sparse(value):
        graph = from_matrix(value, None, layout)
        names = column_names(value)
        return Source(graph, "numpy", layout=layout, labelled=False, column_names=names)
    if len(value.shape) != 2 or value.shape[0] != value.shape[1]:
        raise GraphError(f"An adjacency matrix must be square; this one has shape {value.shape}.")
    entries = value.tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    cells = dict(zip(zip(entries.row.tolist(), entries.col.tolist()), entries.data.tolist()))
    graph = from_cells(cells, range(value.shape[0]), layout)
    return Source(graph, "numpy", layout=layout, labelled=False)


def column_names(value: object) -> tuple[Any, ...]:
    """Return the column names that gCastle attaches to its arrays, if there are any."""
    names = tuple(getattr(value, "columns", ()))
    return () if names == tuple(range(len(names))) else names


def build(graph: Graph, source: Source) -> NDArray[np.int64]:
    return to_matrix(graph, source.layout)


def members(graph: Graph, source: Source) -> Builder:
    orient = orienter(graph, source.layout)
    return lambda rows: map(orient, rows)
