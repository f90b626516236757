# cython: infer_types=True
"""A skeleton with a mark at each end of each edge, and what makes it a maximal ancestral graph."""

from __future__ import annotations

from mecenum_adapters.core.kernel import let_signals_in
from mecenum_adapters.core.obstacles import directed_cycles

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import ABSENT, HEAD, TAIL, Bytes, Int, Ints
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.kernel import ABSENT, HEAD, TAIL

__all__ = ["Mixed"]


class Mixed:
    """A skeleton with a mark at each end of each edge.

    Slot i of the skeleton leads from a vertex to a neighbour, and `mark[i]` is the mark at that
    vertex. `twin[i]` is the slot that leads back.

    `ends` has the marks at `tail[e]` and `head[e]`, for each edge e in turn.

    >>> from mecenum_adapters.core.pdag import Pdag
    >>> Mixed(Pdag(3, [0, 1, 0], [1, 2, 2]), bytes([0, 1, 0, 1, 1, 1])).flaws()
    [('almost directed cycle', [0, 1, 2])]
    """

    def __init__(self, graph: Pdag, ends: bytes | None = None) -> None:
        if ends is not None and len(ends) != 2 * graph.m:
            raise IndexError("Each edge needs two marks.")
        self.graph = graph
        self.marks = bytearray(2 * graph.m)
        self.mark = self.marks
        self.twin, self.slots = ints(2 * graph.m), ints(2 * graph.m)
        for v in range(graph.n):
            for i in range(graph.start[v], graph.start[v + 1]):
                self.slots[2 * graph.edge[i] + (graph.head[graph.edge[i]] == v)] = i
        for end in range(2 * graph.m):
            self.twin[self.slots[end]] = self.slots[end ^ 1]
            if ends is not None:
                self.mark[self.slots[end]] = ends[end]
        self.stamp = 0
        self.seen, self.other_seen = ints(graph.n), ints(graph.n)
        self.previous, self.queue = ints(graph.n), ints(graph.n)

    def copy(self) -> Mixed:
        other: Mixed = Mixed(self.graph)
        other.marks[:] = self.marks
        return other

    def slot(self, v: Int, u: Int) -> Int:
        """Return the slot of the mark at v on its edge with u, or -1."""
        e = self.graph.find(v, u)
        return self.slots[2 * e + (self.graph.head[e] == v)] if e >= 0 else -1

    def at(self, v: Int, u: Int) -> Int:
        """Return the mark at v on its edge with u, or `ABSENT`."""
        i = self.slot(v, u)
        return self.mark[i] if i >= 0 else ABSENT

    def is_parent(self, i: Int) -> Int:
        """Say whether the neighbour in slot i is a parent."""
        return self.mark[i] == HEAD and self.mark[self.twin[i]] == TAIL

    def is_spouse(self, i: Int) -> Int:
        return self.mark[i] == HEAD and self.mark[self.twin[i]] == HEAD

    def new_stamp(self) -> Int:
        if self.stamp == 2_000_000_000:  # a long walk would overflow it
            self.stamp = 0
            for v in range(self.graph.n):
                self.seen[v] = self.other_seen[v] = 0
        self.stamp += 1
        return self.stamp

    def climb(self, v: Int, seen: Ints) -> Int:
        """Stamp v and its ancestors, which then fill `queue`, and return their number."""
        self.queue[0] = v
        return self.spread(1, seen, self.kind(HEAD, TAIL))

    def kind(self, near: Int, far: Int) -> Int:
        """Return the bit that stands for the edges with these marks."""
        return 1 << 3 * near + far

    def spread(self, count: Int, seen: Ints, kinds: Int) -> Int:
        """Extend the first `count` of `queue` by all that they reach along edges of these kinds.

        All of them are stamped, and their new count is returned.
        """
        graph, stamp = self.graph, self.new_stamp()
        for k in range(count):
            seen[self.queue[k]], self.previous[self.queue[k]] = stamp, self.queue[k]
        done = 0
        while done < count:
            v = self.queue[done]
            done += 1
            for i in range(graph.start[v], graph.start[v + 1]):
                w = graph.neighbour[i]
                if kinds & self.kind(self.mark[i], self.mark[self.twin[i]]) and seen[w] != stamp:
                    seen[w], self.previous[w], self.queue[count] = stamp, v, w
                    count += 1
        return count

    def is_discriminated(self, b: Int, a: Int, c: Int) -> Int:
        """Say whether a path that ends a, b, c discriminates b, given a <-* b and a -> c."""
        graph = self.graph
        self.seen[b] = self.seen[a] = self.new_stamp()
        self.queue[0] = a
        done, count = 0, 1
        while done < count:
            v = self.queue[done]
            done += 1
            for i in range(graph.start[v], graph.start[v + 1]):
                w = graph.neighbour[i]
                if self.mark[i] == HEAD and w != c and self.seen[w] != self.stamp:
                    j = self.slot(c, w)
                    if j < 0:
                        return 1
                    if self.is_parent(j) and self.is_spouse(i):
                        self.seen[w], self.queue[count] = self.stamp, w
                        count += 1
        return 0

    def trace(self, v: Int) -> list:
        """Return the path from v back to where the last search began."""
        path = [v]
        while self.previous[v] != v:
            v = self.previous[v]
            path.append(v)
        return path

    def flaws(self, maximal: bool = True) -> list[tuple[str, list[int]]]:
        """List the kind and the path of each reason why these edges are not a MAG."""
        graph, found = self.graph, []
        waiting: Ints = ints(graph.n)
        married: Bytes = bytearray(graph.n)
        count = 0
        for v in range(graph.n):
            for i in range(graph.start[v], graph.start[v + 1]):
                waiting[v] += self.is_parent(i)
                married[v] |= self.is_spouse(i)
            if not waiting[v]:
                self.queue[count] = v
                count += 1
        done = 0
        while done < count:
            v = self.queue[done]
            done += 1
            for i in range(graph.start[v], graph.start[v + 1]):
                if self.is_parent(self.twin[i]):
                    waiting[graph.neighbour[i]] -= 1
                    if not waiting[graph.neighbour[i]]:
                        self.queue[count] = graph.neighbour[i]
                        count += 1
        if count < graph.n:
            found += [("directed cycle", cycle) for cycle in directed_cycles(graph.n, self.arcs())]
        # In an ancestral graph an inducing path is bidirected throughout, and the vertex next to
        # each end is an ancestor of the other end.
        paths = []
        for b in range(graph.n):
            if not married[b]:
                continue
            count = self.climb(b, self.seen)
            above_b = self.stamp
            for i in range(graph.start[b], graph.start[b + 1]):
                if self.is_spouse(i) and self.seen[graph.neighbour[i]] == above_b:
                    found.append(("almost directed cycle", self.trace(graph.neighbour[i])))
            if maximal and not found:
                for a in self.other_ends(b, count):
                    let_signals_in()
                    if graph.find(a, b) < 0 and (path := self.inducing_path(a, b, above_b)):
                        paths.append(("inducing path", path))
        return found or paths

    def other_ends(self, b: Int, count: Int) -> list:
        """List the vertices before b at which an inducing path from b could end.

        They are both spouses of its ancestors, which fill `queue`, and descendants of its spouses.
        """
        graph, ends = self.graph, []
        for k in range(1, count):
            v = self.queue[k]
            for i in range(graph.start[v], graph.start[v + 1]):
                if graph.neighbour[i] < b and self.is_spouse(i):
                    ends.append(graph.neighbour[i])
        if not ends:
            return ends
        count = 0
        for i in range(graph.start[b], graph.start[b + 1]):
            if self.is_spouse(i):
                self.queue[count] = graph.neighbour[i]
                count += 1
        self.spread(count, self.other_seen, self.kind(TAIL, HEAD))
        return sorted({a for a in ends if self.other_seen[a] == self.stamp})

    def inducing_path(self, a: Int, b: Int, above_b: Int) -> list:
        graph = self.graph
        self.climb(a, self.other_seen)
        above_a = self.stamp
        self.other_seen[a], self.previous[a], self.queue[0] = self.new_stamp(), a, a
        done, count = 0, 1
        while done < count:
            v = self.queue[done]
            done += 1
            for i in range(graph.start[v], graph.start[v + 1]):
                w = graph.neighbour[i]
                is_above = self.other_seen[w] == above_a or self.seen[w] == above_b
                if is_above and self.other_seen[w] != self.stamp and self.is_spouse(i):
                    self.other_seen[w], self.previous[w], self.queue[count] = self.stamp, v, w
                    count += 1
                    if w == b:
                        return self.trace(b)[::-1]
        return []

    # The methods below serve code that is not compiled.

    def edges(self) -> list[tuple[int, int, int, int]]:
        """List each edge as u < v and the slots of the marks at u and v, in sorted order."""
        graph = self.graph
        return [
            (u, graph.neighbour[i], i, self.twin[i])
            for u in range(graph.n)
            for i in range(graph.start[u], graph.start[u + 1])
            if u < graph.neighbour[i]
        ]

    def ends(self, i: Int) -> tuple[int, int]:
        """Return the vertex with the mark in slot i, and the other end of its edge."""
        return self.graph.neighbour[self.twin[i]], self.graph.neighbour[i]

    def slots_with(self, mark: Int) -> list[int]:
        return [i for i in range(2 * self.graph.m) if self.mark[i] == mark]

    def differences(self, other: Mixed) -> list[int]:
        return [i for i in range(2 * self.graph.m) if self.mark[i] != other.mark[i]]

    def around(self, v: Int) -> list[tuple[int, int, int]]:
        """List each neighbour, with the mark at v and the mark at that neighbour."""
        graph = self.graph
        graph.check(v)
        return [
            (graph.neighbour[i], self.mark[i], self.mark[self.twin[i]])
            for i in range(graph.start[v], graph.start[v + 1])
        ]

    def parents(self, v: Int) -> list[int]:
        return [u for u, near, far in self.around(v) if near == HEAD and far == TAIL]

    def children(self, v: Int) -> list[int]:
        return [u for u, near, far in self.around(v) if near == TAIL and far == HEAD]

    def arcs(self) -> list[tuple[int, int]]:
        return [(u, v) for u in range(self.graph.n) for v in self.children(u)]
