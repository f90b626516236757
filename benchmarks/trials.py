"""Intervals on real trials with made confounding: `python -m benchmarks.trials`."""

import argparse
import json
import warnings
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import mecenum_adapters as mec
from benchmarks import real_data
from benchmarks.measuring import timed

FOLDER = real_data.FOLDER / "trials"
KINDS = "none", "tiers_partial", "tiers_baseline_first"


def studies():
    return json.loads((FOLDER / "studies.json").read_text())


def rows_of(study, draw=None):
    """Give the whole experiment, or the rows that one draw of rejection sampling keeps."""
    table = pd.read_csv(FOLDER / study["file"])
    if draw is not None:
        table = table[np.random.default_rng(draw).random(len(table)) < table.keep_probability]
    table = table.drop(columns=["keep_probability", "observational"]).reset_index(drop=True)
    return table.astype(dict.fromkeys(study["categorical"], "category"))


def ask(study, kind, draw=None, **keywords):
    baseline_first = [
        study["fixed"] + study["baseline"],
        [study["x"], *study["post"]],
        [study["y"]],
    ]
    tiers = (study | {"none": [], "tiers_baseline_first": baseline_first})[kind]
    knowledge = mec.Knowledge(tiers=tiers) if tiers else None
    table = rows_of(study, draw)
    return mec.estimate_effect(
        table, study["x"], study["y"], knowledge=knowledge, seed=draw or 0, **keywords
    )


def one_run(name, kind, draw):
    warnings.simplefilter("ignore")
    study = studies()[name]
    seconds, effect = timed(ask, study, kind, draw)
    truth = study["truth"]
    lower, upper = effect.interval
    # Release 0.4.0, on which this also runs, has no such interval.
    lowest, highest = getattr(effect, "knowledge_interval", (np.nan, np.nan))
    return {
        "trial": name,
        "kind": kind,
        "covered": lower <= truth <= upper,
        "found": lower > 0 if truth > 0 else upper < 0,
        "width": (upper - lower) / abs(truth),
        "by knowledge": lowest <= truth <= highest,
        "seconds": seconds,
        "cautions": [" ".join(caution.split()[:4]) for caution in effect.cautions],
        "run": f"{name}, {kind}, draw {draw}: {lower:.3g} to {upper:.3g} for {truth:.3g}",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=6)
    parser.add_argument("--kinds", nargs="+", default=KINDS)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    tasks = product(studies(), options.kinds, range(options.draws))
    runs = pd.DataFrame(Parallel(options.jobs)(delayed(one_run)(*task) for task in tasks))
    figures = dict.fromkeys(["covered", "found", "by knowledge", "seconds"], "mean")
    for groups in "trial", "kind", lambda _: "all":
        print(runs.groupby(groups).agg(figures | {"width": "median"}).round(2), end="\n\n")
    print("Misses:", *(f"{r.run} {r.cautions}" for r in runs[~runs.covered].itertuples()), sep="\n")
    print(f"\nOf {len(runs)} runs:", runs.cautions.explode().value_counts().to_string(), sep="\n")


if __name__ == "__main__":
    main()
