"""Independent runs of the MCMC sampler, which are continued until they have converged."""

from collections.abc import Callable
from contextlib import closing
from math import ceil, log, sqrt
from typing import NamedTuple

import numpy as np

from mecenum_adapters.core.kernel import BARRED, REQUIRED
from mecenum_adapters.core.mcmc.candidates import Candidates
from mecenum_adapters.core.mcmc.runs import Arcs, Model, Round, Run, Scored, Tuning
from mecenum_adapters.support.parallel import Threads, progress_bar
from mecenum_adapters.support.runtime import note_work

__all__ = ["AGREEMENT", "SamplerOutput", "Effort", "Kept", "arrow_gap", "draw_dags"]

AGREEMENT = 0.1  # The sampler has converged once its runs disagree by no more than this.
_RUNS = 4
_BURN_IN = 4  # These first rounds are discarded.
_SHORT_ROUND = 25  # A round of the burn-in has this many sweeps,
_ROUND = 100  # and a later one has this many.
_LEAST_ROUNDS = 4
# Tempering starts once the runs are not on course to converge within this many rounds.
_PATIENT_ROUNDS = 16
_MOST_ROUNDS = 300  # This is the limit at effort 1.
# The prior odds rise if the draws have this many standard deviations more edges than they imply.
_CLEAR_EVIDENCE = 2.5

Kept = list[list[Round]]  # These are the rounds of each run after its burn-in.


class Effort(NamedTuple):
    """The keywords that say how the sampler works."""

    draws: int
    effort: float
    generator: np.random.Generator
    n_jobs: int | None
    progress: bool | None


class SamplerOutput(NamedTuple):
    draws: list[Scored]
    best: Scored
    disagreement: float
    given_score: float | None
    edge_odds: float


def arrow_gap(kept: Kept) -> float:
    """Give the largest difference between two runs' probabilities of an arrow."""
    shares = [np.mean([round.shares for round in rounds], axis=0) for rounds in kept]
    return float(np.ptp(shares, axis=0).max())


