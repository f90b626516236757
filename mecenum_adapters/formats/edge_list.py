"""A table of edges. Arcs both ways are an undirected edge; a row with one name is a lone node."""

import re
from typing import NamedTuple

from mecenum_adapters.adapters.edge_fields import is_harmless, is_known
from mecenum_adapters.adapters.spelling import end_columns, keyword, marks_of, symbol
from mecenum_adapters.errors import FormatError
from mecenum_adapters.formats.delimited import (
    Row,
    as_csv,
    as_header,
    guarded,
    is_summary,
    unguarded,
)
from mecenum_adapters.formats.draft import Draft, as_arcs
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph
from mecenum_adapters.support.messages import note_lookalikes, warn

__all__ = ["find_header", "read", "write"]

_MISSING = ("NA", "NaN", "nan", "None", "NULL", "null", "<NA>", "N/A", "#N/A")
_ODD = re.compile(r" #|[;|]|->|^[-–—?.]+$")  # a comment, a list, an edge or a blank
_COUNTED = re.compile(r"(\D*)[0-9]+")


class Header(NamedTuple):
    place: int  # among the rows; -1 if the edges start at once
    names: list[str]
    tail: int
    head: int


def find_header(rows: list[Row]) -> Header | None:
    for k, row in enumerate(rows[:20]):
        cells = as_header(row).cells
        if (ends := end_columns(cells)) and not _is_prose(row):
            return Header(k, cells, *ends)
    first = rows[0].cells
    body = rows[1:]
    for k in range(1, len(first) - 1):  # a column of links stands between its ends
        if body and all(len(row.cells) > k and marks_of(row.cells[k]) for row in body):
            if marks_of(first[k]):
                return Header(-1, [f"column {i + 1}" for i in range(len(first))], k - 1, k + 1)
            return Header(0, first, k - 1, k + 1)
    names = first[len(first) == 3 and not first[0] :]
    stems = [found[1] for name in names if (found := _COUNTED.fullmatch(name))]
    if stems and names in ([f"{stems[0]}{i}", f"{stems[0]}{i + 1}"] for i in (0, 1)):
        # The column names that pandas and R make up, unless the nodes are named alike.
        later = (_COUNTED.fullmatch(cell) for row in body for cell in row.cells[-2:])
        if body and not any(found and found[1] == stems[0] for found in later):
            return Header(0, first, len(first) - 2, len(first) - 1)
    return None


def _is_prose(row: Row) -> bool:
    is_spaced = row.raw.split(" ") == row.cells
    return is_spaced and sum(not is_known(cell) for cell in row.cells) > 4


def read(rows: list[Row], certain: bool) -> Graph:
    """`certain` says that the caller has named the format, so a header is not needed."""
    header = find_header(rows)
    if header:
        place, names, tail, head = header
        body = _without_comments(rows[place + 1 :], len(names))
        _check_title(rows[: max(place, 0)], body)
        if {"strength", "direction"} <= set(map(keyword, names)):
            raise at_line(1, "these are bootstrap strengths. Export arcs(averaged.network(...)).")
        if not body and (place or not all(map(is_known, names[2:]))):
            raise at_line(rows[place].line, "no edge follows this header.")
        if body and all(_has_row_name(row, len(names)) for row in body):
            names = ["", *names]
            tail = tail + 1
            head = head + 1
    else:
        if all(map(_is_comment, rows)):
            raise at_line(rows[0].line, "there is nothing here but comments.")
        names = ["", ""]
        tail = 0
        head = 1
        body = _without_comments(rows, 2)
        _check_no_header(body, certain)
    others = [k for k in range(len(names)) if k not in (tail, head)]
    keys = {k: f"{names[k]} ({k + 1})" if names[k] in names[:k] else names[k] for k in others}
    draft = Draft()
    halves = []
    for row in (row for row in body if not header or row.cells != header.names):  # files joined
        line = row.line
        cells = row.cells + [""] * (len(names) - len(row.cells))
        if any(cells[len(names) :]):
            raise at_line(
                line, f"expected {len(names)} cells; found {len(cells)}. Is a quote missing?"
            )
        ends = [unguarded(cells[k]) for k in (tail, head) if not _is_missing(cells[k], row)]
        if not ends or (len(row.cells) == 1 and re.search(r"[,;\s]|->|--", cells[0])):
            raise at_line(line, f"expected two nodes; found {shown(' '.join(row.cells))}.")
        if tail == head + 2 and (marks := marks_of(cells[head + 1])) and marks != marks[::-1]:
            if not cells[head + 1].isalpha():
                raise at_line(line, f"put {names[tail]!r} first, or this arrow is ambiguous.")
        for end in ends:
            if (
                draft.nodes.setdefault(end, line) == line
                and _ODD.search(end)
                and '"' not in row.raw
            ):
                warn(f"line {line}: {shown(end)} is read as one node. If it is one, quote it.")
        if len(ends) == 2:
            draft.join(ends[0], ends[1], "->", line, {keys[k]: cells[k] for k in others})
        elif any(cells[k] not in ("", *_MISSING) and not is_harmless(names[k]) for k in others):
            halves.append((line, ends[0]))
    for line, end in halves[:1]:
        warn(
            f"line {line} describes an edge, but names only {shown(end)}, which is read as a lone "
            "node. Add the other end, or empty the row's other cells."
        )
    for last in body[-1:]:
        is_new = draft.nodes.get(last.cells[0]) == last.line and not last.raw.startswith('"')
        if is_new and is_summary(last):
            warn(f"line {last.line}: {last.cells[0]!r} is read as a node. If it is one, quote it.")
    note_lookalikes(draft.nodes, lambda name: f"line {draft.nodes[name]}", "node")
    return draft.graph(pair_arcs=True, strict=True)


