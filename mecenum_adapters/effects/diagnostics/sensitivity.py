"""How significant a failed check is, and how far an unmeasured confounder can move a slope."""

from collections.abc import Sequence

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.effects.diagnostics.checks import Check, Yardstick
from mecenum_adapters.effects.estimators.output import Estimate
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import percent

__all__ = ["ALARM", "bias", "erasure", "least_p_value", "robustness_values"]

ALARM = 0.01  # Below this p-value, the data contradict the graph.


def least_p_value(checks: Sequence[Check | None]) -> float:
    """Give the least p-value with Bonferroni's correction, or NaN if there is no check."""
    p_values = [check.p_value for check in checks if check is not None]
    return min(1.0, len(p_values) * min(p_values)) if p_values else np.nan


def bias(classical: Estimate, on_x: float, on_y: float) -> Floats:
    """Give the bias from a confounder with these partial R² (Cinelli and Hazlett, 2020)."""
    sizes: Floats = classical.errors[:, 0] * np.sqrt(classical.freedom * on_y * on_x / (1 - on_x))
    return sizes


def robustness_values(classical: Estimate) -> Floats:
    """Give the partial R² with both x and y at which a confounder takes each slope to 0.

    This is the paper's example from Darfur:

    >>> robustness_values(Estimate(np.array([[0.0973]]), np.array([[0.0232]]), 783)).round(3)
    array([0.139])
    """
    size = abs(classical.values[:, 0])
    noise = classical.errors[:, 0] * np.sqrt(classical.freedom)
    # The paper's (sqrt(f^4 + 4 f^2) - f^2) / 2 at f = size / noise, in a form that allows no noise.
    shares: Floats = 2 * size / (size + np.hypot(size, 2 * noise)).clip(np.finfo(float).tiny)
    return shares


def erasure(what: str, robustness: float, x: Node, y: Node, yardstick: Yardstick | None) -> str:
    """Say in a sentence how strong a confounder must be to explain an estimate away."""
    comparison = "" if yardstick is None else f"; {yardstick}"
    return (
        f"To erase {what}, an unmeasured confounder must explain {percent(robustness)} of the "
        f"residual variance of both {x} and {y}{comparison}."
    )
