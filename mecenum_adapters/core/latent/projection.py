"""The MAG that a DAG leaves on its observed vertices."""

from collections.abc import Collection
from functools import cache

from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.reach import reach

__all__ = ["project"]

Edges = list[tuple[int, int]]


def project(dag: Pdag, hidden: Collection[int]) -> tuple[Edges, Edges]:
    """Its directed and bidirected edges.

    Two vertices are adjacent if a path joins them whose observed vertices are all colliders, and
    ancestors of one of the two.

    >>> project(Pdag(3, [2, 2], [0, 1], 2), {2})
    ([], [(0, 1)])
    """
    observed = [v for v in range(dag.n) if v not in hidden]
    # What reaches v through hidden vertices alone.
    sources = {
        v: reach(lambda w: dag.parents(w) if w in hidden else (), dag.parents(v)) for v in observed
    }
    effects: dict[int, list[int]] = {}
    for v in observed:
        for source in sources[v]:
            if source in hidden:
                effects.setdefault(source, []).append(v)
    spouses = {v: {w for s in sources[v] for w in effects.get(s, ())} - {v} for v in observed}
    ancestors = cache(lambda v: reach(dag.parents, [v]))

    def district(v: int, other: int) -> set[int]:
        above = ancestors(v)
        also = ancestors(other)
        return reach(lambda w: [s for s in spouses[w] if s in above or s in also], [v])

    directed = []
    bidirected = []
    for v in observed:
        inner = district(v, v) if spouses[v] else {v}
        parents = inner.union(*(sources[w] for w in inner)) - {v}
        directed += [(u, v) for u in sorted(parents) if u not in hidden]
        for w in sorted(reach(spouses.__getitem__, [v])):
            if v < w and w not in ancestors(v) and v not in ancestors(w) and w in district(v, w):
                bidirected.append((v, w))
    return directed, bidirected
