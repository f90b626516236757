# cython: infer_types=True
"""Random access to the class's own order: from an index to a member and back.

The walker is steered by hand: a source for each waiting component, and then the digits.
A component's *hubs* have an open edge to all its other vertices, and no arc. They all lead equally
many members, and the counts depend only on how many they are. So the components of different
samples share their counts, although they hardly ever have the same vertices.

Variables declared `int` are Python's unbounded integers.
"""

from __future__ import annotations

from itertools import accumulate

from mecenum_adapters.core.counting.counts import Counts

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import flags, ints
    from mecenum_adapters.core.kernel import Bytes, Int, Ints, Size, copy
    from mecenum_adapters.enumerators.components import Components
else:
    from cython.cimports.mecenum_adapters.core.buffers import flags, ints
    from cython.cimports.mecenum_adapters.core.kernel import Bytes, Int, Ints, Size, copy
    from cython.cimports.mecenum_adapters.enumerators.components import Components

__all__ = ["rank", "seek", "write_members"]

_REMEMBERED = 4096  # The counts of this many components are kept.


@cython.final
@cython.cclass
class _Sources:
    """The possible sources of the component due next, and the members that each of them leads."""

    walker: Components
    counts: object
    is_hub: Bytes  # A hub stays one in the components that it falls into.
    buckets: Int  # The components with lower numbers are whole buckets.
    size: Int
    vertices: Ints
    hubs_before: Ints
    sums: list  # running sums over the sources that are not hubs, and then the count of one hub

    def __init__(self, walker: Components, counts: Counts) -> None:
        self.walker, self.counts = walker, counts
        self.buckets = walker.count
        self.is_hub = flags(walker.graph.n)
        self.vertices, self.hubs_before = ints(walker.graph.n), ints(walker.graph.n + 1)

    @cython.cfunc
    def take_next(self) -> cython.void:
        walker = self.walker
        low, high = walker.low[walker.waiting], walker.high[walker.waiting]
        is_bucket: Int = walker.waiting < self.buckets
        others: list = [-1, walker.members[low]] if is_bucket else []  # One vertex names a bucket.
        open_degree: Ints = walker.graph.open_degree
        hubs: Int = 0
        self.size = 0
        for k in range(low, high):
            v = walker.members[k]
            may_be_hub: Int = open_degree[v] >= high - low - 1
            if self.is_hub[v] or (may_be_hub and _is_hub(walker, v, low, high)):
                self.is_hub[v] = 1
                hubs += 1
            elif not is_bucket:
                others.append(v)
            if walker.may_lead[k]:
                self.vertices[self.size] = v
                self.size += 1
                self.hubs_before[self.size] = hubs
        others.append(hubs)
        key = tuple(others)
        known: dict = self.counts.by_component  # type: ignore[attr-defined]
        sums = known.get(key)
        if sums is None:
            if len(known) >= _REMEMBERED:
                known.clear()
            sums = known[key] = self.count()
        self.sums = sums

    @cython.cfunc
    def count(self) -> list:
        asked: list = []
        hub: Int = -1
        for k in range(self.size):
            if self.is_hub[self.vertices[k]]:
                hub = self.vertices[k]
            else:
                asked.append(self.vertices[k])
        if hub >= 0:
            asked.append(hub)
        counts = self.counts.by_source(_parents(self.walker), asked)  # type: ignore[attr-defined]
        of_hub = counts.pop() if hub >= 0 else 0
        return [0, *accumulate(counts), of_hub]

    @cython.cfunc
    def before(self, k: Int) -> int:
        """Count the members that the first k sources lead."""
        hubs = self.hubs_before[k]
        if not hubs:
            return self.sums[k]
        return self.sums[k - hubs] + hubs * self.sums[len(self.sums) - 1]

    @cython.cfunc
    def leading(self, index: int) -> Int:
        """Find the place of the source that leads the member at `index`."""
        low: Int = 0
        high: Int = self.size
        while high - low > 1:
            middle = (low + high) >> 1
            if self.before(middle) <= index:
                low = middle
            else:
                high = middle
        return low


def seek(walker: Components, counts: Counts, index: int) -> None:
    """Move the walker to the member at `index`; it goes on from there."""
    _seek(_Sources(walker, counts), counts.size, index)


@cython.cfunc
def _seek(sources: _Sources, remaining: int, index: int) -> cython.void:
    """Seek among the `remaining` members, which are those that share the sources chosen so far."""
    walker: Components = sources.walker
    for v in range(walker.graph.n):
        sources.is_hub[v] = 0
    if walker.depth:
        walker.waiting = walker.frame_component[0]
        walker.count, walker.digits = walker.frame_count[0], walker.frame_digits[0]
        walker.depth = 0
    while walker.waiting >= 0:
        if walker.is_free_clique[walker.waiting]:  # all its sources count the same
            low = walker.low[walker.waiting]
            remaining //= walker.high[walker.waiting] - low
            place, index = divmod(index, remaining)
            _choose(walker, walker.members[low + int(place)])
            continue
        sources.take_next()
        unit = remaining // sources.before(sources.size)
        k = sources.leading(index // unit)
        before = sources.before(k)
        index -= unit * before
        remaining = unit * (sources.before(k + 1) - before)
        _choose(walker, sources.vertices[k])
    for d in range(walker.digits - 1, -1, -1):
        index, value = divmod(index, walker.tables[walker.digit_table[d]])
        walker.turn(d, value)


def write_members(counts: Counts, indices: object, out: Bytes) -> None:
    """Write the orientation row of each index."""
    walker: Components = Components(counts.buckets)
    sources: _Sources = _Sources(walker, counts)
    offset: Size = 0
    for index in indices:  # type: ignore[attr-defined]
        _seek(sources, counts.size, index)
        copy(out, offset, walker.search.row, walker.width)
        offset += walker.width


def rank(counts: Counts, row: Bytes) -> int:
    """Return the index of the member with this orientation row."""
    walker: Components = Components(counts.buckets)
    index: int = 0
    remaining: int = counts.size
    sources: _Sources = _Sources(walker, counts)
    while walker.waiting >= 0:
        sources.take_next()
        unit = remaining // sources.before(sources.size)
        source = _source_in(walker, row)
        k = 0
        while sources.vertices[k] != source:
            k += 1
        before = sources.before(k)
        index += unit * before
        remaining = unit * (sources.before(k + 1) - before)
        _choose(walker, source)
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
def _parents(walker: Components) -> frozenset:
    """Return the parents of the component that is due next."""
    graph = walker.graph
    low, high = walker.low[walker.waiting], walker.high[walker.waiting]
    v = walker.members[low]
    parents = []
    for i in range(graph.start[v], graph.start[v + 1]):
        w, e = graph.neighbour[i], graph.edge[i]
        if walker.search.row[e] == (w < v) and not _holds(walker, w, low, high):
            parents.append(w)
    return frozenset(parents)


@cython.cfunc
@cython.exceptval(check=False)
def _is_hub(walker: Components, v: Int, low: Int, high: Int) -> Int:
    graph = walker.graph
    i, end = graph.start[v], graph.start[v + 1]
    if graph.open_degree[v] < end - i:
        return 0
    for k in range(low, high):
        w = walker.members[k]
        while i < end and graph.neighbour[i] < w:
            i += 1
        if w != v and (i == end or graph.neighbour[i] != w):
            return 0
    return 1


@cython.cfunc
def _source_in(walker: Components, row: Bytes) -> Int:
    """Find the source that the member `row` has in the component that is due next."""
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
