"""Weighted classes with a table for each, and the one loop over them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

from mecenum_adapters.adapters import Source
from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.mags import MagClass
from mecenum_adapters.classes.members import prepared_of
from mecenum_adapters.classes.opening import ClassOptions
from mecenum_adapters.data.tables import Table
from mecenum_adapters.effects.analysis import Analysis, analyse
from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.effects.options import Options, Sample
from mecenum_adapters.effects.result.answer import Range
from mecenum_adapters.effects.result.bands import Bands
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.messages import collected_warnings, warn

__all__ = ["AnyClass", "Draw", "Ensemble", "Weighted", "over_classes"]

T = TypeVar("T")

AnyClass = EquivalenceClass | MagClass
Weighted = Iterable[tuple[float, Bands]]


class Draw(NamedTuple):
    members: AnyClass
    weight: float
    table: Table


class Ensemble(ABC):
    """Many classes that bring their data. In any call it stands for one of them, `given`."""

    has_one_table = False  # then its classes can share their fits

    @property
    @abstractmethod
    def given(self) -> AnyClass: ...

    def __mec_source__(self) -> Source:
        return self.given.__mec_source__()

    @abstractmethod
    def edge_probabilities(self) -> dict[Edge, float]: ...

    @abstractmethod
    def table_for(self, sample: Sample, reading: ClassOptions) -> Table:
        """The table of a call with these keywords. Refuses those that are settled already."""

    @abstractmethod
    def draws(self, table: Table) -> Iterator[Draw]:
        """Each class, with its rows of the table."""

    @abstractmethod
    def range_of(self, given: Bands, drawn: Weighted, level: float) -> Range:
        """The rule that turns the classes' intervals into a range."""

    def cautions(self, table: Table) -> list[str]:
        """Why its ranges on this table are in doubt."""
        return []


def over_classes(
    graphs: Ensemble, given: Analysis, options: Options, ask: Callable[[Analysis], T]
) -> Iterator[tuple[float, T]]:
    """Each class's weight and answer. One whose rows cannot give it is left out, with a warning."""
    options = replace(options, is_summarised=False, mean=False, check=False)
    shared = given.estimator.remembering(options)
    failures = []
    lost = 0.0
    for k, (members, weight, table) in enumerate(graphs.draws(given.estimator.table), 1):
        prepared = prepared_of(members)
        try:
            with collected_warnings():
                estimator = (
                    shared if graphs.has_one_table else Estimator.of(prepared, table, options)
                )
                answer = ask(analyse(prepared, estimator))
        except DataError as error:
            failures.append(f"{'Class' if graphs.has_one_table else 'Resample'} {k}: {error}")
            lost += weight
        else:
            yield weight, answer
    if failures and graphs.has_one_table:
        warn(f"The posterior range leaves out {lost:.1%} of the weight. {failures[0]}")
    elif failures:
        warn(f"The resampled range leaves out {len(failures):,} resamples. {failures[0]}")
