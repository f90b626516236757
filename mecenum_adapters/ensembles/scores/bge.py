"""The BGe score, which is Gaussian. A factor enters it as a block of indicators."""

from array import array
from collections.abc import Collection, Iterable
from functools import partial

import numpy as np

from mecenum_adapters.core.mcmc.runs import MakeScore, Model
from mecenum_adapters.core.mcmc.scores import Bge
from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.columns import Floats, Indices
from mecenum_adapters.data.moments import Moments, RowMoments
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.variables import (
    LEAST_ROWS_A_LEVEL,
    Factor,
    rare_level,
)
from mecenum_adapters.ensembles.scores.samples import GaussianSums, Samples, is_categorical
from mecenum_adapters.errors import DataError
from mecenum_adapters.knowledge.rules import Rules
from mecenum_adapters.support.messages import warn

__all__ = ["model"]

_FEW_CODES = 5
_LEAST_RESIDUAL = 0.02  # A column is stretched until the others leave this much variance.


def model(data: Data, rules: Rules) -> Model:
    n = len(data.labels)
    if not isinstance(data, Observations):
        return Model(n=n, make_score=_of_covariance(data), rules=rules, sample_of=[0] * n)
    samples = Samples(data)
    return Model(n=n, make_score=_of_rows(data, samples), rules=rules, sample_of=samples.of_vertex)


def _of_rows(data: Observations, samples: Samples) -> MakeScore:
    vertices = range(len(data.labels))
    factors = data.factors(vertices)
    gaussian = GaussianSums(data, samples)
    if not is_categorical(data):  # Rare and nested levels are ordinary in such a table.
        _refuse_rare_levels(factors.values())
        _refuse_collinear(gaussian.moments, len(vertices), _indicators(gaussian.moments))
        if not factors and all(map(_looks_coded, gaussian.moments.values.T)):
            warn(
                "Every column holds just a few whole numbers, and is scored as a quantity. If they "
                "are codes of levels, pass them as categories, as with data.astype('category')."
            )
    products = np.tensordot(samples.experiments, gaussian.products, 1)
    sums = products[:, -1, :-1]
    sizes = products[:, -1, -1]
    # The prior's mean is that of all rows, and has the weight of one.
    of_means = sums[:, :, None] * sums[:, None] / (sizes + 1)[:, None, None]
    scatters = (products[:, :-1, :-1] - of_means) / gaussian.inflation
    stretch = _stretch(gaussian.correlations, gaussian.starts, data.n)
    return _bge_of(
        scatters, stretch, sizes / gaussian.inflation, gaussian.starts, samples.of_vertex
    )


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
            if left > 1e-10:  # The others determine a dummy exactly, so no scale would do.
                stretch[start:end] = max(1, _LEAST_RESIDUAL / left) ** 0.5
    return stretch


def _refuse_rare_levels(factors: Iterable[Factor]) -> None:
    for factor in factors:
        counts = np.bincount(factor.codes[~factor.is_missing])
        if counts.min() < LEAST_ROWS_A_LEVEL:
            raise rare_level(factor.label, factor.levels[counts.argmin()], counts.min())


def _refuse_collinear(moments: Moments, nodes: int, indicators: Collection[int] = ()) -> None:
    """Refuse a node that is a linear function of the others.

    With fewer rows than columns every node is, and then only a perfectly correlated pair is
    refused. The `indicators` may depend on each other, as a full set of dummies does.
    """
    columns = moments.expand(range(nodes))
    assert moments.n is not None
    if moments.n < len(columns) + 2:
        likeness = abs(moments.between(columns, columns)) - 2 * np.eye(len(columns))
        twins = divmod(int(likeness.argmax()), len(columns))
        moments.fit(sorted({columns[k] for k in twins}), [])
        return
    kept = moments.independent([*indicators, *(v for v in columns if v not in indicators)])
    for v in set(range(nodes)).difference(indicators):
        if set(moments.expand([v])).isdisjoint(kept):
            moments.fit([*kept, *moments.expand([v])], [])  # It raises the error that names them.


def _indicators(moments: RowMoments) -> list[int]:
    nodes = moments.used[: len(moments.used) - sum(map(len, moments.parts.values()))]
    columns = zip(nodes, moments.values.T)
    return [v for v, column in columns if column[0] in (0, 1) and np.isin(column, (0, 1)).all()]


def _looks_coded(column: Floats) -> bool:
    return not (column % 1).any() and len(np.unique(column)) <= _FEW_CODES
