"""The nearest graph that represents a DAG."""

from dataclasses import dataclass, field, replace
from functools import cache
from math import log
from typing import Any, NamedTuple

from mecenum_adapters import adapters
from mecenum_adapters.adapters import Source
from mecenum_adapters.core.obstacles import cycle_edges, directed_cycles
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.repair.marking import Marking
from mecenum_adapters.core.repair.nearest import Score, mend
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.data.moments import Moments
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.errors import ArgumentError, KnowledgeError, LimitError
from mecenum_adapters.graph import Edge, Graph, Node, link_text, marked_edges
from mecenum_adapters.graph.closure import closed_pattern
from mecenum_adapters.graph.mag_problems import as_kind, is_latent
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.window import timed
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.knowledge.demands import Demand, demands, loaded, with_tiers
from mecenum_adapters.support.choices import (
    Kind,
    Layout,
    MagKind,
    Missing,
    Names,
    TableLike,
    Target,
)
from mecenum_adapters.support.messages import listing, plural
from mecenum_adapters.support.pickling import storable
from mecenum_adapters.support.runtime import note_work
from mecenum_adapters.validity.pag_repair import repair_pag

__all__ = ["Change", "Repair", "proof", "repair"]

MOST_TRIPLES = 5_000_000  # This limits the pairs of edges that share a node.


@storable("u v before after")
class Change(NamedTuple):
    """The edge between u and v, with its marks `before` and `after`, such as "->" and "--"."""

    u: Node
    v: Node
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.u} {self.before} {self.v} becomes {self.u} {self.after} {self.v}"


@storable("graph changes exact source")
@dataclass(frozen=True, eq=False)
class Repair:
    """The result of `repair`: the `graph`, its `changes`, and `exact` if they are the fewest.

    It can stand in for its graph in any call.
    """

    graph: Any
    changes: list[Change]
    exact: bool
    _source: adapters.Source = field(repr=False)

    def __mec_source__(self) -> adapters.Source:
        return self._source

    def __getstate__(self) -> dict[str, object]:
        outcome = {"graph": self.graph, "changes": self.changes, "exact": self.exact}
        return {**outcome, "source": self._source}

    @classmethod
    def _restored(cls, source: adapters.Source, **public: Any) -> "Repair":
        return cls(**public, _source=source)

    def __repr__(self) -> str:
        listed = f" ({proof(self)}): {listing(self.changes, glue='; ')}" if self.changes else ""
        return f"<Repair with {plural(len(self.changes), 'change')}{listed}>"


def proof(mended: Repair) -> str:
    return "the fewest possible" if mended.exact else "perhaps not the fewest"


def repair(
    graph: Any,
    *,
    knowledge: KnowledgeLike = None,
    data: "TableLike | None" = None,
    missing: Missing = "raise",
    kind: Kind | MagKind = "auto",
    to: Target | None = None,
    layout: Layout | None = None,
    names: Names = None,
) -> Repair:
    """Return the CPDAG on the same skeleton that changes the marks of the fewest edges.

    A graph that already represents a DAG comes back unchanged, but for what `knowledge` orients.

    For a PAG or a MAG, the result is the PAG of the MAG on the same skeleton that contradicts the
    fewest marks, where a new unshielded collider counts as one.

    Parameters
    ----------
    knowledge
        As for `EquivalenceClass`. The result is then an MPDAG that respects it.
    data, missing
        Numeric observations. The Gaussian BIC then chooses among equally small repairs.
    kind
        `"pag"` or `"mag"` for a graph that allows unmeasured confounders, and has no circle to show
        it.
    to, layout, names
        As in `convert`. The result's container is by default that of the input.

    Returns
    -------
    Repair
        `.graph`, `.changes` and `.exact`. It stands in for its graph in any call.

    Raises
    ------
    KnowledgeError
        If no graph on this skeleton satisfies the knowledge.
    LimitError
        If the graph is too dense.

    Examples
    --------
    >>> repair(Graph(directed=[("a", "b"), ("d", "c")], undirected=[("b", "c")]))
    <Repair with 2 changes (the fewest possible): a -> b becomes a -- b; d -> c becomes d -- c>
    """
    source = adapters.read(graph, layout, to, names, kind)
    single, doubled = _without_doubles(as_kind(source.graph, kind))
    source = replace(source, graph=single)
    if knowledge is not None:
        knowledge = loaded(knowledge, Numbering(single.nodes))
    if is_latent(single):
        if data is not None:
            raise ArgumentError("data= breaks ties between CPDAGs only. Leave it out for a PAG.")
        to = adapters.container_for_mags(source, to)
        source, changes, exact = _repair_marks(source, knowledge)
    else:
        adapters.target(source, to)
        if source.is_lagged and data is not None:
            raise ArgumentError("data= takes rows as independent. Leave it out for a time series.")
        sample = None if data is None else Sample(data=data, missing=missing).without_imputing()
        source, changes, exact = _repair_pattern(source, knowledge, sample)
    source = with_tiers(source, knowledge)
    changes += [Change(u, v, "<->", _link_between(source.graph, u, v)) for u, v in doubled]
    return Repair(adapters.target(source, to).build(source.graph, source), changes, exact, source)


