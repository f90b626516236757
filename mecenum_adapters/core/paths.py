# cython: infer_types=True
"""Causal paths in a closed graph: what decides whether, and by what, an effect is identified."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Protocol

from mecenum_adapters.core.reach import reach

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import OPEN, Bytes, Int, Ints
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.kernel import OPEN, Bytes, Int, Ints
    from cython.cimports.mecenum_adapters.core.pdag import Pdag

__all__ = ["ALWAYS", "IDENTIFIED", "UNDECIDED", "Judge", "Paths", "mediators", "optimal_set"]

# What the members say of a vertex, as flags. Without either of the first two, it is no effect.
IDENTIFIED = 1  # a directed path leads to it
UNDECIDED = 2  # a possibly causal path leads to it that starts undirected
ALWAYS = 4  # it is a descendant in every member


class Directed(Protocol):
    def parents(self, v: int, /) -> list[int]: ...
    def children(self, v: int, /) -> list[int]: ...


def mediators(graph: Directed, xs: Collection[int], y: int) -> set[int]:
    """Return the vertices after xs on directed paths from xs to y, if there are any."""
    return reach(graph.children, xs) & reach(graph.parents, [y], xs)


def optimal_set(graph: Pdag, x: int, y: int) -> frozenset[int] | None:
    """Return the O-set of an identified effect, or None if y does not descend from x.

    >>> from mecenum_adapters.core.pdag import Pdag
    >>> optimal_set(Pdag(4, [0, 1, 3], [1, 2, 2], 3), 1, 2)
    frozenset({3})
    """
    between = mediators(graph, [x], y)
    parents = frozenset([p for v in between for p in graph.parents(v)])
    return parents - between - {x} if between else None


@cython.final
@cython.cclass
class Paths:
    """Searches on a graph, which may be oriented further between them.

    >>> from mecenum_adapters.core.pdag import Pdag
    >>> Paths(Pdag(3, [0, 1], [1, 2])).undecided_start([0], 2)
    (0, 1)
    """

    graph: Pdag
    stamp: Int
    seen: Ints  # the stamp of the last search that met the vertex
    banned: Ints
    stack: Ints
    unused: Ints  # for each vertex met, the steps onward that no path has taken yet
    unused_count: Ints
    queue: Ints  # four numbers a step: the path's second vertex, the last two, and its length

    def __init__(self, graph: Pdag) -> None:
        self.graph = graph
        self.stamp = 0
        self.seen, self.banned, self.stack = ints(graph.n), ints(graph.n), ints(graph.n)
        self.unused, self.unused_count = ints(2 * graph.m), ints(graph.n)
        self.queue = ints(8 * graph.m)

    @cython.cfunc
    def descend(self, x: Int, avoid: object) -> Int:
        """Stamp x and its descendants, which then fill `stack`, and return their number."""
        graph = self.graph
        graph.check(x)
        self.stamp += 1
        for other in avoid:  # type: ignore[attr-defined]
            self.seen[other] = self.stamp
        self.seen[x], self.stack[0] = self.stamp, x
        done, count = 0, 1
        while done < count:
            v = self.stack[done]
            done += 1
            for i in range(graph.start[v], graph.start[v + 1]):
                w = graph.neighbour[i]
                if graph.into[graph.edge[i]] == w and self.seen[w] != self.stamp:
                    self.seen[w], self.stack[count] = self.stamp, w
                    count += 1
        return count

    def has_path(self, x: Int, y: Int, avoid: Collection[int] = ()) -> bool:
        """Say whether a directed path leads from x to y."""
        self.descend(x, avoid)
        return self.seen[y] == self.stamp

    @cython.cfunc
    def spread(self, x: Int, avoid: object, y: Int) -> Int:
        """Queue the possibly causal paths that start undirected, until one ends in y.

        After its first vertex a shortest such path is unshielded, which rules out backward arcs;
        arcs back into its first vertex are avoided. Returns the number of steps queued.
        """
        graph = self.graph
        graph.check(x)
        self.stamp += 1
        for other in avoid:  # type: ignore[attr-defined]
            self.banned[other] = self.stamp
        self.banned[x] = self.stamp
        count = 0
        for i in range(graph.start[x], graph.start[x + 1]):
            w = graph.neighbour[i]
            if graph.into[graph.edge[i]] == x:
                self.banned[w] = self.stamp
            elif graph.into[graph.edge[i]] == OPEN and self.banned[w] != self.stamp:
                self.push(count, w, -1, w, 1)
                count += 1
        done = 0
        while done < count:
            previous, v = self.queue[4 * done + 1], self.queue[4 * done + 2]
            if v == y:
                return done + 1
            first = graph.start[v]
            if self.seen[v] != self.stamp:
                self.seen[v], self.unused_count[v] = self.stamp, 0
                for i in range(first, graph.start[v + 1]):
                    if (
                        graph.into[graph.edge[i]] != v
                        and self.banned[graph.neighbour[i]] != self.stamp
                    ):
                        self.unused[first + self.unused_count[v]] = graph.neighbour[i]
                        self.unused_count[v] += 1
            kept = first
            for i in range(first, first + self.unused_count[v]):
                w = self.unused[i]
                if previous >= 0 and (w == previous or graph.find(previous, w) >= 0):
                    self.unused[kept] = w
                    kept += 1
                else:
                    self.push(count, self.queue[4 * done], v, w, self.queue[4 * done + 3] + 1)
                    count += 1
            self.unused_count[v] = kept - first
            done += 1
        return count

    @cython.cfunc
    def push(self, k: Int, second: Int, previous: Int, v: Int, length: Int) -> cython.void:
        self.queue[4 * k], self.queue[4 * k + 1] = second, previous
        self.queue[4 * k + 2], self.queue[4 * k + 3] = v, length

    def undecided_start(self, xs: Collection[int], y: Int) -> tuple[int, int] | None:
        """Find the first edge of a shortest possibly causal path to y that starts undirected.

        Without one the effect is identified.
        """
        edge, shortest = None, self.graph.m + 1
        for x in xs:
            last = 4 * self.spread(x, xs, y) - 4
            if last >= 0 and self.queue[last + 2] == y and self.queue[last + 3] < shortest:
                edge, shortest = (x, self.queue[last]), self.queue[last + 3]
        return edge

    def flag(self, x: Int, parent_sets: Sequence[frozenset[int]], flags: Bytes) -> None:
        """Add the flags of each vertex as an effect of x, given all possible parent sets of x."""
        graph = self.graph
        for k in range(self.spread(x, (), -1)):
            flags[self.queue[4 * k + 2]] |= 2
        count = self.descend(x, ())
        for k in range(count):
            flags[self.stack[k]] |= 1
        # Once the edges at x are directed, a possibly causal path has a directed shortcut.
        always: list = []
        mark = graph.oriented
        for case, parents in enumerate(parent_sets):
            self.give_parents(x, parents)
            size = self.descend(x, ())
            graph.undo(mark)
            if case:
                always = [v for v in always if self.seen[v] == self.stamp]
            else:
                always = [self.stack[k] for k in range(size)]
            if len(always) == count:
                break
        for v in always:
            flags[v] |= 4

    @cython.cfunc
    def give_parents(self, x: Int, parents: frozenset) -> cython.void:
        graph = self.graph
        for i in range(graph.start[x], graph.start[x + 1]):
            if graph.into[graph.edge[i]] == OPEN:
                w = graph.neighbour[i]
                graph.orient(graph.edge[i], x if w in parents else w)
        graph.close()

    def descendants(self, x: Int, parents: frozenset) -> frozenset:
        """Find x and its descendants where it has these parents. All such members agree on them."""
        mark = self.graph.oriented
        self.give_parents(x, parents)
        count = self.descend(x, ())
        self.graph.undo(mark)
        return frozenset([self.stack[k] for k in range(count)])

    def number_optimal_sets(
        self, x: Int, parents: frozenset, ys: Ints, numbers: dict, out: Ints
    ) -> None:
        """Give the number of the O-set of each y that descends from x, where x has these parents.

        New sets are added to `numbers`. A vertex's O-set is its parents that do not descend from
        x, with the O-sets of those that do.
        """
        graph = self.graph
        mark = graph.oriented
        self.give_parents(x, parents)
        count = self.descend(x, ())
        sets: dict = {}
        waiting: Ints = self.unused_count
        for k in range(1, count):
            v = self.stack[k]
            outside = []
            waiting[v] = 0
            for i in range(graph.start[v], graph.start[v + 1]):
                if graph.into[graph.edge[i]] == v:
                    if self.seen[graph.neighbour[i]] == self.stamp:
                        waiting[v] += 1
                    else:
                        outside.append(graph.neighbour[i])
            sets[v] = frozenset(outside)
        done, count = 0, 1
        while done < count:  # the descendants again, parents first
            v = self.stack[done]
            done += 1
            for i in range(graph.start[v], graph.start[v + 1]):
                w = graph.neighbour[i]
                if graph.into[graph.edge[i]] == w:
                    if v != x and sets[v]:
                        sets[w] = sets[w] | sets[v] if sets[w] else sets[v]
                    waiting[w] -= 1
                    if not waiting[w]:
                        self.stack[count] = w
                        count += 1
        graph.undo(mark)
        for k in range(len(ys)):
            if ys[k] != x and self.seen[ys[k]] == self.stamp:
                out[k] = numbers.setdefault(sets[ys[k]], len(numbers))


@cython.final
@cython.cclass
class Judge:
    """The terms of the SID (Peters and Bühlmann, 2015), for a true DAG.

    >>> from mecenum_adapters.core.pdag import Pdag
    >>> Judge(Pdag(3, [0, 1], [1, 2], 2)).misjudged(1, [])
    1
    """

    graph: Pdag
    middle: Ints  # among a vertex's slots in `others`, where parents end and children begin
    others: Ints
    # The bits 1, 2, 4 and 8 say that a walk has come: causal and open, causal and blocked, open
    # and going down, open and going up. 16 marks the vertices that are adjusted for.
    states: Ints
    queue: Ints

    def __init__(self, dag: Pdag) -> None:
        self.graph, self.middle, self.others = dag, ints(dag.n), ints(2 * dag.m)
        self.states, self.queue = ints(dag.n), ints(4 * dag.n + 1)
        for v in range(dag.n):
            parents = dag.parents(v)
            self.middle[v] = dag.start[v] + len(parents)
            for k, w in enumerate(parents + dag.children(v)):
                self.others[dag.start[v] + k] = w

    def misjudged(self, x: Int, given: Collection[int]) -> int:
        """Count the effects of x that come out wrong if `given` is taken for its parents.

        Adjusting fails for the ends of causal walks that it blocks, and of other walks that it
        leaves open. For a vertex in `given` the claim is that it is no descendant.
        """
        graph = self.graph
        z: Int
        for z in [x, *given]:
            graph.check(z)
        for z in given:
            self.states[z] = 16
        self.states[x] = 15
        count = self.spread(graph.start[x], self.middle[x], 3, 0)
        count = self.spread(self.middle[x], graph.start[x + 1], 0, count)
        done = 0
        wrong: Int = 0
        while done < count:
            v, state = self.queue[done] >> 2, self.queue[done] & 3
            done += 1
            is_given = self.states[v] >> 4
            if state != 1 and (state == 3) != is_given:
                count = self.spread(graph.start[v], self.middle[v], 3, count)
            if state < 2 or not is_given:
                down = 2 if state >= 2 else state | is_given
                count = self.spread(self.middle[v], graph.start[v + 1], down, count)
        for k in range(count):
            v = self.queue[k] >> 2
            wrong += self.states[v] & (3 if self.states[v] >> 4 else 14) != 0
            self.states[v] = 0
        for z in [x, *given]:
            self.states[z] = 0
        return wrong

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def spread(self, low: Int, high: Int, state: Int, count: Int) -> Int:
        """Queue the neighbours that are new in this state. For speed, it has no branch."""
        for i in range(low, high):
            w = self.others[i]
            self.queue[count] = 4 * w + state
            count += ~self.states[w] >> state & 1
            self.states[w] |= 1 << state
        return count
