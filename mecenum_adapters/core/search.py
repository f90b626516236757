# cython: infer_types=True
"""Maximum cardinality search that respects given arcs and can be undone step by step."""

from __future__ import annotations

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import flags, ints
    from mecenum_adapters.core.kernel import Int, Ints
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.buffers import flags, ints

__all__ = ["Search"]


class Search:
    """A vertex's label counts its visited neighbours; it is eligible once its parents are visited.

    In a bucket of a closed, extendable graph some vertex of the highest label is always
    eligible, so only eligible vertices are kept in the lists. Each visit points the edges
    to unvisited neighbours away: `row[e]` is 1 for tail -> head.
    """

    def __init__(self, graph: Pdag) -> None:
        self.graph = graph
        self.top = 0
        self.label = ints(graph.n)
        self.latest = ints(graph.n)  # the neighbour visited last; not restored by `unvisit`
        self.waiting = ints(graph.n)
        self.first = ints(graph.n + 1, -1)  # a doubly linked list for each label
        self.after = ints(graph.n)
        self.before = ints(graph.n)
        self.active = flags(graph.n)
        self.row = flags(graph.m)

    def begin(self, vertices: Ints, low: Int, high: Int) -> None:
        """Start on the subgraph induced by `vertices[low:high]`."""
        self.top = 0
        for k in range(low, high):
            self.active[vertices[k]] = 1
        for k in range(high - 1, low - 1, -1):
            v = vertices[k]
            self.label[v] = 0
            self.waiting[v] = 0
            if self.graph.oriented:
                for i in range(self.graph.start[v], self.graph.start[v + 1]):
                    if self.graph.into[self.graph.edge[i]] == v:
                        self.waiting[v] += self.active[self.graph.neighbour[i]]
            self.link(v)

    def abandon(self, vertices: Ints, low: Int, high: Int) -> None:
        """Drop the vertices that `begin` was given and that are still unvisited."""
        for k in range(low, high):
            if self.active[vertices[k]]:
                self.unlink(vertices[k])
                self.active[vertices[k]] = 0

    def best(self) -> Int:
        """An eligible vertex of the highest label, or -1."""
        while self.top > 0 and self.first[self.top] < 0:
            self.top -= 1
        return self.first[self.top]

    def visit(self, v: Int) -> None:
        self.unlink(v)
        self.active[v] = 0
        for i in range(self.graph.start[v], self.graph.start[v + 1]):
            w = self.graph.neighbour[i]
            if self.active[w]:
                e = self.graph.edge[i]
                self.row[e] = self.graph.tail[e] == v
                self.unlink(w)
                self.label[w] += 1
                self.latest[w] = v
                self.waiting[w] -= self.graph.into[e] == w
                self.link(w)

    def unvisit(self, v: Int) -> None:
        for i in range(self.graph.start[v], self.graph.start[v + 1]):
            w = self.graph.neighbour[i]
            if self.active[w]:
                self.unlink(w)
                self.label[w] -= 1
                self.waiting[w] += self.graph.into[self.graph.edge[i]] == w
                self.link(w)
        self.active[v] = 1
        self.link(v)

    def link(self, v: Int) -> None:
        if self.waiting[v] == 0:
            label = self.label[v]
            following = self.first[label]
            self.after[v] = following
            self.before[v] = -1
            if following >= 0:
                self.before[following] = v
            self.first[label] = v
            self.top = max(self.top, label)

    def unlink(self, v: Int) -> None:
        if self.waiting[v] == 0:
            previous, following = self.before[v], self.after[v]
            if previous >= 0:
                self.after[previous] = following
            else:
                self.first[self.label[v]] = following
            if following >= 0:
                self.before[following] = previous

    def order(self, vertices: Ints, size: Int, out: Ints, end: Int) -> Int:
        """Append one whole search to `out`. It stops short if the vertices' arcs form a cycle."""
        self.begin(vertices, 0, size)
        v = self.best()
        while v >= 0:
            self.visit(v)
            out[end] = v
            end += 1
            v = self.best()
        self.abandon(vertices, 0, size)
        return end
