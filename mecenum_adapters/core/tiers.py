# cython: infer_types=True
"""Closing a graph under tiers in near-linear time, where Meek's rules would take cubic time.

Once the edges between tiers are directed, only the first rule is left to apply. Of two neighbours,
the one with more parents has a parent that the other does not see, and so points at the other.
That holds if each parent has directed all its edges, so the vertices with most parents go first.
"""

from __future__ import annotations

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.extension import has_extension
    from mecenum_adapters.core.kernel import OPEN, Int, Ints
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.extension import has_extension
    from cython.cimports.mecenum_adapters.core.kernel import OPEN, Int, Ints
    from cython.cimports.mecenum_adapters.core.pdag import Pdag

__all__ = ["close_by_tiers"]


def close_by_tiers(graph: Pdag, tiers: Ints) -> bool:
    """Narrow a closed graph by each vertex's tier, which is negative for none.

    False, and no change, if no member fits. So too where the shortcut does not apply: if an open
    edge has an end without a tier, or a bucket has an arc.

    >>> from array import array
    >>> from mecenum_adapters.core.pdag import Pdag
    >>> graph = Pdag(3, [0, 1], [1, 2])
    >>> close_by_tiers(graph, array("i", [0, 1, 1])), graph.arcs()
    (True, [(0, 1), (1, 2)])
    """
    given = graph.oriented
    parents: Ints = ints(graph.n)
    for e in range(graph.m):
        head = graph.into[e]
        if head != OPEN:
            parents[head] += 1
            if 0 <= tiers[head] < tiers[graph.other(e, head)]:
                return False
    for e in range(graph.m):
        u, v = graph.tail[e], graph.head[e]
        if graph.into[e] == OPEN and (parents[u] != parents[v] or min(tiers[u], tiers[v]) < 0):
            return False
    for e in range(graph.m):
        u, v = graph.tail[e], graph.head[e]
        if graph.into[e] == OPEN and tiers[u] != tiers[v]:
            head = v if tiers[u] < tiers[v] else u
            graph.orient(e, head)
            parents[head] += 1
    _point_at_fewer_parents(graph, parents)
    graph.closed = graph.oriented
    if has_extension(graph, given):
        return True
    graph.undo(given)
    return False


@cython.cfunc
def _point_at_fewer_parents(graph: Pdag, parents: Ints) -> cython.void:
    """A vertex waits on the stack for its number of parents. Entries that it has left are stale."""
    stacks: list = [[] for _ in range(graph.n)]
    is_done: Ints = ints(graph.n)
    part: Ints = ints(graph.n)
    v: Int
    for v in range(graph.n):
        if graph.open_degree[v]:
            stacks[parents[v]].append(v)
    most: Int = graph.n - 1
    while most >= 0:
        if not stacks[most]:
            most -= 1
            continue
        v = stacks[most].pop()
        if is_done[v]:
            continue
        for k in range(_gather_equals(graph, v, parents, is_done, part)):
            for i in range(graph.start[part[k]], graph.start[part[k] + 1]):
                w = graph.neighbour[i]
                if not is_done[w] and graph.into[graph.edge[i]] == OPEN:
                    graph.orient(graph.edge[i], w)
                    parents[w] += 1
                    stacks[parents[w]].append(w)
                    most = max(most, parents[w])


@cython.cfunc
def _gather_equals(graph: Pdag, root: Int, parents: Ints, is_done: Ints, part: Ints) -> Int:
    """Fill `part` with all that open edges lead to through vertices with as many parents."""
    is_done[root] = 1
    part[0] = root
    count = 1
    done = 0
    while done < count:
        v = part[done]
        done += 1
        for i in range(graph.start[v], graph.start[v + 1]):
            w = graph.neighbour[i]
            if not is_done[w] and graph.into[graph.edge[i]] == OPEN and parents[w] == parents[v]:
                is_done[w] = 1
                part[count] = w
                count += 1
    return count
