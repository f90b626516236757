"""One Markov chain over DAGs. It advances in rounds, each on any one thread."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.core.mcmc.arrow_moves import ArrowMoves
from mecenum_adapters.core.mcmc.candidates import Tables
from mecenum_adapters.core.mcmc.moves import Exchange, Moves
from mecenum_adapters.core.mcmc.order_moves import OrderMoves
from mecenum_adapters.core.mcmc.scores import Score
from mecenum_adapters.core.mcmc.state import State, empty_cache

__all__ = ["Arcs", "MakeScore", "Model", "Round", "Run", "Scored", "Sweep", "Tuning"]

_LIKELY = 0.01  # A pair that was adjacent in this share of the sweeps is proposed more often.
_RELATED = 0.1  # Blocks are grown along pairs that were adjacent in this share of the sweeps.

Arcs = tuple[tuple[int, int], ...]
MakeScore = Callable[[int], Score]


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
        self.score = model.make_score(model.n)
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
        moves = [
            kind
            for state, (inverse_temperature, tables) in zip(states, tuning.ladder)
            for kind in _moves(state, tables, tuning if inverse_temperature == 1 else warmer)
        ]
        moves += map(Exchange, states, states[1:])
        for kind, following in pairwise(moves):
            kind.following = following
        tally = np.zeros(n * n, np.intc)
        cells = tally.data
        spacing = ceil(sweeps / draws)
        drawn = []
        for _ in range(draws):
            moves[0].sweep(spacing, cells)
            drawn.append(_scored(states[0], tuning))
        self.dags = [tuple(state.arcs()) for state in states]
        return Round((tally.reshape(n, n) / (draws * spacing)).astype(np.float32), drawn)

    def score_of(self, arcs: Arcs, tuning: Tuning) -> float:
        return _scored(self._state(arcs, 1, 0), tuning).score

    def climb(self, arcs: Arcs, tuning: Tuning) -> Scored:
        """Find the peak near a DAG. A draw of many nodes always has a few arrows by chance."""
        for inverse_temperature in 1.5, 2, 3, 5, 10, 100:
            state = self._state(arcs, inverse_temperature, inverse_temperature * tuning.log_odds)
            (arrow_moves,) = _moves(state, None, tuning)
            arrow_moves.sweep(40, np.zeros(self.model.n**2, np.intc).data)
            arcs = tuple(state.arcs())
        return _scored(state, tuning)

    def _state(self, arcs: Arcs, inverse_temperature: float, log_odds: float) -> State:
        rules = bytearray(self.model.rules.tobytes())
        return State(
            self.score, self.cache, inverse_temperature, log_odds, rules, arcs, self.generator
        )


def _moves(state: State, tables: Tables | None, tuning: Tuning) -> Iterator[Moves]:
    """Yield the moves of one sweep of the chain."""
    n = len(tuning.adjacency)
    changes, reversals, relocations, shuffles = tuning.sweep
    is_likely = bytearray((tuning.adjacency > _LIKELY).tobytes())
    yield ArrowMoves(state, is_likely, changes, ceil(reversals * n))
    if tables is not None:
        candidates, weights, sums = (part.ravel().data for part in tables)
        are_related = bytearray((tuning.adjacency > _RELATED).tobytes())
        steps = ceil(relocations * n), ceil(shuffles * n)
        yield OrderMoves(state, candidates, weights, sums, are_related, *steps)


def _scored(state: State, tuning: Tuning) -> Scored:
    arcs = tuple(state.arcs())
    return Scored(state.log_likelihood() + len(arcs) * tuning.log_odds, arcs)
