"""The MAG that a DAG leaves on its observed vertices."""

from collections.abc import Collection
from functools import reduce
from operator import or_

from mecenum_adapters.core.extension import topological_order
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.reach import reach

__all__ = ["project"]

Edges = list[tuple[int, int]]


def project(dag: Pdag, hidden: Collection[int]) -> tuple[Edges, Edges]:
    """Return the directed and the bidirected edges of the MAG on the observed vertices.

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
    # Ancestry is only asked of vertices that have a spouse, so each of those gets a bit.
    place = {v: k for k, v in enumerate(v for v in observed if spouses[v])}
    above: dict[int, int] = {}
    for v in list(topological_order(dag)):
        masks = [above[parent] for parent in dag.parents(v)]
        if v in place:
            masks.append(1 << place[v])
        above[v] = reduce(or_, masks) if masks else 0

    def is_ancestor(u: int, v: int) -> bool:
        return bool(above[v] >> place[u] & 1)

    def district(v: int, other: int) -> set[int]:
        def onward(w: int) -> list[int]:
            return [s for s in spouses[w] if is_ancestor(s, v) or is_ancestor(s, other)]

        return reach(onward, [v])

    directed = []
    bidirected = []
    for v in observed:
        inner = district(v, v) if spouses[v] else {v}
        parents = inner.union(*(sources[w] for w in inner)) - {v}
        directed += [(u, v) for u in sorted(parents) if u not in hidden]
        for w in sorted(reach(spouses.__getitem__, [v])):
            if v < w and not is_ancestor(v, w) and not is_ancestor(w, v) and w in district(v, w):
                bidirected.append((v, w))
    return directed, bidirected
