# cython: infer_types=True
"""The kernels' arrays.

Taking hold of a new Python buffer costs as much as a small graph's whole closure, so compiled code
cuts short arrays from a shared block, which lives as long as any of them.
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

spare_ints = array("i")
spare_bytes = bytearray()


def ints(length: Size, value: Int = 0) -> Ints:
    """An `array` when interpreted, as its items are then plain Python integers."""
    global spare_ints
    if not cython.compiled or length > 512:
        return array("i", (value,)) * length
    if length > len(spare_ints):
        spare_ints = array("i", (0,)) * 4096
    taken: Ints = spare_ints[:length]
    spare_ints = spare_ints[length:]
    for k in range(length if value else 0):
        taken[k] = value
    return taken


def flags(length: Size) -> Bytes:
    global spare_bytes
    if not cython.compiled or length > 512:
        return bytearray(length)
    if length > len(spare_bytes):
        spare_bytes = bytearray(4096)
    taken: Bytes = spare_bytes[:length]
    spare_bytes = spare_bytes[length:]
    return taken
