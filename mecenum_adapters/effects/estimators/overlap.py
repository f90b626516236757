"""Whether the two levels of a cause occur among comparable rows, which is called overlap."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from mecenum_adapters.data.columns import Flags, Floats
from mecenum_adapters.data.contrasts import Coded
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.support.choices import Estimand
from mecenum_adapters.support.options import call, option

__all__ = [
    "arm_levels",
    "arms_of",
    "covariates_of",
    "extreme_share",
    "least_propensity",
    "propensities",
    "Propensities",
    "overlap_cautions",
]

_CLIP = 0.02  # A propensity below this is extreme,
_OF_SHARE = 0.1  # unless it is over this part of its level's share of the rows.
_POOR = 0.1  # Overlap is poor if more than this share of the rows is extreme.
_MOST_ROWS = 20_000  # The logistic model takes a fixed sample of the rows of a larger table.
_MOST_COLUMNS = 500


def arms_of(coded: Coded, x: int) -> tuple[Flags, Flags] | None:
    """Find the treated rows and the control rows, unless the cause has more than two values."""
    assert isinstance(coded.data, Observations)
    cause = coded.data.variables([x])[0].numbers
    treated = cause == cause.max()
    controls = cause == cause.min()
    if not (treated | controls).all():
        return None
    for others in coded.data.factors(coded.beside).values():
        controls &= others.codes == others.levels.index(-1)
    return treated, controls


def arm_levels(coded: Coded, x: int) -> tuple[Hashable, ...] | None:
    """Give the two values of x that are compared, as the user knows them, if there are such."""
    if coded.contrast is not None or not isinstance(coded.data, Observations):
        return coded.contrast
    cells = coded.data.variables([x])[0].cells
    arms = arms_of(coded, x)
    return arms and tuple(cells[[rows.argmax() for rows in arms]].tolist())


def covariates_of(data: Observations, vertices: Iterable[int]) -> Floats:
    """Give the standardised columns of these vertices, without those that are constant."""
    blocks = [variable.regressors().T for variable in data.variables(sorted(vertices))]
    columns = np.vstack([np.zeros((0, data.n)), *blocks])  # As rows, they sum faster.
    columns = columns[np.ptp(columns, axis=1) > 0]
    columns -= columns.mean(axis=1, keepdims=True)
    columns /= np.sqrt(np.einsum("ij,ij->i", columns, columns) / data.n)[:, None]
    standardised: Floats = columns.T
    return standardised


class Propensities(NamedTuple):
    """Each row's probability of being `treated`. It is None if there are too many covariates."""

    scores: Floats | None
    treated: Flags

    def extreme_share(self, estimand: Estimand) -> float:
        if self.scores is None:
            return np.nan
        return extreme_share(self.scores, self.treated, ~self.treated, estimand)


def propensities(coded: Coded, x: int, others: frozenset[int]) -> Propensities | None:
    """Fit a logistic model, unless the cause is not a pair of levels."""
    if (arms := arms_of(coded, x)) is None:
        return None
    assert isinstance(coded.data, Observations)
    rows = np.flatnonzero(arms[0] | arms[1])
    if len(rows) > _MOST_ROWS:  # Evenly spaced rows would meet only one of two alternating arms.
        rows = np.random.default_rng(0).choice(rows, _MOST_ROWS, replace=False)
    data = coded.data.take(rows)
    treated = arms[0][rows]
    extra_columns = sum(len(factor.levels) - 2 for factor in data.factors(others).values())
    if len(others) + extra_columns > _MOST_COLUMNS:
        return Propensities(None, treated)
    return Propensities(_logistic(covariates_of(data, others), treated), treated)


def least_propensity(arm: Flags) -> float:
    """Give the probability of this arm below which a row's is extreme."""
    return min(_CLIP, _OF_SHARE * float(arm.mean()))


def extreme_share(
    propensities: Floats, treated: Flags, controls: Flags, estimand: Estimand
) -> float:
    """Give the share of the target population's rows that have an extreme propensity score."""
    compared = treated | controls
    is_high = 1 - propensities < least_propensity(controls[compared])
    if estimand == "att":
        return float(is_high[treated].mean())
    return float(np.mean(is_high | (propensities < least_propensity(treated[compared]))))


def overlap_cautions(share: float | None, estimand: Estimand) -> list[str]:
    if share is None or share <= _POOR:
        return []
    if np.isnan(share):
        return [f"The overlap is not checked, since there are over {_MOST_COLUMNS} covariates."]
    if estimand == "att":
        return [
            f"Poor overlap: {share:.0%} of the treated rows have a propensity near 1, "
            "so they lack comparable controls and the estimate extrapolates."
        ]
    return [
        f"Poor overlap: {share:.0%} of the rows have a propensity near 0 or 1, "
        "so the estimate extrapolates. The effect on the treated may be within reach of "
        f"{call('estimate_effect')}, with {option('estimator', 'dml')} and "
        f"{option('estimand', 'att')}."
    ]


def _logistic(covariates: Floats, treated: Flags) -> Floats:
    """Fit by Newton's method, with a unit ridge that keeps separated levels finite."""
    from scipy.special import expit

    design = np.c_[covariates, np.ones(len(treated))]
    penalty = np.diag([*[1.0] * covariates.shape[1], 1e-6])
    weights = np.zeros(design.shape[1])
    for _ in range(50):
        chances: Floats = expit(design @ weights)
        gradient = design.T @ (treated - chances) - penalty @ weights
        step = np.linalg.solve(design.T * (chances * (1 - chances)) @ design + penalty, gradient)
        weights += step / max(1, abs(step).max())
        if abs(step).max() < 1e-3:
            break
    return chances
