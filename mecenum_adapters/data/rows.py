"""Picking rows of a table, in the user's own type."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mecenum_adapters.data.columns import Indices
from mecenum_adapters.support.runtime import comes_from, is_instance

__all__ = ["rows_of"]


def rows_of(table: Any, rows: Indices) -> Any:
    """Copy these rows of a table, or of one column.

    >>> rows_of({"a": [5, 6, 7]}, np.array([2, 2]))
    {'a': [7, 7]}
    """
    if hasattr(type(table), "iloc"):
        return table.iloc[rows].reset_index(drop=True)
    if is_instance(table, "xarray", "Dataset"):
        return table.isel(dict.fromkeys(table.sizes, rows))
    if isinstance(table, Mapping):
        return {name: _cells_of(column, rows) for name, column in table.items()}
    if isinstance(table, (list, tuple, range)):
        return [table[k] for k in rows]
    if comes_from(table, "pyarrow"):
        return table.take(rows)
    if isinstance(table, np.ndarray) or hasattr(table, "dtype"):  # a column of any library
        return table[rows]
    import narwhals.stable.v1 as nw

    return nw.from_native(table, eager_only=True)[rows].to_native()


def _cells_of(column: object, rows: Indices) -> object:
    if isinstance(column, Mapping):
        return dict(enumerate(rows_of(list(column.values()), rows)))
    return rows_of(column, rows)
