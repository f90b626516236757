# cython: infer_types=True
"""The members of a PAG as the solutions of clauses.

Each circle is a variable, and the literal 2k + m says that the k-th is the mark m. The rules are:

1. No edge has two tails.
2. In a triangle, tails at a on a-b and at b on b-c force a tail at a on a-c.
3. For a and c that are not adjacent, no path a *-> q <-> ... <-> r <-* c lies among those of their
   common neighbours that the PAG does not show as colliders.

Where rule 3 forbids each two of many heads, one clause that starts with `GROUP` says so: at most
one of its literals is false.

That these are all the members is checked and not proved; the manual says how far.
"""

from __future__ import annotations

from mecenum_adapters.core.counting.posets import Budget
from mecenum_adapters.core.latent.solver import GROUP

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import ABSENT, CIRCLE, HEAD, TAIL, Int, Ints
    from mecenum_adapters.core.latent.mixed import Mixed
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.kernel import ABSENT, CIRCLE, HEAD, TAIL, Int, Ints
    from cython.cimports.mecenum_adapters.core.latent.mixed import Mixed
    from cython.cimports.mecenum_adapters.core.pdag import Pdag

__all__ = ["clauses_of"]


def clauses_of(pag: Mixed, budget: Budget) -> list[list[int]]:
    """Write the clauses of a PAG. The variables are its circles, in the order of their slots.

    >>> from mecenum_adapters.core.latent.mixed import Mixed
    >>> from mecenum_adapters.core.pdag import Pdag
    >>> clauses_of(Mixed(Pdag(2, [0], [1]), bytes([2, 2])), Budget(100))
    [[1, 3]]
    """
    writer: _Writer = _Writer(pag, budget)
    graph = pag.graph
    for v in range(graph.n):
        writer.group(v)
        for i in range(graph.start[v], graph.start[v + 1]):
            if pag.mark[i] != HEAD:
                if v < graph.neighbour[i] and pag.mark[pag.twin[i]] == CIRCLE:
                    writer.write([writer.literal(i, HEAD), writer.literal(pag.twin[i], HEAD)])
                writer.triangles(v, i)
            if pag.mark[i] != TAIL:
                for j in range(i + 1, graph.start[v + 1]):
                    if writer.is_grouped[i] and writer.is_grouped[j]:
                        continue
                    if pag.mark[i] != HEAD or pag.mark[j] != HEAD:
                        if graph.find(graph.neighbour[i], graph.neighbour[j]) < 0:
                            writer.paths(graph.neighbour[i], v, graph.neighbour[j], i)
    return writer.clauses


@cython.final
@cython.cclass
class _Writer:
    pag: Mixed
    graph: Pdag
    budget: object
    variable: Ints
    clauses: list
    work: Int
    is_grouped: Ints

    def __init__(self, pag: Mixed, budget: Budget) -> None:
        self.pag, self.graph, self.budget, self.clauses, self.work = pag, pag.graph, budget, [], 0
        self.variable = ints(2 * pag.graph.m)
        self.is_grouped = ints(2 * pag.graph.m)
        count: Int = 0
        for i in range(2 * pag.graph.m):
            self.variable[i] = count
            count += pag.mark[i] == CIRCLE

    @cython.cfunc
    def literal(self, i: Int, mark: Int) -> Int:
        """Give the literal for this mark, or -1 if the slot is fixed to another."""
        return 2 * self.variable[i] + mark if self.pag.mark[i] == CIRCLE else -1

    @cython.cfunc
    def write(self, literals: list) -> cython.void:
        self.clauses.append([k for k in literals if k >= 0] if -1 in literals else literals)
        self.spend()

    @cython.cfunc
    def spend(self) -> cython.void:
        self.work += 1
        if self.work % 1024 == 0:
            self.budget.charge(1024)  # type: ignore[attr-defined]

    @cython.cfunc
    def smaller(self, u: Int, v: Int) -> Int:
        start: Ints = self.graph.start
        return u if start[u + 1] - start[u] < start[v + 1] - start[v] else v

    @cython.cfunc
    def group(self, v: Int) -> cython.void:
        """Write one clause for all circles at v whose edges lie in no triangle.

        Beside other circles a group would change the order of members, so there it must be too
        large to count without.
        """
        graph = self.graph
        circles = 0
        slots = []
        for i in range(graph.start[v], graph.start[v + 1]):
            if self.pag.mark[i] == CIRCLE:
                circles += 1
                if not self.is_in_triangle(v, graph.neighbour[i]):
                    slots.append(i)
        if len(slots) > 2 and (len(slots) == circles or len(slots) > 400):
            literals = [GROUP]
            for i in slots:
                self.is_grouped[i] = 1
                literals.append(self.literal(i, TAIL))
            self.clauses.append(literals)

    @cython.cfunc
    def is_in_triangle(self, u: Int, v: Int) -> Int:
        graph = self.graph
        small = self.smaller(u, v)
        for step in range(graph.start[small], graph.start[small + 1]):
            if graph.find(u + v - small, graph.neighbour[step]) >= 0:
                return 1
        return 0

    @cython.cfunc
    def triangles(self, a: Int, i: Int) -> cython.void:
        graph, pag = self.graph, self.pag
        b = graph.neighbour[i]
        small = self.smaller(a, b)
        for step in range(graph.start[small], graph.start[small + 1]):
            j, k = pag.slot(b, graph.neighbour[step]), pag.slot(a, graph.neighbour[step])
            if j >= 0 and k >= 0 and pag.mark[j] != HEAD and pag.mark[k] != TAIL:
                self.write([self.literal(i, HEAD), self.literal(j, HEAD), self.literal(k, TAIL)])

    @cython.cfunc
    def paths(self, a: Int, first: Int, c: Int, i: Int) -> cython.void:
        """Write the clauses of rule 3.

        A chord that is not directed gives a shorter path, whose clause is enough.
        """
        graph, pag = self.graph, self.pag
        stack = [([first], [self.literal(i, TAIL)])]
        while stack:
            path, literals = stack.pop()
            q: Int = path[len(path) - 1]
            j = pag.slot(q, c)
            self.spend()
            if pag.mark[j] != TAIL:
                self.write([*literals, self.literal(j, TAIL)])
            small = self.smaller(q, self.smaller(a, c))
            for step in range(graph.start[small], graph.start[small + 1]):
                r = graph.neighbour[step]
                i = pag.slot(q, r)
                if (
                    i >= 0
                    and pag.mark[i] != TAIL != pag.mark[pag.twin[i]]
                    and self.extends(path, r, a, c)
                ):
                    more = [self.literal(i, TAIL), self.literal(pag.twin[i], TAIL)]
                    stack.append(([*path, r], literals + more))

    @cython.cfunc
    def extends(self, path: list, r: Int, a: Int, c: Int) -> Int:
        from_a, from_c = self.pag.at(r, a), self.pag.at(r, c)
        if from_a == ABSENT or from_c == ABSENT or from_a == HEAD == from_c or r in path:
            return 0
        for k in range(len(path) - 1):
            i = self.pag.slot(r, path[k])
            if i >= 0 and self.pag.mark[i] != TAIL != self.pag.mark[self.pag.twin[i]]:
                return 0
        return 1
