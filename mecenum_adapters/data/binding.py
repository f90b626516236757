"""Checking a call's keywords about data, and binding the data to a graph's nodes."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.adapters import Source
from mecenum_adapters.data.columns import values_of
from mecenum_adapters.data.covariance import Covariance
from mecenum_adapters.data.experiments import experiment_factor
from mecenum_adapters.data.inspection import inspect_table
from mecenum_adapters.data.matching import Matching, match, names_for
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.tables import ArrayTable, FrameTable, Table, table_of
from mecenum_adapters.data.variables import Factor, Quantity, variable_of
from mecenum_adapters.data.weights import checked_weights
from mecenum_adapters.errors import ArgumentError, DataError
from mecenum_adapters.formats import covariance
from mecenum_adapters.formats.delimited import Row, is_summary
from mecenum_adapters.formats.text import naming, read_text
from mecenum_adapters.graph import Node
from mecenum_adapters.support.arguments import one_of, whole_number
from mecenum_adapters.support.choices import (
    Clusters,
    Experiments,
    FilePath,
    Missing,
    TableLike,
    Weights,
)
from mecenum_adapters.support.messages import listing, nearest, plural, warn
from mecenum_adapters.support.options import either, option

__all__ = ["Data", "Sample", "explaining_gaps", "gaps_in", "is_name", "needs_rows"]

Data = Observations | Covariance


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """The keywords that describe the data, as the user gave them."""

    data: TableLike | None = None
    cov: TableLike | FilePath | None = None
    n: int | None = None
    clusters: Clusters = None
    weights: Weights = None
    missing: Missing = "raise"
    experiments: Experiments = None
    seed: int = 0  # The seed fixes the imputations.
    left_out: tuple[Node, ...] = ()  # These columns are no nodes.
    units: tuple[Node, ...] = ()  # The clusters' column is here if it is a node too.

    @cached_property
    def table(self) -> Table:
        if (self.data is None) == (self.cov is None):
            raise ArgumentError("Pass exactly one of data= (observations) and cov= (a covariance).")
        one_of("missing", self.missing, get_args(Missing))
        if self.data is None:
            if self.missing != "raise" or any(given is not None for given in self._of_rows):
                raise needs_rows()
            return table_of(self._matrix_and_size[0], "cov")
        if self.n is not None:
            raise ArgumentError("n= is the sample size behind cov=. With data=, leave it out.")
        table = table_of(self.data)
        _check_alignment(table, self._of_rows)
        if _is_symmetric(table):
            warn("data is square and symmetric, like a covariance matrix. Pass that as cov=.")
        if label := _summary_label(table):
            warn(f"data's row {label!r} is taken as an observation. If it is a summary, drop it.")
        return table

    @property
    def _of_rows(self) -> list[object]:
        return [self.clusters, self.experiments, self.weights]

    @cached_property
    def _matrix_and_size(self) -> tuple[TableLike | None, int | None]:
        n = None if self.n is None else whole_number("n", self.n, 1)
        if not isinstance(self.cov, (str, os.PathLike)):
            return self.cov, n
        with naming(self.cov):
            matrix, stated = covariance.read(read_text(self.cov))
        return matrix, n or whole_number("n", stated, 1)

    @property
    def size(self) -> int | None:
        """The number of observations, if it is known."""
        rows = len(self.table)
        return self._matrix_and_size[1] if self.data is None else rows

    @cached_property
    def columns(self) -> list[Node]:
        """The names of the columns that can be nodes."""
        special = [given for given in self._of_rows if is_name(given)]
        excluded = {*special, *self.left_out} - set(self.units)
        return [name for name in self.table.names if name not in excluded]

    def naming(self, nodes: Collection[Node]) -> Sample:
        """Let the column of the clusters be a node too, if it is among these."""
        if not is_name(self.clusters):
            return self
        return replace(self, units=tuple(node for node in nodes if node == self.clusters))

    def check_names(self) -> None:
        """Refuse a table in which two columns have one name, if all columns are to be nodes."""
        Matching(self.columns, self.columns, {}, "data").places(range(len(self.columns)))

    def without_imputing(self) -> Sample:
        """Return the sample, but refuse `missing="impute"`, which this call cannot honour."""
        if self.missing == "impute":
            raise ArgumentError(
                f"{option('missing', 'impute')} works in estimate_effect, in posterior, and in "
                "ida for one x and one y without lags or a bootstrap. Here, pass "
                f"{option('missing', 'drop')} or a complete table."
            )
        return self

    def names_for(self, source: Source, asked: Sequence[Node]) -> dict[Node, Node] | None:
        """Give a graph whose nodes are only numbered the columns' names, if the call uses those."""
        if isinstance(self.table, ArrayTable):
            return None
        return names_for(source, self.columns, asked)

    def bind(self, source: Source, labels: Sequence[Node]) -> Data:
        """Match the columns to the nodes of `source`, whose vertices are the places in `labels`."""
        if self.data is not None:
            return self.observations(source, labels)
        matching = match(self.table, self.columns, source, labels, "cov")
        return Covariance(table=self.table, matching=matching, n=self.size)

    def observations(self, source: Source, labels: Sequence[Node]) -> Observations:
        """Bind a sample that is known to hold observations, and warn of suspicious columns."""
        assert self.data is not None
        if is_name(self.weights) and self.weights in labels:
            raise DataError(
                f"{self.weights!r} holds the weights, and so is no node. Learn a graph without it."
            )
        matching = match(self.table, self.columns, source, labels, "data")
        if not isinstance(self.table, ArrayTable):  # Every column of an array is a node.
            inspect_table(self.table, set(self.columns), set(matching.names_of(range(len(labels)))))
        data = Observations(
            given=self.data,
            table=self.table,
            matching=matching,
            missing=self.missing,
            clusters=self.cluster_factor(matching.names),
            experiments=self._experiment_factor(matching),
            seed=self.seed,
            as_levels=self.table.as_levels.union(self.units),
        )
        return data if self.weights is None else self._weighted(data)

    def _weighted(self, data: Observations) -> Observations:
        names = data.matching.names
        label: Any = self.weights if is_name(self.weights) else "weights"
        if is_name(self.weights) and label in names:
            (column,) = self.table.columns([names.index(label)])
        else:
            column = self._for_each_row("weights", self.weights, names)
        weights = checked_weights(variable_of(label, column))
        data = replace(data, weights=weights)
        if count := data.n - np.count_nonzero(weights.numbers):
            warn(f"The weight 0 leaves out {plural(int(count), 'row')}.")
            return replace(data.take(np.flatnonzero(weights.numbers)), weightless=int(count))
        return data

    def cluster_factor(self, names: list[Node]) -> Factor | None:
        """Give each row's cluster. `names` are the names of the table's columns."""
        if self.clusters is None:
            return None
        label: Any = self.clusters if is_name(self.clusters) else "clusters"
        return Quantity(label, self._for_each_row("clusters", self.clusters, names)).as_factor()

    def _experiment_factor(self, matching: Matching) -> Factor | None:
        if self.experiments is None:
            return None
        cells = self._for_each_row("experiments", self.experiments, matching.names)
        vertices = range(len(matching.labels))
        known = {matching.name_of(v): v for v in vertices} | dict(zip(matching.labels, vertices))
        return experiment_factor(cells, known)

    def _for_each_row(self, keyword: str, given: Any, names: list[Node]) -> NDArray[Any]:
        """Read a keyword that is the name of a column, or has a value for each row."""
        if is_name(given):
            if given not in names:
                hint = nearest(given, names)
                raise DataError(f"{option(keyword)} names {given!r}, which is no column. {hint}")
            given = self.table.identifiers(names.index(given))
        if len(getattr(given, "columns", ())) == 1:
            (given,) = table_of(given, keyword).columns([0])
        values = values_of(given.to_numpy() if hasattr(given, "columns") else given)
        if keyword == "experiments" and values.ndim == 2:  # Each row lists equally many targets.
            values = np.fromiter(values.tolist(), object)
        if values.shape != (len(self.table),):
            raise DataError(
                f"{option(keyword)} needs a value for each of the {len(self.table):,} rows, or the "
                f"name of a column; its shape is {values.shape}."
            )
        return values


