"""Knowledge in the types that the learners of causal-learn and pgmpy take."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations, product
from typing import TYPE_CHECKING, Any

from mecenum_adapters.graph import Edge, Node
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
    from pgmpy.causal_discovery import ExpertKnowledge

__all__ = ["EXPORTS"]

Tiers = Sequence[Sequence[Node]]


def _for_causallearn(
    required: Sequence[Edge], forbidden: Sequence[Edge], tiers: Tiers
) -> BackgroundKnowledge:
    """State each rule on nodes. A rule on a pattern would also match every longer name."""
    feature = "Knowledge.to('causallearn')"
    node = require("causallearn.graph.GraphNode", feature, "causallearn").GraphNode
    module = require("causallearn.utils.PCUtils.BackgroundKnowledge", feature, "causallearn")
    knowledge = module.BackgroundKnowledge()
    for u, v in required:
        knowledge.add_required_by_node(node(u), node(v))
    for u, v in forbidden:
        knowledge.add_forbidden_by_node(node(u), node(v))
    for number, tier in enumerate(tiers):
        for v in tier:
            knowledge.add_node_to_tier(node(v), number)
    return knowledge


def _for_pgmpy(
    required: Sequence[Edge], forbidden: Sequence[Edge], tiers: Tiers
) -> ExpertKnowledge:
    """State the tiers as forbidden arrows.

    Given a `temporal_order`, pgmpy's PC looks for separating sets only up to the earlier end's
    tier, and so keeps false edges. It also insists that every node has a tier.
    """
    module = require("pgmpy.causal_discovery", "Knowledge.to('pgmpy')", "pgmpy")
    backwards = [arc for first, then in combinations(tiers, 2) for arc in product(then, first)]
    return module.ExpertKnowledge(
        required_edges=list(required), forbidden_edges=[*forbidden, *backwards]
    )


EXPORTS: dict[str, Callable[[Sequence[Edge], Sequence[Edge], Tiers], Any]] = {
    "causallearn": _for_causallearn,
    "pgmpy": _for_pgmpy,
}
