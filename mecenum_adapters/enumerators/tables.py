"""Ready-made member lists of small components."""

from array import array
from functools import lru_cache
from itertools import combinations
from math import factorial

import numpy as np

from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.enumerators.mcs import Mcs

__all__ = ["TABLED", "table"]

TABLED = 6  # The pairs of this many vertices fit one integer, at two bits each.
_PAIRS = list(combinations(range(TABLED), 2))


@lru_cache(maxsize=8192)
def table(shape: int) -> "array[int]":
    """Return the number of members of a component, followed by one bit mask for each.

    `shape` has two bits for each pair i < j, in lexicographic order: 0 for no edge, 1 for an
    open edge, 2 for i -> j, 3 for j -> i. Bit k of a mask is set if the k-th open edge is i -> j.

    >>> list(table(1))
    [2, 1, 0]
    """
    coded = [(pair, shape >> 2 * k & 3) for k, pair in enumerate(_PAIRS)]
    edges = [pair for pair, code in coded if code == 1]
    width = len(edges)
    edges += [pair if code == 2 else pair[::-1] for pair, code in coded if code > 1]
    graph = Pdag(TABLED, [u for u, _ in edges], [v for _, v in edges])
    for e in range(width, len(edges)):
        graph.orient(e, edges[e][1])
    rows = np.empty((factorial(TABLED), width), np.uint8)
    count = Mcs(graph).fill(rows.reshape(-1).data, len(rows))
    return array("i", [count, *(rows[:count] @ (1 << np.arange(width))).tolist()])
