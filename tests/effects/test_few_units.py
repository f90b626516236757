"""Errors where few rows, clusters or events carry the estimate, against the formulas by hand."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import mecenum_adapters as mec
from benchmarks import few_units
from mecenum_adapters.errors import DataError

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")


def ask(table, **keywords):
    return mec.estimate_effect(table, "x", "y", knowledge=few_units.TIERS, seed=0, **keywords)


def by_bell_and_mccaffrey(table, groups):
    """Give the interval from whole n by n matrices, as the paper writes them."""
    design = np.c_[table["x"], table["z"], np.ones(len(groups))]
    loadings = np.linalg.pinv(design)[0]
    maker = np.eye(len(groups)) - design @ np.linalg.pinv(design)
    columns = []
    for rows in (groups == group for group in set(groups)):
        values, axes = np.linalg.eigh(maker[rows][:, rows])
        columns.append(maker[:, rows] @ axes / values**0.5 @ axes.T @ loadings[rows])
    error = np.linalg.norm(np.array(columns) @ table["y"])
    spectrum = np.linalg.eigvalsh(np.array(columns) @ np.transpose(columns))
    freedom = spectrum.sum() ** 2 / (spectrum**2).sum()
    return stats.t.interval(0.95, freedom, loadings @ table["y"], error), error


@pytest.mark.parametrize(
    "name, kind",
    [
        ("2 of 30 clusters treated", "CR2"),
        ("3 of 60 rows treated", "HC2"),
        ("One far x among 60", "HC2"),
    ],
)
def test_few_carriers_get_bias_reduced_errors_and_a_caution(name, kind):
    table, keywords, _ = few_units.DESIGNS[name](np.random.default_rng(0))
    interval, error = by_bell_and_mccaffrey(table, keywords.get("clusters", np.arange(60)))
    with pytest.warns(mec.MecWarning, match=f"carry the estimate, so errors are {kind}"):
        effect = ask(table, **keywords)
    assert effect.interval == pytest.approx(interval) and "HC1" not in repr(effect)
    if kind == "HC2":
        assert smf.ols("y ~ x + z", table).fit(cov_type="HC2").bse.x == pytest.approx(error)


def test_two_clusters_in_all_leave_one_degree_of_freedom():
    table, keywords, _ = few_units.two_clusters(np.random.default_rng(0))
    effect = ask(table, **keywords)
    assert effect.interval == pytest.approx(by_bell_and_mccaffrey(table, keywords["clusters"])[0])


@pytest.mark.parametrize("clusters", [2, 30])
def test_one_treated_cluster_is_refused(clusters):
    table, keywords, _ = few_units.treated_clusters(np.random.default_rng(0), 1, clusters)
    with pytest.raises(DataError, match="one cluster"):
        ask(table, **keywords)
    with pytest.raises(DataError, match="single cluster"):
        mec.ida([("x", "y")], "x", "y", data=table, **keywords)


def test_an_arm_without_events_settles_no_sign():
    rows = np.arange(520)
    table = {"z": np.sin(rows), "x": rows < 20, "y": (rows >= 20) & (rows % 20 == 0)}
    with pytest.warns(mec.MecWarning, match="y occurs in 0 of 20 rows"):
        effect = ask(table)
    padded = 2 / 24 * 22 / 24 / 24 + 0.05 * 0.95 / 500
    assert effect.adjustments[0].standard_error == pytest.approx(padded**0.5, rel=0.01)
    assert effect.interval[1] > 0.05 and effect.probability_negative < 0.85


@pytest.mark.slow
@pytest.mark.parametrize("levels", [2, 3])
def test_dml_weighs_a_rare_level_in_full(levels):
    pytest.importorskip("sklearn")
    table, _, _ = few_units.treated_rows(np.random.default_rng(0), 58, 5000)
    table["x"] = np.where((np.arange(5000) < 116) | (levels == 2), table["x"], 2)
    (row,) = ask(table, estimator="dml", contrast=(1, 0)).adjustments
    assert row.standard_error == pytest.approx(((levels - 1) / 58) ** 0.5, rel=0.35)


def test_an_infinite_error_gives_infinite_ends():
    table, _, _ = few_units.treated_rows(np.random.default_rng(0), 30)
    effect = ask(pd.DataFrame(table), estimator=lambda *_: (1.5, np.inf))
    assert effect.interval == (-np.inf, np.inf) and effect.bounds == (1.5, 1.5)
    assert "is 1.5 (95% interval -inf to inf)" in repr(effect)
