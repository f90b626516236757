"""The cases of an effect across time: the possible parents of x within its own step."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.reach import reach
from mecenum_adapters.effects.cases.dags import Case, count_cases
from mecenum_adapters.errors import NotExtendableError
from mecenum_adapters.graph import Edge

__all__ = ["LagCases", "acyclic_directions", "directed_as", "unrolled"]


@dataclass(frozen=True, eq=False, kw_only=True)
class LagCases:
    prepared: PreparedDags | None  # It is None if the graph represents no DAG.
    each: list[Case]
    orientations: list[tuple[Edge, ...]]
    causal: NDArray[np.bool_]
    is_identified: bool

    confounded = ()
    is_hub = False

    @property
    def counts(self) -> list[int]:
        if self.prepared is None:
            raise NotExtendableError("This graph stands for no class, so its cases have no counts.")
        return count_cases(self.prepared, self.each)

    def orientation(self, k: int) -> tuple[Edge, ...]:
        return self.orientations[k]


def acyclic_directions(graph: Pdag, x: int) -> Iterator[Case]:
    """Yield each way to direct the undecided edges at x that does not close a directed cycle."""
    siblings = graph.siblings(x)
    parents = set(graph.parents(x))
    below = {v: reach(graph.children, [v], [x]) for v in siblings}
    below_x = reach(graph.children, [x])
    for size in range(len(siblings) + 1):
        for chosen in map(set, combinations(siblings, size)):
            onward = (below[v] for v in siblings if v not in chosen)
            if chosen.isdisjoint(below_x) and (parents | chosen).isdisjoint(set().union(*onward)):
                yield Case((), x, frozenset(parents | chosen))


def directed_as(graph: Pdag, case: Case, *, closes: bool) -> Pdag:
    """Copy the graph with the case's arrows. Meek's rules hold only if it stands for a class."""
    own = graph.copy()
    for u, v in case.all_arcs(graph):
        own.orient(own.find(u, v), v)
    if closes:
        own.close()
    return own


def unrolled(window: Pdag, places: list[tuple[int, int]], lag: int) -> Pdag:
    """Repeat the window for the steps 0 to `lag`. Variable i of n at step t is vertex t * n + i.

    `places` gives each vertex of the window its variable and its step.
    """
    n = sum(step == 0 for _, step in places)
    arcs = window.arcs()

    def repeated(edges: list[tuple[int, int]]) -> list[tuple[int, int]]:
        return [
            ((t + places[u][1]) * n + places[u][0], t * n + places[v][0])
            for u, v in edges
            for t in range(-places[u][1], lag + 1)
        ]

    arrows = repeated(arcs)
    edges = arrows + repeated(window.open_edges())
    return Pdag(n * (lag + 1), [u for u, _ in edges], [v for _, v in edges], len(arrows))
