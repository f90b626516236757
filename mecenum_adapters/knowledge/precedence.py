"""Which nodes are known to come before a cause x, and which after it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from mecenum_adapters.core.reach import reach
from mecenum_adapters.errors import KnowledgeError
from mecenum_adapters.graph import Node
from mecenum_adapters.knowledge.statements import Knowledge
from mecenum_adapters.support.messages import listing

__all__ = ["Precedence", "precedence"]


class Precedence(NamedTuple):
    """No `earlier` vertex is a consequence of x, and no `later` one is a cause of it."""

    earlier: frozenset[int]
    later: frozenset[int]
    open: frozenset[int]


def precedence(knowledge: Knowledge, labels: Sequence[Node], x: int) -> Precedence:
    """Follow the tiers and the required arrows from x, forwards and backwards.

    >>> known = Knowledge(required=[("a", "b")], tiers=[["b"], ["x"]])
    >>> sorted(precedence(known, "abxc", 2).earlier)
    [0, 1]
    """
    vertex = {label: v for v, label in enumerate(labels)}
    tiers = [[vertex[label] for label in tier] for tier in knowledge.tiers if tier]
    after: dict[int, list[int]] = {v: [] for v in vertex.values()}
    before: dict[int, list[int]] = {v: [] for v in vertex.values()}
    arrows = [([vertex[tail]], [vertex[head]]) for tail, head in knowledge.required]
    for firsts, seconds in *pairwise(tiers), *arrows:
        for v in firsts:
            after[v] += seconds
        for v in seconds:
            before[v] += firsts
    earlier = frozenset(reach(before.__getitem__, before[x]))
    later = frozenset(reach(after.__getitem__, after[x]))
    if x in later:
        both = [repr(labels[v]) for v in sorted(earlier & later - {x})]
        raise KnowledgeError(
            f"The required arrows and the tiers put {listing(both)} both before and after "
            f"{labels[x]!r}, since the arrows lead back to an earlier tier. Drop or correct a rule."
        )
    return Precedence(earlier, later, frozenset(vertex.values()) - earlier - later - {x})
