"""Coverage and cost on tables with levels, gaps and experiments: `python -m benchmarks.tables`."""

import argparse
import warnings
from collections import Counter
from itertools import chain, permutations

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import mecenum_adapters as mec
from benchmarks.coverage import cell, tally
from benchmarks.measuring import HEADER, Row, peak_memory, timed
from benchmarks.mixed_models import Kind, Model, Network, cohort, weak_links
from benchmarks.models import Setting, simulate

KINDS = [
    Kind("Mixed, 2,000 rows", 2000, factors=0.5),
    Kind("12% missing, 1,000 rows", 1000, gaps=0.12),
    Kind("Mixed and 12% missing, 2,000 rows", 2000, factors=0.5, gaps=0.12),
    Kind("Four experiments, 1,000 rows in all", 1000, experiments=4),
    Kind("50 clusters, 1,000 rows", 1000, clusters=50),
    Kind("All categorical, additive logits, 2,000 rows", 2000, factors=1),
    Kind("All categorical, Dirichlet tables, 2,000 rows", 2000, factors=1, tables="dirichlet"),
    Kind("The network sachs, 2,000 rows", 2000, factors=1, tables="sachs"),
    Kind("The network child, 2,000 rows", 2000, factors=1, tables="child"),
    Kind("Mixed, 20,000 rows", 20_000, factors=0.5),
]
PAIRS = 45  # So many of a model's pairs are asked about.


def one_model(kind, seed):
    warnings.simplefilter("ignore")
    model = (Network if kind.tables else Model)(kind, seed)
    nodes = model.nodes
    complete, table, keywords = model.tables()
    graphs = mec.posterior(None, table, seed=seed, **keywords)
    true = mec.EquivalenceClass(model.dag, interventions=[[nodes[v]] for v in model.targets])
    results = []
    for x, y in model.rng.permutation(list(permutations(range(len(nodes)), 2)))[:PAIRS].tolist():
        levels, truth = model.question(x, y)
        options = {"data": complete, "method": "optimal", "clusters": keywords.get("clusters")}
        known = mec.ida(true, nodes[x], nodes[y], **options, **levels).interval
        found = mec.estimate_effect(graphs, nodes[x], nodes[y], **levels).interval
        results.append([truth, *known, *found])
    truth, *ends = np.transpose(results)
    return tally(truth, *ends[:2]), tally(truth, *ends[2:])


def coverage(models, jobs, words):
    print("| Table | True class, complete data | `estimate_effect` |\n|---|--:|--:|")
    for kind in (kind for kind in KINDS if words in kind.name):
        counts = Parallel(jobs)(delayed(one_model)(kind, seed) for seed in range(models))
        print(f"| {kind.name} | {' | '.join(map(cell, np.sum(counts, axis=0)))} |", flush=True)
    ends = [
        mec.estimate_effect(t, "x", "y", knowledge=k).interval for t, k in map(cohort, range(200))
    ]
    covered = np.mean([low < 0.4 < high for low, high in ends])
    print(f"\n200 cohorts: {covered:.1%} covered, median width {np.median(np.diff(ends)):.2f}")


def weak_table(kind, count, seed):
    warnings.simplefilter("ignore")
    table, tiers, truth = weak_links(kind, count, seed)
    lower, upper = mec.estimate_effect(table, "x", "y", knowledge=tiers, seed=seed).interval
    return lower < truth < upper, lower > 0


def clean_table(seed):
    """Name the cautions on one linear model, for a pair with an effect, with and without tiers."""
    warnings.simplefilter("ignore")
    model = Model(Kind("", 1000, factors=seed % 2 / 2), seed)
    pairs = [(x, y) for x, y in permutations(range(10), 2) if model.has_path(x, y)]
    x, y = next((x, y) for x, y in model.rng.permutation(pairs).tolist() if model.sizes[y] == 1)
    levels = {"contrast": ("b", "a")} if model.sizes[x] > 1 else {}
    order = [model.nodes[v] for v in model.order]
    tiers = [[v] for v in order], [order[:3], order[3:7], order[7:]], []
    effects = [
        mec.estimate_effect(
            model.tables()[0],
            f"v{x}",
            f"v{y}",
            knowledge=mec.Knowledge(tiers=own),
            seed=0,
            **levels,
        )
        for own in tiers
    ]
    return [" ".join(caution.split()[:3]) for effect in effects for caution in effect.cautions]


def weak(jobs):
    for kind, count in ("mediators", 5), ("mediators", 12), ("confounders", 14):
        results = Parallel(jobs)(delayed(weak_table)(kind, count, seed) for seed in range(40))
        print("{} weak {}: {:.0%} covered, {:.0%} found".format(count, kind, *np.mean(results, 0)))
    said = Parallel(jobs)(map(delayed(clean_table), range(100)))
    print("Cautions in 300 runs on clean tables:", dict(Counter(chain(*said))))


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
    parser.add_argument("--only", default="", help="the rows with these words")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    if options.models:
        coverage(options.models, options.jobs, options.only)
        weak(options.jobs)
    cost()


if __name__ == "__main__":
    main()
