"""Tables of edges. Arrows both ways are an undirected edge; a single name is an isolated node."""

import re
from collections.abc import Iterable

from mecenum_adapters.adapters.edge_fields import is_harmless, is_known
from mecenum_adapters.adapters.spelling import keyword, marks_of, symbol
from mecenum_adapters.formats.delimited import (
    MISSING,
    Row,
    as_csv,
    guarded,
    is_comment,
    is_summary,
    unguarded,
)
from mecenum_adapters.formats.draft import Draft, as_arcs
from mecenum_adapters.formats.edge_columns import Columns, Stated, find_columns
from mecenum_adapters.formats.guesses import guess
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph
from mecenum_adapters.support.messages import note_lookalikes

__all__ = ["read", "write"]

# Such a name looks like a comment, a list, an edge, a blank, or a piece of a program.
_ODD = re.compile(r" #|[;|]|->|^[-–—?.]+$|^[(\[{][^)\]}]*$|^[^(\[{]*[)\]}]$")
_QUOTE_IT = "If it is one, quote it"


def read(rows: list[Row], stated: Stated) -> Graph:
    columns = find_columns(rows, stated)
    body = _body(rows, columns)
    if columns.header is not None and body and _have_row_names(body, len(columns.names)):
        columns = _shifted(columns)
    body = _without_single_quotes(body, columns)
    draft = Draft()
    for row in body:
        _read_row(row, columns, draft)
    if body:
        _note_total(body[-1], draft)
    _note_lists(draft, columns)
    note_lookalikes(draft.nodes, lambda name: f"line {draft.nodes[name]}", "node")
    return draft.graph(pair_arcs=True, strict=True, is_stated=stated.columns is not None)


def _body(rows: list[Row], columns: Columns) -> list[Row]:
    if columns.header is None:
        return _without_comments(rows, len(columns.names))
    body = _without_comments(rows[columns.header + 1 :], len(columns.names))
    _check_title(rows[: columns.header], body)
    if {"strength", "direction"} <= set(map(keyword, columns.names)):
        raise at_line(1, "these are bootstrap strengths. Export arcs(averaged.network(...)).")
    if not body and (columns.header or not all(map(is_known, columns.names[2:]))):
        raise at_line(rows[columns.header].line, "no edge follows this header.")
    # The header repeats where files have been joined.
    return [row for row in body if row.cells != columns.names]


def _read_row(row: Row, columns: Columns, draft: Draft) -> None:
    names = columns.names
    if any(row.cells[len(names) :]):
        problem = f"expected {len(names)} cells; found {len(row.cells)}. Is a quote missing?"
        raise at_line(row.line, problem)
    cells = row.cells + [""] * (len(names) - len(row.cells))
    places = columns.tail, columns.head
    ends = [unguarded(cells[k]) for k in places if not _is_missing(cells[k], row)]
    if not ends or (len(row.cells) == 1 and re.search(r"[,;\s]|->|--", cells[0])):
        raise at_line(row.line, f"expected two nodes; found {shown(' '.join(row.cells))}.")
    if columns.tail == columns.head + 2 and _is_arrow(cells[columns.head + 1]):
        raise at_line(row.line, f"put {names[columns.tail]!r} first, or this arrow is ambiguous.")
    for end in ends:
        is_new = draft.nodes.setdefault(end, row.line) == row.line
        if is_new and '"' not in row.raw and _ODD.search(end):
            guess(f"line {row.line}: {shown(end)} is read as one node", _QUOTE_IT)
    fields = _fields(cells, columns)
    if len(ends) == 2:
        draft.join(ends[0], ends[1], "->", row.line, fields)
    elif any(cell not in MISSING and not is_harmless(name) for name, cell in fields.items()):
        guess(
            f"line {row.line} describes an edge, but names only {shown(ends[0])}, which is read "
            "as a lone node",
            "Add the other end, or empty the row's other cells",
        )
    elif not cells[min(places)] and draft.edges:
        guess(
            f"line {row.line} has an empty first end, so {shown(ends[0])} is read as a lone node",
            "If cells were merged, fill it in; if not, put the name first",
        )


