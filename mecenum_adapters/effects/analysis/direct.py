"""The range of each arrow's coefficient over the members that have it."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from mecenum_adapters.data.contrasts import ManyLevels
from mecenum_adapters.data.variables import Unusable
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.analysis.levels import by_levels
from mecenum_adapters.effects.analysis.screening import LEVEL_COLUMNS, each_level_advice
from mecenum_adapters.effects.class_bounds import ClassBounds
from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.messages import warn

__all__ = ["arrow_sets", "coefficients", "direct_columns"]


def direct_columns(analysis: DagAnalysis) -> dict[str, list[object]]:
    """Make the columns of `direct_effects`.

    An arrow's coefficient depends only on its head's parents, so their possible sets are enough.
    """
    each_level = analysis.options.each_level
    shares = analysis.prepared.arrow_shares()
    rows: list[dict[str, object]] = []
    notes = list(analysis.cautions)
    for head in analysis.vertices(analysis.numbering.nodes, "The graph"):
        for tail, sets in sorted(_other_parents(analysis, head).items()):
            arrow = analysis.labels[tail], analysis.labels[head]
            share = float(shares[arrow])
            for levels, part in by_levels(analysis, tail, head):
                figures = _figures(part.estimator, tail, head, sets, notes)
                rows.append({"tail": arrow[0], "head": arrow[1], "share": share} | levels | figures)
    for note in dict.fromkeys(notes):
        warn(note)
    data = analysis.estimator.data
    names = ["tail", "head", *(LEVEL_COLUMNS if each_level else ()), "share", "lowest", "highest"]
    if data.n is not None:
        names += ["ci_lower", "ci_upper"]
    if data.drops:
        names.append("n")
    return {name: [row.get(name, np.nan) for row in rows] for name in names}


def arrow_sets(
    analysis: DagAnalysis, arrows: list[Edge]
) -> dict[Edge, tuple[float, tuple[frozenset[int], ...]]]:
    """Give each of these arrows that some member has its share, and its head's other parents."""
    shares = analysis.prepared.arrow_shares()
    beside = cache(partial(_other_parents, analysis))
    found = {}
    for arrow in filter(shares.__contains__, arrows):
        tail, head = analysis.vertices(arrow, "The graph")
        found[arrow] = float(shares[arrow]), tuple(beside(head)[tail])
    return found


def coefficients(
    estimator: Estimator, tail: int, head: int, sets: Sequence[frozenset[int]]
) -> ClassBounds:
    return ClassBounds.of(estimator.estimate(tail, head, sets).estimates, np.array([False]))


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
        remedy = f" {each_level_advice()}" if isinstance(error, ManyLevels) else ""
        notes.append(f"{error} Its arrows are left empty.{remedy}")
        return {"n": 0}
    notes += output.cautions
    bounds = ClassBounds.of(output.estimates, has_zero=np.array([False]))
    ends = *bounds.extremes(), *bounds.interval(estimator.options.level)
    names = "lowest", "highest", "ci_lower", "ci_upper"
    return {"n": output.n, **{name: end.item() for name, end in zip(names, ends)}}
