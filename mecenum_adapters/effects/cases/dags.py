"""Splitting a class into the cases that matter to an effect, and counting the DAGs of each."""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby
from typing import NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.core.counting.counts import Counts
from mecenum_adapters.core.extension import bucket_graph
from mecenum_adapters.core.observed_sets import observed_set, open_path
from mecenum_adapters.core.parent_sets import MOST_PARENT_SETS, has_more_choices, sibling_choices
from mecenum_adapters.core.paths import Paths, optimal_set
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.reach import reach
from mecenum_adapters.effects.cases.tally import Tally
from mecenum_adapters.errors import LimitError
from mecenum_adapters.graph import Edge
from mecenum_adapters.graph.closure import member_of
from mecenum_adapters.support.messages import listing, rounded
from mecenum_adapters.support.options import option

__all__ = [
    "DagCases",
    "Case",
    "avoiding",
    "by_effect",
    "by_parents",
    "by_walking",
    "count_cases",
    "narrowed",
    "optimal_sets",
]

Arc = tuple[int, int]

T = TypeVar("T")

_FEW = 4  # With so few undirected edges at x, it is not worth finding those that lead to y.
_NODES_HELD = 40  # A case may hold this many nodes on average.
MOST_ARCS = 30_000_000  # This limits the cases times the undirected edges that each directs.


class Case(NamedTuple):
    """The members that have `arcs`, and in which x, if given, has exactly `parents`."""

    arcs: tuple[Arc, ...] = ()
    x: int | None = None
    parents: frozenset[int] = frozenset()

    def all_arcs(self, graph: Pdag) -> list[Arc]:
        """List the directions that make this case, on edges that `graph` leaves open."""
        x = self.x
        if x is None:
            return list(self.arcs)
        own = [(s, x) if s in self.parents else (x, s) for s in graph.siblings(x)]
        return list(dict.fromkeys([*self.arcs, *own]))


@dataclass(frozen=True, eq=False, kw_only=True)
class DagCases:
    """The cases of the effect of xs on y."""

    prepared: PreparedDags
    xs: Sequence[int]
    y: int
    each: list[Case]
    known_counts: list[int] | None = None
    confounded: Sequence[Edge] = ()

    @cached_property
    def counts(self) -> list[int]:
        return self.known_counts or count_cases(self.prepared, self.each)

    @cached_property
    def causal(self) -> NDArray[np.bool_]:
        return np.array(_causal_cases(self.prepared, self.each, self.xs, self.y))

    @cached_property
    def is_identified(self) -> bool:
        is_one = Paths(self.prepared.closed).undecided_start(self.xs, self.y) is None
        return is_one and not self.confounded

    @cached_property
    def is_hub(self) -> bool:
        return len(self.each) * len(self.each[0].all_arcs(self.prepared.closed)) > MOST_ARCS

    def orientation(self, k: int) -> tuple[Edge, ...]:
        """Give the directions that make up case k. At a hub, give only the arrows into x."""
        case = self.each[k]
        if self.is_hub and case.x is not None:
            arcs = [*case.arcs, *((parent, case.x) for parent in case.parents)]
        else:
            arcs = case.all_arcs(self.prepared.closed)
        return self.prepared.numbering.edges(arcs)


def narrowed(closed: Pdag, cases: Iterable[Case]) -> Iterator[Pdag]:
    """Yield each case's closed graph. One copy is reused, so each is valid until the next."""
    graph = closed.copy()
    for case in cases:
        graph.undo(closed.oriented)
        for arc in case.all_arcs(closed):
            graph.add(*arc)
        yield graph


def by_parents(prepared: PreparedDags, xs: Sequence[int], most: int) -> list[Case]:
    """Make a case for each combination of parent sets that one member gives to xs."""
    closed = prepared.closed
    cases = [Case()]
    held = 0
    for k, x in enumerate(xs):
        earlier = cases
        cases = []
        for case, graph in zip(earlier, narrowed(closed, earlier) if k else [closed]):
            arcs = tuple(case.all_arcs(closed))
            fixed = graph.parents(x)
            room = most - len(cases)
            if 1 << len(graph.siblings(x)) > room and has_more_choices(graph, x, room):
                raise _too_many(prepared, xs, "possible parent sets", most)
            held += len(arcs)
            for chosen in sibling_choices(graph, x):
                cases.append(Case(arcs, x, chosen.union(fixed)))
                held += len(cases[-1].parents)
                if held > _NODES_HELD * max(most, MOST_PARENT_SETS):
                    raise _too_large(
                        prepared, x, "Knowledge that orients its edges makes them fewer."
                    )
    return sorted(cases, key=_plainest_first)


def _plainest_first(case: Case) -> tuple[tuple[Arc, ...], int, list[int]]:
    return case.arcs, len(case.parents), sorted(case.parents)


def _coarsely(
    prepared: PreparedDags, cases: Sequence[Case], y: int, ask: Callable[[Pdag], T]
) -> list[T]:
    """Ask about each case's graph, only once for cases that agree on the edges that lead to y."""
    closed = prepared.closed
    x = cast(int, cases[0].x)
    leading = set(closed.siblings(x))
    if len(leading) > _FEW:
        leading &= reach(lambda v: closed.parents(v) + closed.siblings(v), [y], [x])
    keys = [case.parents & leading for case in cases]
    distinct = dict.fromkeys(keys)
    if len(distinct) * len(leading) > MOST_ARCS:
        raise _too_large(prepared, x, "Knowledge that orients its edges makes them fewer.")
    coarse = (Case(tuple((s, x) if s in key else (x, s) for s in leading)) for key in distinct)
    answers = dict(zip(distinct, map(ask, narrowed(closed, coarse))))
    return [answers[key] for key in keys]


