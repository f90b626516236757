"""Sampling weights, against R's package survey and against repeated rows."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from reference import FIXTURES, needs_kernels

import mecenum_adapters as mec
from benchmarks.surveys import TIERS
from mecenum_adapters.errors import ArgumentError, DataError

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

SITES = pd.read_csv(FIXTURES / "survey" / "survey.csv")
SURVEY = SITES.drop(columns="site")
RECORDED = json.loads((FIXTURES / "survey" / "expected.json").read_text())
DAG = [("old", "x"), ("z", "x"), ("old", "y"), ("z", "y"), ("x", "y")]


def ask(data=SURVEY, **keywords):
    keywords = {"knowledge": TIERS, "weights": "w", "seed": 0} | keywords
    return mec.estimate_effect(data, "x", "y", **keywords)


def figures(effect):
    return effect.adjustments[0][2:]


@pytest.mark.parametrize("units", ["rows", "site"])
def test_least_squares_equals_svyglm(units):
    clusters = SITES.site if units == "site" else None
    expected = pytest.approx(RECORDED[units]["linear"])
    assert figures(ask(clusters=clusters)) == expected
    for method in "local", "efficient":
        keywords = {"weights": "w", "clusters": clusters, "method": method, "kind": "pdag"}
        effects = mec.ida(DAG, "x", "y", data=SURVEY, **keywords)
        assert (*effects.values, *effects.standard_errors) == expected


def test_the_scale_of_the_weights_and_their_form_do_not_matter():
    effect = ask(SURVEY.drop(columns="w"), weights=SURVEY.w.to_numpy() * 1e300)
    assert effect.interval == pytest.approx(ask().interval)
    size = SURVEY.w.sum() ** 2 / (SURVEY.w**2).sum()
    assert f"weighted by w, for an effective sample size of {size:.0f}." in repr(ask())


def test_whole_weights_give_the_adjustment_formula_of_repeated_rows():
    data = SURVEY.assign(z=SURVEY.z > 0, w=SURVEY.index % 3 + 1)
    repeated = data.loc[data.index.repeat(data.w)].drop(columns="w")
    expected = ask(repeated, weights=None, estimator="categorical").bounds
    assert ask(data, estimator="categorical").bounds == pytest.approx(expected)


def test_an_absorbed_factor_is_weighted():
    data = SURVEY.assign(old=pd.Categorical(SURVEY.index % 101))
    with pytest.warns(mec.MecWarning):
        estimate = ask(data).bounds[0]
    assert estimate == pytest.approx(
        smf.wls("y ~ x + z + old", data, weights=data.w).fit().params["x"]
    )


def test_rows_of_weight_0_are_left_out_whatever_they_hold():
    data = pd.concat([SURVEY.head(5).assign(w=0, z=np.nan), SURVEY], ignore_index=True)
    data.loc[10:40, "z"] = np.nan
    with pytest.warns(mec.MecWarning, match="The weight 0 leaves out 5 rows"):
        effect = ask(data, missing="impute")
    assert effect.interval == pytest.approx(ask(data[5:], missing="impute").interval)
    assert effect.n == 300 and "5 of weight 0 are left out" in repr(effect)


@pytest.mark.parametrize(
    "value, words",
    [(-1, "negative"), (np.inf, "infinite"), (np.nan, "missing in 1 row"), ("heavy", "heavy")],
)
def test_bad_weights_are_named(value, words):
    with pytest.raises(DataError, match=f"'w'.*{words}"):
        ask(SURVEY.assign(w=[value, *SURVEY.w[1:]]), missing="drop")


def test_calls_that_cannot_use_weights_say_where_they_work():
    for call in (
        lambda: mec.ida(DAG, data=SURVEY, weights="w"),
        lambda: mec.joint_ida(DAG, ["x"], "y", data=SURVEY, weights="w"),
        lambda: mec.direct_effects(DAG, data=SURVEY, weights="w"),
    ):
        with pytest.raises(mec.MecError, match="works in mec.estimate_effect"):
            call()
    with pytest.raises(ArgumentError, match="would not get weights="):
        ask(estimator=lambda *_: (0, 1))
    with pytest.raises(DataError, match="'w' holds the weights, and so is no node"):
        mec.ida([*DAG, ("w", "y")], "x", "y", data=SURVEY, weights="w")


def test_a_column_that_looks_like_weights():
    with pytest.warns(mec.MecWarning, match="pass weights='weight'"):
        ask(SURVEY.rename(columns={"w": "weight"}), weights=None, knowledge=TIERS | {"weight": 0})
    bodies = SURVEY.drop(columns="w").assign(weight=70 + SURVEY.index % 30)
    ask(bodies, weights=None, knowledge=TIERS | {"weight": 0})
    with pytest.warns(mec.MecWarning, match="the knowledge about it is left out"):
        assert ask(knowledge=TIERS | {"w": 0}).interval == ask().interval


def selected(rows=30_000):
    """In the population x does not affect y, but rows in which they agree are oversampled."""
    rng = np.random.default_rng(0)
    old, z, x, y = rng.integers(2, size=(4, rows))
    chances = np.where(x == y, 0.1, 0.025)
    data = pd.DataFrame({"old": old, "z": z, "x": x, "y": y, "w": 1 / chances})
    return data[rng.random(rows) < chances]


@needs_kernels
@pytest.mark.parametrize("score", ["bge", "bdeu"])
def test_a_posterior_scores_the_population(score):
    data = selected().astype(dict.fromkeys(TIERS, bool))
    graphs = pickle.loads(pickle.dumps(mec.posterior(None, data, weights="w", score=score, seed=0)))
    assert sum(graphs.edge_probabilities().values()) < 0.5
    assert np.prod(mec.estimate_effect(graphs, "x", "y").interval) <= 0
    assert np.prod(mec.ida(graphs, "x", "y").posterior_range) <= 0
    unweighted = mec.posterior(None, data.drop(columns="w"), score=score, seed=0)
    assert sum(unweighted.edge_probabilities().values()) > 0.99
    with pytest.warns(mec.MecWarning, match="scored without the sampling weights"):
        mec.ida(unweighted, "x", "y", weights=data.w)


@needs_kernels
def test_a_posterior_counts_the_effective_rows():
    x, noise = np.random.default_rng(0).normal(size=(2, 4000))
    data = {"x": x, "y": 0.1 * x + noise}
    graphs = mec.posterior(None, data, weights=np.where(np.arange(4000) < 100, 1e6, 1), seed=0)
    assert sum(graphs.edge_probabilities().values()) < 0.8


def test_imputation_sees_the_weights():
    rng = np.random.default_rng(0)
    z, x, noise = rng.normal(size=(3, 4000))
    old = rng.integers(2, size=4000)
    y = np.where(rng.random(4000) < 0.5, np.nan, x * old + noise)
    data = {"old": old, "z": z, "x": x, "y": y, "w": np.where(old, 1, 9)}
    assert ask(data, missing="impute").bounds[0] == pytest.approx(0.1, abs=0.07)


@pytest.mark.slow
@pytest.mark.parametrize("is_numeric", [False, True])
def test_dml_finds_the_populations_effect(is_numeric):
    data = selected()
    data["x"] = data.x + is_numeric * data.index % 7 / 100
    lower, upper = ask(data, estimator="dml").interval
    assert -0.15 < lower < 0 < upper < 0.15
