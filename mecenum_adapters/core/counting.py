"""Exact counts over a whole class: the buckets are independent, so their counts multiply."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import accumulate
from math import comb, prod

from mecenum_adapters.core.census import Census
from mecenum_adapters.core.extension import bucket_orders
from mecenum_adapters.core.parent_sets import sibling_choices
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.shares import Shares

__all__ = ["Counts"]


class Counts:
    """Counts of a bucket graph. Raises `OverBudget` past the work limit.

    >>> Counts(Pdag(5, [0, 1, 3], [1, 2, 4]), 100).size
    6
    """

    def __init__(self, buckets: Pdag, work_limit: int) -> None:
        self.buckets = buckets
        self.orders = bucket_orders(buckets)
        self.censuses = [Census(buckets, order, work_limit) for order in self.orders]
        self.size: int = prod(census.count for census in self.censuses)
        self._shares = cache(Shares)
        self.sources = lru_cache(maxsize=4096)(self._sources)

    @cached_property
    def _census(self) -> dict[int, Census]:
        return {v: census for order, census in zip(self.orders, self.censuses) for v in order}

    def _sources(self, base: frozenset[int], vertex: int) -> tuple[tuple[int, ...], list[int]]:
        """A component's possible sources, and how many members come before each and in all."""
        vertices, counts = zip(*self._census[vertex].sources(base, vertex))
        return vertices, [0, *accumulate(counts)]

    def with_parents(self, x: int, siblings: frozenset[int]) -> int:
        """The members in which exactly `siblings` of x's undirected neighbours are its parents."""
        census = self._census.get(x)
        if census is None:
            return self.size
        parents = siblings.union(census.parents.get(x, ()))
        return self.size // census.count * self._shares(census).with_parents(x, parents)

    def arc_shares(self) -> Iterator[tuple[int, int, Fraction]]:
        """Both directions of each open edge, with the share of members that have it."""
        arcs = {census: self._shares(census).arcs() for census in self.censuses}
        share = cache(Fraction)
        for u, v in self.buckets.open_edges():
            census = self._census[u]
            yield u, v, share(arcs[census][u, v], census.count)
            yield v, u, share(arcs[census][v, u], census.count)

    def outcomes(self, x: int) -> Iterator[tuple[frozenset[int], int]]:
        """The `sibling_choices` of x up to symmetry, each with the number that it stands for."""
        groups: dict[object, list[int]] = {}
        for s in self.buckets.siblings(x):
            groups.setdefault(self._role[s], []).append(s)
        twins = [group for group in groups.values() if len(group) > 1]
        for chosen in sibling_choices(self.buckets, x, twins):
            alike = prod(comb(len(group), len(chosen.intersection(group))) for group in twins)
            yield chosen, alike

    @cached_property
    def _role(self) -> dict[int, int]:
        """Vertices with one role can swap places without changing the graph."""
        graph = self.buckets
        roles: dict[object, int] = {}
        return {
            v: roles.setdefault(
                (frozenset([v, *graph.siblings(v)]), (*graph.parents(v),), (*graph.children(v),)), v
            )
            for v in self._census
        }
