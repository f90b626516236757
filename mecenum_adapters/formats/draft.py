"""A graph as a parser finds it, with the line of each part for error messages."""

import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, cast, get_args

from mecenum_adapters.adapters.edge_fields import Listed, from_listed, with_marks
from mecenum_adapters.errors import LimitError
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph, MarkedEdge, Node, marked_edges, with_latents
from mecenum_adapters.support.choices import Holds

__all__ = ["DEEPEST", "Draft", "as_arcs", "check_depth", "check_size"]

DEEPEST = 100
MOST_EDGES = 2_000_000

_SERIAL = re.compile(r"(n|node)?_?[0-9]+", re.I)


def as_arcs(graph: Graph) -> Iterator[MarkedEdge]:
    """Yield the edges, with an arc each way for an undirected one, as in networkx."""
    for u, v, marks in marked_edges(graph):
        yield from [(u, v, "->"), (v, u, "->")] if marks == "--" else [(u, v, marks)]


def check_depth(depth: int, line: int) -> None:
    if depth > DEEPEST:
        raise LimitError(f"line {line}: nesting goes past the limit of {DEEPEST} levels.")


def check_size(edge: re.Pattern[str], text: str) -> None:
    """Refuse a text with too many edges, before the far slower parsing starts."""
    if found := next(islice(edge.finditer(text), MOST_EDGES, None), None):
        raise _too_many(text.count("\n", 0, found.end()) + 1)


def _too_many(line: int) -> LimitError:
    return LimitError(f"line {line}: the graph is past the limit of {MOST_EDGES:,} edges.")


class Draft:
    def __init__(self, holds: str | None = None) -> None:
        self.holds = holds
        self.nodes: dict[Node, int] = {}
        self.labels: dict[Node, str] = {}
        self.captions: set[Node] = set()  # These nodes are drawn as mere text.
        self.latents: set[Node] = set()
        self.edges: list[Listed] = []

    def declare(self, name: str, line: int) -> None:
        if name in self.nodes:
            raise at_line(line, f"the node {shown(name)} is declared twice.")
        self.nodes[name] = line

    def check_room(self, edges: int, line: int) -> None:
        if len(self.edges) + edges > MOST_EDGES:
            raise _too_many(line)

    def join(self, u: str, v: str, marks: str, line: int, fields: Mapping[str, Any] = {}) -> None:
        self.check_room(1, line)
        self.edges.append(Listed(u, v, marks, fields, line))

    def has_serial_ids(self) -> bool:
        """Say whether the ids look made up by a tool, so that the labels are the real names."""
        return all(_SERIAL.fullmatch(str(key)) for key in self.joined() or self.nodes)

    def joined(self) -> set[Node]:
        return {end for edge in self.edges for end in (edge.u, edge.v)}

    def graph(
        self,
        *,
        pair_arcs: bool,
        use_labels: bool = False,
        strict: bool = False,
        is_stated: bool = False,
    ) -> Graph:
        """Build the graph. With `pair_arcs`, arrows in both directions are one undirected edge."""
        names = {key: self.labels.get(key, key) if use_labels else key for key in self.nodes}
        taken = Draft()
        for key, line in self.nodes.items():
            taken.declare(str(names[key]), line)
        edges = []
        for u, v, marks, fields, line in with_marks(self.edges, strict=strict, is_stated=is_stated):
            for end in (u, v):
                if end not in names:
                    name = shown(str(end))
                    raise at_line(line, f"the edge names {name}, which is not among the nodes.")
            edges.append(Listed(names[u], names[v], marks, fields, line))
        holds = cast(Holds, self.holds) if self.holds in get_args(Holds) else None
        graph = from_listed(names.values(), edges, holds, pair_arcs=pair_arcs)
        return with_latents(graph, map(names.__getitem__, self.latents))
