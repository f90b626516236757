"""Effects across time, against tigramite, true impulse responses and brute force."""

import pickle
from itertools import product

import numpy as np
import oracle
import pandas as pd
import pytest
import statsmodels.api as sm

import mecenum_adapters as mec
from benchmarks import series
from mecenum_adapters.errors import ArgumentError, DataError, GraphError, NotExtendableError

pytest.importorskip("tigramite")
pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

NAMES = ["rain", "mud", "delay"]
WEIGHTS = np.zeros((3, 3, 3))
WEIGHTS[0, 1, 0], WEIGHTS[1, 2, 1], WEIGHTS[2, 2, 1], WEIGHTS[0, 2, 2] = 0.8, 0.6, 0.5, 0.4
VALUES = series.simulate(WEIGHTS, 2000)
DATA = pd.DataFrame(VALUES, columns=NAMES)
DAG = series.links_of(WEIGHTS)


def frame(values=VALUES, **options):
    from tigramite.data_processing import DataFrame

    return DataFrame(values, **options)


def learner(values=VALUES):
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    return PCMCI(frame(values), ParCorr())


@pytest.fixture(scope="module")
def result():
    return series.learn(VALUES)


def warns(words):
    return pytest.warns(mec.MecWarning, match=words)


def tigramites(links, values, x, y, lag):
    from sklearn.linear_model import LinearRegression
    from tigramite.causal_effects import CausalEffects

    effects = CausalEffects(links, graph_type="stationary_dag", X=[(x, -lag)], Y=[(y, 0)])
    if effects.no_causal_path:
        return 0
    effects.fit_total_effect(frame(values), LinearRegression())
    high, low = effects.predict_total_effect(np.array([[1.0], [0.0]]))
    return high - low


def test_a_result_is_a_class(result):
    dags = mec.EquivalenceClass(result, names=NAMES)
    assert dags.size == 2 and dags.undirected_edges == ((("mud", 0), ("rain", 0)),)
    assert (("rain", -2), ("delay", 0)) in dags.directed_edges
    assert mec.diagnose(result).kind in ("cpdag", "mpdag")
    assert "rain, t-2" in {text.get_text() for text in mec.draw(dags).axes[0].texts}
    arrays = mec.EquivalenceClass(result, to="tigramite")
    assert any((member == DAG).all() for member in arrays) and DAG in arrays
    assert (mec.convert(result, "tigramite") == result["graph"]).all()
    assert pickle.loads(pickle.dumps(arrays)).sample(1)[0].shape == (3, 3, 3)


def test_members_go_into_tigramite(result):
    from tigramite import plotting

    members = list(mec.enumerate_dags(result, to="tigramite"))
    theirs = sorted(tigramites(member, VALUES, 1, 2, 2) for member in members)
    assert sorted(mec.ida(result, 1, 2, data=VALUES, lag=2).values) == pytest.approx(
        theirs, abs=0.04
    )
    assert plotting.plot_time_series_graph(members[0])[1].patches


@pytest.mark.slow
def test_known_graphs_against_tigramite_and_the_impulse_responses():
    for seed in range(3):
        weights = series.system(seed, 4)
        values = series.simulate(weights, 10_000)
        links = series.links_of(weights)
        table = mec.ida(links, data=values, lag=[0, 1, 3])
        truth = series.responses(weights, 3)[table.lag, table.x, table.y]
        assert ((abs(truth) < 1e-12) == (table.verdict == "zero")).all()
        assert table[["lowest", "highest"]].sub(truth, axis=0).abs().max(axis=None) < 0.06
        # tigramite takes seconds to set up each effect.
        for row in table.query("verdict == 'identified' and lag < 3")[seed::8].itertuples():
            theirs = tigramites(links, values, row.x, row.y, row.lag)
            assert row.lowest == pytest.approx(theirs, abs=0.05)


