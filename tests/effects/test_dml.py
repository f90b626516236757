"""Double machine learning against the package DoubleML, and against known effects."""

import sys

import numpy as np
import pandas as pd
import pytest
from reference import needs_kernels, needs_shared
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

import mecenum_adapters as mec
from benchmarks import real_data
from mecenum_adapters.effects.estimators import ESTIMATORS, dml
from mecenum_adapters.effects.estimators.least_squares import LeastSquares
from mecenum_adapters.effects.estimators.overlap import extreme_share
from mecenum_adapters.support.messages import collected_warnings

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

TIERS = {"a": 0, "b": 0, "x": 1, "y": 2}


def simulate(rows=600, is_numeric=False):
    """The confounding is not linear, and the average effect is 0.5."""
    rng = np.random.default_rng(0)
    a, b = rng.uniform(-2, 2, (2, rows))
    x = a**2 + rng.normal(size=rows) if is_numeric else a**2 / 2 + rng.logistic(size=rows) > 0.7
    y = 0.5 * x + 2 * a**2 + b + rng.normal(size=rows)
    return pd.DataFrame({"a": a, "b": b, "x": x * 1, "y": y})


def ask(data, knowledge=TIERS, **options):
    options = {"estimator": "dml", "seed": 0} | options
    return mec.estimate_effect(data, "x", "y", knowledge=knowledge, **options)


def boosted(is_probability):
    learner = HistGradientBoostingClassifier if is_probability else HistGradientBoostingRegressor
    return [learner(max_iter=10, max_depth=2)]


@pytest.mark.parametrize("kind", ["ate", "att", "numeric"])
@pytest.mark.slow
def test_it_equals_doubleml_given_the_same_learners_and_folds(kind, monkeypatch):
    doubleml = pytest.importorskip("doubleml")
    data = simulate(is_numeric=kind == "numeric")
    folds = np.arange(600) % 5
    monkeypatch.setattr(dml, "learners", boosted)
    monkeypatch.setattr(dml, "draw_folds", lambda *_: [folds])
    table = doubleml.DoubleMLData(data, "y", "x", ["a", "b"])
    if kind == "numeric":
        theirs = doubleml.DoubleMLPLR(table, *boosted(False), *boosted(False))
    else:
        score = {"ate": "ATE", "att": "ATTE"}[kind]
        theirs = doubleml.DoubleMLIRM(
            table, *boosted(False), *boosted(True), score=score, normalize_ipw=kind == "ate"
        )
    splits = [(np.flatnonzero(folds != k), np.flatnonzero(folds == k)) for k in range(5)]
    theirs.set_sample_splitting(splits).fit()
    (ours,) = ask(data, estimand="att" if kind == "att" else "ate").adjustments
    assert ours.estimate == pytest.approx(theirs.coef[0], rel=1e-6)
    assert ours.standard_error == pytest.approx(theirs.se[0] * (600 / 599) ** 0.5, rel=1e-6)


@pytest.mark.parametrize("is_numeric", [False, True])
@pytest.mark.slow
def test_it_removes_confounding_that_least_squares_leaves(is_numeric):
    data = simulate(is_numeric=is_numeric)
    low, high = ask(data).interval
    with collected_warnings():
        assert low < 0.5 < high < ask(data, estimator="linear").interval[0]


