"""`posterior`: the posterior probability of each class, given a table and knowledge."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from mecenum_adapters import adapters
from mecenum_adapters.adapters import Source
from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.members import WholeClass, prepared_of
from mecenum_adapters.classes.opening import ClassOptions, allows_hidden
from mecenum_adapters.core.extension import undirect
from mecenum_adapters.core.kernel import BARRED
from mecenum_adapters.core.mcmc.runs import Arcs, Model
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.data.node_checks import check_nodes
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.ensembles.ensemble import Ensemble
from mecenum_adapters.effects.ensembles.learned import nearest_class
from mecenum_adapters.effects.ensembles.posterior import Posterior
from mecenum_adapters.effects.ensembles.sampling import Drawn, Effort, Kept, arrow_gap, draw_dags
from mecenum_adapters.effects.ensembles.scoring import ALL_CATEGORICAL, is_categorical, model_of
from mecenum_adapters.effects.result.answer import MISFIT
from mecenum_adapters.errors import ArgumentError, DataError, LimitError
from mecenum_adapters.graph import Graph, edge_text, from_marks, marked_edges
from mecenum_adapters.graph.closure import compelled_count, member_of
from mecenum_adapters.graph.lag_names import lag_advice
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.knowledge import KnowledgeLike, Lenient
from mecenum_adapters.knowledge.demands import loaded, tiers_of
from mecenum_adapters.knowledge.rules import arrow_rules
from mecenum_adapters.support.arguments import (
    check_positive,
    generator,
    suggests_keywords,
    whole_number,
)
from mecenum_adapters.support.choices import (
    Clusters,
    Experiments,
    FilePath,
    GraphLike,
    Kind,
    Layout,
    Missing,
    Names,
    Seed,
    TableLike,
    Target,
)
from mecenum_adapters.support.messages import collected_warnings, listing, warn

__all__ = ["PosteriorFit", "posterior", "source_for"]

MOST_NODES = 500
MOST_DRAWS = 100_000
_FAR_WORSE = 5  # A graph fits far worse if its log score is this far below that of every draw.


@suggests_keywords
def posterior(
    graph: Any,
    data: TableLike | None = None,
    *,
    cov: TableLike | FilePath | None = None,
    n: int | None = None,
    draws: int = 400,
    seed: Seed = None,
    knowledge: KnowledgeLike = None,
    edge_odds: float | None = None,
    effort: float = 1,
    missing: Missing = "raise",
    clusters: Clusters = None,
    experiments: Experiments = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    kind: Kind = "auto",
    to: Target | None = None,
    layout: Layout | None = None,
    names: Names = None,
) -> Posterior:
    """Draw classes from their posterior by MCMC. Pass the result to `estimate_effect` or `ida`.

    An all-categorical table is scored by BDeu, and any other by BGe, with indicators for levels.
    Both assume that there is no unmeasured confounder.

    Parameters
    ----------
    graph
        Gives the nodes, the members' container and one starting point; the weights do not depend
        on its edges. With None, the nodes are the table's columns and `given` is `best`.
    data, cov, n
        As for `ida`.
    draws
        How many DAGs are drawn. Each counts for its class.
    seed
        Fixes the result within one release, whatever `n_jobs` is.
    knowledge
        A DAG that breaks it has no weight, and each class is narrowed by it.
    edge_odds
        What each arrow multiplies a DAG's prior weight by. By default it starts at
        min(1, 2 / nodes), and rises if the data clearly show a denser graph.
    effort
        Scales the work that may be spent until the sampler converges.
    missing, clusters, experiments, n_jobs, progress
        As for `estimate_effect`.
    kind, to, layout, names
        As for `EquivalenceClass`.

    Returns
    -------
    Posterior
        `.classes`, `.weights`, `.given`, `.best`, `.disagreement` and `.edge_probabilities()`.

    Raises
    ------
    ArgumentError
        If the graph allows unmeasured confounders.
    DataError
        If a column is constant or collinear, holds dates or identifiers, or has a rare level.
    LimitError
        If there are more than 500 nodes, 100,000 draws or 100 levels of a column.

    Examples
    --------
    >>> cov = {"a": [1, 0, 1], "b": [0, 1, 1], "c": [1, 1, 3]}
    >>> posterior(None, cov=cov, n=500, seed=0).best.directed_edges
    (('a', 'c'), ('b', 'c'))
    """
    if whole_number("draws", draws, 1) > MOST_DRAWS:
        raise LimitError(f"draws is past the limit of {MOST_DRAWS:,}.")
    check_positive("effort", effort)
    if edge_odds is not None:
        check_positive("edge_odds", edge_odds)
    random = generator(seed)
    reading = ClassOptions(kind=kind, knowledge=knowledge, to=to, layout=layout, names=names)
    if isinstance(graph, WholeClass):
        reading = reading.inheriting(prepared_of(graph))
    sample = Sample(
        data=data,
        cov=cov,
        n=n,
        missing=missing,
        clusters=clusters,
        experiments=experiments,
        seed=int(random.integers(2**62)) if missing == "impute" else 0,
    )
    fit = PosteriorFit(graph, source_for(graph, sample, reading), sample, reading)
    for doubt in fit.identifiers:
        warn(doubt)
    result = fit.posterior(Effort(int(draws), effort, random, n_jobs, progress), edge_odds)
    for caution in result.cautions(sample):
        warn(caution)
    return result


class PosteriorFit:
    """A table and the knowledge about its nodes, from which a posterior is drawn.

    `graph` is the user's own object, or None. `data` has only the rows that are complete.
    """

    def __init__(
        self, graph: GraphLike, source: Source, sample: Sample, reading: ClassOptions
    ) -> None:
        self._graph = graph
        self._source = source
        self._sample = sample
        self.numbering = Numbering(source.graph.nodes)
        knowledge = loaded(reading.knowledge, self.numbering)
        self._reading = replace(reading, knowledge=knowledge)
        self._rules = arrow_rules(knowledge, self.numbering, source.former_names)
        self.tiers = tiers_of(knowledge, source)
        if knowledge is None and (advice := lag_advice(self.numbering.labels)):
            warn(advice)
        data = sample.bind(source, self.numbering.labels)
        self.identifiers = check_nodes(data) if isinstance(data, Observations) else []
        self.data = data.complete(range(len(data.labels)))

    @cached_property
    def model(self) -> Model:
        return model_of(self.data, self._rules)

    @cached_property
    def given(self) -> EquivalenceClass | None:
        """The class of the user's graph, repaired where it contradicts itself or the knowledge."""
        if self._graph is None:
            return None
        reading = self._reading
        if reading.knowledge is not None:
            reading = replace(reading, knowledge=Lenient(reading.knowledge))
        given, is_repaired = nearest_class(self._without_barred_edges(), reading)
        assert isinstance(given, EquivalenceClass)
        if reading.knowledge is None and not is_repaired:
            self._note_narrowing(prepared_of(given).closed)
        return given

    def posterior(
        self,
        effort: Effort,
        edge_odds: float | None = None,
        disagreement: Callable[[Kept], float] = arrow_gap,
    ) -> Posterior:
        model = self.model
        given = self.given
        start = None if given is None else tuple(member_of(prepared_of(given).closed).arcs())
        drawn = draw_dags(model, start, edge_odds, effort, disagreement)
        patterns: Counter[Graph] = Counter()
        for arcs, count in Counter(frozenset(draw.arcs) for draw in drawn.draws).items():
            patterns[self.numbering.pattern(self.closed(tuple(arcs)))] += count
        best = self._class_of(self.numbering.pattern(self.closed(drawn.best.arcs)))
        notes = [*_misfit(drawn), *self._dropped()]
        if is_categorical(self.data):
            notes.append(ALL_CATEGORICAL)
        return Posterior(
            sample=self._own_sample(),
            classes=[self._class_of(pattern) for pattern, _ in patterns.most_common()],
            weights=np.array([count / effort.draws for _, count in patterns.most_common()]),
            given=best if given is None else given,
            best=best,
            disagreement=drawn.disagreement,
            notes=notes,
            tiers=self.tiers,
            edge_odds=drawn.edge_odds,
        )

    def closed(self, arcs: Arcs) -> Pdag:
        """Find a DAG's class, narrowed by the knowledge and by the experiments.

        An experiment shows the direction of an edge if it sets just one of its ends, and then the
        two ends are scored on different rows.
        """
        graph = Pdag(self.model.n, [u for u, _ in arcs], [v for _, v in arcs], len(arcs))
        undirect(graph)
        sample_of = self.model.sample_of
        for u, v in arcs:
            if sample_of[u] != sample_of[v] or self._rules[v, u] == BARRED:
                graph.add(u, v)
        return graph

    def _class_of(self, pattern: Graph) -> EquivalenceClass:
        plain = replace(
            self._source,
            graph=pattern,
            preferred=(),
            required=(),
            has_slices=False,
            learned=False,
            undecided=(),
        )
        reading = self._reading
        with collected_warnings():  # Any warning about the nodes has been given already.
            return EquivalenceClass(
                plain, kind="pdag", to=reading.to, work_limit=reading.work_limit
            )

    def _own_sample(self) -> Sample:
        """Copy the user's objects, so that they may go on to change theirs."""
        sample = self._sample
        if sample.data is None:
            return replace(sample, cov=deepcopy(sample.table.cells), n=sample.size)
        data, clusters, experiments = deepcopy((sample.data, sample.clusters, sample.experiments))
        return replace(sample, data=data, clusters=clusters, experiments=experiments)

    def _dropped(self) -> list[str]:
        if not self.data.dropped:
            return []
        rows = self.data.n or 0
        return [
            f"The weights and the posterior range rest on the {rows:,} rows of "
            f"{rows + self.data.dropped:,} that are complete in all nodes."
        ]

    def _without_barred_edges(self) -> Source:
        """Remove the edges that the knowledge rules out in both directions."""
        graph = self._source.graph
        vertices = self.numbering.vertices
        is_ruled_out = (self._rules == BARRED) & (self._rules.T == BARRED)
        edges = list(marked_edges(graph))
        removed = [edge for edge in edges if is_ruled_out[vertices[edge[0]], vertices[edge[1]]]]
        if not removed:
            return self._source
        names = listing(edge_text(*edge) for edge in removed)
        warn(f"The knowledge rules out both directions of {names}, so the graph is taken without.")
        kept = [edge for edge in edges if edge not in removed]
        graph = from_marks(graph.nodes, kept, "pattern" if graph.undirected else graph.holds)
        return replace(self._source, graph=graph, preferred=(), learned=False, undecided=())

    def _note_narrowing(self, closed: Pdag) -> None:
        may_know = self._source.preferred or isinstance(self._graph, (WholeClass, Ensemble))
        if not may_know or compelled_count(closed) == closed.oriented:
            return
        if not self._source.experiments:
            warn(
                "This graph was narrowed by knowledge, which does not bind the posterior. Pass "
                "that as knowledge= too."
            )
        elif self._sample.experiments is None:
            warn(
                "This graph was narrowed by interventions=, which does not bind the posterior. "
                "Pass the experiments' rows too, and say what was set in each with experiments=."
            )


