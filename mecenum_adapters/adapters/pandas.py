"""The adapter of adjacency matrices that are DataFrames, whose columns name the nodes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from mecenum_adapters.adapters import edges
from mecenum_adapters.adapters.layouts import (
    from_matrix,
    has_heads_in_rows,
    orienter,
    row_order,
    to_matrix,
)
from mecenum_adapters.adapters.source import Builder, Source
from mecenum_adapters.adapters.spelling import end_pairs
from mecenum_adapters.graph import Graph
from mecenum_adapters.support.messages import warn
from mecenum_adapters.support.runtime import is_instance, require

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["build", "members", "read", "recognise"]


def recognise(value: object) -> bool:
    return is_instance(value, "pandas", "DataFrame")


def read(value: Any, layout: str | None) -> Source:
    rows = value.index.tolist()
    columns = value.columns.tolist()
    if set(rows) != set(columns) and end_pairs(columns) and not _is_square_of_marks(value):
        return edges.read(value.to_dict("records"), None)
    matrix = value.to_numpy(na_value=float("nan")) if value.isna().any(axis=None) else value.values
    if len(rows) == len(columns) and rows != columns:
        matrix = matrix[row_order(rows, columns)]
    if layout is None and has_heads_in_rows(value.index.name):
        warn(
            f"The rows are called {value.index.name!r}, so arrows are read from column to row. Say "
            "which with layout='column-to-row' or layout='row-to-column'."
        )
        layout = "column-to-row"
    # The order is not trusted, since pgmpy's `adjacency_matrix_` sorts its nodes by their hashes.
    return Source(from_matrix(matrix, columns, layout), "pandas", layout=layout, ordered=False)


def _is_square_of_marks(value: DataFrame) -> bool:
    return value.shape[0] == value.shape[1] and bool(value.isin([-1, 0, 1, 2, 3]).all(axis=None))


def build(graph: Graph, source: Source) -> DataFrame:
    return _framer(graph)(to_matrix(graph, source.layout))


def members(graph: Graph, source: Source) -> Builder:
    frame = _framer(graph)
    orient = orienter(graph, source.layout)
    return lambda rows: map(frame, map(orient, rows))


def _framer(graph: Graph) -> Callable[[Any], Any]:
    pd = require("pandas", "to='pandas'", "pandas")
    # With mixed types, pandas would turn 1 into 1.0.
    one_type = len(set(map(type, graph.nodes))) == 1
    labels = pd.Index(graph.nodes, dtype=None if one_type else object, tupleize_cols=False)
    return lambda matrix: pd.DataFrame(matrix, labels.copy(), labels.copy(), copy=False)
