"""The knowledge that a learner was given, as arrows that its result should keep."""

from collections.abc import Iterable
from dataclasses import replace

from mecenum_adapters.adapters.source import Source
from mecenum_adapters.graph import Node, marked_edges

__all__ = ["with_knowledge"]

Lists = Iterable[Iterable[Node]] | None


def with_knowledge(
    source: Source, *, required: Lists, forbidden: Lists, allowed: Lists, tiers: Lists = None
) -> Source:
    """Record the arrows that the learner's knowledge requires, or whose reverse it rules out."""
    needed = set(map(tuple, required or ()))
    banned = set(map(tuple, forbidden or ()))
    space = set(map(tuple, allowed or ()))
    tier = {v: k for k, group in enumerate(tiers or ()) for v in group}

    def is_barred(u: Node, v: Node) -> bool:
        is_late = u in tier and v in tier and tier[u] > tier[v]
        return is_late or (u, v) in banned or bool(space and (u, v) not in space)

    arcs = [arc for u, v, _ in marked_edges(source.graph) for arc in ((u, v), (v, u))]
    arcs.sort(key=str)
    first = [arc for arc in arcs if arc in needed]
    others = [(u, v) for u, v in arcs if is_barred(v, u) and not is_barred(u, v)]
    return replace(source, preferred=tuple(dict.fromkeys(first + others)), required=tuple(first))
