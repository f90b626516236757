"""The range of each arrow's coefficient over the members that have it."""

from functools import cache, partial

import numpy as np

from mecenum_adapters.data.moments import Unusable
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.estimators import path_sums as linear
from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.effects.result.bands import Bands
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.messages import warn

__all__ = ["arrow_bands", "direct_columns"]


def direct_columns(analysis: DagAnalysis) -> dict[str, list[object]]:
    """A coefficient depends only on the head's parents, so their possible sets are enough."""
    shares = analysis.prepared.arrow_shares()
    rows: list[dict[str, object]] = []
    notes: list[str] = []
    for head in analysis.vertices(analysis.numbering.nodes, "The graph"):
        for tail, sets in sorted(_other_parents(analysis, head).items()):
            arrow = analysis.labels[tail], analysis.labels[head]
            figures = _figures(analysis.estimator, tail, head, sets, notes)
            rows.append(
                {"tail": arrow[0], "head": arrow[1], "share": float(shares[arrow])} | figures
            )
    for note in dict.fromkeys(notes):
        warn(note)
    table = analysis.estimator.table
    names = ["tail", "head", "share", "lowest", "highest"]
    if table.name == "data" or table.n is not None:
        names += ["ci_lower", "ci_upper"]
    if table.drops:
        names.append("n")
    return {name: [row.get(name, np.nan) for row in rows] for name in names}


def arrow_bands(analysis: DagAnalysis, arrows: list[Edge]) -> dict[Edge, tuple[float, Bands]]:
    """Of these arrows, those that some member has: their share, and their coefficients."""
    shares = analysis.prepared.arrow_shares()
    beside = cache(partial(_other_parents, analysis))
    found = {}
    for arrow in filter(shares.__contains__, arrows):
        tail, head = analysis.vertices(arrow, "The graph")
        estimates = analysis.estimator.by_adjustment(tail, head, beside(head)[tail]).estimates
        found[arrow] = float(shares[arrow]), Bands.of(estimates, has_zero=np.array([False]))
    return found


def _other_parents(analysis: DagAnalysis, head: int) -> dict[int, list[frozenset[int]]]:
    """For each possible parent, the sets of parents that it can stand beside."""
    beside: dict[int, list[frozenset[int]]] = {}
    for case in analysis.parent_cases(head)[0]:
        for tail in case.parents:
            beside.setdefault(tail, []).append(case.parents - {tail})
    return beside


def _figures(
    estimator: Estimator, tail: int, head: int, sets: list[frozenset[int]], notes: list[str]
) -> dict[str, object]:
    try:
        moments = estimator.moments({tail}.union(*sets), [head], (tail, head))
    except Unusable as error:
        notes.append(f"{error} Its arrows are left empty.")
        return {"n": 0}
    notes += estimator.cautions(moments)
    pairs = [(tail, others) for others in sets]
    estimates = linear.adjusted(moments, pairs, [head], estimator.robust)
    bands = Bands.of(estimates, has_zero=np.array([False]))
    ends = *bands.bounds(), *bands.interval(estimator.options.level)
    names = "lowest", "highest", "ci_lower", "ci_upper"
    return {"n": moments.n, **{name: end.item() for name, end in zip(names, ends)}}