def source_for(graph: GraphLike, sample: Sample, reading: ClassOptions) -> Source:
    """Read the graph, with the names that the table has for its nodes."""
    if graph is None:
        sample.check_names()
        source = adapters.read(Graph(sample.columns), reading.layout, reading.to, reading.names)
    else:
        source = adapters.read(graph, reading.layout, reading.to, reading.names, reading.kind)
    if source.is_lagged:
        raise ArgumentError(
            "A posterior takes the rows as independent, but this graph has lags, so they are not. "
            "Pass it to mec.ida, with lag=."
        )
    if reading.names is None and (names := sample.names_for(source, sample.columns)):
        source = adapters.read(source, names=names)
    if allows_hidden(source, reading.kind):
        raise ArgumentError(
            "A posterior is over DAGs, but this graph allows unmeasured confounders. Use "
            "mec.bootstrap with FCI, or pass None as the graph to assume that there are none."
        )
    if source.library == "edges":
        source = _with_isolated(source, sample)
    if not source.graph.nodes:
        raise DataError("There are no nodes. Pass a table with columns.")
    if len(source.graph.nodes) > MOST_NODES:
        raise LimitError(
            f"{len(source.graph.nodes):,} nodes are past the limit of {MOST_NODES} for a "
            "posterior. Choose fewer columns, or use mec.bootstrap."
        )
    return source


def _with_isolated(source: Source, sample: Sample) -> Source:
    """Add the columns that an edge list cannot name, since the posterior may give them edges."""
    columns = sample.columns
    if not set(source.graph.nodes) < set(columns):
        return source
    others = listing(repr(name) for name in columns if name not in source.graph.nodes)
    warn(f"The columns {others} have no edge, and are taken as nodes. If they are none, drop them.")
    return adapters.with_nodes(source, columns)


def _misfit(drawn: Drawn) -> list[str]:
    """Give a note if the user's graph scores far below every draw.

    The best graph is no fair standard, since even the true graph scores some way below it.
    """
    if drawn.given_score is None or drawn.given_score > min(drawn.draws).score - _FAR_WORSE:
        return []
    gap = drawn.best.score - drawn.given_score
    return [f"{MISFIT}, by {gap:,.0f} in log score."]
