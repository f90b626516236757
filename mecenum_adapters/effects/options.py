"""How an effect is to be estimated: the table and the options, checked once."""

import os
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from mecenum_adapters.adapters import Source
from mecenum_adapters.core.parent_sets import MOST_PARENT_SETS
from mecenum_adapters.data.table import Table
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.formats import covariance
from mecenum_adapters.formats.text import naming, read_text
from mecenum_adapters.support.arguments import one_of, whole_number
from mecenum_adapters.support.choices import StandardError
from mecenum_adapters.support.messages import warn

__all__ = ["MOST_COSTLY_CASES", "MOST_WALKED", "Options", "cautions", "table_of"]

MOST_WALKED = 100_000_000
MOST_COSTLY_CASES = 20_000  # for the methods that search the graph again in every case


@dataclass
class Options:
    method: str
    level: float
    se: str
    max_cases: int | None
    max_dags: int = MOST_WALKED
    estimator: Any = None
    contrast: Any = None
    outcome: Any = None
    is_summarised: bool = True  # else only the verdict and the bounds are needed

    def __post_init__(self) -> None:
        one_of("se", self.se, get_args(StandardError))
        if not isinstance(self.level, (float, np.floating)) or not 0 < self.level < 1:
            raise ArgumentError(f"level must lie between 0 and 1, as 0.95 does; got {self.level!r}")
        usual = MOST_PARENT_SETS if self.method in ("local", "global") else MOST_COSTLY_CASES
        self.most = (
            usual if self.max_cases is None else whole_number("max_cases", self.max_cases, 1)
        )
        self.max_dags = whole_number("max_dags", self.max_dags, 1)
        if self.estimator is not None:
            if not callable(self.estimator):
                one_of("estimator, unless it is a function,", self.estimator, ["categorical"])
            if self.method == "efficient":
                raise ArgumentError("method='efficient' is linear. With estimator=, use 'optimal'.")
        if (
            self.contrast is not None or self.outcome is not None
        ) and self.estimator != "categorical":
            raise ArgumentError("contrast= and outcome= belong to estimator='categorical'.")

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


def table_of(data: Any, cov: Any, n: int | None, clusters: Any, missing: str) -> Table:
    if (data is None) == (cov is None):
        raise ArgumentError("Pass exactly one of data= (observations) and cov= (a covariance).")
    if cov is None:
        if n is not None:
            raise ArgumentError("n= is the sample size behind cov=. With data=, leave it out.")
        table = Table(data, "data", None, clusters, missing)
        if _is_symmetric(table):
            warn("data is square and symmetric, like a covariance matrix. Pass that as cov=.")
        return table
    if isinstance(cov, (str, os.PathLike)):
        with naming(cov):
            cov, stated = covariance.read(read_text(cov))
        n = stated if n is None else n
    return Table(cov, "cov", None if n is None else whole_number("n", n, 1), clusters, missing)


def _is_symmetric(table: Table) -> bool:
    shape: Any = getattr(table.value, "shape", ())
    if len(shape) != 2 or not shape[0] == shape[1] > 1:
        return False
    corner = table.value[:20, :20] if table.is_array else table.value.iloc[:20, :20].to_numpy()
    return corner.dtype.kind == "f" and np.allclose(corner, corner.T, atol=0)


def cautions(source: Source, table: Table, is_standardised: bool) -> list[str]:
    """What a reader of the figures must be told."""
    notes = []
    if is_standardised:
        notes.append(
            "cov is a correlation matrix, so effects are in standard deviations."
            + " The intervals treat those as known, and can be far too narrow." * bool(table.n)
        )
    if source.experiments:
        notes.append(f"{table.name} must be observational: leave out the experiments' rows.")
    return notes
