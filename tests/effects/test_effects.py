"""Linear effects against pcalg's recorded answers and against known models."""

import pickle
import random
from collections import Counter

import numpy as np
import oracle
import pandas as pd
import pytest
import scipy.stats
from reference import PCALG, pattern

import mecenum_adapters as mec
from benchmarks import instances
from mecenum_adapters.errors import LimitError, MecWarning


def scrambled(record):
    """The record's graph and covariance under other labels and in other orders."""
    rng = random.Random(record["id"])
    nodes = record["nodes"]
    label = dict(zip(nodes, rng.sample([*range(10), *"abcdefghijk"], len(nodes))))
    edges = ([(label[u], label[v]) for u, v in record[k]] for k in ("directed", "undirected"))
    names, rows, columns = (rng.sample(list(label.values()), len(nodes)) for _ in range(3))
    cov = pd.DataFrame(record["cov"], list(label.values()), list(label.values()))
    return mec.Graph(names, *edges, holds="pattern"), cov.loc[rows, columns], label


def assert_same(values, expected):
    np.testing.assert_allclose(np.sort(values), np.sort(expected), rtol=0, atol=1e-8)


def test_single_effects_equal_pcalg():
    for record in (record for record in PCALG if record.get("ida")):
        graph, cov, label = scrambled(record)
        for query in record["ida"]:
            x, y = label[query["x"]], label[query["y"]]
            local, walked, optimal = (
                mec.ida(graph, x, y, cov=cov, method=m) for m in ("local", "global", "optimal")
            )
            assert_same(
                local.values[:1] if (y, x) in graph.directed else local.values, query["local"]
            )
            assert_same(optimal.values, query["optimal"])
            assert local.values.tolist() == walked.values.tolist()
            assert local.counts == walked.counts == optimal.counts
            assert sum(local.counts) == record["count"]
            if "global" in query:
                assert_same(np.repeat(local.values, local.counts), query["global"])


def test_joint_effects_equal_pcalg():
    for record in (record for record in PCALG if record.get("joint")):
        graph, cov, label = scrambled(record)
        for query in record["joint"]:
            effects = mec.joint_ida(
                graph, [label[x] for x in query["xs"]], label[query["y"]], cov=cov
            )
            close = abs(effects.values[:, None] - np.array(query["effects"])).max(axis=2) < 1e-8
            assert close.any(axis=0).all() and close.any(axis=1).all()
            assert sum(effects.counts) == record["count"]


def test_an_array_is_matched_by_node_order():
    record = PCALG[0]
    query = record["ida"][0]
    effects = mec.ida(pattern(record), query["x"], query["y"], cov=record["cov"], method="optimal")
    assert_same(effects.values, query["optimal"])


def model(n, dag, seed):
    rng = np.random.default_rng(seed)
    weights = np.zeros((n, n))
    for u, v in sorted(dag):
        weights[u, v] = rng.uniform(0.4, 1) * rng.choice([-1, 1])
    mixing = np.diag(rng.uniform(0.7, 1.3, n)) @ np.linalg.inv(np.eye(n) - weights)
    return mixing, mixing.T @ mixing


def true_effect(cov, dag, xs, y):
    """Fit the DAG's own coefficients, cut the arcs into xs and sum over paths."""
    weights = np.zeros(cov.shape)
    for v in set(range(len(cov))) - set(xs):
        parents = [u for u, w in dag if w == v]
        weights[parents, v] = np.linalg.solve(cov[np.ix_(parents, parents)], cov[parents, v])
    return np.linalg.inv(np.eye(len(cov)) - weights)[xs, y]


@pytest.mark.slow
def test_every_case_is_the_true_effect_of_exactly_its_dags():
    for seed in range(240):
        n, directed, undirected = oracle.random_pattern(seed, (4, 7))
        members = sorted(oracle.extensions(directed, undirected), key=sorted)
        graph, rng = mec.Graph(range(n), directed, undirected, holds="pattern"), random.Random(seed)
        cov = model(n, rng.choice(members), seed)[1]
        y, *xs = rng.sample(range(n), rng.choice([2, 2, 3, 4]))
        truths = {dag: true_effect(cov, dag, xs, y) for dag in members}
        results = [mec.joint_ida(graph, xs, y, cov=cov, method=m) for m in ("efficient", "rrc")]
        if len(xs) == 1:
            methods = "local", "global", "optimal", "efficient"
            results += [mec.ida(graph, xs[0], y, cov=cov, method=m) for m in methods]
        distinct = {tuple(truth.round(9) + 0) for truth in truths.values()}
        for effects in results:
            assert sum(effects.counts) == len(members)
            assert effects.identified == (len(distinct) == 1)
            assert effects.method != "efficient" or len(effects) == len(distinct)
            np.testing.assert_allclose(effects.mean, np.mean(list(truths.values()), 0), atol=1e-8)
            for value, count, arcs in zip(effects.values, effects.counts, effects.orientations):
                own = [truth for dag, truth in truths.items() if dag.issuperset(arcs)]
                assert len(own) == count and abs(np.array(own) - value).max() < 1e-8


