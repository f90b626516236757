"""BIC ties across a class. With equal noise variances, the residuals alone find the true DAG."""

import numpy as np

import mecenum_adapters as mec

n = 40
truth = [(u, v) for v in range(n) for u in range(max(0, v - 3), v)]
data = np.random.default_rng(0).normal(size=(5000, n))
for u, v in truth:
    data[:, v] += 0.3 * data[:, u]


def score(node, parents):
    inputs = data[:, sorted(parents)]
    residuals = data[:, node] - inputs @ np.linalg.lstsq(inputs, data[:, node], rcond=None)[0]
    return -(residuals**2).sum()


dags = mec.EquivalenceClass(truth)
print(f"The best of {dags.size:,} DAGs is the true one:", set(dags.best(score)) == set(truth))
print(mec.compare(dags, truth))
