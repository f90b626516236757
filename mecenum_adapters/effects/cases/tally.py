# cython: infer_types=True
"""Counting the distinct values that a few columns take across many orientation rows."""

from __future__ import annotations

from array import array

from mecenum_adapters.core.kernel import longs

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.kernel import Bytes, Int, Ints, Long, Longs, Size
else:
    from cython.cimports.mecenum_adapters.core.kernel import Bytes, Int, Ints, Long, Longs, Size

__all__ = ["Tally"]


@cython.final
@cython.cclass
class Tally:
    """A trie in a hash table: a key joins a node's number with the bits of the next 24 columns.

    >>> tally = Tally([0, 2], 3)
    >>> tally.add(bytearray([1, 0, 0, 1, 1, 0, 0, 0, 1]), 3)
    >>> tally.items()
    [([1, 0], 2), ([0, 1], 1)]
    """

    columns: Ints
    length: Int
    width: Size
    mask: Long
    keys: Longs
    nodes: Longs  # per slot; 0, the root's number, marks a free one
    used: Long
    counts: Longs  # per node
    examples: dict

    def __init__(self, columns: list[int], width: Size) -> None:
        self.columns = array("i", columns + columns[:1] * (-len(columns) % 3))  # read in threes
        self.length = len(columns)
        self.width = width
        self.mask = 255
        self.keys, self.nodes, self.counts = longs(256), longs(256), longs(256)
        self.used = 0
        self.examples = {}

    def add(self, rows: Bytes, count: Size) -> None:
        columns: Ints = self.columns
        length: Size = len(columns)
        for r in range(count):
            at = r * self.width
            node: Long = 0
            c: Size = 0
            while c < length:
                bits: Long = 0
                end = min(c + 24, length)
                while c < end:
                    low = rows[at + columns[c]] + 2 * rows[at + columns[c + 1]]
                    bits = 8 * bits + low + 4 * rows[at + columns[c + 2]]
                    c += 3
                key = node << 24 | bits
                node = self.nodes[self.slot(key)]
                if node == 0:
                    node = self.insert(key)
            if self.counts[node] == 0:
                self.examples[node] = [rows[at + columns[c]] for c in range(self.length)]
            self.counts[node] += 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def slot(self, key: Long) -> Long:
        slot = ((key ^ key >> 31) & 0x7FFFFFFF) * 0x61C88647 >> 16 & self.mask
        while self.nodes[slot] and self.keys[slot] != key:
            slot = slot + 1 & self.mask
        return slot

    @cython.cfunc
    def insert(self, key: Long) -> Long:
        if 2 * self.used > self.mask:
            self.grow()
        slot = self.slot(key)
        self.used += 1
        self.keys[slot], self.nodes[slot] = key, self.used
        return self.used

    @cython.cfunc
    def grow(self) -> None:
        keys: Longs = self.keys
        nodes: Longs = self.nodes
        counts: Longs = self.counts
        size = self.mask + 1
        self.mask = 4 * size - 1
        self.keys, self.nodes, self.counts = longs(4 * size), longs(4 * size), longs(4 * size)
        for old in range(size):
            self.counts[old] = counts[old]
            if nodes[old]:
                slot = self.slot(keys[old])
                self.keys[slot], self.nodes[slot] = keys[old], nodes[old]

    def __len__(self) -> int:
        return len(self.examples)

    def items(self) -> list[tuple[list[int], int]]:
        return [(bits, self.counts[node]) for node, bits in self.examples.items()]
