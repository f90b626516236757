# cython: infer_types=True
"""Meek-enum: orient an open edge each way, close under Meek's rules, and go on.

The rules are complete, so no branch is a dead end. The closure is incremental and undone
from a trail; nothing is copied.
"""

from __future__ import annotations

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import OPEN, Bytes, Int, Ints, Size, copy
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.kernel import OPEN, Bytes, Int, Ints, Size, copy
    from cython.cimports.mecenum_adapters.core.pdag import Pdag

__all__ = ["Meek"]


@cython.final
@cython.cclass
class Meek:
    graph: Pdag
    width: Int
    row: Bytes
    marks: Ints  # trail positions of the edges whose second direction is still to come
    depth: Int  # -1 once every member is listed
    cursor: Int  # no edge before it is open

    def __init__(self, buckets: Pdag) -> None:
        self.graph = buckets.copy()
        self.width = buckets.m - buckets.oriented
        self.row = bytearray(self.width)
        self.marks = ints(self.width)
        self.depth = 0
        self.cursor = 0

    def fill(self, out: Bytes, rows: Size) -> Size:
        done: Size = 0
        with cython.nogil:
            while done < rows and self.depth >= 0:
                while self.graph.oriented < self.graph.m:
                    while self.graph.into[self.cursor] != OPEN:
                        self.cursor += 1
                    self.marks[self.depth] = self.graph.oriented
                    self.depth += 1
                    self.decide(self.graph.head[self.cursor])
                copy(out, done * self.width, self.row, self.width)
                done += 1
                self.depth -= 1
                if self.depth >= 0:
                    self.cursor = self.graph.trail[self.marks[self.depth]]
                    self.graph.undo(self.marks[self.depth])
                    self.decide(self.graph.tail[self.cursor])
        return done

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def decide(self, v: Int) -> cython.void:
        """Point the edge at the cursor to v, and record all that follows."""
        mark = self.graph.oriented
        self.graph.orient(self.cursor, v)
        self.graph.close()
        for k in range(mark, self.graph.oriented):
            e = self.graph.trail[k]
            self.row[e] = self.graph.into[e] == self.graph.head[e]
