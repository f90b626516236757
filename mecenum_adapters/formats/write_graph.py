"""`write_graph`, and the choice of the format to write."""

from collections.abc import Iterable, Iterator
from numbers import Integral
from typing import Any

from mecenum_adapters.adapters.convert import convert
from mecenum_adapters.errors import ArgumentError, FormatError, GraphError
from mecenum_adapters.formats import edge_list, matrix, tetrad
from mecenum_adapters.formats.edge_columns import Stated
from mecenum_adapters.formats.read_graph import FORMATS, parse_graphs
from mecenum_adapters.formats.recognition import WRITERS
from mecenum_adapters.formats.text import (
    as_path,
    clean,
    replacing,
)
from mecenum_adapters.graph import Graph, Node, relabelled
from mecenum_adapters.graph.closure import is_cpdag
from mecenum_adapters.graph.numbering import two_way_arcs
from mecenum_adapters.support.arguments import one_of
from mecenum_adapters.support.choices import FilePath, Format, Layout, Names
from mecenum_adapters.support.messages import collected_warnings, listing, warn
from mecenum_adapters.support.options import option

__all__ = ["SUFFIXES", "delimiter_for", "format_for", "graph_text", "several_graphs", "write_graph"]


SUFFIXES = {name: name for name in WRITERS} | {
    "txt": "tetrad",
    "gv": "dot",
    "csv": "csv",
    "tsv": "csv",
}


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
        convert(graph, names=names), format_for(path, format, layout), layout, delimiter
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
            f"The name {str(path)!r} does not say which format to write. Pass {option('format')}, "
            f"or end it in one of .{', .'.join(SUFFIXES)}."
        )
    if one_of("format", format, FORMATS) == "csv":
        return "matrix" if layout else "edges"
    if layout is not None and format != "matrix":
        raise ArgumentError(f"{option('layout')} describes a matrix, but the format is {format!r}.")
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
                same = parse_graphs(clean(text.encode().decode()), None, coding, Stated()) == [part]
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
    if graph.latents and format not in ("dagitty", "dot", "tetrad"):
        warn(
            f"The format {format!r} is written without the mark that {listing(graph.latents)} is "
            "latent. 'dagitty', 'dot' and 'tetrad' keep it."
        )
    is_plain = not (graph.undirected or graph.bidirected or graph.has_circles)
    if format in ("tetrad", "edges", "matrix") and graph.holds == "pattern" and is_plain:
        if not is_cpdag(graph):
            warn(
                f"The format {format!r} cannot say that this fully directed graph is a pattern, "
                "so it will be read as a DAG that stands for its class, unless you pass "
                f"{option('kind', 'pdag')}."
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
