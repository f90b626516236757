# cython: infer_types=True
"""Clique-Picking: the number of members of each bucket, without listing them.

After Wienöbst, Bannach and Liśkiewicz, JMLR 24, 2023. Every member starts with some maximal
clique K. It is credited to the one nearest the root of a clique tree, by counting only those
orders of K that do not start with a separator on the way there (its *stops*). What stays
undecided after K are *flowers*: the cliques around a separator (the *base*), less that base.

A flower is entered over a tree link and covers further links. Giving each link the ratio of
its flower's count to the ratios of the links it covers makes the product for K telescope:
it is the product over all links that point away from K. Moving K to a neighbour turns one
link around, so all cliques of a flower are weighed in a single pass.

Variables declared `int` are Python's unbounded integers.
"""

from __future__ import annotations

from math import factorial, gcd
from typing import NamedTuple

from mecenum_adapters.core.counting.posets import Budget, Poset

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import flags, ints
    from mecenum_adapters.core.counting.clique_tree import CliqueTree
    from mecenum_adapters.core.kernel import Bytes, Int, Ints
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.buffers import flags, ints
    from cython.cimports.mecenum_adapters.core.counting.clique_tree import CliqueTree
    from cython.cimports.mecenum_adapters.core.kernel import Bytes, Int, Ints
    from cython.cimports.mecenum_adapters.core.pdag import Pdag

__all__ = ["CliquePicking", "Flower", "Petal"]

_FACTORIALS: list = [factorial(n) for n in range(128)]


class Petal(NamedTuple):
    """One clique of a flower."""

    k: int
    link: int  # the link that leads to it
    origin: int  # the place of the petal that this link leaves
    weight: int  # the ways to orient the rest once the clique is first
    term: int  # the members credited to it
    stops: list[frozenset[int]]


Flower = tuple[frozenset[int], list[Petal], list[tuple[int, int]]]


@cython.cfunc
@cython.inline
def _times(a: int, b: int) -> int:
    """Multiply, unless a factor is 1. Most are, and a product of Python's integers is costly."""
    return b if a == 1 else a if b == 1 else a * b


