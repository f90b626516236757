# cython: annotation_typing=False
"""How many members of a bucket have a given arc or parent set.

Clique-Picking takes each member apart into cliques that come first in their flowers, and each
vertex is ordered in exactly one of them. One pass from the whole bucket inwards finds how
often each such *placement* occurs. A question about one vertex is then a sum over its
placements, with no recount.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import combinations, product
from math import factorial
from typing import NamedTuple

from mecenum_adapters.core.counting.clique_picking import CliquePicking, Flower
from mecenum_adapters.core.counting.posets import Poset

__all__ = ["Shares", "entered_flowers", "outside_counts"]


class Placement(NamedTuple):
    base: frozenset[int]
    clique: frozenset[int]
    poset: Poset | None
    weight: int  # the ways to orient everything but the clique
    stops: list[frozenset[int]]


def entered_flowers(
    flowers: list[Flower], total: int, divide: Callable[[int, int], list[int]]
) -> Iterator[int]:
    """Count the members, of `total`, in which each flower is a component, the outermost first.

    `divide(k, members)` says in how many of those each petal of the k-th flower comes first.
    """
    entered: Counter[int] = Counter()  # for the flower behind each link
    for k, (base, petals, entries) in enumerate(flowers):
        members = sum([entered[e] for e, _ in entries]) if base else total
        yield members
        if len(petals) == 1:
            continue
        # A link pointing away from the first clique is entered, unless the flower that
        # covers it was; the entries into this flower cancel those cases in outer ones.
        starts = divide(k, members)
        for link, place in entries:
            starts[place] -= entered[link]
        whole = sum(starts)
        for place in range(len(starts) - 1, 0, -1):
            entered[petals[place].link] += whole - starts[place]
            entered[petals[place].link ^ 1] += starts[place]
            starts[petals[place].origin] += starts[place]


def outside_counts(flowers: list[Flower], total: int) -> list[int]:
    """Count the ways to orient the rest while each flower is a component, or 0 if it never is."""
    sizes = [sum([petal.term for petal in petals]) for _, petals, _ in flowers]

    def divide(k: int, members: int) -> list[int]:
        return [members // sizes[k] * petal.term for petal in flowers[k][1]]

    return [
        members // size for members, size in zip(entered_flowers(flowers, total, divide), sizes)
    ]


class Shares:
    def __init__(self, picking: CliquePicking, bucket: int) -> None:
        self.picking, self.bucket = picking, bucket
        self.placements: list[Placement] = []
        self.holding: dict[int, list[Placement]] = {}
        flowers = picking.flowers(bucket)
        for (base, petals, _), outside in zip(
            flowers, outside_counts(flowers, picking.counts()[bucket])
        ):
            for k, _, _, weight, term, stops in petals:
                if outside and term:
                    placement = Placement(
                        base, picking.clique(k), picking.poset(k), outside * weight, stops
                    )
                    self.placements.append(placement)
                    for v in placement.clique:
                        self.holding.setdefault(v, []).append(placement)

    def with_parents(self, x: int, parents: frozenset[int]) -> int:
        """Count the members in which x has exactly `parents`, a possible set in its bucket."""
        self.picking.fresh_budget(self.bucket)
        family = parents | {x}
        total = 0
        for base, clique, poset, weight, stops in min([self.holding[v] for v in family], key=len):
            if base <= parents and family <= clique:
                before = _orders(poset, base, parents, stops)
                if before:
                    total += weight * before * _orders(poset, family, clique, stops)
        return total

    def arcs(self) -> Counter[tuple[int, int]]:
        """Count the members that have each arc."""
        counts: Counter[tuple[int, int]] = Counter()
        for base, clique, poset, weight, stops in self.placements:
            budget = self.picking.fresh_budget(self.bucket)
            whole = weight * _orders(poset, base, clique, stops)
            for arc in product(base, clique - base):
                counts[arc] += whole
            if poset is None:
                poset = Poset(sorted(clique), [0] * len(clique), budget)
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
                    budget.spent = 0
                    narrowed = poset.with_arc(first[0], second[0])
                    forward = weight * _orders(narrowed, base, clique, stops)
                for u, v in product(first, second):
                    counts[u, v] += forward
                    counts[v, u] += whole - forward
        return counts


def _orders(
    poset: Poset | None, base: frozenset[int], top: frozenset[int], stops: list[frozenset[int]]
) -> int:
    """Count the orders from `base` to `top` that pass through none of the stops."""
    passed: list[tuple[frozenset[int], int]] = []
    for upper in [*[stop for stop in stops if base <= stop <= top], top]:
        count = _ways(poset, base, base, upper)
        for lower, orders in passed:
            count -= orders * _ways(poset, base, lower, upper)
        passed.append((upper, count))
    return count


def _ways(
    poset: Poset | None, base: frozenset[int], lower: frozenset[int], upper: frozenset[int]
) -> int:
    return poset.ways(base, lower, upper) if poset else factorial(len(upper) - len(lower))
