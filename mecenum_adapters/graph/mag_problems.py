"""One MAG of a MAG or PAG, or else what is wrong with it, in the user's labels."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from mecenum_adapters.core.extension import extend
from mecenum_adapters.core.latent.mixed import Mixed, flaws
from mecenum_adapters.core.latent.pag import Marks, close, colliders, pag_of
from mecenum_adapters.core.obstacles import holes
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.graph import Graph, Node, edge_text, marked_edges
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.problems import Problem
from mecenum_adapters.support.messages import listing

__all__ = ["first_mag"]


def first_mag(graph: Graph, numbering: Numbering, is_pag: bool) -> Mixed | list[Problem]:
    if problems := list(_selection_problems(graph)):
        return problems
    vertices, labels = numbering.vertices, numbering.labels
    pairs = (graph.directed, graph.bidirected)
    mag = Mixed(len(labels), *([(vertices[u], vertices[v]) for u, v in part] for part in pairs))
    problems = list(_flaw_problems(mag, labels, "", ancestral_only=is_pag))
    if problems or not is_pag:
        return problems or mag
    given: Marks = [{} for _ in labels]
    for a, b, marks in marked_edges(graph):
        if vertices[a] in given[vertices[b]]:
            return [_problem("two edges", [a, b], f"{a} and {b} are joined twice. Keep one edge.")]
        given[vertices[b]][vertices[a]], given[vertices[a]][vertices[b]] = marks[0], marks[1]
    return _from_pag([dict(sorted(row.items())) for row in given], labels)


def _problem(kind: str, path: list[Node], message: str, closed: bool = False) -> Problem:
    edges = [*pairwise(path), (path[-1], path[0])] if closed else pairwise(path)
    return Problem(kind, tuple(path), tuple(edges), message)


def _selection_problems(graph: Graph) -> Iterator[Problem]:
    for u, v, marks in marked_edges(graph):
        if marks in ("--", "o-"):
            hint = "" if graph.has_circles else " For a CPDAG, pass one of its DAGs."
            message = (
                f"The edge {edge_text(u, v, marks)} means selection bias, which is not supported."
            )
            yield _problem("selection bias", [u, v], message + hint)


def _flaw_problems(
    mag: Mixed, labels: Sequence[Node], lead: str, ancestral_only: bool = False
) -> Iterator[Problem]:
    for kind, vertices in flaws(mag):
        path = [labels[v] for v in vertices]
        if kind == "directed cycle":
            message = f"It is not ancestral: {listing([*path, path[0]], 20, ' -> ')} is a cycle."
        elif kind == "almost directed cycle":
            message = (
                f"It is not ancestral: {path[0]} <-> {path[-1]} denies that {path[0]} is an "
                f"ancestor of {path[-1]}, but {listing(path, 20, ' -> ')}."
            )
        elif ancestral_only:
            return
        else:
            message = (
                f"It is not maximal: {path[0]} and {path[-1]} are not adjacent, but nothing "
                f"separates them, because of the inducing path {listing(path, 20, ' <-> ')}."
            )
        yield _problem(kind, path, lead + message, closed=kind != "inducing path")


def _from_pag(given: Marks, labels: Sequence[Node]) -> Mixed | list[Problem]:
    """Build Zhang's MAG, and accept it only if its own PAG is the one given."""
    marks = [dict(row) for row in given]
    close(marks)
    edges = [(u, v, marks[v][u] + mark) for u, row in enumerate(marks) for v, mark in row.items()]
    lines = [(u, v) for u, v, both in edges if both == "oo" and u < v]
    circles = Pdag(len(marks), [u for u, _ in lines], [v for _, v in lines])
    rings = [[labels[v] for v in cycle] for cycle in holes(circles)]
    if rings:
        text = "The edges {} form a chordless cycle, so every orientation makes a new collider."
        return [
            _problem("chordless cycle", r, text.format(listing([*r, r[0]], 20, " o-o ")), True)
            for r in rings
        ]
    extend(circles)
    arcs = circles.arcs() + [(u, v) for u, v, both in edges if both in ("->", "o>")]
    mag = Mixed(len(marks), arcs, [(u, v) for u, v, both in edges if both == ">>"])
    problems = list(_flaw_problems(mag, labels, "Take the graph that its marks imply. "))
    return problems or list(_mismatches(given, marks, mag, labels)) or mag


def _mismatches(
    given: Marks, closed: Marks, mag: Mixed, labels: Sequence[Node]
) -> Iterator[Problem]:
    for a, b, c in colliders(mag):
        if given[a][b] != ">" or given[c][b] != ">":
            path = [labels[a], labels[b], labels[c]]
            message = "Its marks force the collider {} *-> {} <-* {}, which it does not show."
            yield _problem("forced v-structure", path, message.format(*path))
    for u, row in enumerate(pag_of(mag)):
        for v, mark in row.items():
            if mark != closed[u][v]:
                edge = edge_text(labels[u], labels[v], given[v][u] + given[u][v])
                why = "is a circle, though its two choices give MAGs that are not equivalent"
                if closed[u][v] != "o":
                    why = "follows from none of its colliders: equivalent MAGs differ there"
                message = f"The mark at {labels[v]} on {edge} {why}."
                yield _problem("unsupported mark", [labels[u], labels[v]], message)