@pytest.mark.slow
def test_folds_follow_the_seed_and_keep_clusters_whole(monkeypatch):
    data = simulate(200, is_numeric=True)
    assert ask(data) == ask(data, n_jobs=2)
    seen = []
    draw = dml.draw_folds
    monkeypatch.setattr(dml, "learners", boosted)
    monkeypatch.setattr(dml, "draw_folds", lambda *given: seen.extend(draw(*given)) or seen[-3:])
    for seed in 0, 1:
        ask(data, clusters=np.arange(200) // 10, seed=seed)
    assert all(np.ptp(folds.reshape(20, 10), axis=1).max() == 0 for folds in seen)
    assert len({folds.tobytes() for folds in seen}) == 6


def test_errors_allow_for_clusters_and_for_the_spread_between_splits(monkeypatch):
    data = pd.concat([simulate(200)] * 4, ignore_index=True)
    units = np.arange(800) % 200
    first, second = units % 5, units // 40
    monkeypatch.setattr(dml, "learners", boosted)

    def fitted(*splits, **options):
        monkeypatch.setattr(dml, "draw_folds", lambda *_: splits)
        return ask(data, **options).adjustments[0][2:]

    (a, a_error), (b, b_error) = fitted(first), fitted(second)
    assert fitted(first, clusters=units)[1] == pytest.approx(2 * a_error, rel=0.01)
    variance = (a_error**2 + b_error**2) / 2 + (a - b) ** 2 / 4
    assert fitted(first, second) == pytest.approx(((a + b) / 2, variance**0.5), rel=1e-9)


def test_the_effect_is_for_one_unit_of_x(monkeypatch):
    monkeypatch.setattr(dml, "learners", boosted)
    data = simulate()
    tenfold = ask(data.assign(x=10 * data.x)).interval
    assert 10 * np.array(tenfold) == pytest.approx(ask(data).interval)


def test_a_contrast_among_three_levels_is_for_all_rows(monkeypatch):
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(2, 4000))
    x = (np.c_[0 * a, 0 * a, a] + rng.gumbel(size=(4000, 3))).argmax(axis=1)
    data = {"a": a, "b": b, "x": x, "y": (x == 1) * (1 + 2 * a) + rng.normal(size=4000)}
    monkeypatch.setattr(dml, "_REPEATS", 1)
    low, high = ask(data, contrast=(1, 0)).interval
    assert 0.8 < low < 1 < high < 1.2


@needs_kernels
def test_a_costly_estimator_fits_the_heaviest_sets_and_those_that_decide_the_ends(monkeypatch):
    z = np.random.default_rng(0).normal(size=(8, 150))
    data = pd.DataFrame(dict(zip("abcdefxy", z.cumsum(axis=0))))
    graphs = mec.posterior(None, data, seed=0, knowledge={v: int(v == "y") for v in data})
    exact = mec.estimate_effect(graphs, "c", "y")
    traits = LeastSquares.traits._replace(most_sets=4)
    monkeypatch.setitem(ESTIMATORS, "dml", type("Costly", (LeastSquares,), {"traits": traits}))
    effect = mec.estimate_effect(graphs, "c", "y", estimator="dml")
    assert len(effect.adjustments) == 4 < len(exact.adjustments) / 3
    assert effect.interval == pytest.approx(exact.interval) and "4 that span them" in repr(effect)
    estimates = {row.adjustment_set: row.estimate for row in exact.adjustments}
    assert all(row.estimate == pytest.approx(estimates[row[0]]) for row in effect.adjustments)
    assert sum(row.weight for row in effect.adjustments) == pytest.approx(1)


def test_refusals(monkeypatch):
    with pytest.raises(mec.MecError, match="needs treated rows"):
        ask(simulate(is_numeric=True), estimand="att")
    with pytest.raises(mec.MecError, match="Too few rows for estimator='dml'"):
        ask(simulate(30))
    monkeypatch.setitem(sys.modules, "sklearn", None)
    with pytest.raises(ImportError, match=r"scikit-learn.*\[dml\]"):
        ask(simulate())


@needs_shared
@pytest.mark.slow
def test_lalonde_needs_the_effect_on_the_treated():
    table, (truth, _) = real_data.lalonde("psid")
    tiers = mec.Knowledge(tiers=[table.columns[:-2], ["treat"], ["re78"]])
    options = {"knowledge": tiers, "estimator": "dml", "seed": 0}
    effect = mec.estimate_effect(table, "treat", "re78", estimand="att", **options)
    assert abs(effect.bounds[0] - truth) < 700
    with pytest.warns(mec.MecWarning, match="overlap"):
        assert "overlap" in mec.estimate_effect(table, "treat", "re78", **options).cautions[0]


def test_overlap_for_the_effect_on_the_treated_counts_the_treated_rows():
    propensities = np.r_[np.full(10, 0.99), np.full(990, 0.1)]
    treated = np.arange(1000) < 20
    assert extreme_share(propensities, treated, ~treated, "att") == 0.5
    assert extreme_share(propensities, treated, ~treated, "ate") == 0.01
