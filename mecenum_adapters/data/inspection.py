"""Warning of signs that a row is not one observation, or that a value stands for "missing".

Nothing here changes the data. Each sign becomes a warning that says how to act on it.
"""

import re
import shlex
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.columns import Floats, is_missing
from mecenum_adapters.data.experiments import names_no_target
from mecenum_adapters.data.tables import Table
from mecenum_adapters.data.variables import Factor, Variable
from mecenum_adapters.formats.data_file import MISSING_MARKS
from mecenum_adapters.formats.delimited import number_in
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import listing, plural, warn
from mecenum_adapters.support.options import call, option

__all__ = ["inspect_numbers", "inspect_table", "inspect_variable", "suspect_columns"]

# Surveys and instruments write such numbers for a missing value.
_CODES = np.sort(
    [
        sign * code
        for sign in (1, -1)
        for digits in range(1, 10)
        for nines in [10**digits - 1]
        for code in (nines, nines - 1, nines - 2, nines / 9 * 8, nines / 9 * 7)
    ]
    + [-1, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99, 32767, 65535, 2**31 - 1, 1e20, 1e30]
    + [-9.9, -9.99, -99.9, -99.99, -999.9, -999.99, -999.25, -9999.9, -9999.99, -32768]
    + [-32767, -(2**31), -1e30, -1e34]
)
# A column of float32 holds them rounded. Each such value is named as it was written.
_WRITTEN = {
    float(np.float32(code)): code for code in _CODES.tolist() if code % 1 or abs(code) > 1e19
}
_CODES = np.union1d(_CODES, list(_WRITTEN))
_COUNT = re.compile(
    r"_?(freq\w*|f?weights?|wt|counts?|n|n_?obs|num(ber)?|cases|tally|total)_?", re.I
)
_SET = re.compile(r"(?:(?:do|set)[ _(]+)?(.*?)\)?", re.I | re.S)
_MOST_TALLIED = 5000  # A table of counts has at most this many rows,
_MOST_TALLIED_COLUMNS = 20  # and at most this many columns.
_MOST_PREVIEWED = 500  # At most this many rows and columns are searched for the names of nodes.


def inspect_variable(variable: Variable) -> None:
    if not isinstance(variable, Factor):
        if variable.cells.dtype.kind in "iuf" or _are_numbers(variable.cells):
            if suspect_columns(variable.numbers[:, None]):
                inspect_numbers(variable.label, variable.numbers)
        return
    for k, level in enumerate(variable.levels):
        text = str(level).strip().lower()
        number = number_in(text)
        is_code = number is not None and number in _CODES and not -1 <= number < 999
        is_sign = text == "-" and "+" in variable.levels
        if is_code or (text in MISSING_MARKS and not is_sign):
            _warn_of_code(variable.label, [level], int((variable.codes == k).sum()), "a level")


def suspect_columns(values: Floats) -> list[int]:
    """Find the columns whose lowest or highest value is a customary code for a missing value."""
    if not len(values):
        return []
    ends = np.array([np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)])
    is_code = _CODES.take(_CODES.searchsorted(ends), mode="clip") == ends
    return list(is_code.any(axis=0).nonzero()[0])


def inspect_numbers(label: Node, column: Floats) -> None:
    """Warn of a customary missing-value code that lies far beyond the rest of its column."""
    for sign in -1, 1:
        if codes := _codes_beyond(column, sign):
            count = int(np.isin(column, codes).sum())
            _warn_of_code(
                label,
                [f"{_WRITTEN.get(code, code):.15g}" for code in codes],
                count,
                "a measurement",
            )


def _codes_beyond(column: Floats, sign: int) -> list[float]:
    distinct, counts = np.unique(sign * column[np.isfinite(column)], return_counts=True)
    # The codes are the last values, and may be several, as 97, 98 and 99 are.
    for split in range(len(distinct) - 1, max(1, len(distinct) - 5), -1):
        code = sign * distinct[split]
        if code not in _CODES:
            break
        gap = distinct[split] - distinct[split - 1]
        spread = distinct[split - 1] - distinct[0]
        times = counts[split:].sum()
        is_far = gap > 3 * spread and (times > 1 or abs(code) > 90)
        is_far |= gap >= spread and times > max(2, counts[split - 1] / 100) and split > 3
        # Among many positive measurements, a negative number that recurs is a code too.
        is_far |= code < -1 and distinct[split - 1] <= 0 and times > 1 and split > 10 and gap >= 7
        is_far |= code == -1 and distinct[split - 1] < 0 and times > 2 and split > 10
        if is_far:
            codes: list[float] = (sign * distinct[split:]).tolist()
            return codes
    return []


