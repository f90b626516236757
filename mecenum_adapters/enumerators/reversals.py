# cython: infer_types=True
"""Chickering-enum and SHD3-enum: walk the class by reversing covered edges.

Fix a first member. The parent of any other member reverses its lowest covered edge that
differs from the first (Chickering, UAI 1995, shows there is one). That makes a spanning tree
of depth at most m, so no member has to be remembered. Listing even depths on entry and odd
depths on exit keeps consecutive members within three reversals.

In a bucket the parents of a vertex form a clique, so u -> v is covered exactly when u is the
last parent of v and v has one parent more than u. Both facts are kept up to date.
"""

from __future__ import annotations

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.extension import bucket_orders
    from mecenum_adapters.core.kernel import Bytes, Int, Ints, Size, copy
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.extension import bucket_orders
    from cython.cimports.mecenum_adapters.core.kernel import Bytes, Int, Ints, Size, copy
    from cython.cimports.mecenum_adapters.core.pdag import Pdag

__all__ = ["Reversals"]


@cython.final
@cython.cclass
class Reversals:
    graph: Pdag
    width: Int
    alternate: Int  # 1: list odd depths on exit
    row: Bytes
    flipped: Bytes  # the edge differs from the first member
    last_parent: Ints
    in_degree: Ints
    path: Ints  # the edge reversed to reach each depth
    cursor: Ints  # per depth: the next candidate; -1 before the member is entered
    depth: Int

    def __init__(self, buckets: Pdag, alternate: bool) -> None:
        self.graph = buckets
        self.width = buckets.m - buckets.oriented
        self.alternate = alternate
        self.row = bytearray(buckets.m)
        self.flipped = bytearray(buckets.m)
        self.last_parent = ints(buckets.n, -1)
        self.in_degree = ints(buckets.n)
        self.path = ints(self.width + 1, self.width)
        self.cursor = ints(self.width + 1, -1)
        self.depth = 0
        placed: Bytes = bytearray(buckets.n)
        order: Ints = ints(buckets.n)
        starts: Ints = ints(buckets.n + 1)
        for k in range(starts[bucket_orders(buckets, order, starts)]):
            v = order[k]
            placed[v] = 1
            for i in range(buckets.start[v], buckets.start[v + 1]):
                w = buckets.neighbour[i]
                if not placed[w]:
                    self.row[buckets.edge[i]] = buckets.head[buckets.edge[i]] == w
                    self.last_parent[w] = v
                    self.in_degree[w] += 1

    def fill(self, out: Bytes, rows: Size) -> Size:
        done: Size = 0
        with cython.nogil:
            while done < rows and self.depth >= 0:
                on_exit = self.depth & self.alternate
                entering: Int = self.cursor[self.depth] < 0
                if entering:
                    self.cursor[self.depth] = 0
                elif self.descend():
                    continue
                if entering != on_exit:
                    copy(out, done * self.width, self.row, self.width)
                    done += 1
                if not entering:
                    if self.depth > 0:
                        self.reverse(self.path[self.depth])
                    self.depth -= 1
        return done

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def descend(self) -> Int:
        """Move to the next child, if there is one.

        The edge f that led here is covered and flipped. A child's edge must therefore be
        lower than f, or share an end with f so that it uncovers f.
        """
        f = self.path[self.depth]
        a, b, at_tail, at_both = 0, 0, 0, 0
        if self.depth > 0:
            a, b = self.graph.tail[f], self.graph.head[f]
            at_tail = self.graph.start[a + 1] - self.graph.start[a]
            at_both = at_tail + self.graph.start[b + 1] - self.graph.start[b]
        for k in range(self.cursor[self.depth], f + at_both):
            e = k
            if k >= f:
                slot = k - f
                slot += self.graph.start[a] if slot < at_tail else self.graph.start[b] - at_tail
                e = self.graph.edge[slot]
                if e <= f or e >= self.width:
                    continue
            if self.flipped[e] or not self.covered(e):
                continue
            self.reverse(e)
            if self.is_lowest(e):
                self.cursor[self.depth] = k + 1
                self.depth += 1
                self.path[self.depth] = e
                self.cursor[self.depth] = -1
                return 1
            self.reverse(e)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_lowest(self, e: Int) -> Int:
        for k in range(self.depth, 0, -1):
            if self.path[k] < e and self.covered(self.path[k]):
                return 0
        return 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def covered(self, e: Int) -> Int:
        v = self.graph.head[e] if self.row[e] else self.graph.tail[e]
        u = self.graph.other(e, v)
        return self.last_parent[v] == u and self.in_degree[v] == self.in_degree[u] + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reverse(self, e: Int) -> cython.void:
        """Reverse the covered edge e = u -> v."""
        v = self.graph.head[e] if self.row[e] else self.graph.tail[e]
        u = self.graph.other(e, v)
        for i in range(self.graph.start[v], self.graph.start[v + 1]):
            child = self.graph.neighbour[i]
            if self.last_parent[child] == v and self.graph.find(u, child) >= 0:
                self.last_parent[child] = u
        self.last_parent[v] = self.last_parent[u]
        self.last_parent[u] = v
        self.in_degree[v] -= 1
        self.in_degree[u] += 1
        self.row[e] ^= 1
        self.flipped[e] ^= 1
