# cython: infer_types=True
"""MCS-enum in its bucket form: worst-case delay O(n + m) in O(n + m) memory.

Wienöbst, Luttermann, Bannach and Liśkiewicz, *Efficient Enumeration of Markov Equivalent
DAGs*, AAAI 2023. Every member is the outcome of a maximum cardinality search. Two candidates
for the next visit lead to different members exactly when they are connected among the
candidates, so the search branches over one such component.
"""

from __future__ import annotations

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import Bytes, Int, Ints, Size, copy
    from mecenum_adapters.core.pdag import Pdag
    from mecenum_adapters.core.search import Search
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.kernel import Bytes, Int, Ints, Size, copy
    from cython.cimports.mecenum_adapters.core.pdag import Pdag
    from cython.cimports.mecenum_adapters.core.search import Search

__all__ = ["Mcs"]


@cython.final
@cython.cclass
class Mcs:
    graph: Pdag
    search: Search
    width: Int
    depth: Int  # -1 once every member is listed
    visited: Ints
    base: Ints  # per depth: where its untried candidates start, or -1 while not yet sought
    untried: Ints
    untried_count: Int
    seen: Ints

    def __init__(self, buckets: Pdag) -> None:
        self.graph = buckets
        self.search = Search(buckets, skips_sinks=1)
        self.width = buckets.m - buckets.oriented
        self.depth = 0
        self.visited = ints(buckets.n)
        self.base = ints(buckets.n, -1)
        # A vertex waits here at most once per label.
        self.untried = ints(buckets.n + buckets.m)
        self.untried_count = 0
        self.seen = ints(buckets.n)
        count = 0
        for v in range(buckets.n):
            if buckets.open_degree[v]:
                self.visited[count] = v
                count += 1
        self.search.begin(self.visited, 0, count)

    def fill(self, out: Bytes, rows: Size) -> Size:
        done: Size = 0
        with cython.nogil:
            while done < rows and self.depth >= 0:
                self.depth = self.search.finish(self.visited, self.depth)
                copy(out, done * self.width, self.search.row, self.width)
                done += 1
                self.backtrack()
        return done

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def backtrack(self) -> cython.void:
        """Undo visits until one has an untried alternative, and take it."""
        while True:
            self.depth = self.search.retreat(self.visited, self.depth)
            if self.depth < 0:
                return
            if self.base[self.depth] < 0:
                self.base[self.depth] = self.untried_count
                self.push_reachable(self.visited[self.depth])
            if self.untried_count > self.base[self.depth]:
                self.untried_count -= 1
                v = self.untried[self.untried_count]
                self.search.visit(v)
                self.visited[self.depth] = v
                self.depth += 1
                return
            self.base[self.depth] = -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push_reachable(self, root: Int) -> cython.void:
        """Push the other candidates that are connected to `root` through candidates."""
        first = self.untried_count
        done = first
        label = self.search.label[root]
        self.seen[root] = 1
        for k in range(self.graph.start[root], self.search.onward_end[root]):
            self.offer(self.graph.neighbour[self.search.onward[k]], label)
        while done < self.untried_count:
            v = self.untried[done]
            done += 1
            for i in range(self.graph.start[v], self.graph.start[v + 1]):
                if self.search.active[self.graph.neighbour[i]]:
                    self.offer(self.graph.neighbour[i], label)
        self.seen[root] = 0
        for k in range(first, done):
            self.seen[self.untried[k]] = 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def offer(self, w: Int, label: Int) -> cython.void:
        if self.search.label[w] == label and not self.seen[w] and not self.search.waiting[w]:
            self.seen[w] = 1
            self.untried[self.untried_count] = w
            self.untried_count += 1
