"""The regressions that the effects of one x on many outcomes share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mecenum_adapters.core.paths import Paths
from mecenum_adapters.data.columns import Floats, Indices

__all__ = ["Regressions", "regressions_of"]

_MOST_CELLS = 10_000_000  # This limits the number of sets times the number of outcomes.


class Regressions(NamedTuple):
    """One regression of all outcomes for each of the `sets`, on x and that set."""

    sets: tuple[frozenset[int], ...]
    # These places give the set for each case and outcome. Without them, each case has its own set.
    places: Indices | None = None

    @property
    def regressors(self) -> frozenset[int]:
        return frozenset().union(*(self.sets if self.places is None else self.sets[1:]))

    def by_case(self, figures: Floats) -> Floats:
        """Turn the figures of each set into those of each case."""
        return figures if self.places is None else np.take_along_axis(figures, self.places, axis=0)


def regressions_of(
    method: str, paths: Paths, x: int, parent_sets: Sequence[frozenset[int]], ys: Indices
) -> Regressions | None:
    """Plan the regressions, unless the method has none to share or they are too many to hold."""
    if method == "efficient":
        return None
    if method != "optimal":
        return Regressions(tuple(parent_sets))
    outcomes = ys.astype(np.int32).data
    numbers = {frozenset(ys.tolist()): 0}  # Adjusting for all outcomes makes each effect exactly 0.
    places = np.zeros((len(parent_sets), len(ys)), np.int32)
    for parents, row in zip(parent_sets, places):
        paths.number_optimal_sets(x, parents, outcomes, numbers, row.data)
        if len(numbers) * len(ys) > _MOST_CELLS:
            return None
    return Regressions(tuple(numbers), places)
