"""The files that a command reads."""

from argparse import Namespace
from typing import Any

import mecenum_adapters as mec
from mecenum_adapters import adapters
from mecenum_adapters.classes.opening import allows_hidden
from mecenum_adapters.cli.output import check_output
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.formats import covariance
from mecenum_adapters.formats.data_file import DataFile
from mecenum_adapters.formats.text import naming, read_text
from mecenum_adapters.graph import relabelled

__all__ = [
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


def read_data(options: Namespace, graph: mec.Graph, numeric: bool = True) -> dict[str, Any]:
    """Return the keywords for the data file, which may hold a covariance matrix."""
    with naming(options.data):
        text = read_text(options.data, options.encoding)
        if covariance.START.match(text):
            cov, n = covariance.read(text)
            return {"cov": cov, "n": options.n or n}
    names = set(map(str, graph.nodes))
    data = DataFile(text, options.data, names, options.decimal, numeric, options.na or ())
    if square := data.as_covariance():
        return {"cov": square, "n": options.n}
    return {"data": data, "n": options.n}


def read_observations(options: Namespace, graph: mec.Graph) -> DataFile | None:
    if not options.data:
        return None
    data = read_data(options, graph).get("data")
    if not isinstance(data, DataFile):
        raise ArgumentError("--data needs observations, not a covariance matrix.")
    return data
