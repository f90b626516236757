"""An adjacency matrix as a table, with or without names for its rows and columns."""

import re

from mecenum_adapters.adapters.layouts import from_cells, row_order, to_matrix
from mecenum_adapters.formats.delimited import Row, as_csv, as_header, guarded, unguarded
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph

__all__ = ["is_surely_one", "looks_like_one", "read", "write"]

_WORDS = {"true": 1.0, "false": 0.0, "0": 0.0, "1": 1.0}
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)(e[-+]?[0-9]+)?")


def _number(cell: str) -> float | None:
    cell = cell.lower().replace("\N{MINUS SIGN}", "-")
    if cell in _WORDS:
        return _WORDS[cell]
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def _is_numeric(row: Row) -> bool:
    cells = row.cells[1:] or row.cells
    return 2 * sum(_number(cell) is not None for cell in cells) > len(cells) - (len(cells) > 1)


def _named_alike(rows: list[Row]) -> int | None:
    """The place of a header whose names are those of the rows below it."""
    place = len(rows) - len(rows[-1].cells)
    if place < 0 or len(rows) - place < 3:
        return None
    names = [row.cells[0] for row in rows[place + 1 :]]
    if all(_number(name) is not None for name in names):
        return None
    return place if sorted(names) == sorted(rows[place].cells[-len(names) :]) else None


def is_surely_one(rows: list[Row]) -> bool:
    """Even if its nodes are called from and to, or its zeros are left blank."""
    place = _named_alike(rows)
    n = len(rows) - 1
    if place is not None:
        cells = (cell for row in rows[place + 1 :] for cell in row.cells[1:])
        has_corner = not rows[place].cells[0]
        return has_corner or all(not cell or _number(cell) is not None for cell in cells)
    return n > 2 and all(len(row.cells) == n and set(row.cells) <= {"0", "1"} for row in rows[1:])


def looks_like_one(rows: list[Row]) -> bool:
    """Two columns of numbers are a list of edges, unless there are just two such rows."""
    numeric = sum(map(_is_numeric, rows[-4:]))
    return _is_numeric(rows[-1]) and (len(rows[-1].cells) > 2 or numeric <= 2)


def read(rows: list[Row], layout: str | None) -> Graph:
    header, body = _split(rows)
    header = header and as_header(header)
    n = len(body)
    width = len(body[0].cells)
    for line, cells, _ in body:
        if len(cells) != width:
            raise at_line(line, f"this row has {len(cells)} cells, and the first has {width}.")
    named = width == n + 1
    if header is None:
        square = width == n or (named and _number(body[0].cells[0]) is None)
    else:
        square = named or width == n
    if not square:
        raise at_line(
            body[-1].line, f"a matrix must be square; this has {n} rows of {width} cells."
        )
    row_names = [unguarded(row.cells[0]) for row in body] if named else None
    names = row_names if header is None else [unguarded(cell) for cell in header.cells[-n:]]
    if header and (len(header.cells) not in (n, width) or not all(header.cells[-n:])):
        raise at_line(header.line, f"the header must name each of the {n} columns.")
    order = row_order(row_names, names) if row_names and names else range(n)
    entries = {}
    # Beside written zeros, a blank is a missing value.
    zeros = ["0"] if any(_number(c) == 0 for row in body for c in row.cells[named:]) else ["0", ""]
    for i, k in enumerate(order):
        for j, cell in enumerate(body[k].cells[named:]):
            if cell not in zeros and (value := _number(cell)) != 0:
                if value is None:
                    raise at_line(body[k].line, f"{shown(cell)} is no number. Use 0 for no edge.")
                entries[i, j] = value
    return from_cells(entries, names or range(n), layout)


def _split(rows: list[Row]) -> tuple[Row | None, list[Row]]:
    """The header, if any, and the rows of numbers. Rows above both are a title."""
    if (place := _named_alike(rows)) is not None and is_surely_one(rows):
        return rows[place], rows[place + 1 :]
    start = next((k for k, row in enumerate(rows) if _is_numeric(row)), None)
    if start is None:
        raise at_line(rows[-1].line, "expected a row of numbers.")
    first = rows[start].cells
    width = len(rows[-1].cells)
    count = len(rows) - start
    has_corner = count == width and (len(first) == width - 1 or _number(first[0]) is None)
    if count > 1 and (has_corner or count == width + 1):  # the names are numbers
        return rows[start], rows[start + 1 :]
    if start and (sum(map(bool, rows[start - 1].cells)) > 1 or count == 1):
        return rows[start - 1], rows[start:]
    return None, rows[start:]


def write(graph: Graph, layout: str | None, delimiter: str) -> str:
    names = [guarded(v) for v in graph.nodes]
    rows = ([name, *row.tolist()] for name, row in zip(names, to_matrix(graph, layout)))
    return as_csv([["", *names], *rows], delimiter)
