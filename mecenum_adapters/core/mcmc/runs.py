"""One Markov chain over DAGs. It advances in rounds, between which it can go to any process."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.core.mcmc.arrow_moves import ArrowMoves
from mecenum_adapters.core.mcmc.candidates import Tables
from mecenum_adapters.core.mcmc.order_moves import OrderMoves
from mecenum_adapters.core.mcmc.scores import Cache, Score, empty_cache
from mecenum_adapters.core.mcmc.state import State

__all__ = ["Arcs", "MakeScore", "Model", "Round", "Run", "Scored", "Sweep", "Tuning"]

_LIKELY = 0.01  # A pair that was adjacent in this share of the sweeps is proposed more often.
_RELATED = 0.1  # Blocks are grown along pairs that were adjacent in this share of the sweeps.

Arcs = tuple[tuple[int, int], ...]
MakeScore = Callable[[int, Cache], Score]


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """The posterior to draw from, but for the prior odds of an arrow."""

    n: int
    make_score: MakeScore
    rules: NDArray[np.uint8]  # Each arrow is barred, free or required.
    sample_of: list[int]  # Vertices with the same number are scored on the same rows.
    width: int = 12  # Each vertex has at most this many candidate parents.


class Sweep(NamedTuple):
    """The number of moves of each kind in a sweep, for each vertex."""

    changes: int = 2
    reversals: float = 1
    relocations: float = 1
    shuffles: float = 0.03  # Only the coldest chain makes these, as they cost the most.


class Tuning(NamedTuple):
    """What the runs have learned together so far. It is fixed within a round."""

    log_odds: float
    adjacency: NDArray[np.float64]  # This is the share of sweeps in which each pair was adjacent.
    # Each chain has an inverse temperature, the first 1. Without tables, only single arrows move.
    ladder: tuple[tuple[float, Tables | None], ...] = ((1.0, None),)
    sweep: Sweep = Sweep()


class Scored(NamedTuple):
    score: float
    arcs: Arcs


class Round(NamedTuple):
    shares: NDArray[np.float32]  # This is the share of the sweeps that ended with each arrow.
    draws: list[Scored]


class Run:
    def __init__(self, model: Model, start: Arcs, generator: np.random.Generator) -> None:
        self.model = model
        self.generator = generator
        self.cache = empty_cache(model.n)
        self.dags = [start]  # Each chain has one, the coldest first.

    def advance(self, tuning: Tuning, sweeps: int, draws: int) -> Round:
        """Make at least so many sweeps, with so many evenly spaced draws."""
        n = self.model.n
        self.dags += self.dags[-1:] * (len(tuning.ladder) - len(self.dags))
        states = [
            self._state(arcs, inverse_temperature, tuning.log_odds)
            for arcs, (inverse_temperature, _) in zip(self.dags, tuning.ladder)
        ]
        warmer = tuning._replace(sweep=tuning.sweep._replace(shuffles=0))
        movers = [
            _mover(state, tables, tuning if inverse_temperature == 1 else warmer)
            for state, (inverse_temperature, tables) in zip(states, tuning.ladder)
        ]
        tally = np.zeros(n * n, np.intc)
        cells = tally.data
        spacing = ceil(sweeps / draws)
        drawn = []
        for _ in range(draws):
            for _ in range(spacing):
                for sweep in movers:
                    sweep()
                for k in *range(1, len(states), 2), *range(2, len(states), 2):
                    states[k - 1].try_exchange(states[k])
                states[0].count_arrows(cells)
            drawn.append(_scored(states[0], tuning))
        self.dags = [tuple(state.arcs()) for state in states]
        return Round((tally.reshape(n, n) / (draws * spacing)).astype(np.float32), drawn)

    def score(self, arcs: Arcs, tuning: Tuning) -> float:
        return _scored(self._state(arcs, 1, 0), tuning).score

    def climb(self, arcs: Arcs, tuning: Tuning) -> Scored:
        """Find the peak near a DAG. A draw of many nodes always has a few arrows by chance."""
        for inverse_temperature in 1.5, 2, 3, 5, 10, 100:
            state = self._state(arcs, inverse_temperature, inverse_temperature * tuning.log_odds)
            sweep = _mover(state, None, tuning)
            for _ in range(40):
                sweep()
            arcs = tuple(state.arcs())
        return _scored(state, tuning)

    def _state(self, arcs: Arcs, inverse_temperature: float, log_odds: float) -> State:
        score = self.model.make_score(self.model.n, self.cache)
        rules = bytearray(self.model.rules.tobytes())
        return State(score, inverse_temperature, log_odds, rules, arcs, self.generator)


def _mover(state: State, tables: Tables | None, tuning: Tuning) -> Callable[[], None]:
    """Return a function that makes one sweep of the chain."""
    n = len(tuning.adjacency)
    changes, reversals, relocations, shuffles = tuning.sweep
    arrows = ArrowMoves(state, bytearray((tuning.adjacency > _LIKELY).tobytes()))
    orders = None
    if tables is not None:
        are_related = bytearray((tuning.adjacency > _RELATED).tobytes())
        # joblib may have made the arrays read-only, which a kernel's buffers must not be.
        candidates, weights, sums = (np.require(part, requirements="W").data for part in tables)
        orders = OrderMoves(state, candidates, weights, sums, are_related)

    def sweep() -> None:
        arrows.change_parents(changes)
        arrows.reverse_arrows(ceil(reversals * n))
        if orders is not None:
            orders.draw_order()
            orders.relocate_vertices(ceil(relocations * n))
            orders.shuffle_blocks(ceil(shuffles * n))

    return sweep


def _scored(state: State, tuning: Tuning) -> Scored:
    arcs = tuple(state.arcs())
    return Scored(state.log_likelihood() + len(arcs) * tuning.log_odds, arcs)
