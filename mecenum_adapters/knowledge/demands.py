"""Applying background knowledge, from this package or another library, as its source means it."""

from __future__ import annotations

import os
import re
from array import array
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from mecenum_adapters.adapters.source import Source
from mecenum_adapters.core.kernel import HEAD, TAIL
from mecenum_adapters.core.latent.mixed import Mixed
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.reach import reach
from mecenum_adapters.core.tiers import close_by_tiers
from mecenum_adapters.errors import ArgumentError, KnowledgeError, UnsupportedTypeError
from mecenum_adapters.graph import Edge, Node
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.knowledge.statements import (
    Knowledge,
    KnowledgeLike,
    Lenient,
    tabled_knowledge,
    tier_numbers,
)
from mecenum_adapters.support.messages import listing, warn
from mecenum_adapters.support.options import call, either, option
from mecenum_adapters.support.runtime import is_instance

if TYPE_CHECKING:
    from causallearn.graph.GraphNode import GraphNode
    from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
    from pgmpy.causal_discovery import ExpertKnowledge

__all__ = [
    "Demand",
    "apply_knowledge",
    "apply_preferences",
    "conflict_advice",
    "demands",
    "known_marks",
    "loaded",
    "mentioned",
    "note_lost",
    "requires_edges",
    "tiers_of",
    "with_tiers",
]


class Demand(NamedTuple):
    """An edge of the graph must be tail -> head, because of `rule`.

    In a MAG it only needs its head there, unless the arrow `is_required`.
    """

    tail: int
    head: int
    rule: str
    is_required: bool = False


# Each pair is a node's label before `names=`, and its label now.
Former = Iterable[tuple[Node, Node]]


def apply_knowledge(
    knowledge: KnowledgeLike, closed: Pdag, numbering: Numbering, former: Former
) -> None:
    """Orient the closed graph as the knowledge demands, or name the rule that cannot hold."""
    rules: dict[int, str] = {}
    for u, v, rule, _ in demands(knowledge, closed, numbering, former, may_orient=True):
        e = closed.find(u, v)
        was_open = closed.points_to(e) < 0
        if not closed.add(u, v):
            culprits = _rules_behind(closed, e, rules)
            arrow = f"{numbering.labels[v]} -> {numbering.labels[u]}"
            cause = f"the graph and {listing(culprits)} force" if culprits else "every member has"
            raise KnowledgeError(
                f"No member satisfies the rule {rule}: {cause} {arrow}. {conflict_advice()}"
            )
        if was_open:
            rules[e] = rule


def conflict_advice() -> str:
    relearn = either(
        'give the learner the knowledge too, as known.to("causallearn") with node_names, or as '
        'known.to("pgmpy"). For any conflict that is left, ',
        "",
    )
    mend = call("repair", "(graph, knowledge=...)")
    return f"Drop or correct a rule. If the graph is at fault, {relearn}call {mend}."


def apply_preferences(arrows: Iterable[Edge], closed: Pdag, numbering: Numbering) -> None:
    """Apply a learner's own knowledge, unless its graph overrules it, as pgmpy does."""
    vertices = numbering.vertices
    note_lost([(u, v) for u, v in arrows if not closed.add(vertices[u], vertices[v])])


def note_lost(arrows: list[Edge]) -> None:
    if arrows:
        lost = listing(f"{u} -> {v}" for u, v in arrows)
        warn(f"The learner's knowledge asks for {lost}, but its graph overrules that.")


def known_marks(
    knowledge: KnowledgeLike, mixed: Mixed, numbering: Numbering, former: Former
) -> dict[tuple[int, int], str]:
    """Return the slots and marks that the knowledge fixes in a MAG, each with its rule."""
    rules: dict[tuple[int, int], str] = {}
    for u, v, rule, is_required in demands(knowledge, mixed.graph, numbering, former):
        rules.setdefault((mixed.slot(v, u), HEAD), rule)
        if is_required:
            rules.setdefault((mixed.slot(u, v), TAIL), rule)
    return rules


def _rules_behind(graph: Pdag, edge: int, rules: dict[int, str]) -> list[str]:
    behind = reach(graph.premises, [edge])
    return [rule for e, rule in rules.items() if e in behind]


