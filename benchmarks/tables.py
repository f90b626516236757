"""Coverage and cost on tables with levels, gaps and experiments: `python -m benchmarks.tables`."""

import argparse
import warnings
from itertools import permutations

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import mecenum_adapters as mec
from benchmarks.coverage import cell, tally
from benchmarks.measuring import HEADER, Row, peak_memory, timed
from benchmarks.mixed_models import NODES, Kind, Model, cohort
from benchmarks.models import Setting, simulate

KINDS = [
    Kind("Mixed, 2,000 rows", 2000, factors=0.5),
    Kind("12% missing, 1,000 rows", 1000, gaps=0.12),
    Kind("Mixed and 12% missing, 2,000 rows", 2000, factors=0.5, gaps=0.12),
    Kind("Four experiments, 1,000 rows in all", 1000, experiments=4),
    Kind("50 clusters, 1,000 rows", 1000, clusters=50),
    Kind("All categorical, 2,000 rows", 2000, factors=1),
    Kind("Mixed, 20,000 rows", 20_000, factors=0.5),
]
PAIRS = 45  # So many of a model's 90 pairs are asked about.


def one_model(kind, seed):
    warnings.simplefilter("ignore")
    model = Model(kind, seed)
    complete, table, keywords = model.tables()
    graphs = mec.posterior(None, table, seed=seed, **keywords)
    true = mec.EquivalenceClass(model.dag, interventions=[[NODES[v]] for v in model.targets])
    results = []
    for x, y in model.rng.permutation(list(permutations(range(len(NODES)), 2)))[:PAIRS].tolist():
        levels, truth = model.question(x, y)
        options = {"data": complete, "method": "optimal", "clusters": keywords.get("clusters")}
        known = mec.ida(true, NODES[x], NODES[y], **options, **levels).interval
        found = mec.estimate_effect(graphs, NODES[x], NODES[y], **levels).interval
        results.append([truth, *known, *found])
    truth, *ends = np.transpose(results)
    return tally(truth, *ends[:2]), tally(truth, *ends[2:])


def coverage(models, jobs):
    print("| Table | True class, complete data | `estimate_effect` |\n|---|--:|--:|")
    for kind in KINDS:
        counts = Parallel(jobs)(delayed(one_model)(kind, seed) for seed in range(models))
        print(f"| {kind.name} | {' | '.join(map(cell, np.sum(counts, axis=0)))} |", flush=True)
    ends = [
        mec.estimate_effect(t, "x", "y", knowledge=k).interval for t, k in map(cohort, range(200))
    ]
    covered = np.mean([low < 0.4 < high for low, high in ends])
    print(f"\n200 cohorts: {covered:.1%} covered, median width {np.median(np.diff(ends)):.2f}")


def wide_table(nodes, rows, gaps=0.0, seed=0):
    """Give numbers, and the same with every other column cut into three levels."""
    numbers = pd.DataFrame(simulate(Setting(nodes, 3, rows), seed).data)
    mixed = numbers.copy()
    for k in range(0, nodes, 2):
        mixed[k] = pd.qcut(numbers[k], 3, labels=list("abc"))
    return numbers, mixed.mask(np.random.default_rng(0).random(mixed.shape) < gaps)


def cost():
    print(f"\n{HEADER}")
    for nodes in 10, 30:
        pairs = [wide_table(nodes, 2000, seed=seed) for seed in range(3)]
        seconds = [[timed(mec.posterior, None, own, seed=0)[0] for own in two] for two in pairs]
        numeric, mixed = np.mean(seconds, axis=0)
        print(Row(f"A mixed posterior of {nodes} nodes, beside a numeric one", mixed, numeric, 3))
    tiers = mec.Knowledge(tiers=[range(27), [27], [28, 29]])

    def ask(table):
        return mec.estimate_effect(table, 27, 29, knowledge=tiers, missing="impute", seed=0)

    small, large = (wide_table(30, rows, 0.1)[1] for rows in (10_000, 100_000))
    seconds = [timed(ask, table)[0] for table in (large, small)]
    print(Row("Imputing 100,000 rows of 30 columns, beside 10,000", *seconds, 12))
    peak = peak_memory(lambda: mec.posterior(None, large, missing="impute", seed=0, effort=0.02))
    print(Row("Their posterior's memory, beside 2 GB", peak, 2e9, 1, unit="B"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=30, help="for each row; 0 skips them")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    if options.models:
        coverage(options.models, options.jobs)
    cost()


if __name__ == "__main__":
    main()
