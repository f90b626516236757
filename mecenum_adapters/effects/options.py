"""The keywords that say how an effect is estimated, checked once."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, get_args

import numpy as np

from mecenum_adapters.core.parent_sets import MOST_PARENT_SETS
from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.contrasts import Outcome
from mecenum_adapters.effects.scales import SCALES, Scale
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.support.arguments import one_of, whole_number
from mecenum_adapters.support.choices import (
    Estimand,
    IdaMethod,
    JointMethod,
    ScaleName,
    StandardError,
)

__all__ = ["MOST_COSTLY_CASES", "MOST_WALKED", "Options", "OwnEstimator"]

MOST_WALKED = 100_000_000
MOST_COSTLY_CASES = 20_000  # This is the limit for the methods that search the graph in every case.

# The arguments of a user's estimator are the data, x, y and the adjustment set.
OwnEstimator: TypeAlias = Callable[[Any, Any, Any, list[Any]], Any]


@dataclass(frozen=True, kw_only=True)
class Options:
    method: IdaMethod | JointMethod = "local"
    level: float = 0.95
    se: StandardError = "classical"
    max_cases: int | None = None
    max_dags: int = MOST_WALKED
    estimator: OwnEstimator | str | None = None  # The default depends on the scale.
    scale: ScaleName = "difference"
    contrast: Iterable[Hashable] | None = None
    outcome: Outcome = None
    each_level: bool = False  # A screening has a row for each contrast and each outcome.
    estimand: Estimand = "ate"
    seed: int = 0  # The seed fixes the folds of cross-fitting.
    n_jobs: int | None = 1
    own_rows: bool = False  # Each set keeps the rows that are complete for it, not for all sets.
    mean: bool = False
    check: bool = False

    def __post_init__(self) -> None:
        one_of("se", self.se, get_args(StandardError))
        one_of("scale", self.scale, SCALES)
        one_of("estimand", self.estimand, get_args(Estimand))
        if not isinstance(self.level, (float, np.floating)) or not 0 < self.level < 1:
            raise ArgumentError(f"level must lie between 0 and 1, as 0.95 does; got {self.level!r}")
        if self.max_cases is not None:
            whole_number("max_cases", self.max_cases, 1)
        whole_number("max_dags", self.max_dags, 1)

    @property
    def most_cases(self) -> int:
        if self.max_cases is not None:
            return int(self.max_cases)
        return MOST_PARENT_SETS if self.method in ("local", "global") else MOST_COSTLY_CASES

    @property
    def has_levels(self) -> bool:
        return self.contrast is not None or self.outcome is not None

    @property
    def on_scale(self) -> Scale:
        return SCALES[self.scale]

    @property
    def by_least_squares(self) -> "Options":
        return replace(self, estimator="linear", scale="difference")

    def is_robust(self, data: Data) -> bool:
        return self.se == "robust" or data.clusters is not None or data.weights is not None
