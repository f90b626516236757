"""The BDeu score, for a table in which every column holds levels."""

from array import array
from functools import partial

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.core.mcmc.runs import Model
from mecenum_adapters.core.mcmc.scores import Bdeu
from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.variables import Factor
from mecenum_adapters.ensembles.scores.samples import (
    GaussianSums,
    Samples,
    check_levels,
    is_categorical,
)
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.knowledge.rules import Rules
from mecenum_adapters.support.options import option

__all__ = ["model"]

_TABULATION_WORK = 2e8  # This limits the parent sets times the distinct rows, over all nodes.


def model(data: Data, rules: Rules) -> Model:
    """Score the distinct rows by their counts. Imputed copies share each row's weight."""
    if not isinstance(data, Observations) or not is_categorical(data):
        raise ArgumentError(
            f"{option('score', 'bdeu')} needs a table in which every column holds levels. Make "
            f"them categories, or leave out {option('score')}."
        )
    n = len(data.labels)
    samples = Samples(data)
    tables = []
    for copy in data.copies:
        factors = [variable.as_factor().complete() for variable in copy.variables(range(n))]
        for factor in factors:
            check_levels(factor)
        tables.append(np.transpose(list(map(_in_order, factors))))
    rows, row_of = np.unique(np.vstack(tables), axis=0, return_inverse=True)
    inflation = 1.0
    if data.clusters is not None or data.weights is not None or len(tables) > 1:
        inflation = GaussianSums(data, samples).inflation
    included = np.tile(samples.experiments[:, samples.experiment] * samples.weights, len(tables))
    weights = np.array([np.bincount(row_of.ravel(), in_sample) for in_sample in included])
    make_score = partial(
        Bdeu,
        table=array("i", rows.T.astype(np.intc).tobytes()),
        weights=array("d", (weights / (inflation * len(tables))).tobytes()),
        levels=array("i", [len(factor.levels) for factor in factors]),
        sample_of=array("i", samples.of_vertex),
    )
    width = int(np.clip(np.log2(_TABULATION_WORK / (n * len(rows))), 4, Model.width))
    return Model(n=n, make_score=make_score, rules=rules, sample_of=samples.of_vertex, width=width)


def _in_order(factor: Factor) -> NDArray[np.uint8]:
    """Number the levels in their order, since each imputed copy may meet another one first."""
    order = factor.sorted_levels()
    return np.array(list(map(order.index, factor.levels)), np.uint8)[factor.codes]
