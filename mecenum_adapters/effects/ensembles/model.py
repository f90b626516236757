"""From a table and knowledge to the distribution over DAGs that a posterior draws from."""

from array import array
from collections.abc import Callable
from functools import partial
from itertools import combinations
from math import log

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.core.extension import topological_order
from mecenum_adapters.core.kernel import BARRED, FREE, REQUIRED
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.sampling.runs import Model
from mecenum_adapters.core.sampling.scores import Bdeu, Bge, Cache, Score
from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.moments import RowMoments
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.variables import Factor
from mecenum_adapters.effects.estimators.estimator import observed
from mecenum_adapters.errors import ArgumentError, DataError, KnowledgeError, LimitError
from mecenum_adapters.graph import Graph
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.problems import pattern_problems, summary
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.knowledge.demands import Former, demands, requires_edges
from mecenum_adapters.support.messages import listing, warn

__all__ = ["arrow_rules", "model_of"]

MOST_LEVELS = 100
_FEW_CODES = 5

Rules = NDArray[np.uint8]
MakeScore = Callable[[int, Cache], Score]


def model_of(data: Data, rules: Rules, edge_odds: float) -> Model:
    """Score by BDeu if every column holds levels, and else by BGe."""
    n = len(data.labels)
    data = data.complete(range(n))
    if data.n is None:
        raise ArgumentError("posterior needs the sample size behind cov=. Pass it as n=.")
    is_categorical = isinstance(data, Observations) and _is_categorical(data)
    make_score = _bdeu(observed(data)) if is_categorical else _bge(data)
    return Model(n=n, make_score=make_score, log_odds=log(edge_odds), rules=rules)


def _is_categorical(data: Observations) -> bool:
    variables = data.variables(range(len(data.labels)))
    levelled = [own.label for own in variables if isinstance(own, Factor)]
    numeric = [
        own.label for own in variables if own.label not in levelled and own.cells.dtype != bool
    ]
    if levelled and numeric:
        raise DataError(
            f"posterior cannot score a mixed table: it has levels in {listing(map(repr, levelled))}"
            f" and numbers in {listing(map(repr, numeric), 4)}. Code two levels as 0 and 1, or "
            "make every column a category. Or use mec.bootstrap, with a learner for mixed data."
        )
    return not numeric


def _bdeu(data: Observations) -> MakeScore:
    if data.n < 3:
        raise DataError(f"Too few rows: posterior needs at least 3, and there are {data.n}.")
    sizes = []
    columns = []
    for variable in data.variables(range(len(data.labels))):
        factor = variable.as_factor().complete()
        label = factor.label
        levels = factor.levels
        if len(levels) == 1:
            raise DataError(f"Column {label!r} is constant. Remove it from data and graph.")
        if len(levels) > MOST_LEVELS:
            raise LimitError(
                f"Column {label!r} has {len(levels):,} levels, past the limit of {MOST_LEVELS} "
                "for a posterior. Merge some."
            )
        sizes.append(len(levels))
        columns.append(factor.codes.astype(np.uint8))
    rows, repeats = np.unique(np.transpose(columns), axis=0, return_counts=True)
    return partial(
        Bdeu,
        table=array("i", rows.T.astype(np.intc).tobytes()),
        repeats=array("i", repeats.tolist()),
        levels=array("i", sizes),
    )


def _bge(data: Data) -> MakeScore:
    labels = data.labels
    vertices = range(len(labels))
    moments = data.moments(vertices, (), vertices)
    assert moments.n is not None
    cov = moments.covariance(vertices, vertices)
    scale = np.sqrt(cov.diagonal())
    correlations = cov / np.outer(scale, scale)
    # A fit refuses collinear columns. With few rows all are, so only twins are refused then.
    if moments.n >= len(labels) + 2:
        moments.fit(vertices, [])
    else:
        likeness = abs(correlations) - 2 * np.eye(len(labels))
        moments.fit(sorted(set(divmod(int(likeness.argmax()), len(labels)))), [])
        if np.linalg.eigvalsh(correlations)[0] < -1e-6:
            raise DataError("cov is not positive definite: its entries are not of one sample.")
    if isinstance(moments, RowMoments) and all(map(_looks_coded, moments.values.T)):
        warn(
            "Every column holds just a few whole numbers, and is scored as a quantity. If they are "
            "codes of levels, pass them as categories, as with data.astype('category')."
        )
    return partial(Bge, correlations=array("d", correlations.tobytes()), rows=moments.n)


def _looks_coded(column: NDArray[np.float64]) -> bool:
    return not (column % 1).any() and len(np.unique(column)) <= _FEW_CODES


def arrow_rules(knowledge: KnowledgeLike, numbering: Numbering, former: Former) -> Rules:
    """What the knowledge demands of the complete graph, it demands of every graph."""
    n = len(numbering.labels)
    rules = np.full((n, n), FREE, np.uint8)
    np.fill_diagonal(rules, BARRED)
    if knowledge is None:
        return rules
    pairs = list(combinations(range(n), 2))
    complete = Pdag(n, [u for u, _ in pairs], [v for _, v in pairs])
    barring: dict[tuple[int, int], str] = {}
    required: dict[tuple[int, int], str] = {}
    for u, v, rule, is_required in demands(knowledge, complete, numbering, former):
        rules[v, u] = BARRED
        barring.setdefault((v, u), rule)
        if is_required and requires_edges(knowledge):
            required[u, v] = rule
    for arc, rule in required.items():
        if arc in barring:
            raise KnowledgeError(f"The rules {rule} and {barring[arc]} conflict. Drop one.")
        rules[arc] = REQUIRED
    graph = Graph(numbering.labels, numbering.edges(required))
    if len(topological_order(numbering.pdag(graph))) < n:
        raise KnowledgeError(f"No DAG has all required arrows:{summary(pattern_problems(graph))}")
    return rules
