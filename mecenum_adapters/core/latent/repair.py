"""The MAG on a skeleton that contradicts the fewest marks, by integer programming.

Each mark is a variable, 1 for a head. The cost is the marks contradicted plus the unshielded
colliders that were not shown. Cycles and inducing paths are too many to write down, so each is
forbidden only once a solution has it; a solution without any is the optimum.
"""

import time
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np

from mecenum_adapters.core.kernel import ABSENT, CIRCLE, HEAD, TAIL
from mecenum_adapters.core.latent.members import Decisions
from mecenum_adapters.core.latent.mixed import Mixed
from mecenum_adapters.core.reach import routes, trace

__all__ = ["Unsatisfiable", "nearest_mag"]

_EFFORT = 400_000  # This limits the constraints, summed over the rounds.
_MOST_ROWS = 100_000  # This limits the constraints of one round.
_ROUNDS = 60
_NODES = 200  # This limits the nodes of one round's branch and bound.
_PASSES = 3
# The solver is deaf to Ctrl-C, so each round is short. Only hard cases meet these limits.
_ROUND_SECONDS = 0.7
_SECONDS = 10  # The search may take this long, and so may its fallback.

Forbidden = list[tuple[int, int]]  # The marks of these slots must not all hold.


class Unsatisfiable(Exception):
    """No MAG has the known marks."""

    def __init__(self, *, is_certain: bool) -> None:
        self.is_certain = is_certain


def nearest_mag(given: Mixed, known: Decisions) -> tuple[Mixed, bool]:
    """Return the MAG with the known marks, and whether none is nearer for certain."""
    triples = list(_unshown_triples(given))
    cuts = [[(i, TAIL), (j, TAIL)] for _, _, i, j in given.edges()]
    cuts += ([(i, 1 - mark)] for i, mark in known)
    cuts += _triangles(given)
    mag = given.copy()
    effort = _EFFORT
    exact = True
    deadline = time.monotonic() + _SECONDS
    for _ in range(_ROUNDS):
        rows = len(cuts) + len(triples)
        effort -= rows
        if effort <= 0 or rows > _MOST_ROWS or time.monotonic() > deadline:
            break
        marks, is_optimal = _solve(given, triples, cuts)
        if marks is None:
            break
        mag.marks[:] = marks
        exact = is_optimal
        if not (flaws := mag.flaws()):
            return mag, exact
        cuts += (_cut(mag, *flaw) for flaw in flaws)
    return _grown(mag, known), False


def _unshown_triples(given: Mixed) -> Iterator[tuple[int, int]]:
    for b in range(given.graph.n):
        for (a, first, _), (c, second, _) in combinations(given.around(b), 2):
            if not first == second == HEAD and given.at(a, c) == ABSENT:
                yield given.slot(b, a), given.slot(b, c)


def _triangles(given: Mixed) -> Iterator[Forbidden]:
    for b in range(given.graph.n):
        for a, c in combinations(given.graph.neighbours(b), 2):
            if given.at(a, c) != ABSENT:
                yield from (_cut(given, "cycle", path) for path in ([a, b, c], [c, b, a]))


def _cut(mag: Mixed, kind: str, path: Sequence[int]) -> Forbidden:
    def directed(walk: Sequence[int]) -> Forbidden:
        return [(mag.slot(u, v), TAIL) for u, v in pairwise(walk)]

    if kind != "inducing path":
        return [*directed(path), (mag.slot(path[0], path[-1]), HEAD)]
    above = routes(mag.parents, [path[0], path[-1]])
    marks = [(mag.slot(v, w), HEAD) for u, v, z in zip(path, path[1:], path[2:]) for w in (u, z)]
    return list(
        dict.fromkeys(marks + [m for v in path[1:-1] for m in directed(trace(above, v)[::-1])])
    )


def _solve(
    given: Mixed, triples: list[tuple[int, int]], cuts: list[Forbidden]
) -> tuple[bytes | None, bool]:
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_matrix

    marks = np.frombuffer(given.marks, np.uint8)
    size = len(marks)
    unit = len(marks) + 1
    # A head at a circle costs a little, so that ties go to the fewest bidirected edges.
    costs = np.r_[np.array([unit, -unit, 1])[marks], np.full(len(triples), unit)]
    rows = [*cuts, *([(i, HEAD), (j, HEAD), (size + k, TAIL)] for k, (i, j) in enumerate(triples))]
    cells = np.array(
        [(r, i, 2 * mark - 1) for r, row in enumerate(rows) for i, mark in row], np.int32
    )
    matrix = csr_matrix((cells[:, 2], (cells[:, 0], cells[:, 1])), (len(rows), len(costs)), float)
    most = [sum(mark for _, mark in row) - 1 for row in rows]
    result = milp(
        costs,
        integrality=np.arange(len(costs)) < size,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(matrix, -np.inf, most),
        options={"node_limit": _NODES, "mip_rel_gap": 0, "time_limit": _ROUND_SECONDS},
    )
    if result.status == 2:
        raise Unsatisfiable(is_certain=True)
    found = None if result.x is None else result.x[:size].round().astype(np.uint8).tobytes()
    return found, result.status == 0


def _grown(wish: Mixed, known: Decisions) -> Mixed:
    """Start from bidirected edges alone, and take each wished tail that keeps the graph a MAG."""
    mag = wish.copy()
    fixed = dict(known)
    mag.marks[:] = bytes(fixed.get(i, HEAD) for i in range(len(mag.marks)))
    while flaws := mag.flaws():
        for kind, path in flaws:
            if kind != "almost directed cycle" or (slot := mag.slot(path[0], path[-1])) in fixed:
                raise Unsatisfiable(is_certain=False)
            mag.marks[slot] = TAIL
    tails = [i for mark in (TAIL, CIRCLE) for i in wish.slots_with(mark) if i not in fixed]
    deadline = time.monotonic() + _SECONDS
    for _ in range(_PASSES):
        _take_tails(mag, tails, deadline)
    return mag


def _take_tails(mag: Mixed, slots: list[int], deadline: float) -> None:
    """Apply the marks all at once if that leaves a MAG, and else each half in turn."""
    if time.monotonic() > deadline:
        return
    taken = []
    for i in slots:
        if mag.marks[i] == HEAD == mag.at(*mag.ends(i)[::-1]):
            mag.marks[i] = TAIL
            taken.append(i)
    if not taken or not mag.flaws():
        return
    for i in taken:
        mag.marks[i] = HEAD
    if len(slots) > 1:
        _take_tails(mag, slots[: len(slots) // 2], deadline)
        _take_tails(mag, slots[len(slots) // 2 :], deadline)
