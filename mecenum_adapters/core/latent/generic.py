"""A linear model with random weights on one MAG, computed exactly modulo a large prime.

Two path sums that are equal in it are equal in every model of the class, but for a chance of
about their degree in 2^61. Floating point would lose the product along a long path.
"""

from collections.abc import Mapping
from graphlib import TopologicalSorter
from random import Random

from mecenum_adapters.core.kernel import HEAD, TAIL
from mecenum_adapters.core.latent.mixed import Mixed

__all__ = ["GenericModel"]

_PRIME = 2**61 - 1


class GenericModel:
    """A bidirected edge is a hidden parent of both ends, with a negative number."""

    def __init__(self, mag: Mixed) -> None:
        random = Random(0)
        self.weights: dict[int, dict[int, int]] = {v: {} for v in range(mag.graph.n)}
        for k, (u, v, i, j) in enumerate(mag.edges(), 1):
            if mag.marks[i] == HEAD == mag.marks[j]:
                self.weights[-k] = {}
                arcs = [(-k, u), (-k, v)]
            else:
                arcs = [(u, v) if mag.marks[i] == TAIL else (v, u)]
            for tail, head in arcs:
                self.weights[head][tail] = random.randrange(_PRIME)
        self.noise = {v: random.randrange(_PRIME) for v in self.weights}
        self.position = {v: k for k, v in enumerate(TopologicalSorter(self.weights).static_order())}
        self._covariances: dict[tuple[int, int], int] = {}
        self._slopes: dict[tuple[int, tuple[int, ...]], list[int]] = {}

    def path_sum(self, parents: Mapping[int, tuple[int, ...]], x: int, y: int) -> int:
        """Regress each vertex on its `parents`, and sum the products along the paths."""
        effects = {x: 1}
        for v in TopologicalSorter(parents).static_order():
            if v in parents:
                terms = zip(parents[v], self.slopes(v, parents[v]))
                effects[v] = sum(effects.get(p, 0) * slope for p, slope in terms) % _PRIME
        return effects.get(y, 0)

    def slopes(self, v: int, regressors: tuple[int, ...]) -> list[int]:
        """Regress v by Gauss-Jordan elimination. No pivot is 0, as the weights are random."""
        if (v, regressors) not in self._slopes:
            rows = [[self.covariance(p, q) for q in (*regressors, v)] for p in regressors]
            for k in range(len(rows)):
                inverse = pow(rows[k][k], -1, _PRIME)
                pivot = [cell * inverse % _PRIME for cell in rows[k]]
                rows = [[(a - row[k] * b) % _PRIME for a, b in zip(row, pivot)] for row in rows]
                rows[k] = pivot
            self._slopes[v, regressors] = [row[-1] for row in rows]
        return self._slopes[v, regressors]

    def covariance(self, u: int, v: int) -> int:
        """Compute a covariance by writing the later vertex as a sum over its parents."""
        known = self._covariances
        stack = [self._later_first(u, v)]
        while stack:
            late, early = stack[-1]
            terms = [(self._later_first(p, early), w) for p, w in self.weights[late].items()]
            if unknown := [pair for pair, _ in terms if pair not in known]:
                stack += unknown
                continue
            noise = self.noise[late] if late == early else 0
            known[stack.pop()] = (noise + sum(known[pair] * w for pair, w in terms)) % _PRIME
        return known[self._later_first(u, v)]

    def _later_first(self, u: int, v: int) -> tuple[int, int]:
        return (u, v) if self.position[u] >= self.position[v] else (v, u)
