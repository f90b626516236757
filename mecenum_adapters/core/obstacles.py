"""Why a pattern has no consistent extension: witnesses that a person can check."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.reach import routes, shortest_path

__all__ = ["Obstacle", "cycle_edges", "directed_cycles", "find_obstacles", "holes"]

Arc = tuple[int, int]


class Obstacle(NamedTuple):
    kind: str
    vertices: list[int]  # These go around the cycle, or are a, b and c of a -> b <- c.
    forced: list[Arc]  # Meek's rules orient these open edges on the way to the obstacle.
    given: list[Arc]  # These arcs of the input force them.


def find_obstacles(graph: Pdag) -> Iterator[Obstacle]:
    """Yield the obstacles of a pattern, plainest first. The graph is closed on the way.

    Cycles can be exponentially many, so one that shares an edge with a reported cycle of its
    kind may be left out.
    """
    for cycle in directed_cycles(graph.n, graph.arcs()):
        yield Obstacle("directed cycle", cycle, [], [])
    explained: set[int] = set()
    for cycle in holes(graph):
        explained.update(graph.find(u, v) for u, v in cycle_edges(cycle))
        yield Obstacle("chordless cycle", cycle, [], [])
    graph.close()
    for kind, vertices, arcs in _conflicts(graph):
        derived = [e for u, v in arcs if graph.premises(e := graph.find(u, v))]
        if derived and explained.isdisjoint(derived):
            explained.update(derived)
            yield Obstacle(kind, vertices, *_derivation(graph, derived))
    for cycle in holes(graph):
        if explained.isdisjoint(graph.find(u, v) for u, v in cycle_edges(cycle)):
            yield Obstacle("chordless cycle", cycle, [], [])


def cycle_edges(cycle: list[int]) -> list[Arc]:
    return list(zip(cycle, cycle[1:] + cycle[:1]))


def _conflicts(graph: Pdag) -> Iterator[tuple[str, list[int], list[Arc]]]:
    for b in range(graph.n):
        parents = graph.parents(b)
        for a in parents:
            if graph.premises(graph.find(a, b)):
                c = next((c for c in parents if c != a and graph.find(a, c) < 0), None)
                if c is not None:
                    yield "forced v-structure", [a, b, c], [(a, b), (c, b)]
    for cycle in directed_cycles(graph.n, graph.arcs()):
        yield "forced cycle", cycle, cycle_edges(cycle)


def _derivation(graph: Pdag, edges: list[int]) -> tuple[list[Arc], list[Arc]]:
    """Return the derived and the given arcs behind `edges`."""
    forced: list[Arc] = []
    given: list[Arc] = []
    for e in routes(graph.premises, edges):
        (forced if graph.premises(e) else given).append(graph.ends(e))
    return forced, given


def directed_cycles(n: int, arcs: Iterable[Arc]) -> Iterator[list[int]]:
    """Yield cycles with no arc in common until none is left, in linear time.

    >>> list(directed_cycles(4, [(0, 1), (1, 2), (2, 0), (2, 3)]))
    [[0, 1, 2]]
    """
    unused: list[list[int]] = [[] for _ in range(n)]
    for u, v in arcs:
        unused[u].append(v)
    for root in range(n):
        path = [root]
        place = {root: 0}
        while path:
            if not unused[path[-1]]:
                del place[path.pop()]
            elif (v := unused[path[-1]].pop()) in place:
                yield path[place[v] :]
                while path[-1] != v:
                    del place[path.pop()]
            else:
                place[v] = len(path)
                path.append(v)


def holes(graph: Pdag) -> Iterator[list[int]]:
    """Yield chordless cycles of four or more open edges. Without any, those edges are chordal.

    >>> list(holes(Pdag(4, [0, 1, 2, 3], [1, 2, 3, 0])))
    [[0, 1, 2, 3]]
    """
    adjacent = {v: set(graph.neighbours(v)) for v in range(graph.n) if graph.siblings(v)}
    left = {v: set(graph.siblings(v)) for v in adjacent}
    _peel(left, adjacent, sorted(left, key=lambda v: len(left[v])))
    for v in sorted(left, key=lambda v: len(left[v])):  # A hub has too many pairs to go first.
        while v in left:
            pairs = ((a, b) for a, b in combinations(sorted(left[v]), 2) if b not in adjacent[a])
            cycles = (_hole_through(a, v, b, left, adjacent) for a, b in pairs)
            cycle = next(filter(None, cycles), None)
            if cycle:
                yield cycle
            spent = cycle_edges(cycle) if cycle else [(v, w) for w in left[v]]
            for a, b in spent:
                left[a].remove(b)
                left[b].remove(a)
            _peel(left, adjacent, [v, *(w for _, w in spent)])


def _peel(left: dict[int, set[int]], adjacent: dict[int, set[int]], start: list[int]) -> None:
    """Remove vertices whose remaining neighbours are a clique: they lie on no hole."""
    queue = deque(start)
    while queue:
        v = queue.popleft()
        if v in left and all(len(adjacent[w] & left[v]) == len(left[v]) - 1 for w in left[v]):
            for w in sorted(left.pop(v)):
                left[w].remove(v)
                queue.append(w)


def _hole_through(
    a: int, v: int, b: int, left: dict[int, set[int]], adjacent: dict[int, set[int]]
) -> list[int] | None:
    """Find a chordless cycle through a, v and b, unless an arc cuts it.

    It is closed by a shortest path from b to a that avoids the other neighbours of v.
    """
    path = shortest_path(lambda u: sorted(left[u] - {v}), a, b, adjacent[v])
    if path is None:
        return None
    cycle = [v, *path]
    on_cycle = set(cycle)
    return cycle if all(len(adjacent[u] & on_cycle) == 2 for u in cycle) else None
