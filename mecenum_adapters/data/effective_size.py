"""The design effect, which is the factor by which the rows' number overstates their evidence.

Both factors are means over the pairs of columns that belong to different nodes. `owners` gives
the node of each column.
"""

import numpy as np

from mecenum_adapters.data.columns import Floats, Indices
from mecenum_adapters.support.messages import warn

__all__ = ["of_dependence", "of_imputation", "whitener"]

_CHANCE = 4  # A factor within this many standard deviations of 1 counts as 1.


def whitener(cov: Floats) -> Floats:
    """Give the symmetric inverse square root. Directions without variance become 0."""
    variances, axes = np.linalg.eigh(cov)
    is_real = variances > 1e-11 * variances[-1]
    root: Floats = axes[:, is_real] / np.sqrt(variances[is_real]) @ axes[:, is_real].T
    return root


def of_dependence(columns: Floats, groups: Indices | None, owners: Indices) -> float:
    """Give the variance of a sample correlation, divided by that for independent Gaussian rows.

    It is above 1 for heteroskedastic noise, and for rows that are alike within their `groups`.
    `columns` has the observations on its last axis.
    """
    width, n = columns.shape
    are_apart = owners[:, None] != owners
    if n < 2 * width or not are_apart.any():
        if groups is not None and are_apart.any():
            warn("There are too few rows to allow for clusters in the weights of the classes.")
        return 1.0
    centred = columns - columns.mean(axis=1, keepdims=True)
    white = whitener(centred @ centred.T / n) @ centred
    sizes = np.ones(n) if groups is None else np.bincount(groups)
    if groups is None:
        squares = white**2 @ (white**2).T
    else:
        clusters = np.split(white[:, np.argsort(groups)], sizes.cumsum()[:-1], axis=1)
        squares = sum((own @ own.T) ** 2 for own in clusters)
    factor = float(squares[are_apart].mean() / n)
    variance_by_chance = (2 * (sizes**2).sum() / n**2 + 6 / n) / (are_apart.sum() / 2)
    return factor if factor > 1 + _CHANCE * variance_by_chance**0.5 else 1.0


def of_imputation(correlations: Floats, n: int, owners: Indices) -> float:
    """Give a partial correlation's total variance under imputation, divided by that in one copy."""
    copies = len(correlations)
    are_apart = owners[:, None] != owners
    if copies == 1 or not are_apart.any():
        return 1.0
    # With few rows, this ridge keeps the matrices invertible.
    precisions = np.linalg.inv(correlations + np.eye(len(owners)) / n)
    scales = np.sqrt(precisions.diagonal(0, 1, 2))
    partial = (precisions / scales[:, None] / scales[:, :, None])[:, are_apart]
    between = np.arctanh(partial).var(axis=0, ddof=1).mean()
    return float(1 + (1 + 1 / copies) * n * between)
