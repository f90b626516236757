# cython: annotation_typing=False
"""Marks on a skeleton, and witnesses that they are not those of a CPDAG or MPDAG.

A mark is the vertex an edge points to, `OPEN`, or `BLOCKED` while it is still unknown. A
*witness* is a list of edges that cannot all keep their marks.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from mecenum_adapters.core.kernel import BLOCKED, OPEN, let_signals_in
from mecenum_adapters.core.obstacles import cycle_edges, directed_cycles, holes
from mecenum_adapters.core.pdag import Pdag

__all__ = ["Exhausted", "Marking", "Pattern"]

Pattern = tuple[tuple[int, int], ...]  # edges, each with a mark

_EFFORT = 150_000_000  # in patterns read; making one counts as `_MAKING`
_MAKING = 50


class Exhausted(Exception):
    """A marking has given as many witnesses as it may. In a dense graph each one is costly."""


class Marking:
    """A skeleton with its marks. `required` has those of the arcs that knowledge demands."""

    def __init__(self, graph: Pdag, required: dict[tuple[int, int], int]) -> None:
        self.n = graph.n
        self.ends = [(u, v) for u in range(graph.n) for v in graph.neighbours(u) if u < v]
        self.edge: list[dict[int, int]] = [{} for _ in range(graph.n)]
        for e, (u, v) in enumerate(self.ends):
            self.edge[u][v] = self.edge[v][u] = e
        self.given = [graph.points_to(graph.find(u, v)) for u, v in self.ends]
        self.required = {self.edge[u][v]: head for (u, v), head in required.items()}
        self.marks = [self.required.get(e, mark) for e, mark in enumerate(self.given)]
        self.fixed = set(self.required)
        self.known_reasons: dict[tuple[int, int], tuple[list[Pattern], list[Pattern]]] = {}
        self.effort: float = _EFFORT  # what is left of it

    def reasons(self, u: int, v: int) -> tuple[list[Pattern], list[Pattern]]:
        """List the patterns by which Meek's rules force u -> v, without and with v-structures."""
        if (u, v) not in self.known_reasons:
            at_u, at_v = self.edge[u], self.edge[v]
            common = [c for c in at_u if c in at_v]
            beyond = [d for d in at_u if d != v and d not in at_v]
            rules: list[Pattern] = [((at_u[d], u),) for d in beyond]
            rules += [((at_u[c], c), (at_v[c], v)) for c in common]
            rules += [
                ((at_v[c], v), (at_v[d], v), (at_u[c], OPEN), (at_u[d], OPEN))
                for c, d in combinations(common, 2)
                if d not in self.edge[c]
            ]
            if self.required:  # rule 4 never applies in a CPDAG
                rules += [
                    ((self.edge[c][d], c), (at_v[c], v), (at_u[c], OPEN), (at_u[d], OPEN))
                    for c in common
                    for d in beyond
                    if d in self.edge[c]
                ]
            colliders: list[Pattern] = [((at_v[c], v),) for c in at_v if c != u and c not in at_u]
            self.known_reasons[u, v] = rules, colliders + rules
            self.spend(len(common) ** 2 // 2 + _MAKING * (len(colliders) + len(rules)))
            let_signals_in()
        found = self.known_reasons[u, v]
        self.spend(len(found[1]))
        return found

    def spend(self, effort: int) -> None:
        self.effort -= effort
        if self.effort < 0:
            raise Exhausted

    def witness(self, e: int) -> list[int] | None:
        """Find why the mark of e cannot stay: a rule would orient it, or nothing supports it."""
        marks, fixed = self.marks, self.fixed
        u, v = self.ends[e]
        if marks[e] == BLOCKED:
            return [e]
        if marks[e] == OPEN:
            for pattern in self.reasons(u, v)[0] + self.reasons(v, u)[0]:
                for f, mark in pattern:
                    if marks[f] != mark:
                        break
                else:
                    return [e] + [f for f, _ in pattern]
            return None
        if e in self.required:
            return None
        edges = [e]
        for pattern in (self.reasons(u, v) if marks[e] == v else self.reasons(v, u))[1]:
            culprit = -1
            for f, mark in pattern:
                if marks[f] != mark and marks[f] != BLOCKED:
                    culprit = f
                    if f in fixed or f in edges:
                        break
            if culprit < 0:
                return None
            if culprit not in edges:
                edges.append(culprit)
        return edges

    def pdag(self) -> Pdag:
        graph = Pdag(self.n, [u for u, _ in self.ends], [v for _, v in self.ends])
        for e, mark in enumerate(self.marks):
            if mark != OPEN:
                graph.orient(e, mark)
        return graph

    def faults(self) -> Iterator[Pattern]:
        """Yield the witnesses with their marks. Without any, the marks are a valid result."""
        for e in range(len(self.ends)):
            if edges := self.witness(e):
                yield tuple([(f, self.marks[f]) for f in edges])
        graph = self.pdag()
        for cycle in (*directed_cycles(self.n, graph.arcs()), *holes(graph)):
            edges = [self.edge[u][v] for u, v in cycle_edges(cycle)]
            yield tuple([(f, self.marks[f]) for f in edges])
