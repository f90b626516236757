"""Mixed types, missing values, clusters and experiments, against exact sums and hand formulas."""

import json
import pickle
from functools import partial
from itertools import combinations

import numpy as np
import oracle
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pgmpy.structure_score import BDeu
from reference import local_score, needs_kernels, needs_shared
from scipy import stats

import mecenum_adapters as mec
from benchmarks import exact, few_units, real_data
from mecenum_adapters import adapters
from mecenum_adapters.cli import main
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.data.design import Design
from mecenum_adapters.data.imputation import impute
from mecenum_adapters.data.variables import Quantity
from mecenum_adapters.ensembles.scores import SCORES, models_of
from mecenum_adapters.errors import ArgumentError, DataError

pytestmark = [needs_kernels, pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")]

TIERS = {"a": 0, "b": 0, "x": 1, "y": 2}


def mixed(rows=120):
    rng = np.random.default_rng(0)
    a, x, y = rng.normal(size=(3, rows))
    b = (np.c_[0 * a, a, -a] + rng.gumbel(size=(rows, 3))).argmax(axis=1)
    x = x + (b == 1) > 0.3
    levels = np.array(["p", "q", "r"])[b]
    return pd.DataFrame({"a": a, "b": levels, "x": x, "y": y + 0.6 * x + 0.3 * a})


def experiments(rows=40, side_effect=0):
    """Simulate a -> b -> x -> y and a -> y, with an experiment on b, on y, and on b and x."""
    rng = np.random.default_rng(0)
    targets = np.repeat(["", "none", "b", "y", "b;x"], rows)
    data = pd.DataFrame(rng.normal(size=(5 * rows, 4)), columns=list("abxy"))
    for v, parents in ("b", "a"), ("x", "b"), ("y", "xa"):
        is_set = np.char.find(targets, v) >= 0
        data[v] += np.where(is_set, 1, 0.5 * data[list(parents)].sum(axis=1))
    return data.assign(y=data.y + side_effect * (targets == "b;x"), set=targets)


def by_all_dags(local, names, odds=0.5):
    dags = list(oracle.all_dags(4))
    scores = {
        (v, s): local(v, s)
        for v in range(4)
        for k in range(4)
        for s in combinations({0, 1, 2, 3} - {v}, k)
    }
    logs = [
        sum(scores[v, tuple(sorted(u for u, w in g if w == v))] for v in range(4)) for g in dags
    ]
    weights = np.exp(np.array(logs) - max(logs)) * odds ** np.array(list(map(len, dags)))
    arcs = [(u, v) for u in range(4) for v in range(4) if u != v]
    shares = [weights @ [arc in g for g in dags] / weights.sum() for arc in arcs]
    return {(names[u], names[v]): share for (u, v), share in zip(arcs, shares)}


def bge_local(data, rows_of=lambda name: slice(None)):
    """Whiten each node's indicators over all rows, here by Cholesky, and score on its own rows."""
    blocks = []
    for name in data:
        block = pd.get_dummies(data[[name]], drop_first=True).to_numpy(float)
        block = block - block.mean(axis=0)
        blocks.append(block @ np.linalg.inv(np.linalg.cholesky(np.atleast_2d(np.cov(block.T)))).T)
    owners = np.repeat(range(4), [block.shape[1] for block in blocks])

    def local(v, parents):
        values = np.hstack(blocks)[rows_of(data.columns[v])]
        family, above = (np.flatnonzero(np.isin(owners, own)) for own in ([v, *parents], parents))
        return exact.bge_evidence(values, family) - exact.bge_evidence(values, above)

    return local


def largest_gap(graphs, expected):
    found = graphs.edge_probabilities()
    return max(abs(found.get(arc, 0) - share) for arc, share in expected.items())


def our_local(data, **keywords):
    labels = list("abxy")
    bound = Sample(data=data, **keywords).bind(adapters.read(mec.Graph(labels)), labels)
    model, *_ = models_of(bound, None, None).values()
    return partial(local_score, model.make_score(4))


FAMILIES = [(0, []), (1, [0]), (1, [2, 3]), (2, [1]), (3, [0, 1, 2])]


def test_a_mixed_table_against_a_sum_over_all_dags():
    data = mixed()
    ours = our_local(data)
    theirs = bge_local(data)
    assert [ours(*own) for own in FAMILIES] == pytest.approx([theirs(*own) for own in FAMILIES])
    graphs = mec.posterior(None, data, draws=4000, seed=0, edge_odds=0.5)
    assert largest_gap(graphs, by_all_dags(theirs, "abxy")) < 0.04


@pytest.mark.parametrize("missing", ["raise", "impute"])
def test_equivalent_dags_tie_and_the_levels_order_changes_no_score(missing):
    data = mixed()
    data = data.mask(np.eye(120, 4, dtype=bool)) if missing == "impute" else data
    score = our_local(data, missing=missing)
    members = oracle.equivalents([(0, 1), (1, 2), (0, 2), (2, 3)])
    sums = [sum(score(v, [u for u, w in m if w == v]) for v in range(4)) for m in members]
    assert len(sums) > 3 and np.ptp(sums) < 1e-8
    renamed = pd.Categorical(data.b.map({"p": "z", "q": "k", "r": "m"}), ["m", "z", "k", "unused"])
    for other in [data.assign(b=renamed)] + [data[::-1]] * (missing == "raise"):
        own = our_local(other, missing=missing)
        assert [own(*f) for f in FAMILIES] == pytest.approx([score(*f) for f in FAMILIES])


@pytest.mark.parametrize("library", ["polars", "pyarrow", "nullable"])
def test_each_library_gives_the_same(library):
    data = mixed().mask(np.eye(120, 4, dtype=bool))
    other = data.convert_dtypes()
    if library != "nullable":
        frame = pytest.importorskip("polars").from_pandas(other)
        other = frame if library == "polars" else frame.to_arrow()

    def ask(table, **options):
        options |= {"knowledge": TIERS, "missing": "impute", "seed": 0}
        return mec.estimate_effect(table, "x", "y", **options).interval

    def mean(table, x, y, others):
        assert type(table) in (type(other), pd.DataFrame)
        return np.mean(np.asarray(table["y"], float)), 1

    assert ask(other) == pytest.approx(ask(data))
    assert ask(other, estimator=mean) == pytest.approx(ask(data, estimator=mean))


def test_nullable_booleans_are_levels_like_plain_ones():
    flags = mixed().assign(b=lambda own: own.b == "p").astype(float) > 0.1
    assert our_local(flags.astype("boolean"))(3, [2]) == our_local(flags)(3, [2])


def test_experiments_against_a_sum_over_all_dags():
    data = experiments()
    theirs = bge_local(data[list("abxy")], lambda v: ~data["set"].str.contains(v).to_numpy())
    ours = our_local(data, experiments="set")
    assert [ours(*own) for own in FAMILIES] == pytest.approx([theirs(*own) for own in FAMILIES])
    graphs = mec.posterior(None, data, experiments="set", draws=4000, seed=0, edge_odds=0.5)
    assert largest_gap(graphs, by_all_dags(theirs, "abxy")) < 0.04
    assert not any(dags.undirected_edges for dags in graphs.classes)


def test_bdeu_scores_each_node_on_its_own_rows():
    data = experiments()
    levels = (data[list("abxy")] > 0.3).astype("category")
    listed = [[v for v in cell.split(";") if v in TIERS] for cell in data["set"]]
    ours = our_local(levels, experiments=listed)
    for v, parents in FAMILIES:
        theirs = BDeu(levels[~data["set"].str.contains("abxy"[v])], equivalent_sample_size=1)
        expected = theirs.local_score("abxy"[v], tuple("abxy"[u] for u in parents))
        assert ours(v, parents) == pytest.approx(expected)


def test_an_effect_uses_every_row_that_is_valid_for_it():
    data = experiments(200)
    effect = mec.estimate_effect(data, "x", "y", knowledge=TIERS, experiments="set")
    fit = smf.ols("y ~ x + a + b", data[data["set"] != "y"]).fit(cov_type="HC1", use_t=True)
    assert effect.interval == pytest.approx(fit.conf_int().loc["x"].tolist())
    assert effect.n == 800 and "800 rows of 1,000" in repr(effect)
    graphs = pickle.loads(pickle.dumps(mec.posterior(None, data, experiments="set", seed=0)))
    low, high = mec.ida(graphs, "x", "y").posterior_range
    row = mec.ida(graphs, ["x"], "y").iloc[0]
    assert 0.3 < low < 0.5 < high and (row.posterior_lower, row.posterior_upper) == (low, high)


def test_experiments_that_change_more_than_their_targets():
    data = experiments(200, side_effect=-3)
    with pytest.warns(mec.MecWarning, match="do not behave as declared"):
        effect = mec.estimate_effect(data, "x", "y", knowledge=TIERS, experiments="set")
    moved = smf.ols("y ~ x + a + b + set", data[data["set"] != "y"].replace("none", "")).fit()
    assert f"to {moved.params.x:.3g}" in repr(effect).splitlines()[0]


@needs_shared
def test_sachs_carries_the_caution():
    table, targets = real_data.sachs()
    with pytest.warns(mec.MecWarning, match="do not behave as declared"):
        mec.estimate_effect(table, "mek", "erk", experiments=targets, seed=0)


def test_clusters_widen_the_posterior():
    rng = np.random.default_rng(0)
    groups = np.arange(2000) % 25
    data = rng.normal(size=(2000, 6)) + rng.normal(size=(25, 6))[groups]
    edges = [
        sum(mec.posterior(None, data, seed=0, **keywords).edge_probabilities().values())
        for keywords in ({}, {"clusters": groups})
    ]
    assert edges[1] < 2 and edges[0] > 5


def with_gaps(seed, rows=500):
    """The higher the child of y, the more often y is missing. The effect is 0.5."""
    rng = np.random.default_rng(seed)
    a, x, y, child = rng.normal(size=(4, rows))
    x += a
    y += 0.5 * x + a
    child += y
    y[child + rng.logistic(size=rows) > 1] = np.nan
    return pd.DataFrame({"a": a, "x": x, "y": y, "child": child})


GRAPH = mec.Graph(directed=[("a", "x"), ("a", "y"), ("x", "y"), ("y", "child")], holds="pattern")


def test_imputed_values_add_no_evidence_for_an_edge():
    a, b = np.random.default_rng(0).normal(size=(2, 4000))
    data = pd.DataFrame({"a": a, "b": np.where(np.arange(4000) < 1000, b + 0.3 * a, np.nan)})

    def evidence(missing):
        bound = Sample(data=data, missing=missing).bind(adapters.read(mec.Graph("ab")), ["a", "b"])
        score = SCORES["bge"](bound.complete([0, 1]), None).make_score(2)
        return local_score(score, 1, [0]) - local_score(score, 1, [])

    assert 0.4 < evidence("impute") / evidence("drop") < 2.5


def test_pooled_errors_equal_rubins_rules_by_hand():
    data = with_gaps(0)
    copies = []
    mec.ida(
        GRAPH, "x", "y", data=data, missing="impute", estimator=lambda d, *_: copies.append(d) or 1
    )
    assert len(copies) == 10 and all(own.mask(data.isna()).equals(data) for own in copies)
    fits = [smf.ols("y ~ x + a", own).fit() for own in copies]
    values = [fit.params.x for fit in fits]
    between = 1.1 * np.var(values, ddof=1)
    total = np.mean([fit.bse.x**2 for fit in fits]) + between
    share = between / total
    freedom = 1 / (share**2 / 9 + 1 / (497 * 498 / 500 * (1 - share)))
    effects = mec.ida(GRAPH, "x", "y", data=data, missing="impute")
    assert effects.interval == pytest.approx(
        stats.t.interval(0.95, freedom, np.mean(values), total**0.5)
    )
    assert f"(y: {data.y.isna().sum()}) imputed 10 times" in repr(effects)
    assert f"missing information is {share:.2f}" in repr(effects) and "not checked" in repr(effects)


@pytest.mark.slow
def test_where_gaps_depend_on_a_child_of_y_imputing_covers_and_dropping_does_not():
    def covered(missing):
        options = {"knowledge": {"a": 0, "x": 1, "y": 2, "child": 3}, "missing": missing}
        effects = (
            mec.estimate_effect(with_gaps(k), "x", "y", seed=k, **options) for k in range(100)
        )
        return np.mean([own.interval[0] < 0.5 < own.interval[1] for own in effects])

    assert covered("impute") >= 0.9 > covered("drop")


def test_imputing_works_with_every_estimator_and_for_any_n_jobs():
    data = with_gaps(1)
    options = {"data": data, "missing": "impute"}
    for own in (
        {"method": "efficient"},
        {"data": data.gt(0).mask(data.isna()), "estimator": "categorical"},
    ):
        assert "imputed 10 times" in repr(mec.ida(GRAPH, "x", "y", **options | own))
    first, second = (mec.posterior(None, seed=0, n_jobs=jobs, **options) for jobs in (1, 2))
    stored = pickle.loads(pickle.dumps(second))
    assert mec.estimate_effect(first, "x", "y") == mec.estimate_effect(stored, "x", "y")


def test_other_calls_refuse_to_impute_and_say_where_it_works():
    options = {"data": with_gaps(0), "missing": "impute"}
    for call in (
        lambda: mec.ida(GRAPH, **options),
        lambda: mec.joint_ida(GRAPH, ["x"], "y", **options),
        lambda: mec.direct_effects(GRAPH, **options),
        lambda: mec.diagnose(GRAPH, **options),
        lambda: mec.repair(GRAPH, **options),
    ):
        with pytest.raises(ArgumentError, match="works in estimate_effect"):
            call()


def test_quitting_smoking_adds_about_the_textbooks_weight():
    pytest.importorskip("causaldata")
    table = real_data.nhefs()
    tiers = mec.Knowledge(tiers=[table.columns[:-2], ["qsmk"], ["wt82_71"]])
    effect = mec.estimate_effect(
        table, "qsmk", "wt82_71", knowledge=tiers, missing="impute", seed=0
    )
    assert effect.n == 1629 and abs(effect.bounds[0] - 3.4) < 0.3


@pytest.mark.parametrize(
    "column, options, words",
    [
        (pd.date_range("2020", periods=120), {}, "'k' holds dates"),
        (pd.date_range("2020", periods=120).astype(str), {}, "'k' holds dates"),
        ([f"P{k}" for k in range(120)], {}, "'k' looks like an identifier"),
        ([1.5, 2.5, 3] + [None] * 117, {"missing": "impute"}, "'k' is nearly all missing"),
        (["rare"] + ["p", "q"] * 59 + ["p"], {}, "'k' has too few rows at the level 'rare'"),
        (["A", "none"] * 60, {"experiments": "k"}, "'A', which is not a node.*Did you mean 'a'"),
        (["a", "a;x"] * 60, {"experiments": "k"}, "'a' was set in every row"),
    ],
)
def test_refusals_name_the_column(column, options, words):
    data = mixed().assign(k=column)
    with pytest.raises(DataError, match=words):
        mec.posterior(None, data, **options)
    with pytest.raises(DataError, match=words):
        mec.estimate_effect(data, "x", "y", **options)


def test_the_command_line(tmp_path, capsys):
    data = experiments(100).assign(b=lambda own: own.b.where(own.index % 9 > 0))
    data.to_csv(tmp_path / "data.csv", index=False)
    flags = "-x x -y y --experiments set --missing impute --seed 0 --json".split()
    assert main(["estimate", str(tmp_path / "data.csv"), *flags]) == 0
    expected = mec.estimate_effect(data, "x", "y", experiments="set", missing="impute", seed=0)
    assert json.loads(capsys.readouterr().out)["interval"] == pytest.approx(expected.interval)


def test_imputed_values_vary_as_a_predictive_distribution_does():
    x, noise = np.random.default_rng(0).normal(size=(2, 4000))
    y = np.where(np.arange(4000) < 400, x + noise, np.nan)
    columns = [Quantity("x", x), Quantity("y", y)]
    filled = [
        copy[1].numbers[400:] for seed in range(3) for copy in impute(columns, seed, Design(len(x)))
    ]
    assert np.std(filled - x[400:]) == pytest.approx(1, abs=0.1)
    # The copies' slopes differ by the error of a slope from 400 rows, beside their own noise.
    slopes = [np.polyfit(x[400:], values, 1)[0] for values in filled]
    assert np.std(slopes) > 0.025


def imputed(table, **keywords):
    tiers = {"z": 0, "x": 1, "y": 2}
    return mec.estimate_effect(
        table, "x", "y", knowledge=tiers, missing="impute", seed=0, **keywords
    )


def test_imputation_knows_the_clusters():
    table, keywords, _ = few_units.imputed_clusters(np.random.default_rng(0), 0.7)
    whole, _, _ = few_units.imputed_clusters(np.random.default_rng(0), 0)
    widths = [
        np.ptp(imputed(own, clusters=keywords["clusters"]).interval) for own in (table, whole)
    ]
    assert widths[0] > 0.9 * widths[1]


def test_each_experiment_has_its_own_imputation_model():
    rng = np.random.default_rng(0)
    z, x, noise = rng.normal(size=(3, 3000))
    target = np.resize([None, "y"], 3000)
    y = np.where(target == "y", noise, 2 * x + z + noise)
    table = {"z": z, "x": x, "y": np.where(rng.random(3000) < 0.3, np.nan, y)}
    assert imputed(table, experiments=target).bounds[0] == pytest.approx(2, abs=0.1)
    target[:8] = "z"
    with pytest.warns(mec.MecWarning, match="In 1 of the experiments, a column has too few"):
        imputed(table | {"y": np.r_[np.nan, table["y"][1:]]}, experiments=target)


def test_the_outcome_of_a_whole_arm_is_not_imputed():
    z, y = np.random.default_rng(0).normal(size=(2, 200))
    x = np.arange(200) % 2
    with pytest.raises(DataError, match="missing in every row of one level of 'x'"):
        imputed({"z": z, "x": x, "y": np.where(x, np.nan, y)})


@needs_kernels
def test_imputed_copies_of_booleans_share_one_coding():
    a, noise = np.random.default_rng(0).random((2, 300)) < [[0.5], [0.3]]
    table = {"a": [None, *a[1:].tolist()], "b": [False, *(a ^ noise)[1:].tolist()]}
    graphs = mec.posterior(None, table, missing="impute", score="bdeu", seed=0)
    assert sum(graphs.edge_probabilities().values()) > 0.99
