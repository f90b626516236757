# cython: infer_types=True
"""From a pattern to one of its DAGs, and from a DAG to its CPDAG.

A *bucket* is the subgraph induced by a connected component of the undirected edges. In a
closed graph the buckets can be oriented independently of each other.
"""

from __future__ import annotations

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import flags, ints
    from mecenum_adapters.core.kernel import OPEN, Bytes, Int, Ints
    from mecenum_adapters.core.pdag import Pdag
    from mecenum_adapters.core.search import Search
else:
    from cython.cimports.mecenum_adapters.core.buffers import flags, ints
    from cython.cimports.mecenum_adapters.core.kernel import OPEN, Bytes, Int, Ints
    from cython.cimports.mecenum_adapters.core.pdag import Pdag
    from cython.cimports.mecenum_adapters.core.search import Search

__all__ = [
    "bucket_graph",
    "close_pattern",
    "extend",
    "has_extension",
    "topological_order",
    "undirect",
]


def topological_order(graph: Pdag) -> Ints:
    """List the vertices, parents first, without those on or below a directed cycle."""
    waiting: Ints = ints(graph.n)
    order: Ints = ints(graph.n + 1)
    for e in range(graph.m):
        if graph.into[e] >= 0:
            waiting[graph.into[e]] += 1
    count: Int = 0
    for v in range(graph.n):
        order[count] = v
        count += waiting[v] == 0
    done = 0
    while done < count:
        v = order[done]
        done += 1
        for i in range(graph.start[v], graph.start[v + 1]):
            w = graph.neighbour[i]
            is_child: Int = graph.into[graph.edge[i]] == w  # a branch would be mispredicted
            waiting[w] -= is_child
            order[count] = w
            count += is_child & (waiting[w] == 0)
    return order[:count]


@cython.cfunc
def _in_v_structure(dag: Pdag, order: Ints, first: Int) -> Bytes:
    """Flag the arcs of a DAG that are part of a v-structure, at least from `trail[first]` on."""
    flagged: Bytes = flags(dag.m)
    moral: Bytes = flags(dag.n)  # the vertex's parents are a clique
    position: Ints = ints(dag.n)
    parents: Ints = ints(dag.n + 1)
    wanted: Bytes = flags(dag.n)
    for k in range(first, dag.m):
        wanted[dag.into[dag.trail[k]]] = 1
    for k in range(dag.n):
        v = order[k]
        position[v] = k
        if not wanted[v]:
            moral[v] = dag.start[v + 1] - dag.start[v] < 2 or k == 0
            continue
        count: Int = 0
        last: Int = -1
        for i in range(dag.start[v], dag.start[v + 1]):
            parents[count] = i
            count += dag.into[dag.edge[i]] == v
        for j in range(count):
            if last < 0 or position[dag.neighbour[parents[j]]] > position[last]:
                last = dag.neighbour[parents[j]]
        # If the last parent is moral and sees all the others, no pair needs testing.
        moral[v] = last < 0 or moral[last]
        for j in range(count):
            p = dag.neighbour[parents[j]]
            if p != last and dag.find(p, last) < 0:
                moral[v] = 0
        if moral[v]:
            continue
        moral[v] = 1
        for j in range(count):
            p = dag.neighbour[parents[j]]
            for i in range(count):
                if i != j and dag.find(p, dag.neighbour[parents[i]]) < 0:
                    flagged[dag.edge[parents[j]]] = 1
                    moral[v] = 0
                    break
    return flagged


def undirect(dag: Pdag) -> bool:
    """Turn a DAG into its CPDAG, in place. False, and no change, if it has a cycle.

    >>> from mecenum_adapters.core.pdag import Pdag
    >>> dag = Pdag(4, [0, 1, 3], [1, 2, 2], 3)
    >>> undirect(dag), dag.arcs(), dag.open_edges()
    (True, [(1, 2), (3, 2)], [(0, 1)])
    """
    order: Ints = topological_order(dag)
    if len(order) < dag.n:
        return False
    flagged: Bytes = _in_v_structure(dag, order, 0)
    target: Ints = ints(dag.m)
    for e in range(dag.m):
        target[e] = dag.into[e]
    dag.undo(0)
    for e in range(dag.m):
        if flagged[e]:
            dag.orient(e, target[e])
    dag.close()
    return True


