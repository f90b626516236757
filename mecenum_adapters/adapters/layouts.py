"""How adjacency matrices code edges, for arrays, DataFrames and files alike."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mecenum_adapters.adapters.spelling import HEAD_WORDS, first_word
from mecenum_adapters.errors import GraphError, LimitError
from mecenum_adapters.graph import Graph, MarkedEdge, Node, edge_text, from_marks, marked_edges
from mecenum_adapters.graph.closure import is_cpdag
from mecenum_adapters.support.arguments import one_of
from mecenum_adapters.support.messages import listing, warn
from mecenum_adapters.support.options import option

__all__ = [
    "LAYOUTS",
    "from_cells",
    "from_matrix",
    "has_heads_in_rows",
    "orienter",
    "row_order",
    "to_matrix",
]

MOST_DENSE_NODES = 20_000  # A matrix of this size takes 3.2 GB as 64-bit integers.

# Each layout codes the marks at u and v as (M[u, v], M[v, u]). Reversed edges swap the two.
_HALVES: dict[str, dict[str, tuple[int, int]]] = {
    "row-to-column": {"->": (1, 0), "--": (1, 1)},
    "column-to-row": {"->": (0, 1), "--": (1, 1)},
    "pcalg": {"->": (0, 1), "--": (1, 1), ">>": (2, 2)},
    "pcalg-pag": {
        "->": (2, 3),
        "--": (3, 3),
        ">>": (2, 2),
        "o>": (2, 1),
        "oo": (1, 1),
        "o-": (3, 1),
    },
    "causallearn": {
        "->": (-1, 1),
        "--": (-1, -1),
        ">>": (1, 1),
        "o>": (2, 1),
        "oo": (2, 2),
        "o-": (2, -1),
        "-> >>": (4, 5),
        "-- >>": (4, 4),
    },
}
LAYOUTS = tuple(_HALVES)


def has_heads_in_rows(title: object) -> bool:
    """Say whether the title of the matrix's rows, such as "target", names the arrows' heads."""
    return first_word(title) in HEAD_WORDS


def row_order(rows: Sequence[Node], columns: Sequence[Node]) -> list[int]:
    """Find the matrix row that belongs to each column. Numbered rows are in the columns' order."""
    Graph(columns)  # Graph raises the error for duplicate labels.
    place = {label: i for i, label in enumerate(rows)}
    if place.keys() == set(columns):
        return [place[label] for label in columns]
    if all(list(map(str, rows)) != [str(k + i) for i in range(len(rows))] for k in (0, 1)):
        odd = listing(map(repr, sorted(place.keys() ^ set(columns), key=str)))
        raise GraphError(f"Rows and columns must have the same labels; only one has {odd}.")
    return list(range(len(rows)))


def from_matrix(matrix: ArrayLike, nodes: Sequence[Node] | None, layout: str | None) -> Graph:
    """Build a graph from an adjacency matrix that codes its edges as `layout` says.

    >>> from_matrix([[0, 1], [0, 0]], "ab", "pcalg")
    Graph(nodes=['a', 'b'], directed=[('b', 'a')])
    """
    shape = np.shape(matrix)
    if len(shape) != 2 or shape[0] != shape[1]:
        raise GraphError(f"An adjacency matrix must be square; this one has shape {shape}.")
    try:
        values = np.asarray(np.ma.filled(matrix, 0) if np.ma.isMA(matrix) else matrix)
        if values.dtype.kind not in "biuf":
            values = values.astype(float, casting="unsafe" if values.dtype == object else "safe")
    except (TypeError, ValueError):
        raise GraphError("An adjacency matrix must hold only real numbers or booleans.") from None
    rows, columns = np.nonzero(values)
    cells = dict(zip(zip(rows.tolist(), columns.tolist()), values[rows, columns].tolist()))
    return from_cells(cells, range(shape[0]) if nodes is None else nodes, layout)


