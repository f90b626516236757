# cython: infer_types=True
"""The kernels' arrays.

Taking hold of a new Python buffer costs as much as a small graph's whole closure, so compiled code
cuts short arrays from a shared block, which lives as long as any of them. It holds the
GIL throughout, so threads cannot be given the same cells.
"""

from __future__ import annotations

from array import array

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.kernel import Bytes, Int, Ints, Size

__all__ = ["flags", "ints"]

spare_ints, spare_bytes = array("i"), bytearray()
ints_used = bytes_used = 0


def ints(length: Size, value: Int = 0) -> Ints:
    """Make an array of integers. When interpreted, it is an `array`, which holds plain integers."""
    global spare_ints, ints_used
    if not cython.compiled or length > 4096:
        return array("i", (value,)) * length
    if ints_used + length > len(spare_ints):
        spare_ints, ints_used = array("i", (0,)) * 16384, 0
    ints_used += length
    for k in range(ints_used - length, ints_used if value else 0):
        spare_ints[k] = value
    return spare_ints[ints_used - length : ints_used]


def flags(length: Size) -> Bytes:
    global spare_bytes, bytes_used
    if not cython.compiled or length > 4096:
        return bytearray(length)
    if bytes_used + length > len(spare_bytes):
        spare_bytes, bytes_used = bytearray(16384), 0
    bytes_used += length
    return spare_bytes[bytes_used - length : bytes_used]
