"""The commands that write members. The docstrings are their help."""

import json
from argparse import Namespace
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

import mecenum_adapters as mec
from mecenum_adapters.cli.inputs import read_class, read_plain_graph
from mecenum_adapters.cli.output import (
    as_json,
    edge_triples,
    emit,
    is_terminal,
    separator_for,
    with_progress,
)
from mecenum_adapters.errors import ArgumentError, LimitError
from mecenum_adapters.formats.delimited import as_csv, guarded
from mecenum_adapters.formats.text import as_path
from mecenum_adapters.formats.write_graph import SUFFIXES, delimiter_for, format_for, several_graphs
from mecenum_adapters.support.arguments import whole_number

__all__ = ["list_members", "sample"]

_SCREENFULS = 1000  # A terminal is shown at most this many members, unless more are asked for.


def _member_lines(
    options: Namespace, graph: mec.Graph, members: Iterator[Any], most: int | None
) -> Iterator[str]:
    """Write a line for each member, or graphs in the format that `--to` or `-o` names."""
    format = _member_format(options, most)
    are_mags = options.mags or options.hidden
    if not format and not options.json and (separator := separator_for(options)):
        return _member_table(members, are_mags, separator)
    if format:
        graphs = members if are_mags else (mec.Graph(graph.nodes, arcs) for arcs in members)
        return several_graphs(graphs, format, delimiter_for(options.output or ""))
    if are_mags:
        mags = map(edge_triples, members)
        return (as_json(mag) if options.json else ", ".join(map(" ".join, mag)) for mag in mags)
    if options.json:
        return map(json.dumps, members)
    return (", ".join([f"{u} -> {v}" for u, v in dag]) for dag in members)


def _member_table(members: Iterator[Any], are_mags: bool, separator: str) -> Iterator[str]:
    """Write one table with a row for each edge of each member."""
    header = ["member", "from", "to", "type"] if are_mags else ["member", "from", "to"]
    yield as_csv([header], separator)[:-1]
    for k, member in enumerate(members):
        edges = [(u, v, link) for u, link, v in edge_triples(member)] if are_mags else member
        if rows := [[k, *map(guarded, edge)] for edge in edges]:
            yield as_csv(rows, separator)[:-1]


def _member_format(options: Namespace, most: int | None) -> str | None:
    if options.to or options.json:
        return options.to and format_for("", options.to, None)
    format = SUFFIXES.get(as_path(options.output or "").suffix.lower()[1:])
    # The name of any text file may end in these formats' suffixes.
    if format in ("tetrad", "csv") and most != 1:
        return None
    return format and format_for("", format, None)


def list_members(options: Namespace) -> None:
    """List the members of the class: one a line, or in the format of the output file."""
    graph = read_plain_graph(options)
    start = whole_number("--start", options.start)
    most = None if options.max is None else whole_number("--max", options.max)
    if options.mags or options.hidden:
        if start or options.method != "auto":
            raise ArgumentError("--mags takes no --start or --method.")
        members = mec.enumerate_mags(read_class(options, graph), max_mags=most)
    elif start and options.method != "auto":
        raise ArgumentError("--start works with the default --method only.")
    elif start:
        members = iter(read_class(options, graph)[start:][:most])
    else:
        members = mec.enumerate_dags(
            read_class(options, graph), method=options.method, max_dags=most
        )
    if most is None and is_terminal(options):
        first = list(islice(members, _SCREENFULS + 1))
        if len(first) > _SCREENFULS:
            raise LimitError(
                f"There are more than {_SCREENFULS:,} members. Pass --max N, or write to a file."
            )
        members = iter(first)
    emit(options, with_progress(options, _member_lines(options, graph, members, most)))


def sample(options: Namespace) -> None:
    """Draw members from the class, exactly uniformly, and write them as `list` does."""
    graph = read_plain_graph(options)
    n = whole_number("-n", options.n)
    dags = read_class(options, graph)
    random = np.random.default_rng(options.seed and whole_number("--seed", options.seed))
    drawn = chain.from_iterable(dags.sample(min(100, n - k), random) for k in range(0, n, 100))
    emit(options, with_progress(options, _member_lines(options, graph, drawn, n)))
