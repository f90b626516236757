"""networkx: a `DiGraph` with an arc each way for an undirected edge, or a `Graph`."""

from collections.abc import Callable, Iterable
from typing import Any

from mecenum_adapters.adapters import edges
from mecenum_adapters.adapters.row_kernels import link
from mecenum_adapters.adapters.source import Attributes, Builder, Source, copier
from mecenum_adapters.graph import Edge, Graph
from mecenum_adapters.support.runtime import is_instance

__all__ = ["attributes_of", "build", "filler", "members", "read", "recognise"]


def recognise(value: object) -> bool:
    return is_instance(value, "networkx", "Graph")


def read(value: Any, layout: str | None) -> Source:
    if value.is_directed():
        graph = edges.from_arcs(value.nodes, value.edges())
    else:
        graph = Graph(value.nodes, undirected=value.edges())
    return Source(graph, "networkx", attributes_of(value))


def build(graph: Graph, source: Source) -> Any:
    import networkx as nx

    return filler(nx.DiGraph, graph, source)(edges.arcs_of(graph, "A networkx DiGraph"))


def members(graph: Graph, source: Source) -> Builder:
    import networkx as nx

    make, lists = filler(nx.DiGraph, graph, source), edges.members(graph, source)
    return lambda rows: map(make, lists(rows))


def attributes_of(value: Any, hidden: Iterable[tuple[str, Any]] = ()) -> Attributes:
    """Copies of the attributes. `hidden` lists edge attributes to drop if they have that value."""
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
    return Attributes(copier(value.graph)(), node_data, edge_data)


def filler(
    empty: Callable[[], Any], graph: Graph, source: Source, **default: Any
) -> Callable[[Iterable[Edge]], Any]:
    """A maker of `DiGraph`s, or of a subclass, from arcs on the nodes of `graph`.

    It writes the dictionaries directly: the arcs are known to be valid, and checking them
    again is most of what the constructors cost.
    """
    kept = source.attributes if source.library in ("networkx", "pgmpy") else Attributes()
    graph_data = copier(kept.graph)
    node_data = [(v, copier(kept.nodes[v]) if v in kept.nodes else dict) for v in graph.nodes]
    edge_data = {edge: copier(default | data) for edge, data in kept.edges.items()}
    edge_data = {(v, u): make for (u, v), make in edge_data.items()} | edge_data

    def fill(arcs: Iterable[Edge]) -> Any:
        result = empty()
        result.graph.update(graph_data())
        result._node.update({v: make() for v, make in node_data})
        result._succ.update({v: {} for v in graph.nodes})
        result._pred.update({v: {} for v in graph.nodes})
        link(result._succ, result._pred, arcs, edge_data, default)
        return result

    return fill