def from_cells(
    cells: dict[tuple[int, int], float], nodes: Sequence[Node], layout: str | None
) -> Graph:
    """Build the graph with these non-zero cells. An ambiguous coding needs a layout."""
    for (i, j), value in cells.items():
        if not np.isfinite(value):
            raise GraphError(
                f"The matrix holds {'NaN' if np.isnan(value) else value} in row {nodes[i]!r}, "
                f"column {nodes[j]!r}. Use 0 where there is no edge."
            )
        if layout is None and value != 1 and i != j:
            raise GraphError(
                f"The matrix holds {value:g} in row {nodes[i]!r}, column {nodes[j]!r}, so its "
                f"coding is ambiguous. Pass {option('layout')} one of {_choices()}."
            )
    layout_used = one_of("layout", layout or "row-to-column", LAYOUTS)
    if layout_used in ("row-to-column", "column-to-row"):
        cells = dict.fromkeys(cells, 1)
    meaning: dict[tuple[float, float], str] = {c: m for m, c in _HALVES[layout_used].items()}
    edges: list[MarkedEdge] = []
    for (i, j), value in cells.items():
        if i > j and (j, i) in cells:
            continue
        codes = value, cells.get((j, i), 0)
        if i == j:
            edges.append((nodes[i], nodes[i], "->"))  # `Graph` raises the error for the self-loop.
        elif codes in meaning:
            edges += [(nodes[i], nodes[j], marks) for marks in meaning[codes].split()]
        elif codes[::-1] in meaning:
            edges += [(nodes[j], nodes[i], marks) for marks in meaning[codes[::-1]].split()]
        else:
            raise GraphError(
                f"The entries {codes[0]:g} and {codes[1]:g} for {nodes[i]!r} and {nodes[j]!r} are "
                f"no edge in {option('layout', layout_used)}. The layouts are {_choices()}."
            )
    graph = from_marks(nodes, edges, "pag" if layout == "pcalg-pag" else None)
    if layout is None and graph.undirected and _only_transpose_is_cpdag(graph):
        raise GraphError(
            "Read from row to column this matrix is no CPDAG, but its transpose is. Pass "
            f"{option('layout', 'pcalg')} if M[v, u] = 1 means u -> v, else "
            f"{option('layout', 'row-to-column')}."
        )
    if layout == "pcalg" and _only_transpose_is_cpdag(graph):
        warn(
            f"In {option('layout', 'pcalg')} this matrix is no CPDAG, but its transpose is. "
            f"pcalg's ges and gies need {option('layout', 'row-to-column')}. If M[v, u] does mean "
            "u -> v, say 'column-to-row'."
        )
    return graph


def _only_transpose_is_cpdag(graph: Graph) -> bool:
    if not graph.directed or is_cpdag(graph):
        return False
    return is_cpdag(replace(graph, directed=tuple((v, u) for u, v in graph.directed)))


def to_matrix(graph: Graph, layout: str | None) -> NDArray[np.int64]:
    layout = one_of("layout", layout or "row-to-column", LAYOUTS)
    if len(graph.nodes) > MOST_DENSE_NODES:
        raise LimitError(
            f"A dense matrix of {len(graph.nodes):,} nodes is past the limit of "
            f"{MOST_DENSE_NODES:,}. Use to='edges', or a format that lists edges."
        )
    place = {v: i for i, v in enumerate(graph.nodes)}
    matrix = np.zeros((len(place), len(place)), np.int64)
    written: dict[tuple[int, int], str] = {}
    for u, v, marks in marked_edges(graph):
        i = place[u]
        j = place[v]
        if (j, i) in written:
            i, j = j, i
        written[i, j] = both = f"{written[i, j]} {marks}" if (i, j) in written else marks
        if both not in _HALVES[layout]:
            beside = " beside another on the same nodes" if both != marks else ""
            raise GraphError(
                f"A matrix in {option('layout', layout)} cannot hold the edge "
                f"{edge_text(u, v, marks)}{beside}. The layout with the most edge types is "
                "'causallearn'."
            )
        matrix[i, j], matrix[j, i] = _HALVES[layout][both]
    return matrix


def orienter(graph: Graph, layout: str | None) -> Callable[[NDArray[np.bool_]], NDArray[np.int64]]:
    """Return a function that makes a member's matrix from its orientation row."""
    template = to_matrix(graph, layout)
    along, against = _HALVES[layout or "row-to-column"]["->"]
    place = {v: i for i, v in enumerate(graph.nodes)}
    n = len(place)
    ends = np.array([(place[u], place[v]) for u, v in graph.undirected], np.intp).reshape(-1, 2)
    forward = ends @ (n, 1)
    backward = ends @ (1, n)
    template.flat[forward] = template.flat[backward] = against

    def orient(row: NDArray[np.bool_]) -> NDArray[np.int64]:
        matrix = template.copy()
        matrix.ravel()[np.where(row, forward, backward)] = along
        return matrix

    return orient


def _choices() -> str:
    return (
        "'row-to-column' (M[u, v] != 0 is u -> v, as from NOTEARS, gCastle and FLOP), "
        "'column-to-row' (M[v, u] != 0 is u -> v, as from LiNGAM, whose one DAG also needs "
        f"{option('kind', 'pdag')}), 'pcalg' (the amat of its pc), 'pcalg-pag' or 'causallearn'"
    )
