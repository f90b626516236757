"""What a posterior and a bootstrap have in common: weighted classes that bring their data."""

from abc import ABC, abstractmethod

from mecenum_adapters.adapters import Source
from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.mags import MagClass
from mecenum_adapters.classes.opening import ClassOptions
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.graph import Edge

__all__ = ["AnyClass", "Ensemble"]


AnyClass = EquivalenceClass | MagClass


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

    def cautions(self, sample: Sample) -> list[str]:
        """Say why the ensemble's ranges on this sample are in doubt, if they are."""
        return []
