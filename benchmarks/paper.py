"""The AAAI-23 experiment: `python -m benchmarks.paper` writes delays.png and delays.md."""

import argparse
import time
from collections import defaultdict
from itertools import product
from math import log2
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from tqdm import tqdm

import mecenum_adapters as mec
from benchmarks import instances
from mecenum_adapters.enumerators import METHODS

SIZES = (16, 32, 64, 128, 256, 512, 1024)
DENSITIES = {"k = 3": lambda n: 3, "k = log2 n": log2}
FAMILIES = {
    "chordal": instances.chordal,
    "CPDAG, uniform": lambda *a: instances.cpdag(instances.uniform_dag(*a)),
    "CPDAG, scale-free": lambda *a: instances.cpdag(instances.scale_free_dag(*a)),
    "PDAG, uniform": lambda *a: instances.pdag(FAMILIES["CPDAG, uniform"](*a), a[2]),
    "PDAG, scale-free": lambda *a: instances.pdag(FAMILIES["CPDAG, scale-free"](*a), a[2]),
}
MULTIPLES = np.array([1, 2, 3, 5, 7, 10])
# The paper's mean delays in milliseconds, on chordal graphs with k = 3.
PUBLISHED = {
    "mcs": (0.00590, 0.00859, 0.01367, 0.02314, 0.04173, 0.07717, 0.14963),
    "meek": (0.10779, 0.26160, 0.69816, 1.41159, 3.00775, 5.97319, 12.81452),
    "chickering": (0.02462, 0.06949, 0.24948, 0.43453, 0.97970, 2.20470, 6.54484),
    "shd3": (0.02418, 0.06906, 0.25004, 0.43234, 0.98316, 2.20901, 6.59289),
}


def timed_calls(prepared, method, rows, seconds):
    """The nanoseconds and DAGs of each call for `rows` DAGs. A finished class starts again."""
    out, calls, clock = bytearray(rows * prepared.width), [], time.perf_counter_ns
    end, written = clock() + seconds * 1e9, 0
    while not calls or clock() < end:
        if written < rows:
            fill = METHODS[method](prepared.buckets).fill
        start = clock()
        written = fill(out, rows)
        if written:
            calls.append((clock() - start, written))
    return np.array(calls).T


def measure(seeds, seconds):
    means, within = defaultdict(list), defaultdict(list)
    runs = list(product(FAMILIES, DENSITIES, SIZES, range(seeds)))
    for family, density, n, seed in tqdm(runs, unit="graph"):
        prepared = mec.EquivalenceClass(FAMILIES[family](n, DENSITIES[density](n), seed))._prepared
        for method in METHODS:
            spent, written = timed_calls(prepared, method, 64, seconds / 2)
            means[family, density, method, n].append(spent.sum() / written.sum())
            delays, _ = timed_calls(prepared, method, 1, seconds / 2)
            shares = (delays[:, None] <= MULTIPLES * delays.mean()).mean(axis=0)
            for scenario in family.split(",")[0], "all":
                within[method, scenario].append(shares)
    return {key: np.mean(values) for key, values in means.items()}, within


def plot(means, path):
    figure = Figure(figsize=(12, 5.2), layout="constrained")
    axes = figure.subplots(len(DENSITIES), len(FAMILIES), sharex=True, sharey=True)
    for ax, (density, family) in zip(axes.flat, product(DENSITIES, FAMILIES)):
        for method, marker in zip(METHODS, "osx^v"):
            delays = [means[family, density, method, n] for n in SIZES]
            ax.loglog(SIZES, delays, marker=marker, markersize=4, label=method)
        ax.set_title(f"{family}, {density}", size=10)
        ax.set_xticks(SIZES[::2], map(str, SIZES[::2]))
        ax.set_xticks([], minor=True)
        ax.set_yticks([10, 30, 100, 300, 1000], [10, 30, 100, 300, 1000])
        ax.set_yticks([], minor=True)
        ax.grid(alpha=0.3)
    figure.supxlabel("nodes", size=10)
    figure.supylabel("mean delay (ns)", size=10)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.savefig(path, dpi=100)


def tables(means, within):
    def line(*cells):
        return f"| {' | '.join(map(str, cells))} |"

    ours = {m: np.array([means["chordal", "k = 3", m, n] for n in SIZES]) for m in METHODS}
    yield line("Nodes", *SIZES)
    yield "|---" + "|--:" * len(SIZES) + "|"
    published = np.array(PUBLISHED["mcs"])
    yield line(
        '`"mcs"`, µs', *(f"{a / 1e3:.2f} ({b * 1e3:.1f})" for a, b in zip(ours["mcs"], published))
    )
    for method in "meek", "chickering", "shd3":
        pairs = zip(ours[method] / ours["mcs"], PUBLISHED[method] / published)
        yield line(f'`"{method}"` / `"mcs"`', *(f"{a:.2f} ({b:.0f})" for a, b in pairs))
    yield line('`"auto"` / `"mcs"`', *(f"{ratio:.2f}" for ratio in ours["auto"] / ours["mcs"]))
    yield ""
    yield line("Method", "Graphs", *(f"{k} x mean" for k in MULTIPLES))
    yield "|---|---" + "|--:" * len(MULTIPLES) + "|"
    for method, scenario in product(METHODS, ["chordal", "CPDAG", "PDAG", "all"]):
        shares = 100 * np.mean(within[method, scenario], axis=0)
        yield line(f'`"{method}"`', scenario, *(f"{share:.1f}" for share in shares))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=0.1, help="per graph and method")
    parser.add_argument("--seeds", type=int, default=3, help="graphs of each kind and size")
    parser.add_argument("--out", type=Path, default=Path("build/paper"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    means, within = measure(options.seeds, options.seconds)
    plot(means, options.out / "delays.png")
    text = "\n".join(tables(means, within)) + "\n"
    (options.out / "delays.md").write_text(text, "utf-8")
    print(text)


if __name__ == "__main__":
    main()
