"""A class of Markov equivalent maximal ancestral graphs, from a MAG, a DAG or a PAG."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from mecenum_adapters import adapters
from mecenum_adapters.adapters.row_kernels import flattened
from mecenum_adapters.classes.display import class_html
from mecenum_adapters.classes.members import Members
from mecenum_adapters.classes.prepared_mags import PreparedMags
from mecenum_adapters.core.counting.posets import WORK_LIMIT, OverBudget
from mecenum_adapters.core.extension import topological_order
from mecenum_adapters.core.latent.projection import project
from mecenum_adapters.errors import ArgumentError, KnowledgeError, NotExtendableError
from mecenum_adapters.graph import Edge, Graph, Node
from mecenum_adapters.graph.mag_problems import is_latent, recover
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.problems import not_extendable, summary
from mecenum_adapters.knowledge.demands import known_marks
from mecenum_adapters.support.arguments import collection, one_of, suggests_keywords, whole_number
from mecenum_adapters.support.choices import Container, Layout, MagKind, Names
from mecenum_adapters.support.messages import plural, warn

__all__ = ["MagClass", "allows_hidden", "enumerate_mags", "prepare_mags"]


class MagClass(Members):
    """The MAGs without selection bias that a graph stands for, as a lazy sequence.

    Parameters
    ----------
    graph
        A PAG such as the result of causal-learn's `fci`, a MAG, or a DAG. Marks of a PAG that
        follow from none of its colliders are taken as knowledge, with a warning.
    kind
        `"mag"` or `"pag"`. `"auto"` says `"pag"` if there are circles or the container says so.
    knowledge
        As for `EquivalenceClass`. A tier puts a head at the later node, a forbidden `(a, b)` a head
        at a, and a required `(a, b)` makes a -> b.
    hidden
        Nodes of a DAG that are not observed.
    to, layout
        The members' container, as in `convert`. By default that of the input, or `"graph"` if
        that cannot hold a bidirected edge.
    work_limit
        The most steps spent on counting.
    names
        New labels for the nodes, as in `convert`.

    Raises
    ------
    NotExtendableError
        If the graph is not ancestral or not maximal, has selection-bias edges, or is a PAG
        whose marks no MAG has.

    >>> mags = MagClass([("a", "c"), ("u", "c"), ("u", "b")], hidden=["u"])
    >>> mags.size, mags.pag.partially_directed
    (4, (('a', 'c'), ('b', 'c')))
    """

    def __init__(
        self,
        graph: Any,
        *,
        kind: MagKind = "auto",
        knowledge: Any = None,
        hidden: Iterable[Node] = (),
        to: Container | None = None,
        layout: Layout | None = None,
        work_limit: int | None = None,
        names: Names = None,
    ) -> None:
        prepared = prepare_mags(graph, kind, knowledge, hidden, to, layout, work_limit, names)
        super().__init__(prepared, None)

    def _as_source(self) -> adapters.Source:
        return self._prepared.as_source()

    @property
    def nodes(self) -> tuple[Node, ...]:
        return self._prepared.source.graph.nodes

    @property
    def pag(self) -> Graph:
        """Every mark that all members share, and circles for the others."""
        return self._prepared.graph

    @property
    def circles(self) -> tuple[Edge, ...]:
        """The columns of `batches`: true for `(u, v)` means a head at v, and false a tail."""
        mags = self._prepared.mags
        return self._prepared.numbering.edges(mags.whole.ends(i)[::-1] for i in mags.circles)

    def edge_probabilities(self) -> dict[Edge, Fraction]:
        """For each arrow u -> v that some member has, the exact share of members that have it."""
        prepared, shares = self._prepared, dict.fromkeys(self.pag.directed, Fraction(1))
        with prepared.counting():
            for slot, count, total in prepared.mags.tail_shares():
                (arrow,) = prepared.numbering.edges([prepared.mags.whole.ends(slot)])
                shares[arrow] = Fraction(count, total)
        return shares

    def _heading(self) -> str:
        try:
            # Showing a class must be quick.
            limit = min(self._prepared.work_limit, 100_000)
            size = plural(self._prepared.mags.size_within(limit), "MAG")
        except OverBudget:
            size = "MAGs"
        return f"MagClass of {size} on {plural(len(self.nodes), 'node')}"

    def __repr__(self) -> str:
        circles = len(self.pag.partially_directed) + 2 * len(self.pag.nondirected)
        return f"<{self._heading()}, with {plural(circles, 'circle')}>"

    def _repr_html_(self) -> str:
        return class_html(self._heading(), self.pag)


@suggests_keywords
def enumerate_mags(
    graph: Any,
    *,
    max_mags: int | None = None,
    kind: MagKind = "auto",
    knowledge: Any = None,
    hidden: Iterable[Node] = (),
    to: Container | None = None,
    layout: Layout | None = None,
    work_limit: int | None = None,
    names: Names = None,
) -> Iterator[Any]:
    """Every MAG of the class, once each, lazily and in flat memory, up to `max_mags`.

    Consecutive MAGs differ in at most three edges. Takes the keywords of `MagClass`.

    >>> [(mag.directed, mag.bidirected) for mag in enumerate_mags([("a", "b")])]
    [((('a', 'b'),), ()), ((('b', 'a'),), ()), ((), (('a', 'b'),))]
    """
    limit = None if max_mags is None else whole_number("max_mags", max_mags)
    prepared = prepare_mags(graph, kind, knowledge, hidden, to, layout, work_limit, names)
    return flattened(prepared.build, prepared.walk(limit))


def allows_hidden(graph: Any, kind: str) -> bool:
    """Whether a call that takes both kinds of class should read this as MAGs."""
    if isinstance(graph, Members):
        return isinstance(graph, MagClass)
    return kind in ("mag", "pag") or (kind == "auto" and is_latent(adapters.read(graph).graph))


def prepare_mags(
    graph: Any,
    kind: str,
    knowledge: Any,
    hidden: Iterable[Node],
    to: Container | None,
    layout: Layout | None,
    work_limit: int | None,
    names: Names,
) -> PreparedMags:
    hidden = collection("hidden", hidden)
    if isinstance(graph, MagClass):
        options = knowledge, to, layout, work_limit, names
        if kind == "auto" and not hidden and all(option is None for option in options):
            return graph._prepared
        to = to or graph._prepared.to
        work_limit = graph._prepared.work_limit if work_limit is None else work_limit
    source = adapters.read(graph, layout, to, names)
    to = adapters.container_for_mags(source, to)
    if one_of("kind", kind, ("auto", "mag", "pag")) == "mag" and source.graph.has_circles:
        raise ArgumentError("kind='mag' needs a graph without circle marks. Use kind='pag'.")
    given = source.graph
    is_pag = given.has_circles or kind == "pag" or (kind == "auto" and given.holds == "pag")
    if hidden:
        source = replace(source, graph=_projected(given, hidden, is_pag))
    numbering = Numbering(source.graph.nodes)
    limit = WORK_LIMIT if work_limit is None else whole_number("work_limit", work_limit)
    mags, problems, notes = recover(source.graph, numbering, is_pag, limit)
    if mags is None:
        raise NotExtendableError(
            f"This PAG stands for no class of MAGs:{summary(problems)}\nFCI gives such graphs on "
            "finite data. mec.repair(graph) finds the nearest one that does."
            if is_pag
            else f"This graph is not a MAG without selection bias:{summary(problems)}"
        )
    if notes and not source.settled:
        warn(" ".join(notes))
    prepared = PreparedMags(source, numbering, mags, to)
    rules = known_marks(knowledge, mags.whole, numbering)
    with prepared.counting():
        if enough := mags.narrow(tuple(rules)):
            raise KnowledgeError(
                f"No MAG of the class satisfies the rule {list(rules.values())[enough - 1]}"
                f"{' with those before it' * (enough > 1)}. Drop or correct a rule, or call "
                "mec.repair(graph, knowledge=...) if the graph is at fault."
            )
    return prepared


def _projected(dag: Graph, hidden: tuple[Node, ...], is_pag: bool) -> Graph:
    if is_pag or dag.undirected or dag.bidirected:
        raise ArgumentError("hidden= needs a DAG, with a node for each hidden cause.")
    numbering = Numbering(dag.nodes)
    unseen, numbered = {numbering.vertex(v, "hidden=") for v in hidden}, numbering.pdag(dag)
    if numbered.m < len(dag.directed) or len(topological_order(numbered)) < numbered.n:
        raise not_extendable(dag)
    directed, bidirected = map(numbering.edges, project(numbered, unseen))
    nodes = [v for v in dag.nodes if numbering.vertices[v] not in unseen]
    return Graph(nodes, directed, (), bidirected, holds="mag")
