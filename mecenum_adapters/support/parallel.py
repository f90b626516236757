"""Running tasks through joblib, in order, with a progress bar."""

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import nullcontext
from typing import TypeVar

from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.support.arguments import whole_number
from mecenum_adapters.support.runtime import require

__all__ = ["run_tasks", "workers"]

Task = TypeVar("Task")
Result = TypeVar("Result")


def workers(n_jobs: int | None, default: int, feature: str) -> int:
    """`n_jobs`, or else what `joblib.parallel_config` says, or else the default."""
    if n_jobs is not None and whole_number("n_jobs", n_jobs, None) == 0:
        raise ArgumentError("n_jobs cannot be 0. Use 1 for this process, or -1 for all cores.")
    joblib = require("joblib", feature, "parallel")
    backend, configured = joblib.parallel.get_active_backend()
    usual = backend.default_n_jobs if backend.default_n_jobs != 1 else default
    count: int = joblib.effective_n_jobs(n_jobs or configured or usual)
    return count


def run_tasks(
    run: Callable[[Task], Result],
    tasks: Iterable[Task],
    sizes: Sequence[int],
    n_jobs: int,
    unit: str | None,
) -> Generator[Result, None, None]:
    """The result of each task. With a `unit`, a bar counts their `sizes`.

    A task is one tuple, because Dask's backend would scatter a bare argument to a single worker,
    and lose it with that worker.
    """
    import joblib

    tqdm = require("tqdm.auto", "progress=True", "parallel").tqdm if unit else None
    streams = joblib.parallel.get_active_backend()[0].supports_return_generator
    pool = joblib.Parallel(n_jobs, return_as="generator" if streams else "list", batch_size=1)
    with tqdm(total=sum(sizes), unit=unit) if tqdm else nullcontext() as bar:
        for result, size in zip(pool(map(joblib.delayed(run), tasks)), sizes, strict=True):
            if bar is not None:
                bar.update(size)
            yield result
