"""Picking rows of a table and replacing columns, in the user's own type."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.columns import Indices
from mecenum_adapters.support.runtime import comes_from, is_instance

__all__ = ["rows_of", "with_columns"]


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
        return _without_views(table).take(rows)
    # This is one column, of any library.
    if isinstance(table, np.ndarray) or hasattr(table, "dtype"):
        return table[rows]
    import narwhals.stable.v1 as nw

    return nw.from_native(table, eager_only=True)[rows].to_native()


def _cells_of(column: object, rows: Indices) -> object:
    if isinstance(column, Mapping):
        return dict(enumerate(rows_of(list(column.values()), rows)))
    return rows_of(column, rows)


def _without_views(table: Any) -> Any:
    """Convert the `string_view` text of polars to plain strings, whose rows Arrow can take."""
    import pyarrow

    def plain(kind: Any) -> Any:
        if pyarrow.types.is_dictionary(kind):
            return pyarrow.dictionary(kind.index_type, plain(kind.value_type), kind.ordered)
        return pyarrow.large_string() if str(kind) == "string_view" else kind

    if not hasattr(table, "schema"):
        return table.cast(plain(table.type))
    return table.cast(pyarrow.schema([own.with_type(plain(own.type)) for own in table.schema]))


def with_columns(table: Any, columns: Mapping[Any, NDArray[Any]]) -> Any:
    """Copy a table, with new values in these columns. An array's columns are named by position."""
    if hasattr(type(table), "iloc"):
        copied = table.copy()
        for name, cells in columns.items():
            copied[name] = cells
            if cells.dtype == object:
                copied[name] = copied[name].astype(table[name].dtype)
        return copied
    if isinstance(table, Mapping):
        return {**table, **columns}
    if isinstance(table, (np.ndarray, list, tuple)):
        copied = np.array(table)
        for name, cells in columns.items():
            copied[name if copied.dtype.names else (slice(None), name)] = cells
        return copied
    import narwhals.stable.v1 as nw

    frame = nw.from_native(table, eager_only=True)
    lists = {name: cells.tolist() for name, cells in columns.items()}
    added = nw.from_dict(lists, backend=nw.get_native_namespace(frame))
    return frame.with_columns(*map(added.get_column, lists)).to_native()
