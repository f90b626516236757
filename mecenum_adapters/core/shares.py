# cython: annotation_typing=False
"""How many members of a bucket have a given arc or parent set.

Clique-Picking takes each member apart into cliques that come first in their flowers, and each
vertex is ordered in exactly one of them. One pass from the whole bucket inwards finds how
often each such *placement* occurs. A question about one vertex is then a sum over its
placements, with no recount.
"""

from __future__ import annotations

from collections import Counter
from itertools import combinations, product
from typing import NamedTuple

from mecenum_adapters.core.census import Census, Chain, avoiding
from mecenum_adapters.core.posets import Poset

__all__ = ["Shares"]


class Placement(NamedTuple):
    base: frozenset[int]
    k: int
    weight: int  # the ways to orient everything but the clique
    stops: list[frozenset[int]]


class Shares:
    def __init__(self, census: Census) -> None:
        self.census = census
        self.placements: list[Placement] = []
        self.holding: dict[int, list[Placement]] = {}
        # For each link: the members in which the flower behind it is a component of its own.
        entered = [0] * len(census.targets)
        for flower in reversed(census.flowers):
            members = sum([entered[e] for e, _ in flower.entries]) if flower.base else census.count
            outside = members // flower.count
            # A link pointing away from the first clique is entered, unless the flower that
            # covers it was; the entries into this flower cancel those cases in outer ones.
            starts = [outside * term for term in flower.terms]
            for link, place in flower.entries:
                starts[place] -= entered[link]
            total = sum(starts)
            for place in range(len(starts) - 1, 0, -1):
                entered[flower.links[place]] += total - starts[place]
                entered[flower.links[place] ^ 1] += starts[place]
                starts[flower.origins[place]] += starts[place]
            for k, weight, term, chain in zip(
                flower.cliques, flower.weights, flower.terms, flower.chains
            ):
                if outside and term:
                    placement = Placement(flower.base, k, outside * weight, [s for s, _ in chain])
                    self.placements.append(placement)
                    for v in census.cliques[k]:
                        self.holding.setdefault(v, []).append(placement)

    def with_parents(self, x: int, parents: frozenset[int]) -> int:
        """The members in which x has exactly `parents`, a possible parent set in the bucket."""
        self.census.budget.spent = 0
        family = parents | {x}
        total = 0
        for base, k, weight, stops in min([self.holding[v] for v in family], key=len):
            clique = self.census.cliques[k]
            if base <= parents and family <= clique:
                poset = self.census.poset(k)
                before = _orders(poset, base, parents, stops)
                if before:
                    total += weight * before * _orders(poset, family, clique, stops)
        return total

    def arcs(self) -> Counter[tuple[int, int]]:
        """For each arc, the members that have it."""
        counts: Counter[tuple[int, int]] = Counter()
        for base, k, weight, stops in self.placements:
            clique, poset = self.census.cliques[k], self.census.poset(k)
            whole = weight * _orders(poset, base, clique, stops)
            for arc in product(base, clique - base):
                counts[arc] += whole
            if poset is None:
                poset = Poset(sorted(clique), [0] * len(clique), self.census.budget)
            twins: dict[object, list[int]] = {}
            for v in clique - base:
                i = poset.place[v]
                layer = sum([v in stop for stop in stops])
                twins.setdefault((layer, poset.below[i], poset.related[i]), []).append(v)
            for group in twins.values():
                for u, v in combinations(group, 2):
                    counts[u, v] += whole // 2
                    counts[v, u] += whole // 2
            for first, second in combinations(twins.values(), 2):
                i, j = poset.place[first[0]], poset.place[second[0]]
                if poset.related[i] >> j & 1:
                    forward = whole * (poset.below[j] >> i & 1)
                else:
                    self.census.budget.spent = 0
                    narrowed = poset.with_arc(first[0], second[0])
                    forward = weight * _orders(narrowed, base, clique, stops)
                for u, v in product(first, second):
                    counts[u, v] += forward
                    counts[v, u] += whole - forward
        return counts


def _orders(
    poset: Poset | None, base: frozenset[int], top: frozenset[int], stops: list[frozenset[int]]
) -> int:
    """The orders from `base` to `top` that pass through none of the stops."""
    chain: Chain = ()
    for stop in stops:
        if base <= stop <= top:
            chain += ((stop, avoiding(poset, base, stop, chain)),)
    return avoiding(poset, base, top, chain)
