"""The posterior range: quantiles of a mixture of classes, each of which keeps its bounds.

A class says that the effect is at most t with the greatest probability that any of its rows gives
to that. The lower end is the least t at which the weighted sum of these reaches the tail's share.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.effects.result.bands import Bands, Ends

__all__ = ["mixture_range"]

_HALVINGS = 40


def mixture_range(weights: Floats, classes: Sequence[Bands], level: float) -> Ends:
    """The weights add up to 1. On one class the result is its `interval`."""
    alike: dict[bytes, list[int]] = {}  # most classes share their rows with others
    for k, bands in enumerate(classes):
        alike.setdefault(bands.values.tobytes() + bands.errors.tobytes(), []).append(k)
    groups = [classes[members[0]] for members in alike.values()]
    zeros = weights[:, None] * [bands.has_zero for bands in classes]
    zero_weights = np.array([zeros[members].sum(axis=0) for members in alike.values()])
    group_weights = np.array([[weights[members].sum()] for members in alike.values()])
    mirrored = [replace(bands, values=-bands.values) for bands in groups]
    lower = _lower_end(groups, group_weights, zero_weights, level)
    upper = -_lower_end(mirrored, group_weights, zero_weights, level)
    limit = classes[0].limit
    return lower.clip(-limit, limit) + 0.0, upper.clip(-limit, limit) + 0.0


def _lower_end(groups: list[Bands], weights: Floats, zero_weights: Floats, level: float) -> Floats:
    """`zero_weights` is the part of each group's weight that also allows exactly 0."""
    from scipy.special import stdtr

    # For each row: its values, errors and degrees of freedom, side by side.
    rows = np.vstack([_side_by_side(bands) for bands in groups])
    distinct, row_of = np.unique(rows, axis=0, return_inverse=True)
    values, errors, freedom = np.hsplit(distinct, 3)
    starts = np.cumsum([0] + [len(bands.values) for bands in groups[:-1]])
    is_point = errors == 0
    spread = np.where(is_point, 1, errors)
    tail = (1 - level) / 2 - 1e-13  # ten draws of 400 must reach 2.5%

    def reaches_tail(t: Floats) -> Floats:
        below = np.where(is_point, values <= t, stdtr(freedom, (t - values) / spread))
        greatest = np.maximum.reduceat(below[row_of.ravel()], starts)
        mass = (weights - zero_weights) * greatest + zero_weights * np.maximum(greatest, t >= 0)
        reached: Floats = mass.sum(axis=0) >= tail
        return reached

    own_ends = Bands(values=values, errors=errors, freedom=freedom, has_zero=is_point[0])
    ends = own_ends.intervals(level)[0]
    low = np.minimum(ends.min(axis=0), 0)
    high = np.maximum(ends.max(axis=0), 0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_reached = reaches_tail(middle)
        low = np.where(is_reached, low, middle)
        high = np.where(is_reached, middle, high)
    # The sum jumps at 0, and an end just beside 0 would claim a sign.
    return np.where((low <= 0) & (0 <= high), 0, high)


def _side_by_side(bands: Bands) -> Floats:
    freedom = np.broadcast_to(np.fmin(bands.freedom, 1e18), bands.values.shape)
    return np.hstack([bands.values - bands.slack, np.nan_to_num(bands.errors), freedom])
