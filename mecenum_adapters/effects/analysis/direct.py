"""The range of each arrow's coefficient over the members that have it."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from mecenum_adapters.data.variables import Unusable
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.class_bounds import ClassBounds
from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.effects.estimators.output import EstimatorOutput
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.messages import warn

__all__ = ["arrow_bounds", "direct_columns"]


def direct_columns(analysis: DagAnalysis) -> dict[str, list[object]]:
    """Make the columns of `direct_effects`.

    An arrow's coefficient depends only on its head's parents, so their possible sets are enough.
    """
    shares = analysis.prepared.arrow_shares()
    rows: list[dict[str, object]] = []
    notes = list(analysis.cautions)
    for head in analysis.vertices(analysis.numbering.nodes, "The graph"):
        for tail, sets in sorted(_other_parents(analysis, head).items()):
            arrow = analysis.labels[tail], analysis.labels[head]
            figures = _figures(analysis.estimator, tail, head, sets, notes)
            rows.append(
                {"tail": arrow[0], "head": arrow[1], "share": float(shares[arrow])} | figures
            )
    for note in dict.fromkeys(notes):
        warn(note)
    data = analysis.estimator.data
    names = ["tail", "head", "share", "lowest", "highest"]
    if data.n is not None:
        names += ["ci_lower", "ci_upper"]
    if data.drops:
        names.append("n")
    return {name: [row.get(name, np.nan) for row in rows] for name in names}


def arrow_bounds(
    analysis: DagAnalysis,
    arrows: list[Edge],
    estimate: Callable[[int, int, tuple[frozenset[int], ...]], EstimatorOutput],
) -> dict[Edge, tuple[float, ClassBounds]]:
    """Give the share and the coefficients of each of these arrows that some member has."""
    shares = analysis.prepared.arrow_shares()
    beside = cache(partial(_other_parents, analysis))
    found = {}
    for arrow in filter(shares.__contains__, arrows):
        tail, head = analysis.vertices(arrow, "The graph")
        estimates = estimate(tail, head, tuple(beside(head)[tail])).estimates
        found[arrow] = float(shares[arrow]), ClassBounds.of(estimates, has_zero=np.array([False]))
    return found


def _other_parents(analysis: DagAnalysis, head: int) -> dict[int, list[frozenset[int]]]:
    """Give each possible parent of the head the sets of other parents that it can occur with."""
    beside: dict[int, list[frozenset[int]]] = {}
    for case in analysis.parent_cases(head)[0]:
        for tail in case.parents:
            beside.setdefault(tail, []).append(case.parents - {tail})
    return beside


def _figures(
    estimator: Estimator, tail: int, head: int, sets: list[frozenset[int]], notes: list[str]
) -> dict[str, object]:
    try:
        output = estimator.estimate(tail, head, sets)
    except Unusable as error:
        notes.append(f"{error} Its arrows are left empty.")
        return {"n": 0}
    notes += output.cautions
    bounds = ClassBounds.of(output.estimates, has_zero=np.array([False]))
    ends = *bounds.extremes(), *bounds.interval(estimator.options.level)
    names = "lowest", "highest", "ci_lower", "ci_upper"
    return {"n": output.n, **{name: end.item() for name, end in zip(names, ends)}}
