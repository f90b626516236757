"""The parent sets that a vertex has across the members of a class."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from mecenum_adapters.core.pdag import Pdag

__all__ = ["MOST_PARENT_SETS", "has_more_choices", "sibling_choices"]

MOST_PARENT_SETS = 200_000


def sibling_choices(
    graph: Pdag, x: int, twins: Sequence[Sequence[int]] = ()
) -> Iterator[frozenset[int]]:
    """Yield the sets of undirected neighbours that can point into x while the others point away.

    In a closed graph these are the cliques into which no other undirected neighbour points
    (Fang and He, UAI 2020). Of each group of interchangeable `twins` only leading runs are taken.

    >>> [sorted(s) for s in sibling_choices(Pdag(3, [1, 0, 0], [2, 1, 2], 1), 0)]
    [[], [1], [1, 2]]
    """
    siblings = frozenset(graph.siblings(x))
    needs = {s: siblings.intersection(graph.parents(s)) for s in siblings}
    # Arcs among siblings are transitive, so this order puts a vertex after all it needs.
    rank = {s: k for k, s in enumerate(sorted(siblings, key=lambda s: (len(needs[s]), s)))}
    for group in twins:
        for earlier, later in pairwise(sorted(group)):
            needs[later] |= {earlier}
    after = {
        s: frozenset(t for t in graph.neighbours(s) if rank.get(t, -1) > rank[s]) for s in siblings
    }

    def steps(chosen: frozenset[int], candidates: frozenset[int]) -> Iterator[Any]:
        ready = (s for s in sorted(candidates) if needs[s] <= chosen)
        return ((chosen | {s}, candidates & after[s]) for s in ready)

    stack = [iter([(frozenset[int](), siblings)])]
    while stack:
        if step := next(stack[-1], None):
            yield step[0]
            if step[1]:
                stack.append(steps(*step))
        else:
            stack.pop()


def has_more_choices(graph: Pdag, x: int, most: int) -> bool:
    """Say whether `sibling_choices` gives more than `most` sets, without keeping any."""
    siblings = frozenset(graph.siblings(x))
    if len(siblings) >= most:  # Each has its own smallest choice, and the empty set is one more.
        return True
    depth = {s: len(siblings.intersection(graph.parents(s))) for s in siblings}
    largest = most.bit_length()
    for count, chosen in enumerate(sibling_choices(graph, x)):
        if count == most:
            return True
        if len(chosen) > largest:
            # Siblings of one depth do not need each other, so each subset of them is a choice.
            largest = len(chosen)
            if 2 ** max(Counter(map(depth.get, chosen)).values()) > most:
                return True
    return False
