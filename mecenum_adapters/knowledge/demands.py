"""Applying background knowledge, ours or another library's, each with its own meaning."""

from __future__ import annotations

import os
import re
from collections.abc import Container, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from mecenum_adapters.core.kernel import HEAD, TAIL
from mecenum_adapters.core.latent.mixed import Mixed
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.reach import reach
from mecenum_adapters.errors import ArgumentError, KnowledgeError, UnsupportedTypeError
from mecenum_adapters.graph import Edge, Node
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.knowledge.statements import Knowledge, KnowledgeLike, Lenient, tier_numbers
from mecenum_adapters.support.messages import listing, warn
from mecenum_adapters.support.runtime import is_instance

if TYPE_CHECKING:
    from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
    from pgmpy.causal_discovery import ExpertKnowledge

__all__ = ["Demand", "apply_knowledge", "apply_preferences", "demands", "known_marks"]


class Demand(NamedTuple):
    """An edge of the graph must be tail -> head, because of `rule`.

    In a MAG it only needs its head there, unless the arrow `is_required`.
    """

    tail: int
    head: int
    rule: str
    is_required: bool = False


def apply_knowledge(knowledge: KnowledgeLike, closed: Pdag, numbering: Numbering) -> None:
    """Orient the closed graph as the knowledge demands, or name the rule that cannot hold."""
    rules: dict[int, str] = {}
    for u, v, rule, _ in demands(knowledge, closed, numbering):
        e = closed.find(u, v)
        was_open = closed.points_to(e) < 0
        if not closed.add(u, v):
            culprits = _rules_behind(closed, e, rules)
            arrow = f"{numbering.labels[v]} -> {numbering.labels[u]}"
            cause = f"the graph and {listing(culprits)} force" if culprits else "every member has"
            raise KnowledgeError(
                f"No member satisfies the rule {rule}: {cause} {arrow}. Drop or correct a rule, "
                "or call mec.repair(graph, knowledge=...) if the graph is at fault."
            )
        if was_open:
            rules[e] = rule


def apply_preferences(arrows: Iterable[Edge], closed: Pdag, numbering: Numbering) -> None:
    """A learner's own knowledge yields to the graph, as it does in pgmpy."""
    vertices = numbering.vertices
    if lost := [f"{u} -> {v}" for u, v in arrows if not closed.add(vertices[u], vertices[v])]:
        warn(
            f"The learner's knowledge asks for {listing(lost)}, against its graph. The graph wins."
        )


def known_marks(
    knowledge: KnowledgeLike, mixed: Mixed, numbering: Numbering
) -> dict[tuple[int, int], str]:
    """The slots and marks that the knowledge fixes in a MAG, each with its rule."""
    rules: dict[tuple[int, int], str] = {}
    for u, v, rule, is_required in demands(knowledge, mixed.graph, numbering):
        rules.setdefault((mixed.slot(v, u), HEAD), rule)
        if is_required:
            rules.setdefault((mixed.slot(u, v), TAIL), rule)
    return rules


def _rules_behind(graph: Pdag, edge: int, rules: dict[int, str]) -> list[str]:
    behind = reach(graph.premises, [edge])
    return [rule for e, rule in rules.items() if e in behind]


def demands(knowledge: KnowledgeLike, skeleton: Pdag, numbering: Numbering) -> Iterator[Demand]:
    """The directions that the knowledge fixes on the edges of `skeleton`."""
    if knowledge is None:
        return iter(())
    reader = _Reader(skeleton, numbering)
    if isinstance(knowledge, Lenient):
        knowledge = knowledge.knowledge
        reader.lenient = True
    if isinstance(knowledge, (str, os.PathLike)):
        knowledge = Knowledge.read(knowledge, nodes=numbering.labels)
    if isinstance(knowledge, Knowledge):
        return reader.plain(knowledge)
    if is_instance(
        knowledge, "causallearn.utils.PCUtils.BackgroundKnowledge", "BackgroundKnowledge"
    ):
        return reader.causallearn(knowledge)
    if any(cls.__name__ == "ExpertKnowledge" for cls in type(knowledge).__mro__):
        return reader.pgmpy(knowledge)
    raise UnsupportedTypeError(
        "knowledge must be a mec.Knowledge, causal-learn's BackgroundKnowledge, pgmpy's "
        f"ExpertKnowledge or the path of a Tetrad knowledge file; got a {type(knowledge).__name__}."
    )


