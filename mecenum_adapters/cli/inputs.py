"""The files that a command reads."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Collection, Iterable
from typing import Any

import mecenum_adapters as mec
from mecenum_adapters import adapters
from mecenum_adapters.classes.opening import allows_hidden
from mecenum_adapters.cli.output import check_output
from mecenum_adapters.errors import ArgumentError, DataError
from mecenum_adapters.formats import covariance
from mecenum_adapters.formats.binary_tables import read_table
from mecenum_adapters.formats.data_file import DataFile
from mecenum_adapters.formats.text import naming
from mecenum_adapters.graph import Node, relabelled
from mecenum_adapters.support.choices import TableLike
from mecenum_adapters.support.messages import nearest

__all__ = [
    "columns_named",
    "read_class",
    "read_data",
    "read_knowledge",
    "read_observations",
    "read_plain_graph",
    "read_source",
]


def read_source(options: Namespace) -> adapters.Source:
    check_output(options)
    keywords = {
        name: vars(options)[name]
        for name in ("format", "layout", "encoding", "index", "columns", "header")
    }
    graph = mec.read_graph(options.graph, **keywords)
    # A matrix without names has integer nodes, but arguments and headers are text.
    return adapters.read(relabelled(graph, str), names=options.names)


def read_plain_graph(options: Namespace) -> mec.Graph:
    return read_source(options).graph


def read_knowledge(options: Namespace, graph: mec.Graph) -> mec.Knowledge | None:
    if options.knowledge is None:
        return None
    return mec.Knowledge.read(options.knowledge, nodes=graph.nodes, encoding=options.encoding)


def read_class(
    options: Namespace, graph: mec.Graph | adapters.Source, *, takes_pags: bool = False
) -> mec.EquivalenceClass | mec.MagClass:
    knowledge = read_knowledge(options, mec.convert(graph))
    wants_mags = vars(options).get("mags") or vars(options).get("hidden")
    if wants_mags or (takes_pags and allows_hidden(graph, options.kind)):
        return mec.MagClass(
            graph,
            kind=options.kind,
            knowledge=knowledge,
            hidden=vars(options).get("hidden") or (),
            work_limit=options.work_limit,
        )
    return mec.EquivalenceClass(
        graph, kind=options.kind, knowledge=knowledge, to="edges", work_limit=options.work_limit
    )


def read_data(options: Namespace, nodes: Iterable[Node]) -> dict[str, Any]:
    """Return the keywords for the data file, which may hold a covariance matrix."""
    marks = options.na or ()
    with naming(options.data):
        content = read_table(options.data, options.encoding, marks)
        if isinstance(content, str) and covariance.START.match(content):
            cov, n = covariance.read(content)
            return {"cov": cov, "n": options.n or n}
    if not isinstance(content, str):
        levels = columns_named("--categorical", options.categorical, list(content))
        return {"data": content.astype(dict.fromkeys(levels, "category")), "n": options.n}
    numeric = vars(options).get("estimator") != "categorical"
    data = DataFile(content, options.data, set(map(str, nodes)), options.decimal, numeric, marks)
    if square := data.as_covariance():
        return {"cov": square, "n": options.n}
    data.as_levels = columns_named("--categorical", options.categorical, list(data))
    return {"data": data, "n": options.n}


def columns_named(flag: str, values: Iterable[str], columns: Collection[str]) -> list[str]:
    """Find the columns that a flag names. Commas part them, unless they are in a column's name."""
    names: list[str] = []
    for value in values:
        names += [value] if value in columns else filter(None, map(str.strip, value.split(",")))
    for name in names:
        if name not in columns:
            raise DataError(f"{flag} names {name!r}, which is no column. {nearest(name, columns)}")
    return names


def read_observations(options: Namespace, graph: mec.Graph) -> TableLike | None:
    if not options.data:
        return None
    data: TableLike | None = read_data(options, graph.nodes).get("data")
    if data is None:
        raise ArgumentError("--data needs observations, not a covariance matrix.")
    return data
