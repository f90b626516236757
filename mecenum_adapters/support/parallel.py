"""Running tasks through joblib, in order, with a progress bar."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.support.arguments import whole_number
from mecenum_adapters.support.runtime import require

__all__ = ["progress_bar", "run_tasks", "workers"]

Task = TypeVar("Task")
Result = TypeVar("Result")


def workers(n_jobs: int | None, default: int, feature: str) -> int:
    """Return `n_jobs`, or else what `joblib.parallel_config` says, or else the default."""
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
    """Yield the result of each task. With a `unit`, a bar counts their `sizes`.

    A task is one tuple, because Dask's backend would scatter a bare argument to a single worker,
    and lose it with that worker.
    """
    import joblib

    streams = joblib.parallel.get_active_backend()[0].supports_return_generator
    pool = joblib.Parallel(n_jobs, return_as="generator" if streams else "list", batch_size=1)
    with progress_bar(sum(sizes), unit) as advance:
        for result, size in zip(pool(map(joblib.delayed(run), tasks)), sizes, strict=True):
            advance(size)
            yield result


@contextmanager
def progress_bar(total: int, unit: str | None) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances it. Without a unit there is none. An early end fills it."""
    if unit is None:
        yield lambda done: None
        return
    with require("tqdm.auto", "progress=True", "parallel").tqdm(total=total, unit=unit) as bar:
        yield bar.update
        bar.total = bar.n
