"""Weighted intervals, and the test of subgroups: `python -m benchmarks.surveys`."""

import argparse
import warnings

import numpy as np
import pandas as pd
import statsmodels.api as sm
from joblib import Parallel, delayed
from scipy.special import expit

import mecenum_adapters as mec
from benchmarks.measuring import HEADER, Row, peak_memory, race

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


def population_effects(modification=1.2):
    z, shares = np.polynomial.hermite_e.hermegauss(40)
    shares /= shares.sum()
    treated, control = (
        shares @ (OLD * risk(x, z, 1, modification) + (1 - OLD) * risk(x, z, 0, modification))
        for x in (1, 0)
    )
    odds = treated / (1 - treated) / (control / (1 - control))
    return {"difference": treated - control, "ratio": treated / control, "odds_ratio": odds}


def covers(seed, scale, truth, is_weighted):
    warnings.simplefilter("ignore")
    data = survey(seed)
    keywords = {"weights": data.pop("w").to_numpy()}
    effect = mec.estimate_effect(
        data, "x", "y", knowledge=TIERS, scale=scale, **(keywords if is_weighted else {})
    )
    return effect.interval[0] <= truth <= effect.interval[1]


def rejects(seed, scale):
    """Test four subgroups that are drawn by lot. Say also if any of them has a caution."""
    warnings.simplefilter("ignore")
    data = survey(seed, 2000, modification=0)
    data["group"] = np.random.default_rng([seed, 1]).choice(list("abcd"), len(data))
    known = TIERS | {"group": 0}
    effect = mec.estimate_effect(
        data, "x", "y", knowledge=known, scale=scale, weights="w", by="group"
    )
    return effect.heterogeneity_p < 0.05, bool(effect.cautions)


def wide_table(rows, columns):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(rows, columns - 2))).add_prefix("z")
    known = dict.fromkeys(data, 0) | {"x": 1, "y": 2}
    data["x"] = 1 * (rng.random(rows) < expit(data.z0))
    data["y"] = 1 * (rng.random(rows) < expit(data.z0 + data.x - 1))
    return data, known


def timings():
    for rows, columns in (500, 5), (2000, 12), (100_000, 20):
        data, known = wide_table(rows, columns)
        design = sm.add_constant(data.drop(columns="y"))
        times = race(
            lambda data=data, known=known: mec.estimate_effect(
                data, "x", "y", knowledge=known, scale="ratio"
            ),
            lambda data=data, design=design: sm.GLM(data.y, design, sm.families.Binomial()).fit(),
        )
        yield Row(f"A ratio, {rows:,} rows of {columns} columns; statsmodels", *times, at_most=5)
    data, known = wide_table(1_000_000, 20)
    weights = np.random.default_rng(1).lognormal(size=len(data))
    peak = peak_memory(
        lambda: mec.estimate_effect(data, "x", "y", knowledge=known, scale="ratio", weights=weights)
    )
    yield Row("A weighted ratio, a million rows of 20 columns; 2 GB", peak, 2e9, 1, unit="B")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=1000)
    seeds = range(parser.parse_args().tables)
    print("| Scale | Covered | Without the weights | Equal subgroups rejected | Cautions |")
    print("|---|--:|--:|--:|--:|")
    for scale, truth in population_effects().items():
        shares = [
            np.mean(Parallel(-1)(delayed(covers)(seed, scale, truth, weighted) for seed in seeds))
            for weighted in (True, False)
        ]
        shares += [*np.mean(Parallel(-1)(delayed(rejects)(seed, scale) for seed in seeds), axis=0)]
        print(f"| {scale} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)
    print("", HEADER, *timings(), sep="\n")


if __name__ == "__main__":
    main()
