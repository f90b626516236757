"""Every form of time gives the same lags, or says why not."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import mecenum_adapters as mec
from mecenum_adapters.errors import DataError, LimitError

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

GRAPH = mec.Graph([("x", 0), ("y", 0), ("x", -1)], [(("x", -1), ("y", 0))], holds="pattern")
DAYS = pd.date_range("2020", periods=400)


def simulate(seed=0):
    x, y = np.random.default_rng(seed).normal(size=(2, 400))
    return pd.DataFrame({"x": x, "y": y + 0.8 * np.roll(x, 1)})


DATA = simulate()


def ask(data, **options):
    effects = mec.ida(GRAPH, "x", "y", data=data, lag=1, **options)
    return effects.values[0], effects.n


def by_shifting(*tables):
    """Each table has a row for every step, with NaN where it has no data."""
    parts = [
        pd.concat([t.y.shift(-1).rename("later"), t.x, t.shift(1).add_suffix("1")], axis=1)
        for t in tables
    ]
    rows = pd.concat(parts).dropna()
    return pytest.approx(sm.OLS(rows.pop("later"), rows.assign(one=1)).fit().params.x), len(rows)


def forms(data, days):
    yield data.set_axis(days)
    yield data.set_axis(days.date)
    yield data.set_axis(days.strftime("%Y-%m-%d"))
    yield data.set_axis(days.to_period("D"))
    yield data.set_axis(days.tz_localize("Europe/Berlin"))
    yield dict(data.set_axis(days).items())
    yield data.reset_index(drop=True).assign(day=days)
    yield data.to_dict("list") | {"when": list(days.strftime("%Y-%m-%dT%H:%M:%SZ"))}
    pytest.importorskip("pyarrow")
    yield data.set_axis(days.astype("timestamp[s][pyarrow]"))
    yield pytest.importorskip("polars").from_pandas(data.assign(day=days))


def test_order_and_gaps_are_checked_for_every_form():
    for data in forms(DATA, DAYS):
        assert ask(data) == by_shifting(DATA)
    for data in forms(DATA[::-1], DAYS[::-1]):
        with pytest.raises(DataError, match="time order"):
            ask(data)
    is_kept = np.random.default_rng(0).random(400) < 0.47  # most days are absent
    for data in forms(DATA[is_kept], DAYS[is_kept]):
        with pytest.warns(mec.MecWarning, match="gaps"):
            assert ask(data) == by_shifting(DATA.where(pd.Series(is_kept), axis=0))


def test_steps_that_differ_in_length_are_no_gaps():
    quarters = pd.MultiIndex.from_product([range(1900, 2000), range(1, 5)])
    months = pd.period_range("1980", periods=400, freq="M")
    hours = pd.date_range("2020-03-20", periods=400, freq="60min", tz="Europe/Berlin")
    jittered = DAYS + pd.to_timedelta(np.random.default_rng(0).uniform(0, 5, 400), "hours")
    named = quarters.set_names(["year", "quarter"])
    spelled = [f"{year}Q{quarter}" for year, quarter in quarters]
    for index in (
        quarters,
        named,
        spelled,
        months,
        months.to_timestamp(how="end"),
        months.astype(str),
        hours,
        jittered,
    ):
        assert ask(DATA.set_axis(index)) == by_shifting(DATA)


def test_trading_days_lose_only_their_holiday():
    data = DATA.set_axis(pd.bdate_range("2020", periods=400))
    with pytest.warns(mec.MecWarning, match="1 gap"):
        assert ask(data.drop(data.index[99])) == by_shifting(DATA.drop(99).reindex(DATA.index))


def test_a_panel_in_any_layout():
    units = {"a": DATA, "b": simulate(1), "c": simulate(2)}
    panel = pd.concat({k: own.set_axis(DAYS) for k, own in units.items()}, names=["unit", "day"])
    by_date = panel.swaplevel().sort_index()
    numbered = pd.concat(list(units.values()), keys=range(3), names=["firm", "year"])
    expected = by_shifting(*units.values())
    for data in panel, by_date, by_date.swaplevel(), numbered.swaplevel().sort_index():
        assert ask(data) == expected
    assert ask(by_date.reset_index(), clusters="unit") == expected
    with pytest.raises(DataError, match="clusters="):
        ask(by_date.reset_index())
    with pytest.warns(mec.MecWarning, match="could be time"):
        assert ask(numbered.rename_axis([None, None])) == expected


def test_a_shared_trend_is_said_aloud():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 2)), columns=["x", "y"])
    trending = noise.add(np.arange(400) / 100, axis=0)
    with pytest.warns(mec.MecWarning, match="share a trend.*stationary"):
        assert ask(trending)[0] > 0.1
    assert abs(ask(trending.diff()[1:])[0]) < 0.15


def test_an_effect_across_time_is_checked():
    z = np.random.default_rng(5).normal(size=400)
    data = DATA.assign(z=z, x=DATA.x + z, y=DATA.y + 2 * np.roll(z, 1))
    graph = mec.Graph([*GRAPH.nodes, ("z", 0)], GRAPH.directed, holds="pattern")
    assert "also for ('z', 0)" in repr(mec.ida(graph, "x", "y", data=data, lag=1))


def test_a_check_that_cannot_run_does_not_cost_the_estimate():
    z, noise, y = np.random.default_rng(0).normal(size=(3, 400))
    data = pd.DataFrame(
        {"z": z, "x": z + 1e-5 * noise, "y": y, "f": ["a", "b", "b", "b", "a"] * 80}
    )
    arrows = [(("z", 0), ("x", 0)), (("x", 0), ("y", 0)), (("y", -1), ("y", 0))]
    graph = mec.Graph([*((v, 0) for v in data), ("y", -1)], arrows, holds="pattern")
    effects = mec.ida(graph, "x", "y", data=data, lag=0)
    rows = data.join(data.shift(1).add_suffix("1")).dropna()
    fit = sm.formula.ols("y ~ x + z + z1 + y1 + f1 + x1", rows).fit()
    assert effects.values == pytest.approx([fit.params.x], rel=1e-3)
    assert "not checked" in repr(effects)


def test_an_ambiguous_triple_is_tried_both_ways():
    links = np.full((2, 2, 2), "", "<U3")
    links[0, 0, 1] = "-->"
    links[0, 1, 0] = links[1, 0, 0] = "o-o"
    result = {"graph": links, "sepsets": {}, "ambiguous_triples": [((0, -1), 0, 1)]}
    with pytest.warns(mec.MecWarning, match="every acyclic direction"):
        assert mec.ida(result, "y", "x", data=DATA, names=["x", "y"]).verdict == "bounded"
    with pytest.warns(mec.MecWarning, match="left the direction.*undecided"):
        mec.count_dags(result)


def test_a_search_that_skipped_lag_0():
    pytest.importorskip("tigramite")
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    learner = PCMCI(
        DataFrame(DATA.to_numpy(copy=True), var_names=pd.Series(["x", "y"], [5, 6])), ParCorr()
    )
    for search in learner.run_pcmciplus, learner.run_pcmci:
        with pytest.warns(mec.MecWarning, match="tau_min=0"):
            mec.convert(search(tau_min=1, tau_max=1))
    assert (
        mec.ida(learner.run_pcmciplus(tau_max=1), "x", "y", data=learner.dataframe, lag=1).n == 398
    )


def test_a_result_without_p_values_is_read():
    links = np.array([[["", "-->"], ["", "-->"]], [["", ""], ["", ""]]])
    result = {"graph": links, "sepsets": {}}
    assert mec.convert(result | {"p_matrix": None}) == mec.convert(result)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_var_lingam_is_a_lagged_graph():
    lingam = pytest.importorskip("lingam")
    values = np.random.default_rng(0).uniform(-1, 1, (3000, 2))
    for t in range(1, 3000):
        values[t, 0] += 0.8 * values[t - 1, 0]
        values[t, 1] += 0.3 * values[t, 0] + 0.7 * values[t - 1, 0]
    model = lingam.VARLiNGAM(criterion=None).fit(values)
    assert {((0, 0), (1, 0)), ((0, -1), (1, 0))} <= set(mec.convert(model).directed)
    assert mec.ida(model, 0, 1, data=values).values == pytest.approx([0.3], abs=0.05)


@pytest.mark.parametrize("name", ["x_lag1", "x:1", "x(t-1)", "L1.x"])
def test_nodes_that_are_named_as_lags(name):
    edges = [(name, "x"), (name, "y")]
    with pytest.warns(mec.MecWarning, match="named as lags") as said:
        assert mec.count_dags(edges) == 3
    advice = str(said[0].message).split("knowledge=")[1].removesuffix(".")
    assert mec.count_dags(edges, knowledge=eval(advice)) == 1
    assert mec.count_dags([("chr1:1", "chr1:2"), ("flag1", "a")]) == 4


def test_odd_lags():
    assert mec.ida(GRAPH, "x", "y", data=DATA, lag=np.array(1)).values[0] == ask(DATA)[0]
    with pytest.raises(LimitError, match="limit"):
        mec.ida(GRAPH, "x", "y", data=DATA, lag=range(10**9))
