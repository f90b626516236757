"""The containers that tables come in, behind one interface that knows nothing of nodes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.columns import Floats, values_of
from mecenum_adapters.data.rows import rows_of
from mecenum_adapters.errors import ArgumentError, DataError, UnsupportedTypeError
from mecenum_adapters.formats.data_file import DataFile
from mecenum_adapters.graph import Node
from mecenum_adapters.support.choices import TableLike
from mecenum_adapters.support.runtime import comes_from, is_instance, type_name

__all__ = ["ArrayTable", "FrameTable", "Table", "table_of"]

_MOST_COPIED = 200_000  # A table with more cells than this is not copied.


class Table:
    """A table that is a dict of columns. Each subclass reads another container in the same way."""

    as_levels: frozenset[Node] = frozenset()  # These columns hold levels, though they are numbers.

    def __init__(self, cells: Any, names: list[Node]) -> None:
        self.cells = cells
        self.names = names

    def __len__(self) -> int:
        first = next(iter(self.cells.values()), ())
        if not hasattr(first, "__len__") or getattr(first, "ndim", 1) == 0:
            raise DataError(f"Column {self.names[0]!r} must be a list as long as the others.")
        return len(first)

    def columns(self, places: Sequence[int]) -> list[Any]:
        """Return these columns, each in its library's own type."""
        return [self.cells[self.names[k]] for k in places]

    def identifiers(self, place: int) -> Any:
        """Return a column whose values are only labels, such as that of the clusters."""
        return self.columns([place])[0]

    def parts(self) -> list[Any]:
        """List the objects that may have an index: each column of a dict, or else the whole."""
        return list(self.cells.values()) if type(self) is Table else [self.cells]

    def preview(self, places: Sequence[int], rows: int) -> list[NDArray[Any]]:
        """Return about `rows` evenly spaced cells of each of these columns, whatever they hold."""
        step = max(1, len(self) // rows)
        previews = []
        for column in self.columns(places):
            try:
                previews.append(values_of(rows_of(column, np.arange(0, len(self), step))))
            except (TypeError, ValueError, IndexError):  # An unused column may be anything.
                previews.append(np.zeros(0))
        return previews

    def maybe_text(self, places: Sequence[int]) -> list[int]:
        """Leave out the columns whose own type shows that they hold numbers."""
        kinds = (getattr(getattr(own, "dtype", None), "kind", "O") for own in self.columns(places))
        return [k for k, kind in zip(places, kinds) if kind not in "biuf"]

    def are_plain(self, places: Sequence[int]) -> bool:
        """Say whether the container's own types show that these columns are numbers."""
        return False

    def plain_numbers(self, places: Sequence[int]) -> Floats | None:
        """Return these columns as floats, if their types allow it. They may share memory."""
        return None

    def snapshot(self) -> "Table":
        """Copy a small table, so that the user may go on to change theirs."""
        is_small = len(self) * len(self.names) <= _MOST_COPIED
        return type(self)(self._copied_cells(), self.names) if is_small else self

    def _copied_cells(self) -> Any:
        return {name: copy(column) for name, column in self.cells.items()}


class ArrayTable(Table):
    """A two-dimensional array, whose columns have no names but their positions."""

    def __len__(self) -> int:
        return len(self.cells)

    def columns(self, places: Sequence[int]) -> list[Any]:
        return [self.cells[:, k] for k in places]

    def are_plain(self, places: Sequence[int]) -> bool:
        return self.cells.dtype.kind in "biuf"

    def plain_numbers(self, places: Sequence[int]) -> Floats | None:
        if not self.are_plain(places):
            return None
        is_all = places == list(range(len(self.names)))
        return np.asarray(self.cells if is_all else self.cells.take(places, axis=1), float)

    def _copied_cells(self) -> Any:
        return self.cells.copy()


class FrameTable(Table):
    """A table that is a DataFrame of pandas."""

    def __len__(self) -> int:
        return len(self.cells)

    def columns(self, places: Sequence[int]) -> list[Any]:
        if len(places) < len(self.names):
            return [self.cells.iloc[:, k] for k in places]
        every = [column for _, column in self.cells.items()]  # This is twice as fast.
        return [every[k] for k in places]

    @cached_property
    def _other_types(self) -> dict[int, object]:
        """The type of each column that is not one of NumPy's numbers, by the column's place."""
        dtypes = self.cells.dtypes.tolist()
        plain = {own for own in set(dtypes) if isinstance(own, np.dtype) and own.kind in "biuf"}
        return {k: dtype for k, dtype in enumerate(dtypes) if dtype not in plain}

    def maybe_text(self, places: Sequence[int]) -> list[int]:
        others = filter(self._other_types.__contains__, places)
        return [k for k in others if getattr(self._other_types[k], "kind", "O") not in "biuf"]

    def are_plain(self, places: Sequence[int]) -> bool:
        return self._other_types.keys().isdisjoint(places)

    def plain_numbers(self, places: Sequence[int]) -> Floats | None:
        if not self.are_plain(places):
            return None
        is_all = places == list(range(len(self.names)))
        part = self.cells if is_all else self.cells.take(places, axis=1)
        numbers: Floats = part.to_numpy(float)
        return numbers

    def snapshot(self) -> Table:
        is_small = self.cells.size <= _MOST_COPIED
        return FrameTable(self.cells.copy(deep=is_small), self.names)


class _FileTable(Table):
    """A table that the command line has read, whose columns are parsed when first needed."""

    cells: DataFile

    def __init__(self, cells: DataFile, names: list[Node]) -> None:
        super().__init__(cells, names)
        self.as_levels = frozenset(cells.as_levels)

    def __len__(self) -> int:
        return len(self.cells.lines)

    def columns(self, places: Sequence[int]) -> list[Any]:
        self.cells.load_columns([str(self.names[k]) for k in places])
        return super().columns(places)

    def preview(self, places: Sequence[int], rows: int) -> list[NDArray[Any]]:
        names = [str(self.names[k]) for k in places]
        return self.cells.preview(names, max(1, len(self) // rows)) if names else []

    def maybe_text(self, places: Sequence[int]) -> list[int]:
        return [k for k in places if not self.cells.starts_with_number(str(self.names[k]))]

    def identifiers(self, place: int) -> Any:
        return self.cells.text_column(str(self.names[place]))

    def snapshot(self) -> Table:
        return self


def table_of(value: Any, keyword: str = "data") -> Table:
    """Read any supported container. Errors call it by the `keyword` that it was passed as."""
    if is_instance(value, "pandas", "DataFrame"):
        return FrameTable(value, value.columns.tolist())
    if isinstance(value, DataFile):
        return _FileTable(value, list(value))
    if isinstance(value, np.ndarray) and value.dtype.names is not None:
        value = {name: value[name] for name in value.dtype.names}
    elif isinstance(value, (np.ndarray, list, tuple)):
        return _array_table(value, keyword)
    elif is_instance(value, "xarray", "Dataset"):
        value = {name: column.values for name, column in value.items()}
    elif not isinstance(value, Mapping):
        value = _columns_of(value, keyword)
    return Table(value, list(value))


def _array_table(value: TableLike, keyword: str) -> ArrayTable:
    try:
        if isinstance(value, (list, tuple)) and any(map(np.ma.isMaskedArray, value)):
            value = np.ma.stack(value)
        cells = values_of(np.asanyarray(value))
    except ValueError:
        raise DataError(f"The rows of {keyword} differ in length.") from None
    if cells.ndim != 2:
        raise DataError(f"{keyword} needs rows and columns; its shape is {cells.shape}.")
    return ArrayTable(cells, list(range(cells.shape[1])))


def _columns_of(value: object, keyword: str) -> dict[str, Any]:
    import narwhals.stable.v1 as nw

    if comes_from(value, "tigramite"):
        raise ArgumentError(
            "A DataFrame of tigramite is a time series, whose rows are not independent. Only "
            "mec.ida takes it, with a graph that has lags."
        )
    names = getattr(value, "column_names", ())  # Arrow allows a name to occur twice.
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise DataError(f"{keyword} has several columns named {repeated[0]!r}. Keep one.")
    frame = nw.from_native(value, eager_only=True, pass_through=True)
    if not isinstance(frame, nw.DataFrame):
        hint = " Call its collect() first." if hasattr(value, "collect") else ""
        raise UnsupportedTypeError(
            f"{keyword} must be a table of pandas, polars or pyarrow, a dict of columns or a "
            f"NumPy array; got a {type_name(value)}.{hint}"
        )
    return {name: frame.get_column(name).to_native() for name in frame.columns}