def _warn_of_code(label: Node, codes: Sequence[object], count: int, reading: str) -> None:
    shown = listing(code if reading == "a measurement" else repr(code) for code in codes)
    flag = f"--na={shlex.quote(str(codes[0]))}"
    warn(
        f"Column {label!r} holds {shown} in {plural(count, 'row')}, which is taken as {reading}. "
        f"If it marks a missing value, make it NaN (in a file, with {flag}) and pass "
        f"{option('missing', 'drop')}."
    )


def _are_numbers(cells: NDArray[Any]) -> bool:
    return cells.dtype == object and set(map(type, cells)) <= {int, float}


def inspect_table(table: Table, columns: Collection[Node], nodes: Collection[Node]) -> None:
    """Warn of a column that seems to hold frequencies, or the targets of experiments.

    Only the `columns` are examined, since the others have been declared as clusters or experiments.
    """
    places = [k for k, name in enumerate(table.names) if name in columns]
    if len(table) <= _MOST_TALLIED and len(places) <= _MOST_TALLIED_COLUMNS:
        _note_counts(table, places, nodes)
    searched = table.maybe_text(places)[:_MOST_PREVIEWED]
    if not searched:
        return
    spelled = set(map(str, nodes))
    for k, cells in zip(searched, table.preview(searched, _MOST_PREVIEWED)):
        if _names_nodes(cells, spelled - {str(table.names[k])}):
            warn(
                f"The values of column {table.names[k]!r} are nodes, as if it said what was set "
                "in each row, but all rows are taken as observational. If so, pass it as "
                f"{option('experiments')} to {call('estimate_effect')}, or leave out the "
                "experiments' rows."
            )


def _names_nodes(cells: NDArray[Any], nodes: set[str]) -> bool:
    if cells.ndim != 1 or cells.dtype.kind not in "OUST":
        return False
    texts = {cell for cell in cells.tolist() if isinstance(cell, str)}
    texts = {text for text in texts if not names_no_target(text)}
    parts = {part.strip() for text in texts for part in text.split(";")}
    names = {found[1] for found in map(_SET.fullmatch, parts - nodes) if found} | (parts & nodes)
    words = {name for name in names & nodes if number_in(name) is None}
    # One other value may be a word of the user's own for the rows without an experiment.
    others = len(names - nodes)
    has_plain_rows = others == 1 or len(texts) < len(set(map(str, cells.tolist())))
    is_wordy = any(len(word) > 1 for word in words)
    return bool(words) and others <= 1 and (is_wordy or (has_plain_rows and not others))


def _note_counts(table: Table, places: list[int], nodes: Collection[Node]) -> None:
    """Warn of a frequency table: distinct rows of a few levels, beside a column of counts."""
    named = [k for k in places if _COUNT.fullmatch(str(table.names[k]))]
    suspects = named + [k for k in places if table.names[k] not in nodes and k not in named]
    if not suspects or len(table) < 4 or (not named and len(table) > _MOST_PREVIEWED):
        return
    previews = dict(zip(places, table.preview(places, len(table))))
    if any(cells.shape != (len(table),) for cells in previews.values()):
        return
    texts = {k: list(map(str, cells.tolist())) for k, cells in previews.items()}
    for k in suspects:
        counts = [number_in(text) for text in texts[k]]
        others = [
            texts[j] for j in places if j != k and (j not in suspects or table.names[j] in nodes)
        ]
        if len(others) < 2 or None in counts or is_missing(previews[k]).any():
            continue
        numbers = np.array(counts, float)
        levels = [len(set(own)) for own in others]
        is_serial = np.array_equal(np.diff(numbers), np.ones(len(numbers) - 1))
        are_counts = not (numbers % 1).any() and numbers.min() >= 0 and numbers.max() > 1
        is_grid = max(levels) <= 20 and len(set(zip(*others))) == len(table)
        is_full = len(table) >= 0.75 * np.prod(levels, dtype=float)
        if are_counts and not is_serial and is_grid and (k in named or is_full):
            warn(
                f"Column {table.names[k]!r} looks like the count of each row, but each row is "
                "taken as one observation. If so, repeat each row so many times, as with "
                f"data.loc[data.index.repeat(data[{table.names[k]!r}])], and drop the column."
            )
            return
