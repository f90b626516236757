"""Random access to the class's own order: from an index to a member and back."""

from bisect import bisect_left, bisect_right
from typing import Any

from mecenum_adapters.core.counting.counts import Counts
from mecenum_adapters.core.kernel import Bytes
from mecenum_adapters.enumerators.components import Components

__all__ = ["rank", "seek"]


def seek(walker: Components, counts: Counts, index: int) -> None:
    """Move the walker to the member at `index`; it goes on from there."""
    walker.rewind()
    remaining = counts.size  # the members that share the sources chosen so far
    while component := walker.pending():
        sources, before = counts.sources(*component)
        unit = remaining // before[-1]
        k = bisect_right(before, index // unit) - 1
        index -= unit * before[k]
        remaining = unit * (before[k + 1] - before[k])
        walker.choose(sources[k])
    walker.set_digits(index)


def rank(counts: Counts, row: Bytes) -> int:
    """The index of the member `row`."""
    walker: Any = Components(counts.buckets)
    index, remaining = 0, counts.size
    while component := walker.pending():
        sources, before = counts.sources(*component)
        unit = remaining // before[-1]
        k = bisect_left(sources, walker.source_in(row))
        index += unit * before[k]
        remaining = unit * (before[k + 1] - before[k])
        walker.choose(sources[k])
    return index + walker.digits_in(row)
