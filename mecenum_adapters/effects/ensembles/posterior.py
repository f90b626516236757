"""The result of `posterior`, and the ranges that it gives to effects."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.members import prepared_of
from mecenum_adapters.classes.opening import ClassOptions
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.data.binding import Data, Sample
from mecenum_adapters.data.columns import Floats
from mecenum_adapters.effects.analysis import Analysis, on_dags
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.analysis.direct import arrow_bands
from mecenum_adapters.effects.analysis.screening import Columns, range_columns
from mecenum_adapters.effects.diagnostics.experiments import experiment_cautions
from mecenum_adapters.effects.ensembles.adjustment import AdjustmentRule, PosteriorCases
from mecenum_adapters.effects.ensembles.ensemble import Draw, Ensemble, Weighted
from mecenum_adapters.effects.ensembles.mixture import Mixture
from mecenum_adapters.effects.ensembles.sampling import AGREEMENT
from mecenum_adapters.effects.estimators import Estimator, estimator_for
from mecenum_adapters.effects.estimators.findings import Findings
from mecenum_adapters.effects.estimators.slopes import screened
from mecenum_adapters.effects.result.answer import Answer, Range
from mecenum_adapters.effects.result.bands import Bands
from mecenum_adapters.errors import ArgumentError, DataError
from mecenum_adapters.graph import Edge, Node
from mecenum_adapters.support.messages import collected_warnings, plural, warn
from mecenum_adapters.support.pickling import State, storable

__all__ = ["Posterior"]

_CLUSTERED = (
    "The weights take the rows as independent, so with clusters this range is too narrow. Pass "
    "clusters= to posterior itself."
)
_NO_ERRORS = (
    "The estimator returned no standard error, so this range ignores sampling error and is too "
    "narrow. Return a pair of the estimate and its standard error."
)


@storable("sample classes weights given best disagreement notes tiers edge_odds")
class Posterior(Ensemble):
    """What `posterior` returns. It stands for `given` in any call.

    Attributes
    ----------
    classes, weights
        The distinct classes drawn, heaviest first, and their shares of the draws.
    given, best
        The class passed in, repaired if need be, and the best-scoring class met.
    disagreement
        The largest gap between the arrow probabilities of two independent runs of the sampler.
        Up to 0.1, it has converged.
    tiers
        The tier of each node that the knowledge gives one.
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
        """The posterior's complete rows, bound to the nodes, so that they are imputed only once."""
        prepared = prepared_of(self.given)
        with collected_warnings():  # `posterior` has given these warnings already.
            data = self.sample.bind(prepared.source, prepared.numbering.labels)
            return data.complete(range(len(data.labels)))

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
                "A posterior brings its classes. Pass knowledge=, names= and the like to "
                "posterior itself."
            )
        own = self.sample
        if sample.data is None and sample.cov is None:
            sample = replace(sample, data=own.data, cov=own.cov)
        if sample.cov is not None and sample.n is None:
            sample = replace(sample, n=own.n)
        sample = replace(
            sample,
            missing=own.missing if sample.missing == "raise" else sample.missing,
            clusters=own.clusters if sample.clusters is None else sample.clusters,
            experiments=own.experiments,
            seed=own.seed,
        )
        if sample.size != own.size:
            raise DataError("The data must have the rows of the posterior. Or leave them out.")
        return sample

    def draws(self, estimator: Estimator) -> Iterator[Draw]:
        for members, weight in zip(self.classes, self.weights.tolist()):
            yield Draw(members, weight, estimator)

    def cautions(self, sample: Sample) -> list[str]:
        cautions = []
        if self.disagreement > AGREEMENT:
            cautions.append(
                f"The sampler has not converged: its runs differ by {self.disagreement:.2f} on an "
                "arrow's probability. Raise effort=."
            )
        if sample.clusters is not None and self.sample.clusters is None:
            cautions.append(_CLUSTERED)
        return cautions

    def omission(self, failures: list[tuple[float, DataError]]) -> str:
        lost = sum(weight for weight, _ in failures)
        return f"The posterior range leaves out {lost:.1%} of the weight. {failures[0][1]}"

    def range_of(self, given: Bands, drawn: Weighted, level: float) -> Range:
        """Give the credible range, in which the given class counts only by its own weight."""
        pairs = list(drawn)
        if not pairs:
            unknown = np.full(len(given.has_zero), np.nan)
            return Range(kind="posterior", lower=unknown, upper=unknown, graphs=0)
        weights = np.array([weight for weight, _ in pairs])
        classes = [bands for _, bands in pairs]
        cautions = [] if all(bands.has_errors for bands in classes) else [_NO_ERRORS]
        span = self._range(Mixture.of(weights / weights.sum(), classes), level, cautions)
        return replace(span, graphs=len(classes))

    def total_range(self, given: Analysis, answer: Answer, x: int, y: int) -> Range:
        """Give the credible range. Least squares adjusts for all that x cannot affect."""
        if not given.estimator.traits.is_cheap:
            return super().total_range(given, answer, x, y)
        estimator = _on_complete_rows(given.estimator)
        return self._adjusted_range(self._classes(estimator, x, self._graphs()), estimator, x, y)

    def _adjusted_range(
        self, classes: PosteriorCases, estimator: Estimator, x: int, y: int
    ) -> Range:
        options = estimator.options
        sets = classes.sets_for([y])
        mixture = classes.mixture([y], sets, estimator.estimate(x, y, sets))
        doubts = experiment_cautions(estimator.data, x, y, sets[0], options)
        return self._range(mixture, options.level, [*classes.cautions, *doubts])

    def screened_ranges(
        self, given: Analysis, columns: Columns, screen: Callable[[Analysis], Columns]
    ) -> list[Range]:
        """Give the credible range of each pair. That needs every case, so each x is taken alone."""
        is_filled = ~np.isnan(columns["lowest"])
        xs = columns["x"][is_filled]
        ys = columns["y"][is_filled]
        if given.estimator.traits.is_cheap:
            spans = list(self._by_cause(given, xs.tolist(), ys.tolist()))
        else:
            pairs = zip(xs.tolist(), ys.tolist())
            spans = [self.total_range(given, given.answer(x, y), x, y) for x, y in pairs]
        for caution in dict.fromkeys(caution for span in spans for caution in span.cautions):
            warn(caution)
        ends = np.full((2, len(is_filled)), np.nan)
        if spans:
            ends[:, is_filled] = list(range_columns(spans).values())
        return [Range(kind="posterior", lower=ends[0], upper=ends[1], graphs=len(self.classes))]

    def _by_cause(self, given: Analysis, xs: list[int], ys: list[int]) -> Iterator[Range]:
        """Yield the ranges of each x, whose outcomes all share the same regressions."""
        options = given.options
        vertices = range(len(given.labels))
        estimator = _on_complete_rows(given.estimator)
        with collected_warnings():  # Screening the given class has given these warnings already.
            moments = estimator.shared_moments(vertices, vertices, ())
        graphs = self._graphs()
        for x in dict.fromkeys(xs):
            outcomes = [y for cause, y in zip(xs, ys) if cause == x]
            classes = self._classes(estimator, x, graphs)
            if moments is None:
                yield from (self._adjusted_range(classes, estimator, x, y) for y in outcomes)
                continue
            sets = classes.sets_for(outcomes)
            pairs = [(x, own) for own in sets]
            fits = screened(moments, pairs, np.array(outcomes), options.is_robust(estimator.data))
            mixture = classes.mixture(outcomes, sets, Findings(estimates=fits))
            lower, upper = mixture.ends(options.level)  # A screening shows no signs.
            cautions = classes.cautions
            yield Range(kind="posterior", lower=lower, upper=upper, graphs=0, cautions=cautions)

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

    def _graphs(self) -> list[Pdag]:
        return [prepared_of(members).closed.copy() for members in self.classes]

    def _classes(self, estimator: Estimator, x: int, graphs: list[Pdag]) -> PosteriorCases:
        rule = AdjustmentRule(estimator.data, self.tiers, x, estimator.options.most_cases)
        return PosteriorCases(zip(self.weights.tolist(), map(rule.cases, graphs)))

    def _range(self, mixture: Mixture, level: float, cautions: list[str]) -> Range:
        lower, upper = mixture.ends(level)
        positive, negative = mixture.signs()
        return Range(
            kind="posterior",
            lower=lower,
            upper=upper,
            graphs=len(self.classes),
            notes=self.notes,
            cautions=cautions,
            positive=positive,
            negative=negative,
        )

    def __repr__(self) -> str:
        classes = f"{len(self.classes):,} class{'' if len(self.classes) == 1 else 'es'}"
        heading = (
            f"Posterior over {classes} on {plural(len(self.given.nodes), 'node')}; the heaviest "
            f"has {self.weights[0]:.1%} of the weight. The runs differ by {self.disagreement:.2f}."
        )
        return "\n  ".join([heading, *self.cautions(self.sample), *self.notes])


def _on_complete_rows(estimator: Estimator) -> Estimator:
    """Restrict the estimator to the rows that the posterior's weights rest on."""
    data = estimator.data
    return estimator_for(data.complete(range(len(data.labels))), estimator.options)
