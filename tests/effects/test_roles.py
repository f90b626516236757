"""Columns with two roles, large factors and dropped rows, against statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from reference import needs_kernels

import mecenum_adapters as mec
from mecenum_adapters.errors import DataError

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

TIERS = {"unit": 0, "z": 0, "x": 1, "y": 2}


def panel(units, times=4):
    rng = np.random.default_rng(0)
    unit = np.arange(units * times) // times
    z, x, y = rng.normal(size=(3, len(unit)))
    of_unit = rng.normal(size=units)[unit]
    x += z + of_unit
    return pd.DataFrame({"unit": unit, "z": z, "x": x, "y": y * abs(z) + x + z + 2 * of_unit})


def ask(data, knowledge=TIERS, **keywords):
    return mec.estimate_effect(data, "x", "y", knowledge=knowledge, seed=0, **keywords)


def expected(formula, data, **errors):
    fit = smf.ols(formula, data).fit(use_t=True, **(errors or {"cov_type": "HC1"}))
    return pytest.approx(fit.conf_int().loc["x"].tolist())


@pytest.mark.parametrize("units", [40, 150])
def test_a_panel_equals_the_regression_with_an_indicator_for_each_unit(units):
    data = panel(units)
    formula = "y ~ x + z + C(unit)"
    errors = {"cov_type": "cluster", "cov_kwds": {"groups": data.unit}}
    assert ask(data, clusters="unit").interval == expected(formula, data, **errors)
    data["unit"] = data.unit.astype("category")
    assert ask(data).interval == expected(formula, data)
    graph = mec.Graph(directed=[("unit", "x"), ("z", "x"), ("x", "y"), ("unit", "y"), ("z", "y")])
    effects = mec.ida(graph, "x", "y", data=data, kind="pdag", se="robust")
    assert effects.interval == expected(formula, data) and "not checked" not in repr(effects)


def test_a_cause_that_is_constant_within_units_is_refused():
    data = panel(150)
    with pytest.raises(DataError, match="'x' does not vary within any level of 'unit'"):
        ask(data.assign(x=data.unit * 0.1), clusters="unit")


@needs_kernels
def test_a_posterior_keeps_both_roles_of_its_clusters():
    data = panel(40, 10)
    graphs = mec.posterior(
        None, data, knowledge={"unit": 0, "x": 1, "y": 2}, clusters="unit", seed=0
    )
    effect = mec.estimate_effect(graphs, "x", "y")
    assert effect.interval == pytest.approx(mec.ida(graphs, "x", "y").posterior_range)
    within = smf.ols("y ~ x + z + C(unit)", data).fit().params.x
    assert pytest.approx(within) in [row.estimate for row in effect.adjustments]


def test_a_row_number_stays_if_it_has_a_tier():
    data = panel(30).assign(unit=np.arange(120))
    assert ask(data).interval == expected("y ~ x + z + unit", data)


@pytest.mark.parametrize("tier_of_z", [0, pytest.param(1, marks=needs_kernels)])
def test_each_regression_keeps_its_own_complete_rows(tier_of_z):
    data = panel(100).drop(columns="unit")
    data = data.assign(later=data.y.where(data.y > 0) ** 2, z=data.z.where(data.index % 10 > 0))
    effect = ask(data, {"z": tier_of_z, "x": 1, "y": 2, "later": 3}, missing="drop")
    for adjusted, _, estimate, _ in effect.adjustments:
        fit = smf.ols(" + ".join(["y ~ x", *adjusted]), data).fit()
        assert estimate == pytest.approx(fit.params.x)
    assert "later (after x)" in repr(effect) and "z: 40" in repr(effect)


def test_the_loss_of_an_arm_names_the_column_that_caused_it():
    data = panel(50).drop(columns="unit").assign(x=np.arange(200) % 2)
    with pytest.raises(DataError, match=r"were dropped \(z: 100\)"):
        ask(data.assign(z=data.z.where(data.x == 0)), {"z": 0, "x": 1, "y": 2}, missing="drop")


def test_alternating_arms_of_a_large_table_overlap():
    z, y = np.random.default_rng(0).normal(size=(2, 30_000))
    assert (
        ask({"z": z, "x": np.arange(30_000) % 2, "y": y}, {"z": 0, "x": 1, "y": 2}).cautions == []
    )


def test_an_own_estimator_gets_the_rows_and_the_coding_of_a_contrast():
    def slope(data, x, y, adjustment):
        fit = smf.ols(f"{y} ~ {' + '.join([x, *adjustment])}", data).fit()
        return fit.params[x], fit.bse[x]

    data = panel(60).drop(columns="unit")
    data["x"] = pd.qcut(data.x, 3, list("abc"))
    effect = ask(data, {"z": 0, "x": 1, "y": 2}, estimator=slope, contrast=("c", "a"))
    two = data[data.x != "b"].assign(x=lambda rows: 1 * (rows.x == "c"))
    assert effect.bounds[0] == pytest.approx(slope(two, "x", "y", ["z"])[0]) and effect.n == 160
    assert "x (c against a)" in effect.title and "only the rows at those two" in repr(effect)