@pytest.mark.slow
def test_classes_and_verdicts_against_brute_force():
    verdicts = set()
    for seed in range(40):
        weights = series.system(seed, 4, 1)
        weights[..., 1] *= np.random.default_rng(seed).random((4, 4)) < 0.4
        weights[0, 0, 1] = 0.2
        dag = mec.convert(series.links_of(weights))
        forward = {(u, v) for u, v in dag.directed if u[1] < 0}
        members = [m for m in oracle.equivalents(dag.directed) if forward <= m]
        shared = frozenset.intersection(*members)
        lines = [edge for edge in dag.directed if edge not in shared]
        links = mec.convert(mec.Graph(dag.nodes, shared, lines), "tigramite")
        dags = mec.EquivalenceClass(links, kind="pdag")
        assert oracle.as_set(member.directed for member in dags) == set(members)
        values = series.simulate(weights, 300)
        for x, y, lag in product(range(4), [0, 3], range(3)):
            if x != y or lag:
                effects = mec.ida(dags, x, y, data=values, lag=lag)
                sums = {round(path_sum(m, weights, x, y, lag), 9) for m in members}
                expected = "zero" if sums == {0} else "identified" if len(sums) == 1 else "bounded"
                assert effects.verdict == expected and sum(effects.counts) == len(members)
                verdicts.add(expected)
    assert len(verdicts) == 3


def path_sum(member, weights, x, y, lag):
    """The effect in a member that is fitted to the exact distribution of now, given the past."""
    within = series.responses(weights, 0)[0]
    mixing = np.block([[within, np.zeros((4, 4))], [weights[..., 1] @ within, np.eye(4)]])
    cov = mixing.T @ mixing
    fitted = np.zeros_like(weights)
    for v in range(4):
        parents = [u for u, head in member if head == (v, 0)]
        rows = [u - 4 * step for u, step in parents]
        for (u, step), slope in zip(parents, np.linalg.solve(cov[rows][:, rows], cov[rows, v])):
            fitted[u, v, -step] = slope
    return series.responses(fitted, lag)[lag, x, y]


def regression(data, lag, parents=(), depth=2):
    past = [data.shift(k).add_suffix(str(k)) for k in range(1, depth + 1)]
    design = pd.concat([data[["mud", *parents]], *past], axis=1).assign(one=1)
    return sm.OLS(data.delay.shift(-lag), design, missing="drop").fit()


def ask(data=DATA, graph=DAG, **options):
    return mec.ida(graph, "mud", "delay", data=data, lag=2, names=NAMES, **options)


def test_the_regression_and_its_result():
    effects, fit = ask(), regression(DATA, 2, ["rain"])
    assert effects.values == pytest.approx([fit.params.mud]) and effects.n == 1996
    assert effects.interval == pytest.approx(fit.conf_int().loc["mud"].tolist())
    assert "mud on delay at lag 2" in repr(effects) and 0 < effects.robustness < 1
    assert repr(pickle.loads(pickle.dumps(effects))) == repr(effects)
    assert mec.ida(DAG, 1, 0, data=VALUES).bounds == (0, 0)
    curve = mec.ida(DAG, 2, 2, data=VALUES, lag=range(3))
    assert curve.lag.tolist() == [1, 2] and curve.lowest.tolist() == pytest.approx([0.5, 0.25], 0.2)


def test_a_result_that_is_no_class():
    links = DAG.copy()
    links[0, 1, 0] = links[1, 0, 0] = "x-x"
    with warns("every acyclic direction"):
        effects = ask(graph=links)
    fits = [regression(DATA, 2, parents).params.mud for parents in ([], ["rain"])]
    assert effects.values == pytest.approx(fits) and "no valid class" in repr(effects)
    assert effects.to_frame()["count"].isna().all() and effects.plot()
    with pytest.raises(NotExtendableError, match="no counts"):
        effects.counts[0]
    with warns("every acyclic direction"):
        known = mec.Knowledge([(("rain", 0), ("mud", 0))])
        assert ask(graph=links, knowledge=known).values == pytest.approx(fits[1:])
    assert mec.diagnose(links).kind == "invalid" and mec.count_dags(mec.repair(links)) == 2


def test_directions_that_close_a_cycle_are_left_out():
    links = DAG.copy()
    links[..., 0] = [["", "x-x", "-->"], ["x-x", "", "x-x"], ["<--", "x-x", ""]]
    with warns("acyclic"):
        sets = ask(graph=links).adjustment_sets
    now = [{v for v, step in own if step == 0} for own in sets]
    assert now == [set(), {"rain"}, {"rain", "delay"}]