class _Reader:
    def __init__(self, skeleton: Pdag, numbering: Numbering) -> None:
        self.skeleton = skeleton
        self.numbering = numbering
        self.lenient = False

    def arcs(self) -> Iterator[tuple[int, int, Node, Node]]:
        """Both directions of every edge, as vertices and as labels."""
        labels = self.numbering.labels
        for u in range(self.skeleton.n):
            for v in self.skeleton.neighbours(u):
                yield u, v, labels[u], labels[v]

    def pair(self, word: str, a: Node, b: Node, lenient: bool = False) -> Iterator[Demand]:
        rule = f"{word} {a} -> {b}"
        u, v = (self.numbering.vertex(label, f"The rule {rule}") for label in (a, b))
        if self.skeleton.find(u, v) >= 0:
            yield Demand(u, v, rule, is_required=True) if word == "required" else Demand(v, u, rule)
        elif word == "required" and lenient:
            warn(f"The rule {rule} has no effect: causal-learn only orients edges that exist.")
        elif word == "required" and not self.lenient:
            raise KnowledgeError(
                f"No member satisfies the rule {rule}: the graph has no edge between them. Add "
                "the edge, or drop the rule."
            )

    def tiers(self, tier: dict[Node, int], closed: Container[int] = ()) -> Iterator[Demand]:
        for label, k in tier.items():
            self.numbering.vertex(label, f"Tier {k}")
        if not tier:
            return
        for u, v, a, b in self.arcs():
            if a in tier and b in tier:
                if tier[a] < tier[b]:
                    yield Demand(u, v, f"{a} (tier {tier[a]}) before {b} (tier {tier[b]})")
                elif tier[a] == tier[b] and tier[a] in closed:
                    yield Demand(v, u, f"forbidden {a} -> {b} (within tier {tier[a]})")

    def plain(self, knowledge: Knowledge) -> Iterator[Demand]:
        for word, pairs in ("required", knowledge.required), ("forbidden", knowledge.forbidden):
            for a, b in pairs:
                yield from self.pair(word, a, b)
        numbers = tier_numbers(knowledge)
        yield from self.tiers({v: k for k, tier in zip(numbers, knowledge.tiers) for v in tier})

    def causallearn(self, knowledge: BackgroundKnowledge) -> Iterator[Demand]:
        for word in "required", "forbidden":
            named = [
                (a.get_name(), b.get_name()) for a, b in vars(knowledge)[f"{word}_rules_specs"]
            ]
            for a, b in sorted(named, key=str):
                yield from self.pair(word, a, b, lenient=True)
            for first, second in sorted(vars(knowledge)[f"{word}_pattern_rules_specs"]):
                rule = f"{word} pattern {first!r} -> {second!r}"
                try:
                    tail = re.compile(first)
                    head = re.compile(second)
                except re.error as error:
                    raise ArgumentError(f"The rule {rule} is malformed: {error}") from None
                for u, v, a, b in self.arcs():
                    if tail.match(str(a)) and head.match(str(b)):
                        yield (
                            Demand(u, v, rule, is_required=True)
                            if word == "required"
                            else Demand(v, u, rule)
                        )
        tier = {node.get_name(): k for node, k in knowledge.tier_value_map.items()}
        yield from self.tiers(tier, getattr(knowledge, "forbidden_within_tiers", ()))

    def pgmpy(self, knowledge: ExpertKnowledge) -> Iterator[Demand]:
        yield from self.plain(
            Knowledge(
                sorted(knowledge.required_edges or (), key=str),
                sorted(knowledge.forbidden_edges or (), key=str),
                knowledge.temporal_order or (),
            )
        )
        allowed = {(a, b) for a, b in getattr(knowledge, "search_space", None) or ()}
        if not allowed:
            return
        for label in set().union(*allowed):
            self.numbering.vertex(label, "The search space")
        for u, v, a, b in self.arcs():
            if (a, b) not in allowed:
                yield Demand(v, u, f"forbidden {a} -> {b} (not in the search space)")
