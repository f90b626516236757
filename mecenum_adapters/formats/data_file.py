"""A table of observations, for the command line. A column is parsed only when it is needed."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.formats.delimited import (
    Row,
    as_header,
    delimiter_of,
    each_row,
    is_summary,
    number_in,
    unguarded,
)
from mecenum_adapters.formats.guesses import guess, stating_guesses
from mecenum_adapters.formats.text import at_line, naming, shown
from mecenum_adapters.support.choices import FilePath
from mecenum_adapters.support.messages import listing, serial_places

__all__ = ["MISSING_MARKS", "TRANSPOSED", "DataFile"]

_MISSING = {"", "na", "nan", "n/a", "#n/a", "null"}
# These marks often stand for a missing value too, but they only lead to a warning.
MISSING_MARKS = _MISSING | {"?", "??", "-", "--", ".", "*", "<na>", "n.a.", "missing", "unknown"}
TRANSPOSED = (
    "the table is transposed: it has a variable in each row. Transpose it, so that each variable "
    "is a column."
)
_MOST_SUMMARIES = 20
_TRUTHS = {"true": 1.0, "false": 0.0}
_FRACTION = {mark: re.compile(rf"[-+−]?[0-9]*[{mark}][0-9]+([eE][-+]?[0-9]+)?") for mark in ".,"}
_GROUPED = {mark: re.compile(rf"[-+−]?[1-9][0-9]{{0,2}}([{mark}][0-9]{{3}})+") for mark in ".,"}
_BOTH = {
    mark: re.compile(rf"{_GROUPED[other].pattern}[{mark}][0-9]+") for mark, other in (".,", ",.")
}
_CURRENCY = re.compile(r"\s?[$€£¥₹]\s?")
_FEW_PRICES = 12  # A column with no more different prices than this holds levels.


class _Text(str):
    """A cell that is not a number, in a column of numbers. It keeps its line for the error."""

    line: int

    def __repr__(self) -> str:
        cell = shown(str(self))
        hint = "" if any(map(str.isdigit, self)) else f", which --na {cell} would mark as missing"
        return f"{cell} (line {self.line}){hint}"


class DataFile(Mapping[str, Any]):
    r"""The columns of a data file by name. The header is the line with the most of `nodes`.

    >>> DataFile("Survey\na;b\n1,5;x\n2;y", "survey.csv", {"a"}, None, True)["a"]
    array([1.5, 2. ])
    """

    def __init__(
        self,
        text: str,
        path: FilePath,
        nodes: Collection[str],
        decimal: str | None,
        numeric: bool,
        missing_marks: Collection[str] = (),
    ) -> None:
        self.text = text
        self.path = path
        self.decimal = decimal
        self.numeric = numeric
        self.as_levels: Collection[str] = ()
        self.columns: dict[str, NDArray[Any]] = {}
        self.missing_marks = _MISSING | {mark.lower() for mark in missing_marks}
        self.missing_codes = {number_in(mark) for mark in missing_marks} - {None}
        with naming(path), stating_guesses(path):
            first_rows = _respaced(list(islice(each_row(text), 50)))
            self.header = _find_header(first_rows, nodes)
            self.summaries = _units([row for row in first_rows if row.line > self.header.line])
            self.places = self._survey(nodes)

    def _body(self) -> Iterator[Row]:
        rows = (row for row in each_row(self.text) if row.line > self.header.line)
        return (row for row in rows if row.line not in self.summaries)

    def _survey(self, nodes: Collection[str]) -> dict[str, int]:
        """Check the shape of all rows, and find where each column is."""
        titles = list(map(unguarded, self.header.cells))
        # This maps a row's written and filled widths to the first line that has them.
        widths: dict[tuple[int, int], int] = {}
        firsts: set[str] = set()
        self.lines: list[int] = []
        labelled: list[Row] = []  # These rows start with a word.
        words: Counter[str] = Counter()
        for row in self._body():
            filled = max(k for k, cell in enumerate(row.cells) if cell) + 1
            widths.setdefault((len(row.cells), filled), row.line)
            if filled > len(titles) and not _FRACTION["."].fullmatch(row.cells[0]):
                firsts.add(row.cells[0])
            self.lines.append(row.line)
            if number_in(row.cells[0]) is None and row.cells[0].lower() not in MISSING_MARKS:
                words[row.cells[0]] += 1
                if len(labelled) <= _MOST_SUMMARIES or is_summary(row):
                    labelled.append(row)
        if not self.lines:
            raise at_line(self.header.line, "there are no rows below the header.")
        if len(firsts) == len(self.lines):  # R's write.table gives the row names no title.
            titles.insert(0, "")
        named = max(k for k, title in enumerate(titles) if title) + 1
        for (written, filled), line in widths.items():
            if written < named or filled > len(titles):
                raise at_line(line, f"this row has {written} cells, and the header has {named}.")
        for title, count in Counter(titles).items():
            if count > 1 and title in nodes:
                raise at_line(self.header.line, f"several columns are named {shown(title)}.")
        if 2 * words.total() > len(self.lines):  # In a column of words, one that recurs is a level.
            labelled = [row for row in labelled if words[row.cells[0]] == 1]
        if titles[0] not in nodes:
            self._leave_out_summaries(labelled, words.total())
        return {title: k for k, title in enumerate(titles) if title}

    def _leave_out_summaries(self, labelled: list[Row], words: int) -> None:
        """Leave out rows such as "Total", and warn of other words among the last row numbers."""
        summaries = [row for row in labelled if is_summary(row)]
        at_end = set(self.lines[-_MOST_SUMMARIES:])
        if words > _MOST_SUMMARIES:  # Every row then has a name, which may be Max or Q1.
            summaries = [row for row in summaries if row.line in at_end]
        if summaries:
            first, *others = summaries
            decision = f"line {first.line}, {first.cells[0]!r}, is left out as a summary"
            if others:
                decision += f", with {listing(repr(row.cells[0]) for row in others)}"
            guess(decision, "If it is an observation, rename it")
        for row in labelled:
            is_odd = row.line in at_end and 2 * words < len(self.lines)
            if is_odd and row not in summaries:
                decision = f"line {row.line}, {row.cells[0]!r}, is an observation"
                guess(decision, "If it sums up the others, delete it")
        self.summaries |= {row.line for row in summaries}
        self.lines = [line for line in self.lines if line not in self.summaries]

    def as_covariance(self) -> dict[str, NDArray[Any]] | None:
        """Return the columns, if the table is square and symmetric."""
        size = len(self.lines)
        if size < 2 or len(self.places) - size not in (0, 1):
            return None
        names = list(self.places)[-size:]
        cells = [[row.cells[self.places[name]] for name in names] for row in self._body()]
        if any(cell and number_in(cell) is None for row in cells for cell in row):
            return None
        matrix = np.array([[number_in(cell) for cell in row] for row in cells], float)
        matrix = np.where(np.isnan(matrix), matrix.T, matrix)  # One triangle may be blank.
        if not np.allclose(matrix, matrix.T, rtol=1e-3, atol=0) or matrix.diagonal().min() <= 0:
            return None
        with stating_guesses(self.path):
            guess(
                "It is square and symmetric, and so a covariance matrix",
                "Give its sample size with --n; observations need more rows than columns",
            )
        return dict(zip(names, matrix))

    def __iter__(self) -> Iterator[str]:
        return iter(self.places)

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, name: str) -> NDArray[Any]:
        self.load_columns([name])
        return self.columns[name]

    def drop(self, names: Collection[str]) -> None:
        self.places = {name: k for name, k in self.places.items() if name not in names}

    def starts_with_number(self, name: str) -> bool:
        return number_in(self._first_row.cells[self.places[name]]) is not None

    @cached_property
    def _first_row(self) -> Row:
        return next(self._body())

    def preview(self, names: Sequence[str], step: int) -> list[NDArray[Any]]:
        """Return the cells of these columns in every `step`-th row, as text."""
        rows = [row.cells for row in islice(self._body(), 0, None, step)]
        return [self._levels([cells[self.places[name]] for cells in rows]) for name in names]

    def text_column(self, name: str) -> NDArray[Any]:
        return self._levels([row.cells[self.places[name]] for row in self._body()])

    def load_columns(self, names: Sequence[str]) -> None:
        """Parse these columns in one pass. Together they decide the decimal mark."""
        cells: dict[str, list[str]] = {name: [] for name in names if name not in self.columns}
        if not cells:
            return
        wanted = [(self.places[name], column.append) for name, column in cells.items()]
        for row in self._body():
            for k, append in wanted:
                append(row.cells[k])
        if not self.numeric:
            self.columns |= {name: self._levels(column) for name, column in cells.items()}
            return
        cells = {name: _without_currency(column) for name, column in cells.items()}
        with naming(self.path):
            mark = self.decimal or self._decimal_mark(list(cells.values()))
        parsed = {name: self._numbers(column, mark) for name, column in cells.items()}
        self.columns |= parsed
        self._note_total([column for column in parsed.values() if column.dtype == float])

    def _decimal_mark(self, columns: list[list[str]]) -> str:
        for mark in ",.":
            if any(map(_has_both_marks, columns, repeat(mark))):
                return mark
        for mark in ",.":
            found = (
                (line, cell)
                for column in columns
                for line, cell in zip(self.lines, column)
                if mark in cell
                and (_FRACTION[mark].fullmatch(cell) or _GROUPED[mark].fullmatch(cell))
            )
            first = next(found, None)
            if not first:
                continue
            if not _GROUPED[mark].fullmatch(first[1]) or not all(
                _GROUPED[mark].fullmatch(c) for _, c in found
            ):
                return mark
            if mark == "," or delimiter_of(self.text) == ";" or any(map(_is_grouped, columns)):
                raise at_line(
                    first[0],
                    f"the {mark!r} in {shown(first[1])} may mark decimals or thousands. Name the "
                    "decimal mark, with --decimal . or --decimal ,",
                )
        return "."

    def _numbers(self, column: list[str], mark: str) -> NDArray[Any]:
        grouping = {".": ",", ",": "."}[mark]
        is_grouped = self.decimal or _has_both_marks(column, mark)
        values: list[Any] = []
        for line, cell in zip(self.lines, column):
            plain = cell.replace("\N{MINUS SIGN}", "-")
            if is_grouped and _GROUPED[grouping].fullmatch(cell.split(mark)[0]):
                plain = plain.replace(grouping, "")
            try:
                if (word := cell.lower()) in self.missing_marks or word in _TRUTHS:
                    values.append(_TRUTHS.get(word, np.nan))
                else:
                    values.append(
                        float("x" if "_" in cell or grouping in plain else plain.replace(mark, "."))
                    )
            except ValueError:
                values.append(_Text(cell))
                values[-1].line = line
        if not any(isinstance(value, float) and value == value for value in values):
            # A column without numbers holds levels, which messages name without their lines.
            values = [str(value) if value == value else value for value in values]
        if self.missing_codes:
            values = [np.nan if value in self.missing_codes else value for value in values]
        return np.array(values, object if any(isinstance(v, str) for v in values) else float)

    def _note_total(self, columns: list[Any]) -> None:
        if len(columns) > 1 and len(self.lines) > 5:
            rest = np.column_stack(columns)[:-1]
            last = [column[-1] for column in columns]
            for word, figures in ("sums", np.nansum(rest, 0)), ("means", rest.mean(0)):
                if np.any(last) and np.allclose(last, figures, 1e-3, 0):
                    with stating_guesses(self.path):
                        guess(
                            f"line {self.lines[-1]} is an observation, though it holds the {word} "
                            "of the other rows",
                            "If it is a summary, delete it",
                        )

    def _levels(self, column: list[str]) -> NDArray[Any]:
        marked = {
            cell
            for cell in set(column)
            if cell.lower() in self.missing_marks or number_in(cell) in self.missing_codes
        }
        return np.array([None if cell in marked else cell for cell in column], object)


def _respaced(rows: list[Row]) -> list[Row]:
    """Split a header that has spaces where the rows below have tabs, or the other way round."""
    width = len(rows[-1].cells) if rows else 0
    return [
        row._replace(cells=row.cells[0].split())
        if len(row.cells) == 1 and len(row.cells[0].split()) == width
        else row
        for row in rows
    ]


def _without_currency(column: list[str]) -> list[str]:
    """Take the sign off a column of amounts in one currency."""
    if not any(map(_CURRENCY.search, column[:100])) or len(set(column)) <= _FEW_PRICES:
        return column
    signs = {sign.strip() for cell in column for sign in _CURRENCY.findall(cell)}
    plain = [_CURRENCY.sub("", cell) for cell in column]
    are_amounts = not any(re.search("[A-Za-z]", p) for p, c in zip(plain, column) if p != c)
    return plain if len(signs) == 1 and are_amounts else column


def _has_both_marks(column: list[str], mark: str) -> bool:
    """Say whether a number such as 1,234.50 shows that this is the decimal mark."""
    return any("," in cell and _BOTH[mark].fullmatch(cell) for cell in column)


def _find_header(rows: list[Row], nodes: Collection[str]) -> Row:
    """Find the header among the first rows.

    A row of numbers is one only at the top, and only if it counts the columns or names the nodes.
    """

    def is_number(cell: str) -> bool:
        return bool(re.fullmatch(r"[-+−]?[0-9.,]+([eE][-+]?[0-9]+)?", cell))

    _refuse_transposed(rows, nodes)
    candidates: list[Row] = []
    for row in map(as_header, rows):
        cells = [cell for cell in row.cells if cell]
        values = [cell for cell in cells if cell.lower() not in MISSING_MARKS or cell in nodes]
        if len(cells) > 1 and values and all(map(is_number, values)):
            counts = any(cells == [str(k + i) for i in range(len(cells))] for k in (0, 1))
            is_titled = any(sum(map(bool, other.cells)) >= len(cells) for other in candidates)
            if not is_titled and (counts or sorted(cells) == sorted(nodes)):
                candidates.append(row)
            break
        if cells:
            candidates.append(row)
    if not candidates and (places := serial_places(nodes)) and len(rows[0].cells) == len(nodes):
        guess(
            "It has no header, so its columns are the graph's numbered nodes, in order",
            "Put the nodes' names above the numbers if they are not",
        )
        return Row(0, [name for _, name in sorted(zip(places, nodes))])
    if not candidates:
        raise at_line(1, "the data has no header. Put the nodes' names above the numbers.")

    def merit(row: Row) -> tuple[int, int]:
        cells = {unguarded(cell) for cell in row.cells if cell}
        is_mixed = 0 < sum(map(is_number, cells)) < len(cells)
        names = {
            cell
            for cell in cells
            if not (is_mixed and row is not candidates[0] and is_number(cell))
        }
        return len(names.intersection(nodes)), sum(map(bool, row.cells))

    return max(candidates, key=merit)


def _refuse_transposed(rows: list[Row], nodes: Collection[str]) -> None:
    named = [row for row in rows if unguarded(row.cells[0]) in nodes]
    in_a_row = max((sum(unguarded(cell) in nodes for cell in row.cells) for row in rows), default=0)
    if in_a_row == 1 and len({row.cells[0] for row in named}) == len(named) > 1:
        raise at_line(named[0].line, TRANSPOSED)


def _units(rows: list[Row]) -> set[int]:
    """Find a first row of units, which has a word or nothing above every column of numbers."""
    if len(rows) < 4:
        return set()
    first, *rest = rows
    above = [
        cell
        for cell, *below in zip(first.cells, *(row.cells for row in rest))
        if any(below) and all(number_in(c) is not None or c.lower() in MISSING_MARKS for c in below)
    ]
    words = [cell for cell in above if cell.lower() not in MISSING_MARKS]
    if len(above) < 2 or not words or any(map(_is_value, words)):
        return set()
    guess(
        f"line {first.line} is left out as a row of units ({listing(map(shown, words), 3)})",
        "If it is an observation, give it numbers",
    )
    return {first.line}


def _is_value(cell: str) -> bool:
    return number_in(cell) is not None or bool(
        re.match(r"[<>~]? ?[-+−]?[0-9][0-9.,]*$|[-+]?inf", cell)
    )


def _is_grouped(column: list[str]) -> bool:
    """Say whether the dots in a column seem to separate thousands.

    Decimals have trailing zeros on all numbers or on none, so 1.500 beside 945 is no decimal.
    """
    return any(map(str.isdigit, column)) and any("." in c and c.endswith("0") for c in column)
