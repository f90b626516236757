# cython: annotation_typing=False
"""The member with the greatest sum of a term for each vertex and its parents.

This is Clique-Picking with maxima for sums and sums for products. A flower's best is that of one
of its cliques coming first: the best order of that clique, by a search over its subsets, plus the
flowers that are left. As in counting, those telescope over the links of the clique tree, so moving
to a neighbouring clique costs one subtraction. Terms are exact integers, so that nothing rounds.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from mecenum_adapters.core.counting.clique_picking import Flower
from mecenum_adapters.core.counting.counts import Counts
from mecenum_adapters.core.counting.shares import entered_flowers, outside_counts
from mecenum_adapters.core.kernel import let_signals_in
from mecenum_adapters.core.pdag import Pdag

__all__ = ["Optimiser", "TooManyTerms"]

Orders = dict[int, tuple[int, int]]
Term = Callable[[Any, frozenset[Any]], int]


class TooManyTerms(Exception):
    """The argument lists the vertices of the largest clique."""


class _Clique:
    """A set of its vertices is a bit mask. The `starts` are the bases that it can follow."""

    def __init__(self, vertices: list[int], below: list[int] | None, shared: Counter[int]) -> None:
        self.vertices, self.below = vertices, below or [0] * len(vertices)
        self.bit = {v: 1 << i for i, v in enumerate(vertices)}
        self.shared = self.mask([v for v in vertices if shared[v] > 1])  # with other cliques
        self.starts: list[int] = []

    def mask(self, vertices: Iterable[int]) -> int:
        return sum([self.bit[v] for v in vertices])

    def steps(self, placed: int) -> list[int]:
        """List the places of the vertices that can come next."""
        return [i for i, below in enumerate(self.below) if not (placed >> i & 1 or below & ~placed)]

    def states(self, most: int) -> tuple[list[int], int]:
        """List the sets that can come first, largest first, and count their steps up to `most`."""
        states, count = list(dict.fromkeys(self.starts)), 0
        seen = set(states)
        for placed in states:
            steps = self.steps(placed)
            # Every subset of the next steps is a state too.
            count += len(steps) if len(steps) <= most.bit_length() else most + 1
            if count > most:
                break
            for i in steps:
                if placed | 1 << i not in seen:
                    seen.add(placed | 1 << i)
                    states.append(placed | 1 << i)
        return sorted(states, key=int.bit_count, reverse=True), count


class Optimiser:
    """Raises `TooManyTerms` if the cliques have more than `most` pairs of a vertex and parents.

    >>> graph = Pdag(3, [0, 1], [1, 2])
    >>> optimiser = Optimiser(graph, Counts(graph, 100), 100)
    >>> list(optimiser.best(lambda v, parents: v * len(parents), range(3)))
    [1, 1]
    """

    def __init__(self, closed: Pdag, counts: Counts, most: int) -> None:
        self.closed, self.buckets = closed, counts.buckets
        self.cliques: dict[int, _Clique] = {}
        self.states: dict[int, list[int]] = {}
        # For each bucket, its flowers and the places of the petals that come first in some member.
        self.flowers: list[tuple[list[Flower], list[list[int]]]] = []
        for flowers, total in counts.flowers():
            own = {petal.k: sorted(counts.picking.clique(petal.k)) for petal in flowers[0][1]}
            shared = Counter([v for vertices in own.values() for v in vertices])
            for k, vertices in own.items():
                poset = counts.picking.poset(k)
                self.cliques[k] = _Clique(vertices, poset.below if poset else None, shared)
            firsts = []
            for (base, petals, _), outside in zip(flowers, outside_counts(flowers, total)):
                firsts.append([p for p, petal in enumerate(petals) if outside and petal.term])
                for p in firsts[len(firsts) - 1]:
                    clique = self.cliques[petals[p].k]
                    clique.starts.append(clique.mask(base))
            self.flowers.append((flowers, firsts))
        by_size = sorted(self.cliques, key=lambda k: -len(self.cliques[k].vertices))
        for k in by_size:
            let_signals_in()
            self.states[k], count = self.cliques[k].states(most)
            most -= count
            if most < 0:
                raise TooManyTerms(self.cliques[by_size[0]].vertices)

    def best(self, term: Term, labels: Sequence[Any]) -> bytearray:
        """Return a best member's orientation row. `term` gets each pair once, by label."""
        row = bytearray(self.buckets.m - self.buckets.oriented)
        for v in range(self.closed.n):
            if not self.closed.siblings(v):
                term(labels[v], frozenset([labels[p] for p in self.closed.parents(v)]))
        for flowers, firsts in self.flowers:
            v = self.cliques[flowers[0][1][0].k].vertices[0]
            # The vertices of a bucket all have the same parents outside it.
            outer = [labels[p] for p in set(self.closed.parents(v)) - set(self.buckets.parents(v))]
            known: dict[tuple[int, ...], int] = {}
            tables = {p.k: self._orders(p.k, term, labels, outer, known) for p in flowers[0][1]}
            self._follow(flowers, self._choose(flowers, firsts, tables), tables, row)
        return row

    def _orders(
        self, k: int, term: Term, labels: Sequence[Any], outer: list[Any], known: dict[Any, int]
    ) -> Orders:
        """Give each state of the clique the best sum of the rest, and the vertex to take next."""
        clique = self.cliques[k]
        vertices, own = clique.vertices, ~clique.shared
        table: Orders = {}
        for placed in self.states[k]:
            inner = [v for i, v in enumerate(vertices) if placed >> i & 1]
            parents, best = frozenset(outer + [labels[v] for v in inner]), (0, -1)
            for i in clique.steps(placed):
                after, v = placed | 1 << i, vertices[i]
                if after & own:
                    value = term(labels[v], parents)
                else:
                    key = (v, *inner)
                    if key not in known:
                        known[key] = term(labels[v], parents)
                    value = known[key]
                value += table[after][0]
                if best[1] < 0 or value > best[0]:
                    best = value, i
            table[placed] = best
        return table

    def _choose(
        self, flowers: list[Flower], firsts: list[list[int]], tables: dict[int, Orders]
    ) -> list[int]:
        """Find the place of each flower's best first clique."""
        gains: dict[int, int] = {}
        chosen = [0] * len(flowers)
        for f in range(len(flowers) - 1, -1, -1):
            base, petals, entries = flowers[f]
            rest = [sum([gains[petal.link] for petal in petals[1:]])]
            for petal in petals[1:]:
                rest.append(rest[petal.origin] + gains[petal.link ^ 1] - gains[petal.link])
            best = None
            for p in firsts[f]:
                k = petals[p].k
                value = rest[p] + tables[k][self.cliques[k].mask(base)][0]
                if best is None or value > best:
                    best, chosen[f] = value, p
            for link, p in entries:
                gains[link] = (best or 0) - rest[p]
        return chosen

    def _follow(
        self, flowers: list[Flower], chosen: list[int], tables: dict[int, Orders], row: bytearray
    ) -> None:
        def divide(f: int, members: int) -> list[int]:
            return [members if p == chosen[f] else 0 for p in range(len(flowers[f][1]))]

        for (base, petals, _), p, is_entered in zip(
            flowers, chosen, entered_flowers(flowers, 1, divide)
        ):
            if is_entered:
                clique, table = self.cliques[petals[p].k], tables[petals[p].k]
                placed, earlier = clique.mask(base), list(base)
                while (i := table[placed][1]) >= 0:
                    v = clique.vertices[i]
                    for u in earlier:
                        if (e := self.buckets.find(u, v)) < len(row):
                            row[e] = u < v
                    placed |= 1 << i
                    earlier.append(v)
