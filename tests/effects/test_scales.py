"""Standardisation and ratios, against statsmodels, marginaleffects, R's survey and brute force."""

import json
import pickle

import networkx as nx
import numpy as np
import oracle
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from reference import FIXTURES, needs_kernels
from scipy.special import expit, logit

import mecenum_adapters as mec
from benchmarks.surveys import TIERS, survey
from mecenum_adapters.errors import ArgumentError, DataError

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

DATA = survey(1, modification=0).drop(columns="w")
LINKS = {"difference": np.positive, "ratio": np.log, "odds_ratio": logit}
BINOMIAL = sm.families.Binomial()
# These are from avg_comparisons of marginaleffects 0.6.0, on statsmodels' logistic model of
# y ~ x + z + old with HC0 errors. They are recorded, since that release fails with Polars 2.
MARGINALEFFECTS = {
    "difference": (0.06398095604659601, 0.022669363007028452),
    "ratio": (0.2614538529620953, 0.09385912256321796),
    "odds_ratio": (0.34637200420526176, 0.12375498181251836),
}


def ask(data=DATA, **keywords):
    return mec.estimate_effect(data, "x", "y", **{"knowledge": TIERS, "seed": 0} | keywords)


def on_link(effect):
    _, _, value, error = effect.adjustments[0]
    return (value if effect.scale == "difference" else np.log(value)), error


def means_by_statsmodels(formula, data, family, values):
    fit = smf.glm(formula, data, family=family).fit(tol=1e-12)
    return [fit.predict(data.assign(x=value)).mean() for value in values]


@pytest.mark.parametrize("scale", LINKS)
def test_means_equal_statsmodels_and_errors_marginaleffects(scale):
    effect = ask(scale=scale, estimator="glm")
    assert effect.means == pytest.approx(
        means_by_statsmodels("y ~ x + z + old", DATA, BINOMIAL, (1, 0))
    )
    value, error = on_link(effect)
    assert value == pytest.approx(MARGINALEFFECTS[scale][0])
    assert error == pytest.approx(MARGINALEFFECTS[scale][1], rel=0.01)
    assert effect.estimate == effect.adjustments[0].estimate == effect.to_frame().effect[0]
    assert effect.interval[0] < effect.estimate < effect.interval[1]


@pytest.mark.parametrize("units", ["rows", "site"])
def test_weighted_ratios_equal_the_package_survey(units):
    data = pd.read_csv(FIXTURES / "survey" / "survey.csv")
    recorded = json.loads((FIXTURES / "survey" / "expected.json").read_text())[units]
    sites = data.pop("site")
    design = {"weights": "w", "clusters": sites if units == "site" else None, "estimator": "glm"}
    for scale, (value, error) in recorded["jackknife"].items():
        ours = on_link(ask(data, scale=scale, **design))
        assert ours[0] == pytest.approx(value) and ours[1] == pytest.approx(error, rel=0.05)
    counts = data.assign(y=data.z**2).drop(columns="z")
    effect = ask(counts, knowledge={"old": 0, "x": 1, "y": 2}, scale="ratio", **design)
    assert on_link(effect) == pytest.approx(recorded["poisson"], abs=1e-7)


def test_the_error_allows_for_the_average_over_the_rows():
    rng = np.random.default_rng(0)
    x, old = rng.integers(2, size=(2, 4000))
    z = rng.normal(size=4000)
    data = pd.DataFrame({"old": old, "z": z, "x": x, "y": np.exp(x + z)})
    expected = (np.e - 1) * np.exp(z).std() / 4000**0.5  # The model fits exactly.
    assert on_link(ask(data, estimator="glm"))[1] == pytest.approx(expected, rel=0.01)


def test_three_levels_and_a_factor_among_the_covariates():
    data = DATA.assign(x=np.where(DATA.index % 3, DATA.x.map({0: "no", 1: "yes"}), "other"))
    data["old"] = data.old.map({0: "young", 1: "old"})
    for estimator, family in ("glm", BINOMIAL), ("linear", sm.families.Gaussian()):
        expected = means_by_statsmodels("y ~ x + z + old", data, family, ("yes", "no"))
        assert ask(data, contrast=("yes", "no"), estimator=estimator).means == pytest.approx(
            expected
        )


def curved(rows=2000):
    rng = np.random.default_rng(0)
    z = rng.normal(size=rows)
    x = (45 + 4 * z + rng.uniform(-20, 20, rows)).round()
    y = rng.poisson(np.exp(2 - ((x - 45) / 20) ** 2 + 0.3 * z))
    return pd.DataFrame({"old": rng.integers(2, size=rows), "z": z, "x": x, "y": y})


def test_a_quantity_gets_a_natural_spline_or_one_more_unit():
    data = curved()
    knots = data.x.quantile([0.25, 0.5, 0.75]).tolist()
    formula = f"y ~ cr(x, knots={knots}, constraints='center') + z + old"
    expected = means_by_statsmodels(formula, data, sm.families.Poisson(), (60, 40))
    effect = ask(data, contrast=(60, 40), scale="ratio")
    assert effect.means == pytest.approx(expected) and "natural spline in x" in repr(effect)
    with pytest.warns(mec.MecWarning, match="bends.*contrast= and estimator='glm'"):
        effect = ask(data, scale="ratio")
    fit = smf.glm("y ~ x + z + old", data, family=sm.families.Poisson()).fit(cov_type="HC0")
    assert on_link(effect) == pytest.approx((fit.params["x"], fit.bse["x"]), rel=2e-3)
    assert effect.means is None and "one more unit" in effect.title


