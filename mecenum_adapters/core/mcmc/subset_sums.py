# cython: infer_types=True, cdivision=True
"""The sum of the weights of all subsets of each set, for weights that are given as logarithms."""

from __future__ import annotations

from array import array

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from math import exp, floor, log

    from mecenum_adapters.core.kernel import Int, Real, Reals
else:
    from cython.cimports.libc.math import exp, floor, log
    from cython.cimports.mecenum_adapters.core.kernel import Int, Real, Reals

__all__ = ["sum_subsets"]


def sum_subsets(logs: Reals, out: Reals) -> None:
    """Give each bit mask the log of the sum over its subsets. That of the empty set must be finite.

    A number is held as `out * exp(step * exponent)`, so that sums need no exponentials, and no
    weight is lost to underflow beside one that is not among the same subsets.

    >>> from math import exp, log
    >>> out = array("d", [0, 0, 0, 0])
    >>> sum_subsets(array("d", [log(1), log(2), 9000, 9000]), out)
    >>> round(exp(out[1])), round(exp(out[3] - 9000))
    (3, 2)
    """
    size: Int = len(logs)
    step: Real = 256
    shrink: Real = exp(-step)
    exponents: Reals = array("d", [-1e300]) * size
    with cython.nogil:
        for mask in range(size):
            out[mask] = 0
            if logs[mask] > -1e300:
                exponents[mask] = floor(logs[mask] / step)
                out[mask] = exp(logs[mask] - step * exponents[mask])
        bit: Int = 1
        while bit < size:
            mask = bit
            while mask < size:
                gap: Real = exponents[mask ^ bit] - exponents[mask]
                if gap == 0:
                    out[mask] += out[mask ^ bit]
                elif gap == -1:
                    out[mask] += shrink * out[mask ^ bit]
                elif gap > 0:
                    out[mask] = out[mask ^ bit] + (shrink * out[mask] if gap == 1 else 0)
                    exponents[mask] = exponents[mask ^ bit]
                mask = (mask + 1) | bit
            bit *= 2
        for mask in range(size):
            out[mask] = log(out[mask]) + step * exponents[mask]
