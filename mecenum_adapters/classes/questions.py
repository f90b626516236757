"""Questions about all members of a class of DAGs, answered without listing them."""

from collections.abc import Callable
from fractions import Fraction
from math import inf
from typing import Any, Protocol, TypeAlias

import numpy as np

from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.core.counting.counts import Counts
from mecenum_adapters.core.counting.optimum import Optimiser, TooManyTerms
from mecenum_adapters.core.extension import bucket_graph
from mecenum_adapters.core.observed_sets import observed_set, open_path
from mecenum_adapters.core.paths import Paths, optimal_set
from mecenum_adapters.errors import ArgumentError, LimitError, UnsupportedTypeError
from mecenum_adapters.graph import Node
from mecenum_adapters.graph.closure import member_of
from mecenum_adapters.support.arguments import whole_number
from mecenum_adapters.support.messages import listing
from mecenum_adapters.support.options import option

__all__ = [
    "MOST_SCORES",
    "Score",
    "adjustment_set",
    "best_member",
    "cause_probability",
    "member_at",
    "optimiser",
]

MOST_SCORES = 5_000_000
_POINT = 1074  # Shifted by this many binary places, every float is a whole number.
_INFINITE = 1 << 2 * _POINT + 64  # This exceeds any sum of floats.


class StructureScore(Protocol):
    """A structure score of pgmpy, such as its BIC."""

    def local_score(self, variable: Any, parents: tuple[Any, ...], /) -> float: ...


LocalScore: TypeAlias = Callable[[Any, frozenset[Any]], Any]
Score: TypeAlias = LocalScore | StructureScore


def optimiser(prepared: PreparedDags, most: int) -> Optimiser:
    try:
        with prepared.counting():
            return Optimiser(prepared.closed, prepared.counts, whole_number("max_scores", most, 1))
    except TooManyTerms as error:
        names = [prepared.numbering.labels[v] for v in error.args[0]]
        raise LimitError(
            f"This class has more than {option('max_scores', most)} pairs of a node and its "
            f"parents. They double with each node of a clique, and the largest has {len(names)}: "
            f"{listing(names, 6)}. Direct some of its edges with {option('knowledge')}, or raise "
            "max_scores."
        ) from None


def member_at(prepared: PreparedDags, row: bytearray) -> object:
    rows = np.frombuffer(row, np.bool_).reshape(1, len(row))
    (member,) = prepared.builder()(rows)
    return member


def best_member(prepared: PreparedDags, score: Score, most: int) -> object:
    if hasattr(score, "local_score"):
        score = _on_sets(score.local_score, prepared.numbering.vertices)
    if not callable(score):
        raise UnsupportedTypeError(
            "score must be a function of a node and its parents, or a structure score of pgmpy."
        )
    row = optimiser(prepared, most).best(_exactly(score), prepared.numbering.labels)
    return member_at(prepared, row)


def _on_sets(score: Callable[[Node, tuple[Node, ...]], float], rank: dict[Node, int]) -> LocalScore:
    return lambda node, parents: score(node, tuple(sorted(parents, key=rank.__getitem__)))


def _exactly(score: LocalScore) -> Callable[[Node, frozenset[Node]], int]:
    def term(node: Node, parents: frozenset[Node]) -> int:
        value = score(node, parents)
        try:
            number = value if isinstance(value, (float, int, Fraction)) else value.__float__()
            if number in (inf, -inf):
                return _INFINITE if number > 0 else -_INFINITE
            numerator, denominator = number.as_integer_ratio()
        except (AttributeError, TypeError, ValueError):
            raise ArgumentError(
                f"The score of {node!r} with the parents {{{listing(map(repr, parents))}}} is "
                f"{value!r}. It must be a number; -inf rules a parent set out."
            ) from None
        return (numerator << _POINT) // denominator if numerator else 0

    return term


def cause_probability(prepared: PreparedDags, x: Node, y: Node) -> Fraction:
    """Compute the share of members in which x is an ancestor of y.

    Without a directed path, x is an ancestor if the first edge of some shortest possibly causal
    path points away from x. So it is enough to count the members in which none does.
    """
    cause, effect = prepared.numbering.pair(x, y)
    graph = prepared.closed.copy()
    paths = Paths(graph)
    while not paths.has_path(cause, effect):
        edge = paths.undecided_start([cause], effect)
        if edge is not None:
            graph.add(*edge[::-1])
        elif graph.oriented == prepared.closed.oriented:
            return Fraction(0)
        else:
            with prepared.counting():
                others = Counts(bucket_graph(graph), prepared.work_limit).size
            return 1 - Fraction(others, prepared.size)
    return Fraction(1)


def adjustment_set(prepared: PreparedDags, x: Node, y: Node) -> frozenset[Node] | None:
    cause, effect = prepared.numbering.pair(x, y)
    closed = prepared.closed
    if Paths(closed).undecided_start([cause], effect) or effect in closed.parents(cause):
        return None
    chosen = optimal_set(closed, cause, effect)
    if chosen is None:  # A set that separates the two in one member does so in all.
        chosen = frozenset(member_of(closed).parents(cause))
    hidden = {prepared.numbering.vertices[v] for v in prepared.source.attributes.unobserved()}
    if chosen & hidden:
        dag = member_of(closed)
        chosen = observed_set(dag, cause, effect, hidden)
        if open_path(dag, cause, effect, chosen):
            return None
    return frozenset(prepared.numbering.labels[v] for v in chosen)
