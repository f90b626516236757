"""One module for each graph library, each with the functions of `Adapter`.

This layer may import `graph` and the layers below it.
"""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import cast

from mecenum_adapters.adapters import (
    causallearn,
    edges,
    native,
    networkx,
    numpy,
    pandas,
    pgmpy,
    plain,
    results,
    tigramite,
)
from mecenum_adapters.adapters.layouts import LAYOUTS
from mecenum_adapters.adapters.names import renamed
from mecenum_adapters.adapters.source import Adapter, Builder, Source, StandIn
from mecenum_adapters.errors import ArgumentError, UnsupportedTypeError
from mecenum_adapters.graph import Graph, Node
from mecenum_adapters.support.arguments import one_of
from mecenum_adapters.support.choices import Names, Target
from mecenum_adapters.support.messages import listing
from mecenum_adapters.support.options import option
from mecenum_adapters.support.runtime import type_name

__all__ = [
    "ADAPTERS",
    "Builder",
    "Source",
    "container_for_mags",
    "is_matrix",
    "read",
    "target",
    "with_nodes",
]

# The first to recognise a value reads it: pgmpy's graphs are networkx graphs too.
ADAPTERS: dict[str, Adapter] = {
    "graph": native,
    "causallearn": causallearn,
    "pgmpy": pgmpy,
    "networkx": networkx,
    "pandas": pandas,
    "numpy": numpy,
    "edges": edges,
}


def read(
    value: object,
    layout: str | None = None,
    to: str | None = None,
    names: Names = None,
    kind: str = "auto",
) -> Source:
    """Read a graph from any supported container.

    `layout` is refused unless the container, or the container `to`, is a matrix. `kind` says how to
    read a learner's result whose meaning is ambiguous.
    """
    source = _read(value, None if layout is None else one_of("layout", layout, LAYOUTS), kind)
    if layout is not None:
        if not {source.library, to} & {"numpy", "pandas"} and source.layout is None:
            raise ArgumentError(
                f"{option('layout')} describes a matrix, but none is read or written here."
            )
        source = replace(source, layout=layout)
    return source if names is None else renamed(source, names)


def _read(value: object, layout: str | None, kind: str) -> Source:
    if type(value) is list:
        return ADAPTERS["numpy" if numpy.recognise(value) else "edges"].read(value, layout)
    if hasattr(type(value), "__mec_source__"):  # This is faster than `isinstance` on the protocol.
        return cast(StandIn, value).__mec_source__()
    if tigramite.recognise(value):
        return tigramite.read(value, layout, kind)
    if source := results.read(value, layout) or plain.read(value, layout):
        return source
    for adapter in ADAPTERS.values():
        if adapter.recognise(value):
            return adapter.read(value, layout)
    if isinstance(value, (str, os.PathLike)):
        raise UnsupportedTypeError(
            "This is a path or text, not a graph. Use mec.read_graph(path) or "
            "mec.read_graph(text=...)."
        )
    keys = f" with the keys {listing(map(repr, value), 6)}" if isinstance(value, dict) else ""
    raise UnsupportedTypeError(
        f"Cannot read a {type_name(value)}{keys} as a graph. Pass a graph or search result of "
        "causal-learn, pgmpy or networkx, an adjacency matrix, a list of edges or a mec.Graph."
    )


def is_matrix(value: object) -> bool:
    return numpy.recognise(value) or pandas.recognise(value)


def with_nodes(source: Source, nodes: Iterable[Node]) -> Source:
    """Add nodes to the graph, such as the isolated ones that an edge list cannot hold."""
    every = tuple(dict.fromkeys([*nodes, *source.graph.nodes]))
    return replace(source, graph=replace(source.graph, nodes=every))


def target(source: Source, to: str | None) -> Adapter:
    targets: dict[str, Adapter] = {**ADAPTERS, "tigramite": tigramite}
    return targets[source.library if to is None else one_of("to", to, targets)]


def container_for_mags(source: Source, to: Target | None) -> Target:
    """Choose the container in which MAGs are returned.

    It is `to`, or else the input's container, or "graph" if that cannot hold a bidirected edge.
    """
    able = ["graph", "causallearn", "pgmpy"]
    if source.layout not in (None, "row-to-column", "column-to-row"):
        able += ["numpy", "pandas"]
    chosen = to or cast(Target, source.library if source.library in able else "graph")
    adapter = target(source, chosen)
    if chosen not in able:
        raise ArgumentError(
            f"to={to!r} cannot hold bidirected edges. Use 'graph', 'causallearn' or 'pgmpy', or a "
            f"matrix with {option('layout', 'pcalg-pag')} or 'causallearn'."
        )
    if chosen != "graph":  # A missing library is reported now, and not on first use.
        adapter.build(Graph(holds="mag"), Source(Graph(), "graph"))
    return chosen
