"""How far the members of a class are from a true DAG."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from mecenum_adapters import adapters
from mecenum_adapters.classes.members import WholeClass
from mecenum_adapters.classes.opening import ClassOptions, open_dags
from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.classes.questions import member_at, optimiser
from mecenum_adapters.core.extension import extend, undirect
from mecenum_adapters.core.paths import Judge
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.errors import GraphError
from mecenum_adapters.graph import Graph, Node, edge_text, marked_edges
from mecenum_adapters.graph.closure import closed_pattern
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.problems import pattern_problems, summary
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.support.arguments import suggests_keywords
from mecenum_adapters.support.choices import Kind, Layout, Names, Target
from mecenum_adapters.support.messages import listing, serial_places
from mecenum_adapters.support.options import option
from mecenum_adapters.support.pickling import storable

__all__ = ["Comparison", "Spread", "compare"]

# This limits the pairs of a node and a parent set, all of which are kept.
MOST_COMPARED = 1_000_000

Terms = dict[tuple[int, frozenset[int]], int]


@storable("lowest mean highest")
class Spread(NamedTuple):
    lowest: int
    mean: Fraction
    highest: int

    def __str__(self) -> str:
        return f"{self.lowest:,} to {self.highest:,}, mean {float(self.mean):,.2f}"


@storable("shd sid class_shd closest")
@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare`: the members' `shd` and `sid`, the `class_shd`, and the `closest`.

    If the truth is a pattern, only `class_shd` is defined, and the others are None.
    """

    shd: Spread
    sid: Spread
    class_shd: int
    closest: Any

    def __repr__(self) -> str:
        if self.shd is None:
            return (
                f"SHD to the truth's CPDAG: {self.class_shd:,}\nThe truth is a class, so the "
                "members' SHD and SID are not defined: they need one true DAG."
            )
        return (
            f"SHD over the members: {self.shd}\nSID over the members: {self.sid}\n"
            f"SHD to the truth's CPDAG: {self.class_shd:,}"
        )


@suggests_keywords
def compare(
    graph: Any,
    truth: Any,
    *,
    max_scores: int = MOST_COMPARED,
    kind: Kind = "auto",
    knowledge: KnowledgeLike = None,
    interventions: Iterable[Iterable[Node]] | None = None,
    to: Target | None = None,
    layout: Layout | None = None,
    work_limit: int | None = None,
    names: Names = None,
) -> Comparison:
    """Return the exact distances from the DAG `truth` to the members of the graph's class.

    The structural Hamming distance (SHD) counts missing, extra and reversed edges, 1 each. The
    structural intervention distance (SID) counts the ordered pairs whose effect the member gets
    wrong by adjusting for parents. Nodes are matched by label; `names=` also renames a truth whose
    nodes are only numbered. Takes the keywords of `EquivalenceClass`.

    Returns
    -------
    Comparison
        `.shd` and `.sid`, each `(lowest, mean, highest)`; `.class_shd`; the `.closest` member.
        If the truth has undirected edges, all but `.class_shd` are None.

    Raises
    ------
    GraphError
        If the nodes differ, or the graph is a PAG.
    LimitError
        Past `max_scores` pairs of a node and its parents.

    Examples
    --------
    >>> compare([("a", "b"), ("b", "c")], [("a", "b"), ("c", "b")]).shd
    Spread(lowest=1, mean=Fraction(4, 3), highest=2)
    """
    is_matrix = adapters.is_matrix(truth)
    true = adapters.read(truth, layout if is_matrix else None)
    if is_matrix and not adapters.is_matrix(graph) and to not in ("numpy", "pandas"):
        layout = None
    if names is not None and serial_places(true.graph.nodes):
        true = adapters.read(true, names=names)
    options = ClassOptions(
        kind=kind, knowledge=knowledge, interventions=interventions, to=to, work_limit=work_limit
    )
    given = adapters.read(graph, layout, to, names)
    if given.graph.has_circles:
        raise GraphError(
            "SHD and SID are measured over a class of DAGs, but this graph is a PAG. Compare the "
            "result of a learner without unmeasured confounders, such as PC or GES."
        )
    if given.library == "edges" and set(given.graph.nodes) < set(true.graph.nodes):
        prepared = open_dags(adapters.with_nodes(given, true.graph.nodes), options)
    elif isinstance(graph, WholeClass):
        prepared = open_dags(graph, replace(options, layout=layout, names=names))
    else:
        prepared = open_dags(given, options)
    if true.library == "edges" and set(true.graph.nodes) < set(given.graph.nodes):
        true = adapters.with_nodes(true, given.graph.nodes)
    dag = _true_dag(true.graph, prepared.numbering)
    if true.graph.undirected:
        return Comparison(None, None, _class_shd(prepared.closed, dag), None)  # type: ignore[arg-type]
    return _compare(prepared, dag, max_scores)


