"""What a posterior and a bootstrap add to each result of the IDA family."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TypeVar

from mecenum_adapters.classes.members import prepared_of
from mecenum_adapters.effects.analysis import Analysis, analyse
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.analysis.screening import Columns
from mecenum_adapters.effects.estimators import Estimator
from mecenum_adapters.effects.result.answer import ClassAnswer, Range
from mecenum_adapters.ensembles.ensemble import AnyClass
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.messages import collected_warnings, warn

__all__ = ["Ranges"]

T = TypeVar("T")


class Ranges(ABC):
    """The ranges over one ensemble. `given` is the analysis of the class that it stands for."""

    @abstractmethod
    def total(self, given: Analysis, answer: ClassAnswer, x: int, y: int) -> Range:
        """Give the range of a total effect. `answer` is that of the given class."""

    @abstractmethod
    def joint(
        self, given: Analysis, answer: ClassAnswer, ask: Callable[[Analysis], ClassAnswer]
    ) -> Range:
        """Give the range of the joint effect that `ask` computes for any one class."""

    @abstractmethod
    def screened(
        self, given: Analysis, columns: Columns, screen: Callable[[Analysis], Columns]
    ) -> Range:
        """Give the range of each pair in `columns`, which `screen` has computed from `given`."""

    def arrow_columns(self, given: DagAnalysis, arrows: list[Edge]) -> Columns:
        """Give the columns that the ensemble adds to the direct effects of these arrows."""
        return {}

    @abstractmethod
    def _classes(self, estimator: Estimator) -> Iterator[tuple[float, AnyClass, Estimator]]:
        """Yield each class with its weight, and with the estimator for its rows of the table."""

    @abstractmethod
    def _omission(self, failures: list[tuple[float, DataError]]) -> str:
        """Write the warning that classes with these weights could not be used."""

    def _answers(
        self, estimator: Estimator, ask: Callable[[Analysis], T]
    ) -> Iterator[tuple[float, T]]:
        """Yield each class's weight and answer, and warn of those whose rows cannot give one."""
        failures = []
        for weight, members, on_its_rows in self._classes(estimator):
            try:
                with collected_warnings():
                    answer = ask(analyse(prepared_of(members), on_its_rows))
            except DataError as error:
                failures.append((weight, error))
            else:
                yield weight, answer
        if failures:
            warn(self._omission(failures))
