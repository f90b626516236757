"""The sampler beside exact posteriors, under true knowledge: `python -m benchmarks.exact`.

The exact values share no code with the package.
"""

import warnings
from functools import cache

import numpy as np
from scipy.special import logsumexp, multigammaln

import mecenum_adapters as mec
from benchmarks.models import Setting, simulate

MODELS = 500


def bge_evidence(values, columns):
    """Give the log marginal likelihood of these columns, whose prior has the mean 0."""
    n, k = len(values), len(columns)
    if not k:
        return 0.0
    part = values[:, columns]
    mean = part.mean(axis=0)
    scatter = (part - mean).T @ (part - mean) + n / (n + 1) * np.outer(mean, mean) + np.eye(k) / 2
    gammas = multigammaln((n + k + 2) / 2, k) - multigammaln((k + 2) / 2, k)
    determinants = (k + 2) * k * np.log(2) + (n + k + 2) * np.linalg.slogdet(scatter)[1]
    return gammas - (determinants + n * k * np.log(np.pi) + k * np.log(n + 1)) / 2


def arrow_probabilities(local, n, odds, required=(), forbidden=()):
    """Sum over all DAGs by inclusion and exclusion of their sinks (Tian and He, 2009).

    `local(v, parents)` is a log score. Sets of nodes are bit masks.
    """
    masks = np.arange(1 << n)
    holds = masks[:, None] >> np.arange(n) & 1
    sums = np.full((1 << n, n), -1e30)
    for mask, v in np.argwhere(holds == 0):
        parents = np.flatnonzero(holds[mask]).tolist()
        lacks = any(w == v and u not in parents for u, w in required)
        if not lacks and not any((u, v) in forbidden for u in parents):
            sums[mask, v] = local(v, parents) + len(parents) * np.log(odds)
    for u in range(n):
        having = masks[holds[:, u] == 1]
        sums[having] = np.logaddexp(sums[having], sums[having ^ 1 << u])
    signs = np.where(holds.sum(axis=1) % 2, 1, -1)

    def total(logs, sinks):
        value, sign = logsumexp(logs, b=signs[sinks], return_sign=True)
        return value if sign > 0 else -1e30

    before = np.zeros(1 << n)  # This is the weight of all DAGs on a set.
    for mask in masks[1:]:
        sinks = masks[masks & ~mask == 0][1:]
        terms = before[mask ^ sinks] + (holds[sinks] * sums[mask ^ sinks]).sum(axis=1)
        before[mask] = total(terms, sinks)
    after = np.zeros(1 << n)  # This is the weight of all ways to add the other nodes below it.
    arrows = np.zeros((n, n))
    for mask in masks[-2::-1]:
        layers = masks[masks & mask == 0][1:]
        terms = after[mask | layers] + holds[layers] @ sums[mask]
        after[mask] = total(terms, layers)
        # For each node, this is the probability that the set holds just its non-descendants.
        chances = signs[layers] * np.exp(terms + before[mask] - before[-1]) @ holds[layers]
        for u in np.flatnonzero(holds[mask]):
            arrows[u] += chances * -np.expm1(sums[mask ^ 1 << u] - sums[mask])
    return arrows


def gaussian_local(data):
    """Score standardised columns, each stretched until the others leave it a variance of 0.02."""
    values = (data - data.mean(axis=0)) / data.std(axis=0, ddof=1)
    values *= np.maximum(1, 0.02 * np.linalg.inv(np.corrcoef(data.T)).diagonal()) ** 0.5
    evidence = cache(lambda columns: bge_evidence(values, list(columns)))
    return lambda v, parents: evidence(tuple(sorted([v, *parents]))) - evidence(tuple(parents))


def one_model(seed):
    """Give the largest error in an arrow's probability, and whether the call warned."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(4, 11))
    model = simulate(Setting(n, rng.uniform(2, min(n - 1, 4)), int(rng.choice([500, 5000]))), seed)
    true = model.dag.directed
    others = [(u, v) for u in range(n) for v in range(n) if u != v and (u, v) not in true]
    required = [arc for arc in true if rng.random() < 0.1]
    share = rng.choice([0.1, 0.3])
    forbidden = [arc for arc in others if rng.random() < share]
    odds = min(1, 2 / n)
    exact = arrow_probabilities(gaussian_local(model.data), n, odds, required, forbidden)
    options = {"knowledge": mec.Knowledge(required, forbidden), "edge_odds": odds, "seed": seed}
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        found = mec.posterior(None, cov=np.corrcoef(model.data.T), n=len(model.data), **options)
    for arc, probability in found.edge_probabilities().items():
        exact[arc] -= probability
    return abs(exact).max(), bool(said)


def main():
    errors, warned = np.transpose([one_model(seed) for seed in range(MODELS)])
    print(
        f"Of {MODELS} models, {warned.sum():.0f} warn. Among the others the largest error has the "
        f"median {np.median(errors[warned == 0]):.3f} and the maximum "
        f"{errors[warned == 0].max():.3f}."
    )


if __name__ == "__main__":
    main()
