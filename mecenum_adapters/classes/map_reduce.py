"""Mapping a function over the members and reducing its results, in parallel through joblib."""

import functools
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeVar

from mecenum_adapters.errors import ArgumentError, LimitError, UnsupportedTypeError
from mecenum_adapters.support.messages import rounded
from mecenum_adapters.support.parallel import progress_bar, run_tasks, workers

if TYPE_CHECKING:
    from mecenum_adapters.classes.members import Members
    from mecenum_adapters.classes.prepared import Prepared

__all__ = ["map_reduce"]

T = TypeVar("T")

MOST_MAPPED = 10**13  # At a microsecond each, so many members take over a day on a hundred cores.
_LARGEST_CHUNK = 10**7  # A lost worker costs at most this many members.


def map_reduce(
    members: "Members[Prepared]",
    size: int,
    fn: Callable[[Any], T],
    reduce: Callable[[T, T], T],
    n_jobs: int | None,
    progress: bool,
) -> T:
    if not callable(fn) or not callable(reduce):
        raise UnsupportedTypeError("map_reduce needs two functions: fn(dag) and reduce(a, b).")
    n_jobs = workers(n_jobs, -1)
    if size == 0:
        raise ArgumentError("Cannot reduce an empty slice.")
    if size > MOST_MAPPED:
        raise LimitError(
            f"{rounded(size)} members are past map_reduce's limit of {MOST_MAPPED:.0e}. Map over a "
            "slice, or over .sample(n)."
        )
    # These chunks are enough to balance the load. They are the same on most machines, so that sums
    # round alike.
    chunks = min(size, max(64, 4 * n_jobs, size // _LARGEST_CHUNK))
    cuts = list(pairwise(size * k // chunks for k in range(chunks + 1)))
    tasks = ((members[a:b], fn, reduce) for a, b in cuts)
    with (
        progress_bar(size, "member", bool(progress)) as bar,
        closing(run_tasks(_fold, tasks, n_jobs)) as results,
    ):

        def counted() -> Iterator[T]:
            for (a, b), result in zip(cuts, results, strict=True):
                bar.advance(b - a)
                yield result

        return functools.reduce(reduce, counted())


def _fold(task: tuple[Iterable[Any], Callable[[Any], T], Callable[[T, T], T]]) -> T:
    members, fn, reduce = task
    # `map` would take a StopIteration from `fn` for the end. A generator turns it into an error.
    results = (fn(member) for member in members)
    try:
        return functools.reduce(reduce, results)
    except StopIteration as error:  # `reduce` can raise it.
        raise RuntimeError("reduce raised StopIteration") from error