def optimal_sets(
    prepared: PreparedDags, cases: Sequence[Case], x: int, y: int
) -> list[frozenset[int] | None]:
    """Find the O-set of each case of `by_parents`."""
    return _coarsely(prepared, cases, y, lambda graph: optimal_set(graph, x, y))


def avoiding(
    hidden: Set[int],
    prepared: PreparedDags,
    cases: Sequence[Case],
    usual: Sequence[frozenset[int] | None],
    y: int,
) -> tuple[list[frozenset[int] | None], tuple[Edge, ...]]:
    """Replace each usual set that holds a hidden vertex. Give also a path that stays open, if any.

    In a case of `by_parents`, a set that is valid in one member is valid in all. A case without a
    causal path needs no set: if none is valid it gets None, and so exactly 0.
    """
    sets = list(usual)
    confounded: list[Arc] = []
    for k, (case, adjusted) in enumerate(zip(cases, usual)):
        if adjusted is None or hidden.isdisjoint(adjusted):
            continue
        if y in adjusted:
            sets[k] = adjusted - hidden
            continue
        (dag,) = map(member_of, narrowed(prepared.closed, [case]))
        x = cast(int, case.x)
        sets[k] = observed = observed_set(dag, x, y, hidden)
        if path := open_path(dag, x, y, observed):
            if Paths(dag).has_path(x, y):
                confounded = confounded or path
            else:
                sets[k] = None
    return sets, prepared.numbering.edges(confounded)


def _causal_cases(
    prepared: PreparedDags, cases: Sequence[Case], xs: Sequence[int], y: int
) -> list[list[bool]]:
    """Say for each case and x whether there is a causal path to y that avoids the other xs."""
    search = cache(Paths)

    def ask(graph: Pdag) -> list[bool]:
        return [search(graph).has_path(x, y, xs) for x in xs]

    if len(xs) == 1 and cases[0].x is not None:
        return _coarsely(prepared, cases, y, ask)
    return list(map(ask, narrowed(prepared.closed, cases)))


def _too_large(prepared: PreparedDags, x: int, advice: str) -> LimitError:
    return LimitError(
        f"{prepared.numbering.labels[x]!r} has {len(prepared.closed.neighbours(x)):,} neighbours, "
        f"and its possible parent sets together are past the limit on their size. {advice}"
    )


def by_effect(prepared: PreparedDags, xs: Sequence[int], y: int, most: int) -> list[Case]:
    """Make a case for each different effect, by Guo and Perković's minimal enumeration (2021)."""
    graph = prepared.closed.copy()
    cases = []
    paths = Paths(graph)
    stack: list[tuple[tuple[Arc, ...], int]] = [((), graph.oriented)]
    while stack:
        arcs, mark = stack.pop()
        graph.undo(mark)
        if arcs:
            graph.add(*arcs[-1])
        edge = paths.undecided_start(xs, y)
        if edge is None:
            cases.append(Case(arcs))
        else:
            stack += [((*arcs, arc), graph.oriented) for arc in (edge[::-1], edge)]
        if len(cases) + len(stack) > most:
            raise _too_many(prepared, xs, "different effects", most)
    return cases


def _too_many(prepared: PreparedDags, xs: Sequence[int], what: str, most: int) -> LimitError:
    names = listing(repr(prepared.numbering.labels[x]) for x in xs)
    return LimitError(
        f"{names} {'have' if len(xs) > 1 else 'has'} more than {option('max_cases', most)} "
        f"{what}. Orient some of the undirected edges there with {option('knowledge')}, or raise "
        "max_cases."
    )


def by_walking(
    prepared: PreparedDags, x: int, most_dags: int, most: int
) -> tuple[list[Case], list[int]]:
    """Find the cases of `by_parents` and their counts by looking at every member."""
    advice = f"{option('method', 'local')} gives the same values and counts without walking it."
    try:
        size = prepared.counts.size
    except LimitError:
        raise LimitError(f"This class is too large to count or to walk. {advice}") from None
    if size > most_dags:
        raise LimitError(
            f"This class has {rounded(size)} DAGs, past max_dags={most_dags:,} for "
            f"{option('method', 'global')}. {advice}"
        )
    siblings = prepared.closed.siblings(x)
    fixed = prepared.closed.parents(x)
    if len(siblings) * min(size, most) > MOST_ARCS:
        raise _too_large(prepared, x, advice)
    tally = Tally([prepared.buckets.find(s, x) for s in siblings], prepared.width)
    for rows in prepared.rows("auto", None, None):
        tally.add(rows.view("u1").reshape(-1).data, len(rows))
        if len(tally) > most:
            raise _too_many(prepared, [x], "possible parent sets", most)
    counts = {}
    for bits, count in tally.items():
        chosen = [s for s, upward in zip(siblings, bits) if upward == (s < x)]
        counts[Case((), x, frozenset(chosen + fixed))] = count
    cases = sorted(counts, key=_plainest_first)
    return cases, [counts[case] for case in cases]


def count_cases(prepared: PreparedDags, cases: Sequence[Case]) -> list[int]:
    """Count the members in each case. Cases with the same arcs share one count."""
    groups = [(arcs, list(group)) for arcs, group in groupby(cases, lambda case: case.arcs)]
    sizes = []
    with prepared.counting():
        for (arcs, group), graph in zip(
            groups, narrowed(prepared.closed, (Case(a) for a, _ in groups))
        ):
            counts = Counts(bucket_graph(graph), prepared.work_limit) if arcs else prepared.counts
            x = group[0].x
            if x is None:
                sizes += [counts.size] * len(group)
            else:
                siblings = frozenset(graph.siblings(x))
                own, others = counts.with_parents(x, (case.parents & siblings for case in group))
                sizes += map(cache(others.__mul__), own)
    return sizes
