"""What an effect set claims: verdicts against brute force, errors against statsmodels."""

import random
from itertools import permutations

import networkx as nx
import numpy as np
import oracle
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from causallearn.search.ConstraintBased.PC import pc
from reference import needs_kernels
from scipy.stats import chi2
from sklearn.datasets import load_diabetes

import mecenum_adapters as mec
from mecenum_adapters.errors import DataError

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")


def patterns():
    for n in 2, 3, 4:
        for members in {frozenset(oracle.equivalents(dag)) for dag in oracle.all_dags(n)}:
            yield n, *oracle.essential(members)
    yield from (oracle.random_pattern(seed, (5, 7)) for seed in range(90))


def weights_of(dag, cov):
    weights = np.zeros(cov.shape)
    for v in range(len(cov)):
        parents = [u for u, w in dag if w == v]
        weights[parents, v] = np.linalg.solve(cov[np.ix_(parents, parents)], cov[parents, v])
    return weights


@pytest.mark.slow
def test_verdicts_and_zeros_equal_brute_force():
    rng = np.random.default_rng(0)
    for n, directed, undirected in patterns():
        members = sorted(oracle.extensions(directed, undirected), key=sorted)
        weights = np.zeros((n, n))
        for arc in members[0]:
            weights[arc] = rng.uniform(0.5, 1)
        mixing = np.linalg.inv(np.eye(n) - weights)
        totals = np.array(
            [np.linalg.inv(np.eye(n) - weights_of(d, mixing.T @ mixing)) for d in members]
        )
        below = [set(nx.transitive_closure(nx.DiGraph(list(dag))).edges) for dag in members]
        dags = mec.EquivalenceClass(mec.Graph(range(n), directed, undirected, holds="pattern"))
        data = rng.normal(size=(30, n)) @ mixing
        table = mec.ida(dags, data=data).set_index(["x", "y"]).to_dict("index")
        for x, y in permutations(range(n), 2):
            causes = [(x, y) in arcs for arcs in below]
            verdict = "identified" if np.ptp(totals[:, x, y]) < 1e-9 else "bounded"
            one, row = mec.ida(dags, x, y, data=data), table[x, y]
            assert one.verdict == row["verdict"] == (verdict if any(causes) else "zero")
            assert one.bounds == pytest.approx((row["lowest"], row["highest"]))
            ends = [*one.values, *[0] * (not all(causes))]
            assert one.bounds == (min(ends), max(ends)) and one.min_abs == min(map(abs, ends))
            assert np.dot(one._causal, one.counts) == sum(causes)


def test_an_impossible_cause_is_called_one():
    data = load_diabetes(as_frame=True).frame
    result = pc(data.to_numpy(), node_names=list(data), show_progress=False)
    effects = mec.ida(result, "s1", "target", data=data)
    assert effects.verdict == "zero" and effects.values.round().tolist() == [-882]
    assert effects.bounds[1] == effects.interval[1] == effects.min_abs == 0
    assert "says no effect" in repr(effects) and "data contradict the graph" in repr(effects)
    assert "zero or positive" in repr(mec.ida(result, "bmi", "target", data=data))
    assert "no effect" in repr(mec.ida(result, "s1", "target", data=data, method="optimal"))
    assert mec.diagnose(result, data=data).fit.p_value < 0.01


def test_rounding_does_not_decide_a_sign():
    cov = np.array([[1.1, 0.33, 0.231], [0.33, 1.3, 0.91], [0.231, 0.91, 2]])
    effects = mec.ida([(0, 1), (1, 2)], 0, 2, cov=cov)
    assert effects.bounds == (0, pytest.approx(0.21)) and not effects.same_sign


def test_rounding_does_not_turn_an_estimate_into_bounds():
    # In both cases the joint effect of x is its slope given a, but they compute it differently.
    graph = mec.Graph(list("axy"), [("a", "y"), ("x", "y")], [("a", "x")])
    for seed in range(20):
        data = np.random.default_rng(seed).normal(size=(200, 3)).cumsum(axis=1)
        effects = mec.joint_ida(graph, ["a", "x"], "y", data=data)
        assert len(effects) == 2 and "x: Estimate" in repr(effects)


def survey(seed=0, n=400):
    rng = np.random.default_rng(seed)
    site, group = rng.integers(0, 25, n), rng.integers(0, 3, n)
    w, x = rng.normal(size=n), rng.normal(size=n) + (group == 1) + rng.normal(size=25)[site]
    y = x + w + 2 * (group == 1) + rng.normal(size=n) * x**2 + rng.normal(size=25)[site]
    return pd.DataFrame(
        {"g": np.array(["a", "b", "c"])[group], "w": w, "x": x, "y": y, "site": site}
    )


DAG = mec.Graph(directed=[("g", "x"), ("g", "y"), ("w", "y"), ("x", "y")], holds="pattern")
ERRORS = {
    "classical": ({}, lambda _: {}),
    "robust": ({"se": "robust"}, lambda _: {"cov_type": "HC1"}),
    "clusters": (
        {"clusters": "site"},
        lambda d: {"cov_type": "cluster", "cov_kwds": {"groups": d.site}},
    ),
}


