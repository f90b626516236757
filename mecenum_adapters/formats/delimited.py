"""Delimited text as spreadsheets, R and pandas write it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from mecenum_adapters.formats.text import at_line

__all__ = [
    "MISSING",
    "Row",
    "is_comment",
    "number_in",
    "as_csv",
    "as_header",
    "delimiter_of",
    "each_row",
    "guarded",
    "is_summary",
    "read_rows",
    "unguarded",
]

_FORMULA = re.compile(r"'*[-=+@\t\r]")
_DECLARED = re.compile(r'"?sep=([^\n"])"?\n', re.I)
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|median|std|std\.? ?dev\.?|sd|stdev"
    r"|variance|count|min(imum)?|max(imum)?|[0-9]{1,2}%|(1st|3rd) qu\.|q[13])\.?:?",
    re.I,
)
_TRUTHS = {"true": 1.0, "false": 0.0, "0": 0.0, "1": 1.0}
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)(e[-+]?[0-9]+)?")
MISSING = frozenset(["", "NA", "NaN", "nan", "None", "NULL", "null", "<NA>", "N/A", "#N/A"])
_LINE = re.compile(r".*\n|.+")


class Row(NamedTuple):
    line: int
    cells: list[str]
    raw: str = ""  # This is the row's last line as written, which shows what was in quotes.
    place: int = 0  # This counts the rows before it.


def number_in(cell: str) -> float | None:
    cell = cell.lower().replace("\N{MINUS SIGN}", "-")
    if cell in _TRUTHS:
        return _TRUTHS[cell]
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def is_comment(row: Row) -> bool:
    return row.raw.lstrip().startswith(("#", "//"))


def read_rows(text: str, *, keep_empty_columns: bool = False) -> list[Row]:
    """Return the rows that are not empty, trimmed, without columns that are empty throughout."""
    rows = list(each_row(text))
    if not rows:
        raise at_line(1, "the file has no cell with any content.")
    used = {k for row in rows for k, cell in enumerate(row.cells) if cell}
    if not keep_empty_columns and len(used) < max(len(row.cells) for row in rows):
        rows = [r._replace(cells=[c for k, c in enumerate(r.cells) if k in used]) for r in rows]
    return rows


def each_row(text: str) -> Iterator[Row]:
    """Yield the rows that are not empty, trimmed, one at a time."""
    delimiter = delimiter_of(text)
    declared = _DECLARED.match(text)
    raw = ""

    def lines() -> Iterator[str]:
        nonlocal raw
        for found in _LINE.finditer(text, declared.end() - 1 if declared else 0):
            raw = found[0].strip() if delimiter == " " else found[0].rstrip(" \n")
            yield raw + "\n"

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    places = count()
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(line, cells, raw, next(places))
            line = reader.line_num + 1
    except csv.Error as error:
        raise at_line(line, f"a quote is misplaced or never closed ({error}).") from None


def as_header(row: Row) -> Row:
    """Remove the `# ` that NumPy's `savetxt` puts before a header."""
    if not row.raw.startswith("# "):
        return row
    first = row.cells[0][2:].strip()
    return row._replace(cells=[first, *row.cells[1:]] if first else row.cells[1:])


def is_summary(row: Row) -> bool:
    return bool(_SUMMARY.fullmatch(row.cells[0]))


def delimiter_of(text: str) -> str:
    """Return the delimiter that is on the most lines. A comma may be decimal, so it loses ties."""
    if declared := _DECLARED.match(text):
        return declared[1]
    lines = [line.strip(" ") for line in re.sub(r'"[^"]*"', "x", text[:1_000_000]).split("\n")]
    lines = [line for line in lines if line.strip() and line[0] != "#"][:100] or lines
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;,|"}
    best = max(counts, key=counts.__getitem__)
    return best if 2 * counts[best] >= sum(" " in line for line in lines) else " "


def guarded(label: object) -> str:
    """Put an apostrophe before a label that a spreadsheet would run as a formula.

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