def _without_doubles(graph: Graph) -> tuple[Graph, list[Edge]]:
    """Remove each bidirected edge that runs beside another edge, as in an ADMG, and list them."""
    if not graph.bidirected:
        return graph, []
    others = {frozenset((u, v)) for u, v, marks in marked_edges(graph) if marks != ">>"}
    doubled = [edge for edge in graph.bidirected if frozenset(edge) in others]
    single = tuple(edge for edge in graph.bidirected if frozenset(edge) not in others)
    return replace(graph, bidirected=single), doubled


def _link_between(graph: Graph, u: Node, v: Node) -> str:
    a, _, marks = next(edge for edge in marked_edges(graph) if {edge[0], edge[1]} == {u, v})
    return link_text(marks if a == u else marks[::-1])


def _repair_marks(source: Source, knowledge: KnowledgeLike) -> tuple[Source, list[Change], bool]:
    given = source.graph
    numbering = Numbering(given.nodes)
    _check_size(numbering.pdag(Graph(given.nodes, undirected=(e[:2] for e in marked_edges(given)))))
    pag, changes, exact = repair_pag(given, numbering, knowledge, source.former_names)
    source = replace(source, graph=pag, settled=source.settled or pag is not given)
    return source, [Change(*change) for change in changes], exact


def _repair_pattern(
    source: Source, knowledge: KnowledgeLike, sample: Sample | None
) -> tuple[Source, list[Change], bool]:
    given = source.graph
    numbering = Numbering(given.nodes)
    marked = numbering.pdag(given)
    data = None if sample is None else sample.observations(source, numbering.labels)
    wanted = list(demands(knowledge, marked, numbering, source.former_names))
    result = closed_pattern(given, numbering)
    exact = True
    if result is None or not all(result.add(u, v) for u, v, *_ in wanted):
        _check_size(marked)
        if source.is_lagged:
            wanted += _forward_in_time(given, numbering)
        _check_demands(wanted, marked.n)
        marking = Marking(marked, {(u, v): v for u, v, *_ in wanted})
        exact = mend(marking, None if data is None else _bic(data, marked))
        result = marking.pdag()
    elif knowledge is None:
        return source, [], exact
    source = replace(
        source, graph=numbering.pattern(result), ambiguous=False, learned=False, undecided=()
    )
    return source, _changes(given, result, numbering), exact


def _forward_in_time(window: Graph, numbering: Numbering) -> list[Demand]:
    steps = dict(zip(window.nodes, timed(window.nodes)))
    vertices = numbering.vertices
    arrows = [(u, v) for u, v in window.directed if steps[u][1] < 0]
    return [Demand(vertices[u], vertices[v], f"{u} before {v}") for u, v in arrows]


def _check_size(graph: Pdag) -> None:
    triples = sum(len(graph.neighbours(v)) ** 2 for v in range(graph.n)) // 2
    if triples > MOST_TRIPLES:
        raise LimitError(
            f"This graph has {triples:,} pairs of edges that share a node, past repair's limit of "
            f"{MOST_TRIPLES:,}. Learn a sparser graph, or repair a part of it."
        )
    note_work(100 * triples)


def _check_demands(wanted: list[Demand], n: int) -> None:
    rules = {(u, v): rule for u, v, rule, _ in wanted}
    if cycle := next(iter(directed_cycles(n, rules)), None):
        raise KnowledgeError(
            "No DAG on this skeleton satisfies these rules together: "
            f"{listing((rules[arc] for arc in cycle_edges(cycle)), glue='; ')}. Drop one of them."
        )


def _bic(data: Observations, graph: Pdag) -> Score:
    """Make the Gaussian BIC, without the penalty, which all DAGs on one skeleton share."""
    joined = [v for v in range(graph.n) if graph.neighbours(v)]
    data.matching.places(joined)  # An absent column is reported before the search starts.
    data = data.complete(joined)

    @cache
    def moments(v: int) -> Moments:
        family = [v, *graph.neighbours(v)]
        return data.moments(family, (), family)

    @cache
    def score(v: int, parents: frozenset[int]) -> float:
        return data.n * log(moments(v).noise(v, parents))

    return score


def _changes(given: Graph, result: Pdag, numbering: Numbering) -> list[Change]:
    found: dict[tuple[int, int], list[tuple[int, int, str]]] = {}
    for a, b, marks in marked_edges(given):
        u = numbering.vertices[a]
        v = numbering.vertices[b]
        pair = min(u, v), max(u, v)
        found.setdefault(pair, []).append((u, v, marks) if marks == "->" else (*pair, marks))
    changes = []
    for pair in sorted(found):
        u, v, marks = found[pair][0] if len(found[pair]) == 1 else (*pair, ">>")
        before = link_text(marks)
        after = {v: "->", u: "<-"}.get(result.points_to(result.find(u, v)), "--")
        if before != after:
            changes.append(Change(numbering.labels[u], numbering.labels[v], before, after))
    return changes
