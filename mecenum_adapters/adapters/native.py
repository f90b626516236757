"""The adapter of this package's own `Graph`."""

from mecenum_adapters.adapters import edges
from mecenum_adapters.adapters.source import Attributes, Builder, Source
from mecenum_adapters.graph import Graph, trusted_graph, with_latents

__all__ = ["build", "members", "read", "recognise"]


def recognise(value: object) -> bool:
    return isinstance(value, Graph)


def read(value: Graph, layout: str | None) -> Source:
    if value.latents:
        return Source(value, "graph", Attributes(latents=frozenset(value.latents)))
    return Source(value, "graph")


def build(graph: Graph, source: Source) -> Graph:
    return with_latents(graph, source.attributes.unobserved())


def members(graph: Graph, source: Source) -> Builder:
    lists = edges.members(graph, source)
    latents = build(graph, source).latents
    return lambda rows: (
        trusted_graph(nodes=graph.nodes, directed=tuple(arcs), latents=latents)
        for arcs in lists(rows)
    )
