"""Update a decomposable score from each step's reversed edges, and check it by rescoring.

Gaussian BIC is the same for all equivalent DAGs. With Laplace noise it is not, and it picks
out the true DAG.
"""

from itertools import combinations

import numpy as np

import mecenum_adapters as mec

ROWS, NODES = 2000, 9
truth = [(u, v) for u, v in combinations(range(NODES), 2) if v - u <= 2]
data = np.random.default_rng(0).laplace(size=(ROWS, NODES))
for u, v in truth:
    data[:, v] += 0.5 * data[:, u]


def local_bic(v, parents):
    design = np.column_stack([np.ones(ROWS), data[:, sorted(parents)]])
    residuals = data[:, v] - design @ np.linalg.lstsq(design, data[:, v], rcond=None)[0]
    return 2 * ROWS * (np.log(2 * abs(residuals).mean()) + 1) + (len(parents) + 2) * np.log(ROWS)


first, steps = mec.EquivalenceClass(truth).reversals()
parents = [{u for u, w in first if w == v} for v in range(NODES)]
terms = [local_bic(v, parents[v]) for v in range(NODES)]
scores, fits = [sum(terms)], 0
for step in steps:
    for u, v in step:  # now u -> v
        parents[u].remove(v)
        parents[v].add(u)
    for v in {end for edge in step for end in edge}:
        terms[v] = local_bic(v, parents[v])
        fits += 1
    scores.append(sum(terms))

dags = list(mec.enumerate_dags(truth, method="shd3"))
rescored = [sum(local_bic(v, {u for u, w in dag if w == v}) for v in range(NODES)) for dag in dags]
np.testing.assert_allclose(scores, rescored)
print(f"{len(dags)} DAGs: {fits} regressions in place of {NODES * (len(dags) - 1)}, equal scores")
print("The best is the true DAG:", set(dags[np.argmin(scores)]) == set(truth))