def test_repair_keeps_the_order_of_time():
    links = np.full((2, 2, 2), "", "<U3")
    links[0, 0, 1] = links[1, 1, 1] = "-->"
    links[0, 1, 0] = links[1, 0, 0] = "o-o"
    mended = mec.repair(links, kind="pdag", to="tigramite")
    assert len(mended.changes) == 1 and (mended.graph[..., 1] == links[..., 1]).all()


def test_gaps_never_join_rows():
    holes = DATA.mask(pd.Series(DATA.index % 50 == 7), axis=0)
    with pytest.raises(DataError, match="missing='drop'"):
        ask(holes)
    assert ask(holes, missing="drop").values[0] == pytest.approx(
        regression(holes, 2, ["rain"]).params.mud
    )
    flagged = frame(holes.fillna(999).to_numpy(), missing_flag=999)
    assert ask(flagged).values == ask(holes, missing="drop").values
    dated = holes.set_axis(pd.date_range("2020", periods=2000))
    for data in holes.dropna(), dated.dropna():
        with warns("40 gaps"):
            assert ask(data).n == 1996 - 40 * 5
    assert ask(DATA.set_axis(pd.bdate_range("2020", periods=2000))).n == 1996
    with pytest.raises(DataError, match="time order"):
        ask(dated[::-1])


def test_several_series():
    halves = frame({0: VALUES[:900], 1: VALUES[900:]}, analysis_mode="multiple", var_names=NAMES)
    effects = mec.ida(DAG, "mud", "delay", data=halves, lag=2)
    panel = pd.concat([DATA[:900], DATA[900:]], keys=["a", "b"])
    assert effects.n == 1992 and effects.values == pytest.approx(ask(panel).values)
    assert effects.values == pytest.approx(mec.ida(DAG, 1, 2, data=halves, lag=2).values)
    assert ask(clusters=np.arange(2000) // 100).n == 2000 - 20 * 4


def test_with_few_rows_the_learned_parents_serve():
    with warns("Too few rows for all lags"):
        effects = mec.ida(DAG, 2, 2, data=VALUES[:20], lag=1)
    assert effects.adjustment_sets == [{(1, -1), (2, -1), (0, -2)}]


def test_a_result_without_lagged_links_keeps_its_plain_nodes():
    links = DAG.copy()
    links[..., 1:] = ""
    assert mec.convert(links).nodes == (0, 1, 2)
    assert ask(graph=links).verdict == "zero" and ask(graph=links).values == ask().values


def test_run_pcmci_only_if_the_user_says_so():
    result = learner().run_pcmci(tau_max=2, alpha_level=0.001)
    with pytest.raises(GraphError, match="orients no link.*kind='pdag'"):
        ask(graph=result)
    with warns("every acyclic direction"):
        assert len(ask(graph=result, kind="pdag")) == 2


def test_refusals(result):
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.lpcmci import LPCMCI

    latent = LPCMCI(frame(VALUES[:300]), ParCorr()).run_lpcmci(tau_max=1)
    for call, error, words in [
        (lambda: ask(graph=latent), GraphError, "unmeasured confounders"),
        (lambda: ask(method="optimal"), ArgumentError, "every lagged link"),
        (lambda: ask(method="efficient"), ArgumentError, "every lagged link"),
        (lambda: mec.joint_ida(result, [0, 1], 2, data=VALUES), ArgumentError, "with lags"),
        (lambda: mec.ida([(0, 1)], 0, 1, data=VALUES, lag=1), ArgumentError, "graph with time"),
        (lambda: mec.bootstrap(series.learn, VALUES[:300]), ArgumentError, "order in time"),
        (lambda: mec.posterior(result, VALUES), ArgumentError, "independent"),
        (lambda: mec.posterior(None, frame()), ArgumentError, "independent"),
        (lambda: ask(frame(mask=VALUES > 1)), DataError, "a mask"),
        (lambda: ask(None, cov=DATA.cov()), ArgumentError, "no lags"),
        (lambda: mec.ida(result, 1, 1, data=VALUES), ArgumentError, "both 1"),
        (lambda: mec.ida(result, 1, 2, data=VALUES, lag=-1), ArgumentError, "at least 0"),
        (lambda: mec.ida(result, 1, 2, data=VALUES, lag=10**12), DataError, "Too few rows"),
    ]:
        with pytest.raises(error, match=words):
            call()
