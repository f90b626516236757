# cython: infer_types=True
"""All Markov equivalent MAGs, by a reverse search over Zhang and Spirtes' mark changes (UAI 2005).

The parent of a member undoes the first mark that differs from the root's and may change. Not
every member has one, so the walk can end short; `reaches` tells which members it has missed.
Listing even depths on entry and odd depths on exit keeps neighbours within three changes.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from typing import Any

from mecenum_adapters.core.kernel import let_signals_in

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import HEAD, Bytes, Int, Ints, Size, copy
    from mecenum_adapters.core.latent.mixed import Mixed
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.kernel import HEAD, Bytes, Int, Ints, Size, copy
    from cython.cimports.mecenum_adapters.core.latent.mixed import Mixed

__all__ = ["MarkChanges", "edge_tuples"]


@cython.final
@cython.cclass
class MarkChanges:
    """An enumerator whose rows hold the marks in the slots `circles`. Only `free` columns change.

    >>> from mecenum_adapters.core.latent.mixed import Mixed
    >>> from mecenum_adapters.core.pdag import Pdag
    >>> arrow, rows = Mixed(Pdag(2, [0], [1]), bytes([0, 1])), bytearray(8)
    >>> MarkChanges(arrow, [0, 1], [0, 1]).fill(rows, 4), list(rows)
    (3, [0, 1, 1, 0, 1, 1, 0, 0])
    """

    mag: Mixed
    row: Bytes
    columns: Ints
    slots: Ints
    path: Ints  # the marks changed on the way from the root
    is_changed: Bytes
    depth: Int  # -1 once every member is listed
    resume: Int  # the first mark not yet tried at this depth; -1 before the root is listed

    def __init__(self, root: Mixed, circles: list, free: list) -> None:
        self.mag = root.copy()
        self.row = bytearray([root.marks[i] for i in circles])
        self.columns, self.slots = array("i", free), array("i", [circles[k] for k in free])
        self.path, self.is_changed = ints(len(free)), bytearray(len(free))
        self.depth, self.resume = 0, -1

    def fill(self, out: Bytes, rows: Size) -> Size:
        done: Size = 0
        while done < rows and self.advance():
            copy(out, done * len(self.row), self.row, len(self.row))
            done += 1
            if len(self.row) > 500:
                let_signals_in()
        return done

    def reaches(self, row: Bytes) -> bool:
        """Say whether a member's chain of parents ends in the root. The walk must be over."""
        pending = [
            k for k in range(len(self.slots)) if row[self.columns[k]] != self.row[self.columns[k]]
        ]
        for k in pending:
            self.change(k)
        place = 0
        while place < len(pending):
            if self.can_change(self.slots[pending[place]]):
                self.change(pending.pop(place))
                place = 0
            else:
                place += 1
        for k in pending:
            self.change(k)
        return not pending

    @cython.cfunc
    @cython.exceptval(check=False)
    def advance(self) -> Int:
        if self.resume < 0:
            self.resume = 0
            return 1
        count: Int = len(self.slots)
        while self.depth >= 0:
            if self.resume > count:  # listed on exit already, or on entry
                self.depth -= 1
                if self.depth >= 0:
                    self.change(self.path[self.depth])
                    self.resume = self.path[self.depth] + 1
            elif self.resume == count:
                self.resume += 1
                if self.depth % 2:
                    return 1
            elif self.enter(self.resume):
                self.path[self.depth] = self.resume
                self.depth, self.resume = self.depth + 1, 0
                if self.depth % 2 == 0:
                    return 1
            else:
                self.resume += 1
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def enter(self, k: Int) -> Int:
        """Change the k-th mark if that gives a child."""
        if self.is_changed[k] or not self.can_change(self.slots[k]):
            return 0
        self.change(k)
        for step in range(self.depth - 1, -1, -1):  # the latest is the likeliest to be undone
            if self.path[step] < k and self.can_change(self.slots[self.path[step]]):
                self.change(k)
                return 0
        return 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def change(self, k: Int) -> cython.void:
        self.is_changed[k] ^= 1
        self.mag.mark[self.slots[k]] ^= 1
        self.row[self.columns[k]] ^= 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def can_change(self, i: Int) -> Int:
        """Say whether a -> b and a <-> b give equivalent MAGs, for the slot i at a."""
        mag = self.mag
        graph = mag.graph
        if mag.mark[mag.twin[i]] != HEAD:
            return 0
        a, b = graph.neighbour[mag.twin[i]], graph.neighbour[i]
        has_child: Int = 0
        for j in range(graph.start[a], graph.start[a + 1]):
            if j == i or mag.mark[j] != HEAD:
                has_child |= j != i
                continue
            k = mag.slot(b, graph.neighbour[j])
            if k < 0 or mag.mark[k] != HEAD or (mag.is_parent(j) and not mag.is_parent(k)):
                return 0
            if (
                mag.is_spouse(j)
                and mag.is_parent(k)
                and mag.is_discriminated(a, graph.neighbour[j], b)
            ):
                return 0
        if mag.mark[i] == HEAD or not has_child:
            return 1
        mag.mark[i] = HEAD  # so that only another directed path leads to a
        mag.climb(b, mag.seen)
        mag.mark[i] ^= 1
        return mag.seen[a] != mag.stamp


def edge_tuples(rows: Bytes, count: Size, width: Size, fixed: tuple, others: list) -> Iterator[Any]:
    """Yield the directed and the bidirected edges of each orientation row.

    `fixed` has those that never change. `others` has the pair and its reverse for each other
    edge, and the columns of its two marks; -1 stands for a head.
    """
    columns: Ints = array("i", [column for edge in others for column in edge[2:]])
    forward, backward = [edge[0] for edge in others], [edge[1] for edge in others]
    for r in range(count):
        directed, bidirected = list(fixed[0]), list(fixed[1])
        for e in range(len(forward)):
            if columns[2 * e] >= 0 and not rows[r * width + columns[2 * e]]:
                directed.append(forward[e])
            elif columns[2 * e + 1] >= 0 and not rows[r * width + columns[2 * e + 1]]:
                directed.append(backward[e])
            else:
                bidirected.append(forward[e])
        yield tuple(directed), tuple(bidirected)
