"""Types and buffers shared by the kernels. `kernel.pxd` gives the types their C meaning."""

from array import array
from typing import Any, TypeAlias

Int: TypeAlias = int
Size: TypeAlias = int
Long: TypeAlias = int
Real: TypeAlias = float
Reals: TypeAlias = Any
Ints: TypeAlias = Any
Longs: TypeAlias = Any
Bytes: TypeAlias = Any

OPEN = -1  # an edge without a direction
BLOCKED = -2  # an edge that counts as an adjacency but can take no direction

# The marks at the end of an edge. A circle's value is one of the first two.
TAIL, HEAD, CIRCLE, ABSENT = range(4)


def ints(length: int, value: int = 0) -> Ints:
    """An `array`, as its items are plain Python integers when kernels run interpreted."""
    return array("i", (value,)) * length


def longs(length: int, value: int = 0) -> Longs:
    return array("q", (value,)) * length


def let_signals_in() -> None:
    """Compiled code calls this so that Ctrl-C is heard: handlers run only in interpreted code."""


def copy(target: Bytes, offset: Size, source: Bytes, length: Size) -> None:
    """Write the first `length` bytes of `source` at `offset`."""
    target[offset : offset + length] = source[:length]


def lowest_bit(mask: Long) -> Int:
    """The position of the lowest set bit."""
    return (mask & -mask).bit_length() - 1
