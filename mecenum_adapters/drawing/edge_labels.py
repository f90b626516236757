"""What to write beside the edges of a picture."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.graph import Edge, Graph, Node, marked_edges

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = [
    "OF_BOOTSTRAP",
    "UNLABELLED",
    "OF_POSTERIOR",
    "given",
    "over_graphs",
    "shares",
    "uncertain",
    "with_frequent",
]

OF_BOOTSTRAP = (
    "Each figure is the share of resamples with that arrow. Grey edges are in most resamples, but "
    "not in the graph from all rows."
)
OF_POSTERIOR = (
    "Each figure is the posterior probability of that arrow. Grey edges are more likely than not, "
    "but are not in the given graph."
)
UNLABELLED = "An arrow without a figure has over 99%."


def _percent(share: float | Fraction) -> str:
    return ">99%" if 0.995 <= share < 1 else f"{float(share):.0%}"


def shares(graph: Graph, probabilities: Mapping[Edge, Any]) -> dict[Edge, str]:
    """Label each undecided edge with the share of its more common direction."""
    undecided = (*graph.undirected, *graph.nondirected, *graph.partially_directed)
    arrows = (max(edge, edge[::-1], key=lambda e: probabilities.get(e, 0)) for edge in undecided)
    return {arrow: _percent(probabilities[arrow]) for arrow in arrows}


def over_graphs(graph: Graph, probabilities: Mapping[Edge, float]) -> dict[Edge, str]:
    """Label each arrow with its probability, and its reverse too unless that is rare."""
    texts = {}
    for u, v, marks in marked_edges(graph):
        for arrow in (u, v), (v, u):
            if probabilities.get(arrow, 0) >= 0.1 or (arrow == (u, v) and marks == "->"):
                texts[arrow] = _percent(probabilities.get(arrow, 0))
    return texts


def uncertain(texts: Mapping[Edge, str], graph: Graph) -> dict[Edge, str]:
    """Leave out the labels of those arrows of the graph that are nearly certain."""
    sure = {arrow for arrow in graph.directed if texts.get(arrow) in (">99%", "100%")}
    return {arrow: text for arrow, text in texts.items() if arrow not in sure}


def with_frequent(
    graph: Graph,
    probabilities: Mapping[Edge, float],
    colours: dict[frozenset[Node], str],
    colour: str,
) -> Graph:
    """Add the edges that most graphs have and this one lacks, and give them the colour."""
    drawn = {frozenset(edge[:2]) for edge in marked_edges(graph)}
    extra = []
    for (u, v), share in probabilities.items():
        if share + probabilities.get((v, u), 0) > 0.5 and frozenset((u, v)) not in drawn:
            drawn.add(frozenset((u, v)))
            colours[frozenset((u, v))] = colour
            extra.append((u, v))
    return replace(graph, undirected=(*graph.undirected, *extra))


def given(labels: Mapping[Edge, object] | DataFrame, graph: Graph) -> dict[Edge, str]:
    names = "tail", "head", "lowest", "highest"
    if not isinstance(labels, Mapping) and set(names) <= set(getattr(labels, "columns", ())):
        rows = zip(*(labels[name] for name in names))
        labels = {
            (u, v): " to ".join(dict.fromkeys([f"{lowest:.3g}", f"{highest:.3g}"]))
            for u, v, lowest, highest in rows
            if lowest == lowest
        }
    if not isinstance(labels, Mapping):
        raise ArgumentError("labels must map arrows (u, v) to texts, or come from direct_effects.")
    pairs = {pair for u, v, _ in marked_edges(graph) for pair in ((u, v), (v, u))}
    if strays := [arrow for arrow in labels if arrow not in pairs]:
        raise ArgumentError(f"labels has {strays[0]!r}, which is no edge of the graph.")
    return {arrow: str(text) for arrow, text in labels.items()}
