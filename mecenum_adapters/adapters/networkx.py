"""The adapter of networkx. In a `DiGraph`, an undirected edge is an arrow in each direction."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast, get_args

from mecenum_adapters.adapters import edges
from mecenum_adapters.adapters.edge_fields import Listed, from_listed, with_marks, without_marks
from mecenum_adapters.adapters.row_kernels import link
from mecenum_adapters.adapters.source import Attributes, Builder, Source, copier
from mecenum_adapters.errors import GraphError
from mecenum_adapters.graph import Edge, Graph
from mecenum_adapters.support.choices import Holds
from mecenum_adapters.support.runtime import is_instance

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["attributes_of", "build", "filler", "members", "read", "recognise"]


def recognise(value: object) -> bool:
    return is_instance(value, "networkx", "Graph")


def read(value: Any, layout: str | None) -> Source:
    attributes = attributes_of(value)
    usual = "->" if value.is_directed() else "--"
    if attributes.edges or value.is_multigraph():
        listed = [Listed(u, v, usual, data) for u, v, data in _with_fields(value)]
        if (marked := with_marks(listed)) != listed:
            if usual == "--":
                _check_ends_are_known(marked)
            # The marks were those of the pattern, and would be false of a member.
            kept = {pair: without_marks(data) for pair, data in attributes.edges.items()}
            graph = from_listed(value.nodes, marked, _holds(value), pair_arcs=True)
            return Source(graph, "networkx", replace(attributes, edges=kept))
    if usual == "->":
        graph = edges.from_arcs(value.nodes, value.edges(), _holds(value))
    else:
        graph = Graph(value.nodes, undirected=value.edges())
    return Source(graph, "networkx", attributes)


def _check_ends_are_known(marked: Iterable[Listed]) -> None:
    for edge in marked:
        by_node = any(isinstance(v, dict) and edge.u in v for v in edge.fields.values())
        if edge.marks != edge.marks[::-1] and not by_node:
            raise GraphError(
                f"{edge.where} has attributes that direct it, but an undirected networkx graph "
                "does not remember which end is which. Use a DiGraph."
            )


def _with_fields(value: nx.Graph) -> Iterable[Any]:
    if not value.is_multigraph():
        edges: Iterable[Any] = value.edges(data=True)
        return edges
    return ((u, v, {"key": key, **data}) for u, v, key, data in value.edges(keys=True, data=True))


def _holds(value: nx.Graph) -> Holds | None:
    """Read the graph attribute `holds`, which our GML and GraphML files set and members lack."""
    holds = value.graph.get("holds")
    return cast(Holds, holds) if isinstance(holds, str) and holds in get_args(Holds) else None


def build(graph: Graph, source: Source) -> nx.DiGraph:
    import networkx as nx

    return filler(nx.DiGraph, graph, source)(edges.arcs_of(graph, "A networkx DiGraph"))


def members(graph: Graph, source: Source) -> Builder:
    import networkx as nx

    make = filler(nx.DiGraph, graph, source)
    lists = edges.members(graph, source)
    return lambda rows: map(make, lists(rows))


def attributes_of(value: nx.Graph, hidden: Iterable[tuple[str, Any]] = ()) -> Attributes:
    """Copy the graph's attributes, but not the edges' pairs of name and value in `hidden`."""
    edge_data = {}
    for u, v, data in value.edges(data=True):
        if data:
            kept = copier(data)()
            for key, default in hidden:
                if kept.get(key) is default:
                    kept.pop(key, None)
            if kept:
                edge_data[u, v] = kept
    node_data = {v: copier(data)() for v, data in value.nodes(data=True) if data}
    graph_data = {
        k: v for k, v in copier(value.graph)().items() if k != "holds" or not _holds(value)
    }
    latents = vars(value).get("latents")
    return Attributes(graph_data, node_data, edge_data, frozenset(latents or ()))


def filler(
    empty: Callable[[], Any], graph: Graph, source: Source, **default: None
) -> Callable[[Iterable[Edge]], Any]:
    """Return a function that makes a `DiGraph`, or a subclass, from arrows on the graph's nodes.

    It writes the dictionaries directly: the arcs are known to be valid, and checking them
    again is most of what the constructors cost.
    """
    kept = source.attributes
    if source.library not in ("networkx", "pgmpy"):
        latents = frozenset(kept.unobserved())
        kept = Attributes(nodes={v: {"observed": "no"} for v in latents}, latents=latents)
    graph_data = copier(kept.graph)
    node_data = [(v, copier(kept.nodes[v]) if v in kept.nodes else dict) for v in graph.nodes]
    edge_data = {edge: copier(default | data) for edge, data in kept.edges.items()}
    edge_data = {(v, u): make for (u, v), make in edge_data.items()} | edge_data

    def fill(arcs: Iterable[Edge]) -> nx.DiGraph:
        result = empty()
        result.graph.update(graph_data())
        result._node.update({v: make() for v, make in node_data})
        result._succ.update({v: {} for v in graph.nodes})
        result._pred.update({v: {} for v in graph.nodes})
        if kept.latents and hasattr(result, "latents"):
            result.latents = set(kept.latents)
        link(result._succ, result._pred, arcs, edge_data, default)
        return result

    return fill
