# cython: infer_types=True
"""A partially directed graph whose edges can be oriented, closed under Meek's rules and undone."""

from __future__ import annotations

from array import array
from typing import Any

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import BLOCKED, OPEN, Int, Ints
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.kernel import BLOCKED, OPEN

__all__ = ["Pdag"]


class Pdag:
    """Edge e joins `tail[e]` and `head[e]`; `into[e]` is the end it points to, or `OPEN`.

    The first `arcs` edges start out as tail -> head.

    >>> graph = Pdag(3, [0, 1], [1, 2], 1)
    >>> graph.close()
    >>> graph.arcs()
    [(0, 1), (1, 2)]
    """

    def __init__(self, n: Int, tails: Any, heads: Any, arcs: Int = 0) -> None:
        tails = array("i", tails) if isinstance(tails, (list, tuple)) else tails
        self.build(n, tails, array("i", heads) if isinstance(heads, (list, tuple)) else heads, arcs)

    def build(self, n: Int, tails: Ints, heads: Ints, arcs: Int) -> Pdag:
        """Fill a `Pdag.__new__`. Kernels pass their arrays so, without a Python object for each."""
        self.tail, self.head = tails, heads  # the ends never change, so they are shared
        self.n = n
        self.m = len(tails)
        if len(heads) != self.m or arcs > self.m:
            raise IndexError("The edges' ends do not match.")
        self.open_degree = ints(n)
        for e in range(self.m):
            if not (0 <= tails[e] < n and 0 <= heads[e] < n):
                raise IndexError(f"An edge joins {tails[e]} and {heads[e]}, among {n} vertices.")
            self.open_degree[tails[e]] += 1
            self.open_degree[heads[e]] += 1
        self.into = ints(self.m, OPEN)
        self.sort_adjacency()
        self.trail = ints(self.m)  # the oriented edges, oldest first
        self.oriented = 0
        self.closed = 0  # how much of the trail Meek's rules have seen
        self.premise = ints(2 * self.m)  # the arcs that forced each edge
        self.apex = ints(n)
        self.one_sided = ints(n)
        for e in range(arcs):
            self.orient(e, heads[e])
        return self

    def check(self, v: Int) -> None:
        """Refuse a vertex that is out of range, since compiled code tests no index itself."""
        if not 0 <= v < self.n:
            raise IndexError(f"There is no vertex {v} among {self.n}.")

    def sort_adjacency(self) -> None:
        """List v's neighbours in order, with their edges, in the slots from `start[v]` on."""
        self.start = ints(self.n + 1)
        cursor: Ints = ints(self.n)
        for v in range(self.n):
            cursor[v] = self.start[v]
            self.start[v + 1] = self.start[v] + self.open_degree[v]
        # Two counting sorts of the edges' ends: end 2e is at the tail of e, and 2e + 1 at its head.
        by_vertex: Ints = ints(2 * self.m)
        for e in range(self.m):
            u, v = self.tail[e], self.head[e]
            by_vertex[cursor[u]] = 2 * e
            cursor[u] += 1
            by_vertex[cursor[v]] = 2 * e + 1
            cursor[v] += 1
        self.neighbour = ints(2 * self.m)
        self.edge = ints(2 * self.m)
        for i in range(2 * self.m - 1, -1, -1):
            e = by_vertex[i] >> 1
            both = self.tail[e] ^ self.head[e]
            v = self.tail[e] ^ (both & -(by_vertex[i] & 1))
            cursor[both ^ v] -= 1
            self.neighbour[cursor[both ^ v]], self.edge[cursor[both ^ v]] = v, e

    def other(self, e: Int, v: Int) -> Int:
        return self.tail[e] ^ self.head[e] ^ v

    def find(self, u: Int, v: Int) -> Int:
        """Return the edge between u and v, or -1."""
        if self.start[u + 1] - self.start[u] > self.start[v + 1] - self.start[v]:
            u, v = v, u
        low, high = self.start[u], self.start[u + 1]
        while low < high:
            middle = low + ((high - low) >> 1)
            if self.neighbour[middle] == v:
                return self.edge[middle]
            if self.neighbour[middle] < v:
                low = middle + 1
            else:
                high = middle
        return -1

    def orient(self, e: Int, v: Int) -> None:
        """Point the open edge e at v, or set it aside if v is `BLOCKED`."""
        self.into[e] = v
        self.open_degree[self.tail[e]] -= 1
        self.open_degree[self.head[e]] -= 1
        self.premise[2 * e] = -1
        self.premise[2 * e + 1] = -1
        self.trail[self.oriented] = e
        self.oriented += 1

    def undo(self, mark: Int) -> None:
        """Reopen every edge oriented since `oriented` was `mark`."""
        while self.oriented > mark:
            self.oriented -= 1
            e = self.trail[self.oriented]
            self.into[e] = OPEN
            self.open_degree[self.tail[e]] += 1
            self.open_degree[self.head[e]] += 1
        self.closed = min(self.closed, mark)

    def close(self) -> None:
        """Apply Meek's four rules until none fits. Only new arcs are looked at."""
        while self.closed < self.oriented:
            e = self.trail[self.closed]
            self.closed += 1
            if self.into[e] != BLOCKED:
                self.follow(e)

    def force(self, e: Int, v: Int, first: Int, second: Int) -> None:
        if self.into[e] == OPEN:
            self.orient(e, v)
            self.premise[2 * e] = first
            self.premise[2 * e + 1] = second

    def follow(self, e: Int) -> None:
        """Apply every rule that has the arc e = a -> b as a premise."""
        b = self.into[e]
        a = self.other(e, b)
        if self.open_degree[a] == 0 and self.open_degree[b] == 0:
            return
        # Scanning the smaller neighbourhood keeps hubs from making this quadratic.
        small, large = a, b
        if self.start[a + 1] - self.start[a] > self.start[b + 1] - self.start[b]:
            small, large = b, a
        apexes = 0
        shielded = 0
        for i in range(self.start[small], self.start[small + 1]):
            c = self.neighbour[i]
            ac, bc = self.edge[i], self.find(large, c)
            if bc < 0:
                continue
            if small == b:
                ac, bc = bc, ac
            if self.into[bc] == c:
                self.force(ac, c, e, bc)  # rule 2: a -> b -> c
            elif self.into[ac] == a:
                self.force(bc, b, e, ac)  # rule 2: c -> a -> b
            if self.into[bc] == OPEN:
                shielded += 1
                if self.into[ac] == OPEN:
                    self.apex[apexes] = c
                    apexes += 1
        if self.open_degree[b] > shielded:
            for i in range(self.start[b], self.start[b + 1]):
                c = self.neighbour[i]
                if self.into[self.edge[i]] == OPEN and self.find(a, c) < 0:
                    self.force(self.edge[i], c, e, -1)  # rule 1
        if apexes:
            self.follow_kites(e, a, b, apexes)

    def follow_kites(self, e: Int, a: Int, b: Int, apexes: Int) -> None:
        """Apply rules 3 and 4, for a c that is open to a and b, and an arc that meets only one."""
        count = 0
        for i in range(self.start[a], self.start[a + 1]):
            if self.into[self.edge[i]] == a and self.find(self.neighbour[i], b) < 0:
                self.one_sided[count] = self.edge[i]
                count += 1
        at_a = count
        for i in range(self.start[b], self.start[b + 1]):
            d = self.neighbour[i]
            if d != a and self.into[self.edge[i]] >= 0 and self.find(a, d) < 0:
                self.one_sided[count] = self.edge[i]
                count += 1
        for k in range(count):
            arc = self.one_sided[k]
            d = self.other(arc, a if k < at_a else b)
            for j in range(apexes):
                c = self.apex[j]
                cd = self.find(c, d)
                if cd < 0 or self.into[cd] != OPEN:
                    continue
                if self.into[arc] == d:
                    self.force(cd, d, e, arc)  # rule 4: a -> b -> d
                else:
                    self.force(self.find(c, b), b, e, arc)  # d -> b (rule 3), d -> a (rule 4)

    # The methods below serve code that is not compiled.

    def is_simple(self) -> bool:
        """Say whether no pair is joined twice, as all other methods assume."""
        for v in range(self.n):
            for i in range(self.start[v] + 1, self.start[v + 1]):
                if self.neighbour[i] == self.neighbour[i - 1]:
                    return False
        return True

    def ends(self, e: Int) -> tuple[int, int]:
        """Return the ends of e, the tail first if it is directed."""
        if self.into[e] == self.tail[e]:
            return self.head[e], self.tail[e]
        return self.tail[e], self.head[e]

    def points_to(self, e: Int) -> int:
        return self.into[e]

    def premises(self, e: Int) -> list[int]:
        """List the arcs from which Meek's rules derived e. There are none if it was given."""
        if self.into[e] == OPEN:
            return []
        return [p for p in (self.premise[2 * e], self.premise[2 * e + 1]) if p >= 0]

    def arcs(self) -> list[tuple[int, int]]:
        """List the directed edges, in sorted order."""
        return [
            (u, self.neighbour[i])
            for u in range(self.n)
            for i in range(self.start[u], self.start[u + 1])
            if self.into[self.edge[i]] == self.neighbour[i]
        ]

    def open_edges(self) -> list[tuple[int, int]]:
        """List the undirected edges in sorted order, each with its smaller end first."""
        return [
            (u, self.neighbour[i])
            for u in range(self.n)
            for i in range(self.start[u], self.start[u + 1])
            if self.into[self.edge[i]] == OPEN and u < self.neighbour[i]
        ]

    def neighbours(self, v: Int) -> list[int]:
        self.check(v)
        return [self.neighbour[i] for i in range(self.start[v], self.start[v + 1])]

    def parents(self, v: Int) -> list[int]:
        return self.pointing(v, v)

    def siblings(self, v: Int) -> list[int]:
        """List the neighbours of v over undirected edges."""
        return self.pointing(v, OPEN)

    def children(self, v: Int) -> list[int]:
        self.check(v)
        return [
            self.neighbour[i]
            for i in range(self.start[v], self.start[v + 1])
            if self.into[self.edge[i]] == self.neighbour[i]
        ]

    def pointing(self, v: Int, mark: Int) -> list[int]:
        self.check(v)
        return [
            self.neighbour[i]
            for i in range(self.start[v], self.start[v + 1])
            if self.into[self.edge[i]] == mark
        ]

    def add(self, u: Int, v: Int) -> bool:
        """Orient u -> v and close. False, and no change, if the edge points the other way.

        In a closed, extendable graph every open edge can take either direction, so
        this is a complete test of consistency.
        """
        self.check(u)
        self.check(v)
        e = self.find(u, v)
        if e < 0:
            raise IndexError(f"There is no edge between {u} and {v}.")
        if self.into[e] == OPEN:
            self.orient(e, v)
            self.close()
        return self.into[e] == v

    def copy(self) -> Pdag:
        twin: Pdag = Pdag.__new__(Pdag)
        twin.build(self.n, self.tail, self.head, 0)
        for i in range(self.oriented):
            twin.orient(self.trail[i], self.into[self.trail[i]])
        twin.closed = self.closed
        return twin
