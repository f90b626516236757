"""The interval where the order is only partly known: against brute force and real trials."""

import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from reference import needs_kernels, needs_shared

import mecenum_adapters as mec
from benchmarks import trials
from benchmarks.mixed_models import weak_links
from mecenum_adapters.effects import subsets
from mecenum_adapters.errors import KnowledgeError

pytestmark = [needs_kernels, pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")]


def ask(data, knowledge, seed=0, **keywords):
    return mec.estimate_effect(data, "x", "y", knowledge=knowledge, seed=seed, **keywords)


def regression(data, adjusted, **errors):
    formula = " + ".join(["y ~ x", *adjusted])
    return smf.ols(formula, data).fit(use_t=True, **(errors or {"cov_type": "HC1"}))


def over_subsets(data, earlier, nodes, **errors):
    chosen = (subset for k in range(len(nodes) + 1) for subset in combinations(nodes, k))
    ends = [regression(data, [*earlier, *s], **errors).conf_int().loc["x"] for s in chosen]
    return np.min(ends), np.max(ends)


def tangle(seed, nodes=7, rows=300):
    rng = np.random.default_rng(seed)
    mixing = np.eye(nodes + 3) + 0.4 * rng.normal(size=(nodes + 3, nodes + 3))
    names = ["e", "x", "y", *(f"z{k}" for k in range(nodes))]
    data = pd.DataFrame(rng.normal(size=(rows, nodes + 3)) @ mixing, columns=names)
    data["y"] += 2 * data.x + data.x * rng.normal(size=rows)
    data["z0"] = pd.qcut(data.z0, 3, labels=list("abc"))
    return data, names[3:]


@pytest.mark.parametrize("seed", range(3))
def test_the_knowledge_interval_equals_brute_force_over_subsets(seed):
    data, nodes = tangle(seed, 6)
    errors = {"cov_type": "cluster", "cov_kwds": {"groups": data.index % 60}} if seed else {}
    clusters = data.index.to_numpy() % 60 if seed else None
    lower, upper = over_subsets(data, ["e"], nodes, **errors)
    known = mec.Knowledge(tiers=[["e"], ["x", *nodes], ["y"]])
    effect = ask(data, known, clusters=clusters)
    assert effect.knowledge_interval == pytest.approx((lower, upper))
    assert "If no learned arrow is trusted" in repr(effect)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The data may put y first.
        unordered = ask(data, {"e": 0, "x": 1}, clusters=clusters)
    assert unordered.knowledge_interval == pytest.approx((min(lower, 0), max(upper, 0)))


def test_the_search_beyond_its_limit_finds_nearly_the_same_ends(monkeypatch):
    warnings.filterwarnings("ignore", "The sampler has not converged")  # The graphs play no part.
    data, nodes = tangle(0, 12)
    graphs = mec.posterior(
        None, data, knowledge={v: int(v == "y") for v in data}, seed=0, draws=4, effort=0.01
    )
    exact = mec.estimate_effect(graphs, "x", "y").knowledge_interval
    monkeypatch.setattr(subsets, "_MOST_CELLS", 10_000)
    searched = mec.estimate_effect(graphs, "x", "y").knowledge_interval
    assert searched == pytest.approx(exact, abs=0.05 * np.ptp(exact))


def test_without_the_rows_for_all_open_nodes_knowledge_alone_bounds_nothing():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 13)), columns=[*"xy", *range(11)])
    with pytest.warns(mec.MecWarning, match="too few rows"):
        effect = ask(data, {"x": 0, "y": 1})
    assert effect.knowledge_interval == (-np.inf, np.inf) and "nothing bounds it" in repr(effect)


def test_where_the_knowledge_settles_the_set_the_two_intervals_are_one():
    data, _ = tangle(0, 1)
    effect = ask(data, mec.Knowledge([("z0", "e")], tiers=[["e"], ["x"], ["y"]]))
    expected = regression(data, ["e", "z0"]).conf_int().loc["x"].tolist()
    assert effect.knowledge_interval == effect.interval == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("kind, count", [("mediators", 5), ("mediators", 12), ("confounders", 14)])
def test_weak_links_of_either_kind_are_covered(kind, count):
    for seed in range(3):
        data, known, truth = weak_links(kind, count, seed)
        effect = ask(data, known, seed)
        assert effect.interval[0] < truth < effect.interval[1]
        if count > 5:
            assert effect.bounds[0] < effect.bounds[1] and "only bounded" in repr(effect)


def test_sets_that_differ_only_by_noise_give_one_figure():
    z, w, x, y = np.random.default_rng(0).normal(size=(4, 500))
    data = pd.DataFrame({"z": z, "w": w, "x": x + z, "y": y + x + 2 * z + w})
    effect = ask(data, {"z": 0, "w": 1, "x": 1, "y": 2})
    assert effect.bounds == pytest.approx([regression(data, "zw").params.x] * 2)
    without = regression(data, "z").params.x
    assert f"adjusting for w; without it the estimate is {without:.2f}." in repr(effect)


