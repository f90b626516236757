"""Quantiles of Student's t, so that an interval needs no more than NumPy."""

from functools import lru_cache
from math import atan, exp, inf, isnan, lgamma, pi, sqrt
from statistics import NormalDist

import numpy as np

from mecenum_adapters.data.table import Floats

__all__ = ["critical_value", "critical_values"]


def critical_values(level: float, freedom: Floats) -> Floats:
    """Where the degrees of freedom are unknown, so is the standard error, unless it is 0."""
    return np.array([critical_value(level, inf if isnan(k) else k) for k in freedom.tolist()])


@lru_cache(maxsize=256)
def critical_value(level: float, freedom: float) -> float:
    """The t with P(|T| <= t) = level, for a whole or infinite number of degrees of freedom.

    >>> round(critical_value(0.95, 10), 4), round(critical_value(0.95, float("inf")), 4)
    (2.2281, 1.96)
    """
    z = -NormalDist().inv_cdf((1 - level) / 2)
    if freedom > 200:  # Fisher's series in 1 / freedom
        terms = (
            (z**2 + 1) / 4,
            (5 * z**4 + 16 * z**2 + 3) / 96,
            (3 * z**6 + 19 * z**4 + 17 * z**2 - 15) / 384,
        )
        return z * (1 + sum(term / freedom ** (k + 1) for k, term in enumerate(terms)))
    peak = exp(lgamma((freedom + 1) / 2) - lgamma(freedom / 2)) / sqrt(pi * freedom)
    t = z
    for _ in range(100):  # the coverage is concave in t, so Newton's steps only rise
        density = peak * (1 + t * t / freedom) ** (-(freedom + 1) / 2)
        step = (level - _coverage(t, int(freedom))) / (2 * density)
        if step < 1e-12 * t:
            break
        t += step
    return t


def _coverage(t: float, freedom: int) -> float:
    """P(|T| <= t), a finite series in the angle whose tangent is t / sqrt(freedom)."""
    cosine2, odd = freedom / (freedom + t * t), freedom % 2
    term, total = sqrt((1 - cosine2) * cosine2**odd), 0.0
    for k in range(1 + odd, freedom, 2):
        total += term
        term *= cosine2 * k / (k + 1)
    return 2 / pi * (atan(t / sqrt(freedom)) + total) if odd else total
