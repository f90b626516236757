"""Reading and writing graph files."""

import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from numbers import Integral
from tokenize import TokenError
from typing import Any

import numpy as np

from mecenum_adapters import adapters
from mecenum_adapters.adapters.layouts import LAYOUTS
from mecenum_adapters.errors import ArgumentError, FormatError, GraphError
from mecenum_adapters.formats import edge_lines, edge_list, literals, matrix, tetrad
from mecenum_adapters.formats.delimited import read_rows
from mecenum_adapters.formats.draft import check_size
from mecenum_adapters.formats.edge_columns import Stated
from mecenum_adapters.formats.guesses import stating_guesses
from mecenum_adapters.formats.recognition import READERS, WRITERS, recognise, table_format
from mecenum_adapters.formats.text import (
    as_path,
    as_text,
    clean,
    name_of,
    naming,
    read_raw,
    replacing,
)
from mecenum_adapters.graph import Graph, Node, relabelled
from mecenum_adapters.graph.closure import is_cpdag
from mecenum_adapters.graph.numbering import two_way_arcs
from mecenum_adapters.support.arguments import collection, one_of, whole_number
from mecenum_adapters.support.choices import File, FilePath, Format, Layout, Names, ReadFormat
from mecenum_adapters.support.messages import collected_warnings, plural, warn

__all__ = [
    "FORMATS",
    "READABLE",
    "SUFFIXES",
    "delimiter_for",
    "format_for",
    "several_graphs",
    "graph_text",
    "read_graph",
    "write_graph",
]

