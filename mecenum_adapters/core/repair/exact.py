# cython: annotation_typing=False
"""The fewest changes, by branch and bound on witnesses, one region at a time.

Every repair changes an edge of every witness, so the search branches over one witness and
then mends what that breaks nearby. A region remembers each edge its search leant on. While
those sets are disjoint the regions' minima add up, and where they meet the regions merge.
"""

from __future__ import annotations

from itertools import islice

from mecenum_adapters.core.kernel import BLOCKED, OPEN, let_signals_in
from mecenum_adapters.core.repair.marking import Marking, Pattern

__all__ = ["Region", "solve"]

_REGION_WORK = 600_000  # in edges checked
_TOTAL_WORK = 3_000_000
_MOST_FAULTS = 3000
_MOST_TIES = 500
_DEEPEST = 150


class _GiveUp(Exception):
    pass


class Region:
    def __init__(self, faults: list[Pattern], floor: int, fixed: set[int]) -> None:
        self.faults = faults
        self.length = sum(map(len, faults))
        self.floor = floor  # no repair makes fewer changes here
        self.touched = {e for fault in faults for e, _ in fault} - fixed
        self.repairs: list[dict[int, int]] = []  # equally small; none if the search gave up
        self.work = 0

    def search(self, marking: Marking, ties: bool, budget: int) -> None:
        self.marking, self.budget, self.wanted = marking, budget, _MOST_TIES if ties else 1
        try:
            while True:
                self.branch({}, [], self.floor)
                if self.repairs:
                    return
                self.floor += 1
        except _GiveUp:
            return

    def branch(self, changes: dict[int, int], suspects: list[int], allowed: int) -> None:
        marking = self.marking
        marks, fixed = marking.marks, marking.fixed
        marking.spend(self.length)
        let_signals_in()
        self.work += len(suspects) + len(self.faults)
        if self.work > self.budget or len(changes) > _DEEPEST:
            raise _GiveUp
        witnesses, broken = [], []
        for fault in self.faults:
            for e, mark in fault:
                if marks[e] != mark:
                    break
            else:
                witnesses.append([e for e, _ in fault if e not in fixed])
        for e in suspects:
            if edges := marking.witness(e):
                broken.append(e)
                witnesses.append([f for f in edges if f not in fixed])
        if not witnesses:
            self.repairs.append(dict(changes))
            if len(self.repairs) == self.wanted:
                raise _GiveUp
            return
        witnesses.sort(key=len)
        if not witnesses[0]:
            return
        # An unknown mark changes whatever is done, so its change is not counted.
        costly = [edges for edges in witnesses if marks[edges[0]] != BLOCKED]
        disjoint: set[int] = set()
        needed = 0
        for edges in costly:
            if disjoint.isdisjoint(edges):
                disjoint.update(edges)
                needed += 1
                if needed > allowed:
                    self.touched |= disjoint
                    return
        edges = (costly or witnesses)[0]
        self.touched.update(edges)
        try:
            for e in edges:
                fixed.add(e)  # in this branch it changes; in the later ones it stays
                self.try_marks(e, changes, broken, allowed - bool(costly))
        finally:
            fixed.difference_update(edges)

    def try_marks(self, e: int, changes: dict[int, int], broken: list[int], allowed: int) -> None:
        marking = self.marking
        old, (u, v) = marking.marks[e], marking.ends[e]
        suspects = list(
            dict.fromkeys([*broken, *marking.edge[u].values(), *marking.edge[v].values()])
        )
        try:
            for mark in OPEN, v, u:
                if mark != old:
                    marking.marks[e] = changes[e] = mark
                    self.branch(changes, suspects, allowed)
        finally:
            marking.marks[e] = old
            del changes[e]


def solve(marking: Marking, ties: bool) -> tuple[list[Region], bool]:
    """Apply the first repair of each region that could be solved, and say if that was all."""
    start = list(marking.marks)
    owner: dict[int, Region] = {}
    regions: dict[Region, None] = {}
    waiting: dict[Region, None] = {}
    budget = _TOTAL_WORK

    def enter(region: Region, searched: bool) -> None:
        met = list(dict.fromkeys([owner[e] for e in sorted(region.touched) if e in owner]))
        met = [other for other in met if other is not region]
        if met:
            parts = [*met, region]
            faults = [fault for part in parts for fault in part.faults]
            region = Region(faults, max([part.floor for part in parts]), marking.fixed)
            for part in parts:
                region.touched |= part.touched
                regions.pop(part, None)
                waiting.pop(part, None)
        owner.update(dict.fromkeys(region.touched, region))
        regions[region] = None
        if met or not searched:
            waiting[region] = None

    while faults := list(islice(marking.faults(), _MOST_FAULTS + 1)):
        if len(faults) > _MOST_FAULTS or not all(region.repairs for region in regions):
            return list(regions), False
        marking.marks[:] = start
        for fault in faults:
            enter(Region([fault], 0, marking.fixed), False)
        budget -= len(start)
        while waiting:
            region = min(waiting, key=lambda region: len(region.touched))
            del waiting[region]
            region.search(marking, ties, min(budget, _REGION_WORK))
            budget -= region.work
            if region.repairs:
                enter(region, True)
        for region in regions:
            for e, mark in region.repairs[0].items() if region.repairs else ():
                marking.marks[e] = mark
    return list(regions), True
