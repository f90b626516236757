"""A graph as a parser finds it, with the line of each part for error messages."""

import re
from collections.abc import Iterator
from itertools import islice

from mecenum_adapters.errors import LimitError
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph, MarkedEdge, edge_text, from_marks, marked_edges

__all__ = ["DEEPEST", "Draft", "as_arcs", "check_depth", "check_size", "marks_of", "symbol"]

DEEPEST = 100
MOST_EDGES = 2_000_000

_WORDS = {"directed": "->", "undirected": "--", "bidirected": ">>"}
_SERIAL = re.compile(r"(n|node)?_?[0-9]+", re.I)


def marks_of(text: str) -> str | None:
    """The marks of an edge written as a word or in any tool's symbols.

    >>> [marks_of(text) for text in ("-->", "<-o", "@-@", "Undirected", "a")]
    ['->', '>o', 'oo', '--', None]
    """
    text = text.lower().replace("@", "o")
    found = re.fullmatch(r"([<o]?)-{1,3}([>o]?)", text)
    if found and len(text) > 1:
        return (found[1].replace("<", ">") or "-") + (found[2] or "-")
    return _WORDS.get(text)


def symbol(marks: str) -> str:
    """Tetrad's three characters."""
    return f"{marks[0].replace('>', '<')}-{marks[1]}"


def as_arcs(graph: Graph) -> Iterator[MarkedEdge]:
    """The edges, with an arc each way for an undirected one, as networkx and bnlearn have it."""
    for u, v, marks in marked_edges(graph):
        yield from [(u, v, "->"), (v, u, "->")] if marks == "--" else [(u, v, marks)]


def check_depth(depth: int, line: int) -> None:
    if depth > DEEPEST:
        raise LimitError(f"line {line}: nesting goes past the limit of {DEEPEST} levels.")


def check_size(edge: re.Pattern[str], text: str) -> None:
    """Refuse before parsing, which takes far longer than counting."""
    for found in islice(edge.finditer(text), MOST_EDGES, None):
        raise _too_many(text.count("\n", 0, found.end()) + 1)


def _too_many(line: int) -> LimitError:
    return LimitError(f"line {line}: the graph is past the limit of {MOST_EDGES:,} edges.")


class Draft:
    def __init__(self, holds: str | None = None) -> None:
        self.holds = holds
        self.nodes: dict[str, int] = {}
        self.labels: dict[str, str] = {}
        self.edges: list[tuple[str, str, str, int]] = []

    def declare(self, name: str, line: int) -> None:
        if name in self.nodes:
            raise at_line(line, f"the node {shown(name)} is declared twice.")
        self.nodes[name] = line

    def check_room(self, edges: int, line: int) -> None:
        if len(self.edges) + edges > MOST_EDGES:
            raise _too_many(line)

    def join(self, u: str, v: str, marks: str, line: int) -> None:
        self.check_room(1, line)
        if u == v:
            raise at_line(line, f"node {shown(u)} has a self-loop. Remove it.")
        self.edges.append((v, u, "->", line) if marks == ">-" else (u, v, marks, line))

    def has_serial_ids(self) -> bool:
        """Whether the ids look made up by a tool, so that the labels are the real names."""
        return all(map(_SERIAL.fullmatch, self.nodes))

    def graph(self, *, pair_arcs: bool, use_labels: bool = False) -> Graph:
        """With `pair_arcs`, arcs both ways are one undirected edge."""
        names = {key: self.labels.get(key, key) if use_labels else key for key in self.nodes}
        taken = Draft()
        for key, line in self.nodes.items():
            taken.declare(names[key], line)
        arcs = {(u, v) for u, v, marks, _ in self.edges if marks == "->"} if pair_arcs else ()
        seen: dict[tuple[str, str], str] = {}
        edges = []
        for u, v, marks, line in self.edges:
            for end in (end for end in (u, v) if end not in names):
                raise at_line(line, f"the edge names {shown(end)}, which is not among the nodes.")
            if marks == "->" and (v, u) in arcs:
                marks = "--"
            pair, own = ((u, v), marks) if u < v else ((v, u), marks[::-1])
            if (
                marks != ">>"
                and seen.setdefault(pair, own) != own
                and {own, seen[pair]} != {"->", ">-"}
            ):
                earlier = edge_text(names[pair[0]], names[pair[1]], seen[pair])
                raise at_line(line, f"these nodes are already joined, as {earlier}. Keep one edge.")
            edges.append((names[u], names[v], marks))
        holds = self.holds if self.holds in ("pattern", "mag", "pag") else None
        return from_marks(names.values(), edges, holds)