FORMATS = (*WRITERS, "edges", "matrix", "csv")  # "csv" stands for either "edges" or "matrix".
READABLE = tuple(dict.fromkeys([*FORMATS, *READERS]))
SUFFIXES = {name: name for name in WRITERS} | {
    "txt": "tetrad",
    "gv": "dot",
    "csv": "csv",
    "tsv": "csv",
}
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
            graphs = _parse(as_text(raw, encoding), format, layout, stated)
        if len(graphs) > 1 if index is None else whole_number("index", index) >= len(graphs):
            raise FormatError(
                f"the file holds {plural(len(graphs), 'graph')}. Choose one with index=, from 0 "
                f"to {len(graphs) - 1}."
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
            raise ArgumentError("columns= must list the columns of tail, head and perhaps marks.")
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


def _parse(text: str, format: str | None, layout: str | None, stated: Stated) -> list[Graph]:
    is_about_table = stated.columns is not None or stated.header is not None
    format = format or ("csv" if stated.columns else recognise(text))
    check_size(READERS[format].EDGE if format in READERS else _ROW, text)
    if format in READERS:
        if is_about_table:
            raise ArgumentError(f"columns= and header= describe a table, but this is {format!r}.")
        if format == "json":
            return literals.read(text, layout)
        _check_no_layout(layout)
        return READERS[format].read(text)
    rows = read_rows(text, keep_empty_columns=stated.columns is not None)
    if format == "csv":
        format = "edges" if stated.columns else table_format(rows, layout is not None)
    if format == "matrix":
        return [matrix.read(rows, layout)]
    _check_no_layout(layout)
    if not stated.columns and (lines := edge_lines.printed_column(rows)):
        return edge_lines.read(lines)
    return [edge_list.read(rows, stated)]


def _check_no_layout(layout: str | None) -> None:
    if layout is not None:
        raise ArgumentError("layout= describes a matrix, but this file does not hold one.")


def write_graph(
    graph: Any,
    path: FilePath,
    *,
    format: Format | None = None,
    layout: Layout | None = None,
    names: Names = None,
) -> None:
    """Write any supported graph, as UTF-8. An existing file is replaced only on success.

    `format` is as for `read_graph`. By default it follows the suffix: .txt (Tetrad), .dagitty,
    .dot, .gv, .graphml, .gml, .csv or .tsv (an edge list; with `layout`, a matrix). Integer labels
    become strings.

    Returns
    -------
    None

    Raises
    ------
    FormatError
        If a label or an edge would not read back as it is.
    """
    delimiter = delimiter_for(path)
    text = graph_text(
        adapters.read(graph, names=names).graph, format_for(path, format, layout), layout, delimiter
    )
    with replacing(path) as stream:
        stream.write(text.encode())


def delimiter_for(path: FilePath) -> str:
    return "\t" if as_path(path).suffix.lower() == ".tsv" else ","


def several_graphs(graphs: Iterable[Graph], format: str, delimiter: str) -> Iterator[str]:
    """Yield the parts of one file that holds them all, each to be followed by a line break."""
    ending = []
    for k, graph in enumerate(graphs):
        if k and format in ("edges", "matrix"):
            raise FormatError(f"The format {format!r} holds one graph. Use another, such as 'dot'.")
        text = graph_text(graph, format, None, delimiter).rstrip("\n")
        if format == "graphml":  # GraphML needs one root around all graphs.
            text = text.removesuffix("\n</graphml>")
            ending = ["</graphml>"]
            text = text[text.index("  <graph edge") if k else 0 :]
        yield text
    yield from ending


def format_for(path: FilePath, format: str | None, layout: str | None) -> str:
    if format is None:
        format = "matrix" if layout else SUFFIXES.get(as_path(path).suffix.lower()[1:])
    if format is None:
        raise ArgumentError(
            f"The name {str(path)!r} does not say which format to write. Pass format=, or end it "
            f"in one of .{', .'.join(SUFFIXES)}."
        )
    if one_of("format", format, FORMATS) == "csv":
        return "matrix" if layout else "edges"
    if layout is not None and format != "matrix":
        raise ArgumentError(f"layout= describes a matrix, but the format is {format!r}.")
    return format


def graph_text(graph: Graph, format: str, layout: str | None, delimiter: str = ",") -> str:
    """Return the file's text, which has been read back and compared."""
    graph = _with_text_labels(graph)

    def checked(part: Graph) -> str | None:
        if any("\0" in str(v) for v in part.nodes):  # Python 3.10's csv cannot even write it
            return None
        if format in WRITERS:
            text = WRITERS[format].write(part)
        elif format == "edges":
            text = edge_list.write(part, delimiter)
        else:
            text = matrix.write(part, layout, delimiter)
        try:
            coding = layout or "row-to-column" if format == "matrix" else None
            with collected_warnings():
                same = _parse(clean(text.encode().decode()), None, coding, Stated()) == [part]
        except (FormatError, GraphError, ArgumentError, UnicodeError):
            return None
        plain = format != "tetrad" or all(tetrad.can_hold(str(v)) for v in part.nodes)
        return text if same and plain else None

    text = checked(graph)
    if text is None:
        odd = (
            v for v in graph.nodes if not checked(Graph(directed=[(v, "b" if v == "a" else "a")]))
        )
        what = next((f"the label {v!r}" for v in odd), "this graph")
        if what == "this graph" and (pairs := two_way_arcs(graph)):
            what = "arcs both ways between {!r} and {!r}".format(*pairs[0])
        advice = "Rename it" if format == "dagitty" else "Use another, such as 'dagitty'"
        raise FormatError(f"The format {format!r} cannot hold {what}. {advice}.")
    is_plain = not (graph.undirected or graph.bidirected or graph.has_circles)
    if format in ("tetrad", "edges", "matrix") and graph.holds == "pattern" and is_plain:
        if not is_cpdag(graph):
            warn(
                f"The format {format!r} cannot say that this fully directed graph is a pattern, so "
                "it will be read as a DAG that stands for its class, unless you pass kind='pdag'."
            )
    return text


def _with_text_labels(graph: Graph) -> Graph:
    names: dict[str, Node] = {}
    for v in graph.nodes:
        if not isinstance(v, (str, Integral)) or v == "":
            raise FormatError(f"A file cannot hold the label {v!r}. Use a name or an integer.")
        if names.setdefault(str(v), v) != v:
            raise FormatError(f"A file cannot tell the label {v!r} from {names[str(v)]!r}.")
    return relabelled(graph, str)
