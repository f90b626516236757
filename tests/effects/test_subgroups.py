"""Subgroups, against statsmodels and DoubleML."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from reference import needs_kernels
from scipy import stats

import mecenum_adapters as mec
from benchmarks.surveys import TIERS, survey
from mecenum_adapters.cli import main
from mecenum_adapters.errors import ArgumentError, DataError, UnknownNodeError

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

DATA = survey(2, modification=0.6).drop(columns="w")


def ask(data=DATA, **keywords):
    usual = {"knowledge": TIERS, "seed": 0, "by": "old"}
    return mec.estimate_effect(data, "x", "y", **usual | keywords)


def test_subgroups_and_their_test_equal_statsmodels():
    effect = ask(DATA.assign(old=DATA.old.map({0: "no", 1: "yes"})))
    for level, (_, rows) in zip(["no", "yes"], DATA.groupby("old"), strict=True):
        fit = smf.ols("y ~ x + z", rows).fit(cov_type="HC1", use_t=True)
        assert effect.subgroups[level].interval == pytest.approx(fit.conf_int().loc["x"].tolist())
        assert f"where old is {level}" in effect.subgroups[level].title
    joint = smf.ols("y ~ (x + z) * old", DATA).fit(cov_type="HC1", use_t=True)
    assert effect.heterogeneity_p == pytest.approx(joint.pvalues["x:old"], rel=0.06)
    plain = ask(by=None)
    assert effect.interval == pytest.approx(plain.interval)
    assert plain.subgroups == {} and plain.heterogeneity_p is None
    assert pickle.loads(pickle.dumps(effect)) == effect
    frame = effect.to_frame().set_index("subgroup")
    assert frame.effect["yes"] == effect.subgroups["yes"].estimate and len(frame) == 3


def test_clusters_that_span_the_subgroups():
    rng = np.random.default_rng(0)
    site = np.arange(len(DATA)) % 60
    x = rng.integers(2, size=60)[site]
    data = DATA.assign(
        x=x, y=rng.normal(size=60)[site] + rng.normal(size=len(x)) + 0.2 * x * DATA.old
    )
    joint = smf.ols("y ~ (x + z) * old", data).fit(cov_type="cluster", cov_kwds={"groups": site})
    t_value = stats.t(59).isf(ask(data, clusters=site).heterogeneity_p / 2)
    assert t_value == pytest.approx(abs(joint.tvalues["x:old"]), rel=0.01)


def test_three_weighted_subgroups_on_a_ratio():
    data = survey(3, 3000).assign(old=lambda rows: rows.old + (rows.index % 3 == 0))
    effect = ask(data, weights="w", scale="ratio")
    logs = []
    for level, rows in data.groupby("old"):
        alone = ask(
            rows.drop(columns="old"),
            knowledge={"z": 0, "x": 1, "y": 2},
            by=None,
            weights="w",
            scale="ratio",
        )
        assert effect.subgroups[level].interval == pytest.approx(alone.interval)
        logs.append((np.log(alone.estimate), alone.adjustments[0].standard_error ** -2))
    values, precisions = np.array(logs).T
    cochran = precisions @ (values - np.average(values, weights=precisions)) ** 2
    assert stats.chi2(2).isf(effect.heterogeneity_p) == pytest.approx(cochran, rel=0.03)


@pytest.mark.slow
def test_dml_agrees_with_the_group_effects_of_doubleml():
    doubleml = pytest.importorskip("doubleml")
    from sklearn.linear_model import LogisticRegression

    data = survey(0, 4000).drop(columns="w")
    np.random.seed(0)
    model = doubleml.DoubleMLIRM(
        doubleml.DoubleMLData(data, "y", "x"), LogisticRegression(), LogisticRegression()
    )
    gate = model.fit().gate(pd.get_dummies(data.old, prefix="old"))
    for part, value, error in zip(
        ask(data, estimator="dml").subgroups.values(), gate.coef, gate.se
    ):
        assert part.estimate == pytest.approx(value, abs=error / 4)
        assert part.adjustments[0].standard_error == pytest.approx(error, rel=0.05)


@needs_kernels
@pytest.mark.filterwarnings("ignore:.*:mecenum_adapters.MecWarning")
def test_subgroups_share_a_posterior():
    graphs = mec.posterior(None, DATA, knowledge={"old": 0, "z": 1, "x": 1, "y": 2}, seed=0)
    effect = mec.estimate_effect(graphs, "x", "y", by="old")
    assert len(repr(effect).splitlines()) <= 7 and "a test of the heaviest sets" in repr(effect)
    for level, part in ask().subgroups.items():
        lower, upper = effect.subgroups[level].interval
        assert lower <= part.interval[0] + 1e-9 and part.interval[1] <= upper + 1e-9


def test_each_subgroup_is_imputed_by_itself():
    rng = np.random.default_rng(0)
    y = DATA.x * (2 * DATA.old - 1) + rng.normal(0, 0.3, len(DATA))
    data = DATA.assign(y=y.mask(DATA.index % 2 == 0), old=DATA.old.mask(DATA.index < 7))
    with pytest.warns(mec.MecWarning) as said:
        effect = ask(data, missing="impute")
    assert "old is missing in 7 rows, which no subgroup" in str(said[0].message)
    assert [part.estimate for part in effect.subgroups.values()] == pytest.approx([-1, 1], abs=0.1)


def test_a_subgroups_caution_reaches_the_summary():
    data = DATA.assign(x=np.where(DATA.old, DATA.z > 0, DATA.x))
    with pytest.warns(mec.MecWarning) as said:
        effect = ask(data)
    assert "Where old is 1: Poor overlap" in repr(effect) and len(said) == len(effect.cautions)


@pytest.mark.parametrize(
    "keywords, error, words",
    [
        ({"by": "y"}, ArgumentError, "'y', which is not known to come before 'x'"),
        ({"knowledge": None}, ArgumentError, "makes no causal subgroup"),
        ({"by": "olt"}, UnknownNodeError, "Did you mean 'old'"),
        ({"by": ["old", "z"]}, TypeError, "by must name one column"),
        ({"by": "z"}, DataError, "'z' has 1,4"),
        ({"data": DATA.assign(x=DATA.x * DATA.old)}, DataError, "Where old is 0: .*'x'.*merge"),
        (
            {"data": DATA.assign(y=DATA.y * (DATA.x | DATA.old)), "scale": "ratio"},
            DataError,
            "Where old is 0: 'y' has no event",
        ),
    ],
)
def test_subgroups_that_cannot_be_made(keywords, error, words):
    with pytest.raises(error, match=words):
        ask(**keywords)


def test_the_command(tmp_path, capsys):
    DATA.to_csv(tmp_path / "data.csv", index=False)
    flags = "-x x -y y --tier old,z --tier x --tier y --by old --scale ratio --json"
    assert main(["estimate", str(tmp_path / "data.csv"), *flags.split()]) == 0
    found = json.loads(capsys.readouterr().out)
    effect = ask(scale="ratio")
    assert found["heterogeneity_p"] == pytest.approx(effect.heterogeneity_p)
    assert found["subgroups"]["1"]["means"] == pytest.approx(effect.subgroups[1].means)
