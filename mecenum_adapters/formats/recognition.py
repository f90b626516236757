"""Recognising the format of a file from its text."""

import re
from typing import Protocol

from mecenum_adapters.errors import FormatError
from mecenum_adapters.formats import (
    covariance,
    dagitty,
    dot,
    edge_lines,
    gml,
    graphml,
    knowledge_file,
    literals,
    matrix,
    model_string,
    networks,
    tetrad,
)
from mecenum_adapters.formats.delimited import Row, read_rows
from mecenum_adapters.formats.edge_columns import has_known_columns, named_columns
from mecenum_adapters.graph import Graph
from mecenum_adapters.support.messages import collected_warnings

__all__ = ["READERS", "WRITERS", "recognise", "table_format"]


class Reader(Protocol):
    @property
    def EDGE(self) -> re.Pattern[str]:
        """A pattern that matches once for each edge, so that they are counted without parsing."""

    def read(self, text: str) -> list[Graph]: ...


class Marked(Reader, Protocol):
    @property
    def START(self) -> re.Pattern[str]:
        """A pattern that matches the opening by which this format is recognised."""


class Writer(Marked, Protocol):
    def write(self, graph: Graph) -> str: ...


WRITERS: dict[str, Writer] = {
    "tetrad": tetrad,
    "dagitty": dagitty,
    "dot": dot,
    "graphml": graphml,
    "gml": gml,
}
_OPENED: dict[str, Marked] = {
    "json": literals,
    "xmlbif": networks.XMLBIF,
    **WRITERS,
    "bif": networks.BIF,
    "net": networks.NET,
}
READERS: dict[str, Reader] = {**_OPENED, "bnlearn": model_string, "lines": edge_lines}

_UNREAD = {
    "Pajek's format": r"(?im)^\*vertices [0-9]",
    "the DIMACS format": r"\A(c( .*)?\n)*p [a-z]+ [0-9]+ [0-9]+\s",
    "Matrix Market's format": r"\A%%MatrixMarket",
}
_OTHER = {
    re.compile(start): (
        f"this is {name}, which is not read. Export it as Tetrad text, DOT, GraphML, JSON or CSV."
    )
    for name, start in _UNREAD.items()
} | {
    knowledge_file.START: "this is knowledge, not a graph. Pass it as the knowledge.",
    covariance.START: "this is a covariance matrix, not a graph. Pass it in place of the data.",
}


def recognise(text: str) -> str:
    r"""Return the format whose opening comes first, as a title may stand above it; else "csv".

    >>> recognise("My graph\ndag { a -> b }"), recognise("a -> b"), recognise("from,to")
    ('dagitty', 'lines', 'csv')
    """
    top = text[: text.find("\n", 100_000) + 1] or text  # Only whole lines are kept.
    starts = {
        name: m.start() for name, reader in _OPENED.items() if (m := reader.START.search(top))
    }
    if starts:
        return min(starts, key=starts.__getitem__)
    for start, message in _OTHER.items():
        if start.search(top):
            raise FormatError(message)
    if any(own.search(top) for own in (literals.WITH_DATA, literals.SPACED, literals.MULTILINE)):
        return "json"
    # These two formats are tried last, since their patterns also occur inside the others.
    if model_string.START.search(top) and not _has_header(top):
        return "bnlearn"
    if edge_lines.has_edge_line(top) and not _has_header(top):
        return "lines"
    return "csv"


def _has_header(top: str) -> bool:
    """Say whether the text is a table of edges, in which a line may merely look like an edge."""
    try:
        with collected_warnings():
            return named_columns(read_rows(top)) is not None
    except FormatError:
        return False


def table_format(rows: list[Row], has_layout: bool) -> str:
    if matrix.is_surely_one(rows):
        return "matrix"
    is_matrix = has_layout or matrix.looks_like_one(rows)
    with collected_warnings():
        return "matrix" if is_matrix and not has_known_columns(rows) else "edges"
