# cython: infer_types=True
"""Solving and counting clauses, by unit propagation, independent parts and branching.

Counting leaves a tree, which gives random access. A *product* is its count, the literals that it
forces, its free variables and its parts. A *part* is its count, a variable, and the product for
each of that variable's values, or None. Variables declared `int` are unbounded integers.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable
from typing import Any

from mecenum_adapters.core.counting.posets import Budget

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import CIRCLE, Bytes, Int, Ints, Size
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.kernel import CIRCLE, Bytes, Int, Ints, Size

__all__ = ["GROUP", "Product", "Solver"]

GROUP = -1  # starts a clause of which at most one literal may be false

Product = tuple[int, list[int], list[int], list[tuple]]


@cython.final
@cython.cclass
class Solver:
    """Literal 2k + m gives variable k the value m. Raises `OverBudget` past the work limit.

    >>> solver = Solver(3, [[1, 3]], Budget(100))
    >>> solver.product()[0], solver.assume(0), solver.solution()
    (6, True, bytearray(b'\\x00\\x01\\x00'))
    """

    n: Int
    budget: object
    work: Size
    start: Ints  # clause c is `literals[start[c] : start[c + 1]]`
    literals: Ints
    first: Ints  # literal k is in the clauses `holders[first[k] : first[k + 1]]`
    holders: Ints
    value: Bytes  # `CIRCLE` until it is decided
    trail: Ints
    top: Int
    stamp: Int
    variable_seen: Ints
    clause_seen: Ints
    frequency: Ints
    queue: Ints
    known: dict
    is_group: Ints

    def __init__(self, n: Int, clauses: list, budget: Budget) -> None:
        self.n, self.budget, self.work, self.top, self.stamp, self.known = n, budget, 0, 0, 0, {}
        self.start, self.first = ints(len(clauses) + 1), ints(2 * n + 2)
        self.is_group = ints(len(clauses))
        for c in range(len(clauses)):
            self.is_group[c] = GROUP in clauses[c][:1]
        clauses = [clause[1:] if GROUP in clause[:1] else clause for clause in clauses]
        literal: Int
        for c in range(len(clauses)):
            self.start[c + 1] = self.start[c] + len(clauses[c])
            for literal in clauses[c]:
                self.check(literal)
                self.first[literal + 2] += 1
        for literal in range(2 * n):
            self.first[literal + 2] += self.first[literal + 1]
        self.literals, self.holders = ints(self.start[len(clauses)]), ints(self.start[len(clauses)])
        for c in range(len(clauses)):
            i = self.start[c]
            for literal in clauses[c]:
                self.literals[i], self.holders[self.first[literal + 1]] = literal, c
                self.first[literal + 1] += 1
                i += 1
        self.value = bytearray([CIRCLE]) * n
        self.trail, self.queue, self.frequency = ints(n), ints(n), ints(n)
        self.variable_seen, self.clause_seen = ints(n), ints(len(clauses))

    @cython.cfunc
    def check(self, literal: Int) -> cython.void:
        if not 0 <= literal < 2 * self.n:
            raise IndexError(f"There is no literal {literal}.")

    @cython.cfunc
    def spend(self) -> cython.void:
        """Charge the work to the budget. A step takes about as long as looking at 32 clauses."""
        if self.work >= 4096:
            steps, self.work = self.work // 32, 0
            self.budget.charge(steps)  # type: ignore[attr-defined]

    def mark(self) -> int:
        return self.top

    def values(self) -> bytes:
        return bytes(self.value)

    @cython.ccall
    def undo(self, mark: Int) -> cython.void:
        while self.top > mark:
            self.top -= 1
            self.value[self.trail[self.top] >> 1] = CIRCLE

    @cython.ccall
    def assume(self, literal: Int) -> bool:
        """Make the literal true, with all that unit clauses then force. At a conflict, undo it."""
        self.check(literal)
        if self.value[literal >> 1] != CIRCLE:
            return self.value[literal >> 1] == literal & 1
        mark = done = self.top
        self.push(literal)
        while done < self.top:
            false = self.trail[done] ^ 1
            done += 1
            self.work += self.first[false + 1] - self.first[false]
            for k in range(self.first[false], self.first[false + 1]):
                if self.is_group[self.holders[k]]:
                    if self.force_others(self.holders[k], false):
                        continue
                    self.undo(mark)
                    return False
                left = self.open_literals(self.holders[k])
                if left == 0:
                    self.undo(mark)
                    return False
                if left == 1:
                    i = self.start[self.holders[k]]
                    while self.value[self.literals[i] >> 1] != CIRCLE:
                        i += 1
                    self.push(self.literals[i])
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def force_others(self, c: Int, false: Int) -> Int:
        """Make the other literals of a group true, unless one is false already."""
        for i in range(self.start[c], self.start[c + 1]):
            literal = self.literals[i]
            if self.value[literal >> 1] == CIRCLE:
                self.push(literal)
            elif literal != false and self.value[literal >> 1] != literal & 1:
                return 0
        return 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def push(self, literal: Int) -> cython.void:
        self.value[literal >> 1], self.trail[self.top] = literal & 1, literal
        self.top += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def open_literals(self, c: Int) -> Int:
        """Count the clause's undecided literals, or return -1 if it is satisfied."""
        count: Int = 0
        for i in range(self.start[c], self.start[c + 1]):
            value = self.value[self.literals[i] >> 1]
            if value == self.literals[i] & 1 and not self.is_group[c]:
                return -1
            count += value == CIRCLE
        return -1 if self.is_group[c] and count < 2 else count

    @cython.cfunc
    def split(self, variables: Iterable[int], free: list) -> list:
        """Give each undecided part a key, its variables, and one variable to branch on."""
        pieces = []
        self.stamp += 1
        root: Int
        for root in variables:
            if self.value[root] != CIRCLE or self.variable_seen[root] == self.stamp:
                continue
            self.variable_seen[root], self.frequency[root], self.queue[0] = self.stamp, 0, root
            done, count, shortened = 0, 1, []
            while done < count:
                v = self.queue[done]
                done += 1
                self.work += 8 + self.first[2 * v + 2] - self.first[2 * v]
                for k in range(self.first[2 * v], self.first[2 * v + 2]):
                    c = self.holders[k]
                    if self.clause_seen[c] == self.stamp:
                        continue
                    self.clause_seen[c] = self.stamp
                    left = self.open_literals(c)
                    pairs: Int = left - 1 if self.is_group[c] else 1  # that it stands for
                    if not self.is_group[c] and 0 < left < self.start[c + 1] - self.start[c]:
                        shortened.append(c)  # the whole clauses follow from the variables
                    for i in range(self.start[c], self.start[c + 1] if left > 0 else 0):
                        w = self.literals[i] >> 1
                        if self.value[w] == CIRCLE:
                            if self.variable_seen[w] != self.stamp:
                                self.variable_seen[w], self.frequency[w] = self.stamp, 0
                                self.queue[count] = w
                                count += 1
                            self.frequency[w] += pairs
            if count == 1:
                free.append(root)
                continue
            # The most frequent variable; of several, one halfway out, which halves a long part.
            best = 0
            for k in range(count):
                gain = self.frequency[self.queue[k]] - self.frequency[self.queue[best]]
                if gain > 0 or (gain == 0 and abs(2 * k - count) < abs(2 * best - count)):
                    best = k
            own = [self.queue[k] for k in range(count)]
            own.sort()
            pieces.append(((*own, -1, *shortened), own, self.queue[best]))
        self.spend()
        return pieces

    def parts(self) -> list[list[int]]:
        """Group the undecided variables so that no two groups share a clause."""
        free: list = []
        return [own for _, own, _ in self.split(range(self.n), free)] + [[v] for v in free]

    def product(self, variables: Iterable[int] | None = None) -> tuple:
        """Build the tree of the solutions on all variables, or on some whole parts."""
        mark, stack = (
            self.top,
            [self.multiply(range(self.n) if variables is None else variables, 0)],
        )
        result: Any = None
        try:
            while stack:  # instead of recursion, which a long chain of branches would overflow
                result = stack[len(stack) - 1].send(result)
                if type(result) is tuple:
                    stack.pop()
                else:
                    stack.append(result)
                    result = None
        finally:
            self.undo(mark)
        return result

    def multiply(self, variables: Iterable[int], mark: Int) -> Generator:
        """Yield each task whose result is needed, and last the result of this one."""
        forced, parts = [self.trail[k] for k in range(mark, self.top)], []
        free: list = []
        count: int = 1
        for key, own, variable in self.split(variables, free):
            part = self.known.get(key)
            if part is None:
                sides: list = [None, None]
                mark = self.top
                for value in range(2):
                    if self.assume(2 * variable + value):
                        sides[value] = yield self.multiply(own, mark)
                        self.undo(mark)
                total = (sides[0][0] if sides[0] else 0) + (sides[1][0] if sides[1] else 0)
                part = self.known[key] = total, variable, sides[0], sides[1]
            count *= part[0]
            parts.append(part)
        yield count << len(free), forced, free, parts

    def solution(self, variables: Iterable[int] | None = None) -> bytearray | None:
        """Find one solution, on all variables or some whole parts, without counting."""
        mark = self.top
        try:
            for part in self.parts() if variables is None else [list(variables)]:
                if not self.search(part):
                    return None
            return bytearray(self.value)
        finally:
            self.undo(mark)

    @cython.cfunc
    def search(self, variables: list) -> Int:
        decisions: list = []
        k, value = 0, 0
        while k < len(variables):
            v: Int = variables[k]
            mark = self.top
            self.work += 1
            self.spend()
            if self.value[v] != CIRCLE:
                k += 1
            elif value < 2 and self.assume(2 * v + value):
                decisions.append((k, value, mark))
                k, value = k + 1, 0
            elif value < 1:
                value = 1
            elif decisions:
                k, value, mark = decisions.pop()
                self.undo(mark)
                value += 1
            else:
                return 0
        return 1
