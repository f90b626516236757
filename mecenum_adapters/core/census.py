# cython: annotation_typing=False
"""Clique-Picking: the number of members of one bucket, without listing them.

After Wienöbst, Bannach and Liśkiewicz, JMLR 24, 2023. Every member starts with some maximal
clique K. It is credited to the one nearest the root of a clique tree, by counting only those
orders of K that do not start with a separator on the way there (its *chain*). What stays
undecided after K are *flowers*: the cliques around a separator, less that separator.

A flower is entered over a tree link and covers further links. Giving each link the ratio of
its flower's count to the ratios of the links it covers makes the product for K telescope:
it is the product over all links that point away from K. Moving K to a neighbour turns one
link around, so all cliques of a flower are weighed in a single pass.
"""

from __future__ import annotations

from functools import lru_cache
from math import factorial, gcd

from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.posets import Budget, Poset

__all__ = ["Census", "Flower", "avoiding"]

Chain = tuple[tuple[frozenset[int], int], ...]  # nested sets, each with its own `avoiding`

_factorial = lru_cache(maxsize=4096)(factorial)


class Flower:
    """A subtree of cliques that share `base`. The lists run in parallel, root first."""

    def __init__(self, base: frozenset[int], root: int) -> None:
        self.base = base
        self.cliques = [root]
        self.links = [-1]  # the link that leads to the clique
        self.origins = [-1]  # the place of the clique that link leaves
        self.entries: list[tuple[int, int]] = []  # links from outside, and where they arrive
        self.weights: list[int] = []  # the ways to orient the rest once the clique is first
        self.terms: list[int] = []  # the members credited to the clique
        self.chains: list[Chain] = []
        self.count = 0