def needs_rows() -> ArgumentError:
    names = [option("se", "robust"), *map(option, ["estimator", "scale", "weights", "clusters"])]
    return ArgumentError(
        f"{', '.join(names)}, {option('experiments')} and {option('missing')} work on "
        f"observations. Pass them as {either('data=', 'the data')}."
    )


def gaps_in(data: Data) -> str:
    """Name the columns for which rows were dropped, each with its number of missing values."""
    gaps = data.gaps if isinstance(data, Observations) else {}
    most = sorted(gaps, key=lambda label: -gaps[label])
    return listing((f"{label}: {gaps[label]:,}" for label in most), 8)


@contextmanager
def explaining_gaps(data: Data) -> Iterator[None]:
    """Add the dropped rows to an error about the data, since they may be its cause."""
    try:
        yield
    except DataError as error:
        if data.dropped and "were dropped" not in str(error):
            loss = f"Before that, rows with missing values were dropped ({gaps_in(data)})."
            error.args = (f"{error} {loss}",)
        raise


def is_name(value: object) -> bool:
    return isinstance(value, (str, Real))


def _check_alignment(table: Table, beside: list[object]) -> None:
    """Refuse Series with different indices, since rows are joined by their position."""
    parts: list[Any] = [*table.parts(), *beside]
    indices = [part.index for part in parts if hasattr(type(part), "iloc")]
    keys = [list(part) for part in parts if type(part) is dict]
    if any(other != keys[0] for other in keys[1:]):
        raise DataError("The columns of data have different keys. Put them in one DataFrame.")
    if not all(indices[0].equals(other) for other in indices[1:]):
        raise DataError(
            "The Series in data, clusters, weights or experiments have different indices. Put them "
            "in one DataFrame, which aligns them."
        )


def _is_symmetric(table: Table) -> bool:
    """Say whether the table is a symmetric matrix, perhaps beside a first column of names."""
    width = len(table.names)
    if width < 2 or len(table) < 2 or width - len(table) not in (0, 1):
        return False
    places = range(width - len(table), width)
    # The smallest corner rules out nearly every table, and is quick to read.
    return _has_symmetric_corner(table, places[:2]) and _has_symmetric_corner(table, places[:20])


def _has_symmetric_corner(table: Table, places: range) -> bool:
    columns = list(map(values_of, table.columns(places)))
    if any(column.dtype.kind != "f" or column.shape != (len(table),) for column in columns):
        return False
    corner = np.array(columns)[:, : len(places)]
    return np.allclose(corner, corner.T, atol=0)


def _summary_label(table: Table) -> str | None:
    if not isinstance(table, FrameTable):
        return None
    index = table.cells.index
    summaries = (v for v in index[-8:] if isinstance(v, str) and is_summary(Row(0, [v])))
    return next((v for v in summaries if (index == v).sum() == 1), None)
