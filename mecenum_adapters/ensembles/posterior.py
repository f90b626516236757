"""`posterior`: the posterior probability of each class, given a table and knowledge."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np

from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.members import WholeClass, prepared_of
from mecenum_adapters.classes.opening import ClassOptions
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.data.binding import Data, Sample, gaps_in
from mecenum_adapters.data.columns import Floats
from mecenum_adapters.ensembles.ensemble import Ensemble
from mecenum_adapters.ensembles.sampler import (
    AGREEMENT,
    Effort,
    Kept,
    SamplerOutput,
    arrow_gap,
    draw_dags,
)
from mecenum_adapters.ensembles.scores import BDEU_ALONE
from mecenum_adapters.ensembles.search_space import SearchSpace, source_for, with_roles
from mecenum_adapters.errors import ArgumentError, DataError, LimitError
from mecenum_adapters.graph import Edge, Node
from mecenum_adapters.graph.closure import member_of
from mecenum_adapters.knowledge import Knowledge, KnowledgeLike
from mecenum_adapters.knowledge.statements import grouped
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
    Kind,
    Layout,
    Missing,
    Names,
    ScoreName,
    Seed,
    TableLike,
    Target,
    Weights,
)
from mecenum_adapters.support.messages import collected_warnings, plural, warn
from mecenum_adapters.support.notes import Note
from mecenum_adapters.support.options import option
from mecenum_adapters.support.pickling import State, storable

__all__ = ["Posterior", "draw_posterior", "posterior"]

MOST_DRAWS = 100_000
_FAR_WORSE = 5  # A graph fits far worse if its log score is this far below that of every draw.

_CLUSTERED = (
    "The weights take the rows as independent, so with clusters this range is too narrow. Pass "
    "clusters= to posterior itself."
)
_UNWEIGHTED = (
    "The graphs were scored without the sampling weights, so this range may be off. Pass weights= "
    "to posterior itself."
)


@storable("sample classes weights given best disagreement notes tiers edge_odds knowledge")
class Posterior(Ensemble):
    """What `posterior` returns. It stands for `given` in any call.

    Attributes
    ----------
    classes, weights
        The distinct classes drawn, heaviest first, and their shares of the draws.
    given, best
        The class passed in, repaired if need be, and the best-scoring class met. Where two scores
        are pooled, that and `edge_odds` are BDeu's.
    disagreement
        The largest gap between the arrow probabilities of two independent runs of the sampler.
        Up to 0.1, it has converged.
    knowledge, tiers
        The knowledge as a `Knowledge`, and the tier of each node that it gives one. A posterior
        stored by release 0.4.0 has only the tiers.
    edge_odds
        The prior odds of an arrow. They are None in a posterior stored by release 0.3.0.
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
        tiers: Mapping[Node, int] | None = None,
        edge_odds: float | None = None,
        knowledge: Knowledge | None = None,
    ) -> None:
        self.sample = sample
        self.classes = classes
        self.weights = weights
        self._given = given
        self.best = best
        self.disagreement = disagreement
        self.notes = notes
        self.tiers = dict(tiers or {})
        self.edge_odds = edge_odds
        self.knowledge = knowledge or Knowledge(tiers=grouped(self.tiers))

    def __getstate__(self) -> State:
        sample = {field.name: getattr(self.sample, field.name) for field in fields(Sample)}
        return vars(self) | {"sample": sample, "given": self.given}

    @classmethod
    def _restored(cls, sample: State, **state: Any) -> Posterior:
        return cls(sample=Sample(**sample), **state)

    @property
    def given(self) -> EquivalenceClass:
        return self._given

    @cached_property
    def data(self) -> Data:
        """The posterior's table, bound to the nodes, so that they are imputed only once."""
        prepared = prepared_of(self.given)
        with collected_warnings():  # `posterior` has given these warnings already.
            return self.sample.bind(prepared.source, prepared.numbering.labels)

    def edge_probabilities(self) -> dict[Edge, float]:
        """Give each arrow its exact share of a class's members, averaged over the classes."""
        total: dict[Edge, float] = {}
        for members, weight in zip(self.classes, self.weights.tolist()):
            for edge, share in members.edge_probabilities().items():
                total[edge] = total.get(edge, 0) + weight * share
        return {edge: min(total[edge], 1.0) for edge in sorted(total, key=lambda e: -total[e])}

    def sample_for(self, sample: Sample, reading: ClassOptions) -> Sample:
        """Use the posterior's data, unless the call has others, such as its rows in other units."""
        if not reading.is_default:
            raise ArgumentError(
                f"A posterior brings its classes. Pass {option('knowledge')}, {option('names')} "
                "and the like to posterior itself."
            )
        kept = self.sample
        if sample.data is None and sample.cov is None:
            sample = replace(sample, data=kept.data, cov=kept.cov)
        if sample.cov is not None and sample.n is None:
            sample = replace(sample, n=kept.n)
        sample = replace(
            sample,
            missing=kept.missing if sample.missing == "raise" else sample.missing,
            clusters=kept.clusters if sample.clusters is None else sample.clusters,
            weights=kept.weights if sample.weights is None else sample.weights,
            experiments=kept.experiments,
            seed=kept.seed,
            units=kept.units,
        )
        if sample.size != kept.size:
            raise DataError("The data must have the rows of the posterior. Or leave them out.")
        return sample

    def cautions(self, sample: Sample) -> list[str]:
        cautions = []
        if self.disagreement > AGREEMENT:
            cautions.append(
                f"The sampler has not converged: its runs differ by {self.disagreement:.2f} on an "
                f"arrow's probability. Raise {option('effort')}."
            )
        if sample.clusters is not None and self.sample.clusters is None:
            cautions.append(_CLUSTERED)
        if sample.weights is not None and self.sample.weights is None:
            cautions.append(_UNWEIGHTED)
        return cautions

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
    score: ScoreName | None = None,
    edge_odds: float | None = None,
    effort: float = 1,
    missing: Missing = "raise",
    clusters: Clusters = None,
    weights: Weights = None,
    experiments: Experiments = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    kind: Kind = "auto",
    to: Target | None = None,
    layout: Layout | None = None,
    names: Names = None,
) -> Posterior:
    """Draw classes from their posterior by MCMC. Pass the result to `estimate_effect` or `ida`.

    It assumes that there is no unmeasured confounder.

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
    score
        `"bge"`, which is Gaussian with indicators for levels, or for an all-categorical table
        `"bdeu"`. By default each has half of the weight on such a table, and BGe all on any other.
    edge_odds
        What each arrow multiplies a DAG's prior weight by. By default it starts at
        min(1, 2 / nodes), and rises if the data clearly show a denser graph.
    effort
        Scales the work that may be spent until the sampler converges.
    missing, clusters, weights, experiments, n_jobs, progress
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
        weights=weights,
        experiments=experiments,
        seed=int(random.integers(2**62)) if missing == "impute" else 0,
    )
    if graph is None:
        sample, reading = with_roles(sample, reading)
    space = SearchSpace(graph, source_for(graph, sample, reading), sample, reading, score)
    space.inspect_weights()
    for doubt in space.identifiers:
        warn(doubt)
    result = draw_posterior(space, Effort(int(draws), effort, random, n_jobs, progress), edge_odds)
    for caution in result.cautions(sample):
        warn(caution)
    return result


def draw_posterior(
    space: SearchSpace,
    effort: Effort,
    edge_odds: float | None = None,
    disagreement: Callable[[Kept], float] = arrow_gap,
) -> Posterior:
    """Draw DAGs until the runs' `disagreement` is small, and count each for its class.

    Each score converges on its own, and gets an equal share of the weight.
    """
    given = space.given
    start = None if given is None else tuple(member_of(prepared_of(given).closed).arcs())
    effort = effort._replace(draws=ceil(effort.draws / len(space.models)))
    outputs = [
        draw_dags(model, start, edge_odds, effort, disagreement) for model in space.models.values()
    ]
    dags = Counter(frozenset(draw.arcs) for output in outputs for draw in output.draws)
    closed: dict[Hashable, Pdag] = {}  # The sorted edges of a class are its key.
    counts: Counter[Hashable] = Counter()
    for arcs, count in dags.items():
        graph = space.closed(tuple(arcs))
        pattern = space.numbering.pattern(graph)
        key = pattern.directed, pattern.undirected
        closed[key] = graph
        counts[key] += count
    best = space.class_of(space.closed(outputs[0].best.arcs))
    notes = [*_misfit(outputs), *_dropped(space.data)]
    if list(space.models) == ["bdeu"]:
        notes.append(Note(BDEU_ALONE, "bdeu"))
    return Posterior(
        sample=space.copied_sample(),
        classes=[space.class_of(closed[key]) for key, _ in counts.most_common()],
        weights=np.array([count / dags.total() for _, count in counts.most_common()]),
        given=best if given is None else given,
        best=best,
        disagreement=max(output.disagreement for output in outputs),
        notes=notes,
        tiers=space.tiers,
        knowledge=space.knowledge,
        edge_odds=outputs[0].edge_odds,
    )


def _dropped(data: Data) -> list[str]:
    if not data.dropped:
        return []
    rows = data.n or 0
    text = (
        f"The graphs are weighed on the {rows:,} rows of {rows + data.dropped:,} that are complete "
        f"in all nodes ({gaps_in(data)})."
    )
    return [Note(text, "dropped")]


def _misfit(outputs: list[SamplerOutput]) -> list[str]:
    """Give a note if the user's graph scores far below every draw, under every score.

    The best graph is no fair standard, since even the true graph scores some way below it.
    """
    gaps = []
    for drawn in outputs:
        if drawn.given_score is None or drawn.given_score > min(drawn.draws).score - _FAR_WORSE:
            return []
        gaps.append(drawn.best.score - drawn.given_score)
    text = f"Your graph fits far worse than the best one, by {min(gaps):,.0f} in log score."
    return [Note(text, "misfit")]
