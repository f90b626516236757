# cython: infer_types=True
"""The inner loop of a screening: from the cases of one x to its rows of the table."""

from __future__ import annotations

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.kernel import Bytes, Int, Real, Reals, Size
else:
    from cython.cimports.mecenum_adapters.core.kernel import Bytes, Int, Real, Reals, Size

__all__ = ["widen"]


def widen(
    figures: list,
    start: Size,
    skipped: Size,
    values: Reals,
    errors: Reals,
    factor: Real,
    zeros: Bytes,
    is_first: Int,
) -> None:
    """Take one case into the five `figures` from `start` on, leaving out the outcome `skipped`.

    The first case begins them, with 0 for the outcomes that `zeros` flags.
    """
    lowest: Reals = figures[0]
    highest: Reals = figures[1]
    smallest: Reals = figures[2]
    lower: Reals = figures[3]
    upper: Reals = figures[4]
    for y in range(len(values)):
        if y == skipped:
            continue
        k: Size = start + y if y < skipped else start + y - 1
        value, margin = values[y], factor * errors[y]
        if not is_first:
            lowest[k], highest[k] = min(lowest[k], value), max(highest[k], value)
            smallest[k] = min(smallest[k], abs(value))
            lower[k], upper[k] = min(lower[k], value - margin), max(upper[k], value + margin)
        elif zeros[y]:
            lowest[k], highest[k], smallest[k] = min(0.0, value), max(0.0, value), 0.0
            lower[k], upper[k] = min(0.0, value - margin), max(0.0, value + margin)
        else:
            lowest[k], highest[k], smallest[k] = value, value, abs(value)
            lower[k], upper[k] = value - margin, value + margin
