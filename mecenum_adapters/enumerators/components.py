# cython: infer_types=True
"""The class's own order: choose a source in a component, and the rest falls apart.

A component is a connected set of vertices whose mutual edges are undecided. Once its source
is fixed, what stays undecided splits into smaller, independent components. Large ones wait on
a stack for their own source. Small ones become *digits*: their members come from a table,
and stepping through them rewrites only the edges that change.

Members are ordered by the sources chosen, lowest vertex first, and then by the digits, the
newest turning fastest. The order is mixed-radix, so counts give random access.

The delay is linear. A step searches each vertex at most once, and `Parts` then splits each nested
component in a time linear in its vertices. A vertex gains a parent at each level of nesting, so
those add up to at most n + m.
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
    from mecenum_adapters.enumerators.parts import Parts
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
        self.search = Search(buckets, prefers_low=1)
        self.parts = Parts(self.search)
        self.width = buckets.m - buckets.oriented
        self.tabled = TABLED
        self.block_rows = 32768 // max(1, self.width) if self.width <= 512 else 1
        # A vertex gains a parent at each level of nesting, and a split may use n more.
        self.members = ints(2 * n + buckets.m)
        self.may_lead = flags(2 * n + buckets.m)
        self.sequence = ints(2 * n + buckets.m)
        self.connectivity = ints(n + 1)
        self.is_free_clique = flags(n + 1)
        self.is_searched = flags(n + 1)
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
        self.part_members = ints(n)
        self.part_sequence = ints(n)
        self.finished = 0
        self.add_buckets()

    def add_buckets(self) -> None:
        graph = self.graph
        order: Ints = ints(graph.n)
        starts: Ints = ints(graph.n + 1)
        bucket: Ints = ints(graph.n)
        count = bucket_orders(graph, order, starts)
        for b in range(count):
            for k in range(starts[b], starts[b + 1]):
                bucket[order[k]] = b
            self.part_members[b] = starts[b]
        for v in range(graph.n):  # a counting sort, so that each bucket is ascending
            if graph.open_degree[v]:
                k = self.part_members[bucket[v]]
                self.members[k] = v
                self.may_lead[k] = 1
                for i in range(graph.start[v], graph.start[v + 1] if graph.oriented else 0):
                    self.may_lead[k] &= graph.into[graph.edge[i]] != v
                self.part_members[bucket[v]] += 1
        for b in range(count):
            size = starts[b + 1] - starts[b]
            connectivity = size - 1
            for k in range(starts[b], starts[b + 1]):
                if graph.open_degree[order[k]] < size - 1:
                    connectivity = 1
            self.add(starts[b], starts[b + 1], connectivity, 0)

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
        """Give the newest frame its next source, if it has one."""
        frame = self.depth - 1
        component = self.frame_component[frame]
        low, high = self.low[component], self.high[component]
        k = self.frame_source[frame] + 1
        while k < high and not self.may_lead[k]:
            k += 1
        if k == high:
            return 0
        source = self.members[k]
        self.frame_source[frame] = k
        self.count = self.frame_count[frame]
        self.digits = self.frame_digits[frame]
        self.waiting = self.below[component]
        is_searched: Int = self.is_searched[component] and self.sequence[low] == source
        self.is_searched[component] = 0
        if self.frame_is_tree[frame]:
            self.parts.reroot(source)
        elif is_searched or not self.peel(component, source):
            if not is_searched:
                self.parts.search_from(source, self.members, self.sequence, low, high)
            edges = self.parts.find(self.sequence, low, high)
            self.frame_is_tree[frame] = edges == high - low - 1 and not self.graph.oriented
            self.add_parts(low, high)
        return 1

    def peel(self, component: Int, source: Int) -> Int:
        """Take a shortcut if the source has an open edge to all others, and they stay connected."""
        if self.connectivity[component] < 2:
            return 0
        top = self.high[self.count - 1]
        end = top
        i = self.graph.start[source]
        last = self.graph.start[source + 1] - 1
        for k in range(self.low[component], self.high[component]):
            v = self.members[k]
            if v != source:
                while i < last and self.graph.neighbour[i] < v:
                    i += 1
                e = self.graph.edge[i]
                if self.graph.neighbour[i] != v or e >= self.width:
                    return 0
                self.search.row[e] = source < v
                self.members[end] = v
                self.may_lead[end] = self.may_lead[k]
                end += 1
        self.add(top, end, self.connectivity[component] - 1, 0)
        return 1

    def add_parts(self, low: Int, high: Int) -> None:
        """Sort the vertices into their parts, and add those in the order of their leaders."""
        top = self.high[self.count - 1]
        for k in range(low, high):
            part = self.parts.of[self.members[k]]
            if self.parts.size[part] > 1 and self.parts.leader[part] == self.members[k]:
                self.part_members[part] = top
                self.part_sequence[part] = top
                top += self.parts.size[part]
        for k in range(low, high):
            v = self.members[k]
            part = self.parts.of[v]
            if self.parts.size[part] > 1:
                place = self.part_members[part]
                self.part_members[part] = place + 1
                self.members[place] = v
                self.may_lead[place] = self.parts.freed[v] <= self.search.label[part]
            v = self.sequence[k]
            part = self.parts.of[v]
            if self.parts.size[part] > self.tabled:
                self.sequence[self.part_sequence[part]] = v
                self.part_sequence[part] += 1
        start = self.high[self.count - 1]
        while start < top:
            part = self.parts.of[self.members[start]]
            size = self.parts.size[part]
            self.add(start, start + size, min(self.parts.connectivity[part], size - 1), 1)
            start += size

    def add(self, low: Int, high: Int, connectivity: Int, is_searched: Int) -> None:
        """Register the component `members[low:high]`, as a digit if it is small."""
        size = high - low
        if size > self.tabled:
            # Close the gap that digits leave, so `members` ends where the last component does.
            top = self.high[self.count - 1] if self.count else 0
            for k in range(size if top < low else 0):
                self.members[top + k] = self.members[low + k]
                self.may_lead[top + k] = self.may_lead[low + k]
                self.sequence[top + k] = self.sequence[low + k]
            is_free_clique: Int = connectivity == size - 1
            for k in range(top, top + size if is_free_clique and self.graph.oriented else 0):
                is_free_clique &= self.may_lead[k]
            self.low[self.count] = top
            self.high[self.count] = top + size
            self.below[self.count] = self.waiting
            self.connectivity[self.count] = connectivity
            self.is_free_clique[self.count] = is_free_clique
            self.is_searched[self.count] = is_searched
            self.waiting = self.count
            self.count += 1
        else:
            self.add_digit(low, high)

    def add_digit(self, low: Int, high: Int) -> None:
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
