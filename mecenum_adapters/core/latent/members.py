"""The members of a PAG that agree with some known marks: their count, order and shared marks."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from random import Random
from threading import RLock

from mecenum_adapters.core.counting.posets import Budget
from mecenum_adapters.core.kernel import CIRCLE, TAIL
from mecenum_adapters.core.latent.clauses import clauses_of
from mecenum_adapters.core.latent.mixed import Mixed
from mecenum_adapters.core.latent.pag import pag_of
from mecenum_adapters.core.latent.solver import Product, Solver
from mecenum_adapters.core.latent.tails import tail_counts

__all__ = ["Decisions", "MagSet"]

_SAMPLED = 48  # This many branches of each level are sampled.
_MARGIN = 3

Decisions = tuple[tuple[int, int], ...]  # Each decision is a slot with its mark.


class MagSet:
    """A row holds the marks in the slots `circles`. Raises `OverBudget` past the work limit.

    >>> from mecenum_adapters.core.pdag import Pdag
    >>> edge = Pdag(2, [0], [1])
    >>> MagSet(Mixed(edge, bytes([2, 2])), Mixed(edge, bytes([0, 1])), 100).size
    3
    """

    def __init__(self, pag: Mixed, member: Mixed, work_limit: int) -> None:
        # The first is the PAG before the known marks are applied, and the second after.
        self.whole = self.shared = pag
        self.member = member
        self.circles = pag.slots_with(CIRCLE)
        self.budget = Budget(work_limit)
        self._lock = RLock()  # The solver has one scratch space, and threads may share a class.

    @cached_property
    def column(self) -> dict[int, int]:
        return dict(zip(self.circles, range(len(self.circles))))

    @cached_property
    def _solver(self) -> Solver:
        return Solver(len(self.circles), clauses_of(self.whole, self.budget), self.budget)

    @contextmanager
    def _trying(self, decisions: Decisions = ()) -> Iterator[Solver | None]:
        """Yield the solver with these marks assumed, or None if they conflict at once."""
        with self._lock:
            self.budget.spent = 0
            solver = self._solver
            mark = solver.mark()
            try:
                holds = all(solver.assume(2 * self.column[i] + value) for i, value in decisions)
                yield solver if holds else None
            finally:
                solver.undo(mark)

    def _with(self, values: Iterable[int]) -> Mixed:
        marked = self.whole.copy()
        marks = marked.marks
        for i, value in zip(self.circles, values):
            marks[i] = value
        return marked

    def is_equivalent(self, row: Iterable[int]) -> bool:
        """Say whether these marks make a MAG with the class's PAG. It asks no clause."""
        mag = self._with(row)
        if any(mag.marks[i] == TAIL == mag.marks[j] for _, _, i, j in mag.edges()):
            return False
        return not mag.flaws() and pag_of(mag).marks == self.whole.marks

    def narrow(self, known: Decisions) -> int | None:
        """Keep the members with these marks. If there is none, return how many of them suffice."""
        open_marks = tuple((i, mark) for i, mark in known if self.shared.marks[i] != mark)
        if not open_marks:
            return None
        if not self.allows(known):
            return next(k for k in range(1, len(known) + 1) if not self.allows(known[:k]))
        solver = self._solver
        touched = {self.column[i] for i, _ in open_marks}
        parts = [part for part in solver.parts() if not touched.isdisjoint(part)]
        for i, mark in open_marks:
            solver.assume(2 * self.column[i] + mark)
        # Propagation misses some shared marks, so each circle is tried both ways.
        for part in parts:
            self.budget.spent = 0
            seen: set[int] = set()
            for literal in [2 * k + value for k in part for value in (0, 1)]:
                if literal not in seen:
                    start = solver.mark()
                    found = solver.solution(part) if solver.assume(literal) else None
                    solver.undo(start)
                    if found is None:
                        solver.assume(literal ^ 1)
                    else:
                        seen.update(2 * k + found[k] for k in part)
        self.shared = self._with(solver.values())
        if any(self.member.marks[i] != mark for i, mark in known):
            self.member = self._with(solver.solution() or ())
        return None

    def allows(self, decisions: Decisions) -> bool:
        marks = self.shared.marks
        if any(marks[i] not in (CIRCLE, mark) for i, mark in decisions):
            return False
        with self._trying(tuple(d for d in decisions if marks[d[0]] == CIRCLE)) as solver:
            return solver is not None and solver.solution() is not None

    @cached_property
    def tree(self) -> Product:
        with self._trying() as solver:
            assert solver is not None  # Nothing is assumed, so nothing can conflict.
            return solver.product()

    @property
    def size(self) -> int:
        return self.tree[0]

    def size_within(self, work_limit: int) -> int:
        with self._lock:
            usual = self.budget.limit
            self.budget.limit = work_limit
            try:
                return self.size
            finally:
                self.budget.limit = usual

    def count(self, decisions: Decisions) -> int:
        with self._trying(decisions) as solver:
            return solver.product()[0] if solver else 0

    def tail_shares(self) -> Iterator[tuple[int, int, int]]:
        """Yield each remaining circle's slot, and its part's solutions with a tail and in all."""
        with self._trying() as solver:
            parts = solver.parts() if solver else []
        for part in parts:
            with self._trying() as solver:
                assert solver is not None  # Nothing is assumed, so nothing can conflict.
                product = solver.product(part)
            counts = tail_counts(product)
            for k in part:
                yield self.circles[k], counts[k], product[0]

    def branches(
        self, choose: Callable[[Mixed], int | None]
    ) -> Iterator[tuple[Decisions, Mixed, Mixed]]:
        """Branch on the circle that `choose` names until it names none, tails first.

        Each leaf comes as its decisions, the marks that they force, and one of its members.
        """
        stack: list[Decisions] = [()]
        while stack:
            decisions = stack.pop()
            if (state := self._after(decisions)) is None:
                continue
            marks, solution = state
            if (slot := choose(marks)) is None:
                yield decisions, marks, self._with(solution)
            else:
                stack += [(*decisions, (slot, mark)) for mark in (1, 0)]

    def _after(self, decisions: Decisions) -> tuple[Mixed, bytearray] | None:
        """Return the marks that these decisions force and one solution, if there is any."""
        with self._trying(decisions) as solver:
            if not solver or (solution := solver.solution()) is None:
                return None
            return self._with(solver.values()), solution

    def has_far_more_branches(self, choose: Callable[[Mixed], int | None], most: int) -> bool:
        """Say whether `branches` has several times `most` leaves, going by a sample of each level.

        Every branch holds a leaf, so the search can stop as soon as the branches are too many.
        """
        random = Random(0)
        level: list[tuple[Decisions, Mixed]] = [((), self.shared)]
        weight = 1.0  # Each branch in the sample stands for this many.
        leaves = 0.0
        while level:
            if leaves + weight * len(level) > _MARGIN * most:
                return True
            below = []
            for decisions, marks in level:
                if (slot := choose(marks)) is None:
                    leaves += weight
                    continue
                sides = [(*decisions, (slot, mark)) for mark in (0, 1)]
                below += [(side, state[0]) for side in sides if (state := self._after(side))]
            level = random.sample(below, min(len(below), _SAMPLED))
            weight *= max(1, len(below) / _SAMPLED)
        return False
