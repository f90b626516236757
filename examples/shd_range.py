"""The best and the worst structural Hamming distance of a class to a reference DAG."""

import numpy as np

import mecenum_adapters as mec

learned = mec.Graph(undirected=[(u, v) for v in range(14) for u in range(max(0, v - 4), v)])
reference = {(u, v) for v in range(14) for u in (v - 1, v - 3, v - 5) if u >= 0}

dags = mec.EquivalenceClass(learned)
# Missing and extra edges, and arrows that all members share, cost the same in every member.
skeleton = {frozenset(edge) for edge in dags.directed_edges + dags.undirected_edges}
fixed = len(skeleton ^ set(map(frozenset, reference)))
fixed += sum((v, u) in reference for u, v in dags.directed_edges)
wrong_if_true = np.array([(v, u) in reference for u, v in dags.undirected_edges])
wrong_if_false = np.array([(u, v) in reference for u, v in dags.undirected_edges])

best, worst = np.inf, 0
for rows in dags.batches():
    distances = fixed + np.where(rows, wrong_if_true, wrong_if_false).sum(axis=1)
    best, worst = min(best, distances.min()), max(worst, distances.max())
print(f"Over {dags.size:,} DAGs the SHD runs from {best} to {worst}")
