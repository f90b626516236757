# cython: infer_types=True
"""The class's own order: choose a source in a component, and the rest falls apart.

A component is a connected set of vertices whose mutual edges are undecided. Once its source
is fixed, what stays undecided splits into smaller, independent components. Large ones wait on
a stack for their own source. Small ones become *digits*: their members come from a table,
and stepping through them rewrites only the edges that change.

Members are ordered by the sources chosen, lowest vertex first, and then by the digits, the
newest turning fastest. The order is mixed-radix, so counts give random access.
"""

from __future__ import annotations

from mecenum_adapters.enumerators.tables import TABLED, table

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import flags, ints
    from mecenum_adapters.core.extension import bucket_orders
    from mecenum_adapters.core.kernel import OPEN, Bytes, Int, Ints, Size, copy, lowest_bit, repeat
    from mecenum_adapters.core.pdag import Pdag
    from mecenum_adapters.core.search import Search
else:
    from cython.cimports.mecenum_adapters.core.buffers import flags, ints
    from cython.cimports.mecenum_adapters.core.extension import bucket_orders
    from cython.cimports.mecenum_adapters.core.kernel import OPEN, copy, lowest_bit, repeat

__all__ = ["Components"]


class Components:
    """The fields are declared, and explained, in `components.pxd`."""

    def __init__(self, buckets: Pdag) -> None:
        n = buckets.n
        self.graph = buckets
        self.search = Search(buckets)
        self.width = buckets.m - buckets.oriented
        self.tabled = TABLED
        self.block_rows = 32768 // max(1, self.width) if self.width <= 512 else 1
        # A vertex gains a parent at each level of nesting, and a split may use n more.
        self.members = ints(2 * n + buckets.m)
        self.low, self.high, self.below = ints(n + 1), ints(n + 1), ints(n + 1)
        self.count = 0
        self.waiting = -1
        self.depth = 0
        self.frame_component, self.frame_source = ints(n), ints(n)
        self.frame_count, self.frame_digits = ints(n), ints(n)
        self.frame_is_tree = flags(n)
        self.digits = 0
        self.digit_table, self.digit_value, self.digit_columns = ints(n), ints(n), ints(n + 1)
        self.columns = ints(self.width)
        self.tables = ints(0)
        self.tables_used = 0
        self.offsets: dict = {}
        self.cache_mask = 1023 if n > 16 else 63
        self.cached_shape, self.cached_offset = ints(self.cache_mask + 1), ints(self.cache_mask + 1)
        self.part, self.part_size, self.part_parents = ints(n), ints(n), ints(n)
        self.placed = flags(n)
        self.finished = 0
        self.is_clique, self.part_is_clique = flags(n + 1), flags(n)
        order: Ints = ints(n)
        starts: Ints = ints(n + 1)
        count = bucket_orders(buckets, order, starts)
        for b in range(count):
            for k in range(starts[b], starts[b + 1]):
                self.part[order[k]] = b
            self.part_size[b] = starts[b]
        for v in range(n):  # a counting sort, so that each bucket is ascending
            if buckets.open_degree[v]:
                self.members[self.part_size[self.part[v]]] = v
                self.part_size[self.part[v]] += 1
        for b in range(count):
            is_clique: Int = 1
            for k in range(starts[b], starts[b + 1]):
                is_clique &= buckets.open_degree[order[k]] == starts[b + 1] - starts[b] - 1
            self.add(starts[b], starts[b + 1], is_clique)

    def fill(self, out: Bytes, rows: Size) -> Size:
        done: Size = 0
        with cython.nogil:
            while done < rows and not self.finished:
                while self.waiting >= 0:
                    self.push_frame()
                    self.next_source()
                done = self.run_digits(out, done, rows)
        return done

    def run_digits(self, out: Bytes, done: Size, rows: Size) -> Size:
        """Write members until `out` is full or the digits wrap around.

        When a digit turns, the faster ones are back at 0 and will run as they just did. So for
        narrow rows a block of the last ones is copied, and only the slower digits are patched.
        """
        first, d = done, self.digits - 1  # the digits after d are at 0
        while done < rows:
            size: Size = 1
            slow = self.digits
            most = min(done - first, rows - done, self.block_rows)
            while slow > d + 1 and size * self.tables[self.digit_table[slow - 1]] <= most:
                slow -= 1
                size *= self.tables[self.digit_table[slow]]
            if size == 1:
                copy(out, done * self.width, self.search.row, self.width)
            else:
                self.repeat_block(out, done, size, self.digit_columns[d], self.digit_columns[slow])
            done += size
            d = slow - 1
            while d >= 0 and self.digit_value[d] + 1 == self.tables[self.digit_table[d]]:
                self.turn(d, 0)
                d -= 1
            if d < 0:
                self.backtrack()
                break
            self.turn(d, self.digit_value[d] + 1)
        return done

    def repeat_block(self, out: Bytes, done: Size, size: Size, low: Int, high: Int) -> None:
        width: Size = self.width
        start, end = done * width, (done + size) * width
        repeat(out, start, end - start)
        for k in range(low, high):
            at, value = start + self.columns[k], self.search.row[self.columns[k]]
            if out[at] != value:
                while at < end:
                    out[at] = value
                    at += width

    def turn(self, d: Int, value: Int) -> None:
        masks = self.digit_table[d] + 1
        first = self.digit_columns[d]
        changed = self.tables[masks + self.digit_value[d]] ^ self.tables[masks + value]
        self.digit_value[d] = value
        while changed:
            self.search.row[self.columns[first + lowest_bit(changed)]] ^= 1
            changed &= changed - 1

    def backtrack(self) -> None:
        while self.depth > 0:
            if self.next_source():
                return
            self.depth -= 1
        self.finished = 1

    def push_frame(self) -> None:
        self.frame_component[self.depth] = self.waiting
        self.frame_source[self.depth] = self.low[self.waiting] - 1
        self.frame_count[self.depth] = self.count
        self.frame_digits[self.depth] = self.digits
        self.frame_is_tree[self.depth] = 0
        self.depth += 1

    def next_source(self) -> Int:
        """Give the newest frame its next source. Any vertex without a given parent will do."""
        frame = self.depth - 1
        component = self.frame_component[frame]
        low, high = self.low[component], self.high[component]
        if self.frame_source[frame] + 1 == high:
            return 0
        self.count = self.frame_count[frame]
        self.digits = self.frame_digits[frame]
        self.waiting = self.below[component]
        if self.is_clique[component]:
            self.frame_source[frame] += 1
            self.split_clique(self.members[self.frame_source[frame]], low, high)
            return 1
        if self.frame_is_tree[frame]:
            self.frame_source[frame] += 1
            self.reroot(self.members[self.frame_source[frame]], low, high)
            return 1
        self.search.begin(self.members, low, high)
        for k in range(self.frame_source[frame] + 1, high):
            if self.search.waiting[self.members[k]] == 0:
                self.frame_source[frame] = k
                edges = self.split(self.members[k], low, high)
                self.frame_is_tree[frame] = edges == high - low - 1 and not self.graph.oriented
                return 1
        self.search.abandon(self.members, low, high)
        return 0

    def split_clique(self, source: Int, low: Int, high: Int) -> None:
        """In a clique without arcs, the source points at all others, which stay one clique."""
        top = end = self.high[self.count - 1]
        i = self.graph.start[source]
        for k in range(low, high):
            v = self.members[k]
            if v != source:
                while self.graph.neighbour[i] != v:
                    i += 1
                self.search.row[self.graph.edge[i]] = source < v
                self.members[end] = v
                end += 1
        self.add(top, end, 1)

    def reroot(self, v: Int, low: Int, high: Int) -> None:
        """In a tree, a new source only reverses the path from the old one."""
        arrival = -1
        i = self.graph.start[v]
        while i < self.graph.start[v + 1]:
            w, e = self.graph.neighbour[i], self.graph.edge[i]
            i += 1
            if e != arrival and self.search.row[e] == (self.graph.head[e] == v):
                if self.holds(w, low, high):
                    self.search.row[e] ^= 1
                    v, arrival, i = w, e, self.graph.start[w]

    def holds(self, v: Int, low: Int, high: Int) -> Int:
        while high - low > 1:
            middle = (low + high) >> 1
            if self.members[middle] <= v:
                low = middle
            else:
                high = middle
        return self.members[low] == v

    def split(self, source: Int, low: Int, high: Int) -> Int:
        """Orient the component from `source`, register the undecided parts, count the edges."""
        v = source
        edges = 0
        for _ in range(high - low):
            edges += self.search.label[v]
            self.search.visit(v)
            self.placed[v] = 1
            self.assign_part(v)
            v = self.search.best()
        # A counting sort keeps each part ascending. `part_parents` becomes its write cursor.
        top = self.high[self.count - 1]
        for k in range(low, high):
            v = self.members[k]
            self.placed[v] = 0
            if self.part[v] == v and self.part_size[v] > 1:
                self.part_parents[v] = top
                top += self.part_size[v]
        for k in range(low, high):
            part = self.part[self.members[k]]
            if self.part_size[part] > 1:
                self.members[self.part_parents[part]] = self.members[k]
                self.part_parents[part] += 1
        for k in range(low, high):
            v = self.members[k]
            if self.part[v] == v and self.part_size[v] > 1:
                end = self.part_parents[v]
                self.add(end - self.part_size[v], end, self.part_is_clique[v])
        return edges

    def assign_part(self, v: Int) -> None:
        """v joins its last parent's part if it has all of that part's outside parents."""
        label = self.search.label[v]
        part = self.part[self.search.latest[v]]
        if label > 1 and label > self.part_parents[part]:
            outside = 0
            for i in range(self.graph.start[v], self.graph.start[v + 1]):
                w = self.graph.neighbour[i]
                if self.placed[w] and self.part[w] != part:
                    outside += 1
            if outside == self.part_parents[part]:
                self.part[v] = part
                self.part_is_clique[part] &= label == outside + self.part_size[part]
                self.part_size[part] += 1
                return
        self.part[v] = v
        self.part_size[v] = 1
        self.part_parents[v] = label
        self.part_is_clique[v] = not self.graph.oriented

    def add(self, low: Int, high: Int, is_clique: Int) -> None:
        """Register the component `members[low:high]`, as a digit if it is small."""
        if high - low > self.tabled:
            # Close the gap that digits leave, so `members` ends where the last component does.
            top = self.high[self.count - 1] if self.count else 0
            for k in range(high - low):
                self.members[top + k] = self.members[low + k]
            self.low[self.count], self.high[self.count] = top, top + high - low
            self.below[self.count], self.is_clique[self.count] = self.waiting, is_clique
            self.waiting = self.count
            self.count += 1
            return
        first = self.digit_columns[self.digits]
        end = first
        shape: Int = 0
        for i in range(high - low - 1):
            u = self.members[low + i]
            pair = (i * (2 * self.tabled - i - 1) >> 1) - i - 1
            for j in range(i + 1, high - low):
                e = self.graph.find(u, self.members[low + j])
                if e < 0:
                    continue
                if self.graph.into[e] == OPEN:
                    self.columns[end] = e
                    end += 1
                    shape |= 1 << 2 * (pair + j)
                else:
                    shape |= (3 if self.graph.into[e] == u else 2) << 2 * (pair + j)
        if end == first:
            return
        slot = shape % 1021 & self.cache_mask
        if self.cached_shape[slot] != shape:
            with cython.gil:
                self.cached_offset[slot] = self.load(shape)
            self.cached_shape[slot] = shape
        offset = self.cached_offset[slot]
        for k in range(end - first):
            self.search.row[self.columns[first + k]] = self.tables[offset + 1] >> k & 1
        self.digit_table[self.digits] = offset
        self.digit_value[self.digits] = 0
        self.digits += 1
        self.digit_columns[self.digits] = end

    def load(self, shape: Int) -> Int:
        if shape not in self.offsets:
            entries: Ints = table(shape)
            end = self.tables_used + len(entries)
            if end > len(self.tables):
                grown: Ints = ints(2 * end)
                grown[: len(self.tables)] = self.tables
                self.tables = grown
            self.tables[self.tables_used : end] = entries
            self.offsets[shape] = self.tables_used
            self.tables_used = end
        return self.offsets[shape]
