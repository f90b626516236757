"""Timing two things side by side, and the row that reports them."""

import gc
import time
import tracemalloc
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

HEADER = "| Case | Ours | Beside | Ratio | Target |\n|---|--:|--:|--:|---|"


class Row(NamedTuple):
    case: str
    ours: float
    beside: float | None  # None if the other tool fails
    at_most: float | None = None  # a target for ours / beside
    at_least: float | None = None  # a target for beside / ours
    unit: str = "s"

    def __str__(self) -> str:
        if self.beside is None:
            return f"| {self.case} | {_shown(self.ours, self.unit)} | fails | | |"
        ratio, target = self.ours / self.beside, ""
        if self.at_most:
            target = (
                f"at most {self.at_most:g}x: {'met' if ratio <= self.at_most else '**missed**'}"
            )
        elif self.at_least:
            met = 1 / ratio >= self.at_least
            target = f"{self.at_least:g}x faster: {'met' if met else '**missed**'}"
        faster = not self.at_most and ratio < 1 and self.unit == "s"
        words = f"{_figure(1 / ratio)}x faster" if faster else f"{_figure(ratio)}x"
        figures = (_shown(value, self.unit) for value in (self.ours, self.beside))
        return f"| {self.case} | {' | '.join(figures)} | {words} | {target} |"


def _figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def _shown(value: float, unit: str) -> str:
    scales = {"M": 1e6, "k": 1e3, "": 1, "m": 1e-3, "µ": 1e-6, "n": 1e-9}
    prefix = next((prefix for prefix, scale in scales.items() if value >= scale), "n")
    return f"{_figure(value / scales[prefix])} {prefix}{unit}"


def race(*jobs: Callable[[], Any], seconds: float = 1.0) -> list[float]:
    """The best time of each job. They take turns, at least three, so that noise hits all alike."""
    best, rounds, end = [float("inf")] * len(jobs), 0, time.perf_counter() + seconds
    gc.collect()
    gc.freeze()  # so that no job pays for collecting the libraries loaded here
    while rounds < 3 or time.perf_counter() < end:
        for k, job in enumerate(jobs):
            start = time.perf_counter()
            result = job()
            best[k] = min(best[k], time.perf_counter() - start)
            del result
        rounds += 1
    gc.unfreeze()
    return best


def timed(job, *arguments, **keywords):
    """Give the processor time of one call, and its result."""
    start = time.process_time()
    result = job(*arguments, **keywords)
    return time.process_time() - start, result


def drain(items: Iterable[Any]) -> None:
    for _ in items:
        pass


def peak_memory(job: Callable[[], Any]) -> int:
    """Bytes. The kernels allocate through Python and NumPy, so tracing sees all of them."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
