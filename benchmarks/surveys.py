"""Weighted intervals, and the test of subgroups: `python -m benchmarks.surveys`."""

import numpy as np
import pandas as pd
from scipy.special import expit

TIERS = {"old": 0, "z": 0, "x": 1, "y": 2}
OLD = 0.25  # This is the share of the old in the population. They are half of each sample.


def risk(x, z, old, modification):
    return expit(-1.5 + 0.5 * z + 0.4 * old + x * (0.3 + modification * old))


def survey(seed, rows=1500, modification=1.2):
    """Oversample the old, in whom x has a larger effect. The weights vary by chance too."""
    rng = np.random.default_rng(seed)
    old = rng.integers(2, size=rows)
    z = rng.normal(size=rows)
    x = 1 * (rng.random(rows) < expit(0.6 * z + 0.5 * old - 0.3))
    y = 1 * (rng.random(rows) < risk(x, z, old, modification))
    w = np.where(old, OLD, 1 - OLD) * rng.lognormal(5, 0.4, rows)
    return pd.DataFrame({"old": old, "z": z, "x": x, "y": y, "w": w}).round(4)
