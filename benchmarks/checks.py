"""How often an effect's check raises the alarm, and its cost: `python -m benchmarks.checks`."""

import warnings

import numpy as np
import pandas as pd

import mecenum_adapters as mec
from benchmarks.coverage import learn_by_pc
from benchmarks.measuring import HEADER, Row, race
from benchmarks.models import Setting, simulate

MODELS = 100
ROWS = [
    ("true", Setting(10, 3, 500)),
    ("true", Setting(10, 3, 5000)),
    ("true", Setting(10, 3, 1000, "heteroskedastic")),
    ("true", Setting(10, 3, 1000, "clusters")),
    ("true", Setting(15, 3, 80)),
    ("PC's", Setting(10, 3, 500)),
    ("PC's", Setting(10, 3, 5000)),
]


def outcomes(which, setting, seed):
    """For each effect that the graph identifies: is it flagged, and does its interval miss?"""
    model = simulate(setting, seed)
    graph = model.dag if which == "true" else mec.repair(learn_by_pc(model.data))
    options = {"data": model.data, "clusters": model.clusters, "names": range(setting.nodes)}
    table = mec.ida(graph, check=True, **options).query("verdict == 'identified'")
    truth = model.effects[table.x.to_numpy(int), table.y.to_numpy(int)]
    return np.c_[table.check_p < 0.01, (truth < table.ci_lower) | (truth > table.ci_upper)]


def costs(setting):
    model = simulate(setting, 0)
    data = pd.DataFrame(model.data)
    table = mec.ida(model.dag, data=data).query("verdict == 'identified'").head(10)
    pairs = list(zip(table.x, table.y))

    def ask():
        return [mec.ida(model.dag, x, y, data=data) for x, y in pairs]

    intervals, checked = race(
        lambda: [e.interval for e in ask()], lambda: [(e.interval, e.checks) for e in ask()]
    )
    return Row(f"{setting}: with `checks`", checked / len(pairs), intervals / len(pairs), 1.5)


def main():
    warnings.simplefilter("ignore")
    print("| Graph | Nodes, degree, rows | Flagged | Misses flagged | Misses among the unflagged |")
    print("|---|---|--:|--:|--:|")
    for which, setting in ROWS:
        flagged, missed = np.vstack([outcomes(which, setting, seed) for seed in range(MODELS)]).T
        shares = flagged.mean(), flagged[missed].mean(), missed[~flagged].mean()
        print(f"| {which} | {setting} | {' | '.join(f'{s:.1%}' for s in shares)} |", flush=True)
    print(f"\n{HEADER}")
    for setting in Setting(10, 3, 500), Setting(10, 3, 5000), Setting(50, 3, 5000):
        print(costs(setting))


if __name__ == "__main__":
    main()