def test_the_summary_names_every_open_covariate_and_every_column_without_a_tier():
    data, _, _ = weak_links("confounders", 9, 0)
    text = repr(ask(data, {"x": 0, "y": 1}))
    listed = "z0, z1, z2, z3, z4, z5, z6, z7 and z8"
    assert f"No tier is given for {listed}." in text and f"adjusting for {listed};" in text
    assert len(text.splitlines()) <= 8


def collider_above_an_earlier_tier():
    """The data show x -> m -> e, though e is said to come first."""
    a, b, x, m, e, y = np.random.default_rng(0).normal(size=(6, 3000))
    m += x + a
    e += m + b
    return pd.DataFrame({"a": a, "b": b, "x": x, "m": m, "e": e, "y": y + x})


def test_tiers_that_conflict_with_the_data_give_the_interval_from_knowledge():
    data = collider_above_an_earlier_tier()
    graphs = mec.posterior(None, data, knowledge={"e": 0, "x": 1, "y": 2}, seed=0)
    with pytest.warns(mec.MecWarning, match="The data and the tiers conflict"):
        effect = mec.estimate_effect(graphs, "x", "y")
        single = mec.ida(graphs, "x", "y", se="robust").posterior_range
        (row,) = mec.ida(graphs, ["x"], "y", se="robust").itertuples()
        direct = ask(data, {"e": 0, "x": 1, "y": 2})
    expected = pytest.approx(over_subsets(data, "e", "abm"))
    assert effect.interval == effect.knowledge_interval == expected == direct.interval
    assert single == expected == (row.posterior_lower, row.posterior_upper)


def test_required_arrows_that_lead_back_to_an_earlier_tier_are_refused():
    known = mec.Knowledge([("x", "m"), ("m", "e")], tiers=[["e"], ["x"]])
    with pytest.raises(KnowledgeError, match="'e', 'm' both before and after 'x'"):
        ask(collider_above_an_earlier_tier(), known)


def test_a_zero_that_rests_on_a_learned_direction_is_a_caution():
    a, b, y, x = np.random.default_rng(0).normal(size=(4, 1000))
    data = {"a": a, "b": b, "y": y + a, "x": x + y + a + b}
    with pytest.warns(mec.MecWarning, match="Only the data say that y comes before x"):
        effect = ask(data, None)
    assert "graphs that fit, y comes before x." in repr(effect) and "holds" not in repr(effect)
    assert ask(data, {"y": 0, "x": 1}).cautions == []


@needs_shared
def test_the_whole_colon_trial_is_covered():
    study = trials.studies()["colon"]
    effect = trials.ask(study, "tiers_baseline_first")
    assert effect.interval[0] < study["truth"] < effect.interval[1]
    assert "only bounded: it lies from -0.12 to 0.01" in repr(effect)


def test_an_effect_that_varies_with_the_propensity_is_a_caution():
    rng = np.random.default_rng(0)
    z = rng.random(4000)
    x = rng.random(4000) < 0.05 + 0.5 * z
    data = pd.DataFrame({"z": z, "x": x, "y": z + rng.normal(size=4000)})
    tiers = {"z": 0, "x": 1, "y": 2}
    assert ask(data.assign(y=data.y + 3 * x), tiers).cautions == []
    with pytest.warns(
        mec.MecWarning, match=r"from 3\.\d+ to (2\.9\d|3|3\.0\d)\. .*estimator='dml'"
    ):
        assert ask(data.assign(y=data.y + 6 * x * z), tiers).interval[0] > 3


def test_a_response_that_bends_is_a_caution_only_if_it_bends_much():
    x, noise = np.random.default_rng(0).normal(size=(2, 20_000))
    assert ask({"x": x, "y": x + 0.05 * x**2 + noise}, {"x": 0, "y": 1}).cautions == []
    with pytest.warns(mec.MecWarning, match=r"bends.*about -1\.5\d at -1\.2\d, and 3\.5"):
        ask({"x": x, "y": x + x**2 + noise}, {"x": 0, "y": 1})


def test_the_benchmarks_bias_is_in_the_units_of_y():
    z, x, y = np.random.default_rng(0).normal(size=(3, 1000))
    data = pd.DataFrame({"z": z, "x": x + 0.4 * z, "y": 100 * (y + x + z)})
    fit = smf.ols("y ~ x + z", data).fit()
    on_x = smf.ols("x ~ z", data).fit().tvalues.z ** 2 / 998
    on_y = (1 + on_x) / (1 - on_x) * fit.tvalues.z**2 / 997
    bias = fit.bse.x * (997 * on_y * on_x / (1 - on_x)) ** 0.5
    text = repr(ask(data, {"z": 0, "x": 1, "y": 2}))
    assert "it is enough for" in text and f"as z would move it by up to {bias:.0f}." in text


def test_a_covariate_of_two_balanced_levels_leaves_no_curvature_to_test():
    z = np.arange(400) % 2
    x = (np.arange(400) // 2 % 4 <= z).astype(int)
    y = x + np.random.default_rng(0).normal(size=400)
    assert ask({"z": z, "x": x, "y": y}, {"z": 0, "x": 1, "y": 2}).cautions == []
