"""Translating between the user's labels and the integer vertices of the core."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from mecenum_adapters.core.kernel import BLOCKED
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.errors import ArgumentError, GraphError
from mecenum_adapters.graph import Edge, Graph, Node, trusted_graph
from mecenum_adapters.graph.edge_arrays import labelled_edges, numbered
from mecenum_adapters.support.messages import unknown_node
from mecenum_adapters.support.runtime import is_instance

__all__ = ["Numbering", "label_of", "two_way_arcs"]


class Numbering:
    """The vertex of each label. Vertices are numbered in the order of the sorted labels.

    pgmpy orders nodes by their hashes, which change from run to run, and the order of members
    must not. Labels with no order of their own keep the order of the graph.

    >>> Numbering(["b", 2, "a"]).labels
    [2, 'a', 'b']
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = nodes
        plain = set(map(type, nodes)) in ({str}, {int})
        self.labels: list[Node] = sorted(nodes, key=None if plain else _sort_key)  # type: ignore
        self.vertices = dict(zip(self.labels, range(len(nodes))))

    @classmethod
    def unsorted(cls, graph: Graph) -> "Numbering":
        """Number the nodes in the graph's order, which is faster if members need no order."""
        numbering = cls.__new__(cls)
        arcs = getattr(graph, "_arcs", None)
        nodes = graph.nodes
        numbering.nodes = nodes
        numbering.labels = list(nodes)
        numbering.vertices = arcs.numbers() if arcs else dict(zip(nodes, range(len(nodes))))
        return numbering

    def vertex(self, label: Node, where: str) -> int:
        try:
            return self.vertices[label]
        except (KeyError, TypeError):
            if (name := label_of(label)) is not label:
                return self.vertex(name, where)
            raise unknown_node(label, self.labels, where) from None

    def pair(self, x: Node, y: Node) -> tuple[int, int]:
        """Give the vertices of a cause and an outcome, which must differ."""
        cause = self.vertex(x, "x")
        outcome = self.vertex(y, "y")
        if cause == outcome:
            raise ArgumentError(f"x and y are both {x!r}. Choose two different nodes.")
        return cause, outcome

    def edges(self, pairs: Iterable[tuple[int, int]]) -> tuple[Edge, ...]:
        labels = self.labels
        return tuple([(labels[u], labels[v]) for u, v in pairs])

    def pdag(self, graph: Graph) -> Pdag:
        """Return the graph on integers. Bidirected edges and arcs given both ways are `BLOCKED`."""
        if known := getattr(graph, "_arcs", None):
            quick: Pdag = known.pdag(self.vertices)
            return quick
        arcs = graph.directed
        lines = graph.undirected
        try:
            pdag = Pdag(len(self.labels), *numbered([*arcs, *lines], self.vertices), len(arcs))
        except (IndexError, ValueError):
            raise GraphError(
                "An edge names a label that is no longer equal to its node, as happens to NaN. Use "
                "strings or integers as labels."
            ) from None
        if pdag.is_simple() and not graph.bidirected:
            return pdag
        conflicts = {frozenset(pair): pair for pair in (*graph.bidirected, *two_way_arcs(graph))}
        arcs = tuple(pair for pair in arcs if frozenset(pair) not in conflicts)
        edges = [*arcs, *(pair for pair in lines if frozenset(pair) not in conflicts)]
        pdag = Pdag(pdag.n, *numbered([*edges, *conflicts.values()], self.vertices), len(arcs))
        for e in range(len(edges), pdag.m):
            pdag.orient(e, BLOCKED)
        return pdag

    def pattern(self, pdag: Pdag) -> Graph:
        """Turn a graph on integers back into labels. The edges come sorted by vertex."""
        arcs, lines = labelled_edges(pdag, self.labels)
        return trusted_graph(nodes=self.nodes, directed=arcs, undirected=lines, holds="pattern")


def label_of(node: Node) -> Node:
    """Return the name of a `GraphNode` of causal-learn, and any other label unchanged."""
    is_node = is_instance(node, "causallearn.graph.GraphNode", "GraphNode")
    return vars(node)["name"] if is_node else node


def two_way_arcs(graph: Graph) -> list[Edge]:
    """Return the directed edges whose reverse is one too."""
    arcs = set(graph.directed)
    return [(u, v) for u, v in graph.directed if (v, u) in arcs]


def _sort_key(label: Node) -> tuple[int, Any]:
    if isinstance(label, Real):
        return 0, label
    if isinstance(label, str):
        return 1, label
    if isinstance(label, tuple):
        return 2, [_sort_key(part) for part in label]
    if isinstance(label, frozenset):
        return 3, sorted(map(_sort_key, label))
    return 4, 0