def _is_comment(row: Row) -> bool:
    return row.raw.lstrip().startswith(("#", "//"))


def _without_comments(rows: list[Row], width: int) -> list[Row]:
    comments = {row.line: row for row in rows if _is_comment(row)}
    for line, cells, _ in [row for row in comments.values() if len(row.cells) == width][:1]:
        warn(f"line {line} is skipped as a comment. If {shown(cells[0])} is a node, quote it.")
    return [row for row in rows if row.line not in comments] if comments else rows


def _has_row_name(row: Row, width: int) -> bool:
    """R's `write.table` numbers the rows, and gives that column no name."""
    if len(row.cells) != width + 1 or not row.cells[0].isdigit():
        return False
    return row.raw.startswith('"') or row.cells[-1][:1].isalpha()


def _is_missing(cell: str, row: Row) -> bool:
    """R quotes names, and leaves NA bare. Where nothing is quoted, it could be sodium."""
    if cell not in _MISSING or f'"{cell}"' in row.raw:
        return not cell
    reading = "no node" if '"' in row.raw else "a node"
    warn(f"A bare {cell} is read as {reading}. Quote it if it is one, and delete it if not.")
    return '"' in row.raw


def _check_title(title: list[Row], body: list[Row]) -> None:
    names = {cell for row in body for cell in row.cells if cell} if title else set()
    for line, cells, _ in title:
        if not names.isdisjoint(cells):
            raise at_line(line, "this row names a node, but stands above the header.")


def _check_no_header(rows: list[Row], certain: bool) -> None:
    """A first row that shares no name with the others might be a header or a title."""
    later = {cell for row in rows[1:] for cell in row.cells if cell}
    if not certain and (len(rows[0].cells) != 2 or later.isdisjoint(rows[0].cells)):
        raise at_line(
            rows[0].line,
            f"no graph format starts with {shown(rows[0].raw)}. An edge list needs the "
            "header from,to; if this line is already an edge, pass format='edges'.",
        )
    if len(rows[0].cells) == 2 and all(map(str.isdecimal, [*rows[0].cells, *later])):
        counts = [float(cell) for cell in rows[0].cells]
        edges = len(rows) - 1
        if any(n >= len(later) > 0 and m in (edges, edges / 2) for n, m in (counts, counts[::-1])):
            doubt = (
                f"line {rows[0].line} may give the numbers of nodes and edges. If so, replace it "
                "by the header 'from to'; if it is an edge, put that header above it. Each row is "
                "an arrow, so list an undirected edge both ways."
            )
            if not certain:
                raise FormatError(doubt)
            warn(doubt)


def write(graph: Graph, delimiter: str) -> str:
    words = {"->": "directed", ">>": "bidirected"}
    rows = [[guarded(u), guarded(v), words.get(m, symbol(m))] for u, v, m in as_arcs(graph)]
    joined = {end for u, v, _ in as_arcs(graph) for end in (u, v)}
    rows += [[guarded(v), "", ""] for v in graph.nodes if v not in joined]
    width = 3 if graph.bidirected or graph.has_circles else 2
    return as_csv((row[:width] for row in [["from", "to", "type"], *rows]), delimiter)
