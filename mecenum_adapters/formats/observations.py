"""A table of observations, for the command line."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np

from mecenum_adapters.formats.delimited import Row, read_rows, unguarded
from mecenum_adapters.formats.text import at_line, naming, read_text, shown

__all__ = ["read_observations"]

_MISSING = {"", "na", "nan", "n/a", "#n/a", "null"}
_TRUTHS = {"true": 1.0, "false": 0.0}
_WITH_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_WITH_POINT = re.compile(r"[-+]?[0-9]*\.[0-9]+")


class _Text(str):
    """A cell that is no number. It is an error only if its column is used, so it keeps its line."""

    line: int

    def __repr__(self) -> str:
        return f"{shown(str(self))} (line {self.line})"


def read_observations(
    path: Any, names: Collection[str], encoding: str | None, decimal: str | None, numeric: bool
) -> dict[str, Any]:
    """The columns by name. The header is the row that has most of `names`."""
    with naming(path):
        rows = read_rows(read_text(path, encoding))
        found = [sum(unguarded(cell) in names for cell in set(row.cells)) for row in rows[:50]]
        header, *body = rows[found.index(max(found)) :]
        places = _places(header, body, names)
        cells = {name: [row.cells[k] for row in body] for name, k in places.items()}
        if not numeric:
            return {
                name: np.array([None if c.lower() in _MISSING else c for c in column], object)
                for name, column in cells.items()
            }
        comma = decimal == "," or (decimal is None and _has_decimal_commas(cells.values(), body))
        return {name: _numbers(column, body, comma) for name, column in cells.items()}


def _places(header: Row, body: list[Row], names: Collection[str]) -> dict[str, int]:
    if not body:
        raise at_line(header.line, "there are no rows below the header.")
    width = len(header.cells)
    if all(len(row.cells) == width + 1 for row in body) and _are_row_names(body):
        header, width = Row(header.line, ["", *header.cells]), width + 1  # R's write.table
    for line, cells in body:
        if len(cells) != width:
            raise at_line(line, f"this row has {len(cells)} cells, and the header has {width}.")
    titles = list(map(unguarded, header.cells))
    for title, count in Counter(titles).items():
        if count > 1 and title in names:
            raise at_line(header.line, f"several columns are named {shown(title)}. Keep one.")
    return {title: k for k, title in enumerate(titles) if title}


def _are_row_names(body: list[Row]) -> bool:
    return len({row.cells[0] for row in body if not _WITH_POINT.fullmatch(row.cells[0])}) == len(
        body
    )


def _has_decimal_commas(columns: Collection[list[str]], body: list[Row]) -> bool:
    found = [
        (row.line, cell)
        for column in columns
        for row, cell in zip(body, column)
        if "," in cell and _WITH_COMMA.fullmatch(cell)
    ]
    if found and all(_GROUPED.fullmatch(cell) for _, cell in found):
        raise at_line(
            found[0][0],
            f"the comma in {shown(found[0][1])} may mark decimals or thousands. Pass --decimal , "
            "or remove the thousands separators.",
        )
    return bool(found)


def _numbers(column: list[str], body: list[Row], comma: bool) -> Any:
    values = [_number(cell, row.line, comma) for cell, row in zip(column, body)]
    return np.array(values, object if any(isinstance(v, str) for v in values) else float)


def _number(cell: str, line: int, comma: bool) -> float | str:
    if (word := cell.lower()) in _MISSING or word in _TRUTHS:
        return _TRUTHS.get(word, np.nan)
    plain = cell.replace("\N{MINUS SIGN}", "-")
    if "_" not in cell and not (comma and "." in cell):
        try:
            return float(plain.replace(",", ".") if comma else plain)
        except ValueError:
            pass
    text = _Text(cell)
    text.line = line
    return text
