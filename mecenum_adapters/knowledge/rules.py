"""What knowledge says about every possible arrow, for a search over all graphs."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.core.extension import topological_order
from mecenum_adapters.core.kernel import BARRED, FREE, REQUIRED
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.errors import KnowledgeError
from mecenum_adapters.graph import Graph, Node
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.problems import pattern_problems, summary
from mecenum_adapters.knowledge.demands import Former, demands, requires_edges
from mecenum_adapters.knowledge.statements import Knowledge, KnowledgeLike, grouped

__all__ = ["Rules", "arrow_rules", "as_knowledge"]

Rules = NDArray[np.uint8]  # Each arrow is barred, free or required.


def arrow_rules(knowledge: KnowledgeLike, numbering: Numbering, former: Former) -> Rules:
    """Say of each possible arrow whether it is barred, free or required.

    The demands on the complete graph are those on every graph, so that one is asked.
    """
    n = len(numbering.labels)
    rules = np.full((n, n), FREE, np.uint8)
    np.fill_diagonal(rules, BARRED)
    if knowledge is None:
        return rules
    pairs = list(combinations(range(n), 2))
    complete = Pdag(n, [u for u, _ in pairs], [v for _, v in pairs])
    barring: dict[tuple[int, int], str] = {}
    required: dict[tuple[int, int], str] = {}
    for u, v, rule, is_required in demands(knowledge, complete, numbering, former):
        rules[v, u] = BARRED
        barring.setdefault((v, u), rule)
        if is_required and requires_edges(knowledge):
            required[u, v] = rule
    for arc, rule in required.items():
        if arc in barring:
            raise KnowledgeError(f"The rules {rule} and {barring[arc]} conflict. Drop one.")
        rules[arc] = REQUIRED
    graph = Graph(numbering.labels, numbering.edges(required))
    if len(topological_order(numbering.pdag(graph))) < n:
        raise KnowledgeError(f"No DAG has all required arrows:{summary(pattern_problems(graph))}")
    return rules


def as_knowledge(rules: Rules, tiers: Mapping[Node, int], numbering: Numbering) -> Knowledge:
    """State any library's knowledge as ours, without the rules that the others imply."""
    labels = numbering.labels
    places = np.array([tiers.get(label, np.nan) for label in labels])
    is_required = rules == REQUIRED
    is_implied = (places[:, None] > places) | is_required.T | np.eye(len(labels), dtype=bool)
    return Knowledge(
        required=numbering.edges(zip(*is_required.nonzero())),
        forbidden=numbering.edges(zip(*((rules == BARRED) & ~is_implied).nonzero())),
        tiers=grouped(tiers),
    )
