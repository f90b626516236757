"""What the scores need of a table. A node is scored on the rows in which no experiment set it."""

from collections.abc import Iterator

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.columns import Flags, Indices
from mecenum_adapters.data.effective_size import of_dependence, of_imputation, whitener
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.variables import Factor, Variable, constant_column
from mecenum_adapters.errors import DataError, LimitError

__all__ = ["GaussianSums", "Samples", "check_levels", "is_categorical"]

_MOST_LEVELS = 100
_MOST_COLUMNS = 2000
_MOST_CELLS = 100_000_000  # This limits the scatter matrices of all samples together.


def is_categorical(data: Data) -> bool:
    if not isinstance(data, Observations):
        return False
    variables = data.copies[0].variables(range(len(data.labels)))
    return all(isinstance(column, Factor) or _is_boolean(column) for column in variables)


def _is_boolean(variable: Variable) -> bool:
    cells = variable.cells
    return cells.dtype == bool or (cells.dtype == object and set(map(type, cells)) == {bool})


def check_levels(factor: Factor) -> None:
    if len(factor.levels) == 1:
        raise constant_column(factor.label)
    if len(factor.levels) > _MOST_LEVELS:
        raise LimitError(
            f"Column {factor.label!r} has {len(factor.levels):,} levels, past the limit of "
            f"{_MOST_LEVELS} for a posterior. Merge some, or drop it. No posterior is needed if "
            "every column has a tier, and x is alone in its own."
        )


class Samples:
    """The distinct sets of rows on which vertices are scored. Each is a union of experiments."""

    def __init__(self, data: Observations) -> None:
        targets = data.experiments.levels if data.experiments else [frozenset()]
        self.experiment = data.experiments.codes if data.experiments else np.zeros(data.n, int)
        kept = [tuple(v not in nodes for nodes in targets) for v in range(len(data.labels))]
        number = {rows: k for k, rows in enumerate(dict.fromkeys(kept))}
        self.of_vertex = [number[rows] for rows in kept]
        self.experiments: Flags = np.array(list(number))  # Its axes are sample and experiment.
        self.sizes: Indices = self.experiments @ np.bincount(self.experiment, minlength=1)
        self.weights = np.ones(data.n) if data.design.weights is None else data.design.weights
        for label, sample in zip(data.labels, self.of_vertex):
            if self.sizes[sample] < 3:
                raise DataError(
                    f"Too few rows: a posterior needs at least 3 in which {label!r} was observed, "
                    f"and there are {self.sizes[sample]}."
                )

    def rows_of_each(self) -> Iterator[Indices | slice]:
        count = self.experiments.shape[1]
        for k in range(count):
            yield np.flatnonzero(self.experiment == k) if count > 1 else slice(None)


class GaussianSums:
    """The sums and products of the columns in each experiment, averaged over the copies.

    Factors enter as indicators. Each node's block is whitened over all rows, so that the coding of
    its levels does not matter. The effective sample size is that of the rows over `inflation`.
    """

    def __init__(self, data: Observations, samples: Samples) -> None:
        vertices = range(len(data.labels))
        factors = data.copies[0].factors(vertices)
        widths = [len(factors[v].levels) - 1 if v in factors else 1 for v in vertices]
        self.starts = np.cumsum([0, *widths])
        _check_size(sum(widths), max(samples.experiments.shape))
        owners = np.repeat(vertices, widths)
        products = []
        for copy in data.copies:
            self.moments = copy.moments(vertices, (), set(vertices) - set(factors))
            columns = self.moments.centred(self.moments.expand(vertices))
            for start, end in zip(self.starts, self.starts[1:]):
                block = columns[start:end]
                block[:] = whitener(block @ block.T / (data.n - 1)) @ block
            columns = np.vstack([columns, data.design.roots])
            parts = [columns[:, rows] for rows in samples.rows_of_each()]
            products.append([part @ part.T for part in parts])
        self.products = np.mean(products, axis=0)
        of_copies = np.sum(products, axis=1)[:, :-1, :-1] / (data.n - 1)
        self.correlations = of_copies.mean(axis=0)
        # Experiments differ in their spread by design, so the largest alone shows the dependence.
        rows = samples.experiment == np.bincount(samples.experiment).argmax()
        groups = None if data.design.groups is None else data.design.groups[rows]
        of_weights = data.n / data.design.effective_rows if data.weights is not None else 1
        self.inflation = max(of_weights, of_dependence(columns[:-1, rows], groups, owners))
        self.inflation *= of_imputation(of_copies, data.n, owners)


def _check_size(columns: int, samples: int) -> None:
    if columns > _MOST_COLUMNS:
        raise LimitError(
            f"With an indicator for each level there are {columns:,} columns, past the limit of "
            f"{_MOST_COLUMNS:,} for a posterior. Merge levels, or drop columns."
        )
    if samples * columns**2 > _MOST_CELLS:
        raise LimitError(
            f"{samples:,} experiments are too many for {columns:,} columns. Drop some columns, and "
            "the experiments on them."
        )
