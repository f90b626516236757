"""Exact counts over a whole class: the buckets are independent, so their counts multiply."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, cached_property
from math import comb, prod
from threading import Lock

from mecenum_adapters.core.counting.clique_picking import CliquePicking, Flower
from mecenum_adapters.core.counting.shares import Shares
from mecenum_adapters.core.parent_sets import sibling_choices
from mecenum_adapters.core.pdag import Pdag

__all__ = ["Counts"]


class Counts:
    """Counts of a bucket graph. Raises `OverBudget` past the work limit.

    >>> Counts(Pdag(5, [0, 1, 3], [1, 2, 4]), 100).size
    6
    """

    def __init__(self, buckets: Pdag, work_limit: int) -> None:
        self.buckets = buckets
        self.picking = CliquePicking(buckets, work_limit)
        self.size: int = _product(self.picking.counts())
        self._lock = Lock()  # Clique-Picking has one scratch space, and threads may share a class
        self._others: dict[int, int] = {}
        self._shares: dict[int, Shares] = {}
        self.by_component: dict[tuple[int, ...], list[int]] = {}  # Random access keeps counts here.

    def by_source(self, base: frozenset[int], sources: list[int]) -> list[int]:
        """Count the members with each of these sources, of a component with these parents."""
        with self._lock:
            return self.picking.by_source(base, sources)

    def flowers(self) -> Iterator[tuple[list[Flower], int]]:
        """Yield each bucket's flowers, and its count."""
        for bucket, count in enumerate(self.picking.counts()):
            with self._lock:
                flowers = self.picking.flowers(bucket)
            yield flowers, count

    def _shares_at(self, v: int) -> tuple[Shares, int]:
        """Return the shares in the bucket of v, and that bucket's count."""
        bucket = self.picking.bucket_of(v)
        with self._lock:
            if bucket not in self._shares:
                self._shares[bucket] = Shares(self.picking, bucket)
        return self._shares[bucket], self.picking.counts()[bucket]

    def with_parents(self, x: int, choices: Iterable[frozenset[int]]) -> tuple[list[int], int]:
        """Count the members of x's bucket for each choice of its parents in that bucket.

        The second result is the count of all other buckets together.
        """
        if self.picking.bucket_of(x) < 0:
            return [1 for _ in choices], self.size
        (shares, count) = self._shares_at(x)
        fixed = self.buckets.parents(x)
        if count not in self._others:
            self._others[count] = self.size // count
        return [shares.with_parents(x, s.union(fixed)) for s in choices], self._others[count]

    def arc_shares(self) -> Iterator[tuple[int, int, Fraction]]:
        """Yield both directions of each open edge, with the share of members that have it."""
        arcs = cache(Shares.arcs)
        share = cache(Fraction)
        for u, v in self.buckets.open_edges():
            shares, count = self._shares_at(u)
            yield u, v, share(arcs(shares)[u, v], count)
            yield v, u, share(arcs(shares)[v, u], count)

    def outcomes(self, x: int) -> Iterator[tuple[frozenset[int], int]]:
        """Yield the `sibling_choices` of x up to symmetry, each with its multiplicity."""
        groups: dict[object, list[int]] = {}
        for s in self.buckets.siblings(x):
            groups.setdefault(self.role[s], []).append(s)
        twins = [group for group in groups.values() if len(group) > 1]
        for chosen in sibling_choices(self.buckets, x, twins):
            alike = prod(comb(len(group), len(chosen.intersection(group))) for group in twins)
            yield chosen, alike

    @cached_property
    def role(self) -> list[int]:
        """Vertices with one role can swap places without changing the graph."""
        graph = self.buckets
        roles: dict[object, int] = {}
        return [
            roles.setdefault(
                (frozenset([v, *graph.siblings(v)]), (*graph.parents(v),), (*graph.children(v),)), v
            )
            for v in range(graph.n)
        ]


def _product(factors: list[int]) -> int:
    """Multiply by halves, since multiplying a huge number by one factor at a time is quadratic."""
    half = len(factors) // 2
    return prod(factors) if half < 50 else _product(factors[:half]) * _product(factors[half:])
