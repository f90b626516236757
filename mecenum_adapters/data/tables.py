"""The user's data or covariance matrix, matched to the graph's nodes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.adapters import Source
from mecenum_adapters.adapters.names import context_hint
from mecenum_adapters.data.columns import category_of, values_of
from mecenum_adapters.data.matching import array_order, by_position
from mecenum_adapters.data.rows import is_missing, rows_of
from mecenum_adapters.errors import ArgumentError, DataError, UnsupportedTypeError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.arguments import one_of
from mecenum_adapters.support.choices import Clusters, Missing, TableLike
from mecenum_adapters.support.messages import listing, nearest, plural
from mecenum_adapters.support.runtime import comes_from, is_instance, type_name

__all__ = ["Floats", "Table", "missing_values"]

Floats: TypeAlias = NDArray[np.floating[Any]]

_MOST_COPIED = 200_000  # cells


def missing_values(label: Node, count: int) -> DataError:
    return DataError(
        f"Column {label!r} has {plural(count, 'missing value')} (NaN). Impute them, or pass "
        "missing='drop' to use the complete rows."
    )


class Table:
    """A DataFrame, a dict of columns or an array. Only the columns used are checked."""

    def __init__(
        self,
        value: Any,
        name: str = "data",
        n: int | None = None,
        clusters: Clusters = None,
        missing: str = "raise",
    ) -> None:
        self.given = value
        self.name = name
        self.n = n
        self.clusters = clusters
        self.drops = one_of("missing", missing, get_args(Missing)) == "drop"
        self.kept: NDArray[np.intp] | None = None  # the rows in use, unless all are
        self.dropped = 0
        self.is_frame = is_instance(value, "pandas", "DataFrame")
        has_fields = isinstance(value, np.ndarray) and value.dtype.names is not None
        self.is_array = isinstance(value, (np.ndarray, list, tuple)) and not has_fields
        self.value: Any = value
        if self.is_array:
            self.value = self._as_array(value)
        elif has_fields:
            self.value = {name: value[name] for name in value.dtype.names}
        elif is_instance(value, "xarray", "Dataset"):
            self.value = {name: column.values for name, column in value.items()}
        elif not self.is_frame and not isinstance(value, Mapping):
            self.value = self._as_columns(value)
        self.names: list[Node] = value.columns.tolist() if self.is_frame else []
        if not self.is_frame and not self.is_array:
            self.names = list(self.value)
        self.renamed: dict[Node, Node] = {}
        self.place: dict[Node, int] = {}
        self._check_indices()

    def _check_indices(self) -> None:
        """Rows are joined by position, so Series must agree on what their positions mean."""
        parts = list(self.value.values()) if type(self.value) is dict else [self.value]
        parts.append(self.clusters)
        indices = [part.index for part in parts if hasattr(type(part), "iloc")]
        keys = [list(part) for part in parts if type(part) is dict]
        if self.name == "data" and any(other != keys[0] for other in keys[1:]):
            raise DataError("The columns of data have different keys. Put them in one DataFrame.")
        if self.name == "data" and not all(indices[0].equals(other) for other in indices[1:]):
            raise DataError(
                "The Series in data or clusters have different indices. Put them in one "
                "DataFrame, which aligns them."
            )

    def _as_array(self, value: "TableLike") -> NDArray[Any]:
        try:
            if isinstance(value, (list, tuple)) and any(map(np.ma.isMaskedArray, value)):
                value = np.ma.stack(value)
            return values_of(np.asanyarray(value))
        except ValueError:
            raise DataError(f"The rows of {self.name} differ in length.") from None

    def _as_columns(self, value: object) -> dict[str, Any]:
        import narwhals.stable.v1 as nw

        if comes_from(value, "tigramite"):
            raise ArgumentError(
                "A DataFrame of tigramite is a time series, whose rows are not independent. Only "
                "mec.ida takes it, with a graph that has lags."
            )
        names = getattr(value, "column_names", ())  # Arrow allows one twice
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise DataError(f"{self.name} has several columns named {repeated[0]!r}. Keep one.")
        frame = nw.from_native(value, eager_only=True, pass_through=True)
        if not isinstance(frame, nw.DataFrame):
            hint = " Call its collect() first." if hasattr(value, "collect") else ""
            raise UnsupportedTypeError(
                f"{self.name} must be a table of pandas, polars or pyarrow, a dict of columns or a "
                f"NumPy array; got a {type_name(value)}.{hint}"
            )
        return {name: frame.get_column(name).to_native() for name in frame.columns}

    def matched(self, source: Source) -> "Table":
        """Settle which column belongs to each node."""
        nodes = source.graph.nodes
        if self.place:
            return self
        if not self.is_array:
            self.renamed = by_position(source, self.variables) or {}
        elif self.value.ndim == 2 and self.value.shape[1] == len(nodes):
            self.names = array_order(source, self.name)
        else:
            hint = context_hint(source, self.value.shape[-1]) if self.value.ndim else ""
            raise DataError(
                f"As an array, {self.name} needs a column for each of the {len(nodes):,} nodes; "
                f"its shape is {self.value.shape}. A DataFrame is matched by name instead.{hint}"
            )
        self.place = dict(zip(self.names, range(len(self.names))))
        return self

    def like(self, other: "Table") -> "Table":
        """Matched as a table with the same columns is."""
        self.names = other.names
        self.place = other.place
        self.renamed = other.renamed
        return self

    def unmatched(self) -> "Table":
        """Ready for use by its columns' own names."""
        if self.is_array and self.value.ndim != 2:
            raise DataError(f"{self.name} needs rows and columns; its shape is {self.value.shape}.")
        self.names = list(range(self.value.shape[1])) if self.is_array else self.names
        self.place = dict(zip(self.names, range(len(self.names))))
        return self

    @property
    def cluster_name(self) -> Node | None:
        return self.clusters if isinstance(self.clusters, (str, Real)) else None

    @property
    def variables(self) -> list[Node]:
        """The columns that can be nodes."""
        other = self.cluster_name
        return self.names if other is None else [name for name in self.names if name != other]

    def name_of(self, label: Node) -> Node:
        return self.renamed.get(label, label)

    def has(self, label: Node) -> bool:
        """Whether exactly one column belongs to this node."""
        name = self.name_of(label)
        is_unique = len(self.place) == len(self.names) or self.names.count(name) == 1
        return name in self.place and is_unique

    def snapshot(self) -> "Table":
        """For later use. A small table is copied, so that the user may go on to change theirs."""
        twin = copy(self)
        is_small = len(self) * len(self.names) <= _MOST_COPIED
        if self.is_frame:
            twin.value = self.value.copy(deep=is_small)
        elif type(self.value) is dict:
            twin.value = {k: copy(v) if is_small else v for k, v in self.value.items()}
        elif self.is_array and is_small:
            twin.value = self.value.copy()
        if is_small:
            twin.clusters = copy(self.clusters)
        return twin

    def places(self, labels: Sequence[Node]) -> list[int]:
        labels = list(map(self.name_of, labels)) if self.renamed else labels
        if len(self.place) < len(self.names):
            counts = Counter(self.names)
            if repeated := [label for label in labels if counts[label] > 1]:
                raise DataError(f"{self.name} has several columns named {repeated[0]!r}. Keep one.")
        try:
            return [self.place[label] for label in labels]
        except KeyError:
            missing = [label for label in labels if label not in self.place]
        hint = " Rename the nodes with names=." if len(missing) == len(labels) else ""
        raise DataError(
            f"{self.name} is missing the column{'s' if len(missing) > 1 else ''} "
            f"{listing(map(repr, missing))}. {nearest(missing[0], self.names)}{hint}"
        )

    def complete(self, labels: Sequence[Node]) -> "Table":
        """Under `missing="drop"`, the rows that have all these columns, and a cluster."""
        if not self.drops:
            return self
        columns = self.columns(labels) + ([] if self.clusters is None else [self.cluster_column()])
        absent = np.any([is_missing(column) for column in columns], axis=0)
        part = copy(self)
        part.drops = False
        if absent.any():
            part.kept = np.flatnonzero(~absent)
            part.dropped = int(absent.sum())
        return part

    def own_rows(self) -> "TableLike":
        """The rows in use, in the user's type."""
        rows: TableLike = self.given if self.kept is None else rows_of(self.given, self.kept)
        return rows

    def __len__(self) -> int:
        if self.kept is not None:
            return len(self.kept)
        if self.is_array or self.is_frame:
            return len(self.value)
        if hasattr(self.value, "lines"):  # a file knows its length
            return len(self.value.lines)
        first = next(iter(self.value.values()), ())
        if not hasattr(first, "__len__") or getattr(first, "ndim", 1) == 0:
            raise DataError(
                f"Column {self.names[0]!r} must be a list as long as the other columns."
            )
        return len(first)

    def cluster_column(self) -> NDArray[Any]:
        if self.cluster_name is not None:
            if self.clusters not in self.names:
                hint = nearest(self.clusters, self.names)
                raise DataError(f"clusters= names {self.clusters!r}, which is no column. {hint}")
            if hasattr(type(self.value), "text_column"):
                return self._in_use(self.value.text_column(self.clusters))
            return self.column(self.clusters)
        column = values_of(self.clusters)
        if column.shape != (len(self) + self.dropped,):
            raise DataError(
                f"clusters= needs a label for each of the {len(self) + self.dropped:,} rows, or "
                f"the name of a column; its shape is {column.shape}."
            )
        return self._in_use(column)

    @property
    def groups(self) -> NDArray[np.intp] | None:
        """Each row's cluster, numbered from 0."""
        if self.clusters is None:
            return None
        column = self.cluster_column()
        if missing := int(is_missing(column).sum()):
            raise missing_values(
                "clusters" if self.cluster_name is None else self.cluster_name, missing
            )
        number: dict[Any, int] = {}
        groups = np.array([number.setdefault(v, len(number)) for v in column.tolist()], np.intp)
        if len(number) < 2:
            raise DataError("clusters= must give at least two clusters.")
        return groups

    def _in_use(self, rows: NDArray[Any]) -> NDArray[Any]:
        return rows if self.kept is None else rows[self.kept]

    def raw_column(self, label: Node) -> Any:
        (k,) = self.places([label])
        return self.value[:, k] if self.is_array else self.value[self.names[k]]

    def column(self, label: Node) -> NDArray[Any]:
        """One column, of any type."""
        return self._in_use(values_of(self.raw_column(label)))

    def level_order(self, label: Node) -> list[Any] | None:
        """The levels of an ordered category, lowest first."""
        category = category_of(self.raw_column(label))
        return None if category is None else category.order

    def is_category(self, label: Node) -> bool:
        return category_of(self.raw_column(label)) is not None

    def columns(self, labels: Sequence[Node]) -> list[NDArray[Any]]:
        places = self.places(labels)
        if hasattr(type(self.value), "load_columns"):  # a file, which one pass serves best
            self.value.load_columns([self.names[k] for k in places])
        columns = [self.column(label) for label in labels]
        for label, column in zip(labels, columns):
            if column.ndim != 1 or len(column) != len(columns[0]):
                raise DataError(f"Column {label!r} must be a list as long as the other columns.")
        return columns

    def plain_numbers(self, labels: Sequence[Node]) -> Floats | None:
        """These columns as floats, if that takes no look at their values. May share memory."""
        places = self.places(labels)
        if self.is_array or self.is_frame:
            part = self.value
            if places != list(range(len(self.names))):
                part = part.take(places, axis=1)
            dtypes = {part.dtype} if self.is_array else set(part.dtypes.tolist())
            if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes):
                return self._in_use(
                    np.asarray(part, float) if self.is_array else part.to_numpy(float)
                )
        return None

    def numbers(self, labels: Sequence[Node]) -> Floats:
        """These columns as floats, NaN where missing."""
        if (plain := self.plain_numbers(labels)) is not None:
            return plain
        return np.array(list(map(self._floats, labels, self.columns(labels)))).T

    def _floats(self, label: Node, column: NDArray[Any]) -> Floats:
        if self.is_category(label):
            found = "categories"
        elif column.dtype.kind in "biuf":
            return column.astype(float, copy=False)
        elif column.dtype != object:
            found = repr(str(column[0])) if len(column) else str(column.dtype)
        else:
            odd = (
                v for v in column if v is not None and not isinstance(v, (Real, np.bool_, Decimal))
            )
            found = next(map(repr, odd), "")
            if not found:
                return column.astype(float)
        raise DataError(
            f"Column {label!r} of {self.name} is not numeric: it holds {found}. Convert a quantity "
            "to numbers, two levels to 0 and 1, and levels that are only adjusted for to a "
            "category. For more levels in x or y, pass estimator='categorical' to ida."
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
        labels = list(map(self.name_of, labels))
        if absent := [label for label in labels if label not in place]:
            raise DataError(f"cov has a column {absent[0]!r}, but no such row.")
        return block[[place[label] for label in labels]]
