"""Simulated tables as people have them: with levels, gaps, clusters and experiments."""

import gzip
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from pgmpy.readwrite import BIFReader

import mecenum_adapters as mec

NODES = [f"v{k}" for k in range(10)]
LEVELS = np.array(list("abcdef"))


class Kind(NamedTuple):
    name: str
    rows: int
    factors: float = 0  # This share of the nodes has two to four levels.
    gaps: float = 0  # This share of the cells is missing at random.
    experiments: int = 0  # Half of the rows are split among this many.
    clusters: int = 0
    tables: str = ""  # "dirichlet", or one of pgmpy's example networks


class Model:
    """Ten nodes of mean degree 3. A node with levels is drawn by a multinomial logit."""

    def __init__(self, kind, seed):
        self.kind = kind
        self.nodes = NODES
        self.rng = rng = np.random.default_rng([seed, kind.rows])
        n = len(NODES)
        self.order = rng.permutation(n)
        self.sizes = np.where(rng.permutation(n) < kind.factors * n, rng.integers(2, 5, n), 1)
        self.weights = {}
        for i, j in np.argwhere(np.triu(rng.random((n, n)) < 3 / (n - 1), 1)):
            u, v = self.order[[i, j]].tolist()
            shape = max(1, self.sizes[u] - 1), max(1, self.sizes[v] - 1)
            strength = 1.5 if self.sizes[u] > 1 or self.sizes[v] > 1 else 1
            signs = rng.choice([-1, 1], shape)
            self.weights[u, v] = strength * rng.uniform(0.3, 1, shape) * signs
        self.dag = mec.Graph(NODES, [(NODES[u], NODES[v]) for u, v in self.weights])
        self.targets = rng.choice(n, kind.experiments, replace=False).tolist()

    def values(self, rows, seed, change=None, groups=None):
        """Draw rows. `change(v, values)` intervenes, and the same seed gives the same noise."""
        rng = np.random.default_rng(seed)
        values = np.zeros((len(NODES), rows))
        for v in self.order.tolist():
            size = self.sizes[v]
            signal = np.zeros((rows, max(1, size - 1)))
            for (u, head), weights in self.weights.items():
                if head == v:
                    own = values[u][:, None]
                    signal += (
                        own if self.sizes[u] == 1 else own == range(1, self.sizes[u])
                    ) @ weights
            if groups is not None:
                signal += rng.normal(size=(groups.max() + 1, 1))[groups]
            if size == 1:
                values[v] = signal[:, 0] + rng.normal(size=rows)
            else:
                values[v] = (np.c_[np.zeros(rows), signal] + rng.gumbel(size=(rows, size))).argmax(
                    1
                )
            if change:
                values[v] = change(v, values[v])
        return values

    def frame(self, values):
        columns = (own if k == 1 else LEVELS[own.astype(int)] for own, k in zip(values, self.sizes))
        return pd.DataFrame(dict(zip(self.nodes, columns)))

    def tables(self):
        """Give a complete observational table, the one at hand, and the keywords that it needs."""
        kind = self.kind
        groups = np.arange(kind.rows) % kind.clusters if kind.clusters else None
        values = self.values(kind.rows, 1, groups=groups)
        complete = self.frame(values)
        keywords = {} if groups is None else {"clusters": groups}
        table = complete
        if kind.experiments:
            targets = np.repeat(
                [-1] * kind.experiments + self.targets, kind.rows / kind.experiments / 2
            )
            settings = self.rng.normal(1, 1.5, kind.rows)
            table = self.frame(
                self.values(kind.rows, 1, lambda v, own: np.where(targets == v, settings, own))
            )
            keywords["experiments"] = [NODES[v] if v >= 0 else None for v in targets]
        if kind.gaps:
            # Two nodes are always seen, and the gaps of each other one depend on one of them.
            ranks = values[:2].argsort(kind="stable").argsort() / kind.rows
            chances = np.vstack([0 * ranks, ranks[np.arange(8) % 2]]) * 2.5 * kind.gaps
            table = table.mask(self.rng.random(chances.shape).T < chances.T)
            keywords["missing"] = "impute"
        return complete, table, keywords

    def question(self, x, y):
        """Give the keywords of an effect, and its true value: a mean slope or a risk difference."""
        keywords = {"contrast": ("b", "a")} if self.sizes[x] > 1 else {}
        keywords |= {"outcome": "b"} if self.sizes[y] > 1 else {}

        def mean(side):
            def change(v, own):
                return own if v != x else own + side - 0.5 if self.sizes[x] == 1 else 0 * own + side

            outcome = self.values(100_000, 2, change)[y]
            return np.mean(outcome if self.sizes[y] == 1 else outcome == 1)

        return keywords, mean(1) - mean(0) if self.has_path(x, y) else 0.0

    def has_path(self, x, y):
        return x == y or any(self.has_path(v, y) for u, v in self.weights if u == x)


