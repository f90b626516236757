"""Breadth-first search over any kind of step."""

from collections.abc import Callable, Container, Hashable, Iterable
from typing import TypeVar

__all__ = ["reach", "routes", "shortest_path", "trace"]

T = TypeVar("T", bound=Hashable)


def routes(
    step: Callable[[T], Iterable[T]], start: Iterable[T], avoid: Container[T] = ()
) -> dict[T, T]:
    """Find what steps reach from `start` outside `avoid`, and where each came from.

    >>> trace(routes({1: [2], 2: [3], 3: []}.get, [1]), 3)
    [1, 2, 3]
    """
    previous = {v: v for v in start}
    queue = list(previous)
    for v in queue:
        for w in step(v):
            if w not in previous and w not in avoid:
                previous[w] = v
                queue.append(w)
    return previous


def reach(step: Callable[[T], Iterable[T]], start: Iterable[T], avoid: Container[T] = ()) -> set[T]:
    return set(routes(step, start, avoid))


def trace(previous: dict[T, T], end: T) -> list[T]:
    """Return a shortest route from a start to `end`."""
    path = [end]
    while previous[path[-1]] != path[-1]:
        path.append(previous[path[-1]])
    return path[::-1]


def shortest_path(
    step: Callable[[T], Iterable[T]], a: T, b: T, avoid: Container[T]
) -> list[T] | None:
    """Find a shortest path from a to b by symmetric steps, with nothing of `avoid` on it.

    It searches from both ends, which in a sparse graph meet long before either has seen all.

    >>> shortest_path({1: [2], 2: [1, 3], 3: [2]}.get, 1, 3, ())
    [1, 2, 3]
    """
    previous = ({a: a}, {b: b})
    frontiers = [[a], [b]]
    while all(frontiers):
        side = len(frontiers[1]) < len(frontiers[0])
        level = frontiers[side]
        frontiers[side] = []
        for u in level:
            for w in step(u):
                if w in previous[not side]:
                    near_a, near_b = (w, u) if side else (u, w)
                    return trace(previous[0], near_a) + trace(previous[1], near_b)[::-1]
                if w not in previous[side] and w not in avoid:
                    previous[side][w] = u
                    frontiers[side].append(w)
    return None
