"""A table of edges. Arcs both ways are an undirected edge; a row with one name is a lone node."""

import re
import unicodedata

from mecenum_adapters.formats.delimited import Row, as_csv, guarded, unguarded
from mecenum_adapters.formats.draft import Draft, as_arcs, marks_of, symbol
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph
from mecenum_adapters.support.messages import warn

__all__ = ["find_header", "read", "write"]

_ENDS = [
    ("from", "to"),
    ("source", "target"),
    ("parent", "child"),
    ("cause", "effect"),
    ("tail", "head"),
    ("src", "dst"),
    ("node1", "node2"),
]
_TYPES = {"type", "edge", "edgetype", "interaction", "marks"}


def _keywords(row: Row) -> list[str]:
    return [re.sub(r"[\s_.#]", "", cell.lower()) for cell in row.cells]


def find_header(rows: list[Row]) -> tuple[int, int, int] | None:
    """The place of the header row and of its two columns of nodes."""
    for k, row in enumerate(rows[:20]):
        words = _keywords(row)
        for tail, head in _ENDS:
            if tail in words and head in words:
                return k, words.index(tail), words.index(head)
    return None


def read(rows: list[Row], certain: bool) -> Graph:
    """`certain` says that the caller has named the format, so a header is not needed."""
    header = find_header(rows)
    if header:
        k, tail, head = header
        _check_title(rows[:k], rows[k + 1 :])
        words, rows = _keywords(rows[k]), rows[k + 1 :]
        if {"strength", "direction"} <= set(words):
            raise at_line(1, "these are bootstrap strengths. Export arcs(averaged.network(...)).")
    else:
        tail, head, words = 0, 1, ["", ""]
        _check_no_header(rows, certain)
    others = [k for k in range(len(words)) if k not in (tail, head)]
    sample = rows[0].cells if rows else []
    typed = [k for k in others if words[k] in _TYPES or (k < len(sample) and marks_of(sample[k]))]
    draft = Draft()
    for line, cells in rows:
        if any(cells[len(words) :]):
            raise at_line(
                line, f"expected {len(words)} cells; found {len(cells)}. Is a quote missing?"
            )
        padded = dict(enumerate(cells))
        u, v = padded.get(tail, ""), padded.get(head, "")
        kind = padded.get(typed[0]) if typed else None
        ends = [unguarded(end) for end in (u, v) if end]
        if not ends or (len(cells) == 1 and re.search(r"[,;\s]|->", u)):
            raise at_line(line, f"expected two nodes; found {shown(' '.join(cells))}.")
        for end in ends:
            draft.nodes.setdefault(end, line)
        if not (marks := marks_of(kind or "->")):
            raise at_line(
                line, f"{shown(str(kind))} is no edge type such as directed, '--' or 'o->'."
            )
        if len(ends) == 2:
            draft.join(ends[0], ends[1], marks, line)
    _note_lookalikes(draft)
    return draft.graph(pair_arcs=True)


def _note_lookalikes(draft: Draft) -> None:
    """With no list of nodes to check against, a slip in a name makes a new node."""
    seen: dict[str, str] = {}
    for name, line in draft.nodes.items():
        other = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if other != name:
            warn(f"line {line}: {name!r} looks like {other!r}, but is read as another node.")
            return


def _check_title(title: list[Row], body: list[Row]) -> None:
    names = {cell for row in body for cell in row.cells if cell} if title else set()
    for line, cells in title:
        if not names.isdisjoint(cells):
            raise at_line(line, "this row names a node, but stands above the header.")


def _check_no_header(rows: list[Row], certain: bool) -> None:
    """A first row that shares no name with the others might be a header or a title."""
    later = {cell for row in rows[1:] for cell in row.cells if cell}
    if not certain and (len(rows[0].cells) != 2 or later.isdisjoint(rows[0].cells)):
        raise at_line(
            rows[0].line,
            f"no graph format starts with {shown(','.join(rows[0].cells))}. An edge list needs the "
            "header from,to; if it has no header, pass format='edges'.",
        )


def write(graph: Graph, delimiter: str) -> str:
    words = {"->": "directed", ">>": "bidirected"}
    rows = [[guarded(u), guarded(v), words.get(m, symbol(m))] for u, v, m in as_arcs(graph)]
    joined = {end for u, v, _ in as_arcs(graph) for end in (u, v)}
    rows += [[guarded(v), "", ""] for v in graph.nodes if v not in joined]
    width = 3 if graph.bidirected or graph.has_circles else 2
    return as_csv((row[:width] for row in [["from", "to", "type"], *rows]), delimiter)
