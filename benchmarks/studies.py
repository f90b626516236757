"""Estimates beside the results of real experiments: `python -m benchmarks.studies`."""

import warnings

import numpy as np
import statsmodels.api as sm
from causallearn.search.ConstraintBased.PC import pc

import mecenum_adapters as mec
from benchmarks import real_data
from benchmarks.measuring import HEADER, Row, race, timed

DEMOGRAPHIC = "female white black hisp asian age hispanic".split()


def full_tiers(table):
    """The last two columns of each study are its treatment and its outcome."""
    *covariates, x, y = table
    return mec.Knowledge(tiers=[covariates, [x], [y]])


def partial_tiers(table):
    """Only demographics are known to come first, and the outcome last."""
    *others, y = table
    first = [name for name in others if name in DEMOGRAPHIC]
    return mec.Knowledge(tiers=[first, [name for name in others if name not in first], [y]])


def by_pc(table, knowledge):
    learned = pc(table.to_numpy(float), node_names=list(table), show_progress=False)
    return mec.repair(learned, knowledge=knowledge)


def shown(interval, truth, mark=""):
    digits = 0 if abs(truth) > 100 else 2
    text = f"{interval[0]:,.{digits}f} to {interval[1]:,.{digits}f}{mark}"
    return text if interval[0] <= truth <= interval[1] else f"**{text}, a miss**"


def one_study(name, table, truth):
    x, y = table.columns[-2:]
    value, error = truth
    cells = [f"{value:,.0f} ({error:,.0f})" if abs(value) > 100 else f"{value:.2f} ({error:.2f})"]
    graph = by_pc(table, full_tiers(table))
    cells.append(shown(mec.ida(graph, x, y, data=table).interval, value))
    for knowledge in full_tiers(table), partial_tiers(table), None:
        effect = mec.estimate_effect(table, x, y, knowledge=knowledge, seed=0)
        cells.append(shown(effect.interval, value, " (c)" * bool(effect.cautions)))
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def light_tunnel():
    """Count the 39 true effects inside their intervals, and those whose sign is found."""
    table, edges = real_data.light_tunnel()
    causes = list(edges["from"].unique())
    sensors = [name for name in table if name not in causes]
    fits = {y: sm.OLS(table[y], sm.add_constant(table[causes])).fit().params for y in sensors}
    pairs = list(zip(edges["from"], edges["to"]))
    truth = np.array([fits[y][x] for x, y in pairs])
    full = mec.Knowledge(tiers=[causes, sensors])
    graph = by_pc(table, full)
    columns = [[mec.ida(graph, x, y, data=table).interval for x, y in pairs]]
    for knowledge in full, mec.Knowledge(tiers=[["red", "green", "blue"], sensors]), None:
        graphs = mec.posterior(None, table, knowledge=knowledge, seed=0)
        columns.append([mec.estimate_effect(graphs, x, y).interval for x, y in pairs])
    cells = []
    for lower, upper in map(np.transpose, columns):
        covered = ((lower <= truth) & (truth <= upper)).sum()
        found = (np.where(truth > 0, lower, -upper) > 0).sum()
        cells.append(f"{covered} covered, {found} found")
    print(f"| Light tunnel | {len(pairs)} effects | {' | '.join(cells)} |", flush=True)


def machine_learning():
    for controls in "cps", "psid":
        table, (truth, _) = real_data.lalonde(controls)
        options = {"estimator": "dml", "estimand": "att", "seed": 0}
        effect = mec.estimate_effect(table, "treat", "re78", knowledge=full_tiers(table), **options)
        print(
            f"ATT, {controls}: {effect.bounds[0]:,.0f}; {shown(effect.interval, truth)}", flush=True
        )
    for estimator in "linear", "dml":
        results = []
        for table, truth in map(real_data.acic, range(1, 11)):
            options = {"knowledge": full_tiers(table), "estimator": estimator, "seed": 0}
            effect = mec.estimate_effect(table, "z", "y", **options)
            is_covered = effect.interval[0] <= truth <= effect.interval[1]
            results.append([abs(effect.bounds[0] - truth), is_covered, bool(effect.cautions)])
        error, covered, cautioned = np.sum(results, axis=0)
        print(
            f"ACIC, {estimator}: mean absolute error {error / 10:.2f}; of 10, {covered:.0f} "
            f"covered and {cautioned:.0f} with a caution",
            flush=True,
        )


def speed():
    table, _ = real_data.training()
    design = sm.add_constant(table.drop(columns="mathPost"))

    def ask(knowledge):
        return mec.estimate_effect(table, "mathGrp", "mathPost", knowledge=knowledge, seed=0)

    seconds = race(
        lambda: ask(full_tiers(table)),
        lambda: sm.OLS(table.mathPost, design).fit(cov_type="HC1").conf_int(),
    )
    print(f"\n{HEADER}\n{Row('Full tiers, beside statsmodels', *seconds, 30)}")
    print(f"\nWith partial tiers: {timed(ask, partial_tiers(table))[0]:.1f} s")


def main():
    warnings.simplefilter("ignore")
    print("| Study | Experiment (SE) | PC with `ida` | Full tiers | Partial tiers | No tiers |")
    print("|---" * 6 + "|")
    for y in real_data.OUTCOMES:
        one_study(f"Training on {y}", *real_data.training(y))
    for controls in "cps", "psid":
        one_study(f"LaLonde, {controls.upper()} controls", *real_data.lalonde(controls))
    light_tunnel()
    table = real_data.nhefs()
    options = {"knowledge": full_tiers(table), "missing": "impute", "seed": 0}
    print(f"\n{mec.estimate_effect(table, 'qsmk', 'wt82_71', **options)}\n")
    machine_learning()
    speed()


if __name__ == "__main__":
    main()
