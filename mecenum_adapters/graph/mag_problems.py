"""From a labelled MAG or PAG to its class, or else what is wrong with it, in the user's labels."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple

from mecenum_adapters.core.counting.posets import OverBudget
from mecenum_adapters.core.kernel import ABSENT, CIRCLE, HEAD
from mecenum_adapters.core.latent.members import MagSet
from mecenum_adapters.core.latent.mixed import Mixed
from mecenum_adapters.core.latent.pag import circle_graph, collider_heads, one_member, pag_of
from mecenum_adapters.core.obstacles import holes
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.graph import Graph, Node, edge_text, from_marks, marked_edges
from mecenum_adapters.graph.edge_arrays import numbered
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.problems import Problem
from mecenum_adapters.support.arguments import one_of
from mecenum_adapters.support.choices import Holds
from mecenum_adapters.support.messages import listing
from mecenum_adapters.support.options import option

__all__ = ["Recovery", "as_kind", "is_latent", "labelled", "mark_text", "marked", "recover"]

MARKS = "->o"  # Each mark stands at the place of its code.
_CODES = {
    "directed": b"\0\1",
    "undirected": b"\0\0",
    "bidirected": b"\1\1",
    "partially_directed": b"\2\1",
    "nondirected": b"\2\2",
    "partially_undirected": b"\2\0",
}
_TOO_HARD = "follows from none of its colliders, and testing it needs a higher work_limit"


class Recovery(NamedTuple):
    """The class of a MAG or PAG, or else the problems that keep it from having one."""

    mags: MagSet | None
    problems: list[Problem]
    notes: Sequence[str] = ()


def is_latent(graph: Graph) -> bool:
    """Say whether the graph allows unmeasured confounders.

    A bidirected edge alone does not show that, since PC marks conflicting tests with one.
    """
    return graph.has_circles or graph.holds in ("mag", "pag")


def as_kind(graph: Graph, kind: str) -> Graph:
    """Return the graph, marked as being of the kind that the user has stated."""
    if one_of("kind", kind, ("auto", "dag", "pdag", "mag", "pag")) == "auto":
        return graph
    if graph.has_circles and kind != "pag":
        raise ArgumentError(
            f"{option('kind', kind)} needs a graph without circle marks. Use "
            f"{option('kind', 'pag')}."
        )
    holds: dict[str, Holds | None] = {"dag": None, "pdag": "pattern", "mag": "mag", "pag": "pag"}
    return replace(graph, holds=holds[kind])


def marked(graph: Graph, numbering: Numbering) -> Mixed:
    """Return the graph on integers. Two edges on one pair become one that is bidirected."""
    pairs: list[tuple[Node, Node]] = []
    ends = b""
    for name, codes in _CODES.items():
        pairs += getattr(graph, name)
        ends += codes * len(getattr(graph, name))
    skeleton = Pdag(len(graph.nodes), *numbered(pairs, numbering.vertices))
    if skeleton.is_simple():
        return Mixed(skeleton, ends)
    doubles = {frozenset(problem.nodes) for problem in _double_edges(graph)}
    single = [(u, v, ">>" if {u, v} in doubles else m) for u, v, m in marked_edges(graph)]
    return marked(from_marks(graph.nodes, single), numbering)


def labelled(mixed: Mixed, numbering: Numbering, holds: Holds) -> Graph:
    labels = numbering.labels
    marks = mixed.marks
    edges = [
        (labels[u], labels[v], MARKS[marks[i]] + MARKS[marks[j]]) for u, v, i, j in mixed.edges()
    ]
    return from_marks(numbering.nodes, edges, holds)


def mark_text(mixed: Mixed, slot: int, labels: Sequence[Node]) -> str:
    v, u = mixed.ends(slot)
    marks = MARKS[mixed.at(u, v)] + MARKS[mixed.marks[slot]]
    edge = (labels[u], labels[v], marks) if marks[0] != ">" else (labels[v], labels[u], marks[::-1])
    return f"{('tail', 'head', 'circle')[mixed.marks[slot]]} at {labels[v]} on {edge_text(*edge)}"


def recover(graph: Graph, numbering: Numbering, work_limit: int, *, is_pag: bool) -> Recovery:
    """Find the class of a MAG or a PAG.

    The class of a PAG follows from its colliders. Its other marks then select members.
    """
    labels = numbering.labels
    given = marked(graph, numbering)
    problems = list(_selection_problems(graph))
    if given.graph.m < sum(len(getattr(graph, name)) for name in _CODES):
        problems += _double_edges(graph)
    problems = problems or list(_flaw_problems(given.flaws(not is_pag), labels, ""))
    if problems:
        return Recovery(None, problems)
    if not is_pag:
        return Recovery(MagSet(pag_of(given), given, work_limit), [])
    undecided: list[int] = []
    pag = pag_of(given, undecided)
    mag = one_member(pag)
    is_sound = collider_heads(mag) == collider_heads(given) and pag_of(mag).marks == pag.marks
    if (flaws := mag.flaws()) or not is_sound:
        return Recovery(None, list(_why_no_class(given, pag, mag, flaws, labels)))
    own = [i for i in given.differences(pag) if given.marks[i] != CIRCLE]
    if wrong := [i for i in own if pag.marks[i] != CIRCLE]:
        return Recovery(
            None,
            [_unsupported(given, i, labels, "contradicts what its colliders imply") for i in wrong],
        )
    mags = MagSet(pag, mag, work_limit)
    notes = []
    try:
        enough = mags.narrow(tuple((i, given.marks[i]) for i in own))
    except OverBudget:
        return Recovery(None, [_unsupported(given, own[0], labels, _TOO_HARD)])
    if enough:
        why = "follows from none of its colliders, and no member has it with the other marks"
        return Recovery(None, [_unsupported(given, own[enough - 1], labels, why)])
    if own:
        notes.append(
            "No collider explains these marks, so they are taken as knowledge: "
            f"{listing((f'the {mark_text(given, i, labels)}' for i in own), glue='; ')}."
        )
    if undecided:
        notes.append(
            "A discriminating path must decide these marks, so they are taken as tails: "
            f"{listing((f'the {mark_text(given, i, labels)}' for i in undecided), glue='; ')}."
        )
    return Recovery(mags, [], notes)


def _problem(kind: str, path: list[Node], message: str, closed: bool = False) -> Problem:
    edges = [*pairwise(path), (path[-1], path[0])] if closed else pairwise(path)
    return Problem(kind, tuple(path), tuple(edges), message)


def _unsupported(given: Mixed, slot: int, labels: Sequence[Node], why: str) -> Problem:
    ends = [labels[v] for v in given.ends(slot)[::-1]]
    return _problem("unsupported mark", ends, f"The {mark_text(given, slot, labels)} {why}.")


def _selection_problems(graph: Graph) -> Iterator[Problem]:
    hint = "" if is_latent(graph) else " For a CPDAG, pass one of its DAGs."
    for pairs, marks in (graph.undirected, "--"), (graph.partially_undirected, "o-"):
        for u, v in pairs:
            edge = edge_text(u, v, marks)
            message = f"The edge {edge} means selection bias, which is not supported.{hint}"
            yield _problem("selection bias", [u, v], message)


def _double_edges(graph: Graph) -> Iterator[Problem]:
    first: dict[frozenset[Node], tuple[Node, Node, str]] = {}
    for edge in marked_edges(graph):
        u, v, marks = other = first.setdefault(frozenset(edge[:2]), edge)
        if other is not edge and marks == "->" and edge[2] in ("->", ">>"):
            kind = "directed cycle" if edge[2] == "->" else "almost directed cycle"
            yield from _flaw_problems([(kind, [0, 1])], [u, v], "")
        elif other is not edge:
            yield _problem("two edges", [u, v], f"{u} and {v} are joined twice. Keep one edge.")


def _flaw_problems(
    flaws: Iterable[tuple[str, list[int]]], labels: Sequence[Node], lead: str
) -> Iterator[Problem]:
    for kind, vertices in flaws:
        path = [labels[v] for v in vertices]
        if kind == "directed cycle":
            message = f"It is not ancestral: {listing([*path, path[0]], 20, ' -> ')} is a cycle."
        elif kind == "almost directed cycle":
            message = (
                f"It is not ancestral: {path[0]} <-> {path[-1]} denies that {path[0]} is an "
                f"ancestor of {path[-1]}, but {listing(path, 20, ' -> ')}."
            )
        else:
            message = (
                f"It is not maximal: {path[0]} and {path[-1]} are not adjacent, but nothing "
                f"separates them, because of the inducing path {listing(path, 20, ' <-> ')}."
            )
        yield _problem(kind, path, lead + message, closed=kind != "inducing path")


def _why_no_class(
    given: Mixed, pag: Mixed, mag: Mixed, flaws: list[tuple[str, list[int]]], labels: Sequence[Node]
) -> list[Problem]:
    """List the reasons why the `given` marks stand for no class.

    `pag` is the graph that their colliders imply, and `mag` would be one of its members.
    """
    text = "The edges {} form a chordless cycle, so every orientation makes a new collider."
    odd = [i for i in given.differences(pag) if CIRCLE not in (given.marks[i], pag.marks[i])]
    odd = odd or pag.differences(pag_of(mag))
    rings = ([labels[v] for v in cycle] for cycle in holes(circle_graph(pag)))
    return (
        [
            _problem(
                "chordless cycle", r, text.format(listing([*r, r[0]], 20, " o-o ")), closed=True
            )
            for r in rings
        ]
        or list(_flaw_problems(flaws, labels, "Take the graph that its marks imply. "))
        or list(_new_colliders(given, mag, labels))
        or [_unsupported(given, i, labels, "contradicts what its colliders imply") for i in odd]
    )


def _new_colliders(given: Mixed, mag: Mixed, labels: Sequence[Node]) -> Iterator[Problem]:
    for b in range(len(labels)):
        for a, c in combinations([v for v, near, _ in mag.around(b) if near == HEAD], 2):
            if mag.at(a, c) == ABSENT and not given.at(b, a) == given.at(b, c) == HEAD:
                path = [labels[a], labels[b], labels[c]]
                message = "Its marks force the collider {} *-> {} <-* {}, which it does not show."
                yield _problem("forced v-structure", path, message.format(*path))
