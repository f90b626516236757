"""Reading one column of any library: its values, and its levels if it is a category."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.support.runtime import comes_from, is_instance

__all__ = ["Category", "Flags", "Floats", "Indices", "category_of", "is_missing", "values_of"]

Floats: TypeAlias = NDArray[np.floating[Any]]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.signedinteger[Any]]


class Category(NamedTuple):
    order: list[Any] | None  # These are the levels, lowest first, if they have an order.


def values_of(column: Any) -> NDArray[Any]:
    """Return the column as an array, with NaN or None for each missing or masked value."""
    if np.ma.is_masked(column):
        return np.where(np.ma.getmaskarray(column), np.nan, np.asarray(column).astype(object))
    if isinstance(column, np.ndarray):
        return np.asarray(column)
    if isinstance(column, Mapping):  # `DataFrame.to_dict` gives each column as a dict.
        return values_of(list(column.values()))
    if isinstance(column, (list, tuple)):
        return _from_list(column)
    if comes_from(column, "pandas") and not isinstance(column.dtype, np.dtype):
        values = np.asarray(column.astype(object))
        return np.where(np.asarray(column.isna()), np.nan, values)
    if comes_from(column, "pyarrow"):
        return _from_list(column.to_pylist())
    if is_instance(column, "polars", "Series"):
        if "128" in str(column.dtype) and column.dtype.is_integer():  # NumPy has no such type.
            return np.array(column.to_list(), float)
        if not column.dtype.is_numeric():
            return _from_list(column.to_list())
    return np.asarray(column)


def _from_list(cells: list[Any] | tuple[Any, ...]) -> NDArray[Any]:
    types = set(map(type, cells))
    # Beside text, NumPy would turn 1 into "1" and NaN into "nan".
    if (len(types) > 1 and any(issubclass(t, str) for t in types)) or types & {tuple, list}:
        return np.fromiter(cells, object, len(cells))
    if type(np.ma.masked) in types:
        return np.array([np.nan if cell is np.ma.masked else cell for cell in cells])
    return np.asarray(cells)


def category_of(column: Any) -> Category | None:
    dtype = getattr(column, "dtype", None)
    if hasattr(dtype, "pyarrow_dtype"):  # This is a column of pandas that is backed by Arrow.
        return category_of(getattr(column, "array", column).__arrow_array__())
    if comes_from(column, "pyarrow"):
        if not hasattr(column.type, "index_type"):
            return None
        chunks = getattr(column, "chunks", [column])
        levels = dict.fromkeys(level for chunk in chunks for level in chunk.dictionary.to_pylist())
        return Category(list(levels) if column.type.ordered else None)
    kind = type(dtype).__name__
    if dtype is None or kind not in ("CategoricalDtype", "Categorical", "Enum"):
        return None
    is_ordered = getattr(dtype, "ordered", kind == "Enum")
    return Category(list(dtype.categories) if is_ordered else None)


def is_missing(values: NDArray[Any]) -> Flags:
    if values.dtype != object:
        differs: Flags = values != values
        return differs

    def is_absent(value: object) -> bool:
        if value is None or type(value).__name__ == "NAType":
            return True
        return not isinstance(value, np.ndarray) and value != value

    with suppress(TypeError):  # A column of levels has few distinct values, if they can be hashed.
        if not any(map(is_absent, set(values.tolist()))):
            return np.zeros(len(values), bool)
    return np.fromiter(map(is_absent, values), bool, len(values))
