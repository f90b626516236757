"""The DAGs that a posterior is drawn over: a table's nodes, and the rules that knowledge sets."""

from __future__ import annotations

from collections.abc import Collection
from copy import deepcopy
from dataclasses import replace
from functools import cached_property

import numpy as np

from mecenum_adapters import adapters
from mecenum_adapters.adapters import Source
from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.members import WholeClass, from_prepared, prepared_of
from mecenum_adapters.classes.opening import ClassOptions, allows_hidden
from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.core.extension import undirect
from mecenum_adapters.core.kernel import BARRED
from mecenum_adapters.core.mcmc.runs import Arcs, Model
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.data.binding import Data, Sample, explaining_gaps, is_name
from mecenum_adapters.data.node_checks import check_nodes
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.weights import is_named_as_weights, note_weights
from mecenum_adapters.ensembles.ensemble import Ensemble
from mecenum_adapters.ensembles.learned import nearest_class
from mecenum_adapters.ensembles.scores import models_of
from mecenum_adapters.errors import ArgumentError, DataError, LimitError
from mecenum_adapters.graph import Graph, Node, edge_text, from_marks, marked_edges
from mecenum_adapters.graph.closure import compelled_count
from mecenum_adapters.graph.lag_names import lag_advice
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.knowledge import Knowledge, Lenient
from mecenum_adapters.knowledge.demands import loaded, mentioned, tiers_of
from mecenum_adapters.knowledge.rules import arrow_rules, as_knowledge
from mecenum_adapters.knowledge.statements import without
from mecenum_adapters.support.choices import (
    GraphLike,
)
from mecenum_adapters.support.messages import listing, warn
from mecenum_adapters.support.options import call, option

__all__ = ["SearchSpace", "source_for", "with_roles"]

MOST_NODES = 500


class SearchSpace:
    """A table and the knowledge about its nodes, from which a posterior is drawn.

    `graph` is the user's own object, or None.
    """

    def __init__(
        self,
        graph: GraphLike,
        source: Source,
        sample: Sample,
        reading: ClassOptions,
        score: str | None = None,
    ) -> None:
        self._graph = graph
        self._source = source
        self._sample = sample
        self._score = score
        self.numbering = Numbering(source.graph.nodes)
        knowledge = loaded(reading.knowledge, self.numbering)
        self._reading = replace(reading, knowledge=knowledge)
        self._rules = arrow_rules(knowledge, self.numbering, source.former_names)
        self.tiers = tiers_of(knowledge, source)
        self.knowledge = as_knowledge(self._rules, self.tiers, self.numbering)
        if knowledge is None and (advice := lag_advice(self.numbering.labels)):
            warn(advice)
        self.all_rows = sample.bind(source, self.numbering.labels)

    @cached_property
    def identifiers(self) -> list[str]:
        """Refuse columns that cannot be scored, and give a sentence on each likely identifier."""
        return check_nodes(self.all_rows) if isinstance(self.all_rows, Observations) else []

    @cached_property
    def data(self) -> Data:
        """The rows that are complete in all nodes, on which the graphs are scored."""
        return self.all_rows.complete(range(len(self.all_rows.labels)))

    @cached_property
    def models(self) -> dict[str, Model]:
        with explaining_gaps(self.data):
            return models_of(self.data, self._rules, self._score)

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

    def closed(self, arcs: Arcs) -> Pdag:
        """Find a DAG's class, narrowed by the knowledge and by the experiments."""
        tails, heads = zip(*arcs) if arcs else ((), ())
        graph = Pdag(len(self._rules), tails, heads, len(arcs))
        undirect(graph)
        for u, v in self._revealed.intersection(arcs):
            graph.add(u, v)
        return graph

    @cached_property
    def _revealed(self) -> set[tuple[int, int]]:
        """The arrows that all members of a class share, if one has them.

        An experiment shows the direction of an edge if it sets just one of its ends, and then the
        two ends are scored on different rows.
        """
        samples = np.array(next(iter(self.models.values())).sample_of)
        is_revealed = (samples[:, None] != samples) | (self._rules.T == BARRED)
        return {(u, v) for u, v in np.argwhere(is_revealed).tolist()}

    def class_of(self, closed: Pdag) -> EquivalenceClass:
        reading = self._reading
        prepared = PreparedDags(
            self._plain_source, self.numbering, closed, reading.to, reading.limit
        )
        return from_prepared(EquivalenceClass, prepared)

    @cached_property
    def _plain_source(self) -> Source:
        """The source of the classes, without what the user's learner said of its own graph."""
        if self._reading.to is not None:
            adapters.target(self._source, self._reading.to)
        return replace(self._source, required=(), has_slices=False)

    def inspect_weights(self, asked: Collection[Node] = ()) -> None:
        """Warn of a node that looks like sampling weights, unless the call has `asked` about it."""
        data = self.all_rows
        if isinstance(data, Observations) and data.weights is None:
            labels = enumerate(data.labels)
            named = [v for v, label in labels if is_named_as_weights(label) and label not in asked]
            note_weights(data.variables(named))

    def copied_sample(self) -> Sample:
        """Copy the user's objects, so that they may go on to change theirs."""
        sample = self._sample
        if sample.data is None:
            return replace(sample, cov=deepcopy(sample.table.cells), n=sample.size)
        names = "data", "clusters", "weights", "experiments"
        return replace(sample, **deepcopy({name: getattr(sample, name) for name in names}))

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
                f"that as {option('knowledge')} too."
            )
        elif self._sample.experiments is None:
            warn(
                "This graph was narrowed by interventions=, which does not bind the posterior. "
                "Pass the experiments' rows too, and say what was set in each with "
                f"{option('experiments')}."
            )


def with_roles(sample: Sample, reading: ClassOptions) -> tuple[Sample, ClassOptions]:
    """Make the clusters' column a node too if the knowledge names it, but never the weights'."""
    if reading.names is not None or sample.table.names == sample.columns:
        return sample, reading
    knowledge = loaded(reading.knowledge, Numbering(sample.columns))
    of_weights = {
        v for v in mentioned(knowledge) if is_name(sample.weights) and v == sample.weights
    }
    if of_weights and isinstance(knowledge, Knowledge):
        warn(f"{sample.weights!r} holds the weights, so the knowledge about it is left out.")
        knowledge = without(knowledge, of_weights)
    return sample.naming(mentioned(knowledge)), replace(reading, knowledge=knowledge)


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
            f"Pass it to {call('ida')}, with lag=."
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
