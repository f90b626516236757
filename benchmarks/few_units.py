"""Coverage where few units or events carry the estimate: `python -m benchmarks.few_units`."""

import argparse
import warnings
from functools import partial

import numpy as np
from joblib import Parallel, delayed

import mecenum_adapters as mec

TIERS = {"z": 0, "x": 1, "y": 2}


def treated_clusters(rng, treated, clusters=30):
    site = np.arange(10 * clusters) // 10
    z, noise = rng.normal(size=(2, len(site)))
    x = 1 * (site < treated)
    return (
        {"z": z, "x": x, "y": x + z + rng.normal(size=clusters)[site] + noise},
        {"clusters": site},
        1,
    )


def two_clusters(rng):
    z, x, noise = rng.normal(size=(3, 100))
    return {"z": z, "x": x, "y": x + z + noise}, {"clusters": np.arange(100) % 2}, 1


def treated_rows(rng, treated, rows=60, **keywords):
    z, noise = rng.normal(size=(2, rows))
    x = 1 * (np.arange(rows) < treated)
    return {"z": z, "x": x, "y": x + z + noise}, keywords, 1


def far_cause(rng):
    z, x, noise = rng.normal(size=(3, 60))
    x[0] = 100
    return {"z": z, "x": x, "y": x + z + noise}, {}, 1


def few_events(rng):
    x = 1 * (np.arange(520) < 20)
    return {"z": rng.normal(size=520), "x": x, "y": 1 * (rng.random(520) < 0.05)}, {}, 0


def imputed_clusters(rng, share):
    site = np.arange(600) // 20
    z, x, noise = rng.normal(size=(3, 600)) + rng.normal(size=(3, 30))[:, site]
    x = (x + 3 * rng.normal(size=30)[site]) / 3
    y = np.where(rng.random(600) < share, np.nan, x + z + noise)
    return {"z": z, "x": x, "y": y}, {"clusters": site, "missing": "impute"}, 1


DESIGNS = {
    **{f"{k} of 30 clusters treated": partial(treated_clusters, treated=k) for k in (1, 2, 3, 8)},
    "Two clusters in all": two_clusters,
    "3 of 60 rows treated": partial(treated_rows, treated=3),
    "One far x among 60": far_cause,
    "A risk of 5% in 20 and 500 rows": few_events,
    "30 clusters, 30% of y imputed": partial(imputed_clusters, share=0.3),
    "30 clusters, 70% of y imputed": partial(imputed_clusters, share=0.7),
    "DML, 58 of 10,000 rows treated": partial(
        treated_rows, treated=58, rows=10_000, estimator="dml"
    ),
}


def covers(design, seed):
    """Say whether the interval holds the truth. A refusal gives NaN."""
    warnings.simplefilter("ignore")
    table, keywords, truth = design(np.random.default_rng(seed))
    try:
        effect = mec.estimate_effect(table, "x", "y", knowledge=TIERS, seed=seed, **keywords)
    except mec.errors.DataError:
        return np.nan
    return effect.interval[0] <= truth <= effect.interval[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=1000, help="DML takes a tenth as many")
    options = parser.parse_args()
    print("| Design | Covered |\n|---|--:|")
    for name, design in DESIGNS.items():
        seeds = range(options.tables // 10 if "DML" in name else options.tables)
        share = np.mean(Parallel(-1)(delayed(covers)(design, seed) for seed in seeds))
        print(f"| {name} | {'refused' if np.isnan(share) else f'{share:.0%}'} |", flush=True)


if __name__ == "__main__":
    main()