def test_global_on_a_hub():
    hub = mec.Graph(range(400), undirected=[(0, v) for v in range(1, 400)])
    effects = mec.ida(hub, 0, 1, cov=np.eye(400), method="global")
    assert Counter(effects.counts) == {1: 400}
    assert set(effects.adjustment_sets) == {frozenset({v} - {0}) for v in range(400)}


DAG = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (3, 5), (4, 5)]
GRAPH = mec.Graph(range(6), DAG)
MIXING, COV = model(6, DAG, 0)
DATA = np.random.default_rng(0).normal(size=(200, 6)) @ MIXING


def test_standard_errors_are_those_of_least_squares():
    data = DATA * [1e-6, 1, 1e6, 1, 1, 1] + [0, 1e5, 0, 0, 0, 0]
    effects = mec.ida(GRAPH, 1, 5, data=data, level=0.9)
    from_cov = mec.ida(GRAPH, 1, 5, cov=np.cov(data.T), n=200, level=0.9)
    np.testing.assert_allclose(from_cov.intervals, effects.intervals, rtol=1e-7)
    for k, others in enumerate(effects.adjustment_sets):
        design = np.column_stack([DATA[:, [1, *others]], np.ones(200)])
        beta, rss, rank, _ = np.linalg.lstsq(design, DATA[:, 5], rcond=None)
        error = np.sqrt(rss[0] / (200 - rank) * np.linalg.inv(design.T @ design)[0, 0])
        expected = scipy.stats.t.interval(0.9, 200 - rank, beta[0], error)
        np.testing.assert_allclose(effects.intervals[k], expected, rtol=1e-7)


@pytest.mark.parametrize(
    "call, x, method",
    [(mec.ida, 1, method) for method in ("local", "optimal", "efficient")]
    + [(mec.joint_ida, [0, 2, 4], method) for method in ("rrc", "efficient")],
)
@pytest.mark.slow
def test_intervals_cover(call, x, method):
    dags, rng = mec.EquivalenceClass(GRAPH), np.random.default_rng(1)
    truth = call(dags, x, 5, cov=COV, method=method).values
    rows, whole = [], []
    for _ in range(400):
        effects = call(dags, x, 5, data=rng.normal(size=(300, 6)) @ MIXING, method=method)
        lower, upper = np.moveaxis(effects.intervals, -1, 0)
        rows.append(((lower <= truth) & (truth <= upper))[effects.standard_errors > 0])
        whole.append((effects.interval[0] <= truth.min(0)) & (truth.max(0) <= effects.interval[1]))
    rates = np.mean(rows, axis=0)[abs(truth[effects.standard_errors > 0]) > 1e-9]
    assert 0.91 < rates.min() and rates.max() < 0.985 and abs(rates.mean() - 0.95) < 0.015
    assert np.mean(whole) > 0.93


@pytest.mark.parametrize("method", ["local", "global", "optimal", "efficient"])
def test_screening_equals_single_calls(method):
    table = mec.ida(GRAPH, data=DATA, method=method, mean=True)
    assert len(table) == 30
    for row in table.itertuples():
        one = mec.ida(GRAPH, row.x, row.y, data=DATA, method=method)
        expected = *one.bounds, one.min_abs, *one.interval, len(one), one.mean
        assert row.verdict == one.verdict
        assert row[3:-1] == pytest.approx(expected, abs=1e-12)
    assert mec.ida(GRAPH, 1, cov=COV, method=method).y.tolist() == [0, 2, 3, 4, 5]
    assert mec.ida(GRAPH, [3, 1], 5, cov=COV, method=method).x.tolist() == [3, 1]


def test_bounds_need_no_counts():
    known = oracle.random_dag(random.Random(1), 12, 0.25)
    dags = mec.EquivalenceClass(instances.clique(12), knowledge=mec.Knowledge(known), work_limit=1)
    effects = mec.ida(dags, *dags.undirected_edges[0], cov=np.eye(12) + 1, n=50)
    assert effects.bounds[1] > 0 and "Bounds" in repr(effects)
    assert effects.to_frame()["count"].isna().all()
    with pytest.raises(LimitError, match="work_limit"):
        effects.counts  # noqa: B018


def test_limits():
    clique, cov = instances.clique(30), np.eye(30)
    with pytest.raises(LimitError, match="method='local'"):
        mec.ida(clique, 0, 1, cov=cov, method="global")
    for method in "local", "optimal", "efficient":
        with pytest.raises(LimitError, match="0 has more than max_cases=500"):
            mec.ida(clique, 0, 1, cov=cov, method=method, max_cases=500)


def test_a_hub_is_refused_only_past_the_limit():
    star, cov = instances.star(8), np.eye(8)
    assert len(mec.ida(star, 0, 1, cov=cov, max_cases=8)) == 8
    with pytest.raises(LimitError, match="max_cases=7"):
        mec.ida(star, 0, 1, cov=cov, max_cases=7)


