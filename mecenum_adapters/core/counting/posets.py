# cython: annotation_typing=False
"""Counting the orders of a clique that respect its arcs: linear extensions of a poset.

This is the #P-hard part of counting. Parts that are unrelated, or wholly before one another,
multiply; that settles sparse knowledge and tiers at once. Only what does not split is
searched, and only that is charged to the budget.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import comb, prod

from mecenum_adapters.core.kernel import let_signals_in
from mecenum_adapters.core.pdag import Pdag

__all__ = ["WORK_LIMIT", "Budget", "OverBudget", "Poset", "bits"]

WORK_LIMIT = 2_000_000
_MOST_REMEMBERED = 1_000_000


class OverBudget(Exception):
    """Counting needs more than the work limit. The argument lists the bucket's vertices."""


class Budget:
    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.vertices: list[int] = []
        self.spent = 0

    def start(self, vertices: list[int]) -> None:
        """Begin a new question about the bucket with these vertices."""
        self.vertices = vertices
        self.spent = 0

    def charge(self, steps: int) -> None:
        let_signals_in()
        self.spent += steps
        if self.spent > self.limit:
            raise OverBudget(self.vertices)


def bits(mask: int) -> Iterator[int]:
    """Yield the positions of the set bits, the lowest first.

    >>> list(bits(0b1010))
    [1, 3]
    """
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


class Poset:
    """A transitively closed order on `vertices`; `below[i]` masks what precedes the i-th.

    >>> poset = Poset([7, 8, 9], [0, 0b001, 0], Budget(100))
    >>> poset.count(0b111), poset.with_arc(8, 9).count(0b111)
    (3, 1)
    """

    def __init__(self, vertices: list[int], below: list[int], budget: Budget) -> None:
        self.vertices = vertices
        self.place = {v: i for i, v in enumerate(vertices)}
        self.below = below
        self.related = list(below)
        for i, mask in enumerate(below):
            for j in bits(mask):
                self.related[j] |= 1 << i
        self.unrelated = [~mask for mask in self.related]
        self.budget = budget
        self.known: dict[int, int] = {}

    @classmethod
    def of(cls, graph: Pdag, clique: list[int], budget: Budget) -> Poset | None:
        """Return the order that the arcs of a closed graph impose on a clique, if it has any."""
        bit = {v: 1 << i for i, v in enumerate(clique)}
        below = [sum([bit.get(p, 0) for p in graph.parents(v)]) for v in clique]
        return cls(clique, below, budget) if any(below) else None

    def with_arc(self, u: int, v: int) -> Poset:
        i, j = self.place[u], self.place[v]
        earlier = self.below[i] | 1 << i
        below = [
            mask | earlier if k == j or mask >> j & 1 else mask for k, mask in enumerate(self.below)
        ]
        return Poset(self.vertices, below, self.budget)

    def mask(self, vertices: Iterable[int]) -> int:
        return sum([1 << self.place[v] for v in vertices])

    def ways(self, base: frozenset[int], lower: frozenset[int], upper: frozenset[int]) -> int:
        """Count the orders of `upper - lower`. None exists if one must precede `lower - base`."""
        rest = self.mask(upper - lower)
        for v in lower - base:
            if self.below[self.place[v]] & rest:
                return 0
        return self.count(rest)

    def count_by_first(self, vertices: Iterable[int]) -> dict[int, int]:
        """Count the orders of these vertices that start with each possible first vertex."""
        mask = self.mask(vertices)
        counts = {}
        for group in self._first_twins(mask):
            count = self.count(mask ^ 1 << group[0])
            counts.update({self.vertices[i]: count for i in group})
        return counts

    def count(self, mask: int) -> int:
        if len(self.known) > _MOST_REMEMBERED:
            self.known = {}
        known = self.known
        plans: dict[int, list[tuple[int, list[int]]]] = {}
        stack = [mask]
        while stack:
            current = stack.pop()
            if current in plans:
                terms = plans.pop(current)
                known[current] = sum([k * prod([known[p] for p in parts]) for k, parts in terms])
            elif current not in known:
                plans[current] = self._plan(current)
                stack.append(current)
                stack.extend([part for _, parts in plans[current] for part in parts])
        return known[mask]

    def _plan(self, mask: int) -> list[tuple[int, list[int]]]:
        """Write the count as a sum of terms, each a factor times the counts of smaller sets."""
        if mask.bit_count() < 2:
            return [(1, [])]
        parts = _components(mask, self.related)
        if len(parts) > 1:
            size, shuffles = 0, 1
            for part in parts:
                size += part.bit_count()
                shuffles *= comb(size, part.bit_count())
            return [(shuffles, [part for part in parts if part.bit_count() > 1])]
        parts = _components(mask, self.unrelated)
        if len(parts) > 1:
            return [(1, parts)]
        self.budget.charge(mask.bit_count())
        return [(len(group), [mask ^ 1 << group[0]]) for group in self._first_twins(mask)]

    def _first_twins(self, mask: int) -> Iterable[list[int]]:
        """Group the vertices that can come first, so that those of a group can swap places."""
        twins: dict[int, list[int]] = {}
        for i in bits(mask):
            if not self.below[i] & mask:
                twins.setdefault(self.related[i] & mask, []).append(i)
        return twins.values()


def _components(mask: int, neighbours: list[int]) -> list[int]:
    parts = []
    while mask:
        part = frontier = mask & -mask
        mask ^= part
        while frontier and mask:
            low = frontier & -frontier
            reached = neighbours[low.bit_length() - 1] & mask
            mask ^= reached
            part |= reached
            frontier ^= low | reached
        parts.append(part)
    return parts
