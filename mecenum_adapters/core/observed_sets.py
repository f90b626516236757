"""Adjustment sets that avoid the vertices that are not measured."""

from collections.abc import Set
from itertools import pairwise

from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.reach import reach, routes, trace

__all__ = ["observed_set", "open_path"]


def observed_set(dag: Pdag, x: int, y: int, hidden: Set[int]) -> frozenset[int]:
    """Give the observed ancestors of x and y that do not descend from x.

    If any observed set is valid, this one is (van der Zander, Liśkiewicz and Textor, 2019).
    """
    return frozenset(reach(dag.parents, [x, y]) - reach(dag.children, [x]) - hidden - {y})


def open_path(dag: Pdag, x: int, y: int, given: Set[int]) -> list[tuple[int, int]]:
    """List the arrows of a shortest path from x to y that is not causal and that `given` opens.

    There are none if the set is valid. It must not hold a descendant of x.

    >>> open_path(Pdag(3, [2, 2, 0], [0, 1, 1], 3), 0, 1, set())
    [(2, 0), (2, 1)]
    """
    colliders = reach(dag.parents, given)

    def onward(state: tuple[int, bool]) -> list[tuple[int, bool]]:
        """A state is a vertex, and whether the path has met it with an arrow's head."""
        v, by_head = state
        steps = []
        if v not in given:
            steps += [(w, True) for w in dag.children(v)]
        if v in colliders if by_head else v not in given:
            steps += [(w, False) for w in dag.parents(v)]
        return [step for step in steps if step[0] != x]

    # A path that leaves x by an arrow is causal, or is blocked at its first collider.
    previous = routes(onward, [(w, False) for w in dag.parents(x)])
    end = next((state for state in previous if state[0] == y), None)
    if end is None:
        return []
    states = [(x, False), *trace(previous, end)]
    return [(u, v) if by_head else (v, u) for (u, _), (v, by_head) in pairwise(states)]
