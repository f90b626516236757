"""Plain lists of `(u, v)` pairs. A pair given both ways is an undirected edge."""

from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any

import numpy as np

from mecenum_adapters.adapters.edge_fields import Listed, from_listed, with_marks
from mecenum_adapters.adapters.row_kernels import edge_lists
from mecenum_adapters.adapters.source import Builder, Source
from mecenum_adapters.adapters.spelling import chains_in, end_pairs, marks_of
from mecenum_adapters.enumerators import Rows
from mecenum_adapters.errors import GraphError
from mecenum_adapters.graph import Edge, Graph, Node, edge_text, marked_edges, trusted_graph
from mecenum_adapters.graph.edge_arrays import Arcs
from mecenum_adapters.support.choices import Holds
from mecenum_adapters.support.runtime import comes_from, is_instance

__all__ = ["arcs_of", "build", "from_arcs", "members", "read", "recognise"]

_MODULE = "networkx.classes.reportviews"  # An undirected graph's edge views come from here.
_WITH_DATA = {"OutEdgeDataView"}  # Every view that `edges(data=True)` gives derives from this.
_VIEWS = ("EdgeView", "MultiEdgeView")


def recognise(value: object) -> bool:
    return isinstance(value, (list, tuple, Set)) or bool(comes_from(value, _MODULE) & _WITH_DATA)


def read(value: Any, layout: str | None) -> Source:
    if type(value) is not list and any(is_instance(value, _MODULE, view) for view in _VIEWS):
        return Source(Graph(undirected=value), "edges", ordered=False)
    if type(value).__name__ in ("EdgeDataView", "MultiEdgeDataView"):
        return Source(Graph(undirected=[edge[:2] for edge in value]), "edges", ordered=False)
    try:
        graph = from_arcs(None, value)
    except GraphError:
        if all(map(_is_pair, value)):
            raise
        graph = _from_items(list(value))
    return Source(graph, "edges", ordered=False)


def _is_pair(item: object) -> bool:
    return isinstance(item, (tuple, list)) and len(item) == 2


def _from_items(items: list[Any]) -> Graph:
    edges = [edge for item in items for edge in _listed(item)]
    nodes = Graph(None, undirected=[e[:2] for e in edges if e.u is not e.v]).nodes
    return from_listed(nodes, with_marks(edges, strict=True), pair_arcs=True)


def _listed(item: Any) -> list[Listed]:
    """Read a set, a record such as {"from": u, "to": v}, a text, or a pair with attributes."""
    if isinstance(item, Mapping):
        keys = list(item)
        if not (pairs := end_pairs(keys)):
            raise GraphError(f"The record {item!r} needs the keys 'from' and 'to'.")
        fields = dict(item)
        tail, head = (fields.pop(keys[k]) for k in pairs[0])
        return [Listed(tail, head, "->", fields)]
    if isinstance(item, str) and (chains := chains_in(item)):
        return [Listed(u, v, marks, {}) for u, v, marks in chains]
    if is_instance(item, "causallearn.graph.Edge", "Edge"):
        fields = {"endpoint1": item.get_endpoint1(), "endpoint2": item.get_endpoint2()}
        return [Listed(item.get_node1().get_name(), item.get_node2().get_name(), "->", fields)]
    if isinstance(item, (tuple, list)) and len(item) == 3:
        u, v, third = item
        if isinstance(third, (Mapping, float)) or (isinstance(third, str) and marks_of(third)):
            name = "marks" if isinstance(third, str) else "weight"
            return [Listed(u, v, "->", third if isinstance(third, Mapping) else {name: third})]
    if isinstance(item, Set):
        ((u, v),) = Graph(undirected=[tuple(item)]).undirected
        return [Listed(u, v, "--", {})]
    ((u, v),) = Graph(directed=[item]).directed  # Graph raises the fitting error.
    return [Listed(u, v, "->", {})]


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
    """Build a graph from arrows. A pair that is given in both directions is an undirected edge.

    >>> from_arcs(None, [(1, 2), (2, 1), (2, 3)])
    Graph(nodes=[1, 2, 3], directed=[(2, 3)], undirected=[(1, 2)])
    """
    pairs = list(arcs)
    vertices = {} if nodes is None else {label: v for v, label in enumerate(nodes)}
    try:
        found = Arcs(pairs, vertices)
    except (TypeError, ValueError):
        Graph(nodes, arcs)  # Graph raises the fitting error.
        raise
    directed, undirected = found.edges()
    graph = trusted_graph(
        nodes=tuple(vertices), directed=directed, undirected=undirected, holds=holds
    )
    object.__setattr__(graph, "_arcs", found)
    return graph


def arcs_of(graph: Graph, container: str) -> list[Edge]:
    """Return the arrows, and each undirected edge in both directions. Other edges are refused."""
    arcs = set(graph.directed)
    for u, v, marks in marked_edges(graph):
        if marks not in ("->", "--") or (marks == "->" and (v, u) in arcs):
            edge = edge_text(u, v, marks) + (f" beside {v} -> {u}" if marks == "->" else "")
            raise GraphError(f"{container} cannot hold the edge {edge}. Use to='graph'.")
    return [*graph.directed, *graph.undirected, *((v, u) for u, v in graph.undirected)]
