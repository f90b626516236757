"""Simulated linear models, with their true graphs and effects."""

from typing import NamedTuple

import numpy as np

import mecenum_adapters as mec


class Setting(NamedTuple):
    nodes: int
    degree: float
    rows: int
    twist: str = ""

    def __str__(self):
        return f"{self.nodes}, {self.degree}, {self.rows:,}; {self.twist}".removesuffix("; ")


class Model(NamedTuple):
    data: np.ndarray  # standardised
    dag: mec.Graph
    effects: np.ndarray  # the true total ones, in the data's units
    clusters: np.ndarray | None


def simulate(setting, seed):
    """Weights are ±U(0.3, 1), and the noise has standard deviations U(0.7, 1.3)."""
    n, degree, rows, twist = setting
    rng = np.random.default_rng([seed, n, rows])
    sizes = rng.uniform(0.3, 1, (n, n)) * rng.choice([-1, 1], (n, n))
    if twist == "weak edges":
        sizes = rng.normal(0, 0.5, (n, n))
    order = rng.permutation(n)
    weights = (np.triu(rng.random((n, n)) < degree / (n - 1), 1) * sizes)[order][:, order]
    noise = rng.normal(size=(rows, n))
    clusters = None
    if twist == "heteroskedastic":
        noise *= rng.lognormal(0, 0.5, (rows, 1))
    if twist == "clusters":
        clusters = np.arange(rows) % 50
        noise += rng.normal(size=(50, n))[clusters]
    if twist == "unmeasured confounders":
        for _ in range(2):
            loadings = rng.uniform(0.3, 1, 2) * rng.choice([-1, 1], 2)
            noise[:, rng.choice(n, 2, replace=False)] += rng.normal(size=(rows, 1)) * loadings
    total = np.linalg.inv(np.eye(n) - weights)
    data = noise * rng.uniform(0.7, 1.3, n) @ total
    spread = data.std(axis=0)
    dag = mec.Graph(range(n), np.argwhere(weights).tolist())
    return Model(
        (data - data.mean(axis=0)) / spread, dag, total * spread[:, None] / spread, clusters
    )