@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize("method", ["local", "global", "optimal", "efficient", "rrc"])
def test_errors_dummies_and_dropped_rows_equal_statsmodels(method, errors):
    data, (ours, theirs) = survey(), ERRORS[errors]
    data.loc[:4, "g"], data.loc[3:9, "w"] = None, np.nan
    terms = ["x", "g", *["w"] * (method in ("optimal", "efficient"))]
    complete = data.dropna(subset=terms)
    fit = smf.ols("y ~ " + "+".join(terms), complete).fit(use_t=True, **theirs(complete))
    call, x = (mec.joint_ida, ["x"]) if method == "rrc" else (mec.ida, "x")
    for table in data, data.astype({"g": "category"}), data.to_dict("list"):
        effects = call(DAG, x, "y", data=table, method=method, missing="drop", **ours)
        assert effects.intervals.ravel() == pytest.approx(fit.conf_int().loc["x"].to_numpy())
        assert effects.n == len(complete) and f"{400 - effects.n} rows with missing" in repr(
            effects
        )
    if method != "rrc":
        for rows in data, complete:
            row = mec.ida(DAG, ["x"], "y", data=rows, method=method, missing="drop", **ours).iloc[0]
            assert (row.ci_lower, row.ci_upper, row.n) == pytest.approx(
                (*effects.interval, effects.n)
            )
    with pytest.raises(DataError, match="missing='drop'"):
        call(DAG, x, "y", data=data, method=method)


def test_robust_errors_of_a_product_of_coefficients_cover():
    chain, hits = mec.Graph(directed=[(0, 1), (1, 2)], holds="pattern"), []
    for seed in range(400):
        x, a, b = np.random.default_rng(seed).normal(size=(3, 500))
        data = np.c_[x, x + a * x, x + a * x + b * x]
        lower, upper = mec.ida(chain, 0, 2, data=data, method="efficient", se="robust").interval
        hits.append(lower < 1 < upper)
    assert 0.92 < np.mean(hits) < 0.98


def test_the_summary_says_what_the_figures_rest_on():
    data = survey()
    assert "Pass se='robust'" in repr(mec.ida(DAG, "x", "y", data=data))
    assert "robust" not in repr(mec.ida(DAG, "w", "y", data=data))
    pair, both = [("x", "y")], data[["x", "y"]]
    assert "standard deviations" in repr(mec.ida(pair, "x", "y", cov=both.corr(), n=400))
    assert "observational" in repr(mec.ida(pair, "x", "y", data=both, interventions=[["x"]]))
    with pytest.warns(mec.MecWarning, match="standard deviations"):
        mec.ida(pair, cov=both.corr())
    with pytest.warns(mec.MecWarning, match="as cov="):
        mec.ida(pair, "x", "y", data=data.cov(numeric_only=True))


@pytest.mark.parametrize("method", ["local", "optimal"])
@pytest.mark.parametrize("column", [1.0, survey().g])
def test_one_unusable_column_empties_only_its_own_pairs(method, column):
    data = survey().assign(g=column)
    with pytest.warns(mec.MecWarning, match="'g'.*left empty"):
        table = mec.ida(DAG, data=data, method=method).set_index(["x", "y"])
    assert table.lowest.isna().tolist() == ["g" in pair for pair in table.index]
    assert table.lowest["x", "y"] == pytest.approx(
        mec.ida(DAG, "x", "y", data=data, method=method).bounds[0]
    )


@pytest.mark.parametrize("se", ["classical", "robust"])
def test_optimal_screening_equals_single_calls(se):
    for seed in range(15):
        n, directed, undirected = oracle.random_pattern(seed, (5, 7))
        dags = mec.EquivalenceClass(mec.Graph(range(n), directed, undirected), kind="pdag")
        rng = np.random.default_rng(seed)
        options = {"data": rng.normal(size=(40, n)).cumsum(axis=1), "method": "optimal", "se": se}
        for row in mec.ida(dags, None, [3, 0, 2], mean=True, **options).itertuples():
            one = mec.ida(dags, row.x, row.y, **options)
            figures = row.lowest, row.highest, row.ci_lower, row.ci_upper, row.min_abs, row.mean
            assert figures == pytest.approx((*one.bounds, *one.interval, one.min_abs, one.mean))
            assert (row.verdict, row.cases) == (one.verdict, len(one))


def test_an_ordered_category_keeps_its_order():
    levels = pd.Categorical(["low", "high"] * 10, ["low", "high"], ordered=True)
    data, arrow = (
        pd.DataFrame({"x": levels, "y": [0, 1] * 10}),
        mec.Graph(None, [("x", "y")], holds="pattern"),
    )
    effects = mec.ida(arrow, "x", "y", data=data, estimator="categorical")
    assert effects.bounds == (1, 1) and effects.interval[0] < 0.8 and effects.interval[1] == 1
    table = mec.ida(arrow, ["x"], "y", data=data, estimator="categorical")
    assert table.contrast[0] == "P(y=1 | do(x=high)) - P(y=1 | do(x=low))"