class Census:
    """The counts of the bucket whose maximum cardinality order is `order`.

    >>> Census(Pdag(4, [0, 0, 1, 1, 2], [1, 2, 2, 3, 3]), [0, 1, 2, 3], 100).count
    10
    """

    def __init__(self, buckets: Pdag, order: list[int], work_limit: int) -> None:
        self.budget = Budget(work_limit, order)
        self.posets: dict[int, Poset | None] = {}
        self.parents: dict[int, frozenset[int]] = {}
        if buckets.oriented:
            self.parents = {v: frozenset(p) for v in order if (p := buckets.parents(v))}
        self.build_tree(buckets, order)
        # Link e and link e ^ 1 are the two directions of one tree edge.
        self.gains = [0] * len(self.targets)
        self.losses = [0] * len(self.targets)
        self.flowers: list[Flower] = []
        sizes = [len(separator) for separator in self.separators]
        for link in sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True):
            if not self.gains[link]:
                flower = self.grow(self.separators[link], self.targets[link])
                self.flowers.append(flower)
                for entry, place in flower.entries:
                    weight = flower.weights[place]
                    common = 1 if weight == 1 else gcd(flower.count, weight)
                    self.gains[entry] = flower.count // common
                    self.losses[entry] = weight // common
        flower = self.grow(frozenset(), 0)
        self.flowers.append(flower)
        self.count = flower.count

    def build_tree(self, graph: Pdag, order: list[int]) -> None:
        """A new maximal clique starts wherever the search's label does not rise."""
        self.position: dict[int, int] = {}
        self.home: dict[int, int] = {}  # a clique with the vertex and its earlier neighbours
        self.separators: list[frozenset[int]] = []
        self.targets: list[int] = []
        self.leaving: list[list[int]] = [[]]
        members: list[list[int]] = [[]]
        for v in order:
            earlier = [w for w in graph.neighbours(v) if w in self.position]
            if len(earlier) < len(members[len(members) - 1]):
                parent = max([self.home[w] for w in earlier])
                separator = frozenset(earlier)
                self.leaving[parent].append(len(self.targets))
                self.leaving.append([len(self.targets) + 1])
                self.targets += [len(members), parent]
                self.separators += [separator, separator]
                members.append(earlier)
            members[len(members) - 1].append(v)
            self.home[v] = len(members) - 1
            self.position[v] = len(self.position)
        self.cliques = [frozenset(clique) for clique in members]

    def grow(self, base: frozenset[int], root: int) -> Flower:
        """The flower of `base` around the clique `root`. Larger separators must be done."""
        flower = Flower(base, root)
        size = len(base)
        gain = loss = 1
        for place, clique in enumerate(flower.cliques):
            back = flower.links[place] ^ 1
            for link in self.leaving[clique]:
                separator = self.separators[link]
                if link == back or len(separator) < size or not base <= separator:
                    continue
                if len(separator) == size:
                    flower.entries.append((link ^ 1, place))
                else:
                    flower.cliques.append(self.targets[link])
                    flower.links.append(link)
                    flower.origins.append(place)
                    gain *= self.gains[link]
                    loss *= self.losses[link]
        flower.weights.append(gain // loss)
        flower.chains.append(())
        self.weigh(flower)
        return flower

    def weigh(self, flower: Flower) -> None:
        base = flower.base
        inside = base
        if self.parents:
            inside = base.union(*[self.cliques[k] for k in flower.cliques])
        chain: Chain = ()
        for place, k in enumerate(flower.cliques):
            clique, poset = self.cliques[k], self.poset(k)
            if place:
                link, origin = flower.links[place], flower.origins[place]
                gain = self.gains[link ^ 1] * self.losses[link]
                loss = self.losses[link ^ 1] * self.gains[link]
                flower.weights.append(flower.weights[origin] * gain // loss)
                separator = self.separators[link]
                chain = flower.chains[origin]
                kept = len(chain)
                while kept and not chain[kept - 1][0] < separator:
                    kept -= 1
                chain = chain[:kept]
                chain += ((separator, avoiding(poset, base, separator, chain)),)
                flower.chains.append(chain)
            term = flower.weights[place] * avoiding(poset, base, clique, chain)
            if self.parents:
                for v in clique - base:
                    if v in self.parents and not self.parents[v] & inside <= clique:
                        term = 0  # the clique cannot come first
            flower.terms.append(term)
            flower.count += term

    def poset(self, k: int) -> Poset | None:
        """The order that the arcs impose on clique k, or None if it has none."""
        if not self.parents:
            return None
        if k not in self.posets:
            vertices = sorted(self.cliques[k])
            bit = {v: 1 << i for i, v in enumerate(vertices)}
            below = [sum([bit.get(p, 0) for p in self.parents.get(v, ())]) for v in vertices]
            self.posets[k] = Poset(vertices, below, self.budget) if any(below) else None
        return self.posets[k]

    def sources(self, base: frozenset[int], vertex: int) -> list[tuple[int, int]]:
        """For the flower of `base` that holds `vertex`: each possible source and its count."""
        self.budget.spent = 0
        root = self.home[max(base | {vertex}, key=self.position.__getitem__)]
        flower = self.grow(base, root)
        places = {v: place for place, k in enumerate(flower.cliques) for v in self.cliques[k] - base}
        if len(flower.cliques) == 1 and self.poset(root) is None:
            return [(v, flower.count // len(places)) for v in sorted(places)]
        counts = []
        for v in sorted(places):
            if v not in self.parents or places.keys().isdisjoint(self.parents[v]):
                rest = self.grow(base | {v}, flower.cliques[places[v]])
                counts.append((v, flower.weights[places[v]] * rest.count // rest.weights[0]))
        return counts


def ways(
    poset: Poset | None, base: frozenset[int], lower: frozenset[int], upper: frozenset[int]
) -> int:
    if poset is None:
        return _factorial(len(upper) - len(lower))
    return poset.ways(base, lower, upper)


def avoiding(poset: Poset | None, base: frozenset[int], top: frozenset[int], chain: Chain) -> int:
    """The orders of `top - base` that never complete a set of the chain on the way."""
    total = ways(poset, base, base, top)
    for stop, count in chain:
        total -= count * ways(poset, base, stop, top)
    return total
