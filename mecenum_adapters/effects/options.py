"""The keywords of an effect, checked once: its `Sample`, and the `Options` of its estimate."""

import os
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from mecenum_adapters.core.parent_sets import MOST_PARENT_SETS
from mecenum_adapters.data.columns import values_of
from mecenum_adapters.data.tables import Table
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.formats import covariance
from mecenum_adapters.formats.delimited import Row, is_summary
from mecenum_adapters.formats.text import naming, read_text
from mecenum_adapters.support.arguments import one_of, whole_number
from mecenum_adapters.support.choices import (
    Clusters,
    FilePath,
    IdaMethod,
    JointMethod,
    Missing,
    StandardError,
    TableLike,
)
from mecenum_adapters.support.messages import warn
from mecenum_adapters.support.pickling import storable

__all__ = ["MOST_COSTLY_CASES", "MOST_WALKED", "Options", "OwnEstimator", "Sample"]

MOST_WALKED = 100_000_000
MOST_COSTLY_CASES = 20_000  # for the methods that search the graph again in every case

OwnEstimator: TypeAlias = Callable[[Any, Any, Any, list[Any]], Any]  # data, x, y, adjustment


@dataclass(frozen=True, kw_only=True)
class Options:
    method: IdaMethod | JointMethod = "local"
    level: float = 0.95
    se: StandardError = "classical"
    max_cases: int | None = None
    max_dags: int = MOST_WALKED
    estimator: OwnEstimator | Literal["categorical"] | None = None
    contrast: Iterable[Hashable] | None = None
    outcome: Hashable = None
    mean: bool = False
    check: bool = False
    is_summarised: bool = True  # else only the verdict and the bounds are needed

    def __post_init__(self) -> None:
        one_of("se", self.se, get_args(StandardError))
        if not isinstance(self.level, (float, np.floating)) or not 0 < self.level < 1:
            raise ArgumentError(f"level must lie between 0 and 1, as 0.95 does; got {self.level!r}")
        if self.max_cases is not None:
            whole_number("max_cases", self.max_cases, 1)
        whole_number("max_dags", self.max_dags, 1)
        if self.estimator is not None:
            if not callable(self.estimator):
                one_of("estimator, unless it is a function,", self.estimator, ["categorical"])
            if self.method == "efficient":
                raise ArgumentError("method='efficient' is linear. With estimator=, use 'optimal'.")
        has_levels = self.contrast is not None or self.outcome is not None
        if has_levels and self.estimator != "categorical":
            raise ArgumentError("contrast= and outcome= belong to estimator='categorical'.")

    @property
    def most_cases(self) -> int:
        if self.max_cases is not None:
            return int(self.max_cases)
        return MOST_PARENT_SETS if self.method in ("local", "global") else MOST_COSTLY_CASES

    @property
    def shares_regressions(self) -> bool:
        """Then one regression for each adjustment set of x serves all outcomes."""
        return self.estimator is None and self.method in ("local", "global", "optimal")

    def is_robust(self, table: Table) -> bool:
        """Whether errors are robust. Refuses what does not go with this table."""
        robust = self.se == "robust" or table.clusters is not None
        if table.name == "cov" and (robust or table.drops or self.estimator is not None):
            raise ArgumentError(
                "estimator=, se='robust', clusters= and missing='drop' work on observations. Pass "
                "them as data=."
            )
        if robust and callable(self.estimator):
            raise ArgumentError("An estimator of your own returns its own standard error.")
        return robust


@storable
@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    data: "TableLike | None" = None
    cov: "TableLike | FilePath | None" = None
    n: int | None = None
    clusters: Clusters = None
    missing: Missing = "raise"

    def table(self) -> Table:
        if (self.data is None) == (self.cov is None):
            raise ArgumentError("Pass exactly one of data= (observations) and cov= (a covariance).")
        return self._covariance() if self.data is None else self._observations()

    def _observations(self) -> Table:
        if self.n is not None:
            raise ArgumentError("n= is the sample size behind cov=. With data=, leave it out.")
        table = Table(self.data, clusters=self.clusters, missing=self.missing)
        if _is_symmetric(table):
            warn("data is square and symmetric, like a covariance matrix. Pass that as cov=.")
        if table.is_frame and (label := _summary_label(table)):
            warn(f"data's row {label!r} is taken as an observation. If it is a summary, drop it.")
        return table

    def _covariance(self) -> Table:
        cov = self.cov
        n = None if self.n is None else whole_number("n", self.n, 1)
        if isinstance(cov, (str, os.PathLike)):
            with naming(cov):
                cov, stated = covariance.read(read_text(cov))
            n = n or whole_number("n", stated, 1)
        return Table(cov, name="cov", n=n, clusters=self.clusters, missing=self.missing)


def _is_symmetric(table: Table) -> bool:
    """Perhaps beside a first column of names."""
    if table.is_array and table.value.ndim != 2:
        return False
    width = table.value.shape[1] if table.is_array else len(table.names)
    if width < 2:
        return False
    skipped = width - len(table)
    if skipped not in (0, 1) or len(table) < 2:
        return False
    places = range(skipped, min(width, skipped + 20))
    if table.is_array or table.is_frame:
        cells = table.value if table.is_array else table.value.iloc
        columns = [values_of(cells[:, k]) for k in places]
    else:
        columns = [values_of(table.value[table.names[k]]) for k in places]
    if any(column.dtype.kind != "f" or column.shape != (len(table),) for column in columns):
        return False
    corner = np.array(columns)[:, : len(places)]
    return np.allclose(corner, corner.T, atol=0)


def _summary_label(table: Table) -> str | None:
    labels = table.value.index[-8:]
    return next((v for v in labels if isinstance(v, str) and is_summary(Row(0, [v]))), None)
