"""What keeps a graph from representing a DAG, in the user's labels."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from mecenum_adapters.core.obstacles import Obstacle, cycle_edges, find_obstacles
from mecenum_adapters.errors import NotExtendableError
from mecenum_adapters.graph import Edge, Graph, Node
from mecenum_adapters.graph.numbering import Numbering, two_way_arcs
from mecenum_adapters.support.messages import listing
from mecenum_adapters.support.options import call
from mecenum_adapters.support.pickling import storable

__all__ = ["Problem", "not_extendable", "pattern_problems", "summary"]


@storable("kind nodes edges message")
@dataclass(frozen=True)
class Problem:
    """An obstacle to representing a DAG: its `kind`, its `nodes` and `edges`, and a `message`."""

    kind: str
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    message: str

    def __str__(self) -> str:
        return self.message


def pattern_problems(graph: Graph) -> Iterator[Problem]:
    """Yield the obstacles to reading `graph`, which has no circle marks, as a pattern.

    >>> print(*pattern_problems(Graph(directed=[(1, 2), (2, 3), (3, 1)])))
    The arrows 1 -> 2 -> 3 -> 1 form a directed cycle. At least one of them is wrong.
    """
    for u, v in graph.bidirected:
        yield Problem(
            "bidirected edge",
            (u, v),
            ((u, v),),
            f"The edge {u} <-> {v} is bidirected. From PC, that marks conflicting collider tests; "
            f"if it stands for an unmeasured confounder, use {call('MagClass')}.",
        )
    numbering = Numbering(graph.nodes)
    for u, v in two_way_arcs(graph):
        cycle = [numbering.vertices[u], numbering.vertices[v]]
        if cycle[0] < cycle[1]:
            yield _worded(Obstacle("directed cycle", cycle, [], []), numbering)
    for obstacle in find_obstacles(numbering.pdag(graph)):
        yield _worded(obstacle, numbering)


def _worded(obstacle: Obstacle, numbering: Numbering) -> Problem:
    nodes = [numbering.labels[v] for v in obstacle.vertices]
    edges = numbering.edges(cycle_edges(obstacle.vertices))
    forced = numbering.edges(obstacle.forced)
    given = numbering.edges(obstacle.given)
    ring = listing([*nodes, nodes[0]], 20, " -- " if obstacle.kind == "chordless cycle" else " -> ")
    if obstacle.kind == "directed cycle":
        message = f"The arrows {ring} form a directed cycle. At least one of them is wrong."
    elif obstacle.kind == "chordless cycle":
        message = (
            f"The edges {ring} form a chordless cycle, so every orientation makes a new "
            "v-structure or a directed cycle. A chord or a collider is missing."
        )
    else:
        outcome = f"the directed cycle {ring}"
        if obstacle.kind == "forced v-structure":
            a, b, c = nodes
            outcome = f"the new v-structure {a} -> {b} <- {c} ({a} and {c} are not adjacent)"
            edges = (a, b), (c, b)
        message = (
            f"Given {_arrows(given)}, the undirected {'edges' if len(forced) > 1 else 'edge'} "
            f"{listing(f'{u} -- {v}' for u, v in forced[::-1])} can only be "
            f"{_arrows(forced[::-1])}, which makes {outcome}."
        )
    edges = tuple(dict.fromkeys(edges + forced + given))
    involved = dict.fromkeys([*nodes, *(v for edge in edges for v in edge)])
    return Problem(obstacle.kind, tuple(involved), edges, message)


def _arrows(edges: Iterable[Edge]) -> str:
    return listing(f"{u} -> {v}" for u, v in edges)


def summary(problems: Iterable[Problem], most: int = 3) -> str:
    """Return the first few problems, a line each."""
    first = list(islice(problems, most + 1))
    lines = [f"\n  - {problem}" for problem in first[:most]]
    return "".join(lines) + ("\n  - ... and more." if len(first) > most else "")


def not_extendable(graph: Graph) -> NotExtendableError:
    return NotExtendableError(
        f"This graph represents no DAG:{summary(pattern_problems(graph))}\nLearners give such "
        f"graphs on finite data. {call('diagnose', '(graph)')} lists the obstacles, and "
        f"{call('repair', '(graph)')} finds the nearest graph that does represent one."
    )
