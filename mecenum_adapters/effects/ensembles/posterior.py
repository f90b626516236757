"""The result of `posterior`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import Any

from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.members import prepared_of
from mecenum_adapters.classes.opening import ClassOptions
from mecenum_adapters.data.binding import Data, Sample
from mecenum_adapters.data.columns import Floats
from mecenum_adapters.effects.ensembles.ensemble import Ensemble
from mecenum_adapters.effects.ensembles.sampling import AGREEMENT
from mecenum_adapters.errors import ArgumentError, DataError
from mecenum_adapters.graph import Edge, Node
from mecenum_adapters.support.messages import collected_warnings, plural
from mecenum_adapters.support.pickling import State, storable

__all__ = ["Posterior"]

_CLUSTERED = (
    "The weights take the rows as independent, so with clusters this range is too narrow. Pass "
    "clusters= to posterior itself."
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

    def __repr__(self) -> str:
        classes = f"{len(self.classes):,} class{'' if len(self.classes) == 1 else 'es'}"
        heading = (
            f"Posterior over {classes} on {plural(len(self.given.nodes), 'node')}; the heaviest "
            f"has {self.weights[0]:.1%} of the weight. The runs differ by {self.disagreement:.2f}."
        )
        return "\n  ".join([heading, *self.cautions(self.sample), *self.notes])
