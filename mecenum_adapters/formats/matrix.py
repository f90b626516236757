"""An adjacency matrix as a table, with or without names for its rows and columns."""

import re

from mecenum_adapters.adapters.layouts import from_cells, has_heads_in_rows, row_order, to_matrix
from mecenum_adapters.adapters.spelling import TAIL_WORDS, first_word, keyword
from mecenum_adapters.errors import GraphError
from mecenum_adapters.formats.delimited import (
    MISSING,
    Row,
    as_csv,
    as_header,
    guarded,
    number_in,
    unguarded,
)
from mecenum_adapters.formats.guesses import guess
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph
from mecenum_adapters.support.options import option

__all__ = ["is_surely_one", "looks_like_one", "read", "write"]

_FILLERS = MISSING | {"-", "–", "—", "x", "X", ".", "*"}  # These may stand on the diagonal.
_NEUTRAL = re.compile(r"(node|variable|var|name|label|id|index|unnamed:0|x|rowname|\.+)?s?")
_OF_DIRECTION = re.compile(r"\b(rows?|col(umn)?s?|transposed?)\b", re.I)


def _is_numeric(row: Row) -> bool:
    cells = row.cells[1:] or row.cells
    return 2 * sum(number_in(cell) is not None for cell in cells) > len(cells) - (len(cells) > 1)


def _named_alike(rows: list[Row]) -> int | None:
    """Return the place of a header whose names are those of the rows below it."""
    place = len(rows) - len(rows[-1].cells)
    if place < 0 or len(rows) - place < 3:
        return None
    names = [row.cells[0] for row in rows[place + 1 :]]
    if all(number_in(name) is not None for name in names):
        return None
    return place if sorted(names) == sorted(rows[place].cells[-len(names) :]) else None


def is_surely_one(rows: list[Row]) -> bool:
    """Say whether the table is certainly a matrix, even if it has nodes called from and to."""
    place = _named_alike(rows)
    n = len(rows) - 1
    if place is not None:
        cells = (
            cell for row in rows[place + 1 :] for cell in row.cells[1:] if cell not in _FILLERS
        )
        has_corner = not rows[place].cells[0]
        return has_corner or all(not cell or number_in(cell) is not None for cell in cells)
    return n > 2 and all(len(row.cells) == n and set(row.cells) <= {"0", "1"} for row in rows[1:])


def looks_like_one(rows: list[Row]) -> bool:
    """Say whether the table may be a matrix. Two columns are edges, unless it is 2 by 2."""
    if all(len(row.cells) > 1 and number_in(row.cells[1]) is None for row in rows):
        return False
    numeric = sum(map(_is_numeric, rows[-4:]))
    return _is_numeric(rows[-1]) and (len(rows[-1].cells) > 2 or numeric <= 2)


def read(rows: list[Row], layout: str | None) -> Graph:
    header, body = _split(rows)
    header = header and as_header(header)
    n = len(body)
    width = len(body[0].cells)
    for line, cells, *_ in body:
        if len(cells) != width:
            raise at_line(line, f"this row has {len(cells)} cells, and the first has {width}.")
    named = width == n + 1
    if header is None:
        square = width == n or (named and number_in(body[0].cells[0]) is None)
    else:
        square = named or width == n
    if not square:
        problem = f"a matrix must be square; this has {n} rows of {width} cells."
        raise at_line(body[-1].line, problem + _if_triples(width))
    row_names = [unguarded(row.cells[0]) for row in body] if named else None
    names = row_names if header is None else [unguarded(cell) for cell in header.cells[-n:]]
    if header and (len(header.cells) not in (n, width) or not all(header.cells[-n:])):
        raise at_line(header.line, f"the header must name each of the {n} columns.")
    order = row_order(row_names, names) if row_names and names else range(n)
    entries = {}
    # Beside written zeros, a blank is a missing value.
    zeros = (
        ["0"] if any(number_in(c) == 0 for row in body for c in row.cells[named:]) else ["0", ""]
    )
    for i, k in enumerate(order):
        for j, cell in enumerate(body[k].cells[named:]):
            is_filler = i == j and cell in _FILLERS
            if cell not in zeros and not is_filler and (value := number_in(cell)) != 0:
                if value is None:
                    raise at_line(body[k].line, f"{shown(cell)} is no number. Use 0 for no edge.")
                entries[i, j] = value
    if layout is None and any((j, i) not in entries for i, j in entries):
        corner = header.cells[0] if header and len(header.cells) > n else ""
        title = rows[: (header or body[0]).place]
        if _guess_is_transposed(corner, title):
            entries = {(j, i): value for (i, j), value in entries.items()}
    try:
        return from_cells(entries, names or range(n), layout)
    except GraphError as error:
        raise GraphError(f"{error}{_if_triples(width)}") from None


def _if_triples(width: int) -> str:
    if width != 3:
        return ""
    return (
        f" If each row is an edge, pass {option('format', 'edges')} and {option('header', False)}. "
        "A third number is not read, so lags would be lost."
    )


def _guess_is_transposed(corner: str, title: list[Row]) -> bool:
    """Say whether arrows run from column to row. They do only if the file's corner says so."""
    remedy = (
        f"Say which with {option('layout', 'row-to-column')} or {option('layout', 'column-to-row')}"
    )
    if has_heads_in_rows(corner):
        guess(f"By the corner {shown(corner)}, arrows run from column to row", remedy)
        return True
    remarks = [row.raw for row in title if _OF_DIRECTION.search(row.raw)]
    if first_word(corner) not in TAIL_WORDS and not _NEUTRAL.fullmatch(keyword(corner)):
        remarks.append(corner)
    if remarks:
        guess(f"Arrows run from row to column, whatever {shown(remarks[0])} means", remedy)
    return False


def _split(rows: list[Row]) -> tuple[Row | None, list[Row]]:
    """Return the header, if any, and the rows of numbers. Rows above both are a title."""
    if (place := _named_alike(rows)) is not None and is_surely_one(rows):
        return rows[place], rows[place + 1 :]
    start = next((k for k, row in enumerate(rows) if _is_numeric(row)), None)
    if start is None:
        raise at_line(rows[-1].line, "expected a row of numbers.")
    first = rows[start].cells
    width = len(rows[-1].cells)
    count = len(rows) - start
    has_corner = count == width and (len(first) == width - 1 or number_in(first[0]) is None)
    if count > 1 and (has_corner or count == width + 1):  # The names are numbers.
        return rows[start], rows[start + 1 :]
    if start and (sum(map(bool, rows[start - 1].cells)) > 1 or count == 1):
        return rows[start - 1], rows[start:]
    return None, rows[start:]


def write(graph: Graph, layout: str | None, delimiter: str) -> str:
    names = [guarded(v) for v in graph.nodes]
    rows = ([name, *row.tolist()] for name, row in zip(names, to_matrix(graph, layout)))
    return as_csv([["", *names], *rows], delimiter)
