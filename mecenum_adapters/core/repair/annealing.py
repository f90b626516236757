# cython: infer_types=True
"""Where the exact search gives up: anneal over DAGs, a window of edges at a time.

Which arcs into a vertex are compelled depends only on the arcs into its parents, so after a
reversal the pattern is updated downstream as far as it changes. All arithmetic is on
integers, so every machine takes the same path.
"""

from __future__ import annotations

from array import array

from mecenum_adapters.core.kernel import let_signals_in, longs

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import OPEN, Bytes, Int, Ints, Long, Longs, lowest_bit
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.kernel import (
        OPEN,
        Bytes,
        Int,
        Ints,
        Long,
        Longs,
        lowest_bit,
    )
    from cython.cimports.mecenum_adapters.core.pdag import Pdag

__all__ = ["Annealer"]


@cython.final
@cython.cclass
class Annealer:
    graph: Pdag  # the skeleton
    into: Ints  # the DAG
    marks: Ints  # its pattern
    given: Ints
    required: Bytes
    cost: Int  # the edges on which `marks` and `given` differ
    effort: Long  # what is left of it
    random: Long
    queue: Ints
    queued: Bytes
    queue_start: Int
    queue_length: Int
    # Scratch space
    link: Ints  # the edge from each neighbour to the vertex being labelled, else -1
    level: Ints  # per parent: 1 if its arc is compelled, 2 if it is part of a v-structure
    stack: Ints
    # The window's vertices, numbered, with bit masks of where each leads
    number: Ints
    around: Longs
    within: Longs

    def __init__(
        self, skeleton: Pdag, into: list[int], given: list[int], required: bytearray, effort: Long
    ) -> None:
        n = skeleton.n
        self.graph = skeleton
        self.into, self.given = array("i", into), array("i", given)
        self.marks = array("i", given)
        self.required = required
        self.cost = 0
        self.effort = effort
        self.random = 1
        self.queue, self.queued = ints(n), bytearray(n)
        self.queue_start, self.queue_length = 0, 0
        self.link, self.level, self.stack = ints(n, -1), ints(n), ints(n)
        for v in range(n):
            self.push(v)
        self.settle()

    def state(self) -> tuple[int, list[int], list[int]]:
        """Return the cost, the DAG and its pattern."""
        return self.cost, list(self.into), list(self.marks)

    def has_effort(self) -> bool:
        return self.effort > 0

    def assign(self, window: Ints, heads: Ints) -> None:
        """Point the window's edges to `heads`, which must leave no cycle."""
        for k in range(len(window)):
            if self.into[window[k]] != heads[k]:
                self.reverse(window[k])
        self.settle()

    def anneal(self, window: Ints, steps: Int) -> None:
        """Reverse random edges of a connected window of at most 60, and end in the best state."""
        self.contract(window)
        size: Int = len(window)
        best: Ints = array("i", [self.into[window[k]] for k in range(size)])
        least = self.cost
        self.effort -= 40 * (self.graph.n + self.graph.m)  # for `contract` and `state`
        for step in range(steps):
            if self.effort <= 0:
                break
            if step % 256 == 0:
                let_signals_in()
            e = window[self.draw(size)]
            before = self.cost
            if self.required[e] or not self.turn(e):
                continue
            # Each further changed edge survives with a chance that falls from 45% to 5%.
            chance = 450 - 400 * step // steps
            while before < self.cost and self.draw(1000) < chance:
                before += 1
            if before < self.cost:
                self.turn(e)
            elif self.cost <= least:
                least = self.cost
                for k in range(size):
                    best[k] = self.into[window[k]]
        self.assign(window, best)

    @cython.cfunc
    def draw(self, bound: Int) -> Int:
        self.random = self.random * 48271 % 2147483647
        return self.random % bound

    @cython.cfunc
    def contract(self, window: Ints) -> cython.void:
        """Number the window's vertices, and find which reach which outside the window."""
        n = self.graph.n
        inside: Bytes = bytearray(self.graph.m)
        below: Longs = longs(n)  # the window's vertices that are reached first
        waiting: Ints = ints(n)
        one: Long = 1
        self.number, self.around, self.within = ints(n, -1), longs(62), longs(62)
        count = 0
        for k in range(len(window)):
            e = window[k]
            inside[e] = 1
            for v in (self.graph.tail[e], self.graph.head[e]):
                if self.number[v] < 0:
                    self.number[v] = count
                    count += 1
            v = self.into[e]
            self.within[self.number[self.graph.other(e, v)]] |= one << self.number[v]
        for e in range(self.graph.m):
            waiting[self.graph.other(e, self.into[e])] += 1
        count = 0
        for v in range(n):
            if not waiting[v]:
                self.stack[count] = v
                count += 1
        for k in range(n):  # children before parents
            v = self.stack[k]
            if self.number[v] >= 0:
                self.around[self.number[v]] = below[v]
                below[v] = one << self.number[v]
            for i in range(self.graph.start[v], self.graph.start[v + 1]):
                u, e = self.graph.neighbour[i], self.graph.edge[i]
                if self.into[e] == v:
                    if not inside[e]:
                        below[u] |= below[v]
                    waiting[u] -= 1
                    if not waiting[u]:
                        self.stack[count] = u
                        count += 1

    @cython.cfunc
    def turn(self, e: Int) -> Int:
        """Reverse an edge of the window and update the pattern, unless that closes a cycle."""
        one: Long = 1
        u, v = self.number[self.graph.other(e, self.into[e])], self.number[self.into[e]]
        seen = self.around[u] | (self.within[u] ^ one << v)
        frontier = seen
        while frontier:
            if seen >> v & 1:
                return 0
            w = lowest_bit(frontier)
            fresh = (self.around[w] | self.within[w]) & ~seen
            frontier = frontier & (frontier - 1) | fresh
            seen |= fresh
        self.within[u] ^= one << v
        self.within[v] ^= one << u
        self.reverse(e)
        self.settle()
        return 1

    @cython.cfunc
    def reverse(self, e: Int) -> cython.void:
        self.into[e] = self.graph.other(e, self.into[e])
        for v in (self.graph.tail[e], self.graph.head[e]):
            self.push(v)
            self.push_children(v)

    @cython.cfunc
    def push(self, v: Int) -> cython.void:
        if not self.queued[v]:
            self.queued[v] = 1
            self.queue[(self.queue_start + self.queue_length) % self.graph.n] = v
            self.queue_length += 1

    @cython.cfunc
    def push_children(self, v: Int) -> cython.void:
        for i in range(self.graph.start[v], self.graph.start[v + 1]):
            if self.into[self.graph.edge[i]] != v:
                self.push(self.graph.neighbour[i])

    @cython.cfunc
    def settle(self) -> cython.void:
        while self.queue_length:
            v = self.queue[self.queue_start]
            self.queue_start = (self.queue_start + 1) % self.graph.n
            self.queue_length -= 1
            self.queued[v] = 0
            self.label(v)

    @cython.cfunc
    def label(self, v: Int) -> cython.void:
        """Decide the marks of the arcs into v."""
        count = 0
        for i in range(self.graph.start[v], self.graph.start[v + 1]):
            u, e = self.graph.neighbour[i], self.graph.edge[i]
            self.link[u] = e
            self.effort -= self.graph.start[u + 1] - self.graph.start[u]
            if self.into[e] == v:
                self.level[u] = self.required[e]
                self.stack[count] = u
                count += 1
        for k in range(count):
            self.compel_from_outside(self.stack[k], v, count)
        again = 1
        while again:
            again = 0
            for k in range(count):
                if not self.level[self.stack[k]] and self.has_compelled_detour(self.stack[k], v):
                    self.level[self.stack[k]] = 1
                    again = 1
        for k in range(count):
            e = self.link[self.stack[k]]
            mark: Int = v if self.level[self.stack[k]] else OPEN
            if mark != self.marks[e]:
                self.cost += (self.marks[e] == self.given[e]) - (mark == self.given[e])
                self.marks[e] = mark
                self.push_children(v)
        for i in range(self.graph.start[v], self.graph.start[v + 1]):
            self.link[self.graph.neighbour[i]] = -1

    @cython.cfunc
    @cython.inline
    def is_parent(self, u: Int, v: Int) -> Int:
        return self.link[u] >= 0 and self.into[self.link[u]] == v

    @cython.cfunc
    def compel_from_outside(self, u: Int, v: Int, parents: Int) -> cython.void:
        """Mark v-structures at v, and apply rules 1 and 4 to each compelled d -> u apart from v."""
        adjacent = 1
        for i in range(self.graph.start[u], self.graph.start[u + 1]):
            d, e = self.graph.neighbour[i], self.graph.edge[i]
            adjacent += self.is_parent(d, v)
            if self.link[d] < 0 and self.into[e] == u and self.marks[e] == u:
                self.effort -= self.graph.start[d + 1] - self.graph.start[d]
                for j in range(self.graph.start[d], self.graph.start[d + 1]):
                    w = self.graph.neighbour[j]
                    if self.is_parent(w, v) and not self.level[w]:
                        self.level[w] = 1
        if adjacent < parents:
            self.level[u] = 2

    @cython.cfunc
    def has_compelled_detour(self, u: Int, v: Int) -> Int:
        """Say whether rule 2 or 3 compels u -> v, through a path u -> c -> v."""
        for i in range(self.graph.start[u], self.graph.start[u + 1]):
            c, e = self.graph.neighbour[i], self.graph.edge[i]
            if self.into[e] == c and self.is_parent(c, v):
                if self.level[c] == 2 or (self.level[c] and self.marks[e] == c):
                    return 1
        return 0
