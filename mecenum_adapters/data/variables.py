"""Columns of levels: their codes, and the dummies that a regression adjusts for."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.rows import is_missing
from mecenum_adapters.data.tables import Floats, Table, missing_values
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import note_lookalikes

__all__ = ["dummies", "has_levels", "level_codes"]

_MOST_LEVELS = 1000
_NUMBER = re.compile(r"\s*[-+]?[0-9.,]*[0-9][0-9.,]*(e[-+]?[0-9]+)?\s*", re.I)


def has_levels(table: Table, label: Node) -> bool:
    """Categories, or text that is not a column of numbers with something stray in it."""
    if table.is_category(label):
        return True
    column = table.column(label)
    if column.dtype.kind not in "OUST" or column.ndim != 1:
        return False
    values = column[~is_missing(column)].tolist()
    if not values or not all(isinstance(value, str) for value in values):
        return False
    numbers = [level for level in set(values) if _NUMBER.fullmatch(level)]
    return len(numbers) <= 12 and all(level.strip().isdigit() for level in numbers)


def level_codes(table: Table, label: Node) -> tuple[list[Any], NDArray[np.intp]]:
    """The levels that occur, in order of appearance, and each row's."""
    column = table.column(label)
    if missing := int(is_missing(column).sum()):
        raise missing_values(label, missing)
    values = column.tolist()
    number = {level: k for k, level in enumerate(dict.fromkeys(values))}
    note_lookalikes(number, lambda _: f"Column {label!r}", "level")
    return list(number), np.array([number[value] for value in values], np.intp)


def dummies(table: Table, label: Node) -> Floats:
    """A column for each level but the first."""
    levels, codes = level_codes(table, label)
    if len(levels) > _MOST_LEVELS:
        raise DataError(
            f"Column {label!r} has {len(levels):,} levels, past the limit of {_MOST_LEVELS:,} for "
            "adjusting. Merge some, or convert it to numbers if it is a quantity."
        )
    indicators: Floats = (codes[:, None] == np.arange(1, len(levels))).astype(float)
    return indicators
