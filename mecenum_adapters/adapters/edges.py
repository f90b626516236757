"""Plain lists of `(u, v)` pairs. A pair given both ways is an undirected edge."""

from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any

import numpy as np

from mecenum_adapters.adapters.edge_fields import Listed, from_listed, with_marks
from mecenum_adapters.adapters.row_kernels import edge_lists
from mecenum_adapters.adapters.source import Builder, Source
from mecenum_adapters.adapters.spelling import end_columns
from mecenum_adapters.enumerators import Rows
from mecenum_adapters.errors import GraphError
from mecenum_adapters.graph import Edge, Graph, Node, edge_text, marked_edges, trusted_graph
from mecenum_adapters.graph.edge_arrays import Arcs
from mecenum_adapters.support.choices import Holds
from mecenum_adapters.support.runtime import is_instance

__all__ = ["arcs_of", "build", "from_arcs", "members", "read", "recognise"]

_MODULE = "networkx.classes.reportviews"  # undirected
_VIEWS = ("EdgeView", "MultiEdgeView")


def recognise(value: object) -> bool:
    return isinstance(value, (list, tuple, Set))


def read(value: Any, layout: str | None) -> Source:
    if type(value) is not list and any(is_instance(value, _MODULE, view) for view in _VIEWS):
        return Source(Graph(undirected=value), "edges", ordered=False)
    try:
        graph = from_arcs(None, value)
    except GraphError:
        if not any(isinstance(item, (Set, Mapping)) for item in value):
            raise
        graph = _from_items(list(value))
    return Source(graph, "edges", ordered=False)


def _from_items(items: list[Any]) -> Graph:
    """Sets, which have no direction, and records such as {"from": u, "to": v}."""
    edges = []
    for item in items:
        if not isinstance(item, Mapping):
            ((u, v),) = Graph(undirected=[item]).undirected
            edges.append(Listed(u, v, "--" if isinstance(item, Set) else "->", {}))
        elif ends := end_columns(keys := list(item)):
            fields = dict(item)
            edges.append(Listed(fields.pop(keys[ends[0]]), fields.pop(keys[ends[1]]), "->", fields))
        else:
            raise GraphError(f"The record {item!r} needs the keys 'from' and 'to'.")
    nodes = Graph(None, undirected=[e[:2] for e in edges if e.u is not e.v]).nodes
    return from_listed(nodes, with_marks(edges, strict=True), pair_arcs=True)


def build(graph: Graph, source: Source) -> list[Edge]:
    return arcs_of(graph, "An edge list")


def members(graph: Graph, source: Source) -> Builder:
    backward = tuple([(v, u) for u, v in graph.undirected])

    def lists(rows: Rows) -> Iterator[list[Edge]]:
        flat = rows.view(np.uint8).reshape(-1).data
        return edge_lists(flat, len(rows), graph.directed, graph.undirected, backward)

    return lists


def from_arcs(
    nodes: Iterable[Node] | None, arcs: Iterable[Edge], holds: Holds | None = None
) -> Graph:
    """
    >>> from_arcs(None, [(1, 2), (2, 1), (2, 3)])
    Graph(nodes=[1, 2, 3], directed=[(2, 3)], undirected=[(1, 2)])
    """
    pairs = list(arcs)
    vertices = {} if nodes is None else {label: v for v, label in enumerate(nodes)}
    try:
        found = Arcs(pairs, vertices)
    except (TypeError, ValueError):
        Graph(nodes, arcs)  # which words the error
        raise
    directed, undirected = found.edges()
    graph = trusted_graph(
        nodes=tuple(vertices), directed=directed, undirected=undirected, holds=holds
    )
    object.__setattr__(graph, "_arcs", found)
    return graph


def arcs_of(graph: Graph, container: str) -> list[Edge]:
    """The arcs, with each undirected edge both ways; refused if that would lose anything."""
    arcs = set(graph.directed)
    for u, v, marks in marked_edges(graph):
        if marks not in ("->", "--") or (marks == "->" and (v, u) in arcs):
            edge = edge_text(u, v, marks) + (f" beside {v} -> {u}" if marks == "->" else "")
            raise GraphError(f"{container} cannot hold the edge {edge}. Use to='graph'.")
    return [*graph.directed, *graph.undirected, *((v, u) for u, v in graph.undirected)]
