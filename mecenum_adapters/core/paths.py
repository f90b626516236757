# cython: infer_types=True
"""Causal paths in a closed graph: what decides whether, and by what, an effect is identified."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from mecenum_adapters.core.kernel import ints
from mecenum_adapters.core.reach import reach

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.kernel import OPEN, Bytes, Int, Ints
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.kernel import OPEN, Bytes, Int, Ints
    from cython.cimports.mecenum_adapters.core.pdag import Pdag

__all__ = ["ALWAYS", "IDENTIFIED", "UNDECIDED", "Paths", "mediators", "optimal_set"]

# What the members say of a vertex, as flags. Without either of the first two, it is no effect.
IDENTIFIED = 1  # a directed path leads to it
UNDECIDED = 2  # a possibly causal path leads to it that starts undirected
ALWAYS = 4  # it is a descendant in every member


def mediators(graph: Any, xs: Collection[int], y: int) -> set[int]:
    """The vertices after xs on directed paths from xs to y; none if there is no such path."""
    return reach(graph.children, xs) & reach(graph.parents, [y], xs)


def optimal_set(graph: Pdag, x: int, y: int) -> frozenset[int] | None:
    """The O-set of an identified effect, or None if y is no descendant of x.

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
    states: Ints  # for each vertex met, a bit for each state in which a walk has come
    queue: Ints  # four numbers a step: the path's second vertex, the last two, and its length

    def __init__(self, graph: Pdag) -> None:
        self.graph = graph
        self.stamp = 0
        self.seen, self.banned, self.stack = ints(graph.n), ints(graph.n), ints(graph.n)
        self.unused, self.unused_count = ints(2 * graph.m), ints(graph.n)
        self.states, self.queue = ints(graph.n), ints(8 * graph.m)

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
        """Whether a directed path leads from x to y."""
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
        """The first edge of a shortest possibly causal path from xs to y that starts undirected.

        Without one the effect is identified.
        """
        edge, shortest = None, self.graph.m + 1
        for x in xs:
            last = 4 * self.spread(x, xs, y) - 4
            if last >= 0 and self.queue[last + 2] == y and self.queue[last + 3] < shortest:
                edge, shortest = (x, self.queue[last]), self.queue[last + 3]
        return edge

    def misjudged(self, x: Int, given: Collection[int]) -> int:
        """In a DAG: the effects of x that come out wrong if `given` is taken for its parents.

        This is the term of x in the SID (Peters and Bühlmann, 2015). Adjusting fails for the ends
        of causal walks that `given` blocks, and of other walks that it leaves open.
        """
        graph = self.graph
        graph.check(x)
        self.stamp += 1
        z: Int
        for z in given:
            graph.check(z)
            self.banned[z] = self.stamp
        # The states of a walk: causal and open, causal and blocked, other going down, or going up.
        self.seen[x], self.states[x] = self.stamp, 15
        count = 0
        for i in range(graph.start[x], graph.start[x + 1]):
            count = self.reached(graph.neighbour[i], 3 * (graph.into[graph.edge[i]] == x), count)
        done = wrong = 0
        while done < count:
            v, state = self.queue[done] >> 2, self.queue[done] & 3
            done += 1
            is_given = self.banned[v] == self.stamp
            down = (1 if is_given else state) if state < 2 else (-1 if is_given else 2)
            up = 3 if (state == 3) != is_given and state != 1 else -1
            for i in range(graph.start[v], graph.start[v + 1]):
                onward = up if graph.into[graph.edge[i]] == v else down
                if onward >= 0:
                    count = self.reached(graph.neighbour[i], onward, count)
        for k in range(count):
            v = self.queue[k] >> 2
            wrong += self.states[v] & (3 if self.banned[v] == self.stamp else 14) != 0
            self.states[v] = 0
        return wrong

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def reached(self, v: Int, state: Int, count: Int) -> Int:
        if self.seen[v] != self.stamp:
            self.seen[v], self.states[v] = self.stamp, 0
        if self.states[v] >> state & 1:
            return count
        self.states[v] |= 1 << state
        self.queue[count] = 4 * v + state
        return count + 1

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
            for i in range(graph.start[x], graph.start[x + 1]):
                if graph.into[graph.edge[i]] == OPEN:
                    w = graph.neighbour[i]
                    graph.orient(graph.edge[i], x if w in parents else w)
            graph.close()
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
