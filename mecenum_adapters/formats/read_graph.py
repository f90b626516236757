"""`read_graph`: from a file of any format to a `Graph`."""

import io
import os
import re
from collections.abc import Sequence
from tokenize import TokenError

import numpy as np

from mecenum_adapters import adapters
from mecenum_adapters.adapters.layouts import LAYOUTS
from mecenum_adapters.errors import ArgumentError, FormatError
from mecenum_adapters.formats import edge_lines, edge_list, literals, matrix
from mecenum_adapters.formats.delimited import read_rows
from mecenum_adapters.formats.draft import check_size
from mecenum_adapters.formats.edge_columns import Stated
from mecenum_adapters.formats.guesses import stating_guesses
from mecenum_adapters.formats.recognition import READERS, WRITERS, recognise, table_format
from mecenum_adapters.formats.text import (
    as_text,
    name_of,
    naming,
    read_raw,
)
from mecenum_adapters.graph import Graph
from mecenum_adapters.support.arguments import collection, one_of, whole_number
from mecenum_adapters.support.choices import File, Format, Layout, ReadFormat
from mecenum_adapters.support.messages import plural
from mecenum_adapters.support.options import option

__all__ = ["FORMATS", "READABLE", "check_no_layout", "parse_graphs", "read_graph"]

FORMATS = (*WRITERS, "edges", "matrix", "csv")  # "csv" stands for either "edges" or "matrix".
READABLE = tuple(dict.fromkeys([*FORMATS, *READERS]))
_ROW = re.compile(r"\n.")  # It matches a row below the header.


def read_graph(
    path: File | None = None,
    *,
    text: str | None = None,
    format: Format | ReadFormat | None = None,
    layout: Layout | None = None,
    encoding: str | None = None,
    index: int | None = None,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
) -> Graph:
    """Return the graph in a path, an open file or `text`. Labels come back as strings.

    Parameters
    ----------
    format
        `"tetrad"`, `"dagitty"`, `"dot"`, `"graphml"`, `"gml"`, `"edges"`, `"matrix"`, `"csv"` for
        either of those two, `"json"`, `"lines"`, `"bnlearn"`, `"bif"`, `"xmlbif"` or `"net"`. By
        default it is recognised from the content, as NumPy's `.npy` always is.
    layout
        The coding of a matrix, as in `convert`.
    encoding
        A code page, such as `"cp1252"`, for a file that is neither UTF-8 nor UTF-16.
    index
        Which graph to take from a file with several, counting from 0.
    columns
        In a table of edges, the columns of the tail, of the head and perhaps of the marks: by
        header, or by position from 0.
    header
        Whether a table of edges starts with a header.

    Returns
    -------
    Graph
        If it rests on a guess, one warning shows the reading and how to overrule it.

    Raises
    ------
    FormatError
        With the line at fault. Nothing is skipped to get past it.

    Examples
    --------
    >>> read_graph(text="dag { a -> b }")
    Graph(nodes=['a', 'b'], directed=[('a', 'b')])
    """
    if (path is None) == (text is None) or not isinstance(text or "", str):
        raise ArgumentError("Pass either a path or an open file, or a string as text=.")
    if isinstance(path, str) and re.search(r"\n|->|\{.*\}", path) and not os.path.exists(path):
        raise ArgumentError("This looks like a graph, not like a path. Pass it as text=.")
    if format is not None:
        one_of("format", format, READABLE)
    if layout is not None:
        one_of("layout", layout, LAYOUTS)
    file = io.StringIO(text) if path is None else path
    stated = _stated(columns, header, format)
    with naming(file), stating_guesses(name_of(file)) as reading:
        raw = read_raw(file)
        if isinstance(raw, bytes) and raw.startswith(b"\x93NUMPY"):
            graphs = [_saved_array(raw, layout)]
        else:
            graphs = parse_graphs(as_text(raw, encoding), format, layout, stated)
        if len(graphs) > 1 if index is None else whole_number("index", index) >= len(graphs):
            raise FormatError(
                f"the file holds {plural(len(graphs), 'graph')}. Choose one with "
                f"{option('index')}, from 0 to {len(graphs) - 1}."
            )
        graph = graphs[index or 0]
        reading.graph = graph
    return graph


def _stated(columns: Sequence[str | int] | None, header: bool | None, format: str | None) -> Stated:
    if header is not None and not isinstance(header, (bool, np.bool_)):
        raise ArgumentError(f"header must be True or False; got {header!r}")
    if columns is not None:
        given = collection("columns", columns)
        columns = [c if isinstance(c, str) else whole_number("A column's place", c) for c in given]
        if len(columns) not in (2, 3):
            raise ArgumentError(
                f"{option('columns')} must list the columns of tail, head and perhaps marks."
            )
    return Stated(columns=columns, header=header, is_edge_list=format == "edges")


def _saved_array(raw: bytes, layout: str | None) -> Graph:
    try:
        array = np.load(io.BytesIO(raw), allow_pickle=False)
    except (
        ValueError,
        OverflowError,
        TypeError,
        EOFError,
        MemoryError,
        SyntaxError,
        TokenError,
    ) as error:
        raise FormatError(f"NumPy cannot read this as a plain array: {error}") from None
    if max(array.shape, default=0) > len(raw):  # An empty array may claim any length.
        raise FormatError(f"this array has the shape {array.shape}, which is no graph's.")
    return adapters.read(array, layout).graph


def parse_graphs(text: str, format: str | None, layout: str | None, stated: Stated) -> list[Graph]:
    is_about_table = stated.columns is not None or stated.header is not None
    format = format or ("csv" if stated.columns else recognise(text))
    check_size(READERS[format].EDGE if format in READERS else _ROW, text)
    if format in READERS:
        if is_about_table:
            raise ArgumentError(
                f"{option('columns')} and {option('header')} describe a table, but this is "
                f"{format!r}."
            )
        if format == "json":
            return literals.read(text, layout)
        check_no_layout(layout)
        return READERS[format].read(text)
    rows = read_rows(text, keep_empty_columns=stated.columns is not None)
    if format == "csv":
        format = "edges" if stated.columns else table_format(rows, layout is not None)
    if format == "matrix":
        return [matrix.read(rows, layout)]
    check_no_layout(layout)
    if not stated.columns and (lines := edge_lines.printed_column(rows)):
        return edge_lines.read(lines)
    return [edge_list.read(rows, stated)]


def check_no_layout(layout: str | None) -> None:
    if layout is not None:
        raise ArgumentError(
            f"{option('layout')} describes a matrix, but this file does not hold one."
        )
