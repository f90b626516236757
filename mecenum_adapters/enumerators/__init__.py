"""One file for each algorithm, all with one shape. May import `core` and `errors`.

An enumerator is built from a bucket graph and writes orientation rows: a byte for each open
edge, 1 where the edge points from its lower to its higher vertex.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.core.kernel import Bytes
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.enumerators.components import Components
from mecenum_adapters.enumerators.mcs import Mcs
from mecenum_adapters.enumerators.meek import Meek
from mecenum_adapters.enumerators.reversals import Reversals

__all__ = ["METHODS", "Enumerator", "Rows", "batches"]

Rows = NDArray[np.bool_]

_BATCH_BYTES = 1 << 18  # A batch of this size stays in the processor's cache.


class Enumerator(Protocol):
    def fill(self, out: Bytes, rows: int) -> int:
        """Write up to `rows` further rows into `out` and return how many; fewer means the end."""


METHODS: dict[str, Callable[[Pdag], Enumerator]] = {
    "auto": Components,
    "mcs": Mcs,
    "meek": Meek,
    "chickering": partial(Reversals, alternate=False),
    "shd3": partial(Reversals, alternate=True),
}


def batches(
    enumerator: Enumerator, width: int, size: int | None = None, limit: int | None = None
) -> Iterator[Rows]:
    """Yield new arrays of `size` orientation rows, up to `limit` rows in all.

    Without a size they start at one row and grow, so that the first member comes at once.
    """
    most = max(1, _BATCH_BYTES // max(1, width))
    step = size or 1
    while limit is None or limit > 0:
        wanted = step if limit is None or step < limit else limit
        rows = _take(enumerator, width, wanted, most)
        if len(rows):
            yield rows
        if len(rows) < wanted:
            return
        if not size and step < most:
            step = min(most, 64 * step)
        if limit is not None:
            limit -= wanted


def _take(enumerator: Enumerator, width: int, wanted: int, most: int) -> Rows:
    """Fill in pieces, so that Ctrl-C gets through."""
    cells = np.empty(wanted * width, np.uint8)
    out = cells.data
    done = written = enumerator.fill(out, wanted if wanted < most else most)
    while written == most and done < wanted:
        written = enumerator.fill(out[done * width :], min(most, wanted - done))
        done += written
    return np.ndarray((done, width), np.bool_, cells)