def demands(
    knowledge: KnowledgeLike,
    skeleton: Pdag,
    numbering: Numbering,
    former: Former,
    *,
    may_orient: bool = False,
) -> Iterator[Demand]:
    """Return the directions that the knowledge fixes on the edges of `skeleton`.

    With `may_orient`, tiers that fit the closed graph are applied to it at once, and not listed.
    """
    if knowledge is None:
        return iter(())
    reader = _Reader(skeleton, numbering, former)
    reader.may_orient = may_orient
    if isinstance(knowledge, Lenient):
        knowledge = knowledge.knowledge
        reader.lenient = True
    knowledge = loaded(knowledge, numbering)
    if isinstance(knowledge, Knowledge):
        return reader.plain(knowledge)
    if not requires_edges(knowledge):
        return reader.causallearn(knowledge)
    if any(cls.__name__ == "ExpertKnowledge" for cls in type(knowledge).__mro__):
        return reader.pgmpy(knowledge)
    raise UnsupportedTypeError(
        "knowledge must be a mec.Knowledge, causal-learn's BackgroundKnowledge, pgmpy's "
        f"ExpertKnowledge, a table of tiers or a file's path; got a {type(knowledge).__name__}. "
        "Pass lists as mec.Knowledge(tiers=...), or as its required= or forbidden=."
    )


def loaded(knowledge: KnowledgeLike, numbering: Numbering) -> KnowledgeLike:
    """Read a file or a table, and leave any other knowledge as it is."""
    if isinstance(knowledge, (str, os.PathLike)):
        return Knowledge.read(knowledge, nodes=numbering.labels)
    if isinstance(knowledge, Mapping) or hasattr(type(knowledge), "iloc"):
        return tabled_knowledge(knowledge)
    return knowledge


def tiers_of(knowledge: KnowledgeLike, source: Source) -> dict[Node, int]:
    """Give the tier of each node that has one. The knowledge must be `loaded`."""
    if knowledge is None:
        return {}
    if not requires_edges(knowledge):
        renamed = _former_names(knowledge, set(source.graph.nodes), source.former_names)
        tiers = vars(knowledge)["tier_value_map"].items()
        return {renamed.get(node.get_name(), node.get_name()): k for node, k in tiers}
    groups = getattr(knowledge, "tiers", None) or getattr(knowledge, "temporal_order", None) or ()
    return {v: k for k, tier in enumerate(groups) for v in tier}


def mentioned(knowledge: KnowledgeLike) -> set[Node]:
    """List the nodes that knowledge names outright. It must be `loaded`."""
    if not requires_edges(knowledge):
        return _names_in(knowledge)
    ours = "required", "forbidden", "tiers"
    of_pgmpy = "required_edges", "forbidden_edges", "temporal_order"
    groups = (getattr(knowledge, name, None) or () for name in ours + of_pgmpy)
    return set(chain.from_iterable(chain.from_iterable(groups)))


def with_tiers(source: Source, knowledge: KnowledgeLike) -> Source:
    """Record the tiers of knowledge that has been `loaded`, if it has any."""
    tiers = tiers_of(knowledge, source)
    return replace(source, tiers=tuple(tiers.items())) if tiers else source


def requires_edges(knowledge: object) -> bool:
    """Say whether a required arrow also requires its edge. In causal-learn it does not."""
    module = "causallearn.utils.PCUtils.BackgroundKnowledge"
    return not is_instance(knowledge, module, "BackgroundKnowledge")


def _names_in(knowledge: object) -> set[Node]:
    """List the nodes that causal-learn's knowledge names outright, and not by a pattern."""
    rules = vars(knowledge)
    pairs = *rules["required_rules_specs"], *rules["forbidden_rules_specs"]
    return {node.get_name() for node in chain(rules["tier_value_map"], *pairs)}


def _former_names(knowledge: object, nodes: Collection[Node], former: Former) -> dict[Node, Node]:
    """Give the label of each node that causal-learn's knowledge may know by its former name.

    A former name that is now another node's counts only if the knowledge also uses one that is not.
    """
    renamed = dict(former)
    unused = {old: new for old, new in renamed.items() if old not in nodes}
    return unused if _names_in(knowledge).isdisjoint(unused) else renamed


