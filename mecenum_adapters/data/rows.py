"""Picking rows of a table, in the user's own type."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.support.runtime import is_instance

__all__ = ["is_missing", "rows_of"]


def rows_of(table: Any, rows: NDArray[np.intp]) -> Any:
    """A copy of these rows, of a table or of one column.

    >>> rows_of({"a": [5, 6, 7]}, np.array([2, 2]))
    {'a': [7, 7]}
    """
    if hasattr(type(table), "iloc"):
        return table.iloc[rows].reset_index(drop=True)
    if isinstance(table, Mapping):
        return {name: rows_of(column, rows) for name, column in table.items()}
    if isinstance(table, np.ndarray):
        return table[rows]
    if isinstance(table, (list, tuple, range)):
        return [table[k] for k in rows]
    if is_instance(table, "narwhals", "Series"):
        return table[rows]
    import narwhals.stable.v1 as nw

    return nw.from_native(table, eager_only=True, allow_series=True)[rows].to_native()


def is_missing(column: NDArray[Any]) -> NDArray[np.bool_]:
    if column.dtype != object:
        differs: NDArray[np.bool_] = column != column
        return differs

    def is_absent(value: object) -> bool:
        return value is None or type(value).__name__ == "NAType" or value != value

    return np.fromiter(map(is_absent, column), bool, len(column))