def test_categorical_intervals_cover_rare_outcomes_and_clusters():
    rng, rare, clustered = np.random.default_rng(0), [], []
    dags = mec.EquivalenceClass(
        mec.Graph(None, [("z", "x"), ("z", "y"), ("x", "y")], holds="pattern")
    )
    for _ in range(300):
        x = rng.random(1000) < 0.05
        data = {"z": rng.integers(0, 4, 1000), "x": x, "y": rng.random(1000) < 0.01 + 0.02 * x}
        rare.append(mec.ida(dags, "x", "y", data=data, estimator="categorical").interval)
        x, y = rng.random((2, 60)).repeat(5, axis=1) < 0.5
        data = {"z": np.zeros(300), "x": x, "y": y}
        options = {"estimator": "categorical", "clusters": np.arange(300) // 5}
        clustered.append(mec.ida(dags, "x", "y", data=data, **options).interval)
    assert np.mean([lower < 0.02 < upper for lower, upper in rare]) > 0.95
    assert 0.91 < np.mean([lower < 0 < upper for lower, upper in clustered]) < 0.98


def test_direct_effects_and_the_fit_equal_brute_force():
    for seed in range(40):
        n, directed, undirected = oracle.random_pattern(seed, (4, 6))
        members, found = oracle.extensions(directed, undirected), {}
        data = np.random.default_rng(seed).normal(size=(50, n)).cumsum(axis=1)
        cov = np.cov(data.T)
        for dag in members:
            weights = weights_of(dag, cov)
            for arc in dag:
                found.setdefault(arc, []).append(weights[arc])
        graph = mec.Graph(range(n), directed, undirected, holds="pattern")
        table = mec.direct_effects(graph, data=data)
        assert sorted(zip(table["tail"], table["head"])) == sorted(found)
        for _, u, v, share, lowest, highest, lower, upper in table.itertuples():
            own = found[u, v]
            assert (share, lowest, highest) == pytest.approx(
                (len(own) / len(members), min(own), max(own))
            )
            assert lower < lowest <= highest < upper
        fit, df = mec.diagnose(graph, data=data).fit, n * (n - 1) // 2 - len(dag)
        noise = np.diag((np.eye(n) - weights).T @ cov @ (np.eye(n) - weights))
        statistic = 50 * (np.log(noise).sum() - np.linalg.slogdet(cov)[1])
        assert fit == (pytest.approx((statistic, df, chi2.sf(statistic, df))) if df else None)


def test_no_fit_where_it_does_not_apply():
    cycle = [("x", "y"), ("y", "w"), ("w", "x")]
    for graph, data, words in (
        (DAG, survey(), "'g' is not numeric"),
        (DAG, survey()[:4], "too few rows"),
        (cycle, survey(), "class of DAGs"),
    ):
        with pytest.warns(mec.MecWarning, match=words):
            found = mec.diagnose(graph, data=data)
        assert found.fit is None and words in repr(found)


def test_equal_cases_share_a_line_in_the_plot():
    star = mec.Graph(range(9), undirected=[(0, k) for k in random.Random(0).sample(range(1, 9), 8)])
    ax = mec.ida(star, 0, 1, cov=np.eye(9) + 1, method="optimal").plot()
    assert [label.get_text() for label in ax.get_yticklabels()][1] == "8 cases  (88.9% of members)"
    assert "bounds" in [text.get_text() for text in ax.get_legend().get_texts()]


@needs_kernels
def test_one_graphs_zero_does_not_stand_beside_a_range_without_zero():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(300, 6))
    for k in range(1, 6):
        values[:, k] += values[:, :k] @ rng.uniform(0.1, 0.2, k)
    data = pd.DataFrame(values, columns=list("abcdef"))
    known = dict(zip(data, range(6)))
    graphs = mec.posterior(None, data, seed=0, knowledge=known)
    has_sign = mec.ida(graphs).query("posterior_lower > 0")
    assert "zero" in set(mec.ida(graphs.best, data=data).verdict[has_sign.index])
    assert "zero" not in set(has_sign.verdict)
    assert all("your graph" not in repr(mec.ida(graphs, "d", y)).lower() for y in "ef")
    with pytest.warns(mec.MecWarning, match="the verdict 'zero' although"):
        mec.ida(mec.posterior(mec.Graph(list(data)), data, seed=0, knowledge=known))


@needs_kernels
def test_required_arrows_are_an_assumption():
    known = mec.Knowledge(required=[("x", "y")])
    graphs = mec.posterior(None, survey()[["x", "y", "w"]], seed=0, knowledge=known)
    assert "The background knowledge is right." in mec.estimate_effect(graphs, "x", "y").assumptions


def test_the_adjustment_formula_names_its_levels_and_its_empty_strata():
    z, x, y = np.random.default_rng(0).integers(2, size=(3, 400))
    data = {"z": z, "x": 10 * (x | z), "y": y}
    known = {"z": 0, "x": 1, "y": 2}
    with pytest.warns(mec.MecWarning):
        effect = mec.estimate_effect(data, "x", "y", knowledge=known, estimator="categorical")
    assert "x (10 against 0)" in effect.title
    assert any("no row with z=1 has x=0" in caution for caution in effect.cautions)
