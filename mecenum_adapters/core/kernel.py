"""Types and helpers shared by the kernels. `kernel.pxd` gives the types their C meaning."""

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

OPEN = -1  # The edge has no direction.
BLOCKED = -2  # The edge counts as an adjacency, but can take no direction.

# The marks at the end of an edge. A circle's value is one of the first two.
TAIL, HEAD, CIRCLE, ABSENT = range(4)

# What knowledge says of an arrow.
BARRED, FREE, REQUIRED = range(3)


def longs(length: int, value: int = 0) -> Longs:
    return array("q", (value,)) * length


def let_signals_in() -> None:
    """Let Python handle Ctrl-C. Compiled code calls this, as handlers run only when interpreted."""


def copy(target: Bytes, offset: Size, source: Bytes, length: Size) -> None:
    """Write the first `length` bytes of `source` at `offset`."""
    target[offset : offset + length] = source[:length]


def repeat(cells: Bytes, offset: Size, length: Size) -> None:
    """Write the `length` bytes before `offset` again at `offset`."""
    cells[offset : offset + length] = cells[offset - length : offset]


def lowest_bit(mask: Long) -> Int:
    """Return the position of the lowest set bit."""
    return (mask & -mask).bit_length() - 1


def small_integer(value: object) -> Size:
    """Return the value if it is a plain integer that a machine word holds; else -1."""
    return value if type(value) is int else -1


def picked(items: list[Any], places: Ints) -> tuple[Any, ...]:
    return tuple([items[k] for k in places])


def differing(first: Bytes, i: Size, second: Bytes, j: Size, length: Size) -> Long:
    """Compare up to 8 bytes of 0 or 1, from i and j on. Bit 8k is set if the k-th ones differ."""
    return sum((first[i + k] ^ second[j + k]) << 8 * k for k in range(length))
