# cython: infer_types=True
"""Random access to the class's own order: from an index to a member and back.

The walker is steered by hand: a source for each waiting component, and then the digits.
Variables declared `int` are Python's unbounded integers.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right

from mecenum_adapters.core.counting.counts import Counts, remember

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.kernel import Bytes, Int, Size, copy
    from mecenum_adapters.enumerators.components import Components
else:
    from cython.cimports.mecenum_adapters.core.kernel import Bytes, Int, Size, copy
    from cython.cimports.mecenum_adapters.enumerators.components import Components

__all__ = ["rank", "seek", "write_members"]


def seek(walker: Components, counts: Counts, index: int) -> None:
    """Move the walker to the member at `index`; it goes on from there."""
    if walker.depth:
        walker.waiting = walker.frame_component[0]
        walker.count, walker.digits = walker.frame_count[0], walker.frame_digits[0]
        walker.depth = 0
    remaining: int = counts.size  # the members that share the sources chosen so far
    while walker.waiting >= 0:
        if walker.is_free_clique[walker.waiting]:  # all its sources count the same
            low = walker.low[walker.waiting]
            remaining //= walker.high[walker.waiting] - low
            place, index = divmod(index, remaining)
            _choose(walker, walker.members[low + int(place)])
            continue
        sources, before = _sources(walker, counts)
        unit = remaining // before[len(sources)]
        k = bisect_right(before, index // unit) - 1
        index -= unit * before[k]
        remaining = unit * (before[k + 1] - before[k])
        _choose(walker, sources[k])
    for d in range(walker.digits - 1, -1, -1):
        index, value = divmod(index, walker.tables[walker.digit_table[d]])
        walker.turn(d, value)


def write_members(counts: Counts, indices: object, out: Bytes) -> None:
    """A row for each index."""
    walker: Components = Components(counts.buckets)
    offset: Size = 0
    for index in indices:  # type: ignore[attr-defined]
        seek(walker, counts, index)
        copy(out, offset, walker.search.row, walker.width)
        offset += walker.width


def rank(counts: Counts, row: Bytes) -> int:
    """The index of the member `row`."""
    walker: Components = Components(counts.buckets)
    index: int = 0
    remaining: int = counts.size
    while walker.waiting >= 0:
        sources, before = _sources(walker, counts)
        unit = remaining // before[len(sources)]
        k = bisect_left(sources, _source_in(walker, row))
        index += unit * before[k]
        remaining = unit * (before[k + 1] - before[k])
        _choose(walker, sources[k])
    number: int = 0
    for d in range(walker.digits):
        mask: Int = 0
        for column in range(walker.digit_columns[d + 1] - walker.digit_columns[d]):
            mask |= row[walker.columns[walker.digit_columns[d] + column]] << column
        offset = walker.digit_table[d]
        value = 0
        while walker.tables[offset + 1 + value] != mask:
            value += 1
        number = number * walker.tables[offset] + value
    return index + number


@cython.cfunc
def _sources(walker: Components, counts: Counts) -> tuple:
    """The possible sources of the component due next, and `counts.members_before` them."""
    graph = walker.graph
    low, high = walker.low[walker.waiting], walker.high[walker.waiting]
    v = walker.members[low]
    parents = []
    for i in range(graph.start[v], graph.start[v + 1]):
        w, e = graph.neighbour[i], graph.edge[i]
        if walker.search.row[e] == (w < v) and not _holds(walker, w, low, high):
            parents.append(w)
    base = frozenset(parents)
    found = counts.known_sources.get((base, v))
    if found is None:
        sources = [walker.members[k] for k in range(low, high) if walker.may_lead[k]]
        found = sources, counts.members_before(base, sources)
        remember(counts.known_sources, (base, v), found)
    return found


@cython.cfunc
def _source_in(walker: Components, row: Bytes) -> Int:
    """The source that the member `row` has in the component due next."""
    graph = walker.graph
    low, high = walker.low[walker.waiting], walker.high[walker.waiting]
    v = walker.members[low]
    i = graph.start[v]
    while i < graph.start[v + 1]:
        w, e = graph.neighbour[i], graph.edge[i]
        forward = e >= walker.width or row[e]
        if forward == (graph.head[e] == v) and _holds(walker, w, low, high):
            v = w
            i = graph.start[v]
        else:
            i += 1
    return v


@cython.cfunc
@cython.exceptval(check=False)
def _holds(walker: Components, v: Int, low: Int, high: Int) -> Int:
    while high - low > 1:
        middle = (low + high) >> 1
        if walker.members[middle] <= v:
            low = middle
        else:
            high = middle
    return walker.members[low] == v


@cython.cfunc
def _choose(walker: Components, source: Int) -> cython.void:
    walker.push_frame()
    while walker.members[walker.frame_source[walker.depth - 1] + 1] != source:
        walker.frame_source[walker.depth - 1] += 1
    walker.next_source()
