"""The exact search first, annealing for what is left, and a score to break ties."""

import heapq
from array import array
from collections.abc import Callable
from itertools import islice
from math import inf

from mecenum_adapters.core.extension import extend
from mecenum_adapters.core.kernel import OPEN
from mecenum_adapters.core.obstacles import cycle_edges, directed_cycles
from mecenum_adapters.core.repair.annealing import Annealer
from mecenum_adapters.core.repair.exact import Region, solve
from mecenum_adapters.core.repair.marking import Exhausted, Marking

__all__ = ["Score", "mend"]

# It scores a vertex with its parents, and lower is better.
Score = Callable[[int, frozenset[int]], float]

_WINDOW = 48  # A window holds this many edges.
_STEPS_PER_EDGE = 100
_WINDOWS = 600  # This many windows are searched in all, unless the first pass needs more.
_EFFORT = 1_200_000_000  # This limits the neighbours looked at, and ends even the first pass.
_TOLERANCE = 1e-6  # Equivalent DAGs differ in score by rounding alone.


def mend(marking: Marking, score: Score | None) -> bool:
    """Change `marking.marks` to the nearest valid ones; True if none are nearer for certain."""
    start = list(marking.marks)
    try:
        regions, exact = solve(marking, score is not None)
    except Exhausted:
        exact = False
    if not exact:
        _anneal(marking, score)
    elif score:
        marking.effort = inf  # The ties are few, and each must be checked.
        for region in regions:
            _choose(marking, start, region, score)
    return exact


def _heads(marking: Marking) -> list[int]:
    """Pick one member of the valid marking."""
    dag = marking.pdag()
    extend(dag)
    return [dag.points_to(e) for e in range(dag.m)]


def _gain(marking: Marking, old: list[int], new: list[int], score: Score) -> float:
    """Compute how much better the DAG `new` scores than `old`."""
    moved = sorted({v for ends, a, b in zip(marking.ends, old, new) if a != b for v in ends})
    return sum(
        sign * score(v, frozenset(u for u, e in marking.edge[v].items() if heads[e] == v))
        for v in moved
        for sign, heads in ((1, old), (-1, new))
    )


def _choose(marking: Marking, start: list[int], region: Region, score: Score) -> None:
    best = marking.marks
    heads = _heads(marking)
    for repair in region.repairs[1:]:
        marking.marks = list(best)
        for e in region.touched:
            marking.marks[e] = repair.get(e, start[e])
        other = _heads(marking)
        if _gain(marking, heads, other, score) > _TOLERANCE and not any(marking.faults()):
            best = marking.marks
            heads = other
    marking.marks = best


def _anneal(marking: Marking, score: Score | None) -> None:
    required = bytearray(e in marking.required for e in range(len(marking.ends)))
    annealer = Annealer(marking.pdag(), _first_dag(marking), marking.given, required, _EFFORT)
    cost, heads, marks = annealer.state()
    windows = idle = 0
    while windows < _WINDOWS and idle < 100 and annealer.has_effort():
        covered: set[int] = set()
        for e in range(len(marks)):
            if marks[e] != marking.given[e] and e not in covered and annealer.has_effort():
                window = _window(marking, e)
                covered.update(window[: _WINDOW // 4])
                annealer.anneal(window, _STEPS_PER_EDGE * len(window))
                state = annealer.state()
                windows = windows + 1
                idle = 0 if state[0] < cost else idle + 1
                if (
                    score
                    and state[0] == cost
                    and _gain(marking, heads, state[1], score) < -_TOLERANCE
                ):
                    annealer.assign(window, array("i", [heads[f] for f in window]))
                else:
                    cost, heads, marks = state
    marking.marks = marks


def _window(marking: Marking, centre: int) -> "array[int]":
    """Return the edges nearest to `centre`."""
    edges = [centre]
    for e in edges:
        for v in marking.ends[e]:
            fresh = (f for f in marking.edge[v].values() if f not in edges)
            edges += list(islice(fresh, _WINDOW - len(edges)))
    return array("i", edges)


def _first_dag(marking: Marking) -> list[int]:
    """Drop an arc from each cycle, then follow the rest by maximum cardinality search."""
    arcs = dict.fromkeys(marking.pdag().arcs())
    while cycles := list(directed_cycles(marking.n, arcs)):
        for cycle in map(cycle_edges, cycles):
            del arcs[next((u, v) for u, v in cycle if marking.edge[u][v] not in marking.required)]
    waiting = [0] * marking.n
    label = [0] * marking.n
    for _, v in arcs:
        waiting[v] += 1
    ready = [(0, v) for v in range(marking.n) if not waiting[v]]
    heads = [OPEN] * len(marking.ends)
    while ready:
        _, u = heapq.heappop(ready)
        for v, e in marking.edge[u].items():
            if heads[e] == OPEN:
                heads[e] = v
                label[v] += 1
                waiting[v] -= (u, v) in arcs
                if not waiting[v]:
                    heapq.heappush(ready, (-label[v], v))
    return heads
