"""The posterior against exact sums over DAGs, and its range against its definition."""

import json
import math
import pickle
import signal
import subprocess
import sys
from functools import cache, partial
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import oracle
import pandas as pd
import pytest
import statsmodels.api as sm
from causallearn.search.ConstraintBased.PC import pc
from pgmpy.structure_score import BDeu
from reference import FIXTURES, local_score, needs_kernels
from scipy import optimize, stats
from scipy.special import stdtrit

import mecenum_adapters as mec
from benchmarks.mixed_models import weak_links
from mecenum_adapters import adapters
from mecenum_adapters.cli import main
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.ensembles.scores import models_of
from mecenum_adapters.errors import ArgumentError, DataError, KnowledgeError, LimitError

pytestmark = [needs_kernels, pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")]

EXACT = [json.loads(line) for line in (FIXTURES / "posterior.jsonl").read_text().splitlines()]
TRUE = mec.Graph(directed=[("a", "x"), ("b", "x"), ("x", "m"), ("m", "y"), ("a", "y")])


def simulate(rows, weight=0.8, seed=0):
    noise = np.random.default_rng(seed).normal(size=(rows, 5))
    data = pd.DataFrame(noise, columns=list("abxmy"))
    for u, v in TRUE.directed:
        data[v] += weight * data[u]
    return data


WEAK = simulate(80, 0.5)


@pytest.fixture(scope="module")
def graphs():
    return mec.posterior(TRUE, WEAK, seed=0)


def scorer(labels, **keywords):
    n = len(labels)
    data = Sample(**keywords).bind(adapters.read(mec.Graph(labels)), labels)
    score = next(iter(models_of(data, None, None).values())).make_score(n)
    return partial(local_score, score)


def as_matrix(probabilities, n):
    return np.array([[probabilities.get((u, v), 0) for v in range(n)] for u in range(n)])


def test_local_scores():
    for case in EXACT:
        score = scorer(list(range(len(case["cov"]))), cov=case["cov"], n=case["n"])
        for v, parents, expected in case["scores"]:
            assert score(v, parents) == pytest.approx(expected, abs=1e-8)


@pytest.mark.slow
def test_exact_arrow_probabilities():
    gaps = []
    for case in EXACT:
        n = len(case["cov"])
        known = mec.Knowledge(tiers=case["tiers"] or ())
        odds = min(1, 2 / n)
        options = {"draws": 2000, "seed": 0, "knowledge": known, "edge_odds": odds}
        found = mec.posterior(None, cov=case["cov"], n=case["n"], **options)
        gaps.append(abs(as_matrix(found.edge_probabilities(), n) - case["arrows"]).max())
    assert np.median(gaps) < 0.04 and max(gaps) < 0.1


def levels(rows):
    rng = np.random.default_rng(0)
    a, b = rng.integers(3, size=rows), rng.integers(2, size=rows)
    c = np.where(rng.random(rows) < 0.6, (a + b) % 3, rng.integers(3, size=rows))
    d = np.where(rng.random(rows) < 0.4, c > 0, rng.integers(2, size=rows))
    return pd.DataFrame(dict(enumerate([a, b, c, d]))).astype("category")


@pytest.mark.parametrize(
    "rules", [{}, {"required": [(1, 3)], "forbidden": [(0, 2), (2, 1)]}], ids=["free", "known"]
)
def test_bdeu_against_pgmpy_and_a_sum_over_all_dags(rules):
    data = levels(150)
    theirs = BDeu(data.rename(columns=str), equivalent_sample_size=1)
    ours = scorer(list(data), data=data)
    local = {}
    for v in range(4):
        for parents in (s for k in range(4) for s in combinations({0, 1, 2, 3} - {v}, k)):
            local[v, frozenset(parents)] = theirs.local_score(str(v), tuple(map(str, parents)))
            assert ours(v, parents) == pytest.approx(local[v, frozenset(parents)])
    exact, total = np.zeros((4, 4)), 0
    for dag in map(set, oracle.all_dags(4)):
        if dag >= set(rules.get("required", ())) and dag.isdisjoint(rules.get("forbidden", ())):
            fit = sum(local[v, frozenset(u for u, w in dag if w == v)] for v in range(4))
            weight = math.exp(fit + 500) * 0.5 ** len(dag)
            exact += weight * as_matrix(dict.fromkeys(dag, 1), 4)
            total += weight
    found = mec.posterior(
        None, data, draws=4000, seed=0, knowledge=mec.Knowledge(**rules), score="bdeu"
    )
    assert abs(as_matrix(found.edge_probabilities(), 4) - exact / total).max() < 0.04


@pytest.mark.parametrize("data", [levels(12), WEAK.iloc[:, :4].set_axis(range(4), axis=1)])
def test_equivalent_dags_score_alike(data):
    score = scorer(list(data), data=data)
    for dag in [*combinations(range(4), 2)], [(0, 1), (1, 2), (0, 2), (2, 3)]:
        members = oracle.equivalents(dag)
        sums = [sum(score(v, [u for u, w in m if w == v]) for v in range(4)) for m in members]
        assert len(sums) > 3 and np.ptp(sums) < 1e-9


def test_units_processes_and_covariances_do_not_matter(graphs):
    right = pytest.approx(graphs.edge_probabilities())
    assert (
        mec.posterior(TRUE, WEAK * [1e6, 1, 1e-4, 1, 3] + 7, seed=0).edge_probabilities() == right
    )
    assert mec.posterior(TRUE, WEAK, seed=0, n_jobs=2).edge_probabilities() == right
    assert mec.posterior(TRUE, cov=WEAK.cov(), n=80, seed=0).edge_probabilities() == right


def test_the_weights_do_not_depend_on_the_given_edges(graphs):
    wrong = nx.DiGraph(pairwise("yxbma"))
    other = mec.posterior(wrong, WEAK, seed=1, draws=2000)
    assert type(other.classes[0][0]) is nx.DiGraph and wrong in other.given
    first, second = graphs.edge_probabilities(), other.edge_probabilities()
    assert max(abs(first.get(edge, 0) - share) for edge, share in second.items()) < 0.1
    rejected = mec.ida(other, "x", "y")
    assert "fits far worse" in repr(rejected) and "given the graph" not in repr(rejected)
    assert list(rejected.to_frame())[2:4] == ["posterior_lower", "posterior_upper"]
    assert "fits far worse" not in repr(mec.ida(graphs, "x", "y"))


def test_the_classes_are_distinct_and_sorted(graphs):
    assert len(set(map(mec.convert, graphs.classes))) == len(graphs.classes) > 20
    assert graphs.weights.sum() == pytest.approx(1) and (np.diff(graphs.weights) <= 0).all()
    assert mec.convert(graphs) == mec.convert(mec.EquivalenceClass(TRUE))
    assert TRUE in mec.posterior(None, simulate(2000), seed=0).given


def cases_by_brute_force(dags, tiers):
    """Fit each member's wide set and narrow set, unless x reaches an earlier tier in it."""
    cases = set()
    for dag in (nx.DiGraph(list(member.directed)) for member in dags):
        dag.add_nodes_from(WEAK)
        later = {v for v in tiers if tiers[v] > tiers["x"]}
        left_out = {"x"} | nx.descendants(dag, "x") | later
        adjusted = set(WEAK) - left_out if "y" in left_out else dag.predecessors("x")
        earlier = {v for v in tiers if tiers[v] < tiers["x"]}
        if earlier.isdisjoint(left_out):
            cases.add((frozenset(adjusted), "y" in left_out))
            if "y" in left_out:
                cases.add((frozenset(earlier.union(dag.predecessors("x"))), True))
    return [(*slope(adjusted), has_path) for adjusted, has_path in cases]


@cache
def slope(adjusted):
    if "y" in adjusted:
        return 0, 0, 1
    fit = sm.OLS(WEAK.y, WEAK[["x", *adjusted]].assign(one=1)).fit()
    return fit.params.x, fit.bse.x, fit.df_resid


def by_definition(graphs, level, tiers):
    earlier = {v for v in tiers if tiers[v] < tiers["x"]}
    shares = [
        np.mean(
            [earlier.isdisjoint(nx.descendants(mec.convert(dag, "networkx"), "x")) for dag in dags]
        )
        for dags in graphs.classes
    ]
    classes = [cases_by_brute_force(dags, tiers) for dags, s in zip(graphs.classes, shares) if s]
    weights = (graphs.weights * shares)[np.nonzero(shares)] / (graphs.weights @ shares)

    def own_end(cases, tail, sign):
        ends = [sign * v + stdtrit(df, tail) * e for v, e, df, _ in cases]
        return min(ends + [0 for *_, has_path in cases if not has_path])

    def end(tail, sign):
        pairs = sorted(zip((own_end(cases, tail, sign) for cases in classes), weights))
        reached = np.cumsum([weight for _, weight in pairs])
        return pairs[np.argmax(reached >= tail - 1e-12)][0]

    def probability(sign):
        if end(1 - 1e-9, sign) <= 0:
            return 0
        return 1 - optimize.bisect(lambda t: (end(t, sign) > 0) - 0.5, 1e-12, 1 - 1e-9, xtol=1e-8)

    tail = (1 - level) / 2
    return [end(tail, 1), -end(tail, -1)], [probability(1), probability(-1)]


@pytest.mark.parametrize("tiers", [{"x": 1, "y": 2}, {"a": 0, "x": 1, "m": 2}])
def test_later_tiers_are_left_out(tiers):
    graphs = mec.posterior(None, WEAK, seed=0, knowledge=tiers)
    ends, _ = by_definition(graphs, 0.95, tiers)
    assert mec.ida(graphs, "x", "y").posterior_range == pytest.approx(ends, abs=1e-6)


@pytest.mark.parametrize("level, method", [(0.95, "local"), (0.3, "local"), (0.8, "optimal")])
def test_the_range_is_as_defined(graphs, level, method):
    effects = mec.ida(graphs, "x", "y", level=level, method=method)
    expected, signs = by_definition(graphs, level, {})
    assert [*effects.over_graphs.positive, *effects.over_graphs.negative] == pytest.approx(
        signs, abs=1e-6
    )
    assert effects.posterior_range == pytest.approx(expected, abs=1e-6)
    assert (
        effects.values.tolist() == mec.ida(TRUE, "x", "y", data=WEAK, method=method).values.tolist()
    )
    assert effects.resampled_range is None and "Posterior range" in repr(effects).splitlines()[1]


def least_squares(data, x, y, adjustment):
    fit = sm.OLS(data[y], data[[x, *adjustment]].assign(one=1)).fit()
    return fit.params[x], fit.bse[x]


def test_every_route_gives_one_interval():
    data, tiers, _ = weak_links("confounders", 14, 0)
    graphs = mec.posterior(None, data, knowledge=tiers, seed=0, draws=60)
    low, high = mec.ida(graphs, "x", "y").posterior_range
    same = pytest.approx((low, high), abs=1e-3)  # A user's estimator has normal intervals.
    assert low < 0.4 < high
    assert mec.ida(graphs, "x", "y", estimator=least_squares).posterior_range == same
    assert mec.estimate_effect(graphs, "x", "y", estimator=least_squares).interval == same
    for options in {}, {"estimator": least_squares}:
        (row,) = mec.ida(graphs, ["x"], "y", **options).itertuples()
        assert (row.posterior_lower, row.posterior_upper) == same
    assert "weak confounders can bias it" in repr(mec.joint_ida(graphs, ["x"], "y"))


def test_a_sign_allows_for_sampling_error():
    noise = np.random.default_rng(3).normal(size=(200, 2))
    graphs = mec.posterior(None, noise, knowledge=mec.Knowledge([(0, 1)]), seed=0)
    fit = sm.OLS(noise[:, 1], sm.add_constant(noise[:, 0])).fit()
    expected = stats.t.cdf(fit.tvalues[1], 198)
    assert mec.ida(graphs, 0, 1).over_graphs.positive == pytest.approx([expected])
    assert 0.05 < expected < 0.95 and "100%" not in repr(mec.ida(graphs, 0, 1))


@pytest.mark.parametrize("options", [{}, {"se": "robust"}, {"method": "optimal"}])
def test_screening_equals_single_pairs(graphs, options):
    table = mec.ida(graphs, ["x", "y"], **options)
    for row in table.itertuples():
        single = mec.ida(graphs, row.x, row.y, **options).posterior_range
        assert (row.posterior_lower, row.posterior_upper) == pytest.approx(single, abs=1e-9)


def test_an_estimator_is_called_once_for_each_set(graphs):
    calls = []

    def estimator(data, x, y, adjustment):
        calls.append(frozenset(adjustment))
        return np.linalg.lstsq(data.assign(one=1)[[x, "one", *adjustment]], data[y], None)[0][0]

    with pytest.warns(mec.MecWarning, match="no standard error"):
        low, high = mec.ida(graphs, "x", "y", estimator=estimator).posterior_range
    assert len(calls) == len(set(calls)) > 3
    with_errors = mec.ida(graphs, "x", "y").posterior_range
    assert with_errors[0] < low < high < with_errors[1]


def test_joint_and_direct_effects_and_pictures():
    graphs = mec.posterior(TRUE, simulate(2000), seed=0)
    joint = mec.joint_ida(graphs, ["x", "a"], "y", level=0.8)
    low, high = joint.posterior_range
    assert (low < [0.64, 0.8]).all() and (high > [0.64, 0.8]).all() and (high - low < 0.2).all()
    direct = mec.direct_effects(graphs)
    assert (direct.probability > 0.9).all()
    assert (abs(direct[["posterior_lower", "posterior_upper"]] - 0.8) < 0.12).all(axis=None)
    assert "posterior range" in [text.get_text() for text in joint.plot().get_legend().texts]
    assert "posterior probability" in mec.draw(graphs).texts[0].get_text()


def test_a_categorical_effect():
    graphs = mec.posterior(None, levels(3000), seed=0, knowledge={0: 0, 1: 0, 2: 1, 3: 1})
    effects = mec.ida(graphs, 2, 3, estimator="categorical", contrast=(1, 0))
    low, high = effects.posterior_range
    assert 0.3 < low < 0.4 < high < 0.5


def test_missing_values_and_clusters():
    data = simulate(300).assign(site=np.arange(300) % 10)
    data.loc[:9, "b"] = np.nan
    with pytest.raises(DataError, match="missing='drop'"):
        mec.posterior(TRUE, data)
    graphs = mec.posterior(TRUE, data, missing="drop", seed=0)
    complete = mec.posterior(TRUE, data.dropna(), seed=0)
    assert graphs.edge_probabilities() == complete.edge_probabilities()
    assert "290 rows of 300" in repr(mec.ida(graphs, "m", "y"))
    assert mec.ida(graphs, "m", "y").n == 300 and mec.ida(graphs).posterior_lower.notna().all()
    with pytest.warns(mec.MecWarning, match="rows as independent"):
        assert "rows as independent" in repr(mec.ida(graphs, "x", "y", clusters="site"))


def test_a_learners_result_gives_the_names_and_the_container():
    data = simulate(500)
    result = pc(data.to_numpy(), show_progress=False)
    with pytest.warns(mec.MecWarning, match="only numbered"):
        graphs = mec.posterior(result, data, seed=0)
    assert graphs.best.nodes == tuple(data) and type(graphs.best[0]) is type(result.G)
    ring = mec.Graph(list(data), undirected=pairwise("abxma"))
    assert mec.convert(mec.posterior(ring, data).given) == mec.repair(ring).graph


def test_it_pickles_and_keeps_its_own_data():
    data = WEAK.copy()
    graphs = mec.posterior(TRUE, data, seed=0, draws=50)
    effects = mec.ida(graphs, "x", "y")
    data["y"] = 0.0
    stored = pickle.dumps((graphs, effects))
    assert b"mecenum_adapters." not in stored
    graphs, same = pickle.loads(stored)
    assert repr(mec.ida(graphs, "x", "y")) == repr(same) == repr(effects)


def test_runs_that_disagree_say_so():
    mixing = np.linalg.inv(np.eye(25) - np.triu(np.random.default_rng(0).random((25, 25)) < 0.3, 1))
    options = {"cov": mixing.T @ mixing, "n": 1000, "seed": 0, "edge_odds": 0.1}
    with pytest.warns(mec.MecWarning, match="not converged.*effort"):
        graphs = mec.posterior(None, effort=0.001, draws=20, **options)
    with pytest.warns(mec.MecWarning, match="not converged"):
        assert graphs.disagreement > 0.3 and "not converged" in repr(mec.ida(graphs, 0, 1))
    assert "not converged" in mec.draw(graphs).texts[0].get_text()


def test_guesses_are_said_aloud():
    with pytest.warns(mec.MecWarning, match="codes of levels"):
        mec.posterior(None, levels(100).astype(int))
    with pytest.warns(mec.MecWarning, match="'b'.* taken as nodes"):
        assert len(mec.posterior([("x", "y")], WEAK).given.nodes) == 5
    narrowed = mec.EquivalenceClass([("x", "y")], knowledge=mec.Knowledge([("x", "y")]))
    with pytest.warns(mec.MecWarning, match="does not bind"):
        mec.posterior(narrowed, WEAK[["x", "y"]])
    with pytest.warns(mec.MecWarning, match="experiments="):
        mec.posterior(mec.EquivalenceClass([("x", "y")], interventions=[["x"]]), WEAK[["x", "y"]])
    with pytest.warns(mec.MecWarning, match="both directions of a -> x"):
        apart = mec.Knowledge(forbidden=[("a", "x"), ("x", "a")])
        assert ("a", "x") not in mec.posterior(TRUE, WEAK, knowledge=apart).edge_probabilities()


@pytest.mark.parametrize(
    "graph, data, options, error, words",
    [
        (mec.Graph(nondirected=[("x", "y")]), WEAK, {}, ArgumentError, "unmeasured confounders"),
        (None, WEAK.assign(k=1.0), {}, DataError, "'k' is constant"),
        (None, levels(50).assign(k="p"), {}, DataError, "'k' is constant"),
        (None, WEAK.assign(k=WEAK.a - WEAK.y), {}, DataError, "'a', 'k', 'y' are collinear"),
        (None, WEAK.assign(k=-WEAK.a)[:5], {}, DataError, "'a', 'k' are collinear"),
        (None, np.ones((5, 501)), {}, LimitError, "limit of 500"),
        (None, None, {"cov": np.eye(2)}, ArgumentError, "n="),
        (None, WEAK, {"effort": 0}, ArgumentError, "positive"),
        (None, WEAK, {"knowledge": mec.Knowledge(pairwise("axya"))}, KnowledgeError, "cycle"),
    ],
)
def test_refusals(graph, data, options, error, words):
    with pytest.raises(error, match=words):
        mec.posterior(graph, data, **options)


def test_the_command_line(graphs, tmp_path, capsys):
    mec.write_graph(TRUE, tmp_path / "graph.dot")
    WEAK.assign(note="text").to_csv(tmp_path / "data.csv", index=False)
    files = [str(tmp_path / name) for name in ("graph.dot", "data.csv")]
    assert main(["ida", *files, "-xx", "-yy", "--posterior", "--seed", "0", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["posterior_range"]
    assert found == pytest.approx(mec.ida(graphs, "x", "y").posterior_range)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_ends_the_sampler():
    program = (
        "import numpy as np, os, signal, threading, mecenum_adapters as mec\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"  # a background job ignores it
        "threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()\n"
        "mec.posterior(None, np.random.default_rng(0).normal(size=(999, 300)), draws=100_000)"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert run.returncode == -signal.SIGINT and b"KeyboardInterrupt" in run.stderr
