"""Reading any graph, as its keywords say, into a `Prepared` class."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from mecenum_adapters import adapters
from mecenum_adapters.classes.members import WholeClass, prepared_of
from mecenum_adapters.classes.prepared import Prepared
from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.classes.prepared_mags import PreparedMags
from mecenum_adapters.core.counting.posets import WORK_LIMIT
from mecenum_adapters.core.extension import topological_order, undirect
from mecenum_adapters.core.kernel import HEAD, TAIL
from mecenum_adapters.core.latent.projection import project
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.errors import ArgumentError, GraphError, KnowledgeError, NotExtendableError
from mecenum_adapters.graph import Edge, Graph, Node
from mecenum_adapters.graph.closure import maximal_orientation, member_of, reading
from mecenum_adapters.graph.lag_names import note_lags
from mecenum_adapters.graph.mag_problems import is_latent, recover
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.problems import not_extendable, summary
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.knowledge.demands import (
    apply_knowledge,
    apply_preferences,
    conflict_advice,
    known_marks,
    loaded,
    note_lost,
    with_tiers,
)
from mecenum_adapters.support.arguments import one_of, whole_number
from mecenum_adapters.support.choices import GraphLike, Kind, Layout, MagKind, Names, Target
from mecenum_adapters.support.messages import collected_warnings, listing, warn
from mecenum_adapters.support.options import call, option
from mecenum_adapters.support.runtime import COMPILED, note_work

__all__ = [
    "ClassOptions",
    "allows_hidden",
    "directed_anyway",
    "open_class",
    "open_dags",
    "open_mags",
]


@dataclass(kw_only=True)  # It is never changed, but a frozen one takes three times as long to make.
class ClassOptions:
    """The keywords of `EquivalenceClass` and `MagClass`."""

    kind: Kind | MagKind = "auto"
    knowledge: KnowledgeLike = None
    interventions: Iterable[Iterable[Node]] | None = None
    hidden: tuple[Node, ...] = ()
    to: Target | None = None
    layout: Layout | None = None
    work_limit: int | None = None
    names: Names = None

    @property
    def is_default(self) -> bool:
        given = (
            self.knowledge,
            self.interventions,
            self.to,
            self.layout,
            self.work_limit,
            self.names,
        )
        return self.kind == "auto" and not self.hidden and all(value is None for value in given)

    @property
    def limit(self) -> int:
        if self.work_limit is None:
            return WORK_LIMIT
        return whole_number("work_limit", self.work_limit)

    def inheriting(self, prepared: Prepared) -> "ClassOptions":
        """Take the container and the work limit from an existing class, unless they are given."""
        work_limit = prepared.work_limit if self.work_limit is None else self.work_limit
        return replace(self, to=self.to or prepared.to, work_limit=work_limit)


def allows_hidden(graph: GraphLike, kind: str) -> bool:
    """Say whether the graph allows unmeasured confounders, and so stands for MAGs."""
    if isinstance(graph, WholeClass):
        return isinstance(prepared_of(graph), PreparedMags)
    if kind == "auto":
        return is_latent(adapters.read(graph).graph)
    return kind in ("mag", "pag")


def open_class(graph: GraphLike, options: ClassOptions) -> PreparedDags | PreparedMags:
    """Return the MAGs of a graph that allows unmeasured confounders, and else its DAGs."""
    if not allows_hidden(graph, options.kind):
        return open_dags(graph, options)
    if options.interventions is not None:
        raise ArgumentError(
            "interventions= needs a DAG, but this graph allows unmeasured confounders."
        )
    return open_mags(graph, options)


def open_dags(graph: GraphLike, options: ClassOptions, *, is_ordered: bool = True) -> PreparedDags:
    """Prepare the class of DAGs that the graph stands for.

    An existing class is reused, with its counts, if the options change nothing. Counting needs no
    order of members, and is faster with `is_ordered=False`.
    """
    if isinstance(graph, WholeClass) and isinstance(known := prepared_of(graph), PreparedDags):
        if options.is_default:
            return known
        options = options.inheriting(known)
    source = adapters.read(graph, options.layout, options.to, options.names, options.kind)
    if options.to is not None:
        adapters.target(source, options.to)
    if source.is_lagged and options.kind == "dag":
        raise ArgumentError(
            f"{option('kind', 'dag')} would turn arrows back in time. Leave it out."
        )
    given = source.graph
    numbering = Numbering(given.nodes) if is_ordered else Numbering.unsorted(given)
    if not COMPILED:
        note_work(20 * (len(given.directed) + len(given.undirected)))
    closed = maximal_orientation(given, numbering, options.kind, options.interventions)
    if source.undecided and options.kind == "auto":
        _note_undecided(directed_anyway(source, closed, numbering))
    if options.knowledge is None and not source.lags:
        note_lags(numbering, closed)
    knowledge = None
    if options.knowledge is not None:
        knowledge = loaded(options.knowledge, numbering)
        apply_knowledge(knowledge, closed, numbering, source.former_names)
        source = with_tiers(source, knowledge)
    if options.interventions is not None:
        source = replace(source, experiments=True)
    elif source.learned and options.kind == "auto":
        _note_further_arrows(source, closed, numbering, knowledge)
    if source.preferred:
        apply_preferences(source.preferred, closed, numbering)
    if source.has_slices and closed.oriented < closed.m:
        u, v = numbering.edges(closed.open_edges())[0]
        raise GraphError(
            f"The edge {u} -- {v} of this dynamic network is undecided, and members would direct "
            f"it differently in each slice. Pass {option('kind', 'pdag')} for the network as it "
            f"is, or direct the edge with {option('knowledge')}."
        )
    is_asked = options.kind != "auto" or source.experiments
    is_widened = not is_asked and reading(given, "auto") == "dag"
    return PreparedDags(source, numbering, closed, options.to, options.limit, is_widened=is_widened)


def directed_anyway(source: adapters.Source, closed: Pdag, numbering: Numbering) -> list[Edge]:
    """List the edges that the learner left undecided, and that Meek's rules have directed."""
    vertices = numbering.vertices
    edges = {closed.find(vertices[u], vertices[v]) for u, v in source.undecided}
    return list(numbering.edges(closed.ends(e) for e in sorted(edges) if closed.points_to(e) >= 0))


