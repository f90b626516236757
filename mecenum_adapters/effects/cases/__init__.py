"""The cases of an effect, which are the groups of members that the graph alone tells apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.effects.cases.dags import Case  # Pickles of format 1 look for it here.
from mecenum_adapters.errors import LimitError, NotExtendableError
from mecenum_adapters.graph import Edge

__all__ = ["Case", "Cases", "StoredCases"]


class Cases(Protocol):
    """The cases of one effect, as an `EffectSet` needs them. Costly parts are computed late."""

    @property
    def counts(self) -> list[int]:
        """The number of members in each case."""

    @property
    def causal(self) -> NDArray[np.bool_]:
        """For each case and cause, whether its members have a causal path to y."""

    @property
    def is_identified(self) -> bool: ...

    @property
    def confounded(self) -> Sequence[Edge]:
        """The first edges of causal paths that may be confounded, or an open path's arrows."""

    @property
    def is_hub(self) -> bool:
        """Whether the orientations of all cases are too many to list."""

    def orientation(self, case: int) -> tuple[Edge, ...]:
        """Give the directions of undecided edges that lead to the case."""


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredCases:
    """Cases as plain figures, without the class that they came from."""

    counted: list[int] | LimitError | NotExtendableError  # An error says why there are no counts.
    causal: NDArray[np.bool_]
    is_identified: bool
    confounded: Sequence[Edge]
    is_hub: bool
    orientations: list[tuple[Edge, ...]]

    @property
    def counts(self) -> list[int]:
        if isinstance(self.counted, Exception):
            raise self.counted
        return self.counted

    def orientation(self, case: int) -> tuple[Edge, ...]:
        return self.orientations[case]
