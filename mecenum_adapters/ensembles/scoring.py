"""From a table to the score of each DAG.

A node is a block of columns. It is scored on the rows in which no experiment set it.
"""

from array import array
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mecenum_adapters.core.mcmc.runs import Model
from mecenum_adapters.core.mcmc.scores import Bdeu, Bge, Cache, Score
from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.columns import Flags, Floats, Indices
from mecenum_adapters.data.effective_size import of_dependence, of_imputation, whitener
from mecenum_adapters.data.moments import Moments
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.variables import Factor, Variable, constant_column
from mecenum_adapters.errors import ArgumentError, DataError, LimitError
from mecenum_adapters.knowledge.rules import Rules
from mecenum_adapters.support.messages import warn

__all__ = ["ALL_CATEGORICAL", "LEAST_ROWS_A_LEVEL", "is_categorical", "model_of", "rare_level"]

LEAST_ROWS_A_LEVEL = 3
_MOST_LEVELS = 100
_MOST_COLUMNS = 2000
_MOST_CELLS = 100_000_000  # This limits the scatter matrices of all samples together.
_FEW_CODES = 5
_LEAST_RESIDUAL = 0.02  # A column is stretched until the others leave this much variance.
_WIDTH = 12  # Each node has this many candidate parents, unless their scores cost too much.
_TABULATION_WORK = 2e8  # This limits BDeu's parent sets times distinct rows, over all nodes.

ALL_CATEGORICAL = (
    "All columns are categorical, so BDeu scored the graphs. It can be sure of a wrong arrow "
    "where a node has many parents, so trust only the directions that your tiers give."
)

MakeScore = Callable[[int, Cache], Score]


def model_of(data: Data, rules: Rules) -> Model:
    """Score by BDeu if every column holds levels, and else by BGe."""
    n = len(data.labels)
    if data.n is None:
        raise ArgumentError("A posterior needs the sample size behind cov=. Pass it as n=.")
    if not isinstance(data, Observations):
        return Model(n=n, make_score=_of_covariance(data), rules=rules, sample_of=[0] * n)
    for factor in data.copies[0].factors(range(n)).values():
        _check_levels(factor)
    samples = _Samples(data)
    width = _WIDTH
    if is_categorical(data):
        make_score, rows = _bdeu(data, samples)
        width = int(np.clip(np.log2(_TABULATION_WORK / (n * rows)), 4, _WIDTH))
    else:
        make_score = _bge(data, samples)
    return Model(n=n, make_score=make_score, rules=rules, sample_of=samples.of_vertex, width=width)


def is_categorical(data: Data) -> bool:
    if not isinstance(data, Observations):
        return False
    variables = data.copies[0].variables(range(len(data.labels)))
    return all(isinstance(own, Factor) or _is_boolean(own) for own in variables)


def rare_level(factor: Factor, level: object, rows: int) -> DataError:
    return DataError(
        f"Column {factor.label!r} has too few rows at the level {level!r}: {rows}, where "
        f"{LEAST_ROWS_A_LEVEL} are needed. Merge that level with another, or drop its rows."
    )


class _Samples:
    """The distinct sets of rows on which vertices are scored. Each is a union of experiments."""

    def __init__(self, data: Observations) -> None:
        targets = data.experiments.levels if data.experiments else [frozenset()]
        self.experiment = data.experiments.codes if data.experiments else np.zeros(data.n, int)
        kept = [tuple(v not in own for own in targets) for v in range(len(data.labels))]
        number = {own: k for k, own in enumerate(dict.fromkeys(kept))}
        self.of_vertex = [number[own] for own in kept]
        self.experiments: Flags = np.array(list(number))  # Its axes are sample and experiment.
        self.sizes: Indices = self.experiments @ np.bincount(self.experiment, minlength=1)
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


def _is_boolean(variable: Variable) -> bool:
    cells = variable.cells
    return cells.dtype == bool or (cells.dtype == object and set(map(type, cells)) == {bool})


def _check_levels(factor: Factor) -> None:
    if len(factor.levels) == 1:
        raise constant_column(factor.label)
    if len(factor.levels) > _MOST_LEVELS:
        raise LimitError(
            f"Column {factor.label!r} has {len(factor.levels):,} levels, past the limit of "
            f"{_MOST_LEVELS} for a posterior. Merge some, or drop it if it is an identifier."
        )


def _bdeu(data: Observations, samples: _Samples) -> tuple[MakeScore, int]:
    """Make the score, and count the distinct rows. Imputed copies share each row's weight."""
    vertices = range(len(data.labels))
    tables = []
    for copy in data.copies:
        factors = [variable.as_factor().complete() for variable in copy.variables(vertices)]
        for factor in factors:
            _check_levels(factor)
        tables.append(np.transpose([factor.codes.astype(np.uint8) for factor in factors]))
    rows, row_of = np.unique(np.vstack(tables), axis=0, return_inverse=True)
    inflation = 1.0
    if data.groups is not None or len(tables) > 1:
        inflation = _Gaussian(data, samples).inflation
    included = np.tile(samples.experiments[:, samples.experiment], len(tables))
    weights = np.array([np.bincount(row_of.ravel(), own) for own in included])
    make_score = partial(
        Bdeu,
        table=array("i", rows.T.astype(np.intc).tobytes()),
        weights=array("d", (weights / (inflation * len(tables))).tobytes()),
        levels=array("i", [len(factor.levels) for factor in factors]),
        sample_of=array("i", samples.of_vertex),
    )
    return make_score, len(rows)


