"""Splitting a class into the cases that matter to an effect, and counting the DAGs of each."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from typing import NamedTuple

from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.core.counting.counts import Counts
from mecenum_adapters.core.extension import bucket_graph
from mecenum_adapters.core.parent_sets import sibling_choices
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.effects.paths import undecided_start
from mecenum_adapters.effects.tally import Tally
from mecenum_adapters.errors import LimitError
from mecenum_adapters.support.messages import listing, rounded

__all__ = ["Case", "by_effect", "by_parents", "by_walking", "count_cases", "narrowed"]

Arc = tuple[int, int]


class Case(NamedTuple):
    """The members that have `arcs`, and in which x, if given, has exactly `parents`."""

    arcs: tuple[Arc, ...] = ()
    x: int | None = None
    parents: frozenset[int] = frozenset()

    def all_arcs(self, graph: Pdag) -> list[Arc]:
        """The directions that make this case, on edges that `graph` leaves open."""
        x = self.x
        if x is None:
            return list(self.arcs)
        own = [(s, x) if s in self.parents else (x, s) for s in graph.siblings(x)]
        return list(dict.fromkeys([*self.arcs, *own]))


def narrowed(closed: Pdag, cases: Iterable[Case]) -> Iterator[Pdag]:
    """The closed graph of each case. One copy is reused, so each is valid until the next."""
    graph = closed.copy()
    for case in cases:
        graph.undo(closed.oriented)
        for arc in case.all_arcs(closed):
            graph.add(*arc)
        yield graph


def by_parents(prepared: PreparedDags, xs: Sequence[int], most: int) -> list[Case]:
    """A case for each combination of parent sets that one member gives to xs."""
    closed, cases = prepared.closed, [Case()]
    for k, x in enumerate(xs):
        earlier, cases = cases, []
        for case, graph in zip(earlier, narrowed(closed, earlier) if k else [closed]):
            arcs, fixed = tuple(case.all_arcs(closed)), graph.parents(x)
            choices = islice(sibling_choices(graph, x), most + 1 - len(cases))
            cases += [Case(arcs, x, chosen.union(fixed)) for chosen in choices]
            if len(cases) > most:
                raise _too_many(prepared, xs, "possible parent sets", most)
    return sorted(cases, key=_plainest_first)


def _plainest_first(case: Case) -> tuple[tuple[Arc, ...], int, list[int]]:
    return case.arcs, len(case.parents), sorted(case.parents)


def by_effect(prepared: PreparedDags, xs: Sequence[int], y: int, most: int) -> list[Case]:
    """Guo and Perković's minimal enumeration (2021): a case for each different effect."""
    graph, cases = prepared.closed.copy(), []
    stack: list[tuple[tuple[Arc, ...], int]] = [((), graph.oriented)]
    while stack:
        arcs, mark = stack.pop()
        graph.undo(mark)
        if arcs:
            graph.add(*arcs[-1])
        edge = undecided_start(graph, xs, y)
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
        f"{names} {'have' if len(xs) > 1 else 'has'} more than max_cases={most:,} {what}. Orient "
        "some of the undirected edges there with knowledge=, or raise max_cases."
    )


def by_walking(
    prepared: PreparedDags, x: int, most_dags: int, most: int
) -> tuple[list[Case], list[int]]:
    """The cases of `by_parents` and their counts, found by looking at every member."""
    advice = "method='local' gives the same values and counts without walking it."
    try:
        size = prepared.counts.size
    except LimitError:
        raise LimitError(f"This class is too large to count or to walk. {advice}") from None
    if size > most_dags:
        raise LimitError(
            f"This class has {rounded(size)} DAGs, past max_dags={most_dags:,} for "
            f"method='global'. {advice}"
        )
    siblings, fixed = prepared.closed.siblings(x), prepared.closed.parents(x)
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
    """The members in each case. Cases with the same arcs share one count."""
    groups = [(arcs, list(group)) for arcs, group in groupby(cases, lambda case: case.arcs)]
    sizes = []
    with prepared.counting():
        for (arcs, group), graph in zip(
            groups, narrowed(prepared.closed, (Case(a) for a, _ in groups))
        ):
            counts = Counts(bucket_graph(graph), prepared.work_limit) if arcs else prepared.counts
            for _, x, parents in group:
                if x is None:
                    sizes.append(counts.size)
                else:
                    sizes.append(counts.with_parents(x, parents.intersection(graph.siblings(x))))
    return sizes
