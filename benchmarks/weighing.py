"""The posterior's speed, with its runs in agreement: `python -m benchmarks.weighing`.

The rows beside Gadget need `pip install sumu==0.1.2`.
"""

import importlib.util
import time

import numpy as np

import mecenum_adapters as mec
from benchmarks.coverage import learn_by_pc
from benchmarks.measuring import HEADER, Row, peak_memory
from benchmarks.models import Setting, simulate

MODELS = 3


def timed(job, *arguments, **keywords):
    start = time.process_time()
    result = job(*arguments, **keywords)
    return time.process_time() - start, result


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
    print(HEADER)
    for n in 10, 20, 50:
        tables = [simulate(Setting(n, 3, 1000), seed).data for seed in range(MODELS)]
        seconds, results = zip(*(timed(mec.posterior, None, data, seed=0) for data in tables))
        case = f"{n} nodes, runs within {max(graphs.disagreement for graphs in results):.2f}"
        resampling = [timed(mec.bootstrap, learn_by_pc, data, seed=0)[0] for data in tables]
        print(Row(f"{case}; `bootstrap` of PC", np.mean(seconds), np.mean(resampling), at_least=1))
        if n <= 20 and importlib.util.find_spec("sumu"):
            theirs, gaps = zip(*(gadget_seconds(d, 10 * np.mean(seconds)) for d in tables))
            words = f"{case}; Gadget, within {min(gaps):.2f} to {max(gaps):.2f}"
            print(Row(words, np.mean(seconds), np.mean(theirs), at_least=5), flush=True)
    data = simulate(Setting(100, 3, 1000), 0).data
    seconds, graphs = timed(mec.posterior, None, data, seed=0)
    peak = peak_memory(lambda: mec.posterior(None, data, seed=0))
    print(f"\n100 nodes: {seconds:.0f} s, {peak / 1e6:.0f} MB, within {graphs.disagreement:.2f}")


if __name__ == "__main__":
    main()
