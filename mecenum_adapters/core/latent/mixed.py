"""Graphs of directed and bidirected edges, and what makes one a maximal ancestral graph."""

from collections.abc import Iterable, Iterator
from functools import cache

from mecenum_adapters.core.obstacles import directed_cycles
from mecenum_adapters.core.reach import reach, routes, trace

__all__ = ["Mixed", "flaws"]

Arc = tuple[int, int]


class Mixed:
    def __init__(self, n: int, directed: Iterable[Arc], bidirected: Iterable[Arc]) -> None:
        self.n = n
        self.parents: list[set[int]] = [set() for _ in range(n)]
        self.spouses: list[set[int]] = [set() for _ in range(n)]
        self.adjacent: list[set[int]] = [set() for _ in range(n)]
        for u, v in directed:
            self.parents[v].add(u)
            self.adjacent[u].add(v)
            self.adjacent[v].add(u)
        for u, v in bidirected:
            for sets in self.spouses, self.adjacent:
                sets[u].add(v)
                sets[v].add(u)

    def has_head(self, u: int, v: int) -> bool:
        """Whether the edge between u and v has an arrowhead at v."""
        return u in self.parents[v] or u in self.spouses[v]

    def directed(self) -> list[Arc]:
        return [(u, v) for v in range(self.n) for u in sorted(self.parents[v])]

    def bidirected(self) -> list[Arc]:
        return [(u, v) for u in range(self.n) for v in sorted(self.spouses[u]) if u < v]


def flaws(graph: Mixed) -> Iterator[tuple[str, list[int]]]:
    """Why the graph is no MAG: each flaw's kind and path.

    >>> list(flaws(Mixed(3, [(0, 1), (1, 2)], [(0, 2)])))
    [('almost directed cycle', [0, 1, 2])]
    """
    ancestors = cache(lambda v: routes(lambda w: sorted(graph.parents[w]), [v]))
    found = [("directed cycle", cycle) for cycle in directed_cycles(graph.n, graph.directed())]
    for pair in graph.bidirected():
        for u, v in pair, pair[::-1]:
            if u in ancestors(v):
                found.append(("almost directed cycle", trace(ancestors(v), u)[::-1]))
    if found:
        yield from found
        return
    # In an ancestral graph an inducing path is bidirected throughout, and the vertex next to
    # each end is an ancestor of the other end.
    done: set[int] = set()
    for root in (v for v in range(graph.n) if graph.spouses[v] and v not in done):
        district = reach(graph.spouses.__getitem__, [root])
        done |= district
        for b in sorted(district):
            above = district.intersection(ancestors(b)) - {b}
            for a in sorted({a for c in above for a in graph.spouses[c]} - graph.adjacent[b]):
                if a < b and any(c in ancestors(a) for c in graph.spouses[b]):
                    barred = district - above - ancestors(a).keys() - {b}
                    previous = routes(lambda v: sorted(graph.spouses[v]), [a], barred)
                    if b in previous:
                        yield "inducing path", trace(previous, b)
