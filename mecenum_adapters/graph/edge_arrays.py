# cython: infer_types=True
"""The inner loops between pairs of labels and pairs of vertices."""

from __future__ import annotations

from array import array
from collections.abc import Mapping, Set
from typing import Any

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import flags, ints
    from mecenum_adapters.core.kernel import OPEN, Bytes, Int, Ints, Size, picked, small_integer
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.buffers import flags, ints
    from cython.cimports.mecenum_adapters.core.kernel import (
        OPEN,
        Bytes,
        Int,
        Ints,
        Size,
        picked,
        small_integer,
    )
    from cython.cimports.mecenum_adapters.core.pdag import Pdag

__all__ = ["Arcs", "labelled_edges", "numbered"]


def numbered(pairs: list, vertices: dict) -> tuple[Any, Any]:
    """Return the vertices of the pairs' tails and heads. New labels are added to `vertices`."""
    tails, heads = array("i", (0,)) * len(pairs), array("i", (0,)) * len(pairs)
    _number(pairs, vertices, tails, heads)
    return tails, heads


@cython.cfunc
def _number(pairs: list, vertices: dict, tails: Ints, heads: Ints) -> cython.void:
    """Fill in the tails and heads. A malformed pair raises `TypeError` or `ValueError`."""
    known: Ints = ints(min(2 * len(pairs) + 1, 1 << 20), -1)  # for labels that are small integers
    for e in range(len(pairs)):
        pair = pairs[e]
        if type(pair) is not tuple:
            if type(pair) is not list and isinstance(pair, (str, bytes, Set, Mapping)):
                raise TypeError
            pair = pairs[e] = tuple(pair)
        u, v = pair
        tails[e], heads[e] = _vertex(vertices, u, known), _vertex(vertices, v, known)
        if tails[e] == heads[e]:
            raise ValueError


@cython.cfunc
@cython.inline
def _vertex(vertices: dict, label: object, known: Ints) -> Int:
    k: Size = small_integer(label)
    if 0 <= k < len(known) and known[k] >= 0:
        return known[k]
    found = vertices.get(label)
    if found is None:
        if label != label:  # NaN, which no later lookup would find
            raise ValueError
        found = vertices[label] = len(vertices)
    if 0 <= k < len(known):
        known[k] = found
    return found


@cython.final
@cython.cclass
class Arcs:
    """A list of pairs, in which one given both ways is an undirected edge, with its ends numbered.

    >>> Arcs([("a", "b"), ("b", "c"), ("b", "a")], {}).edges()
    ((('b', 'c'),), (('a', 'b'),))
    """

    vertices: dict
    directed: tuple
    undirected: tuple
    tails: Ints  # of the directed edges, and then of the others
    heads: Ints

    def __init__(self, pairs: list, vertices: dict) -> None:
        m: Int = len(pairs)
        tails: Ints = ints(m)
        heads: Ints = ints(m)
        _number(pairs, vertices, tails, heads)
        ways: Bytes = _ways(tails, heads, len(vertices))
        self.vertices, self.tails, self.heads = vertices, ints(m), ints(m)
        arcs: Int = 0
        end: Int = 0
        for e in range(m):
            end += ways[e] & 1
        places: Ints = ints(m)
        for e in range(m):
            if ways[e]:
                k = arcs if ways[e] == 1 else end
                self.tails[k], self.heads[k], places[k] = tails[e], heads[e], e
                arcs, end = arcs + (ways[e] & 1), end + (ways[e] >> 1)
        self.tails, self.heads = self.tails[:end], self.heads[:end]
        self.directed, self.undirected = (
            picked(pairs, places[:arcs]),
            picked(pairs, places[arcs:end]),
        )

    def edges(self) -> tuple[tuple, tuple]:
        """Return the directed and the undirected edges, each once, in order of appearance."""
        return self.directed, self.undirected

    def numbers(self) -> dict:
        return self.vertices

    def pdag(self, vertices: dict) -> Pdag:
        """Return the graph on integers, under this or another numbering of the same labels."""
        tails: Ints = self.tails
        heads: Ints = self.heads
        if vertices is not self.vertices:
            new: Ints = ints(len(self.vertices))
            v: Int
            for label, v in self.vertices.items():
                new[v] = vertices[label]
            tails, heads = ints(len(tails)), ints(len(heads))
            for e in range(len(tails)):
                tails[e], heads[e] = new[self.tails[e]], new[self.heads[e]]
        graph: Pdag = Pdag.__new__(Pdag)
        return graph.build(len(vertices), tails, heads, len(self.directed))


@cython.cfunc
def _ways(tails: Ints, heads: Ints, n: Int) -> Bytes:
    """Count the directions in which each edge is given, at the edge's first pair."""
    m: Int = len(tails)
    starts: Ints = ints(n + 1)  # of the pairs at each lower end
    by_low: Ints = ints(m)
    earliest: Ints = ints(n)  # for the lower end at hand, the first pair to each higher one
    owner: Ints = ints(n, -1)
    ways: Bytes = flags(m)
    for e in range(m):
        starts[min(tails[e], heads[e])] += 1
    for v in range(n):
        starts[v + 1] += starts[v]
    for e in range(m - 1, -1, -1):
        low = min(tails[e], heads[e])
        starts[low] -= 1
        by_low[starts[low]] = e
    for k in range(m):
        e = by_low[k]
        low, high = min(tails[e], heads[e]), max(tails[e], heads[e])
        if owner[high] != low:
            owner[high], earliest[high], ways[e] = low, e, 1
        elif tails[earliest[high]] != tails[e]:
            ways[earliest[high]] = 2
    return ways


def labelled_edges(graph: Pdag, labels: list) -> tuple[tuple, tuple]:
    """Return `graph.arcs()` and `graph.open_edges()`, with labels in place of vertices."""
    arcs, lines = [], []
    for u in range(graph.n):
        for i in range(graph.start[u], graph.start[u + 1]):
            v, into = graph.neighbour[i], graph.into[graph.edge[i]]
            if into == v:
                arcs.append((labels[u], labels[v]))
            elif into == OPEN and u < v:
                lines.append((labels[u], labels[v]))
    return tuple(arcs), tuple(lines)
