"""An effect's check of its graph and its sensitivity analysis, against statsmodels."""

import pickle
import random

import networkx as nx
import numpy as np
import oracle
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import mecenum_adapters as mec
from mecenum_adapters.errors import ArgumentError, DataError

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

NODES = list("zuvxmy")
ARCS = [("z", "x"), ("z", "y"), ("v", "y"), ("x", "m"), ("m", "y")]
WRONG = mec.Graph(NODES, ARCS, holds="pattern")  # it misses the confounder u
RIGHT = mec.Graph(NODES, [*ARCS, ("u", "x"), ("u", "y")], holds="pattern")


def simulate(rows=600, confounding=0.5):
    z, u, v, x, m, y = np.random.default_rng(0).normal(size=(6, rows))
    x += 0.5 * z + confounding * u
    m += x
    y += m + 0.5 * z + confounding * u + v
    return pd.DataFrame(dict(zip(NODES, [z, u, v, x, m, y])))


DATA = simulate()


def ols(y, regressors, data=DATA):
    return sm.OLS(data[y], data[list(regressors)].assign(one=1)).fit()


def influences(others, data):
    residual = ols("x", others, data).resid
    return residual * ols("y", ["x", *others], data).resid / (residual**2).sum()


def ask(graph=WRONG, data=DATA, **options):
    return mec.ida(graph, "x", "y", data=data, **options)


@pytest.mark.parametrize("clusters", [None, np.arange(600) % 30])
def test_the_wider_value_and_its_test(clusters):
    effects = ask(clusters=clusters)
    (check,) = effects.checks
    assert check.added == {"u", "v"} and check.movers == ("u",)
    assert check.value == pytest.approx(ols("y", "xzuv").params.x)
    differences = influences("z", DATA) - influences("zuv", DATA)
    if clusters is not None:
        differences = differences.groupby(clusters).sum()
    ratio = abs(effects.values[0] - check.value) / np.sqrt((differences**2).sum())
    expected = stats.norm.sf(ratio) if clusters is None else stats.t.sf(ratio, 29)
    assert check.p_value == pytest.approx(2 * expected, rel=1e-6, abs=0)


def test_the_summary_speaks_only_when_the_data_contradict_the_graph():
    first, second = repr(ask()).splitlines()[1:3]
    assert "contradict" in first and "for u and 1 more" in first and "mec.estimate_effect" in second
    assert f"{ols('y', 'xzuv').params.x:.4g}" in first
    assert "contradict" not in repr(ask(RIGHT)) and "posterior" not in repr(ask(RIGHT))


def test_a_covariance_gives_nearly_the_same():
    data = simulate(5000, 0.1)
    (rows,), (moments,) = ask(data=data).checks, ask(data=None, cov=data.cov(), n=5000).checks
    assert moments.value == pytest.approx(rows.value)
    assert stats.norm.isf(moments.p_value) == pytest.approx(stats.norm.isf(rows.p_value), 0.1)
    assert ask(data=None, cov=data.cov()).checks == [None]


@pytest.mark.parametrize("method", ["local", "optimal"])
def test_exactly_the_nodes_that_cannot_descend_from_x_are_added(method):
    data, checked = np.random.default_rng(0).normal(size=(200, 6)), 0
    for seed in range(60):
        arcs = oracle.random_dag(random.Random(seed), 6, 0.45)
        effects = mec.ida(mec.Graph(range(6), arcs), 0, 1, data=data, method=method)
        for check, arrows, own in zip(
            effects.checks, effects.orientations, effects.adjustment_sets
        ):
            members = [nx.DiGraph(list(m)) for m in oracle.equivalents(arcs) if set(arrows) <= m]
            below = {0}.union(*(nx.descendants(m, 0) for m in members if 0 in m))
            added = set(range(6)) - below - own if 1 in below else set()
            assert (check.added if check else set()) == added
            checked += bool(added)
    assert checked > 20


def test_what_is_wrong_with_other_columns_changes_nothing():
    expected = ols("y", "xzu").params.x
    for data in (
        DATA.drop(columns="v"),
        DATA.assign(v=DATA.v.where(DATA.index > 4)),
        DATA.assign(v=0.1),
        DATA.assign(v=np.inf),
        DATA.assign(v=DATA.u - DATA.z),
        DATA.assign(v=pd.Timestamp("2020-01-01")),
    ):
        for missing in "raise", "drop":
            effects = ask(data=data, missing=missing)
            assert effects.n == 600 and effects.checks[0].value == pytest.approx(expected)
    assert ask(data=DATA.assign(v=DATA.x)).checks == [None]


