# cython: infer_types=True
"""Closing a graph under tiers, which direct too many edges to follow each of them in turn.

If every end of an open edge has a tier and no bucket has an arc, then once the edges between tiers
are directed, only Meek's first rule is left to apply. Of two neighbours, the one with more parents
has a parent that the other does not see, and so points at the other. That holds if each parent has
directed all its edges, so the vertices with most parents go first.

Otherwise all four rules apply, but sets of bits show quickly that most arcs force nothing.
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

    False, and no change, if no member fits.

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
    is_plain = True
    for e in range(graph.m):
        u, v = graph.tail[e], graph.head[e]
        if graph.into[e] == OPEN and (parents[u] != parents[v] or min(tiers[u], tiers[v]) < 0):
            is_plain = False
    for e in range(graph.m):
        u, v = graph.tail[e], graph.head[e]
        if graph.into[e] == OPEN and tiers[u] != tiers[v] and min(tiers[u], tiers[v]) >= 0:
            head = v if tiers[u] < tiers[v] else u
            graph.orient(e, head)
            parents[head] += 1
    if is_plain:
        _point_at_fewer_parents(graph, parents)
        graph.closed = graph.oriented
    elif graph.n >> 4 <= graph.m // graph.n:  # The bits take no more room than the edges.
        _close_dense(graph)
    else:
        graph.close()
    if has_extension(graph, given):
        return True
    graph.undo(given)
    return False


@cython.cfunc
def _point_at_fewer_parents(graph: Pdag, parents: Ints) -> cython.void:
    """Direct each open edge towards the end with fewer parents, if they differ.

    A vertex waits on the stack for its number of parents. Entries that it has left are stale.
    """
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


@cython.cfunc
def _close_dense(graph: Pdag) -> cython.void:
    """Do as `Pdag.close`, but pass over each arc that cannot be a premise of any rule."""
    words: Int = (graph.n >> 4) + 1  # Each holds the bits of 16 vertices.
    seen: Ints = ints(graph.n * words)
    parents: Ints = ints(graph.n * words)
    children: Ints = ints(graph.n * words)
    for e in range(graph.m):
        _include(seen, words, graph.tail[e], graph.head[e])
        _include(seen, words, graph.head[e], graph.tail[e])
    noted: Int = 0
    while graph.closed < graph.oriented:
        while noted < graph.oriented:
            b = graph.into[graph.trail[noted]]
            a = graph.other(graph.trail[noted], b)
            _include(parents, words, b, a)
            _include(children, words, a, b)
            noted += 1
        e = graph.trail[graph.closed]
        graph.closed += 1
        b = graph.into[e]
        a = graph.other(e, b)
        forced: Int = 0  # by the first two rules
        apexes: Int = 0
        one_sided: Int = 0
        for word in range(words):
            i, j = a * words + word, b * words + word
            open_a = seen[i] & ~(parents[i] | children[i])
            open_b = seen[j] & ~(parents[j] | children[j])
            apart_from_a = ~seen[i] & ~(_bit(a) if word == a >> 4 else 0)
            forced |= (open_b & (apart_from_a | parents[i])) | (open_a & children[j])
            apexes |= open_a & open_b
            one_sided |= (parents[i] & ~seen[j]) | (seen[j] & apart_from_a)
        if forced or (apexes and one_sided):
            graph.follow(e)


@cython.cfunc
def _include(sets: Ints, words: Int, owner: Int, v: Int) -> cython.void:
    sets[owner * words + (v >> 4)] |= _bit(v)


@cython.cfunc
@cython.exceptval(check=False)
def _bit(v: Int) -> Int:
    return 1 << (v & 15)
