"""Causal paths in a closed graph: what decides whether, and by what, an effect is identified."""

from collections.abc import Collection

from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.reach import reach

__all__ = ["mediators", "optimal_set", "undecided_start"]


def mediators(graph: Pdag, xs: Collection[int], y: int) -> set[int]:
    """The vertices after xs on directed paths from xs to y; none if there is no such path."""
    return reach(graph.children, xs) & reach(graph.parents, [y], xs)


def optimal_set(graph: Pdag, x: int, y: int) -> frozenset[int] | None:
    """The O-set of an identified effect, or None if y is no descendant of x.

    >>> optimal_set(Pdag(4, [0, 1, 3], [1, 2, 2], 3), 1, 2)
    frozenset({3})
    """
    between = mediators(graph, [x], y)
    parents = frozenset(p for v in between for p in graph.parents(v))
    return parents - between - {x} if between else None


def undecided_start(graph: Pdag, xs: Collection[int], y: int) -> tuple[int, int] | None:
    """The first edge of a shortest possibly causal path from xs to y that starts undirected.

    Without one the effect is identified. After its first vertex such a path
    is unshielded, which rules out backward arcs; arcs back into its first vertex are avoided.
    """
    unused: dict[tuple[int, int], list[int]] = {}
    banned = {x: {*xs, *graph.parents(x)} for x in xs}
    queue = [(x, s, -1, s) for x in xs for s in graph.siblings(x) if s not in xs]
    for x, first, previous, v in queue:
        if v == y:
            return x, first
        if (x, v) not in unused:
            unused[x, v] = [w for w in graph.siblings(v) + graph.children(v) if w not in banned[x]]
        shielded = []
        for w in unused[x, v]:
            if previous >= 0 and (w == previous or graph.find(previous, w) >= 0):
                shielded.append(w)
            else:
                queue.append((x, first, v, w))
        unused[x, v] = shielded
    return None
