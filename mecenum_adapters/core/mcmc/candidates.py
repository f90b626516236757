"""The candidate parents of each vertex, with the weights of all sets of them."""

from array import array
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.core.kernel import FREE, REQUIRED
from mecenum_adapters.core.mcmc.scores import Score

__all__ = ["Candidates", "Tables"]

_OF_TWO_STEPS = 0.05  # The relevance of a neighbour's neighbour is this share of a neighbour's.
_KEPT = 2.0  # A candidate is replaced only by one that is this many times as relevant.


class Tables(NamedTuple):
    """The arrays of `OrderMoves`."""

    candidates: NDArray[np.intc]
    weights: NDArray[np.float64]
    sums: NDArray[np.float64]


class Candidates:
    """The likely parents of each vertex. A poor choice slows the sampler, but cannot bias it."""

    def __init__(self, score: Score, rules: NDArray[np.uint8], width: int) -> None:
        self._score = score
        self._rules = rules
        self._width = max(1, min(width, int((rules == FREE).sum(axis=0).max())))
        self._chosen = np.full((score.n, self._width), -1, np.intc)
        self._scores = np.full((score.n, 1 << self._width), np.nan)

    def choose(self, adjacency: NDArray[np.float64]) -> None:
        """Choose anew from the share of DAGs so far in which each pair was adjacent."""
        relevance = adjacency + _OF_TWO_STEPS * adjacency @ adjacency + 1e-3
        for v, of_parents in enumerate(relevance):
            of_parents[self._chosen[v][self._chosen[v] >= 0]] *= _KEPT
            free = np.flatnonzero(self._rules[:, v] == FREE)
            best = np.sort(free[np.argsort(-of_parents[free], kind="stable")[: self._width]])
            if np.isnan(self._scores[v, 0]) or (best != self._chosen[v, : len(best)]).any():
                self._chosen[v, : len(best)] = best
                required = np.flatnonzero(self._rules[:, v] == REQUIRED)
                self._scores[v] = -np.inf
                self._score.tabulate(
                    v, array("i", required), array("i", best), self._scores[v].data
                )

    def tables(self, inverse_temperature: float, log_odds: float) -> Tables:
        sizes = np.array([mask.bit_count() for mask in range(1 << self._width)])
        weights = inverse_temperature * self._scores + log_odds * sizes
        return Tables(self._chosen.flatten(), weights.ravel(), _subset_sums(weights.copy()).ravel())


def _subset_sums(logs: NDArray[np.float64]) -> NDArray[np.float64]:
    """Replace each mask's entry by the log of the sum over its subsets, one bit at a time.

    >>> np.exp(_subset_sums(np.log([[1.0, 2, 3, 4]]))).round().tolist()
    [[1.0, 3.0, 4.0, 10.0]]
    """
    for bit in range(logs.shape[1].bit_length() - 1):
        halves = logs.reshape(-1, 2, 1 << bit)
        np.logaddexp(halves[:, 0], halves[:, 1], out=halves[:, 1])
    return logs
