"""How often intervals hold the true effect after real learners: `python -m benchmarks.coverage`."""

import argparse
import random
import time
import warnings

import flopsearch
import numpy as np
from causallearn.search.ConstraintBased.PC import pc
from causallearn.search.PermutationBased.BOSS import boss
from causallearn.search.ScoreBased.GES import ges
from joblib import Parallel, delayed
from tqdm import tqdm

import mecenum_adapters as mec

LEARNERS = {
    "PC": lambda rows: pc(rows, show_progress=False),
    "GES": ges,
    "BOSS": lambda rows: boss(rows, verbose=False),
    "FLOP": lambda rows: flopsearch.flop(rows, 2.0, restarts=20) != 0,
}
ROWS = [(name, n) for n in (10, 20) for name in LEARNERS if (name, n) != ("GES", 20)]


def model(n, seed):
    """Standardised data, and the true total effects in its units."""
    rng = np.random.default_rng(seed)
    degree, rows = (2, 3)[seed % 2], (500, 5000)[seed // 2 % 2]
    weights = np.triu(rng.random((n, n)) < degree / (n - 1), 1) * rng.uniform(0.3, 1, (n, n))
    order = rng.permutation(n)
    total = np.linalg.inv(np.eye(n) - (weights * rng.choice([-1, 1], (n, n)))[order][:, order])
    data = rng.normal(size=(rows, n)) * rng.uniform(0.7, 1.3, n) @ total
    spread = data.std(axis=0)
    return (data - data.mean(axis=0)) / spread, total * spread[:, None] / spread


def tally(name, n, seed, resamples):
    """Counts of pairs, given the graph and resampled; the learner's seconds; the share repaired."""
    warnings.simplefilter("ignore")
    random.seed(seed)  # BOSS shuffles
    (data, total), learning = model(n, seed), []

    def learner(rows):
        start = time.perf_counter()
        result = LEARNERS[name](rows)
        learning.append(time.perf_counter() - start)
        return result

    graphs = mec.bootstrap(
        learner,
        data,
        resamples=resamples,
        seed=seed,
        layout="row-to-column" if name == "FLOP" else None,
        names=range(n),
    )
    table = mec.ida(graphs)
    truth = total[table.x, table.y]
    real, counts = abs(truth) > 1e-9, []
    for ends in "ci", "resampled":
        lower, upper = table[f"{ends}_lower"], table[f"{ends}_upper"]
        claim = np.where(lower > 0, 1, np.where(upper < 0, -1, 0))
        right = real & (claim == np.sign(truth))
        covered = real & (lower <= truth) & (truth <= upper)
        counts.append(
            [
                covered.sum(),
                right.sum(),
                ((claim != 0) & ~right).sum(),
                real.sum(),
                (claim != 0).sum(),
            ]
        )
    return counts, np.mean(learning), graphs.repaired / len(learning)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=100)
    parser.add_argument("--resamples", type=int, default=40)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--learners", nargs="+", choices=LEARNERS, default=LEARNERS)
    options = parser.parse_args()
    print("| Learner | Nodes | Covered | Found | False | Repaired | Learner, ms |")
    print("|---" + "|--:" * 6 + "|")
    for name, n in (row for row in ROWS if row[0] in options.learners):
        tasks = (delayed(tally)(name, n, seed, options.resamples) for seed in range(options.models))
        results = Parallel(options.jobs, return_as="generator")(tasks)
        counts, learning, repaired = zip(*tqdm(results, name, options.models, leave=False))
        sums = np.sum(counts, axis=0)
        shares = 100 * sums[:, :3] / sums[:, [3, 3, 4]].clip(1)
        cells = [f"{given:.0f} → {resampled:.1f}" for given, resampled in shares.T]
        cells += [
            f"{100 * np.mean(repaired):.0f}",
            f"{1e3 * np.mean(learning):.0f}",
        ]
        print(f"| {name} | {n} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
