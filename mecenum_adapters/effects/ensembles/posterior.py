"""Weighing every class by how well it fits the data."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from dataclasses import fields, replace
from functools import cache, partial
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from mecenum_adapters import adapters
from mecenum_adapters.adapters import Source
from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.members import WholeClass, prepared_of
from mecenum_adapters.classes.opening import ClassOptions, allows_hidden
from mecenum_adapters.core.extension import undirect
from mecenum_adapters.core.kernel import BARRED
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.sampling.runs import Arcs, Model
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.data.columns import Floats
from mecenum_adapters.effects.analysis import Analysis, on_dags
from mecenum_adapters.effects.analysis.by_cause import RowsByCause
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.analysis.direct import arrow_bands
from mecenum_adapters.effects.analysis.screening import Columns, range_columns
from mecenum_adapters.effects.ensembles.ensemble import Draw, Ensemble, Weighted
from mecenum_adapters.effects.ensembles.learned import nearest_class
from mecenum_adapters.effects.ensembles.mixture import mixture_range
from mecenum_adapters.effects.ensembles.model import arrow_rules, model_of
from mecenum_adapters.effects.ensembles.sampling import AGREEMENT, Drawn, draw_dags
from mecenum_adapters.effects.estimators import Estimator
from mecenum_adapters.effects.result.answer import Range
from mecenum_adapters.effects.result.bands import Bands
from mecenum_adapters.errors import ArgumentError, DataError, LimitError
from mecenum_adapters.graph import Edge, Graph
from mecenum_adapters.graph.closure import compelled_count, member_of
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.knowledge import KnowledgeLike, Lenient
from mecenum_adapters.support.arguments import generator, suggests_keywords, whole_number
from mecenum_adapters.support.choices import (
    FilePath,
    Kind,
    Layout,
    Missing,
    Names,
    Seed,
    TableLike,
    Target,
)
from mecenum_adapters.support.messages import listing, plural, warn
from mecenum_adapters.support.parallel import workers
from mecenum_adapters.support.pickling import State, storable

__all__ = ["Posterior", "posterior"]

MOST_NODES = 500
MOST_DRAWS = 100_000
_FAR_WORSE = 5  # in log score, below the worst DAG drawn
_DENSE = 4  # edges at a node, on average
_CLUSTERED = "The weights take rows as independent, so with clusters this range is too narrow."


@storable("sample classes weights given best disagreement notes")
class Posterior(Ensemble):
    """What `posterior` returns. It stands for `given` in any call.

    Attributes
    ----------
    classes, weights
        The distinct classes drawn, heaviest first, and their shares of the draws.
    given, best
        The class passed in, repaired if need be, and the best-scoring class met.
    disagreement
        The largest gap between the arrow probabilities of two independent runs.
    notes
        What a reader of any range must be told.
    """

    def __init__(
        self,
        *,
        sample: Sample,
        classes: list[EquivalenceClass],
        weights: Floats,
        given: EquivalenceClass,
        best: EquivalenceClass,
        disagreement: float,
        notes: Sequence[str],
    ) -> None:
        self.sample = sample
        self.classes = classes
        self.weights = weights
        self._given = given
        self.best = best
        self.disagreement = disagreement
        self.notes = notes

    def __getstate__(self) -> State:
        sample = {field.name: getattr(self.sample, field.name) for field in fields(Sample)}
        return vars(self) | {"sample": sample, "given": self.given}

    @classmethod
    def _restored(cls, sample: State, **state: Any) -> Posterior:
        return cls(sample=Sample(**sample), **state)

    @property
    def given(self) -> EquivalenceClass:
        return self._given

    def edge_probabilities(self) -> dict[Edge, float]:
        """For each arrow, its exact share of a class's members, weighted over the classes."""
        total: dict[Edge, float] = {}
        for members, weight in zip(self.classes, self.weights.tolist()):
            for edge, share in members.edge_probabilities().items():
                total[edge] = total.get(edge, 0) + weight * share
        return {edge: min(total[edge], 1.0) for edge in sorted(total, key=lambda e: -total[e])}

    def sample_for(self, sample: Sample, reading: ClassOptions) -> Sample:
        """Other data may stand in for its own, such as the same rows with a column of clusters."""
        if not reading.is_default:
            raise ArgumentError(
                "A posterior brings its classes. Pass knowledge=, names= and the like to "
                "posterior itself."
            )
        own = self.sample
        if own.missing == "drop":
            sample = replace(sample, missing="drop")
        if sample.data is None and sample.cov is None:
            sample = replace(sample, data=own.data, cov=own.cov)
        if sample.cov is not None and sample.n is None:
            sample = replace(sample, n=own.n)
        if sample.size != own.size:
            raise DataError("The data must have the rows of the posterior. Or leave them out.")
        return sample

    def draws(self, estimator: Estimator) -> Iterator[Draw]:
        for members, weight in zip(self.classes, self.weights.tolist()):
            yield Draw(members, weight, estimator)

    def cautions(self, sample: Sample) -> list[str]:
        cautions = [] if self.disagreement <= AGREEMENT else [_unsettled(self.disagreement)]
        return cautions if sample.clusters is None else [*cautions, _CLUSTERED]

    def omission(self, failures: list[tuple[float, DataError]]) -> str:
        lost = sum(weight for weight, _ in failures)
        return f"The posterior range leaves out {lost:.1%} of the weight. {failures[0][1]}"

    def screened_ranges(
        self, given: Analysis, columns: Columns, screen: Callable[[Analysis], Columns]
    ) -> list[Range]:
        """A mixture needs every case of every class, so it takes one x of the table at a
        time.
        """
        cases = RowsByCause(given)
        is_empty = np.isnan(columns["lowest"])
        starts = np.flatnonzero(np.diff(columns["x"])) + 1
        spans = []
        for places in np.split(np.arange(len(is_empty)), starts):
            ends = np.full((2, len(places)), np.nan)
            filled = ~is_empty[places]
            if filled.any():
                x = int(columns["x"][places[0]])
                ask = partial(cases.bands, x=x, ys=columns["y"][places[filled]])
                drawn = self.answers(given.estimator, ask)
                span = self.range_of(ask(given), drawn, given.options.level)
                ends[:, filled] = span.lower, span.upper
            spans.append(Range(kind="posterior", lower=ends[0], upper=ends[1], graphs=0))
        return spans

    def arrow_columns(self, given: DagAnalysis, arrows: list[Edge]) -> Columns:
        """Give each arrow's probability, and the range of its coefficient where it is present."""
        estimate = cache(given.estimator.estimate)  # Most classes share their parent sets.

        def ask(analysis: Analysis) -> dict[Edge, tuple[float, Bands]]:
            return arrow_bands(on_dags(analysis, "Direct effects"), arrows, estimate)

        drawn = list(self.answers(given.estimator, ask))
        unknown = Bands.between(np.array([np.nan]), np.array([np.nan]))
        spans = []
        for arrow in arrows:
            having = [(weight, *found[arrow]) for weight, found in drawn if arrow in found]
            weighted = [(weight * share, bands) for weight, share, bands in having]
            spans.append(self.range_of(unknown, weighted, given.options.level))
        probabilities = self.edge_probabilities()
        probability = np.array([probabilities.get(arrow, 0.0) for arrow in arrows])
        return {"probability": probability} | range_columns(spans)

    def range_of(self, given: Bands, drawn: Weighted, level: float) -> Range:
        """Return a credible range. The given class has no say beyond its weight."""
        pairs = list(drawn)
        if not pairs:
            unknown = np.full(len(given.has_zero), np.nan)
            return Range(kind="posterior", lower=unknown, upper=unknown, graphs=0)
        weights = np.array([weight for weight, _ in pairs])
        weights /= weights.sum()
        classes = [bands for _, bands in pairs]
        lower, upper = mixture_range(weights, classes, level)
        lowest, highest = np.swapaxes([bands.bounds() for bands in classes], 0, 1)
        return Range(
            kind="posterior",
            lower=lower,
            upper=upper,
            graphs=len(classes),
            notes=self.notes,
            positive=weights @ (lowest > 0),
            negative=weights @ (highest < 0),
        )

    def __repr__(self) -> str:
        classes = f"{len(self.classes):,} class{'' if len(self.classes) == 1 else 'es'}"
        heading = (
            f"Posterior over {classes} on {plural(len(self.given.nodes), 'node')}; the heaviest "
            f"has {self.weights[0]:.1%} of the weight. The runs differ by {self.disagreement:.2f}."
        )
        return "\n  ".join([heading, *self.cautions(self.sample), *self.notes])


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
    n_jobs: int | None = None,
    progress: bool = False,
    kind: Kind = "auto",
    to: Target | None = None,
    layout: Layout | None = None,
    names: Names = None,
) -> Posterior:
    """Draw classes in proportion to how well they fit. Pass the result to `ida` for a range.

    Numbers are scored by BGe, and an all-categorical table by BDeu. Both take the rows as
    independent, and no common cause as hidden.

    Parameters
    ----------
    graph
        Gives the nodes, the members' container and one starting point; the weights do not depend
        on its edges. With None, the nodes are the table's columns and `given` is `best`.
    data, cov, n, missing
        As for `ida`. Under `"drop"`, the weights rest on the rows that are complete in all nodes.
    draws
        How many DAGs are drawn. Each counts for its class.
    seed
        Fixes the result, whatever `n_jobs` is, with or without compiled kernels.
    knowledge
        A DAG that breaks it has no weight, and each class is narrowed by it.
    edge_odds
        What each arrow multiplies a DAG's prior weight by; by default min(1, 2 / nodes).
    effort
        Scales the work that may be spent until the sampler converges.
    n_jobs, progress
        The processes that joblib uses, of which four can be kept busy, and a bar.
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
        If the table mixes numbers and levels, or has constant or collinear columns.
    LimitError
        Past 500 nodes, 100,000 draws or 100 levels of a column.

    Examples
    --------
    >>> cov = {"a": [1, 0, 1], "b": [0, 1, 1], "c": [1, 1, 3]}
    >>> posterior(None, cov=cov, n=500, seed=0).best.directed_edges
    (('a', 'c'), ('b', 'c'))
    """
    if whole_number("draws", draws, 1) > MOST_DRAWS:
        raise LimitError(f"draws is past the limit of {MOST_DRAWS:,}.")
    _check_positive("effort", effort)
    if edge_odds is not None:
        _check_positive("edge_odds", edge_odds)
    random = generator(seed)
    n_jobs = workers(n_jobs, 1, "posterior")
    reading = ClassOptions(kind=kind, knowledge=knowledge, to=to, layout=layout, names=names)
    if isinstance(graph, WholeClass):
        reading = reading.inheriting(prepared_of(graph))
    sample = Sample(data=data, cov=cov, n=n, missing=missing)
    source = _source_for(graph, sample, reading)
    numbering = Numbering(source.graph.nodes)
    odds = min(1, 2 / len(numbering.labels)) if edge_odds is None else edge_odds
    rules = arrow_rules(knowledge, numbering, source.former_names)
    model = model_of(sample.bind(source, numbering.labels), rules, odds)
    given = None if graph is None else _given_class(graph, source, reading)
    drawn = draw_dags(
        model,
        None if given is None else tuple(member_of(prepared_of(given).closed).arcs()),
        draws=int(draws),
        effort=effort,
        generator=random,
        n_jobs=n_jobs,
        progress=progress,
    )
    if drawn.disagreement > AGREEMENT:
        warn(_unsettled(drawn.disagreement))
    density = _density(drawn, model) if edge_odds is None else []
    for note in density:
        warn(note)

    def class_of(pattern: Graph) -> EquivalenceClass:
        plain = replace(source, graph=pattern, preferred=(), required=(), has_slices=False)
        return EquivalenceClass(plain, kind="pdag", to=reading.to, work_limit=reading.work_limit)

    patterns = Counter(_pattern(draw.arcs, model, numbering) for draw in drawn.draws).most_common()
    best = class_of(_pattern(drawn.best.arcs, model, numbering))
    kept = deepcopy(sample.table.cells if data is None else data)
    return Posterior(
        sample=replace(sample, data=kept)
        if cov is None
        else replace(sample, cov=kept, n=sample.size),
        classes=[class_of(pattern) for pattern, _ in patterns],
        weights=np.array([count / draws for _, count in patterns]),
        given=best if given is None else given,
        best=best,
        disagreement=drawn.disagreement,
        notes=density + _misfit(drawn),
    )


