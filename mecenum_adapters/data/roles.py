"""Which columns are nodes, when a call takes a whole table. Each one that is not has its reason."""

import re
from collections.abc import Collection

import numpy as np

from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.variables import Quantity, Variable
from mecenum_adapters.graph import Node

__all__ = ["idle_columns", "is_named_as_identifier"]

_ID_NAME = re.compile(
    r"(.*[_. ])?(id|index|seqn|row ?names?)|.*[a-z](?-i:Id|ID)|unnamed: \d+", re.I
)
_LEAST_ROWS = 20  # In a smaller table, distinct values are no sign of an identifier.


def idle_columns(
    data: Observations, needed: Collection[Node], named: Collection[Node]
) -> dict[Node, str]:
    """Find the columns that say nothing about a row, and say what each is.

    The `needed` ones stay, and so does a count of the rows that the knowledge has `named`, since it
    may stand for time.
    """
    idle = {}
    for variable in data.variables(range(len(data.labels))):
        if variable.label in needed:
            continue
        if _is_constant(variable):
            idle[variable.label] = "constant"
        elif variable.label not in named and _counts_the_rows(variable):
            idle[variable.label] = "an identifier"
    return idle


def is_named_as_identifier(variable: Variable) -> bool:
    """Say whether the column has an identifier's name, and its own whole number in each row."""
    if not isinstance(variable, Quantity) or not _ID_NAME.fullmatch(str(variable.label)):
        return False
    numbers = variable.numbers[~variable.is_missing]
    is_whole = np.array_equal(numbers, numbers.round())
    return is_whole and len(np.unique(numbers)) == len(numbers) >= _LEAST_ROWS


def _is_constant(variable: Variable) -> bool:
    values = variable.cells if isinstance(variable, Quantity) else variable.codes
    if len(values) < 2 or variable.is_missing.any():
        return False
    return bool(np.all(values[0] == values[-1]) and np.all(values == values[0]))


def _counts_the_rows(variable: Variable) -> bool:
    if not isinstance(variable, Quantity) or variable.cells.dtype.kind not in "iuf":
        return False
    numbers = variable.numbers
    if len(numbers) < _LEAST_ROWS or numbers[0] % 1 or numbers.min() not in (0, 1):
        return False
    is_serial = np.ptp(numbers) == len(numbers) - 1 and (np.diff(np.sort(numbers)) == 1).all()
    return bool(is_serial) and not is_named_as_identifier(variable)
