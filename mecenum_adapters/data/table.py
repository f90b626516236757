"""The user's data or covariance matrix, matched to the graph's nodes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.adapters import Source
from mecenum_adapters.errors import DataError, UnsupportedTypeError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import listing, nearest, warn
from mecenum_adapters.support.runtime import is_instance

__all__ = ["Floats", "Table"]

Floats: TypeAlias = NDArray[np.floating[Any]]


class Table:
    """Columns are matched by name, or in an array by node order. Only those used are checked."""

    def __init__(self, value: Any, source: Source, name: str = "data") -> None:
        self.name = name
        self.is_frame = is_instance(value, "pandas", "DataFrame")
        self.is_array = isinstance(value, (np.ndarray, list, tuple))
        self.value: Any = self._as_array(value, source) if self.is_array else value
        self.names = list(source.graph.nodes) if self.is_array else self._names(value)
        self.place = dict(zip(self.names, range(len(self.names))))
        self.fits_by_position = len(self.names) == len(source.graph.nodes)

    def _names(self, value: Any) -> list[Node]:
        if self.is_frame:
            return value.columns.tolist()
        if isinstance(value, Mapping):
            return list(value)
        raise UnsupportedTypeError(
            f"{self.name} must be a pandas DataFrame, a dict of columns or a NumPy array; got a "
            f"{type(value).__name__}."
        )

    def _as_array(self, value: Any, source: Source) -> NDArray[Any]:
        nodes = source.graph.nodes
        try:
            array = np.asarray(value)
        except ValueError:
            raise DataError(f"The rows of {self.name} differ in length.") from None
        if np.ma.is_masked(value):
            array = np.where(np.ma.getmaskarray(value), np.nan, array.astype(object))
        if array.ndim != 2 or array.shape[1] != len(nodes):
            raise DataError(
                f"As an array, {self.name} needs a column for each of the {len(nodes):,} nodes; "
                f"its shape is {array.shape}. A DataFrame is matched by name instead."
            )
        in_order = nodes == tuple(range(len(nodes)))
        if not in_order and (not source.ordered or set(nodes) == set(range(len(nodes)))):
            warn(
                f"The columns of {self.name} are taken in the graph's node order "
                f"({listing(nodes, 6)}), which may not be theirs. A DataFrame is matched by name."
            )
        return array

    def places(self, labels: Sequence[Node]) -> list[int]:
        if len(self.place) < len(self.names):
            counts = Counter(self.names)
            for label in (label for label in labels if counts[label] > 1):
                raise DataError(f"{self.name} has several columns named {label!r}. Keep one.")
        try:
            return [self.place[label] for label in labels]
        except KeyError:
            missing = [label for label in labels if label not in self.place]
        hint = ""
        if self.fits_by_position and len(missing) == len(labels):
            hint = " If its columns are in node order, pass it as an array."
        raise DataError(
            f"{self.name} is missing the column{'s' * (len(missing) > 1)} "
            f"{listing(map(repr, missing))}. {nearest(missing[0], self.names)}{hint}"
        )

    def column(self, label: Node) -> NDArray[Any]:
        """One column, of any type."""
        (k,) = self.places([label])
        if self.is_array:
            return self.value[:, k]
        column = self.value[label]
        if is_instance(column, "pandas", "Series") and not isinstance(column.dtype, np.dtype):
            return column.astype(object).where(column.notna(), np.nan).to_numpy()
        return np.asarray(column)

    def columns(self, labels: Sequence[Node]) -> list[NDArray[Any]]:
        self.places(labels)
        columns = [self.column(label) for label in labels]
        for label, column in zip(labels, columns):
            if column.ndim != 1 or len(column) != len(columns[0]):
                raise DataError(f"Column {label!r} must be a list as long as the other columns.")
        return columns

    def numbers(self, labels: Sequence[Node]) -> Floats:
        """These columns as floats, NaN where missing. The result may share the user's memory."""
        places = self.places(labels)
        if self.is_array or self.is_frame:
            part = self.value
            if places != list(range(len(self.names))):
                part = part.take(places, axis=1)
            dtypes = {part.dtype} if self.is_array else set(part.dtypes.tolist())
            if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes):
                return np.asarray(part, float) if self.is_array else part.to_numpy(float)
        return np.column_stack(list(map(self._floats, labels, self.columns(labels))))

    def _floats(self, label: Node, column: NDArray[Any]) -> Floats:
        if self.is_frame and self.value[label].dtype.name == "category":
            found = "categories"
        elif column.dtype.kind in "biuf":
            return column.astype(float)
        elif column.dtype != object:
            found = repr(str(column[0])) if len(column) else str(column.dtype)
        else:
            odd = (v for v in column if v is not None and not isinstance(v, (Real, np.bool_)))
            found = next(map(repr, odd), "")
            if not found:
                return column.astype(float)
        raise DataError(
            f"Column {label!r} of {self.name} is not numeric: it holds {found}. Convert it to "
            "numbers, or pass estimator='categorical' to ida."
        )

    def square(self, labels: Sequence[Node]) -> Floats:
        """The rows and columns of a covariance matrix that belong to `labels`."""
        block = self.numbers(labels)
        if len(block) != len(self.names):
            raise DataError(
                f"cov must be square; it has {len(block):,} rows and {len(self.names):,} columns. "
                "Pass observations as data=."
            )
        rows = self.value.index.tolist() if self.is_frame else self.names
        if set(rows) != set(self.names) and rows == list(range(len(rows))):
            rows = self.names
        place = dict(zip(rows, range(len(rows))))
        for label in (label for label in labels if label not in place):
            raise DataError(f"cov has a column {label!r}, but no such row.")
        return block[[place[label] for label in labels]]