def _note_further_arrows(
    source: adapters.Source, closed: Pdag, numbering: Numbering, knowledge: KnowledgeLike
) -> None:
    """Warn if a learner's result has arrows that neither a collider nor the knowledge explains."""
    explained = member_of(closed)
    undirect(explained)
    with collected_warnings():  # The knowledge has given its warnings already.
        apply_knowledge(knowledge, explained, numbering, source.former_names)
    if explained.oriented < closed.oriented:
        whole = "one of its members with " if source.graph.undirected else ""
        warn(
            "This result is no CPDAG: it has arrows that no collider explains. They are kept, as "
            f"is right if they come from knowledge or experiments; {option('kind', 'pdag')} "
            "confirms that. For the whole Markov equivalence class, pass "
            f"{whole}{option('kind', 'dag')}."
        )


def _note_undecided(arrows: list[Edge]) -> None:
    if arrows:
        warn(
            "The learner's tests left the direction of "
            f"{listing((f'{u} -> {v}' for u, v in arrows))} undecided. It is directed so here, as "
            "the other direction would add a collider, but that may be wrong. "
            f"{option('kind', 'pdag')} confirms it; {call('estimate_effect')} allows for both."
        )


def open_mags(graph: GraphLike, options: ClassOptions) -> PreparedMags:
    if isinstance(graph, WholeClass) and isinstance(known := prepared_of(graph), PreparedMags):
        if options.is_default:
            return known
        options = options.inheriting(known)
    source = adapters.read(graph, options.layout, options.to, options.names, options.kind)
    if source.is_lagged:
        raise ArgumentError("MAGs with lags are not supported. Use mec.EquivalenceClass.")
    to = adapters.container_for_mags(source, options.to)
    is_pag = _is_pag(source.graph, options.kind)
    if options.hidden:
        source = replace(source, graph=_projected(source.graph, options.hidden, is_pag))
    numbering = Numbering(source.graph.nodes)
    mags, problems, notes = recover(source.graph, numbering, options.limit, is_pag=is_pag)
    if mags is None and is_pag:
        raise NotExtendableError(
            f"This PAG stands for no class of MAGs:{summary(problems)}\nFCI gives such graphs on "
            f"finite data. {call('repair', '(graph)')} finds the nearest one that does."
        )
    if mags is None:
        raise NotExtendableError(
            f"This graph is not a MAG without selection bias:{summary(problems)}"
        )
    if notes and not source.settled:
        warn(" ".join(notes))
    knowledge = loaded(options.knowledge, numbering)
    prepared = PreparedMags(with_tiers(source, knowledge), numbering, mags, to)
    _narrow(prepared, knowledge)
    _prefer(prepared)
    return prepared


def _is_pag(graph: Graph, kind: str) -> bool:
    one_of("kind", kind, ("auto", "mag", "pag"))
    if kind == "mag" and graph.has_circles:
        raise ArgumentError(
            f"{option('kind', 'mag')} needs a graph without circle marks. Use "
            f"{option('kind', 'pag')}."
        )
    if kind == "auto":
        return graph.has_circles or graph.holds == "pag"
    return kind == "pag"


def _narrow(prepared: PreparedMags, knowledge: KnowledgeLike) -> None:
    rules = known_marks(
        knowledge, prepared.mags.whole, prepared.numbering, prepared.source.former_names
    )
    with prepared.counting():
        enough = prepared.mags.narrow(tuple(rules))
    if enough:
        rule = list(rules.values())[enough - 1]
        others = " with those before it" if enough > 1 else ""
        raise KnowledgeError(
            f"No MAG of the class satisfies the rule {rule}{others}. {conflict_advice()}"
        )


def _prefer(prepared: PreparedMags) -> None:
    """Apply a learner's own knowledge, unless the graph overrules it or a node is hidden."""
    vertices = prepared.numbering.vertices
    whole = prepared.mags.whole
    required = set(prepared.source.required)
    lost = []
    for u, v in prepared.source.preferred:
        if u not in vertices or v not in vertices:
            continue
        marks = [(whole.slot(vertices[v], vertices[u]), HEAD)]
        if (u, v) in required:
            marks.append((whole.slot(vertices[u], vertices[v]), TAIL))
        with prepared.counting():
            if prepared.mags.narrow(tuple(marks)):
                lost.append((u, v))
    note_lost(lost)


def _projected(dag: Graph, hidden: tuple[Node, ...], is_pag: bool) -> Graph:
    if is_pag or dag.undirected or dag.bidirected:
        raise ArgumentError("hidden= needs a DAG, with a node for each unmeasured confounder.")
    numbering = Numbering(dag.nodes)
    unseen = {numbering.vertex(v, "hidden=") for v in hidden}
    numbered = numbering.pdag(dag)
    if numbered.m < len(dag.directed) or len(topological_order(numbered)) < numbered.n:
        raise not_extendable(dag)
    directed, bidirected = map(numbering.edges, project(numbered, unseen))
    nodes = [v for v in dag.nodes if numbering.vertices[v] not in unseen]
    return Graph(nodes, directed, bidirected=bidirected, holds="mag")