def test_a_model_without_the_interaction_that_matters_gets_a_caution():
    rng = np.random.default_rng(0)
    z = rng.normal(size=4000)
    x = 1 * (rng.random(4000) < expit(z - 1.5))
    data = DATA.sample(4000, replace=True).assign(
        z=z, x=x, y=rng.poisson(np.exp(x * (1 + 0.5 * z)))
    )
    with pytest.warns(mec.MecWarning, match="the model does not give its average"):
        ask(data, scale="ratio")


@pytest.mark.parametrize("seed", range(6))
def test_ratios_over_a_class_equal_brute_force(seed):
    n, directed, undirected = oracle.random_pattern(seed, (4, 5))
    graph = mec.Graph(range(n), directed, undirected)
    rng = np.random.default_rng(seed)
    data = 1 * (rng.normal(size=(400, n)) + rng.normal(size=(400, 1)) > 0)
    for x, y in (0, 1), (2, 0), (1, 3):
        ratios = []
        for arrows in mec.enumerate_dags(graph, to="edges"):
            dag = nx.DiGraph(list(arrows))
            dag.add_nodes_from(range(n))
            if not nx.has_path(dag, x, y):
                ratios.append(1)
            if y not in dag.pred[x]:
                design = np.c_[data[:, [x, *dag.pred[x]]], np.ones(400)]
                fit = sm.GLM(data[:, y], design, BINOMIAL).fit(tol=1e-12)
                risks = [fit.predict(np.c_[np.full(400, v), design[:, 1:]]).mean() for v in (1, 0)]
                ratios.append(risks[0] / risks[1])
        effects = mec.ida(graph, x, y, data=data, scale="ratio", kind="pdag")
        assert effects.bounds == pytest.approx((min(ratios), max(ratios)))
        assert set(np.round([*effects.values, 1], 5)) == set(np.round([*ratios, 1], 5))


@needs_kernels
def test_every_figure_over_a_posterior_is_a_ratio():
    graphs = mec.posterior(None, DATA, knowledge={"old": 0, "z": 0, "x": 0, "y": 1}, seed=0)
    effect = mec.estimate_effect(graphs, "x", "y", scale="ratio")
    effects = pickle.loads(pickle.dumps(mec.ida(graphs, "x", "y", scale="ratio")))
    assert effects.posterior_range == pytest.approx(effect.interval)
    assert effect.knowledge_interval[0] <= ask(scale="ratio").interval[0]
    assert effects.to_frame().effect.tolist() == effects.values.tolist()
    assert effects.plot().get_xscale() == "log" and "as a ratio" in repr(effects)
    assert 0.7 < effect.interval[0] < effect.bounds[1] < effect.interval[1] < 2.5


def test_the_e_value():
    effect = ask(survey(0).drop(columns="w"), scale="ratio")
    values = [
        ratio + np.sqrt(ratio * (ratio - 1)) for ratio in (effect.estimate, effect.interval[0])
    ]
    assert "The E-value is {:.2f}, and {:.2f} for".format(*values) in repr(effect)


@pytest.mark.slow
@pytest.mark.parametrize("keywords", [{"estimator": "dml"}, {"missing": "impute"}])
def test_other_routes_to_a_ratio(keywords):
    data = DATA.assign(z=DATA.z.mask(DATA.index % 9 == 0)) if "missing" in keywords else DATA
    effect = ask(data, scale="ratio", **keywords)
    assert effect.interval == pytest.approx(ask(scale="ratio").interval, rel=0.06)
    assert effect.means[0] / effect.means[1] == pytest.approx(effect.estimate, rel=1e-3)


@pytest.mark.parametrize(
    "changes, scale, words",
    [
        ({"y": DATA.z + DATA.y}, "ratio", "'y' must have values of 0 or more"),
        ({"y": DATA.y + 1}, "odds_ratio", "'y' must have values of 0 and 1"),
        ({"y": DATA.y * DATA.x}, "ratio", "'y' has no event where 'x' is 0"),
        ({"y": DATA.y | DATA.x}, "odds_ratio", "'x' predicts 'y' perfectly"),
        ({"y": DATA.z > 0.3}, "ratio", "'z' predicts 'y' perfectly"),
    ],
)
def test_outcomes_without_a_ratio(changes, scale, words):
    with pytest.raises(DataError, match=words):
        ask(DATA.assign(**changes), scale=scale)


def test_a_level_without_events_leaves_the_ratio_determined():
    data = DATA.assign(old=1 * ((DATA.index < 30) & (DATA.y == 0)))
    effect = ask(data, scale="ratio")
    others = ask(
        data[data.old == 0].drop(columns="old"), knowledge={"z": 0, "x": 1, "y": 2}, scale="ratio"
    )
    assert on_link(effect) == pytest.approx(on_link(others), rel=1e-3)
    assert "old alone predicts it perfectly" in repr(effect)


def test_codes_1_and_2_are_no_risk():
    with pytest.warns(mec.MecWarning, match="no risk ratio"):
        ask(DATA.assign(y=DATA.y + 1), scale="ratio")


def test_combinations_that_cannot_work():
    graph = [("z", "x"), ("x", "y")]
    for estimator in "linear", "categorical", lambda *_: (0, 1):
        with pytest.raises(ArgumentError, match="gives only a difference"):
            ask(scale="ratio", estimator=estimator)
    with pytest.raises(ArgumentError, match="Leave out estimator= and scale="):
        mec.ida(graph, "x", "y", data=DATA, scale="ratio", method="efficient")
    with pytest.raises(ArgumentError, match="scale= does not work here"):
        mec.ida(graph, data=DATA, scale="ratio")
    with pytest.raises(ArgumentError, match="scale must be one of"):
        ask(scale="hazard")
