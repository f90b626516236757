"""Simulated time series with their true impulse responses, and effects after PCMCI+."""

import warnings

import numpy as np

import mecenum_adapters as mec
from benchmarks.measuring import Row, race


def system(seed, n=5, depth=2):
    """`weights[i, j, k]` is that of variable i, k steps earlier, on j. The system is stable."""
    rng = np.random.default_rng(seed)
    while True:
        sizes = rng.uniform(0.3, 0.7, (n, n, depth + 1)) * rng.choice([-1, 1], (n, n, depth + 1))
        weights = sizes * (rng.random(sizes.shape) < 0.6 / (n * depth))
        order = rng.permutation(n)
        weights[..., 0] = sizes[..., 0] * np.triu(rng.random((n, n)) < 2 / n, 1)[order][:, order]
        weights[range(n), range(n), 1] = rng.uniform(0.2, 0.6, n) * (rng.random(n) < 0.6)
        if abs(responses(weights, 60)[-1]).max() < 0.01:
            return weights


def responses(weights, last):
    """`[h, x, y]` is the effect of x on y, h steps later."""
    within = np.linalg.inv(np.eye(len(weights)) - weights[..., 0])
    effects = [within]
    for h in range(1, last + 1):
        lags = range(1, min(h + 1, weights.shape[2]))
        effects.append(sum(effects[h - k] @ weights[..., k] for k in lags) @ within)
    return np.array(effects)


def simulate(weights, steps, seed=0):
    within = responses(weights, 0)[0]
    values = np.random.default_rng(seed).normal(size=(steps + 100, len(weights)))
    depth = weights.shape[2] - 1
    past = weights[..., :0:-1].transpose(2, 0, 1).reshape(-1, len(weights))
    for t in range(depth, len(values)):
        values[t] = (values[t] + values[t - depth : t].ravel() @ past) @ within
    return values[100:]


def links_of(weights):
    links = np.where(weights != 0, "-->", "")
    links[..., 0][weights[..., 0].T != 0] = "<--"
    return links


def learn(values, depth=2):
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    return PCMCI(DataFrame(values), ParCorr()).run_pcmciplus(tau_max=depth, pc_alpha=0.01)


def after_pcmciplus(seed):
    """The true effects at lags 0 to 3, the table of their intervals, and whether it is a class."""
    warnings.simplefilter("ignore")
    weights = system(seed)
    values = simulate(weights, 1000, seed)
    result = learn(values)
    table = mec.ida(result, data=values, lag=range(4))
    return (
        responses(weights, 3)[table.lag, table.x, table.y],
        table,
        not mec.diagnose(result).problems,
    )


def lags():
    """An effect across time, beside one `lstsq` on the lagged table"""
    weights = system(0, 30, 5)
    values = simulate(weights, 100_000)
    links = links_of(weights)
    x, y = np.argwhere(weights[..., 0])[0]
    table = np.hstack([values[5 - k : -2 - k] for k in range(6)])
    conflicts = links.copy()
    conflicts[..., 0] = np.where(links[..., 0] != "", "x-x", "")
    for case, graph in ("a DAG", links), ("conflicts throughout", conflicts):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            times = race(
                lambda graph=graph: repr(mec.ida(graph, x, y, data=values, lag=2)),
                lambda: np.linalg.lstsq(table, values[7:, y], None),
            )
        yield Row(f"30 variables, 5 lags, 100,000 steps; {case}", *times, at_most=3)