@cython.final
@cython.cclass
class CliquePicking:
    """The counts of a bucket graph. Raises `OverBudget` past the work limit.

    >>> from mecenum_adapters.core.pdag import Pdag
    >>> CliquePicking(Pdag(4, [0, 0, 1, 1, 2], [1, 2, 2, 3, 3]), 100).counts()
    [10]
    """

    graph: Pdag
    tree: CliqueTree
    budget: Budget
    totals: list
    factorials: list
    posets: dict
    gains: list  # per link, over `losses`
    losses: list
    grown: Ints  # from twice each bucket's root on: a link into each flower, innermost first
    grown_count: Ints

    # The flower at hand, root first. The lists hold unbounded integers.
    in_base: Bytes
    in_separator: Bytes
    base_size: Int
    base: frozenset  # kept only if there are arcs
    size: Int
    cliques: Ints
    links: Ints
    origins: Ints
    earlier_stop: Ints  # each place but the root has its link as last stop; 0 ends the chain
    entries: Int
    entry_links: Ints  # links from outside, and the places at which they arrive
    entry_places: Ints
    weights: list
    terms: list
    is_asked: Bytes
    credits: list  # for each vertex that is asked for: the members with that source
    stop_orders: list  # the orders of a place's last stop that pass no earlier one

    def __init__(self, buckets: Pdag, work_limit: int) -> None:
        self.graph = buckets
        self.tree = CliqueTree(buckets)
        self.budget = Budget(work_limit)
        self.totals, self.posets, self.factorials = [], {}, _FACTORIALS
        count = self.tree.count
        self.gains, self.losses = [None] * (2 * count), [1] * (2 * count)
        self.in_base, self.in_separator = flags(buckets.n), flags(buckets.n)
        self.base = frozenset()
        self.cliques, self.links, self.origins = ints(count), ints(count, -1), ints(count)
        self.earlier_stop, self.entry_links, self.entry_places = (
            ints(count),
            ints(count),
            ints(count),
        )
        self.weights, self.terms, self.stop_orders = [0] * count, [0] * count, [0] * count
        self.is_asked, self.credits = flags(buckets.n), [0] * buckets.n
        self.grown, self.grown_count = ints(2 * count), ints(self.tree.buckets)
        for bucket in range(self.tree.buckets):
            size = self.tree.firsts[bucket + 1] - self.tree.firsts[bucket]
            cliques = self.tree.roots[bucket + 1] - self.tree.roots[bucket]
            if cliques == size - 1 and not buckets.oriented:
                self.totals.append(size)  # a tree has a member for each source; its links can wait
            else:
                self.weigh_links(bucket)
                self.totals.append(self.enter(2 * self.tree.roots[bucket]))

    @cython.cfunc
    def weigh_links(self, bucket: Int) -> cython.void:
        """Give each link of the bucket its ratio, unless that is done, and renew the budget."""
        self.fresh_budget(bucket)
        if self.grown_count[bucket]:
            return
        root, high = self.tree.roots[bucket], self.tree.roots[bucket + 1]
        by_size: Ints = ints(high - root)
        end = 2 * root
        for link in range(2 * root, 2 * high):
            self.gains[link] = None
        for i in range(self.sort_links(root + 1, high, by_size)):
            for link in range(2 * by_size[i], 2 * by_size[i] + 2):
                if self.gains[link] is None:
                    self.set_ratios(self.enter(link))
                    self.grown[end] = link
                    end += 1
        self.grown[end] = 2 * root  # its separator is empty
        self.grown_count[bucket] = end + 1 - 2 * root

    @cython.cfunc
    def sort_links(self, low: Int, high: Int, out: Ints) -> Int:
        """Sort the cliques from `low` to `high` into `out`, largest separator first."""
        largest = 0
        for k in range(low, high):
            largest = max(largest, self.tree.shared[k])
        before: Ints = ints(largest + 1)
        for k in range(low, high):
            before[self.tree.shared[k] - 1] += 1
        for size in range(largest - 1, -1, -1):
            before[size] += before[size + 1]
        for k in range(low, high):
            out[before[self.tree.shared[k]]] = k
            before[self.tree.shared[k]] += 1
        return high - low

    @cython.cfunc
    def set_ratios(self, count: int) -> cython.void:
        for i in range(self.entries):
            weight = self.weights[self.entry_places[i]]
            if weight == 1:
                self.gains[self.entry_links[i]] = count
            else:
                common = gcd(count, weight)
                self.gains[self.entry_links[i]] = count // common
                self.losses[self.entry_links[i]] = weight // common

    @cython.cfunc
    def enter(self, link: Int) -> int:
        """Take up the flower behind a link, and count it. Larger separators must be done."""
        self.tree.flag(self.in_base, link, 1)
        self.base_size = self.tree.shared[link >> 1]
        if self.graph.oriented:
            self.base = self.tree.separator(link)
        try:
            return self.grow(self.tree.target(link))
        finally:
            self.tree.flag(self.in_base, link, 0)

    @cython.cfunc
    def grow(self, root: Int) -> int:
        """Take up and count the flower of the flagged base around the clique `root`."""
        gain: int = 1
        loss: int = 1
        self.cliques[0] = root
        self.size, self.entries = 1, 0
        place = 0
        while place < self.size:
            link = self.tree.first_link[self.cliques[place]]
            while link >= 0:
                if link != self.links[place] ^ 1 and self.holds_base(link):
                    if self.tree.shared[link >> 1] == self.base_size:
                        self.entry_links[self.entries] = link ^ 1
                        self.entry_places[self.entries] = place
                        self.entries += 1
                    else:
                        self.cliques[self.size] = self.tree.target(link)
                        self.links[self.size], self.origins[self.size] = link, place
                        self.size += 1
                        gain = _times(gain, self.gains[link])
                        loss = _times(loss, self.losses[link])
                link = self.tree.next_link[link]
            place += 1
        self.weights[0] = gain if loss == 1 else gain // loss
        if self.size == 1 and not self.graph.oriented:  # most flowers are one free clique
            size = self.tree.start[root + 1] - self.tree.start[root]
            self.terms[0] = count = self.factorial(size - self.base_size)
            return count
        return self.weigh()

    @cython.cfunc
    def holds_base(self, link: Int) -> Int:
        if self.tree.shared[link >> 1] < self.base_size:
            return 0
        return self.tree.flagged(self.in_base, link) == self.base_size

    @cython.cfunc
    def weigh(self) -> int:
        total: int = 0
        inside = self.vertices() if self.graph.oriented else None
        for place in range(self.size):
            k = self.cliques[place]
            poset = self.poset(k)
            if place:
                link, origin = self.links[place], self.origins[place]
                gain = _times(self.gains[link ^ 1], self.losses[link])
                loss = _times(self.losses[link ^ 1], self.gains[link])
                weight = self.weights[origin]
                self.weights[place] = weight if gain == loss else _times(weight, gain) // loss
                stop = self.last_stop_within(link, origin)
                self.earlier_stop[place] = stop
                top = self.tree.separator(link) if poset else None
                self.stop_orders[place] = self.avoiding(
                    poset, top, self.tree.shared[link >> 1], stop
                )
            top = self.tree.clique(k) if poset else None
            size = self.tree.start[k + 1] - self.tree.start[k]
            self.terms[place] = _times(self.weights[place], self.avoiding(poset, top, size, place))
            if inside and not self.can_come_first(k, inside):
                self.terms[place] = 0
            total = total + self.terms[place] if place else self.terms[place]
        return total

    @cython.cfunc
    def last_stop_within(self, link: Int, stop: Int) -> Int:
        """Go back along the chain to a stop that lies strictly inside the link's separator."""
        if not stop:
            return 0
        self.tree.flag(self.in_separator, link, 1)
        while stop:
            size = self.tree.shared[self.links[stop] >> 1]
            if size < self.tree.shared[link >> 1]:
                if self.tree.flagged(self.in_separator, self.links[stop]) == size:
                    break
            stop = self.earlier_stop[stop]
        self.tree.flag(self.in_separator, link, 0)
        return stop

    @cython.cfunc
    def avoiding(self, poset: Poset | None, top: object, size: Int, stop: Int) -> int:
        """Count the orders from the base up to a set `top` of this size that pass no stop."""
        if poset:
            total: int = poset.ways(self.base, self.base, top)  # type: ignore[arg-type]
        else:
            total = self.factorial(size - self.base_size)
        while stop:
            total -= _times(self.stop_orders[stop], self.orders_after(poset, stop, top, size))
            stop = self.earlier_stop[stop]
        return total

    @cython.cfunc
    def orders_after(self, poset: Poset | None, stop: Int, top: object, size: Int) -> int:
        link = self.links[stop]
        if poset:
            return poset.ways(self.base, self.tree.separator(link), top)  # type: ignore[arg-type]
        return self.factorial(size - self.tree.shared[link >> 1])

    @cython.cfunc
    def factorial(self, n: Int) -> int:
        return self.factorials[n] if n < len(self.factorials) else factorial(n)

    @cython.cfunc
    def vertices(self) -> set:
        inside = set()
        for place in range(self.size):
            k = self.cliques[place]
            for i in range(self.tree.start[k], self.tree.start[k + 1]):
                if not self.in_base[self.tree.members[i]]:
                    inside.add(self.tree.members[i])
        return inside

    @cython.cfunc
    def can_come_first(self, k: Int, inside: set) -> Int:
        clique = self.tree.clique(k)
        for v in clique - self.base:
            for p in self.graph.parents(v):
                if p in inside and p not in clique:
                    return 0
        return 1

    @cython.ccall
    def poset(self, k: Int) -> Poset | None:
        """Return the order that the arcs impose on clique k, or None if it has none."""
        if not self.graph.oriented:
            return None
        if k not in self.posets:
            self.posets[k] = Poset.of(self.graph, sorted(self.tree.clique(k)), self.budget)
        return self.posets[k]

    # What follows serves code that is not compiled.

    def counts(self) -> list[int]:
        return self.totals

    def clique(self, k: Int) -> frozenset[int]:
        return self.tree.clique(k)

    def bucket_of(self, v: Int) -> int:
        """Return the number of the vertex's bucket, or -1 if it has no open edge."""
        return self.tree.bucket[v]

    @cython.ccall
    def fresh_budget(self, bucket: Int) -> Budget:
        if self.graph.oriented:  # else nothing is charged
            self.budget.start(self.tree.vertices(bucket))
        return self.budget

    def flowers(self, bucket: Int) -> list[Flower]:
        """List each flower's base, petals and entries, the outermost flower first."""
        self.weigh_links(bucket)
        found = []
        for f in range(self.grown_count[bucket] - 1, -1, -1):
            link = self.grown[2 * self.tree.roots[bucket] + f]
            self.enter(link)
            petals: list = []
            for i in range(self.size):
                stops = (
                    [*petals[self.earlier_stop[i]].stops, self.tree.separator(self.links[i])]
                    if i
                    else []
                )
                own = (
                    self.cliques[i],
                    self.links[i],
                    self.origins[i],
                    self.weights[i],
                    self.terms[i],
                )
                petals.append(Petal(*own, stops))
            entries = [(self.entry_links[i], self.entry_places[i]) for i in range(self.entries)]
            found.append((self.tree.separator(link), petals, entries))
        return found

    def by_source(self, base: frozenset[int], sources: list) -> list[int]:
        """Count the members of the flower of `base` that have each of these possible sources."""
        vertex: Int = sources[0]
        self.weigh_links(self.tree.bucket[vertex])
        v: Int
        for v in base:
            self.in_base[v] = 1
            if self.tree.position[v] > self.tree.position[vertex]:
                vertex = v
        for v in sources:
            self.is_asked[v] = 1
        self.base = base
        self.base_size = len(base)
        try:
            self.grow(self.tree.home[vertex])
            self.credit_sources()
            return [self.credits[v] for v in sources]
        finally:
            for v in base:
                self.in_base[v] = 0
            for v in sources:
                self.credits[v] = 0
                self.is_asked[v] = 0

    @cython.cfunc
    def credit_sources(self) -> cython.void:
        """Credit each vertex that is asked for with the members that have it as their source.

        The flower's count is a sum of multiples of the orders of cliques and of stops.

        The same multiples of those orders that start with v give the members with the source v.
        """
        multiples: list = [0] * self.size  # of the orders of each place's link
        for place in range(self.size - 1, -1, -1):
            k = self.cliques[place]
            size = self.tree.start[k + 1] - self.tree.start[k]
            poset = self.poset(k)
            if self.terms[place]:
                self.credit(poset, k, size, self.weights[place], place, multiples)
            if multiples[place]:
                k = self.links[place] >> 1
                stop = self.earlier_stop[place]
                self.credit(poset, k, self.tree.shared[k], multiples[place], stop, multiples)

    @cython.cfunc
    def credit(
        self, poset: Poset | None, k: Int, size: Int, multiple: int, stop: Int, multiples: list
    ) -> cython.void:
        """Credit a multiple of the orders of clique k's first vertices, less those past a stop."""
        v: Int
        first = self.tree.start[k]
        top = None
        if poset:
            top = frozenset([self.tree.members[i] for i in range(first, first + size)])
            for v, orders in poset.count_by_first(top - self.base).items():
                if self.is_asked[v]:
                    self.credits[v] += multiple * orders
        else:
            share: int = _times(multiple, self.factorial(size - self.base_size - 1))
            before = after = None  # neighbours in a clique mostly have one count, added once
            for i in range(first, first + size):
                v = self.tree.members[i]
                if self.is_asked[v]:
                    if self.credits[v] is not before:
                        before = self.credits[v]
                        after = before + share
                    self.credits[v] = after
        while stop:
            multiples[stop] -= _times(multiple, self.orders_after(poset, stop, top, size))
            stop = self.earlier_stop[stop]
