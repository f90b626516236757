"""Plain containers that are read but not written: dicts of neighbours, and tables of edges."""

from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from mecenum_adapters.adapters import edges
from mecenum_adapters.adapters.layouts import from_matrix
from mecenum_adapters.adapters.source import Source
from mecenum_adapters.adapters.spelling import end_pairs
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.graph import Graph, Node
from mecenum_adapters.support.messages import warn
from mecenum_adapters.support.runtime import is_instance

__all__ = ["read"]


def read(value: Any, layout: str | None) -> Source | None:
    """Read a dict of neighbours or a table of edges. Return None for any other value."""
    if isinstance(value, Mapping) and value and all(_lists_nodes(value, key) for key in value):
        return _neighbours(value, layout)
    if isinstance(value, np.ndarray) and value.dtype.names:
        return _table({name: value[name].tolist() for name in value.dtype.names}, layout)
    if is_instance(value, "polars", "DataFrame"):
        return _table(value.to_dict(as_series=False), layout)
    if is_instance(value, "pyarrow", "Table"):
        return _table(value.to_pydict(), layout)
    return None


def _lists_nodes(neighbours: Mapping[Node, object], key: Node) -> bool:
    listed = neighbours[key]
    if not isinstance(listed, (list, tuple, Set)):
        return False
    return all(isinstance(v, (str, int, np.integer)) or type(v) is type(key) for v in listed)


def _neighbours(neighbours: Mapping[Node, Any], layout: str | None) -> Source:
    if end_pairs(list(neighbours)) and len(set(map(len, neighbours.values()))) == 1:
        return _table(neighbours, layout)
    if layout not in (None, "column-to-row", "row-to-column"):
        raise ArgumentError("A dict lists parents ('column-to-row') or children ('row-to-column').")
    arcs = [(u, v) for v, listed in neighbours.items() for u in listed]
    if layout == "row-to-column":
        arcs = [(v, u) for u, v in arcs]
    if layout is None and arcs:
        u, v = arcs[0]
        warn(
            f"The dict is read as each node's parents, as in {u} -> {v}. Confirm that with "
            "layout='column-to-row'; if it lists children, pass layout='row-to-column'."
        )
    nodes = dict.fromkeys([*neighbours, *(end for arc in arcs for end in arc)])
    Graph(nodes, arcs)  # Graph raises the fitting error, if there is one.
    return Source(edges.from_arcs(nodes, arcs), "graph", layout=layout, ordered=False)


def _table(columns: Mapping[Any, list[Any]], layout: str | None) -> Source:
    rows = list(zip(*columns.values()))
    if end_pairs(list(columns)):
        return edges.read([dict(zip(columns, row)) for row in rows], None)
    return Source(from_matrix(rows, list(columns), layout), "graph", layout=layout)
