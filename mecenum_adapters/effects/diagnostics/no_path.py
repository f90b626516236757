"""The test of a case without a causal path: the regression on x's parents must then give 0."""

from typing import NamedTuple

import numpy as np

from mecenum_adapters.effects.cases import Cases
from mecenum_adapters.effects.class_bounds import ClassBounds
from mecenum_adapters.effects.estimators.output import Estimate
from mecenum_adapters.support.messages import listing

__all__ = ["Dependence", "strongest_dependence"]


class Dependence(NamedTuple):
    """The estimate that is furthest from the 0 which the graph implies."""

    p_value: float  # It has Bonferroni's correction for the number of such estimates.
    cause: int
    where: str  # These arrows lead to its case, unless there is only one.
    interval: tuple[float, float]


def strongest_dependence(
    cases: Cases, estimates: Estimate, bounds: ClassBounds, level: float
) -> Dependence | None:
    from scipy.special import stdtr

    is_tested = ~cases.causal & (estimates.errors > 0)
    if not is_tested.any():
        return None
    sizes = (abs(bounds.values) - bounds.slack).clip(0) / np.where(is_tested, bounds.errors, 1)
    p_values = np.where(is_tested, 2 * stdtr(np.fmin(bounds.freedom, 1e18), -sizes), np.inf)
    case, cause = divmod(int(p_values.argmin()), p_values.shape[1])
    arrows = cases.orientation(case) if len(p_values) > 1 else ()
    lower, upper = (float(end[case, cause]) for end in bounds.intervals(level))
    p_value = min(1.0, float(p_values[case, cause] * is_tested.sum()))
    return Dependence(
        p_value, cause, listing((f"{u} -> {v}" for u, v in arrows), 2), (lower, upper)
    )
