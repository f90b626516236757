# cython: infer_types=True
"""The inner loops between pairs of labels and pairs of vertices."""

from __future__ import annotations

from collections.abc import Mapping, Set
from typing import Any

from mecenum_adapters.core.kernel import ints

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

__all__ = ["labelled_edges", "numbered", "pair_up"]


def numbered(pairs: list, vertices: dict) -> tuple[Any, Any]:
    """The tails and heads of the pairs, which become tuples. New labels join `vertices`.

    Raises `TypeError` or `ValueError` at anything but an ordered pair of two labels.
    """
    tails: Ints = ints(len(pairs))
    heads: Ints = ints(len(pairs))
    for e in range(len(pairs)):
        pair = pairs[e]
        if type(pair) is not tuple:
            if type(pair) is not list and isinstance(pair, (str, bytes, Set, Mapping)):
                raise TypeError
            pair = pairs[e] = tuple(pair)
        u, v = pair
        tails[e], heads[e] = _vertex(vertices, u), _vertex(vertices, v)
        if tails[e] == heads[e]:
            raise ValueError
    return tails, heads


@cython.cfunc
def _vertex(vertices: dict, label: object) -> Int:
    found = vertices.get(label)
    if found is None:
        if label != label:  # NaN, which no later lookup would find
            raise ValueError
        found = vertices[label] = len(vertices)
    return found


def pair_up(pairs: list, tails: Ints, heads: Ints, n: Int) -> tuple[tuple, tuple]:
    """The pairs given one way, and those given both ways; each once, in order of appearance.

    >>> pairs = [("a", "b"), ("b", "c"), ("b", "a")]
    >>> pair_up(pairs, *numbered(pairs, {}), 3)
    ((('b', 'c'),), (('a', 'b'),))
    """
    m: Int = len(pairs)
    first: Ints = ints(n, -1)  # a list of the pairs at each lower end
    following: Ints = ints(m)
    earliest: Ints = ints(n, -1)  # for the lower end at hand, the first pair to each higher one
    ways: Bytes = bytearray(m)
    for e in range(m - 1, -1, -1):
        low = min(tails[e], heads[e])
        following[e], first[low] = first[low], e
    for low in range(n):
        e = first[low]
        while e >= 0:
            high = max(tails[e], heads[e])
            other = earliest[high]
            if other < 0 or min(tails[other], heads[other]) != low:
                earliest[high] = e
                ways[e] = 1
            elif tails[other] != tails[e]:
                ways[other] = 2
            e = following[e]
    one_way = [pairs[e] for e in range(m) if ways[e] == 1]
    return tuple(one_way), tuple([pairs[e] for e in range(m) if ways[e] == 2])


def labelled_edges(graph: Pdag, labels: list) -> tuple[tuple, tuple]:
    """`graph.arcs()` and `graph.open_edges()`, in labels."""
    arcs, lines = [], []
    for u in range(graph.n):
        for i in range(graph.start[u], graph.start[u + 1]):
            v, into = graph.neighbour[i], graph.into[graph.edge[i]]
            if into == v:
                arcs.append((labels[u], labels[v]))
            elif into == OPEN and u < v:
                lines.append((labels[u], labels[v]))
    return tuple(arcs), tuple(lines)
