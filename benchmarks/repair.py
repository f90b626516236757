"""How repair moves PC's invalid results: `python -m benchmarks.repair`."""

import logging
import time
from itertools import product

import numpy as np
from causallearn.search.ConstraintBased.PC import pc
from tqdm import tqdm

import mecenum_adapters as mec
from benchmarks import instances
from mecenum_adapters.graph import marked_edges


def distance(first: mec.Graph, second: mec.Graph) -> int:
    """The structural Hamming distance: the pairs of nodes whose edge differs."""
    a, b = (
        {(min(u, v), max(u, v), m if u < v else m[::-1]) for u, v, m in marked_edges(graph)}
        for graph in (first, second)
    )
    return len({edge[:2] for edge in a ^ b})


def trial(n, degree, rows, seed):
    dag, data = instances.linear_data(n, degree, rows, seed)
    found = mec.convert(pc(data, node_names=list(range(n)), show_progress=False))
    if mec.diagnose(found).kind != "invalid":
        return None
    plain, scored = mec.repair(found), mec.repair(found, data=data)
    guess = mec.convert(mec.convert(found, "pgmpy").to_dag())
    cyclic = mec.diagnose(guess).kind == "invalid"
    results = found, plain.graph, scored.graph, guess if cyclic else instances.cpdag(guess)
    truth = instances.cpdag(dag)
    return *(distance(result, truth) for result in results), len(plain.changes), plain.exact, cyclic


def main():
    logging.disable(logging.WARNING)  # pgmpy logs each graph that it cannot extend
    print("| Nodes | Rows | Invalid | PC | `repair` | with `data` | `to_dag` | Changes ", end="")
    print("| Exact | `to_dag` cyclic |")
    print("|--:" * 10 + "|")
    for n, rows in product((10, 20), (200, 2000)):
        seeds = tqdm(range(150), leave=False, disable=None)
        found = np.array([t for seed in seeds if (t := trial(n, 4, rows, seed))], float)
        means = (f"{value:.1f}" for value in found[:, :5].mean(axis=0))
        counts = (f"{value:.0f}" for value in found[:, 5:].sum(axis=0))
        print("|", " | ".join([str(n), str(rows), f"{len(found)} of 150", *means, *counts]), "|")
    print("\n| Edges | Marks damaged | Changes | Exact | Seconds |\n" + "|--:" * 5 + "|")
    for k, damage in product((1.5, 3), (30, 200)):
        graph = instances.damaged(instances.cpdag(instances.uniform_dag(1000, k)), damage)
        start = time.perf_counter()
        result = mec.repair(graph)
        figures = f"{1000 * k:,.0f}", damage, len(result.changes), "yes" if result.exact else "no"
        print("|", *(f"{figure} |" for figure in figures), f"{time.perf_counter() - start:.2f} |")


if __name__ == "__main__":
    main()