def _true_dag(truth: Graph, numbering: Numbering) -> Pdag:
    ours = numbering.vertices.keys()
    theirs = set(truth.nodes)
    if ours != theirs:
        sides = ("graph", ours - theirs), ("truth", theirs - ours)
        odd = (
            f"only the {who} has {listing(sorted(map(repr, nodes)), 6)}"
            for who, nodes in sides
            if nodes
        )
        raise GraphError(
            f"The nodes differ: {'; '.join(odd)}. Give both the same, as with {option('names')}."
        )
    for u, v, marks in marked_edges(truth):
        if marks not in ("->", "--"):
            edge = edge_text(u, v, marks)
            raise GraphError(f"truth must be a DAG or a CPDAG, but it has the edge {edge}.")
    if truth.undirected and (member := closed_pattern(truth, numbering)):
        extend(member)
        return member
    if truth.undirected:
        raise GraphError(f"truth must be a DAG or a CPDAG:{summary(pattern_problems(truth))}")
    dag = numbering.pdag(truth)
    if dag.m < len(truth.directed) or not undirect(dag.copy()):
        raise GraphError(f"truth must be a DAG:{summary(pattern_problems(truth))}")
    return dag


def _compare(prepared: PreparedDags, truth: Pdag, most: int) -> Comparison:
    closed = prepared.closed
    search = optimiser(prepared, most)
    judge = Judge(truth)
    vertices = range(closed.n)
    children = [frozenset(truth.children(v)) for v in range(truth.n)]
    sids: Terms = {}
    shds: Terms = {}

    def record(v: int, parents: frozenset[int]) -> int:
        sids[v, parents] = judge.misjudged(v, parents)
        shds[v, parents] = len(parents & children[v])
        return -shds[v, parents]

    closest = search.best(record, vertices)
    weights = _weights(prepared, sids)

    def spread(terms: Terms, fixed: int, lowest_row: bytearray | None = None) -> Spread:
        rows = (
            lowest_row or search.best(lambda *pair: -terms[pair], vertices),
            search.best(lambda *pair: terms[pair], vertices),
        )
        lowest, highest = (sum(map(terms.__getitem__, _families(prepared, row))) for row in rows)
        mean = sum(
            Fraction(sum(terms[pair] * count for pair, count in counted), total)
            for counted, total in weights
        )
        return Spread(fixed + lowest, fixed + Fraction(mean), fixed + highest)

    unshared = closed.m + truth.m - 2 * len(_common_edges(closed, truth))
    return Comparison(
        shd=spread(shds, unshared, closest),
        sid=spread(sids, 0),
        class_shd=_class_shd(closed, truth),
        closest=member_at(prepared, closest),
    )


def _common_edges(first: Pdag, second: Pdag) -> list[tuple[int, int]]:
    return [(e, f) for e in range(first.m) if (f := second.find(*first.ends(e))) >= 0]


def _class_shd(closed: Pdag, truth: Pdag) -> int:
    cpdag = truth.copy()
    undirect(cpdag)
    common = _common_edges(closed, cpdag)
    unlike = sum(closed.points_to(e) != cpdag.points_to(f) for e, f in common)
    return closed.m + cpdag.m - 2 * len(common) + unlike


def _weights(prepared: PreparedDags, pairs: Terms) -> list[tuple[list[Any], int]]:
    """Count how often each parent set occurs in its bucket, and group them by the bucket's size."""
    sets: dict[int, list[frozenset[int]]] = {}
    for v, parents in pairs:
        sets.setdefault(v, []).append(parents)
    groups: dict[int, list[Any]] = {}
    with prepared.counting():
        for v, parent_sets in sets.items():
            siblings = frozenset(prepared.closed.siblings(v))
            counts = prepared.counts.with_parents(
                v, (parents & siblings for parents in parent_sets)
            )[0]
            groups.setdefault(sum(counts), []).extend(
                zip(((v, parents) for parents in parent_sets), counts)
            )
    return [(counted, total) for total, counted in groups.items()]


def _families(prepared: PreparedDags, row: bytearray) -> Iterable[tuple[int, frozenset[int]]]:
    parents = [prepared.closed.parents(v) for v in range(prepared.closed.n)]
    for (u, v), forward in zip(prepared.closed.open_edges(), row):
        parents[v if forward else u].append(u if forward else v)
    return enumerate(map(frozenset, parents))
