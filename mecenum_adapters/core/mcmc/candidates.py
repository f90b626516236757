"""The candidate parents of each vertex, with the weights of all sets of them."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.core.kernel import FREE, REQUIRED
from mecenum_adapters.core.mcmc.scores import Score
from mecenum_adapters.core.mcmc.subset_sums import sum_subsets

__all__ = ["Candidates", "Tables"]

_OF_TWO_STEPS = 0.05  # The relevance of a neighbour's neighbour is this share of a neighbour's.
_KEPT = 2.0  # A candidate is replaced only by one that is this many times as relevant.


class Tables(NamedTuple):
    """The arrays of `OrderMoves`, with a row for each vertex."""

    candidates: NDArray[np.intc]
    weights: NDArray[np.float64]
    sums: NDArray[np.float64]


class Candidates:
    """The likely parents of each vertex. A poor choice slows the sampler, but cannot bias it."""

    def __init__(self, rules: NDArray[np.uint8], width: int) -> None:
        self._rules = rules
        self._width = max(1, min(width, int((rules == FREE).sum(axis=0).max())))
        self._sizes = np.array([mask.bit_count() for mask in range(1 << self._width)])
        self._chosen = np.full((len(rules), self._width), -1, np.intc)
        self._scores = np.full((len(rules), 1 << self._width), -np.inf)
        self._unscored = set(range(len(rules)))
        self._log_odds = 0.0
        self._unsummed: dict[float, set[int]] = {}
        self.tables: dict[float, Tables] = {}  # Each inverse temperature has its own.

    def choose(
        self, adjacency: NDArray[np.float64], ladder: Iterable[float], log_odds: float
    ) -> None:
        """Choose anew from the share of DAGs so far in which each pair was adjacent.

        The `tables` are right once every vertex has been through `update`.
        """
        # BLAS would leave its own threads spinning on the cores that the runs need.
        two_steps = np.einsum("ij,jk->ik", adjacency, adjacency)
        relevance = adjacency + _OF_TWO_STEPS * two_steps + 1e-3
        for v, of_parents in enumerate(relevance):
            of_parents[self._chosen[v][self._chosen[v] >= 0]] *= _KEPT
            free = np.flatnonzero(self._rules[:, v] == FREE)
            best = np.sort(free[np.argsort(-of_parents[free], kind="stable")[: self._width]])
            if (best != self._chosen[v, : len(best)]).any():
                self._chosen[v, : len(best)] = best
                self._unscored.add(v)
        if log_odds != self._log_odds:
            self._log_odds = log_odds
            self.tables = {}
        for power in ladder:
            self._unsummed[power] = self._unscored.copy()
            if power not in self.tables:
                self.tables[power] = Tables(self._chosen, *np.empty((2, *self._scores.shape)))
                self._unsummed[power] = set(range(len(adjacency)))

    def update(self, v: int, score: Score) -> None:
        """Bring the rows of v up to date. Threads may do so for different vertices at once."""
        if v in self._unscored:
            self._unscored.remove(v)
            required = array("i", np.flatnonzero(self._rules[:, v] == REQUIRED))
            chosen = array("i", self._chosen[v][self._chosen[v] >= 0])
            score.tabulate(v, required, chosen, self._scores[v].data)
        for power, (_, weights, sums) in self.tables.items():
            if v in self._unsummed[power] and not score.is_cancelled:
                weights[v] = power * self._scores[v] + self._log_odds * self._sizes
                sum_subsets(weights[v].data, sums[v].data)
