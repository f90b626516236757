# cython: infer_types=True
"""A clique tree for each bucket, read off a maximum cardinality search."""

from __future__ import annotations

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.extension import bucket_orders
    from mecenum_adapters.core.kernel import Bytes, Int
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.extension import bucket_orders

__all__ = ["CliqueTree"]


class CliqueTree:
    """Clique k is `members[start[k] : start[k + 1]]`; its first `shared[k]` are in its parent too.

    Link 2k leads from that parent to k, and link 2k + 1 back. Bucket b has the cliques from
    `roots[b]` up to `roots[b + 1]`.

    >>> from mecenum_adapters.core.pdag import Pdag
    >>> tree = CliqueTree(Pdag(3, [0, 1], [1, 2]))
    >>> sorted(tree.clique(1)), sorted(tree.separator(2))
    ([1, 2], [1])
    """

    def __init__(self, buckets: Pdag) -> None:
        n = buckets.n
        self.order, self.firsts, self.roots = ints(n), ints(n + 1), ints(n + 1)
        self.buckets = bucket_orders(buckets, self.order, self.firsts)
        self.count = 0
        self.members, self.start = ints(2 * (n + buckets.m)), ints(n + 1)
        self.shared, self.parent = ints(n), ints(n)
        self.first_link, self.next_link = ints(n, -1), ints(2 * n)  # the links leaving a clique
        self.home = ints(n, -1)  # a clique with the vertex and its earlier neighbours
        self.position, self.bucket = ints(n), ints(n, -1)
        for b in range(self.buckets):
            for step in range(self.firsts[b], self.firsts[b + 1]):
                v = self.order[step]
                self.bucket[v], self.position[v] = b, step
                self.add(buckets, v)
            self.roots[b + 1] = self.count

    def vertices(self, bucket: Int) -> list:
        return [self.order[k] for k in range(self.firsts[bucket], self.firsts[bucket + 1])]

    def add(self, graph: Pdag, v: Int) -> None:
        """Add a vertex. A new clique starts where the search's label does not rise."""
        k, end = self.count, self.start[self.count]
        earlier, parent = 0, -1
        for i in range(graph.start[v], graph.start[v + 1]):
            w = graph.neighbour[i]
            if self.home[w] >= 0:
                self.members[end + earlier] = w
                earlier += 1
                parent = max(parent, self.home[w])
        if not earlier or earlier < end - self.start[k - 1]:
            self.shared[k], self.parent[k] = earlier, parent
            if earlier:
                self.next_link[2 * k], self.first_link[parent] = self.first_link[parent], 2 * k
                self.next_link[2 * k + 1], self.first_link[k] = -1, 2 * k + 1
            end += earlier
            self.count += 1
        self.members[end] = v
        self.start[self.count] = end + 1
        self.home[v] = self.count - 1

    def target(self, link: Int) -> Int:
        return self.parent[link >> 1] if link & 1 else link >> 1

    def flag(self, flags: Bytes, link: Int, value: Int) -> None:
        first = self.start[link >> 1]
        for i in range(first, first + self.shared[link >> 1]):
            flags[self.members[i]] = value

    def flagged(self, flags: Bytes, link: Int) -> Int:
        """Count the flagged vertices of the link's separator."""
        first, count = self.start[link >> 1], 0
        for i in range(first, first + self.shared[link >> 1]):
            count += flags[self.members[i]]
        return count

    def clique(self, k: Int) -> frozenset:
        return frozenset([self.members[i] for i in range(self.start[k], self.start[k + 1])])

    def separator(self, link: Int) -> frozenset:
        first = self.start[link >> 1]
        return frozenset([self.members[first + i] for i in range(self.shared[link >> 1])])
