"""The range of each arrow's coefficient over the members that have it."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mecenum_adapters.data.moments import Unusable
from mecenum_adapters.effects.analysis.dags import Query
from mecenum_adapters.effects.estimators import linear
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.messages import warn

__all__ = ["COLUMNS", "direct_rows"]

COLUMNS = ["tail", "head", "share", "lowest", "highest", "ci_lower", "ci_upper", "n"]


def direct_rows(query: Query, shares: dict[Edge, Fraction]) -> Iterator[tuple[object, ...]]:
    """A coefficient depends only on the head's parents, so their possible sets are enough."""
    labels, vertices = query.labels, query.prepared.numbering.vertices
    notes: dict[str, None] = {}
    for head in (vertices[label] for label in query.prepared.source.graph.nodes):
        beside: dict[int, list[frozenset[int]]] = {}
        for case in query.parent_cases(head)[0]:
            for tail in case.parents:
                beside.setdefault(tail, []).append(case.parents - {tail})
        for tail, sets in sorted(beside.items()):
            figures: list[object] = [np.nan, np.nan, np.nan, np.nan, 0]
            try:
                moments = query.moments({tail}.union(*sets), [head], (tail, head))
            except Unusable as error:
                notes[f"{error} Its arrows are left empty."] = None
            else:
                pairs = [(tail, others) for others in sets]
                values, errors, freedom = linear.adjusted(moments, pairs, [head], query.robust)
                margin = linear.critical_values(query.options.level, freedom)[:, None] * errors
                ends = values.min(), values.max(), (values - margin).min(), (values + margin).max()
                figures = [*ends, moments.n]
                notes |= dict.fromkeys(query.notes(moments))
            yield labels[tail], labels[head], float(shares[labels[tail], labels[head]]), *figures
    for note in notes:
        warn(note)
