"""How significant a failed check is, and how far an unmeasured confounder can move a slope."""

from collections.abc import Sequence

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.effects.diagnostics.checks import Check, Yardstick
from mecenum_adapters.effects.estimators.output import Estimate
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import percent, significant

__all__ = ["ALARM", "bias", "e_values", "erasure", "least_p_value", "robustness_values"]

ALARM = 0.01  # Below this p-value, the data contradict the graph.


def least_p_value(checks: Sequence[Check | None]) -> float:
    """Give the least p-value with Bonferroni's correction, or NaN if there is no check."""
    p_values = [check.p_value for check in checks if check is not None]
    return min(1.0, len(p_values) * min(p_values)) if p_values else np.nan


def bias(classical: Estimate, on_x: float, on_y: float) -> Floats:
    """Give the bias from a confounder with these partial R² (Cinelli and Hazlett, 2020)."""
    freedom = np.fmin(classical.freedom, 1e18)  # An exact zero has no error, and infinite freedom.
    sizes: Floats = classical.errors[:, 0] * np.sqrt(freedom * on_y * on_x / (1 - on_x))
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


def erasure(
    what: str, robustness: float, x: Node, y: Node, yardstick: Yardstick | None, classical: Estimate
) -> str:
    """Say what confounder would explain an estimate away, and what one like the benchmark does."""
    line = (
        f"To erase {what}, it is enough for an unmeasured confounder to explain "
        f"{percent(robustness)} of the residual variance of both {x} and {y}, or less of one and "
        "more of the other."
    )
    if yardstick is None:
        return line
    if yardstick.on_x >= 1:
        return f"{line} One as strong as {yardstick.node} could move it by any amount."
    most = significant(bias(classical, yardstick.on_x, yardstick.on_y).max(), 2)
    return f"{line} One as strong as {yardstick.node} would move it by up to {most}."


def e_values(bounds: Sequence[float], interval: Sequence[float], x: Node, y: Node) -> str:
    """Give the E-values (VanderWeele and Ding, 2017) of a ratio's ends that are nearest to 1.

    >>> e_values((3.9, 3.9), (1.8, 8.7), "x", "y")[:48]
    'The E-value is 7.26, and 3.00 for the interval: '
    """

    def e_value(ends: Sequence[float]) -> float:
        factor = max(1, ends[0], 1 / max(ends[1], 1e-300))
        return float(factor + np.sqrt(factor) * np.sqrt(factor - 1))

    return (
        f"The E-value is {e_value(bounds):.2f}, and {e_value(interval):.2f} for the interval: an "
        f"unmeasured confounder with that risk ratio to both {x} and {y} could take it to 1."
    )
