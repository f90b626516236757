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
    to unvisited neighbours away: `row[e]` is 1 if e leads from its lower to its higher vertex.

    Ties go to the neighbours of the latest visit: to the highest, or with `prefers_low` the lowest.
    With `skips_sinks`, a vertex whose neighbours are all visited is dropped: it orients nothing.
    """

    def __init__(self, graph: Pdag, prefers_low: Int = 0, skips_sinks: Int = 0) -> None:
        n = graph.n
        self.graph = graph
        self.prefers_low = prefers_low
        self.top = 0
        self.label = ints(n)
        self.final_label = ints(n, -1)
        for v in range(n if skips_sinks else 0):
            self.final_label[v] = graph.start[v + 1] - graph.start[v]
        self.waiting = ints(n)
        self.first = ints(n + 1, -1)
        self.after = ints(n)
        self.before = ints(n)
        self.onward = ints(2 * graph.m)
        self.onward_end = ints(n)
        self.active = ints(n)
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
            if self.waiting[v] == 0:
                self.link(v, 0)

    def finish(self, out: Ints, end: Int) -> Int:
        """Visit and append all that is left, each time an eligible vertex of the highest label."""
        while True:
            top = self.top
            while top > 0 and self.first[top] < 0:
                top -= 1
            self.top = top
            v = self.first[top]
            if v < 0:
                return end
            self.visit(v)
            out[end] = v
            end += 1

    def visit(self, v: Int) -> None:
        self.unlink(v, self.label[v])
        self.active[v] = 0
        first = self.graph.start[v]
        last = self.graph.start[v + 1] - 1
        end = first
        most = last + 1 - self.label[v]
        for k in range(first, last + 1):
            i = first + last - k if self.prefers_low else k
            w = self.graph.neighbour[i]
            if self.active[w]:
                self.onward[end] = i
                end += 1
                self.relabel(w, i, 1)
                self.row[self.graph.edge[i]] = v < w
                if end == most:
                    break
        self.onward_end[v] = end

    def retreat(self, visited: Ints, end: Int) -> Int:
        """Undo visits until one had a neighbour as its rival. Returns its place, or -1."""
        for place in range(end - 1, -1, -1):
            v = visited[place]
            label = self.label[v]
            has_rival: Int = 0
            for k in range(self.graph.start[v], self.onward_end[v]):
                i = self.onward[k]
                w = self.graph.neighbour[i]
                self.relabel(w, i, -1)
                has_rival |= self.label[w] == label
            self.active[v] = 1
            self.link(v, label)
            if has_rival:
                return place
        return -1

    def relabel(self, w: Int, slot: Int, change: Int) -> None:
        label = self.label[w]
        self.label[w] = label + change
        if self.graph.oriented:
            if self.waiting[w] == 0 and label != self.final_label[w]:
                self.unlink(w, label)
            if self.graph.into[self.graph.edge[slot]] == w:
                self.waiting[w] -= change
            if self.waiting[w] == 0 and label + change != self.final_label[w]:
                self.link(w, label + change)
        else:
            final = self.final_label[w]
            if change > 0 or label != final:
                self.unlink(w, label)
            if change < 0 or label + 1 != final:
                self.link(w, label + change)

    def link(self, v: Int, label: Int) -> None:
        following = self.first[label]
        self.after[v] = following
        self.before[v] = -1
        if following >= 0:
            self.before[following] = v
        self.first[label] = v
        if label > self.top:
            self.top = label

    def unlink(self, v: Int, label: Int) -> None:
        previous = self.before[v]
        following = self.after[v]
        if previous >= 0:
            self.after[previous] = following
        else:
            self.first[label] = following
        if following >= 0:
            self.before[following] = previous

    def order(self, vertices: Ints, size: Int, out: Ints, end: Int) -> Int:
        """Append one whole search to `out`. It stops short if the vertices' arcs form a cycle."""
        self.begin(vertices, 0, size)
        end = self.finish(out, end)
        for k in range(size):  # those that are left are in no list
            self.active[vertices[k]] = 0
        return end
