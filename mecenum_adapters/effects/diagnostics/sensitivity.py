"""Two doubts about a slope: that the graph is wrong, and that a common cause is hidden."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from mecenum_adapters.data.tables import Floats
from mecenum_adapters.effects.diagnostics.checks import Check, Yardstick
from mecenum_adapters.effects.estimators.path_sums import Estimate
from mecenum_adapters.support.pickling import storable

__all__ = [
    "ALARM",
    "Examination",
    "Examined",
    "bias",
    "least_p_value",
    "robustness_values",
]

ALARM = 0.01  # the level at which the data contradict the graph


class Examination(Protocol):
    @property
    def checks(self) -> list[Check | None]: ...

    @property
    def yardstick(self) -> Yardstick | None: ...


@storable
class Examined(NamedTuple):
    """An `Examination` as it is stored, without the table."""

    checks: list[Check | None]
    yardstick: Yardstick | None


def least_p_value(checks: Sequence[Check | None]) -> float:
    """Allowing for their number, as Bonferroni does. NaN without any."""
    p_values = [check.p_value for check in checks if check is not None]
    return min(1.0, len(p_values) * min(p_values)) if p_values else np.nan


def bias(classical: Estimate, on_x: float, on_y: float) -> Floats:
    """How far a hidden cause with these partial R² moves each slope (Cinelli and Hazlett, 2020)."""
    sizes: Floats = classical.errors[:, 0] * np.sqrt(classical.freedom * on_y * on_x / (1 - on_x))
    return sizes


def robustness_values(classical: Estimate) -> Floats:
    """The share that, on both sides, takes each slope to 0. The paper's example from Darfur:

    >>> robustness_values(Estimate(np.array([[0.0973]]), np.array([[0.0232]]), 783)).round(3)
    array([0.139])
    """
    size = abs(classical.values[:, 0])
    noise = classical.errors[:, 0] * np.sqrt(classical.freedom)
    # The paper's (sqrt(f^4 + 4 f^2) - f^2) / 2 at f = size / noise, in a form that allows no noise.
    shares: Floats = 2 * size / (size + np.hypot(size, 2 * noise)).clip(np.finfo(float).tiny)
    return shares