def _fields(cells: list[str], columns: Columns) -> dict[str, str]:
    if columns.marks is not None:
        return {"marks": cells[columns.marks]}
    fields: dict[str, str] = {}
    for k, name in enumerate(columns.names):
        if k not in (columns.tail, columns.head):
            fields[f"{name} ({k + 1})" if name in fields else name] = cells[k]
    return fields


def _is_arrow(cell: str) -> bool:
    marks = marks_of(cell)
    return marks is not None and marks != marks[::-1] and not cell.isalpha()


def _without_comments(rows: list[Row], width: int) -> list[Row]:
    for row in filter(is_comment, rows):
        if len(row.cells) == width:
            remedy = f"If {shown(row.cells[0])} is a node, quote it"
            guess(f"line {row.line} is skipped as a comment", remedy)
            break
    return [row for row in rows if not is_comment(row)]


def _have_row_names(body: Iterable[Row], width: int) -> bool:
    """Say whether the rows start with the untitled numbers that R's `write.table` adds."""
    return all(
        len(row.cells) == width + 1
        and row.cells[0].isdigit()
        and (row.raw.startswith('"') or row.cells[-1][:1].isalpha())
        for row in body
    )


def _shifted(columns: Columns) -> Columns:
    marks = None if columns.marks is None else columns.marks + 1
    return Columns(columns.header, ["", *columns.names], columns.tail + 1, columns.head + 1, marks)


def _without_single_quotes(body: list[Row], columns: Columns) -> list[Row]:
    """Remove the single quotes around the names, if every name has them."""

    def is_quoted(cell: str) -> bool:
        return len(cell) > 2 and cell[0] == cell[-1] == "'"

    places = columns.tail, columns.head
    ends = (cell for row in body for k, cell in enumerate(row.cells) if cell and k in places)
    if not all(map(is_quoted, ends)) or any('"' in row.raw for row in body):
        return body
    return [row._replace(cells=[c[1:-1] if is_quoted(c) else c for c in row.cells]) for row in body]


def _is_missing(cell: str, row: Row) -> bool:
    """Say whether a cell is missing.

    R quotes names and leaves NA bare. Where nothing is quoted, NA could be a name, such as sodium.
    """
    if not cell or cell not in MISSING or f'"{cell}"' in row.raw:
        return not cell
    reading = "no node" if '"' in row.raw else "a node"
    guess(f"A bare {cell} is read as {reading}", "Quote it if it is one, and delete it if not")
    return '"' in row.raw


def _check_title(title: list[Row], body: list[Row]) -> None:
    names = {cell for row in body for cell in row.cells if cell} if title else set()
    for row in title:
        if not names.isdisjoint(row.cells):
            raise at_line(row.line, "this row names a node, but stands above the header.")


def _note_total(last: Row, draft: Draft) -> None:
    is_new = draft.nodes.get(last.cells[0]) == last.line and not last.raw.startswith('"')
    if is_new and is_summary(last):
        guess(f"line {last.line}: {last.cells[0]!r} is read as a node", _QUOTE_IT)


def _note_lists(draft: Draft, columns: Columns) -> None:
    """Warn of a cell that seems to list several nodes, such as all the parents of a child."""
    heads = {edge.v for edge in draft.edges}
    has_families = columns.head < columns.tail and len(heads) == len(draft.edges)
    for name, line in draft.nodes.items():
        parts = re.findall(r"[^\s,+]+", str(name))
        if len(parts) < 2:
            continue
        known = sum(part in draft.nodes for part in parts)
        is_list = known == len(parts) or (known and "," in str(name))
        if is_list or (has_families and name not in heads):
            guess(
                f"line {line}: {shown(str(name))} is read as one node",
                "If it lists several, give each a row",
            )
            return


def write(graph: Graph, delimiter: str) -> str:
    words = {"->": "directed", ">>": "bidirected"}
    rows = [[guarded(u), guarded(v), words.get(m, symbol(m))] for u, v, m in as_arcs(graph)]
    joined = {end for u, v, _ in as_arcs(graph) for end in (u, v)}
    rows += [[guarded(v), "", ""] for v in graph.nodes if v not in joined]
    width = 3 if graph.bidirected or graph.has_circles else 2
    return as_csv((row[:width] for row in [["from", "to", "type"], *rows]), delimiter)
