"""How often ranges hold the true effect after real learners: `python -m benchmarks.coverage`."""

import argparse
import warnings

import flopsearch
import numpy as np
from causallearn.search.ConstraintBased.PC import pc
from joblib import Parallel, delayed
from tqdm import tqdm

import mecenum_adapters as mec
from benchmarks import series
from benchmarks.models import Setting, simulate

SETTINGS = [
    Setting(10, 2, 500),
    Setting(10, 3, 5000),
    Setting(20, 3, 500),
    Setting(10, 3, 100),
    Setting(10, 2, 500, "weak edges"),
    Setting(10, 5, 500),
    Setting(10, 2, 1000, "heteroskedastic"),
    Setting(10, 2, 1000, "unmeasured confounders"),
    Setting(40, 3, 1000),
    Setting(50, 3, 1000),
]
COLUMNS = ["True class", "PC", "PC resampled", "FLOP resampled", "Posterior"]


def learn_by_pc(rows):
    return pc(rows, show_progress=False)


def learn_by_flop(rows):
    return flopsearch.flop(rows, 2.0, restarts=20) != 0


def tally(truth, lower, upper):
    """Covered, found and false effects; the non-zero ones; the ranges that exclude 0."""
    is_real = abs(truth) > 1e-9
    claim = np.where(lower > 0, 1, np.where(upper < 0, -1, 0))
    is_right = is_real & (claim == np.sign(truth))
    is_covered = is_real & (lower <= truth) & (truth <= upper)
    is_false = (claim != 0) & ~is_right
    return np.sum([is_covered, is_right, is_false, is_real, claim != 0], axis=1)


def cell(counts):
    covered, found, false, real, claims = counts
    if not real:
        return ""
    shares = covered / real, found / real, false / max(claims, 1)
    return " / ".join(f"{100 * share:.0f}" for share in shares)


def one_model(setting, seed, resamples):
    """The counts of each column, and whether the posterior's runs disagreed."""
    warnings.simplefilter("ignore")
    model = simulate(setting, seed)
    names = range(setting.nodes)

    def counts(table, ends):
        truth = model.effects[table.x, table.y]
        return tally(truth, table[f"{ends}_lower"], table[f"{ends}_upper"])

    learned = learn_by_pc(model.data)
    graphs = mec.posterior(learned, model.data, seed=seed, names=names)
    weighed = mec.ida(graphs)
    true = mec.ida(model.dag, data=model.data, method="optimal")
    resampled = [np.zeros(5, int), np.zeros(5, int)]
    for k, (learner, layout) in enumerate([(learn_by_pc, None), (learn_by_flop, "row-to-column")]):
        if resamples and (setting.nodes <= 20 or learner is learn_by_flop):
            many = mec.bootstrap(learner, model.data, seed=seed, layout=layout, names=names)
            resampled[k] = counts(mec.ida(many), "resampled")
    columns = [counts(true, "ci"), counts(weighed, "ci"), *resampled, counts(weighed, "posterior")]
    return columns, graphs.disagreement > 0.1


def across_time(models, jobs):
    results = Parallel(jobs)(delayed(series.after_pcmciplus)(seed) for seed in range(models))
    counts = sum(tally(truth, table.ci_lower, table.ci_upper) for truth, table, _ in results)
    invalid = sum(not is_valid for *_, is_valid in results)
    return f"After PCMCI+, lags 0 to 3: {cell(counts)}; {invalid} of {models} results are no class."


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=600, help="in all of a row's models together")
    parser.add_argument("--no-resampling", action="store_true", help="skip the slow columns")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    print(f"| Nodes, degree, rows | {' | '.join(COLUMNS)} | Not converged |")
    print("|---" * 7 + "|")
    for setting in SETTINGS:
        models = max(1, options.nodes // setting.nodes)
        tasks = (
            delayed(one_model)(setting, seed, not options.no_resampling) for seed in range(models)
        )
        results = Parallel(options.jobs, return_as="generator")(tasks)
        counts, unsettled = zip(*tqdm(results, str(setting), models, leave=False))
        cells = " | ".join(map(cell, np.sum(counts, axis=0)))
        print(f"| {setting} | {cells} | {sum(unsettled)} of {models} |", flush=True)
    print(f"\n{across_time(options.nodes // 6, options.jobs)}")


if __name__ == "__main__":
    main()