class _Gaussian:
    """The sums and products of the columns in each experiment, averaged over the copies.

    Factors enter as indicators. Each node's block is whitened over all rows, so that the coding of
    its levels does not matter. The effective sample size is that of the rows over `inflation`.
    """

    def __init__(self, data: Observations, samples: _Samples) -> None:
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
            columns = np.vstack([columns, np.ones(data.n)])
            parts = [columns[:, rows] for rows in samples.rows_of_each()]
            products.append([part @ part.T for part in parts])
        self.products = np.mean(products, axis=0)
        of_copies = np.sum(products, axis=1)[:, :-1, :-1] / (data.n - 1)
        self.correlations = of_copies.mean(axis=0)
        # Experiments differ in their spread by design, so the largest alone shows the dependence.
        rows = samples.experiment == np.bincount(samples.experiment).argmax()
        groups = None if data.groups is None else data.groups[rows]
        self.inflation = of_dependence(columns[:-1, rows], groups, owners)
        self.inflation *= of_imputation(of_copies, data.n, owners)


def _bge(data: Observations, samples: _Samples) -> MakeScore:
    vertices = range(len(data.labels))
    factors = data.factors(vertices)
    for factor in factors.values():
        counts = np.bincount(factor.codes[~factor.is_missing])
        if counts.min() < LEAST_ROWS_A_LEVEL:
            raise rare_level(factor, factor.levels[counts.argmin()], counts.min())
    gaussian = _Gaussian(data, samples)
    _refuse_collinear(gaussian.moments, len(vertices))
    if not factors and all(map(_looks_coded, gaussian.moments.values.T)):
        warn(
            "Every column holds just a few whole numbers, and is scored as a quantity. If they are "
            "codes of levels, pass them as categories, as with data.astype('category')."
        )
    products = np.tensordot(samples.experiments, gaussian.products, 1)
    sums = products[:, -1, :-1]
    # The prior's mean is that of all rows, and has the weight of one.
    of_means = sums[:, :, None] * sums[:, None] / (samples.sizes + 1)[:, None, None]
    scatters = (products[:, :-1, :-1] - of_means) / gaussian.inflation
    stretch = _stretch(gaussian.correlations, gaussian.starts, data.n)
    sizes = samples.sizes / gaussian.inflation
    return _bge_of(scatters, stretch, sizes, gaussian.starts, samples.of_vertex)


def _of_covariance(data: Data) -> MakeScore:
    vertices = list(range(len(data.labels)))
    moments = data.moments(vertices, (), vertices)
    assert moments.n is not None
    correlations = moments.between(vertices, vertices)
    _refuse_collinear(moments, len(vertices))
    if np.linalg.eigvalsh(correlations)[0] < -1e-6:
        raise DataError("cov is not positive definite: its entries are not of one sample.")
    starts = np.arange(len(vertices) + 1)
    stretch = _stretch(correlations, starts, moments.n)
    scatters = (moments.n - 1) * correlations[None]
    return _bge_of(scatters, stretch, np.array([moments.n]), starts, [0] * len(vertices))


def _bge_of(
    scatters: Floats, stretch: Floats, sizes: Floats, starts: Indices, sample_of: list[int]
) -> MakeScore:
    with_prior = scatters * np.outer(stretch, stretch) + np.eye(len(stretch)) / 2
    return partial(
        Bge,
        scatters=array("d", with_prior.tobytes()),
        rows=array("d", sizes.tolist()),
        starts=array("i", starts.tolist()),
        sample_of=array("i", sample_of),
    )


def _stretch(correlations: Floats, starts: Indices, rows: int) -> Floats:
    """Scale each column so that the prior's scatter does not swamp its residual variance."""
    width = len(correlations)
    stretch = np.ones(width)
    if rows >= 2 * width + 10:
        precision = np.linalg.inv(correlations + 1e-12 * np.eye(width))
        for start, end in zip(starts, starts[1:]):
            left = np.linalg.inv(precision[start:end, start:end]).diagonal().mean()
            stretch[start:end] = max(1, _LEAST_RESIDUAL / max(left, 1e-10)) ** 0.5
    return stretch


def _refuse_collinear(moments: Moments, nodes: int) -> None:
    """Refuse a node that is a linear function of the others.

    With fewer rows than columns every node is, and then only a perfectly correlated pair is
    refused.
    """
    columns = moments.expand(range(nodes))
    assert moments.n is not None
    if moments.n < len(columns) + 2:
        likeness = abs(moments.between(columns, columns)) - 2 * np.eye(len(columns))
        twins = divmod(int(likeness.argmax()), len(columns))
        moments.fit(sorted({columns[k] for k in twins}), [])
        return
    kept = moments.independent(columns)
    for v in range(nodes):
        if set(moments.expand([v])).isdisjoint(kept):
            moments.fit([*kept, *moments.expand([v])], [])  # It raises the error that names them.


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


def _looks_coded(column: Floats) -> bool:
    return not (column % 1).any() and len(np.unique(column)) <= _FEW_CODES
