"""Map and reduce over index ranges, through joblib."""

import functools
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from itertools import pairwise
from typing import Any, TypeVar

from mecenum_adapters.errors import ArgumentError, LimitError, UnsupportedTypeError
from mecenum_adapters.support.arguments import whole_number
from mecenum_adapters.support.messages import rounded
from mecenum_adapters.support.runtime import require

__all__ = ["map_reduce"]

T = TypeVar("T")

MOST_MAPPED = 10**13  # at a microsecond each, more than a day on a hundred cores
_LARGEST_CHUNK = 10**7  # what a lost worker can cost


def map_reduce(
    members: Any,
    size: int,
    fn: Callable[[Any], T],
    reduce: Callable[[T, T], T],
    n_jobs: int | None,
    progress: bool,
) -> T:
    if not callable(fn) or not callable(reduce):
        raise UnsupportedTypeError("map_reduce needs two functions: fn(dag) and reduce(a, b).")
    if n_jobs is not None and whole_number("n_jobs", n_jobs, None) == 0:
        raise ArgumentError("n_jobs cannot be 0. Use 1 for this process, or -1 for all cores.")
    if size == 0:
        raise ArgumentError("Cannot reduce an empty slice.")
    if size > MOST_MAPPED:
        raise LimitError(
            f"{rounded(size)} members are past map_reduce's limit of {MOST_MAPPED:.0e}. Map over a "
            "slice, or over .sample(n)."
        )
    joblib = require("joblib", "map_reduce", "parallel")
    if n_jobs is None:
        n_jobs = joblib.parallel.get_active_backend()[1] or -1
    # Enough chunks to balance the load; the same ones on most machines, for equal rounding.
    chunks = min(size, max(64, 4 * joblib.effective_n_jobs(n_jobs), size // _LARGEST_CHUNK))
    cuts = [size * k // chunks for k in range(chunks + 1)]
    # One tuple, because Dask's backend would scatter a bare argument to a single worker,
    # and lose it with that worker.
    tasks = (joblib.delayed(_fold)((members[a:b], fn, reduce)) for a, b in pairwise(cuts))
    tqdm = require("tqdm.auto", "progress=True", "parallel").tqdm if progress else None

    def results(bar: Any) -> Iterator[T]:
        finished = joblib.Parallel(n_jobs, return_as="generator", batch_size=1)(tasks)
        for result, (a, b) in zip(finished, pairwise(cuts)):
            if bar is not None:
                bar.update(b - a)
            yield result

    with tqdm(total=size, unit="DAG") if tqdm else nullcontext() as bar:
        return functools.reduce(reduce, results(bar))


def _fold(task: tuple[Any, Callable[[Any], T], Callable[[T, T], T]]) -> T:
    members, fn, reduce = task
    return functools.reduce(reduce, map(fn, members))