@cython.cfunc
def _collect(graph: Pdag, root: Int, bucket: Ints, members: Ints) -> Int:
    """Gather the bucket of `root` in `members`, mark it in `bucket` and return its size."""
    bucket[root] = root
    members[0] = root
    count = 1
    done = 0
    while done < count:
        v = members[done]
        done += 1
        for i in range(graph.start[v], graph.start[v + 1]):
            w = graph.neighbour[i]
            if bucket[w] < 0 and graph.into[graph.edge[i]] == OPEN:
                bucket[w] = root
                members[count] = w
                count += 1
    return count


def bucket_orders(graph: Pdag, order: Ints, starts: Ints) -> Int:
    """Find a maximum cardinality order of each bucket that has an edge, and count the buckets.

    That of bucket b is `order[starts[b] : starts[b + 1]]`.
    """
    search: Search = Search(graph)
    bucket: Ints = ints(graph.n, -1)
    members: Ints = ints(graph.n)
    count = 0
    for v in range(graph.n):
        if graph.open_degree[v] and bucket[v] < 0:
            size = _collect(graph, v, bucket, members)
            starts[count + 1] = search.order(members, size, order, starts[count])
            count += 1
    return count


def extend(graph: Pdag) -> None:
    """Orient all open edges of a closed graph: a consistent extension, if there is one."""
    order: Ints = ints(graph.n)
    starts: Ints = ints(graph.n + 1)
    position: Ints = ints(graph.n)
    for k in range(starts[bucket_orders(graph, order, starts)]):
        position[order[k]] = k
    for e in range(graph.m):
        if graph.into[e] == OPEN:
            a, b = graph.tail[e], graph.head[e]
            graph.orient(e, b if position[a] < position[b] else a)


def close_pattern(graph: Pdag) -> bool:
    """Close a pattern under Meek's rules and say whether it has a consistent extension.

    The answer rests on building an extension and checking it against the definition.

    >>> from mecenum_adapters.core.pdag import Pdag
    >>> close_pattern(Pdag(4, [0, 1, 2, 3], [1, 2, 3, 0]))
    False
    """
    given = graph.oriented
    graph.close()
    return has_extension(graph, given)


def has_extension(graph: Pdag, given: Int) -> bool:
    """Say whether a closed graph has an extension that adds no v-structure to its given arcs.

    Those are the first `given` arcs that were oriented.
    """
    mark = graph.oriented
    extend(graph)
    order: Ints = topological_order(graph)
    sound = len(order) == graph.n
    if sound:
        flagged: Bytes = _in_v_structure(graph, order, given)
        for k in range(given, graph.m):
            if flagged[graph.trail[k]]:
                sound = False
    graph.undo(mark)
    return sound


def bucket_graph(graph: Pdag) -> Pdag:
    """Return the closed graph without the arcs between its buckets.

    Its first edges are `graph.open_edges()`, in that order: the columns of an orientation row.
    """
    bucket: Ints = ints(graph.n, -1)
    members: Ints = ints(graph.n)
    for v in range(graph.n if graph.oriented else 0):
        if graph.open_degree[v] and bucket[v] < 0:
            _collect(graph, v, bucket, members)
    tails: Ints = ints(graph.m)
    heads: Ints = ints(graph.m)
    m, end = 0, graph.m - graph.oriented
    for u in range(graph.n):
        for i in range(graph.start[u], graph.start[u + 1] if graph.open_degree[u] else 0):
            w, into = graph.neighbour[i], graph.into[graph.edge[i]]
            if into == OPEN and u < w:
                tails[m], heads[m] = u, w
                m += 1
            elif into == w and bucket[u] == bucket[w]:
                tails[end], heads[end] = u, w
                end += 1
    buckets: Pdag = Pdag.__new__(Pdag)
    buckets.build(graph.n, tails[:end], heads[:end], 0)
    for e in range(graph.m - graph.oriented, buckets.m):
        buckets.orient(e, buckets.head[e])
    buckets.closed = buckets.oriented
    return buckets
