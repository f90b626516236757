"""A run of tempered chains. It advances in rounds, between which it can travel to any process."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.core.sampling.chains import Chain, Space, temper
from mecenum_adapters.core.sampling.scores import Cache, Score, empty_cache

__all__ = ["Arcs", "Model", "Round", "Run", "Scored"]

CHAINS = 4
SWEEPS = 200  # of a round, at least
_SWAP_RATE = 0.2  # that the ladder aims at
_WIDEST_GAP = 0.5  # in log coldness; hotter chains fill up with arrows, and only cost time
_LIKELY = 0.01  # the share of sweeps from which on a pair is proposed more often

Arcs = tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    n: int
    make_score: Callable[[int, Cache], Score]
    log_odds: float
    rules: NDArray[np.uint8]  # for each arrow: barred, free or required


class Scored(NamedTuple):
    score: float
    arcs: Arcs


class Round(NamedTuple):
    shares: NDArray[np.float32]  # of the sweeps that ended with each arrow
    draws: list[Scored]


class Run:
    def __init__(self, model: Model, start: Arcs, generator: np.random.Generator) -> None:
        self.model = model
        self.generator = generator
        self.cache = empty_cache(model.n)
        self.states = [self._matrix(start) for _ in range(CHAINS)]  # the coldest first
        self.gaps = np.full(CHAINS - 1, min(_WIDEST_GAP, model.n**-0.5))
        self.rounds = 0
        # Each arrow's shares, summed over the rounds.
        self.seen: NDArray[np.float64] = np.zeros((model.n, model.n))

    def advance(self, draws: int) -> Round:
        """One round, with so many evenly spaced draws. It then adapts, less and less."""
        space = self._space()
        chains = [Chain(space, state) for state in self.states]
        ladder = np.exp(-np.r_[0, self.gaps.cumsum()])
        tally = np.zeros(self.seen.size, np.int32)
        swaps = np.zeros(CHAINS - 1, np.int32)
        spacing = max(2, ceil(SWEEPS / draws))
        drawn = []
        for _ in range(draws):
            temper(chains, ladder.data, spacing, tally.data, swaps.data)
            drawn.append(_scored(chains[0]))
        sweeps = draws * spacing
        shares = tally.reshape(self.seen.shape) / sweeps
        self.states = [chain.matrix() for chain in chains]
        self.rounds += 1
        self.seen = np.add(self.seen, shares)  # not in place: joblib may have made it read-only
        steps = 2 * (swaps / sweeps - _SWAP_RATE) / self.rounds**0.5
        self.gaps = np.minimum(self.gaps * np.exp(steps), _WIDEST_GAP)
        return Round(shares.astype(np.float32), drawn)

    def score(self, arcs: Arcs) -> float:
        return Chain(self._space(), self._matrix(arcs)).log_score()

    def climb(self, arcs: Arcs) -> Scored:
        """Return the peak near a DAG. A draw of many nodes always has a few arrows by chance."""
        chain = Chain(self._space(), self._matrix(arcs))
        unused = np.zeros(self.seen.size, np.int32).data
        for coldness in 1.5, 2, 3, 5, 10, 100:
            temper([chain], np.array([coldness], float).data, 30, unused, unused)
        return _scored(chain)

    def _space(self) -> Space:
        model = self.model
        is_likely = self.seen + self.seen.T > _LIKELY * self.rounds
        return Space(
            model.make_score(model.n, self.cache),
            model.log_odds,
            bytearray(model.rules.tobytes()),
            bytearray(is_likely.tobytes()),
            self.generator,
        )

    def _matrix(self, arcs: Iterable[tuple[int, int]]) -> bytearray:
        matrix = bytearray(self.model.n**2)
        for u, v in arcs:
            matrix[u * self.model.n + v] = 1
        return matrix


def _scored(chain: Chain) -> Scored:
    return Scored(chain.log_score(), tuple(chain.arcs()))
