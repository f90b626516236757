"""Which format a text is in."""

import re
from typing import Any

from mecenum_adapters.adapters.spelling import end_columns
from mecenum_adapters.errors import FormatError
from mecenum_adapters.formats import (
    covariance,
    dagitty,
    dot,
    edge_lines,
    edge_list,
    gml,
    graphml,
    matrix,
    model_string,
    networks,
    tetrad,
    tetrad_knowledge,
)
from mecenum_adapters.formats.delimited import Row, read_rows

__all__ = ["READERS", "WRITERS", "recognise", "table_format"]

WRITERS: dict[str, Any] = {
    "tetrad": tetrad,
    "dagitty": dagitty,
    "dot": dot,
    "graphml": graphml,
    "gml": gml,
}
_OPENED = {"xmlbif": networks.XMLBIF, **WRITERS, "bif": networks.BIF, "net": networks.NET}
_BARE = {"bnlearn": model_string, "lines": edge_lines}  # these also occur inside the others
READERS: dict[str, Any] = _OPENED | _BARE

_UNREAD = {
    "JSON": r"""\A\s*(\{\s*["'}]|\[\s*[][{"'])""",
    "Pajek's format": r"(?im)^\*vertices [0-9]",
    "the DIMACS format": r"\A(c( .*)?\n)*p [a-z]+ [0-9]+ [0-9]+\s",
    "Matrix Market's format": r"\A%%MatrixMarket",
}
_OTHER = {
    re.compile(start): (
        f"this is {name}, which is not read. Export the graph as Tetrad text, DOT, GraphML or CSV."
    )
    for name, start in _UNREAD.items()
} | {
    tetrad_knowledge.START: "this is knowledge, not a graph. Pass it as knowledge=.",
    covariance.START: "this is a covariance matrix, not a graph. Pass it as cov=.",
}


def recognise(text: str) -> str:
    r"""The format whose opening comes first, as a title may stand above it; else "csv".

    >>> recognise("My graph\ndag { a -> b }"), recognise("a -> b"), recognise("from,to")
    ('dagitty', 'lines', 'csv')
    """
    top = text[:100_000]
    starts = {
        name: m.start() for name, reader in _OPENED.items() if (m := reader.START.search(top))
    }
    if starts:
        return min(starts, key=starts.__getitem__)
    for start, message in _OTHER.items():
        if start.search(top):
            raise FormatError(message)
    for name, reader in _BARE.items():
        if reader.START.search(top) and not _has_header(top):
            return name
    return "csv"


def _has_header(top: str) -> bool:
    """A line that looks like an edge may be a row, or the title, of a table."""
    try:
        header = edge_list.find_header(read_rows(top))
    except FormatError:
        return False
    return header is not None and end_columns(header.names) is not None


def table_format(rows: list[Row], has_layout: bool) -> str:
    if matrix.is_surely_one(rows):
        return "matrix"
    is_matrix = has_layout or matrix.looks_like_one(rows)
    return "matrix" if is_matrix and not edge_list.find_header(rows) else "edges"