def draw_dags(
    model: Model,
    given: Arcs | None,
    edge_odds: float | None,
    effort: Effort,
    disagreement: Callable[[Kept], float] = arrow_gap,
) -> SamplerOutput:
    """Run the sampler until the `disagreement` is small, or the effort is spent.

    The first run starts from the given DAG, and the others from random ones. The first fifth of
    the rounds does not count, so a run that was stuck is forgotten in the end.
    """
    note_work(_RUNS * _LEAST_ROUNDS * _ROUND * model.n * 30)
    sampler = _Sampler(model, given, edge_odds, effort)
    most = max(1, round(min(effort.effort, 1e9) * _MOST_ROUNDS))
    kept: Kept = [[] for _ in range(_RUNS)]
    with closing(sampler.threads), progress_bar(most, "round", effort.progress) as bar:
        sampler.burn_in()
        start = 0  # No round up to this one counts.
        judged = 0
        for done in range(1, most + 1):
            counted = done - max(start, done // 5)
            rounds = sampler.advance(_ROUND, ceil(effort.draws / (_RUNS * counted)))
            kept = [[*earlier, new][-counted:] for earlier, new in zip(kept, rounds)]
            bar.advance(1)
            if done == most or done >= max(start + _LEAST_ROUNDS, 1.08 * judged):
                judged = done
                gap = disagreement(kept)
                bar.describe(f"disagreement {gap:.2f}, goal {AGREEMENT}")
                if gap <= AGREEMENT:
                    break
                if not start and gap > AGREEMENT * sqrt(_PATIENT_ROUNDS / done):
                    sampler.temper()
                    start = done
            if done.bit_count() == 1:
                sampler.choose_candidates()
        chosen = _evenly([round.draws for rounds in kept for round in rounds], effort.draws)
        run = sampler.runs[0]
        top = max(chosen)
        met = [top, *sampler.threads.map(lambda arcs: run.climb(arcs, sampler.tuning), [top.arcs])]
        given_score = None if given is None else run.score_of(given, sampler.tuning)
    if given is not None and given_score is not None and _obeys(model, given):
        met.append(Scored(given_score, given))
    return SamplerOutput(chosen, max(met), gap, given_score, sampler.edge_odds)


class _Sampler:
    """The runs, and the tuning that they share."""

    def __init__(
        self, model: Model, given: Arcs | None, edge_odds: float | None, effort: Effort
    ) -> None:
        self._n = model.n
        self.threads = Threads(effort.n_jobs, _RUNS, self._cancel)
        self._adapts_odds = edge_odds is None
        self.edge_odds = min(1, 2 / model.n) if edge_odds is None else edge_odds
        self.runs = []
        for k, seed in enumerate(effort.generator.bit_generator.random_raw(_RUNS).tolist()):
            generator = np.random.default_rng(seed)
            self.runs.append(Run(model, _start(model, None if k else given, generator), generator))
        self._candidates = Candidates(model.rules, model.width)
        self._adjacency = np.zeros((model.n, model.n))
        self._rounds = 0
        self._ladder = [1.0]
        self.tuning = Tuning(log(self.edge_odds), self._adjacency)

    def burn_in(self) -> None:
        for k in range(_BURN_IN):
            rounds = self.advance(_SHORT_ROUND, 1)
            if self._adapts_odds and k >= _BURN_IN - 2:
                edges = np.mean([round.shares.sum() for round in rounds])
                self.edge_odds = _raised_odds(self.edge_odds, float(edges), self._n)
            self.choose_candidates()

    def advance(self, sweeps: int, draws: int) -> list[Round]:
        rounds = self.threads.map(lambda run: run.advance(self.tuning, sweeps, draws), self.runs)
        self._rounds += 1
        shares = np.mean([round.shares for round in rounds], axis=0)
        # This weight makes the mean favour late rounds, and still never forget an early one.
        weight = 2 / (self._rounds + 1)
        self._adjacency = self._adjacency + weight * (shares + shares.T - self._adjacency)
        return rounds

    def temper(self) -> None:
        """Give each run two warmer chains, which cross more easily between modes.

        The log likelihood varies by about the root of the number of edges. So these steps let
        neighbouring chains exchange their DAGs about one time in three.
        """
        step = min(0.3, 2.6 / sqrt(1 + self._adjacency.sum()))
        self._ladder = [(1 - step) ** k for k in range(3)]
        self.choose_candidates()

    def choose_candidates(self) -> None:
        log_odds = log(self.edge_odds)
        self._candidates.choose(self._adjacency, self._ladder, log_odds)
        vertices = iter(range(self._n))

        def update(run: Run) -> None:
            # Each thread takes the next vertex, and borrows the score of an idle run.
            for v in vertices:
                self._candidates.update(v, run.score)

        self.threads.map(update, self.runs)
        self.tuning = Tuning(log_odds, self._adjacency, tuple(self._candidates.tables.items()))

    def _cancel(self) -> None:
        for run in self.runs:
            run.score.is_cancelled = 1


def _raised_odds(odds: float, edges: float, n: int) -> float:
    """Raise the prior odds of an arrow to match the draws' edges, if it clearly expects fewer.

    A sparse DAG can direct an edge in two ways, and a dense one in about one.
    """

    def odds_for(count: float) -> float:
        share = max(0, count) / (n * (n - 1) / 2 + 1e-9)
        return share / (1 - share) / (2 - min(1, 2 * share))

    spread = sqrt(max(0, edges * (1 - edges / max(1, n * (n - 1) / 2))))
    if odds_for(edges - _CLEAR_EVIDENCE * spread) <= odds:
        return odds
    return min(1, odds_for(edges))


def _evenly(lists: list[list[Scored]], count: int) -> list[Scored]:
    """Choose `count` draws, equally many from each list, and evenly spaced within it."""
    chosen = []
    for k, draws in enumerate(lists):
        wanted = (k + 1) * count // len(lists) - k * count // len(lists)
        chosen += [draws[i * len(draws) // wanted] for i in range(wanted)]
    return chosen


def _start(model: Model, wish: Arcs | None, generator: np.random.Generator) -> Arcs:
    """Make a starting DAG from the required arrows, and those of `wish` that fit them.

    By default the wish is a random tree.
    """
    n = model.n
    if wish is None:
        order = generator.permutation(n).tolist()
        wish = tuple((order[generator.integers(k)], order[k]) for k in range(1, n))
    required = [(u, v) for u, v in np.argwhere(model.rules == REQUIRED).tolist()]
    reaches = np.eye(n, dtype=bool)
    arcs = []
    for u, v in dict.fromkeys([*required, *wish]):
        if model.rules[u, v] != BARRED and not reaches[v, u]:
            reaches[reaches[:, u]] |= reaches[v]
            arcs.append((u, v))
    return tuple(arcs)


def _obeys(model: Model, arcs: Arcs) -> bool:
    rules = [model.rules[arc] for arc in arcs]
    return BARRED not in rules and rules.count(REQUIRED) == int((model.rules == REQUIRED).sum())
