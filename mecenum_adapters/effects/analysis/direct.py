"""The range of each arrow's coefficient over the members that have it."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from mecenum_adapters.data.variables import Unusable
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.bands import Bands
from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.effects.estimators.findings import Findings
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.messages import warn

__all__ = ["arrow_bands", "direct_columns"]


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


def arrow_bands(
    analysis: DagAnalysis,
    arrows: list[Edge],
    estimate: Callable[[int, int, tuple[frozenset[int], ...]], Findings],
) -> dict[Edge, tuple[float, Bands]]:
    """Give the share and the coefficients of each of these arrows that some member has."""
    shares = analysis.prepared.arrow_shares()
    beside = cache(partial(_other_parents, analysis))
    found = {}
    for arrow in filter(shares.__contains__, arrows):
        tail, head = analysis.vertices(arrow, "The graph")
        estimates = estimate(tail, head, tuple(beside(head)[tail])).estimates
        found[arrow] = float(shares[arrow]), Bands.of(estimates, has_zero=np.array([False]))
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
        findings = estimator.estimate(tail, head, sets)
    except Unusable as error:
        notes.append(f"{error} Its arrows are left empty.")
        return {"n": 0}
    notes += findings.cautions
    bands = Bands.of(findings.estimates, has_zero=np.array([False]))
    ends = *bands.bounds(), *bands.interval(estimator.options.level)
    names = "lowest", "highest", "ci_lower", "ci_upper"
    return {"n": findings.n, **{name: end.item() for name, end in zip(names, ends)}}