def test_levels_are_added_as_dummies():
    data = DATA.assign(u=pd.cut(DATA.u, 3))
    dummies = pd.get_dummies(data, drop_first=True, dtype=float)
    expected = ols("y", dummies.columns.drop(["y", "m"]), dummies).params.x
    assert ask(data=data).checks[0].value == pytest.approx(expected)


def test_with_few_rows_the_nodes_nearest_to_x_are_added():
    data = simulate(60, 3).join(pd.DataFrame(np.random.default_rng(1).normal(size=(60, 50))))
    (check,) = ask(mec.Graph(list(data), ARCS, holds="pattern"), data).checks
    assert len(check.added) == 4 and "u" in check.added


def test_screening_offers_the_p_value():
    assert "check_p" not in mec.ida(WRONG, data=DATA)
    table = mec.ida(WRONG, data=DATA, check=True).set_index(["x", "y"])
    assert table.check_p["x", "y"] == ask().checks[0].p_value
    assert table.check_p["u", "y"] == pytest.approx(ols("y", "u").pvalues.u, rel=1e-6, abs=0)
    with pytest.warns(mec.MecWarning, match="Untested"):
        mec.ida(WRONG, ["x"], "y", data=DATA, check=True, method="efficient")


@pytest.mark.parametrize("method", ["optimal", "efficient"])
def test_every_method_tests_the_absence_of_a_path(method):
    local, other = (mec.ida(WRONG, "u", "y", data=DATA, method=m) for m in ("local", method))
    alarm = repr(local).splitlines()[1]
    assert "no causal path, but" in alarm and alarm in repr(pickle.loads(pickle.dumps(other)))


def test_a_column_that_the_check_cannot_use_is_named():
    data = DATA.assign(u=DATA.u.where(DATA.index > 0))
    assert "leaves out 'u'" in repr(ask(data=data))
    with pytest.warns(mec.MecWarning, match="leaves out 'u'"):
        mec.ida(WRONG, ["x"], "y", data=data, check=True)


def test_a_rare_treatment_raises_few_false_alarms():
    graph = mec.Graph(directed=[("x", "y"), *((k, "y") for k in range(3))], holds="pattern")
    alarms = []
    for seed in range(500):
        *others, y = np.random.default_rng(seed).normal(size=(4, 500))
        x = np.arange(500) < 5
        data = dict(enumerate(others)) | {"x": x, "y": y + x + sum(others)}
        alarms.append(ask(graph, data).checks[0].p_value < 0.01)
    assert np.mean(alarms) < 0.03


def test_a_later_change_of_the_data_is_never_checked_in_silence():
    graph = mec.convert(WRONG, "numpy")
    small, large = DATA.to_numpy(copy=True), simulate(50_000).to_numpy(copy=True)
    first, second = (mec.ida(graph, 3, 5, data=data, kind="pdag") for data in (small, large))
    small[:, 5] = large[:, 5] = 1
    assert first.checks[0].value == pytest.approx(ask().checks[0].value)
    with pytest.raises(DataError, match="have changed"):
        second.checks[0]
    assert "not checked" in repr(second)


def test_a_stored_effect_keeps_its_checks_and_not_the_table():
    effects = ask()
    stored = pickle.dumps(effects)
    same = pickle.loads(stored)
    assert (same.checks, same.yardstick, repr(same)) == (
        effects.checks,
        effects.yardstick,
        repr(effects),
    )
    assert len(stored) < 4000


def shares_of(node, others):
    on_x = 1 - ols("x", [*others, node]).ssr / ols("x", others).ssr
    return on_x, 1 - ols("y", ["x", *others, node]).ssr / ols("y", ["x", *others]).ssr


@pytest.mark.parametrize("se", ["classical", "robust"])
def test_a_withheld_column_moves_the_slope_just_so(se):
    effects = ask(se=se)
    low, high = effects.bounds_if_confounded(*shares_of("u", "z"))
    assert low == pytest.approx(ols("y", "xzu").params.x)
    assert (low + high) / 2 == pytest.approx(effects.values[0])
    share = effects.robustness
    assert effects.bounds_if_confounded(share, share)[0] == pytest.approx(0, abs=1e-12)
    assert effects.bounds_if_confounded(0, 0) == effects.bounds


