"""Independent runs of the sampler, continued until they agree."""

from contextlib import closing
from math import ceil
from typing import NamedTuple

import numpy as np

from mecenum_adapters.core.kernel import BARRED, REQUIRED
from mecenum_adapters.core.sampling.runs import CHAINS, SWEEPS, Arcs, Model, Round, Run, Scored
from mecenum_adapters.support.parallel import progress_bar, run_tasks
from mecenum_adapters.support.runtime import note_work

__all__ = ["AGREEMENT", "Drawn", "draw_dags"]

AGREEMENT = 0.1  # the largest gap between two runs' arrow probabilities that is let pass
_RUNS = 4
_LEAST_ROUNDS = 4
_MOST_ROUNDS = 300  # at effort 1


class Drawn(NamedTuple):
    draws: list[Scored]
    best: Scored
    disagreement: float
    given_score: float | None


def draw_dags(
    model: Model,
    given: Arcs | None,
    *,
    draws: int,
    effort: float,
    generator: np.random.Generator,
    n_jobs: int,
    progress: bool,
) -> Drawn:
    """The first run starts from the given DAG, and the others from random ones.

    Only the later half of the rounds counts, so a run that was stuck is forgotten in the end.
    """
    note_work(_RUNS * CHAINS * _LEAST_ROUNDS * SWEEPS * model.n * 4)
    runs = []
    for k, seed in enumerate(generator.bit_generator.random_raw(_RUNS).tolist()):
        own = np.random.default_rng(seed)
        runs.append(Run(model, _start(model, None if k else given, own), own))
    most = max(2, round(effort * _MOST_ROUNDS))
    kept: list[tuple[Round, ...]] = []
    with progress_bar(most, "round" if progress else None) as advance:
        for done in range(1, most + 1):
            counted = ceil(done / 2)
            tasks = [(run, ceil(draws / (_RUNS * counted))) for run in runs]
            with closing(run_tasks(_advance, tasks, [1] * _RUNS, n_jobs, None)) as results:
                advanced, rounds = zip(*results)
            runs = list(advanced)
            kept = [*kept, rounds][-counted:]
            disagreement = _largest_gap(kept)
            advance(1)
            if done >= _LEAST_ROUNDS and disagreement <= AGREEMENT:
                break
    chosen = _evenly([rounds[k].draws for k in range(_RUNS) for rounds in kept], draws)
    met = [max(chosen), runs[0].climb(max(chosen).arcs)]
    if given is None:
        return Drawn(chosen, max(met), disagreement, None)
    given_score = runs[0].score(given)
    if _obeys(model, given):
        met.append(Scored(given_score, given))
    return Drawn(chosen, max(met), disagreement, given_score)


def _advance(task: tuple[Run, int]) -> tuple[Run, Round]:
    run, draws = task
    return run, run.advance(draws)


def _largest_gap(kept: list[tuple[Round, ...]]) -> float:
    sums = [sum(round.shares for round in rounds) for rounds in zip(*kept)]
    return float(np.ptp(sums, axis=0).max()) / len(kept)


def _evenly(lists: list[list[Scored]], count: int) -> list[Scored]:
    """So many in all: equally many from each list, and evenly spaced within it."""
    chosen = []
    for k, draws in enumerate(lists):
        wanted = (k + 1) * count // len(lists) - k * count // len(lists)
        chosen += [draws[i * len(draws) // wanted] for i in range(wanted)]
    return chosen


def _start(model: Model, wish: Arcs | None, generator: np.random.Generator) -> Arcs:
    """Return the required arrows, and those of the wish that fit them. Without a wish, a random
    one.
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
