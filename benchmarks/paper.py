"""The AAAI-23 experiment: `python -m benchmarks.paper` writes two plots and delays.md."""

import argparse
import random
import time
from collections import defaultdict
from itertools import chain, product
from math import log2
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from tqdm import tqdm

import mecenum_adapters as mec
from benchmarks import instances
from benchmarks.dense import longest_delay
from mecenum_adapters.classes.members import prepared_of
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
# The paper's mean delays in milliseconds, on chordal graphs with k = 3.
PUBLISHED = {
    "mcs": (0.00590, 0.00859, 0.01367, 0.02314, 0.04173, 0.07717, 0.14963),
    "meek": (0.10779, 0.26160, 0.69816, 1.41159, 3.00775, 5.97319, 12.81452),
    "chickering": (0.02462, 0.06949, 0.24948, 0.43453, 0.97970, 2.20470, 6.54484),
    "shd3": (0.02418, 0.06906, 0.25004, 0.43234, 0.98316, 2.20901, 6.59289),
}


def mean_delay(prepared, method, seconds, rng):
    """Nanoseconds a DAG, in calls for 64. `"auto"` jumps to random places; the rest cannot."""
    out, clock = bytearray(64 * prepared.width), time.perf_counter_ns
    end, spent, total = clock() + seconds * 1e9, 0, 0
    while not total or clock() < end:
        is_auto = method == "auto"
        walker = (
            prepared.walker(rng.randrange(prepared.size))
            if is_auto
            else METHODS[method](prepared.buckets)
        )
        for _ in range(100 if is_auto else 10**9):
            start = clock()
            written = walker.fill(out, 64)
            spent, total = spent + clock() - start, total + written
            if written < 64 or clock() > end:
                break
    return spent / total


def measure(seeds, seconds):
    means, longest, rng = defaultdict(list), defaultdict(list), random.Random(0)
    runs = list(product(FAMILIES, DENSITIES, SIZES, range(seeds)))
    for family, density, n, seed in tqdm(runs, unit="graph"):
        prepared = prepared_of(
            mec.EquivalenceClass(FAMILIES[family](n, DENSITIES[density](n), seed))
        )
        for method in METHODS:
            means[f"{family}, {density}", method, n].append(
                mean_delay(prepared, method, seconds, rng)
            )
            if density == "k = 3":
                size = n + prepared.closed.m
                longest[f"{family}, {density}", method, n].append(
                    longest_delay(prepared, method) / size
                )
    for n in SIZES[:5]:  # Meek's rules go over this graph once for each clique node
        prepared = prepared_of(mec.EquivalenceClass(instances.split(n)))
        for method in METHODS:
            delay = longest_delay(prepared, method) / (n + prepared.closed.m)
            longest["split graph", method, n].append(delay)
    return {key: np.mean(own) for key, own in means.items()}, {
        key: max(own) for key, own in longest.items()
    }


def plot(delays, panels, label, path):
    figure = Figure(figsize=(12, 0.7 + 2.3 * len(panels)), layout="constrained")
    axes = figure.subplots(len(panels), len(panels[0]), sharex=True, sharey=True)
    for ax, panel in zip(axes.flat, chain(*panels)):
        for method, marker in zip(METHODS, "osx^v"):
            sizes = [n for n in SIZES if (panel, method, n) in delays]
            ax.loglog(
                sizes, [delays[panel, method, n] for n in sizes], marker=marker, ms=4, label=method
            )
        ax.set_title(panel, size=10)
        ax.set_xticks(SIZES[::2], map(str, SIZES[::2]))
        ax.set_xticks([], minor=True)
        ax.yaxis.set_major_formatter("{x:,g}")
        ax.grid(alpha=0.3)
    figure.supxlabel("nodes", size=10)
    figure.supylabel(label, size=10)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.savefig(path, dpi=100)


def tables(means, longest):
    def line(*cells):
        return f"| {' | '.join(map(str, cells))} |"

    ours = {m: np.array([means["chordal, k = 3", m, n] for n in SIZES]) for m in METHODS}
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
    yield line("Longest delay, ns per node and edge", *SIZES)
    yield "|---" + "|--:" * len(SIZES) + "|"
    for panel, method in dict.fromkeys(key[:2] for key in longest):
        cells = (longest.get((panel, method, n)) for n in SIZES)
        yield line(f"{panel}, {method}", *(f"{cell:.1f}" if cell else "" for cell in cells))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=0.05, help="per graph and method")
    parser.add_argument("--seeds", type=int, default=3, help="graphs of each kind and size")
    parser.add_argument("--out", type=Path, default=Path("build/paper"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    means, longest = measure(options.seeds, options.seconds)
    panels = [[f"{family}, {density}" for family in FAMILIES] for density in DENSITIES]
    plot(means, panels, "mean delay (ns)", options.out / "delays.png")
    panels = [list(dict.fromkeys(key[0] for key in longest))]
    plot(longest, panels, "longest delay (ns) / (n + m)", options.out / "longest.png")
    text = "\n".join(tables(means, longest)) + "\n"
    (options.out / "delays.md").write_text(text, "utf-8")
    print(text)


if __name__ == "__main__":
    main()
