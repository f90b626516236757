# cython: infer_types=True
"""The parts that stay undecided once a component has its source.

A search that prefers low vertices gives every nested component its first source too. So one
search serves them all, and each is split in a time linear in its vertices alone.
"""

from __future__ import annotations

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import Int, Ints
    from mecenum_adapters.core.search import Search
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints

__all__ = ["Parts"]


class Parts:
    """The fields are declared, and explained, in `parts.pxd`."""

    def __init__(self, search: Search) -> None:
        n = search.graph.n
        self.search = search
        self.graph = search.graph
        self.parents = ints(2 * search.graph.m)
        self.freed = ints(n)
        self.latest = ints(n)
        self.of = ints(n)
        self.size = ints(n)
        self.connectivity = ints(n)
        self.leader = ints(n)

    def search_from(self, source: Int, members: Ints, sequence: Ints, low: Int, high: Int) -> None:
        """Orient a component as its first member with this source, and note the order."""
        self.search.begin(members, low, high)
        self.search.visit(source)
        sequence[low] = source
        self.search.finish(sequence, low + 1)
        for k in range(low, high):
            self.size[members[k]] = 0  # here: the parents listed so far
            self.freed[members[k]] = 0
        for k in range(low, high):
            v = sequence[k]
            for j in range(self.graph.start[v], self.search.onward_end[v]):
                i = self.search.onward[j]
                w = self.graph.neighbour[i]
                self.parents[self.graph.start[w] + self.size[w]] = v
                self.size[w] += 1
                if self.graph.into[self.graph.edge[i]] == w:
                    self.freed[w] = self.size[w]

    def parent(self, v: Int, number: Int) -> Int:
        """Return a parent of v. They are numbered from 1, in the order of the search."""
        return self.parents[self.graph.start[v] + number - 1]

    def find(self, sequence: Ints, low: Int, high: Int) -> Int:
        """Name each vertex's part by its first vertex, and count the component's edges.

        A vertex joins the part of its latest parent if it has all of that part's outside parents.
        Those come first among the parents, so it is enough to look for the last of them.
        """
        source = sequence[low]
        self.latest[source] = -1
        self.of[source] = source
        self.size[source] = 1
        edges = 0
        for k in range(low + 1, high):
            v = sequence[k]
            label = self.search.label[v]
            edges += label - self.search.label[source]
            self.latest[v] = self.parent(v, label)
            part = self.of[self.latest[v]]
            outside = self.search.label[part]
            if part == source or label <= outside:
                part = v
            elif self.parent(v, outside) != self.parent(part, outside):
                part = v
            self.of[v] = part
            if part == v:
                self.size[v] = 1
                self.connectivity[v] = self.graph.n
                self.leader[v] = v
                continue
            inside = label - outside
            if inside < self.size[part]:  # its parents separate it from an earlier vertex
                self.connectivity[part] = min(self.connectivity[part], inside)
            if self.freed[v] <= outside:
                self.leader[part] = max(self.leader[part], v)
            self.size[part] += 1
        return edges

    def reroot(self, v: Int) -> None:
        """Give a tree a new source, which only reverses the path from the old one."""
        child = -1
        while v >= 0:
            parent = self.latest[v]
            self.latest[v] = child
            if parent >= 0:
                self.search.row[self.graph.find(v, parent)] ^= 1
            child = v
            v = parent