def cohort(seed, rows=1000, covariates=20):
    """Simulate many weak confounders, and give the table and its tiers. The true effect is 0.4."""
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(covariates, rows))
    for k in range(1, covariates):
        z[k] = 0.5 * z[rng.integers(k)] + 0.75**0.5 * z[k]
    x = rng.exponential(0.1, covariates) @ z + rng.logistic(size=rows) > 0
    y = 0.4 * x + rng.exponential(0.4, covariates) @ z + rng.normal(size=rows)
    names = [f"z{k}" for k in range(covariates)]
    table = pd.DataFrame(dict(zip(names, z)) | {"x": x.astype(int), "y": y})
    return table, mec.Knowledge(tiers=[names, ["x"], ["y"]])


def weak_links(kind, count, seed, rows=1000):
    """Simulate weak "mediators" or "confounders". Give the table, its tiers and the true effect."""
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(count, rows))
    x = rng.normal(size=rows)
    truth = 0.4
    if kind == "mediators":
        z += 0.06 * x
        truth += count * 0.06 * 0.4
    else:
        x += 0.06 * z.sum(axis=0)
    y = 0.4 * x + 0.4 * z.sum(axis=0) + rng.normal(size=rows)
    table = pd.DataFrame(z.T).add_prefix("z").assign(x=x, y=y)
    return table, {name: int(name == "y") for name in table}, truth


@cache
def example_network(name):
    """Read a network from pgmpy's own package, since its loader would download it."""
    packed = (files("pgmpy") / "utils" / "example_models" / f"{name}.bif.gz").read_bytes()
    return BIFReader(string=gzip.decompress(packed).decode()).get_model()


class Network(Model):
    """An all-categorical model with a table of probabilities for each node."""

    def __init__(self, kind, seed):
        super().__init__(kind, seed)
        self.parents = {v: [u for u, head in self.weights if head == v] for v in range(len(NODES))}
        self.chances = {
            v: self.rng.dirichlet(np.ones(self.sizes[v]), self.sizes[own].tolist())
            for v, own in self.parents.items()
        }
        if kind.tables != "dirichlet":
            self.read(example_network(kind.tables))

    def read(self, network):
        names = list(nx.topological_sort(network))
        cpds = [network.get_cpds(name) for name in names]
        self.nodes = [f"v{k}" for k in range(len(names))]
        self.order = np.arange(len(names))
        self.sizes = np.array([cpd.variable_card for cpd in cpds])
        self.parents = [list(map(names.index, cpd.variables[1:])) for cpd in cpds]
        self.chances = [np.moveaxis(cpd.values, 0, -1) for cpd in cpds]
        self.weights = [(u, v) for v, own in enumerate(self.parents) for u in own]
        self.dag = mec.Graph(self.nodes, [(f"v{u}", f"v{v}") for u, v in self.weights])

    def values(self, rows, seed, change=None, groups=None):
        rng = np.random.default_rng(seed)
        values = np.zeros((len(self.nodes), rows), int)
        for v in self.order.tolist():
            chances = self.chances[v].cumsum(axis=-1)[tuple(values[self.parents[v]])]
            values[v] = (rng.random((rows, 1)) > chances[..., :-1]).sum(axis=1)
            if change:
                values[v] = change(v, values[v])
        return values
