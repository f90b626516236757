"""What a class distinguishes about an effect: the rows of its answer, before any data."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.effects.cases.dags import Case  # where pickles of format 1 look for it
from mecenum_adapters.graph import Edge

__all__ = ["Case", "Cases"]


class Cases(Protocol):
    """All that an `EffectSet` asks of the graph. Costly parts are worked out on first use."""

    @property
    def counts(self) -> list[int]:
        """The members behind each row."""

    @property
    def causal(self) -> NDArray[np.bool_]:
        """For each row and x, whether its members have a causal path to y."""

    @property
    def is_identified(self) -> bool: ...

    @property
    def confounded(self) -> Sequence[Edge]:
        """The first steps that a hidden cause may share."""

    @property
    def is_hub(self) -> bool:
        """Whether the orientations of all rows are too many to list."""

    def orientation(self, row: int) -> tuple[Edge, ...]:
        """The directions of undecided edges that lead to the row."""