def _check_positive(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < inf:
        raise ArgumentError(f"{name} must be a positive number; got {value!r}")


def _source_for(graph: object, sample: Sample, reading: ClassOptions) -> Source:
    """Return the graph, with the names that the table has for its nodes."""
    if graph is None:
        columns = sample.columns
        source = adapters.read(Graph(columns), reading.layout, reading.to, reading.names)
    else:
        source = adapters.read(graph, reading.layout, reading.to, reading.names, reading.kind)
    if source.is_lagged:
        raise ArgumentError(
            "posterior takes rows as independent, but this graph has lags, so they are not. Pass "
            "it to mec.ida, with lag=."
        )
    if reading.names is None and (names := sample.names_for(source, sample.columns)):
        source = adapters.read(source, names=names)
    if allows_hidden(source, reading.kind):
        raise ArgumentError(
            "posterior weighs DAGs, but this graph allows unmeasured confounders. Use "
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
    """A list of edges cannot name a node without one, which the posterior may still join."""
    columns = sample.columns
    if not set(source.graph.nodes) < set(columns):
        return source
    others = listing(repr(name) for name in columns if name not in source.graph.nodes)
    warn(f"The columns {others} have no edge, and are taken as nodes. If they are none, drop them.")
    return adapters.with_nodes(source, columns)


def _given_class(graph: object, source: Source, reading: ClassOptions) -> EquivalenceClass:
    knowledge = None if reading.knowledge is None else Lenient(reading.knowledge)
    given, is_repaired = nearest_class(source, replace(reading, knowledge=knowledge))
    assert isinstance(given, EquivalenceClass)
    closed = prepared_of(given).closed
    may_know = bool(source.preferred) or isinstance(graph, (WholeClass, Ensemble))
    if knowledge is None and may_know and not is_repaired:
        if compelled_count(closed) < closed.oriented:
            warn(
                "This graph was narrowed by knowledge, which does not bind the posterior. Pass "
                "that as knowledge= too."
            )
    return given


def _pattern(arcs: Arcs, model: Model, numbering: Numbering) -> Graph:
    """Return the DAG's class, narrowed by the knowledge."""
    graph = Pdag(model.n, [u for u, _ in arcs], [v for _, v in arcs], len(arcs))
    undirect(graph)
    for u, v in arcs:
        if model.rules[v, u] == BARRED:
            graph.add(u, v)
    return numbering.pattern(graph)


def _unsettled(disagreement: float) -> str:
    return (
        f"The sampler has not converged: its runs differ by {disagreement:.2f} on an arrow's "
        "probability. Raise effort=."
    )


def _density(drawn: Drawn, model: Model) -> list[str]:
    """The default prior expects few edges."""
    degree = 2 * np.mean([len(draw.arcs) for draw in drawn.draws]) / model.n
    if degree <= _DENSE:
        return []
    return [
        f"The graphs drawn are dense ({degree:.1f} edges at a node), so ranges are too narrow. "
        "Pass edge_odds=1."
    ]


def _misfit(drawn: Drawn) -> list[str]:
    """Even the true graph lies some way below the best, so the draws set the scale."""
    if drawn.given_score is None or drawn.given_score > min(drawn.draws).score - _FAR_WORSE:
        return []
    gap = drawn.best.score - drawn.given_score
    return [f"Your graph fits far worse than the best one, by {gap:,.0f} in log score."]
