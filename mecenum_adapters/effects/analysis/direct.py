"""The range of each arrow's coefficient over the members that have it."""

import numpy as np

from mecenum_adapters.data.moments import Unusable
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.estimators import linear
from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.effects.result.bands import Bands
from mecenum_adapters.support.messages import warn

__all__ = ["direct_columns"]


def direct_columns(analysis: DagAnalysis) -> dict[str, list[object]]:
    """A coefficient depends only on the head's parents, so their possible sets are enough."""
    shares = analysis.prepared.arrow_shares()
    rows: list[dict[str, object]] = []
    notes: list[str] = []
    for head in analysis.vertices(analysis.numbering.nodes, "The graph"):
        beside: dict[int, list[frozenset[int]]] = {}
        for case in analysis.parent_cases(head)[0]:
            for tail in case.parents:
                beside.setdefault(tail, []).append(case.parents - {tail})
        for tail, sets in sorted(beside.items()):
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
