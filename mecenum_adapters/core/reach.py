"""Breadth-first search over any kind of step."""

from collections.abc import Callable, Container, Hashable, Iterable
from typing import TypeVar

__all__ = ["reach", "routes", "trace"]

T = TypeVar("T", bound=Hashable)


def routes(
    step: Callable[[T], Iterable[T]], start: Iterable[T], avoid: Container[T] = ()
) -> dict[T, T]:
    """All that steps lead to from `start` without entering `avoid`, each with where it came from.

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
    """A shortest route from a start to `end`."""
    path = [end]
    while previous[path[-1]] != path[-1]:
        path.append(previous[path[-1]])
    return path[::-1]