class _Reader:
    def __init__(self, skeleton: Pdag, numbering: Numbering, former: Former) -> None:
        self.former = former
        self.renamed: dict[Node, Node] = {}
        self.skeleton = skeleton
        self.numbering = numbering
        self.lenient = False
        self.may_orient = False

    def arcs(self) -> Iterator[tuple[int, int, Node, Node]]:
        """Yield both directions of every edge, as vertices and as labels."""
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

    def tiers(self, tier: dict[Node, int], closed: Collection[int] = ()) -> Iterator[Demand]:
        if not tier:
            return
        numbers = self.tier_of_each(tier)
        if self.may_orient and not closed and close_by_tiers(self.skeleton, numbers):
            return
        for u, v, a, b in self.arcs():
            if a in tier and b in tier:
                if tier[a] < tier[b]:
                    yield Demand(u, v, f"{a} (tier {tier[a]}) before {b} (tier {tier[b]})")
                elif tier[a] == tier[b] and tier[a] in closed:
                    yield Demand(v, u, f"forbidden {a} -> {b} (within tier {tier[a]})")

    def tier_of_each(self, tier: dict[Node, int]) -> array[int]:
        """Give each vertex the place of its tier among all tiers, or -1."""
        vertices = self.numbering.vertices
        place = {k: i for i, k in enumerate(sorted(set(tier.values())))}
        numbers = array("i", [-1]) * self.skeleton.n
        for label, k in tier.items():
            v = vertices[label] if label in vertices else self.numbering.vertex(label, f"Tier {k}")
            numbers[v] = place[k]
        return numbers

    def plain(self, knowledge: Knowledge) -> Iterator[Demand]:
        for word, pairs in ("required", knowledge.required), ("forbidden", knowledge.forbidden):
            for a, b in pairs:
                yield from self.pair(word, a, b)
        numbers = tier_numbers(knowledge)
        yield from self.tiers({v: k for k, tier in zip(numbers, knowledge.tiers) for v in tier})

    def label(self, node: GraphNode) -> Node:
        return self.renamed.get(node.get_name(), node.get_name())

    def matching(self, pattern: str, rule: str) -> set[Node]:
        """Return the nodes whose current or former name starts with the pattern."""
        try:
            start = re.compile(pattern)
        except re.error as error:
            raise ArgumentError(f"The rule {rule} is malformed: {error}") from None
        names = {label: label for label in self.numbering.labels} | self.renamed
        nodes = {label for name, label in names.items() if start.match(str(name))}
        if not nodes:
            warn(f"The rule {rule} has no effect: {pattern!r} matches no node.")
        return nodes

    def causallearn(self, knowledge: BackgroundKnowledge) -> Iterator[Demand]:
        nodes = self.numbering.vertices
        self.renamed = _former_names(knowledge, nodes, self.former)
        reused = {old for old, new in self.former if old != new and old in nodes}
        if doubtful := sorted(reused & _names_in(knowledge), key=str):
            when = "before" if doubtful[0] in self.renamed else "after"
            warn(
                f"The knowledge names {listing(map(repr, doubtful))}, which {option('names')} has "
                f"given to another node. It is read with the names from {when} the renaming. If "
                "that is wrong, pass a mec.Knowledge, which always uses the new names."
            )
        for word in "required", "forbidden":
            specs = vars(knowledge)[f"{word}_rules_specs"]
            for a, b in sorted([(self.label(a), self.label(b)) for a, b in specs], key=str):
                yield from self.pair(word, a, b, lenient=True)
            for first, second in sorted(vars(knowledge)[f"{word}_pattern_rules_specs"]):
                rule = f"{word} pattern {first!r} -> {second!r}"
                tails = self.matching(first, rule)
                heads = self.matching(second, rule)
                for u, v, a, b in self.arcs():
                    if a in tails and b in heads:
                        is_required = word == "required"
                        yield Demand(u, v, rule, is_required) if is_required else Demand(v, u, rule)
        tier = {self.label(node): k for node, k in knowledge.tier_value_map.items()}
        yield from self.tiers(tier, getattr(knowledge, "forbidden_within_tiers", ()))

    def pgmpy(self, knowledge: ExpertKnowledge) -> Iterator[Demand]:
        space = getattr(knowledge, "search_space", None) or ()
        if isinstance(space, str):
            warn(f"The search space {space!r} is left out: only pgmpy's learners can apply it.")
            space = ()
        allowed = {(a, b) for a, b in space}
        if allowed:
            self.may_orient = False  # An error below must be able to name the tiers at fault.
        yield from self.plain(
            Knowledge(
                sorted(knowledge.required_edges or (), key=str),
                sorted(knowledge.forbidden_edges or (), key=str),
                knowledge.temporal_order or (),
            )
        )
        if not allowed:
            return
        for label in set().union(*allowed):
            self.numbering.vertex(label, "The search space")
        for u, v, a, b in self.arcs():
            if (a, b) not in allowed:
                yield Demand(v, u, f"forbidden {a} -> {b} (not in the search space)")
