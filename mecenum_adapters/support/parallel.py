"""Running tasks through joblib or on threads, in order, with a progress bar."""

import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from threading import current_thread, main_thread
from typing import Any, TypeVar

from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.support.arguments import whole_number
from mecenum_adapters.support.runtime import COMPILED, require

__all__ = ["Threads", "progress_bar", "run_tasks", "workers"]

_PATIENCE = 2  # A bar that was not asked for appears after this many seconds.

Task = TypeVar("Task")
Result = TypeVar("Result")


def workers(n_jobs: int | None, default: int) -> int:
    """Return `n_jobs`, or else what `joblib.parallel_config` says, or else the default."""
    if n_jobs is not None and whole_number("n_jobs", n_jobs, None) == 0:
        raise ArgumentError("n_jobs cannot be 0. Use 1 for this process, or -1 for all cores.")
    import joblib  # It is slow to import, and most calls need no workers.

    backend, configured = joblib.parallel.get_active_backend()
    usual = backend.default_n_jobs if backend.default_n_jobs != 1 else default
    count: int = joblib.effective_n_jobs(n_jobs or configured or usual)
    return count


def run_tasks(
    run: Callable[[Task], Result], tasks: Iterable[Task], n_jobs: int
) -> Generator[Result, None, None]:
    """Yield the result of each task, in order.

    A task is one tuple, because Dask's backend would scatter a bare argument to a single worker,
    and lose it with that worker.
    """
    import joblib

    streams = joblib.parallel.get_active_backend()[0].supports_return_generator
    pool = joblib.Parallel(n_jobs, return_as="generator" if streams else "list", batch_size=1)
    yield from pool(map(joblib.delayed(run), tasks))


class Threads:
    """A pool for tasks that release the GIL. `cancel` must make the running ones end quickly.

    The calling thread only waits, and so it can always take Ctrl-C.
    """

    def __init__(self, n_jobs: int | None, most: int, cancel: Callable[[], None]) -> None:
        from concurrent.futures import ThreadPoolExecutor
        from multiprocessing import parent_process

        # In a worker of joblib, Dask or any other pool, the other cores have their own work.
        is_worker = parent_process() is not None or current_thread() is not main_thread()
        count = workers(n_jobs, 1 if is_worker or not COMPILED else -1)
        self._pool = ThreadPoolExecutor(min(most, count))
        self._cancel = cancel

    def map(self, run: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
        from concurrent.futures import wait

        futures = [self._pool.submit(run, task) for task in tasks]
        while wait(futures, timeout=0.2).not_done:  # On Windows, an endless wait ignores Ctrl-C.
            pass
        return [future.result() for future in futures]

    def close(self) -> None:
        self._cancel()
        self._pool.shutdown(cancel_futures=True)


class Bar:
    """A progress bar that wraps one of tqdm's, or shows nothing if it is given none."""

    def __init__(self, shown: Any = None) -> None:
        self._shown = shown

    def advance(self, done: int) -> None:
        if self._shown is not None:
            self._shown.update(done)

    def describe(self, text: str) -> None:
        if self._shown is not None:
            self._shown.set_postfix_str(text, refresh=False)


@contextmanager
def progress_bar(total: int, unit: str, progress: bool | None) -> Iterator[Bar]:
    """Show a progress bar, which is shown as full if the job ends early.

    With `progress=None` it appears after two seconds, on a terminal or in a notebook, and is
    removed at the end.
    """
    if not (_is_watched() if progress is None else progress):
        yield Bar()
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress")  # A notebook then gets a bar in text.
        tqdm = require("tqdm.auto", "progress=True", "parallel").tqdm
    delay = 0 if progress else _PATIENCE
    with tqdm(total=total, unit=unit, delay=delay, leave=bool(progress)) as shown:
        yield Bar(shown)
        shown.total = shown.n


def _is_watched() -> bool:
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    return (is_terminal or "ipykernel" in sys.modules) and find_spec("tqdm") is not None
