"""Where a table of edges has its header, and which of its columns are the ends."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mecenum_adapters.adapters.edge_fields import LAG_ADVICE, is_known, is_lag
from mecenum_adapters.adapters.spelling import end_pairs, is_role, marks_of
from mecenum_adapters.errors import ArgumentError, FormatError
from mecenum_adapters.formats.delimited import MISSING, Row, as_header, is_comment, number_in
from mecenum_adapters.formats.guesses import guess
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.support.messages import nearest
from mecenum_adapters.support.options import option

__all__ = ["Columns", "Stated", "find_columns", "has_known_columns", "named_columns"]

_SEARCHED = 20  # This many rows are searched, as a title may stand above the header.
_COUNTED = re.compile(r"(\D*)[0-9]+")


@dataclass(frozen=True, kw_only=True)
class Stated:
    """What the user has said about the table."""

    columns: Sequence[str | int] | None = None
    header: bool | None = None
    is_edge_list: bool = False


class Columns(NamedTuple):
    header: int | None  # This is the header's place among the rows.
    names: list[str]
    tail: int
    head: int
    marks: int | None = None
    doubt: str = ""  # It says why the choice of the ends is in doubt.


def find_columns(rows: list[Row], stated: Stated) -> Columns:
    """Find the columns as the user stated them, or as the file shows, or by a stated guess."""
    if stated.columns is not None:
        return _stated_columns(rows, stated.columns, stated)
    _refuse_lags(rows)
    columns = _evident_columns(rows, stated.header) or _first_columns(rows, stated)
    if columns.doubt:
        tail, head = (columns.names[k] for k in (columns.tail, columns.head))
        remedy = f"If others are, name them with {option('columns')}"
        guess(f"{columns.doubt}, so edges run from {tail!r} to {head!r}", remedy)
    return columns


def _refuse_lags(rows: list[Row]) -> None:
    """Refuse a table with a column of lags, if ignoring that column would change the graph.

    Arrows in both directions would merge, and a variable's own past would be a self-loop. A table
    that joins each pair of nodes at most once is read, with a warning.
    """
    for place, row in enumerate(rows[:-1][:_SEARCHED]):
        for k, title in enumerate(row.cells):
            if len(row.cells) <= 2 or not is_lag(title):
                continue
            body = rows[place + 1 :]
            has_lags = _is_numeric(body, k) and any(map(number_in, _column(body, k)))
            if has_lags and not _joins_each_pair_once(row, body):
                problem = f"the column {shown(title)} holds lags, which are not read from a file."
                raise at_line(row.line, f"{problem} {LAG_ADVICE}")


def _joins_each_pair_once(header: Row, body: list[Row]) -> bool:
    if not (choices := end_pairs(header.cells)):
        return False
    tail, head = choices[0]
    pairs = [frozenset(ends) for ends in zip(_column(body, tail), _column(body, head))]
    return len(set(pairs)) == len(pairs) and all(len(pair) == 2 for pair in pairs)


def has_known_columns(rows: list[Row]) -> bool:
    return _evident_columns(rows, None) is not None


def _evident_columns(rows: list[Row], header: bool | None) -> Columns | None:
    if header is False:
        return _around_links(rows, header)
    return named_columns(rows, header) or _around_links(rows, header) or _made_up(rows)


def named_columns(rows: list[Row], header: bool | None = None) -> Columns | None:
    """Find the columns of the ends under a header that names them, such as from,to."""
    for k, row in enumerate(rows[:_SEARCHED]):
        names = as_header(row).cells
        pairs = end_pairs(names)
        if not pairs or _is_prose(row):
            continue
        body = [other for other in rows[k + 1 :] if other.cells != names]
        if len(pairs) > 1:
            ends = min(pairs, key=lambda pair: _is_numeric(body, pair[0]))
            return Columns(k, names, *ends, doubt="Several pairs of columns could be the ends")
        titles = {names[end] for end in pairs[0]}
        nodes = {cell for end in pairs[0] for cell in _column(body, end)}
        if header is None and k == 0 and titles & nodes and not row.raw.startswith('"'):
            guess(
                f"line {row.line} is the header, though {min(titles & nodes)!r} is also a node",
                f"Say which with {option('header', True)} or {option('header', False)}",
            )
        return Columns(k, names, *pairs[0])
    return None


def _is_prose(row: Row) -> bool:
    return _is_spaced(row) and sum(not is_known(cell) for cell in row.cells) > 4


def _is_spaced(row: Row) -> bool:
    return row.raw.split(" ") == row.cells


def _around_links(rows: list[Row], header: bool | None) -> Columns | None:
    """Find the ends from a column of links, such as "-->", between them or after them."""
    first = rows[0].cells
    body = rows[1:]
    for k in range(1, len(first)):
        if not body or not all(map(marks_of, _column(body, k))):
            continue
        has_header = not marks_of(first[k]) if header is None else header
        names = _names(rows, has_header)
        place = 0 if has_header else None
        is_between = k + 1 < len(first) and not MISSING.issuperset(_column(body, k + 1))
        is_after = k >= 2 and not _is_row_name(rows, k - 2)
        if is_between and not is_after:
            return Columns(place, names, k - 1, k + 1)
        if not is_after:
            continue
        is_sure = header is not None or not has_header
        if k == 2 and len(first) == 3 and is_sure:
            return Columns(place, names, 0, 1)
        doubt = "No header names the ends"
        if is_between and _shared(body, k - 1, k + 1) > _shared(body, k - 2, k - 1):
            return Columns(place, names, k - 1, k + 1, doubt=doubt)
        return Columns(place, names, k - 2, k - 1, doubt=doubt)
    return None


def _made_up(rows: list[Row]) -> Columns | None:
    """Recognise a default header of pandas or R, such as V1,V2, unless the nodes look the same."""
    first = rows[0].cells
    names = first[1:] if len(first) == 3 and not first[0] else first
    counted = _COUNTED.fullmatch(names[0])
    if not counted or len(rows) < 2:
        return None
    stem = counted[1]
    if names not in ([f"{stem}0", f"{stem}1"], [f"{stem}1", f"{stem}2"]):
        return None
    later = (_COUNTED.fullmatch(cell) for row in rows[1:] for cell in row.cells[-2:])
    if any(match and match[1] == stem for match in later):
        return None
    return Columns(0, first, len(first) - 2, len(first) - 1)


def _first_columns(rows: list[Row], stated: Stated) -> Columns:
    """Take the first two columns as the ends, since nothing else shows which they are."""
    rows = _from_first_row(rows)
    has_header = _has_header(rows, stated)
    names = _names(rows, has_header)
    tail = 1 if has_header and len(names) > 2 and _is_row_name(rows, 0) else 0
    body = rows[1:] if has_header else rows
    rest_is_numeric = all(_is_numeric(body, k) for k in range(tail + 2, len(names)))
    is_sure = rest_is_numeric and (stated.header is not None or not has_header)
    doubt = "" if is_sure else "No header names the ends"
    return Columns(rows[0].place if has_header else None, names, tail, tail + 1, doubt=doubt)


def _stated_columns(rows: list[Row], wanted: Sequence[str | int], stated: Stated) -> Columns:
    titles = [name for name in wanted if isinstance(name, str)]
    if titles and stated.header is False:
        raise ArgumentError(
            f"With {option('header', False)}, give {option('columns')} by position, counting from "
            "0."
        )
    if titles:
        top = [as_header(row) for row in rows[:_SEARCHED]]
        header = max(top, key=lambda row: len(set(titles) & set(row.cells)))
        if absent := [title for title in titles if title not in header.cells]:
            hint = nearest(absent[0], header.cells)
            raise at_line(
                header.line, f"{option('columns')} names {absent[0]!r}, which is no column. {hint}"
            )
        place: int | None = header.place
        names = header.cells
    elif stated.header is not False and (known := _evident_columns(rows, stated.header)):
        place = known.header
        names = known.names
    else:
        rows = _from_first_row(rows)
        has_header = _has_header(rows, stated)
        place = rows[0].place if has_header else None
        names = _names(rows, has_header)
    places = [names.index(name) if isinstance(name, str) else name for name in wanted]
    if len(set(places)) < len(places) or max(places) >= len(names):
        raise ArgumentError(
            f"{option('columns')} must name different columns among the {len(names)}, counting "
            f"from 0; got {tuple(wanted)!r}"
        )
    return Columns(place, names, places[0], places[1], places[2] if places[2:] else None)


def _from_first_row(rows: list[Row]) -> list[Row]:
    rows = [row for row in rows if not is_comment(row)]
    if not rows:
        raise at_line(1, "there is nothing here but comments.")
    return rows


def _has_header(rows: list[Row], stated: Stated) -> bool:
    """Decide whether the first row is a header.

    Only a column of numbers can prove that. Otherwise the row is an edge, or the file is refused.
    """
    if stated.header is not None:
        return stated.header
    first = rows[0]
    body = rows[1:]
    later = {cell for row in body for cell in row.cells[:2] if cell}
    numeric = [k for k in range(len(first.cells)) if body and _is_numeric(body, k)]
    if numeric and all(len(row.cells) == len(first.cells) for row in body):
        if any(number_in(first.cells[k]) is None for k in numeric):
            return True
        if numeric[0] >= 2 and len(numeric) == len(first.cells) - 2:
            return False
    is_stated = stated.columns is not None or (stated.is_edge_list and len(first.cells) <= 2)
    if not is_stated and (len(first.cells) != 2 or later.isdisjoint(first.cells)):
        raise at_line(
            first.line,
            f"no graph format starts with {shown(first.raw)}. An edge list needs the header "
            f"from,to, or {option('header', True)} for one of its own. If this line is already an "
            f"edge, pass {option('header', False)} ({option('format', 'edges')} alone leaves that "
            "open).",
        )
    _check_counts(rows, later, is_stated)
    if not _is_plain_edge(first, later, is_stated):
        guess(
            f"line {first.line}, {shown(first.raw)}, is an edge and no header",
            f"Say which with {option('header', False)} or {option('header', True)}",
        )
    return False


def _is_plain_edge(first: Row, later: set[str], is_stated: bool) -> bool:
    """Say whether the first row is clearly an edge, because its names look like the later ones."""
    is_counter = first.cells[:2] in (["0", "1"], ["1", "2"])
    if any(map(is_role, first.cells)) or not (_is_spaced(first) or (is_stated and not is_counter)):
        return False
    if len({name.isdecimal() for name in later}) > 1:  # Numbers beside names may be tiers.
        return False
    shapes = {_shape(name) for name in later}
    return all(name in later or _shape(name) in shapes for name in first.cells[:2])


def _shape(name: str) -> str:
    counted = _COUNTED.fullmatch(name)
    if counted:
        return f"{counted[1]}0"
    if len(name) == 1:
        return "A" if name.isupper() else "a"
    return name


def _check_counts(rows: list[Row], later: set[str], is_stated: bool) -> None:
    first = rows[0].cells
    if len(first) != 2 or not all(map(str.isdecimal, [*first, *later])):
        return
    counts = [float(cell) for cell in first]
    edges = len(rows) - 1
    if any(n >= len(later) > 0 and m in (edges, edges / 2) for n, m in (counts, counts[::-1])):
        doubt = f"line {rows[0].line} may give the numbers of nodes and edges"
        remedy = (
            f"If so, pass {option('header', True)}; if it is an edge, {option('header', False)}. "
            "Each row is an arrow, so list an undirected edge both ways"
        )
        if not is_stated:
            raise FormatError(f"{doubt}. {remedy}.")
        guess(f"{doubt}, but is read as an edge", remedy)


def _names(rows: list[Row], has_header: bool) -> list[str]:
    if has_header:
        return rows[0].cells
    return [f"column {k}" for k in range(max(2, len(rows[0].cells)))]


def _column(rows: list[Row], k: int) -> list[str]:
    return [row.cells[k] if k < len(row.cells) else "" for row in rows]


def _is_numeric(rows: list[Row], k: int) -> bool:
    cells = set(_column(rows, k)) - MISSING
    return bool(cells) and all(number_in(cell) is not None for cell in cells)


def _is_row_name(rows: list[Row], k: int) -> bool:
    """Say whether a column has no title, or only counts the rows."""
    cells = _column(rows[1:], k)
    counts = any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1, 2))
    return not rows[0].cells[k] or (counts and not _is_numeric(rows[1:], k + 1))


def _shared(rows: list[Row], first: int, second: int) -> tuple[int, bool, int]:
    """Score two columns as the ends: they should share names, be of one type, and vary."""
    tails, heads = (set(_column(rows, k)) for k in (first, second))
    are_alike = _is_numeric(rows, first) == _is_numeric(rows, second)
    return len(tails & heads), are_alike, len(tails | heads)