def test_the_yardstick_is_the_strongest_covariate():
    effects = ask(RIGHT)
    shares = {"z": shares_of("z", "u"), "u": shares_of("u", "z"), "v": shares_of("v", "zu")}
    node = max(shares, key=lambda v: shares[v][0] * shares[v][1] / (1 - shares[v][0]))
    sensemakr = pytest.importorskip("sensemakr")
    bound = sensemakr.ovb_partial_r2_bound(r2dxj_x=shares[node][0], r2yxj_dx=shares[node][1])
    expected = bound.r2dz_x.item(), bound.r2yz_dx.item()
    assert effects.yardstick.node == node and effects.yardstick[1:] == pytest.approx(expected)
    assert f"explain {effects.robustness:.0%} " in repr(effects) and f"as {node} " in repr(effects)


def test_the_yardstick_leaves_out_all_levels_of_a_factor_at_once():
    rng = np.random.default_rng(0)
    site = rng.integers(4, size=500)
    w, x, y = rng.normal(size=(3, 500))
    data = pd.DataFrame({"w": w, "x": x + 0.2 * w + 0.3 * site, "y": y + x + (site == 2)})
    data["site"] = np.array(list("abcd"))[site]
    arcs = [("w", "x"), ("site", "x"), ("site", "y"), ("x", "y")]
    found = mec.ida(arcs, "x", "y", data=data, kind="pdag").yardstick

    def share(model):
        wide, narrow = (sm.formula.ols(own, data).fit() for own in (f"{model} + site", model))
        return 1 - wide.ssr / narrow.ssr

    sensemakr = pytest.importorskip("sensemakr")
    bound = sensemakr.ovb_partial_r2_bound(r2dxj_x=share("x ~ w"), r2yxj_dx=share("y ~ x + w"))
    assert found.node == "site"
    assert found[1:] == pytest.approx((bound.r2dz_x.item(), bound.r2yz_dx.item()))


def test_the_yardstick_reaches_a_confounder_that_is_as_strong():
    z, hidden, x, y = np.random.default_rng(0).normal(size=(4, 200_000))
    data = {"z": z, "x": x + z + hidden, "y": y + z + hidden}
    graph = mec.Graph(directed=map(tuple, ["zx", "zy", "xy"]), holds="pattern")
    assert ask(graph, data).yardstick[1:] == pytest.approx((1 / 2, 1 / 3), abs=0.02)


def test_over_a_class():
    undecided = ask([("x", "y")])
    assert undecided.robustness == 0 and undecided.bounds_if_confounded(0.1, 0.1)[0] == 0
    assert "unmeasured confounder" not in repr(undecided)
    graph = mec.Graph(directed=[("x", "y"), ("m", "y"), ("v", "y")], undirected=[("x", "m")])
    data = DATA.assign(y=DATA.y + DATA.x)
    rows = [ask(graph, data, knowledge=mec.Knowledge([tuple(arc)])) for arc in ("xm", "mx")]
    whole = ask(graph, data)
    assert whole.robustness == pytest.approx(min(row.robustness for row in rows))
    ends = [end for row in rows for end in row.bounds_if_confounded(0.2, 0.3)]
    assert whole.bounds_if_confounded(0.2, 0.3) == pytest.approx((min(ends), max(ends)))


def test_where_the_formulas_do_not_apply():
    for effects in (
        ask(RIGHT, method="efficient"),
        ask(RIGHT, estimator=lambda *_: (1, 0.1)),
        ask(RIGHT, DATA > 0, estimator="categorical"),
        mec.joint_ida(RIGHT, ["x", "v"], "y", data=DATA),
    ):
        assert effects.checks == [None] and "Untested" in repr(effects)
        with pytest.warns(mec.MecWarning, match="one least-squares slope"):
            assert effects.robustness is None
        with pytest.raises(ArgumentError, match="one least-squares slope"):
            effects.bounds_if_confounded(0.1, 0.1)
    for shares in (1, 0.5), (-0.1, 0.5), (0.5, 20), ("a", 0):
        with pytest.raises(ArgumentError, match="shares from 0 to 1"):
            ask().bounds_if_confounded(*shares)


def test_a_summary_has_at_most_eight_lines():
    data = DATA.assign(x=DATA.x.where(DATA.index > 3))
    graphs = mec.bootstrap(lambda rows: WRONG, data, resamples=2, clusters=np.arange(600) % 9)
    for effects in (
        mec.ida(graphs, "x", "y", missing="drop"),
        mec.joint_ida(graphs, list("zuvxm"), "y", missing="drop"),
    ):
        assert len(repr(effects).splitlines()) == 8 and "9 clusters" in repr(effects)
