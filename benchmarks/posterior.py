"""The time until the posterior's runs agree: `python -m benchmarks.posterior [--beside FOLDER]`.

Except for the rows on threads, times are those of the processor, summed over the threads.
FOLDER holds a build of another release, which is timed in its own process. The rows beside
ergodic need that package, and those beside Gadget need `pip install sumu==0.1.2`.
"""

import argparse
import importlib.util
import pickle
import subprocess
import sys
import warnings
from functools import partial

import numpy as np

import mecenum_adapters as mec
from benchmarks import real_data
from benchmarks.coverage import learn_by_pc
from benchmarks.measuring import HEADER, Row, peak_memory, race, timed
from benchmarks.models import Setting, simulate

MODELS = 3


PATIENCE = 150  # Another tool is stopped after so many seconds.
RELEASE = "import mecenum_adapters as m; gap = m.posterior(None, data, seed=0).disagreement"
ERGODIC = (
    "import ergodic, warnings\n"
    "with warnings.catch_warnings(record=True) as said:\n"
    "    warnings.simplefilter('always')\n"
    "    ergodic.graph_posterior(ergodic.tabular(data.rename(columns=str)), score='bge')\n"
    "gap = float(any('Convergence' in own.category.__name__ for own in said))"
)


def elsewhere(program, data, folder=None):
    """Give the time and the disagreement of a program in its own process, unless it is stopped."""
    start = (
        "import pickle, sys, time; data = pickle.load(sys.stdin.buffer); t = time.process_time()"
    )
    code = f"{start}\n{program}\nprint(time.process_time() - t, gap)"
    options = {"input": pickle.dumps(data), "cwd": folder, "timeout": PATIENCE}
    try:
        out = subprocess.check_output([sys.executable, "-W", "ignore", "-c", code], **options)
    except subprocess.TimeoutExpired:
        return None, np.nan
    return tuple(map(float, out.split()))


def real_tables(folder):
    tables = {
        "log Sachs": real_data.sachs()[0],
        "training": real_data.training()[0],
        "light tunnel": real_data.light_tunnel()[0],
        "bfi": real_data.bfi().dropna(),
    }
    for name, data in tables.items():
        seconds, results = zip(*(timed(mec.posterior, None, data, seed=k) for k in range(MODELS)))
        gaps = ", ".join(f"{s:.1f} s within {g.disagreement:.2f}" for s, g in zip(seconds, results))
        print(f"| {name}: {gaps} | | | | |", flush=True)
        if folder:
            theirs, gap = elsewhere(RELEASE, data, folder)
            print(Row(f"{name}; the other release, within {gap:.2f}", np.mean(seconds), theirs))
        if importlib.util.find_spec("ergodic"):
            theirs, warned = elsewhere(ERGODIC, data)
            words = f"{name}; ergodic{', which warns' * (warned == 1)}"
            print(Row(words, np.mean(seconds), theirs), flush=True)


def threads():
    """Time the default and `n_jobs=2` beside one thread. A seed gives all three the same work."""
    for n in 11, 20, 50:
        tables = [simulate(Setting(n, 3, 1000), seed).data for seed in range(MODELS)]
        jobs = (
            [partial(mec.posterior, None, d, seed=0, n_jobs=k) for k in (1, None, 2)]
            for d in tables
        )
        one, default, two = np.sum([race(*turns, seconds=3) for turns in jobs], axis=0)
        yield Row(f"{n} nodes, by default; one thread", default, one, at_most=0.6)
        yield Row(f"{n} nodes, two threads; one", two, one, at_most=0.6)


def gadget_arrows(data, iterations):
    import sumu

    n = data.shape[1]
    sampler = sumu.Gadget(
        data=sumu.Data(data, discrete=False),
        scoref="bge",
        ess=10,
        max_id=-1,
        K=min(n - 1, 10),
        d=2,
        cp_algo="greedy-lite",
        mc3_chains=8,
        burn_in=iterations // 2,
        iterations=iterations // 2,
        thinning=max(1, iterations // 800),
        tolerance=2**-32,
    )
    dags = sampler.sample()[0]
    shares = np.zeros((n, n))
    for dag in dags:
        for v, *parents in dag:
            shares[list(parents[0]) if parents else [], v] += 1 / len(dags)
    return shares


def gadget_seconds(data, patience):
    """The time of two runs that agree within 0.1, and their gap; or of the longest pair tried."""
    iterations = 4000
    while True:
        seconds, runs = timed(lambda k=iterations: [gadget_arrows(data, k) for _ in range(2)])
        gap = np.ptp(runs, axis=0).max()
        if gap <= 0.1 or seconds > patience:
            return seconds, gap
        iterations *= 3


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", metavar="FOLDER")
    parser.add_argument("--threads", action="store_true", help="only the rows on threads")
    options = parser.parse_args()
    folder = options.beside
    warnings.simplefilter("ignore")
    print(HEADER, *threads(), sep="\n", flush=True)
    if options.threads:
        return
    real_tables(folder)
    for n in 10, 20, 50, 100:
        tables = [simulate(Setting(n, 3, 1000), seed).data for seed in range(MODELS)]
        seconds, results = zip(*(timed(mec.posterior, None, data, seed=0) for data in tables))
        case = f"{n} nodes, runs within {max(graphs.disagreement for graphs in results):.2f}"
        if folder:
            theirs = np.mean([elsewhere(RELEASE, data, folder)[0] or PATIENCE for data in tables])
            print(Row(f"{case}; the other release", np.mean(seconds), theirs, 1), flush=True)
        if n <= 20:
            theirs = np.mean([timed(mec.bootstrap, learn_by_pc, own, seed=0)[0] for own in tables])
            print(Row(f"{case}; `bootstrap` of PC", np.mean(seconds), theirs, at_least=1))
        if n <= 20 and importlib.util.find_spec("sumu"):
            theirs, gaps = zip(*(gadget_seconds(d, 10 * np.mean(seconds)) for d in tables))
            words = f"{case}; Gadget, within {min(gaps):.2f} to {max(gaps):.2f}"
            print(Row(words, np.mean(seconds), np.mean(theirs), at_least=5), flush=True)
    data = simulate(Setting(200, 3, 1000), 0).data
    seconds, graphs = timed(mec.posterior, None, data, seed=0)
    peak = peak_memory(lambda: mec.posterior(None, data, seed=0, effort=0.1))
    print(f"\n200 nodes: {seconds:.0f} s, {peak / 1e6:.0f} MB, within {graphs.disagreement:.2f}")


if __name__ == "__main__":
    main()