def test_presentation():
    labels = ["a", "<b>x</b>", "c", "d", "e", "y"]
    graph = mec.Graph(labels, [(labels[u], labels[v]) for u, v in DAG])
    effects = pickle.loads(pickle.dumps(mec.ida(graph, "<b>x</b>", "y", data=DATA)))
    assert "does not identify" in repr(effects) and f"{effects.bounds[0]:.4g}" in repr(effects)
    assert "<b>x" not in effects._repr_html_() and "&lt;b&gt;x" in effects._repr_html_()
    frame = effects.to_frame()
    assert frame.effect.tolist() == effects.values.tolist() and frame["count"].sum() == 10
    certain = repr(mec.ida(graph, "e", "y", cov=COV))
    assert "graph identifies" in certain and "Estimate" in certain
    joint = mec.joint_ida(graph, ["a", "c"], "y", data=DATA)
    assert len(joint.to_frame()) == 2 * len(joint) and "c: Bounds" in joint._repr_html_()


FRAME = pd.DataFrame(DATA[:, :4], columns=["age", "bmi", "y", "unused"])
CHAIN = mec.Graph(list(FRAME), [("age", "bmi"), ("bmi", "y")])
SKEWED = FRAME.cov() + np.triu(np.ones((4, 4)))


@pytest.mark.parametrize(
    "options, words",
    [
        ({"y": "bmi"}, "both 'bmi'"),
        ({"x": "BMI"}, "Did you mean 'bmi'"),
        ({"data": None}, "exactly one of"),
        ({"cov": FRAME.cov()}, "exactly one of"),
        ({"n": 10}, "leave it out"),
        ({"level": 95}, "between 0 and 1"),
        ({"method": "rrc"}, "'optimal'"),
        ({"data": FRAME.rename(columns={"age": "Age"})}, "missing the column 'age'.*'Age'"),
        ({"data": FRAME.rename(columns={"unused": "age"})}, "several columns named 'age'"),
        ({"data": FRAME.assign(bmi="old")}, "'bmi' is constant"),
        ({"data": FRAME.assign(age=["?", *range(199)])}, "'age' of data is not numeric"),
        ({"data": FRAME.assign(age=FRAME.age.astype(str))}, "'age' of data is not numeric"),
        ({"data": {"age": FRAME.age[::-1], "bmi": FRAME.bmi, "y": FRAME.y}}, "different indices"),
        ({"se": "HC3"}, "'robust'"),
        ({"clusters": "site"}, "'site', which is no column"),
        ({"clusters": [1, 2]}, "each of the 200 rows"),
        ({"clusters": np.ones(200)}, "at least two"),
        ({"data": None, "cov": FRAME.cov(), "se": "robust"}, "work on observations"),
        ({"data": FRAME.assign(y=pd.Categorical([1, 2, 3, 4] * 50))}, "Choose with outcome="),
        ({"data": FRAME.assign(age=pd.date_range("2020", periods=200))}, "not numeric"),
        ({"data": FRAME.assign(age=[np.nan, *range(199)])}, "'age' has 1 missing value"),
        ({"data": FRAME.assign(age=pd.array([*range(199), None]))}, "'age' has 1 missing"),
        ({"data": np.ma.masked_equal(FRAME.to_numpy(), DATA[3, 0])}, "'age' has 1 missing"),
        ({"data": FRAME.assign(y=np.inf)}, "'y' holds infinite"),
        ({"data": FRAME.assign(bmi=0.1)}, "'bmi' is constant"),
        ({"data": FRAME.assign(age=FRAME.bmi * 3 + 1)}, "'age', 'bmi' are collinear"),
        ({"data": FRAME[:3]}, "Too few rows"),
        ({"data": FRAME[:0]}, "Too few rows"),
        ({"data": DATA}, "a column for each of the 4 nodes"),
        ({"data": "data.csv"}, "must be a table of pandas"),
        ({"data": None, "cov": FRAME}, "must be square"),
        ({"data": None, "cov": SKEWED}, "not symmetric"),
        ({"data": None, "cov": np.ones((4, 4))}, "not positive definite on 'bmi', 'y'"),
        ({"data": None, "cov": -np.eye(4)}, "variance of 'age' is -1"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(mec.MecError, match=words):
        mec.ida(CHAIN, **{"x": "bmi", "y": "y", "data": FRAME} | options)


@pytest.mark.parametrize("xs", [[], ["bmi", "bmi"], ["y"], "bmi"])
def test_bad_treatments(xs):
    with pytest.raises(mec.MecError, match="xs"):
        mec.joint_ida(CHAIN, xs, "y", data=FRAME)


def test_unused_columns_may_be_anything():
    expected = mec.ida(CHAIN, "bmi", "y", data=FRAME).values.tolist()
    for data in FRAME.assign(unused="text"), FRAME.drop(columns="unused"), FRAME.to_dict("list"):
        assert mec.ida(CHAIN, "bmi", "y", data=data).values == pytest.approx(expected)


def test_an_array_with_a_doubtful_node_order_warns():
    with pytest.warns(MecWarning, match="node order"):
        mec.ida([(2, 0), (0, 1)], 0, 1, data=DATA[:, :3])


def test_no_standard_errors_without_a_sample_size():
    with pytest.raises(mec.MecError, match="n="):
        mec.ida(GRAPH, 1, 5, cov=COV).interval  # noqa: B018
