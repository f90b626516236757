"""The package's own graph type, through which every other passes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import chain
from typing import Any, get_args

from mecenum_adapters.errors import GraphError, UnsupportedTypeError
from mecenum_adapters.support.arguments import collection, one_of
from mecenum_adapters.support.choices import Holds
from mecenum_adapters.support.messages import listing, unknown_node
from mecenum_adapters.support.pickling import storable

__all__ = [
    "Edge",
    "Graph",
    "MarkedEdge",
    "Node",
    "edge_text",
    "from_marks",
    "link_text",
    "marked_edges",
    "relabelled",
    "trusted_graph",
    "with_latents",
]

Node = Hashable
Edge = tuple[Node, Node]
# A marked edge holds u, v and the marks at u and v, each one of "-", ">" and "o".
MarkedEdge = tuple[Node, Node, str]

_MARKS = {
    "directed": "->",
    "undirected": "--",
    "bidirected": ">>",
    "partially_directed": "o>",
    "nondirected": "oo",
    "partially_undirected": "o-",
}


@storable(
    "nodes directed undirected bidirected partially_directed nondirected partially_undirected "
    "holds latents"
)
@dataclass(frozen=True, init=False, repr=False, eq=False)
class Graph:
    """An immutable, hashable graph with any hashables as labels.

    Two graphs are equal if they have the same nodes and edges, in any order.

    Parameters
    ----------
    nodes
        The labels, in order. By default, the ends of the edges in order of appearance.
    directed, undirected, bidirected
        Pairs `(u, v)`: u -> v, u -- v and u <-> v.
    partially_directed, nondirected, partially_undirected
        The edges of a PAG: u o-> v, u o-o v and u o-- v.
    holds
        What the graph's origin says it is: `"pattern"`, `"mag"`, `"pag"` or None. With
        `"pattern"`, `kind="auto"` keeps the arrows of a fully directed graph.
    latents
        The nodes that are not measured. Adjustment sets avoid them.

    Examples
    --------
    >>> graph = Graph(directed=[("a", "b")], undirected=[("b", "c")])
    >>> graph.nodes
    ('a', 'b', 'c')
    >>> graph == Graph(nodes=["c", "b", "a"], directed=[("a", "b")], undirected=[("c", "b")])
    True
    """

    # `_arcs` keeps the numbers that reading a list of pairs gave. In a slot, it is never stored.
    __slots__ = ("__dict__", "__weakref__", "_arcs")

    nodes: tuple[Node, ...]
    directed: tuple[Edge, ...] = ()
    undirected: tuple[Edge, ...] = ()
    bidirected: tuple[Edge, ...] = ()
    partially_directed: tuple[Edge, ...] = ()
    nondirected: tuple[Edge, ...] = ()
    partially_undirected: tuple[Edge, ...] = ()
    holds: Holds | None = None
    latents: tuple[Node, ...] = ()

    def __init__(
        self,
        nodes: Iterable[Node] | None = None,
        directed: Iterable[Edge] = (),
        undirected: Iterable[Edge] = (),
        bidirected: Iterable[Edge] = (),
        *,
        partially_directed: Iterable[Edge] = (),
        nondirected: Iterable[Edge] = (),
        partially_undirected: Iterable[Edge] = (),
        holds: Holds | None = None,
        latents: Iterable[Node] = (),
    ) -> None:
        given = (
            directed,
            undirected,
            bidirected,
            partially_directed,
            nondirected,
            partially_undirected,
        )
        try:
            edges = {name: _distinct(name, pairs) for name, pairs in zip(_MARKS, given)}
            ends = dict.fromkeys(chain.from_iterable(chain.from_iterable(edges.values())))
            labels = tuple(ends) if nodes is None else _labels(nodes, ends)
        except UnsupportedTypeError:
            raise
        except TypeError as error:
            raise UnsupportedTypeError(f"Node labels must be hashable: {error}") from None
        _check_labels(labels)
        _check_parallel(edges)
        if holds is not None:
            one_of("holds", holds, get_args(Holds))
        hidden = collection("latents", latents)
        for label in hidden:
            if label not in labels:
                raise unknown_node(label, labels, "latents")
        self.__dict__.update(edges, nodes=labels, holds=holds, latents=hidden)

    @staticmethod
    def _restored(**fields: Sequence[Node] | str | None) -> Graph:
        return trusted_graph(**fields)

    @property
    def has_circles(self) -> bool:
        return bool(self.partially_directed or self.nondirected or self.partially_undirected)

    def _key(self) -> tuple[frozenset[Any], ...]:
        edges = (
            frozenset(map(frozenset if marks[0] == marks[1] else tuple, getattr(self, name)))
            for name, marks in _MARKS.items()
        )
        return frozenset(self.nodes), *edges

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Graph) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        fields = [
            f"{name}=[{listing(map(repr, getattr(self, name)), 40)}]"
            for name in ("nodes", *_MARKS, "latents")
            if getattr(self, name)
        ]
        if self.holds:
            fields.append(f"holds={self.holds!r}")
        return f"Graph({', '.join(fields)})"


def trusted_graph(**fields: Sequence[Node] | str | None) -> Graph:
    """Build a graph without checking its fields, which this package has made itself."""
    graph = Graph.__new__(Graph)
    object.__setattr__(graph, "__dict__", fields)
    return graph


def marked_edges(graph: Graph) -> Iterator[MarkedEdge]:
    for name, marks in _MARKS.items():
        for u, v in getattr(graph, name):
            yield u, v, marks


def from_marks(
    nodes: Iterable[Node] | None, edges: Iterable[MarkedEdge], holds: Holds | None = None
) -> Graph:
    """Build a graph from edges that each have a mark at either end.

    >>> from_marks(None, [("a", "b", ">-")])
    Graph(nodes=['b', 'a'], directed=[('b', 'a')])
    """
    pairs: dict[str, list[Edge]] = {marks: [] for marks in _MARKS.values()}
    for u, v, marks in edges:
        if marks in pairs:
            pairs[marks].append((u, v))
        else:
            pairs[marks[::-1]].append((v, u))
    return Graph(nodes, **{name: pairs[marks] for name, marks in _MARKS.items()}, holds=holds)


def relabelled(graph: Graph, rename: Callable[[Node], Node]) -> Graph:
    edges = [(rename(u), rename(v), marks) for u, v, marks in marked_edges(graph)]
    renamed = from_marks(map(rename, graph.nodes), edges, graph.holds)
    return with_latents(renamed, map(rename, graph.latents))


def with_latents(graph: Graph, latents: Iterable[Node]) -> Graph:
    """Mark as latent exactly those nodes of the graph that are among these."""
    hidden = set(latents)
    if hidden == set(graph.latents):
        return graph
    return trusted_graph(**vars(graph) | {"latents": tuple(v for v in graph.nodes if v in hidden)})


def edge_text(u: Node, v: Node, marks: str) -> str:
    """Write an edge as it appears in messages.

    >>> edge_text("a", "b", "->"), edge_text("a", "b", ">>"), edge_text("a", "b", "o>")
    ('a -> b', 'a <-> b', 'a o-> b')
    """
    return f"{u} {link_text(marks)} {v}"


def link_text(marks: str) -> str:
    middle = "" if set(marks) <= {"-", ">"} and marks != ">>" else "-"
    return f"{marks[0].replace('>', '<')}{middle}{marks[1]}"


def _distinct(name: str, given: Iterable[Edge]) -> tuple[Edge, ...]:
    """Return the pairs as tuples, each edge once."""
    symmetric = _MARKS[name][0] == _MARKS[name][1]
    unfit = (str, bytes, Mapping) if symmetric else (str, bytes, Mapping, Set)
    pairs: dict[Edge, None] = {}
    for pair in collection(name, given):
        try:
            is_pair = type(pair) is tuple or not isinstance(pair, unfit)
            u, v = pair if is_pair else ()  # type: ignore[misc]
        except (TypeError, ValueError):
            raise GraphError(f"Each edge must be a pair (u, v); {name} has {pair!r}") from None
        if not (symmetric and (v, u) in pairs):
            pairs[u, v] = None
        if u is v or (hash(u) == hash(v) and u == v):
            _check_labels([u])
            error = GraphError(f"Node {u!r} has a self-loop. Remove it: nothing causes itself.")
            error.nodes = (u,)
            raise error
    return tuple(pairs)


def _labels(nodes: Iterable[Node], ends: Iterable[Node]) -> tuple[Node, ...]:
    labels = tuple(nodes) if isinstance(nodes, str) else collection("nodes", nodes)
    known = set(labels)
    if len(known) < len(labels):
        repeated = (repr(label) for label, count in Counter(labels).items() if count > 1)
        raise GraphError(f"Duplicate node labels: {listing(repeated)}. Give each node its own.")
    for label in ends:
        if label not in known:
            raise unknown_node(label, labels, "An edge")
    return labels


def _check_labels(labels: Iterable[Node]) -> None:
    for label in labels:
        try:
            is_sound = type(label) is str or bool(label == label)
        except TypeError:  # pandas' NA has no truth value.
            is_sound = False
        if not is_sound:
            raise GraphError(
                f"{label!r} cannot be a node, as it is not equal to itself. If it is an empty cell "
                "of an edge list, drop that row."
            )


def _check_parallel(edges: dict[str, tuple[Edge, ...]]) -> None:
    """Refuse two edges on one pair of nodes, unless one is bidirected, as in an ADMG."""
    seen: dict[Edge, str] = {}
    kinds = [name for name, pairs in edges.items() if pairs and name != "bidirected"]
    if len(kinds) < 2:
        return
    for name in kinds:
        for u, v in edges[name]:
            for pair in (u, v), (v, u):
                if pair in seen:
                    raise GraphError(
                        f"{u!r} and {v!r} are joined twice, as {edge_text(*pair, seen[pair])} "
                        f"and as {edge_text(u, v, _MARKS[name])}. Keep one of the two."
                    )
        seen.update(dict.fromkeys(edges[name], _MARKS[name]))
