"""Reading and writing graph files."""

import re
import warnings
from numbers import Integral
from typing import Any

from mecenum_adapters import adapters
from mecenum_adapters.adapters.layouts import LAYOUTS
from mecenum_adapters.errors import ArgumentError, FormatError, GraphError, MecWarning
from mecenum_adapters.formats import dagitty, dot, edge_list, gml, graphml, matrix, tetrad
from mecenum_adapters.formats.delimited import read_rows
from mecenum_adapters.formats.draft import check_size
from mecenum_adapters.formats.text import as_path, clean, naming, read_text, replacing
from mecenum_adapters.graph import Graph, Node, relabelled
from mecenum_adapters.graph.closure import is_cpdag
from mecenum_adapters.graph.numbering import two_way_arcs
from mecenum_adapters.support.arguments import one_of, whole_number
from mecenum_adapters.support.choices import Format, Layout
from mecenum_adapters.support.messages import warn

__all__ = ["FORMATS", "format_for", "graph_text", "read_graph", "write_graph"]

_MODULES: dict[str, Any] = {
    "tetrad": tetrad,
    "dagitty": dagitty,
    "dot": dot,
    "graphml": graphml,
    "gml": gml,
}
FORMATS = (*_MODULES, "edges", "matrix", "csv")  # "csv" is either of the two before it
_SUFFIXES = {name: name for name in _MODULES} | {
    "txt": "tetrad",
    "gv": "dot",
    "csv": "csv",
    "tsv": "csv",
}
_ROW = re.compile(r"\n.")  # below the header
_KNOWLEDGE = re.compile(r"^/knowledge\s*$", re.I | re.M)


def read_graph(
    path: Any,
    *,
    format: Format | None = None,
    layout: Layout | None = None,
    encoding: str | None = None,
    index: int | None = None,
) -> Graph:
    """The graph in a file. Labels come back as strings.

    Parameters
    ----------
    format
        `"tetrad"`, `"dagitty"`, `"dot"`, `"graphml"`, `"gml"`, `"edges"`, `"matrix"`, or `"csv"`
        for either of the last two. By default it is recognised from the content.
    layout
        The coding of a matrix, as in `convert`.
    encoding
        Needed only for a code page, such as `"cp1252"`. UTF-8 and UTF-16 are recognised.
    index
        Which graph to take from a file with several, counting from 0.

    Raises
    ------
    FormatError
        With the line at fault. Nothing is skipped to get past it.
    """
    if format is not None:
        one_of("format", format, FORMATS)
    if layout is not None:
        one_of("layout", layout, LAYOUTS)
    with naming(path):
        graphs = _parse(read_text(path, encoding), format, layout)
        if len(graphs) > 1 if index is None else whole_number("index", index) >= len(graphs):
            raise FormatError(
                f"the file holds {len(graphs)} graph{'s' * (len(graphs) > 1)}. Choose one with "
                f"index=, from 0 to {len(graphs) - 1}."
            )
    return graphs[index or 0]


def _parse(text: str, format: str | None, layout: str | None) -> list[Graph]:
    format = format or _recognise(text)
    check_size(_MODULES[format].EDGE if format in _MODULES else _ROW, text)
    if format not in _MODULES:
        rows = read_rows(text)
        is_matrix = layout is not None or matrix.looks_like_one(rows)
        if format == "matrix" or (
            format == "csv" and is_matrix and not edge_list.find_header(rows)
        ):
            return [matrix.read(rows, layout)]
    if layout is not None:
        raise ArgumentError("layout= describes a matrix, but this file does not hold one.")
    if format in _MODULES:
        return _MODULES[format].read(text)
    return [edge_list.read(rows, certain=format == "edges")]


def _recognise(text: str) -> str:
    """The format whose opening comes first; a title may stand above it."""
    top = text[:100_000]
    starts = {
        name: m.start() for name, module in _MODULES.items() if (m := module.START.search(top))
    }
    if not starts and _KNOWLEDGE.search(top):
        raise FormatError("this is knowledge, not a graph. Pass it as knowledge=.")
    return min(starts, key=starts.__getitem__, default="csv")


def write_graph(
    graph: Any, path: Any, *, format: Format | None = None, layout: Layout | None = None
) -> None:
    """Write any supported graph, as UTF-8. An existing file is replaced only on success.

    `format` is as for `read_graph`. By default it follows the suffix: .txt (Tetrad), .dagitty,
    .dot, .gv, .graphml, .gml, .csv or .tsv (an edge list; with `layout`, a matrix). Integer labels
    become strings. A label or an edge that would not read back as it is raises `FormatError`.
    """
    delimiter = "\t" if as_path(path).suffix.lower() == ".tsv" else ","
    text = graph_text(
        adapters.read(graph).graph, format_for(path, format, layout), layout, delimiter
    )
    with replacing(path) as stream:
        stream.write(text.encode())


def format_for(path: Any, format: str | None, layout: str | None) -> str:
    if format is None:
        format = "matrix" if layout else _SUFFIXES.get(as_path(path).suffix.lower()[1:])
    if format is None:
        raise ArgumentError(
            f"The name {str(path)!r} does not say which format to write. Pass format=, or end it "
            f"in one of .{', .'.join(_SUFFIXES)}."
        )
    if one_of("format", format, FORMATS) == "csv":
        return "matrix" if layout else "edges"
    if layout is not None and format != "matrix":
        raise ArgumentError(f"layout= describes a matrix, but the format is {format!r}.")
    return format


def graph_text(graph: Graph, format: str, layout: str | None, delimiter: str = ",") -> str:
    """The file's text, which has been read back and compared."""
    graph = _with_text_labels(graph)

    def checked(part: Graph) -> str | None:
        if any("\0" in str(v) for v in part.nodes):  # Python 3.10's csv cannot even write it
            return None
        if format in _MODULES:
            text = _MODULES[format].write(part)
        elif format == "edges":
            text = edge_list.write(part, delimiter)
        else:
            text = matrix.write(part, layout, delimiter)
        try:
            coding = layout or "row-to-column" if format == "matrix" else None
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", MecWarning)
                same = _parse(clean(text.encode().decode()), None, coding) == [part]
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
