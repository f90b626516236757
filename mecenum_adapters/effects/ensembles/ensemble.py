"""What a posterior and a bootstrap have in common: weighted classes that bring their data."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

from mecenum_adapters.adapters import Source
from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.mags import MagClass
from mecenum_adapters.classes.members import prepared_of
from mecenum_adapters.classes.opening import ClassOptions
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.effects.analysis import Analysis, analyse
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.analysis.screening import Columns
from mecenum_adapters.effects.estimators import Estimator, estimator_for
from mecenum_adapters.effects.result.answer import Answer, Range
from mecenum_adapters.effects.result.bands import Bands
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.messages import collected_warnings, warn

__all__ = ["AnyClass", "Draw", "Ensemble", "Weighted"]

T = TypeVar("T")

AnyClass = EquivalenceClass | MagClass
Weighted = Iterable[tuple[float, Bands]]


class Draw(NamedTuple):
    members: AnyClass
    weight: float
    estimator: Estimator


class Ensemble(ABC):
    """Many classes with their data. As a graph in any call, it stands for its class `given`."""

    @property
    @abstractmethod
    def given(self) -> AnyClass: ...

    def __mec_source__(self) -> Source:
        return self.given.__mec_source__()

    @abstractmethod
    def edge_probabilities(self) -> dict[Edge, float]: ...

    @abstractmethod
    def sample_for(self, sample: Sample, reading: ClassOptions) -> Sample:
        """Add the ensemble's data to a call's keywords, and refuse those that it has fixed."""

    @abstractmethod
    def draws(self, estimator: Estimator) -> Iterator[Draw]:
        """Yield each class, with the estimator for its rows of the table."""

    @abstractmethod
    def range_of(self, given: Bands, drawn: Weighted, level: float) -> Range:
        """Turn the classes' estimates into a range."""

    def total_range(self, given: Analysis, answer: Answer, x: int, y: int) -> Range:
        """Give the range of an effect over all classes. `answer` is that of the given class."""
        estimator = given.estimator
        contrast, outcome = answer.findings.levels or (None, None)
        if contrast or outcome:  # A resample may lack some levels, and would choose others.
            options = replace(estimator.options, contrast=contrast, outcome=outcome)
            estimator = estimator_for(estimator.data, options)
        labels = given.labels[x], given.labels[y]
        drawn = self.answers(estimator, lambda own: own.bounded_answer(*own.pair(*labels)).bands)
        return self.range_of(answer.bands, drawn, answer.level)

    @abstractmethod
    def screened_ranges(
        self, given: Analysis, columns: Columns, screen: Callable[[Analysis], Columns]
    ) -> list[Range]:
        """Give the range of each pair in `columns`, which `screen` has computed from `given`."""

    @abstractmethod
    def omission(self, failures: list[tuple[float, DataError]]) -> str:
        """Write the warning that classes with these weights could not be used."""

    def arrow_columns(self, given: DagAnalysis, arrows: list[Edge]) -> Columns:
        """Give the columns that the ensemble adds to the direct effects of these arrows."""
        return {}

    def cautions(self, sample: Sample) -> list[str]:
        """Say why the ensemble's ranges on this sample are in doubt, if they are."""
        return []

    def answers(
        self, estimator: Estimator, ask: Callable[[Analysis], T]
    ) -> Iterator[tuple[float, T]]:
        """Yield each class's weight and answer, and warn of those whose rows cannot give one."""
        failures = []
        for members, weight, own in self.draws(estimator):
            try:
                with collected_warnings():
                    answer = ask(analyse(prepared_of(members), own))
            except DataError as error:
                failures.append((weight, error))
            else:
                yield weight, answer
        if failures:
            warn(self.omission(failures))
