"""One file for each library, all with the shape of `Adapter`. May import `graph` and below."""

import os
from dataclasses import replace
from typing import Any

from mecenum_adapters.adapters import causallearn, edges, native, networkx, numpy, pandas, pgmpy
from mecenum_adapters.adapters.layouts import LAYOUTS
from mecenum_adapters.adapters.source import Adapter, Builder, Source
from mecenum_adapters.errors import ArgumentError, UnsupportedTypeError
from mecenum_adapters.support.arguments import one_of
from mecenum_adapters.support.choices import Container, Layout

__all__ = ["ADAPTERS", "Builder", "Source", "convert", "read", "target"]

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


def read(value: Any, layout: str | None = None, to: str | None = None) -> Source:
    """Read any supported container. `layout` must concern it or the container `to`."""
    if layout is None:
        return _read(value, None)
    source = _read(value, one_of("layout", layout, LAYOUTS))
    if not {source.library, to} & {"numpy", "pandas"}:
        raise ArgumentError("layout= describes a matrix, but none is read or written here.")
    return replace(source, layout=layout)


def _read(value: Any, layout: str | None) -> Source:
    if hasattr(type(value), "_as_source"):  # this package's results stand for their graph
        return value._as_source()
    for adapter in ADAPTERS.values():
        if adapter.recognise(value):
            return adapter.read(value, layout)
    if isinstance(value, (str, os.PathLike)):
        raise UnsupportedTypeError("This is a path or text, not a graph. Use mec.read_graph(path).")
    raise UnsupportedTypeError(
        f"Cannot read a {type(value).__name__} as a graph. Pass a graph or search result of "
        "causal-learn, pgmpy or networkx, an adjacency matrix, a list of edges or a mec.Graph."
    )


def target(source: Source, to: str | None) -> Adapter:
    return ADAPTERS[source.library if to is None else one_of("to", to, ADAPTERS)]


def convert(graph: Any, to: Container = "graph", *, layout: Layout | None = None) -> Any:
    """The same graph in another container. Nothing is oriented, and no edge is dropped.

    Parameters
    ----------
    graph
        Any supported graph.
    to
        `"graph"`, `"causallearn"`, `"pgmpy"`, `"networkx"`, `"numpy"`, `"pandas"` or `"edges"`.
    layout
        The coding of the matrix read or written: `"row-to-column"`, `"pcalg"`, `"pcalg-pag"`
        or `"causallearn"`.

    Raises
    ------
    GraphError
        If the container cannot hold one of the edges.

    >>> convert([("a", "b")], to="numpy").tolist()
    [[0, 1], [0, 0]]
    """
    source = read(graph, layout, to)
    return target(source, to).build(source.graph, source)
