"""Delimited text as spreadsheets, R and pandas write it."""

import csv
import io
import re
from collections.abc import Iterable
from typing import NamedTuple

from mecenum_adapters.formats.text import at_line

__all__ = ["Row", "as_csv", "guarded", "read_rows", "unguarded"]

_FORMULA = re.compile(r"'*[-=+@\t\r]")


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(text: str) -> list[Row]:
    """The rows that are not empty, trimmed, without columns that are empty throughout."""
    declared = re.match(r'"?sep=([^\n"])"?\n', text, re.I)
    delimiter = declared[1] if declared else _delimiter(text)
    lines = io.StringIO(text[declared.end() - 1 :] if declared else text)
    trimmed = (
        line.strip() + "\n" if delimiter == " " else line.rstrip(" \n") + "\n" for line in lines
    )
    reader = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise at_line(line, f"a quote is misplaced or never closed ({error}).") from None
    if not rows:
        raise at_line(1, "the file has no cell with any content.")
    used = {k for row in rows for k, cell in enumerate(row.cells) if cell}
    if len(used) < max(len(row.cells) for row in rows):
        rows = [Row(line, [c for k, c in enumerate(cells) if k in used]) for line, cells in rows]
    return rows


def _delimiter(text: str) -> str:
    """The one on most lines. A comma may be decimal, so it loses a tie."""
    lines = [line.strip(" ") for line in re.sub(r'"[^"]*"', "x", text[:1_000_000]).split("\n")]
    lines = [line for line in lines if line.strip()][:100]
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;,|"}
    best = max(counts, key=counts.__getitem__)
    return best if 2 * counts[best] >= sum(" " in line for line in lines) else " "


def guarded(label: object) -> str:
    """An apostrophe keeps a spreadsheet from running the label as a formula.

    >>> guarded("=1+1"), unguarded(guarded("'=1")), unguarded("'tis")
    ("'=1+1", "'=1", "'tis")
    """
    return f"'{label}" if _FORMULA.match(str(label)) else str(label)


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def as_csv(rows: Iterable[Iterable[object]], delimiter: str) -> str:
    text = io.StringIO()
    options = {"delimiter": delimiter, "lineterminator": "\n", "quoting": csv.QUOTE_NONNUMERIC}
    csv.writer(text, **options).writerows(rows)  # type: ignore[arg-type]
    return text.getvalue()
