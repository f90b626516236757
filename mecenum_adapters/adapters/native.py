"""The adapter of this package's own `Graph`."""

from mecenum_adapters.adapters import edges
from mecenum_adapters.adapters.source import Builder, Source
from mecenum_adapters.graph import Graph, trusted_graph

__all__ = ["build", "members", "read", "recognise"]


def recognise(value: object) -> bool:
    return isinstance(value, Graph)


def read(value: Graph, layout: str | None) -> Source:
    return Source(value, "graph")


def build(graph: Graph, source: Source) -> Graph:
    return graph


def members(graph: Graph, source: Source) -> Builder:
    lists = edges.members(graph, source)
    return lambda rows: (
        trusted_graph(nodes=graph.nodes, directed=tuple(arcs)) for arcs in lists(rows)
    )
