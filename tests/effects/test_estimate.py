"""`estimate_effect` against statsmodels, simulated truths and real experiments."""

import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from reference import FIXTURES, needs_kernels, needs_shared
from scipy import stats

import mecenum_adapters as mec
from benchmarks import real_data
from benchmarks.mixed_models import cohort
from benchmarks.models import Setting
from benchmarks.models import simulate as linear_model
from mecenum_adapters.cli import main
from mecenum_adapters.core.mcmc.runs import Run, Scored
from mecenum_adapters.errors import ArgumentError, DataError, UnknownNodeError

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

TIERS = {"age": 0, "region": 0, "x": 1, "m": 2, "y": 2}


def simulate(rows=800, seed=0):
    rng = np.random.default_rng(seed)
    age, x, m, y = rng.normal(size=(4, rows))
    region = rng.choice(["north", "south", "west"], rows)
    x += age + (region == "west")
    m += x
    y += y * abs(age) + m + age - (region == "south")
    return pd.DataFrame({"age": age, "region": region, "x": x, "m": m, "y": y})


DATA = simulate()


def ask(data=DATA, knowledge=TIERS, **options):
    return mec.estimate_effect(data, "x", "y", knowledge=knowledge, seed=0, **options)


def by_statsmodels(formula, data, term="x", **errors):
    fit = smf.ols(formula, data).fit(use_t=True, **(errors or {"cov_type": "HC1"}))
    return fit.conf_int().loc[term].tolist()


def test_where_the_tiers_settle_the_set_it_equals_statsmodels():
    effect = ask()
    fit = smf.ols("y ~ x + age + region", DATA).fit(use_t=True, cov_type="HC1")
    assert effect.interval == pytest.approx(fit.conf_int().loc["x"].tolist(), rel=1e-9)
    assert effect.bounds[0] == effect.bounds[1] == pytest.approx(fit.params.x)
    assert effect.adjustments == [
        ({"age", "region"}, 1, pytest.approx(fit.params.x), pytest.approx(fit.bse.x))
    ]
    assert (effect.converged, effect.cautions, effect.n) == (True, [], 800)
    ratio = smf.ols("y ~ x + age + region", DATA).fit().tvalues.x / fit.df_resid**0.5
    assert effect.robustness == pytest.approx(((ratio**4 + 4 * ratio**2) ** 0.5 - ratio**2) / 2)


def test_a_missing_weak_arrow_is_no_evidence_against_an_effect():
    data = DATA.assign(y=simulate(seed=1).y)
    fit = smf.ols("y ~ x + age + region", data).fit(cov_type="HC1")
    effect = ask(data)
    assert effect.probability_positive == pytest.approx(stats.t.cdf(fit.tvalues.x, fit.df_resid))
    assert effect.probability_positive + effect.probability_negative == pytest.approx(1)


def test_clusters_and_covariates_that_repeat_others():
    data = DATA.assign(site=np.arange(800) % 40, coast=DATA.region != "north", months=12 * DATA.age)
    effect = ask(data, TIERS | {"coast": 0, "months": 0}, clusters="site")
    errors = {"cov_type": "cluster", "cov_kwds": {"groups": data.site}}
    assert effect.interval == pytest.approx(by_statsmodels("y ~ x + age + region", data, **errors))


def test_levels_of_the_cause_and_of_the_outcome():
    grades = pd.cut(DATA.y, [-99, -1, 1, 99], labels=["low", "mid", "high"])
    data = DATA.assign(x=pd.cut(DATA.x, [-99, 0, 1, 99], labels=list("abc")).astype(str), y=grades)
    effect = ask(data, contrast=("c", "b"), outcome=["mid", "high"])
    formula = "I(1 * (y != 'low')) ~ C(x, Treatment('b')) + age + region"
    term = "C(x, Treatment('b'))[T.c]"
    assert effect.interval == pytest.approx(by_statsmodels(formula, data, term))
    assert "x (c against b) on the probability that y is mid or high" in repr(effect)
    with pytest.raises(mec.MecError, match="Choose with contrast="):
        ask(data, outcome="high")
    flags = DATA.assign(x=DATA.x + 3 * DATA.m.sample(frac=1, random_state=0).to_numpy() > 0)
    words = flags.assign(x=flags.x.map({True: "yes", False: "no"}))
    assert ask(words).interval == pytest.approx(ask(flags).interval)
    assert "yes against no" in repr(ask(words)) and "True against False" in repr(ask(flags))


@pytest.mark.slow
def test_cohorts_with_many_weak_confounders_are_covered():
    ends = [ask(*cohort(seed)).interval for seed in range(200)]
    assert np.mean([low < 0.4 < high for low, high in ends]) >= 0.9


@needs_kernels
def test_over_a_posterior_it_equals_idas_range():
    graphs = mec.posterior(None, DATA[:150], seed=0)
    effect = mec.estimate_effect(graphs, "x", "y")
    assert effect.interval == pytest.approx(mec.ida(graphs, "x", "y", se="robust").posterior_range)
    weights = [own.weight for own in effect.adjustments]
    assert sum(weights) == pytest.approx(1) and weights == sorted(weights, reverse=True)
    assert effect.interval[0] <= effect.bounds[0] <= effect.bounds[1] <= effect.interval[1]
    assert (effect.interval[0] > 0) == (effect.probability_positive > 0.975)
    for keywords in {"knowledge": TIERS}, {"missing": "drop"}, {"clusters": "region"}:
        with pytest.raises(ArgumentError, match=f"already settled {next(iter(keywords))}="):
            mec.estimate_effect(graphs, "x", "y", **keywords)


@needs_kernels
def test_a_bounded_effect_names_what_would_narrow_it():
    pair = DATA[["x", "y"]]
    effect = ask(pair, None)
    assert effect.bounds[0] == effect.interval[0] == effect.robustness == 0 < effect.bounds[1]
    assert "only bounded" in repr(effect) and "if y comes before or after x" in repr(effect)
    assert ask(pair, {"x": 0, "y": 1}).interval[0] > 0
    assert ask(pair, {"x": 1, "y": 0}).interval == (0, 0)


@needs_kernels
def test_a_seed_fixes_the_result_for_any_n_jobs():
    partial = {"age": 0, "x": 1, "region": 1, "m": 1, "y": 2}
    effect = ask(knowledge=partial)
    assert effect == ask(knowledge=partial, n_jobs=2) and effect.converged
    assert effect.interval[0] < 1 < effect.interval[1]


@needs_kernels
def test_a_sampler_that_has_not_converged_says_so():
    table = linear_model(Setting(30, 8, 3000), 0).data
    with pytest.warns(mec.MecWarning, match="not converged.*effort="):
        effect = mec.estimate_effect(table, 0, 1, seed=0, effort=0.001)
    assert not effect.converged and "not converged" in repr(effect).splitlines()[0]


@needs_kernels
def test_runs_that_fit_alike_go_on_while_their_intervals_differ(monkeypatch):
    advance = Run.advance
    directions = {}

    def stuck(run, *arguments):
        arcs = directions.setdefault(
            id(run), [((0, 1), (2, 1)), ((1, 0), (2, 0))][len(directions) % 2]
        )
        done = advance(run, *arguments)
        return done._replace(draws=[Scored(0, arcs)] * len(done.draws))

    monkeypatch.setattr(Run, "advance", stuck)
    with pytest.warns(mec.MecWarning) as said:
        assert not ask(DATA[["x", "y", "age"]], None, effort=0.02).converged
    assert "not converged" in str(said[0].message)


def test_the_assumptions_name_the_knowledge_only_if_there_is_some():
    assert "The background knowledge is right." in ask().assumptions
    assert not any("knowledge" in line for line in ask(DATA[["x", "y"]], None).assumptions)


def test_the_reports_table_has_each_figure_under_its_heading():
    def estimator(data, x, y, others):
        return 7 + len(others), 0.5

    page = ask(DATA[["age", "x", "y"]], {"age": 0, "x": 0, "y": 1}, estimator=estimator).to_html()
    table = re.search("<tr><th>Adjusted for.*?</table>", page, re.S)[0]
    header, *rows = (re.findall("<t[hd]>(.*?)<", row) for row in table.split("<tr>")[1:])
    records = [dict(zip(header, row)) for row in rows]
    figures = {
        r["Adjusted for"]: (float(r["Estimate"]), float(r["Standard error"])) for r in records
    }
    assert figures == {"nothing": (7, 0.5), "age": (8, 0.5)}


@needs_kernels
def test_with_few_rows_it_adjusts_for_less_and_says_so():
    table, _ = cohort(0, rows=70)
    with pytest.warns(mec.MecWarning, match="too few rows to adjust for every covariate"):
        effect = ask(table, {"x": 0, "y": 1})
    assert max(len(own.adjustment_set) for own in effect.adjustments) < 14


def test_the_users_graph_is_compared():
    wrong = mec.Graph(directed=[("x", "m"), ("m", "y")], holds="pattern")
    effect = ask(graph=wrong)
    assert effect.interval == ask().interval and "outside the interval" in repr(effect)
    right = mec.Graph(directed=[*wrong.directed, ("age", "x"), ("region", "x")], holds="pattern")
    assert "inside the interval" in repr(ask(graph=right))


def test_an_estimator_of_the_users():
    effect = ask(estimator=lambda data, x, y, others: (len(others), 0.5))
    assert effect.interval == pytest.approx((1.02, 2.98), abs=0.001)
    with pytest.raises(DataError, match="no standard error"):
        ask(estimator=lambda *_: 1.0)


def test_poor_overlap_comes_first_in_at_most_eight_lines():
    data = DATA.assign(x=4 * DATA.age + DATA.x > 0, m=DATA.m.where(DATA.index > 9))
    with pytest.warns(mec.MecWarning, match="overlap"):
        lines = repr(ask(data, missing="impute", graph=mec.Graph(list(DATA)))).splitlines()
    assert re.match("Caution: Poor overlap.*estimand='att'", lines[0]) and len(lines) <= 8
    graph = mec.Graph(directed=[("age", "x"), ("x", "y")], holds="pattern")
    assert "overlap" in repr(mec.ida(graph, "x", "y", data=data))


@needs_kernels
def test_it_pickles_and_reports(tmp_path):
    name = "<script>$age$"
    effect = ask(DATA[:200].rename(columns={"age": name}), None)
    stored = pickle.dumps(effect)
    assert pickle.loads(stored) == effect and b"mecenum_adapters." not in stored
    page = effect.to_html(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text("utf-8") == page and "&lt;script&gt;$age$" in page
    assert "<svg" in page and "Assumptions" in page and not re.search("<script|http", page)
    assert effect.to_frame().weight.sum() == pytest.approx(1)
    assert effect.plot().collections[0].get_segments()[0][:, 0].tolist() == list(effect.interval)


def test_a_posterior_that_release_3_stored():
    pytest.importorskip("numpy", "2")  # NumPy 1 cannot open the arrays that NumPy 2 pickled.
    graphs = pickle.loads((FIXTURES / "released" / "0.3.0" / "cov_posterior.pickle").read_bytes())
    assert (
        mec.estimate_effect(graphs, "b", "y").interval == mec.ida(graphs, "b", "y").posterior_range
    )


@pytest.mark.parametrize(
    "options, error, words",
    [
        ({"estimand": "att"}, ArgumentError, "needs estimator='dml'"),
        ({"estimator": "forest"}, ArgumentError, "'dml'"),
        ({"data": DATA.drop(columns="y"), "knowledge": None}, UnknownNodeError, "'y'"),
        ({"data": DATA.assign(x=np.arange(800) < 2)}, DataError, "'x' has too few rows"),
        ({"data": DATA.assign(id=np.arange(800))}, DataError, "'id' looks like an identifier"),
        ({"data": DATA.assign(age=DATA.x * 2)}, DataError, "'age', 'x' are collinear"),
    ],
)
def test_refusals(options, error, words):
    with pytest.raises(error, match=words):
        ask(**options)


def test_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    DATA.assign(note="n").to_csv("data.csv", index=False)
    pd.Series(TIERS | {"note": 0}).rename_axis("variable").rename("tier").to_csv("tiers.csv")
    call = "estimate data.csv -x x -y y --knowledge tiers.csv --drop note".split()
    assert main([*call, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["interval"] == pytest.approx(ask().interval)
    assert main([*call, "-o", "report.html"]) == 0
    assert capsys.readouterr().out == f"{ask()!r}\n" and "<svg" in open("report.html").read()
    assert main([*call, "-o", "report.html"]) == 1 and main([*call, "nose"]) == 1
    assert "Did you mean 'note'" in capsys.readouterr().err


@needs_shared
@needs_kernels
def test_real_studies_agree_with_their_experiments():
    table, (truth, _) = real_data.training()
    tiers = mec.Knowledge(tiers=[table.columns[:-2], ["mathGrp"], ["mathPost"]])
    low, high = mec.estimate_effect(table, "mathGrp", "mathPost", knowledge=tiers).interval
    assert low < truth < high
    table, (truth, _) = real_data.lalonde("nsw")
    graphs = mec.posterior(None, table, seed=0, knowledge={v: int(v == "re78") for v in table})
    low, high = mec.ida(graphs, "treat", "re78", method="optimal").posterior_range
    assert 0 < low < truth < high


@needs_kernels
def test_two_scores_share_the_weight_of_an_all_categorical_table():
    z, x, y = np.random.default_rng(0).random((3, 600)) > [[0.5], [0.5], [0.9]]
    table = {"z": z, "x": x, "y": y ^ x ^ z}  # Only BDeu can see this interaction.
    known = {"z": 0, "x": 0, "y": 1}
    pooled, bdeu, bge = (
        mec.posterior(None, table, seed=0, knowledge=known, score=score)
        for score in (None, "bdeu", "bge")
    )
    shares = [graphs.edge_probabilities().get(("x", "y"), 0) for graphs in (pooled, bdeu, bge)]
    assert (
        shares == pytest.approx([0.5 + shares[2] / 2, 1, shares[2]], abs=0.05) and shares[2] < 0.3
    )
    for graphs in pooled, bdeu, bge:
        for result in graphs, mec.ida(graphs, "x", "y"), mec.estimate_effect(graphs, "x", "y"):
            assert str(result).count("BDeu") == (graphs is bdeu)
    with pytest.raises(ArgumentError, match="every column holds levels"):
        mec.posterior(None, DATA, score="bdeu")


@needs_kernels
def test_the_pool_takes_rare_and_nested_levels():
    town = np.array([*"abcd" * 50, "e"])
    graphs = mec.posterior(None, {"town": town, "north": town < "c"}, seed=0)
    assert sum(graphs.edge_probabilities().values()) == pytest.approx(1)


@needs_kernels
def test_the_weight_of_a_set_counts_the_dags_that_lead_to_it():
    a, b, x, y = np.random.default_rng(0).normal(size=(4, 5000)).cumsum(axis=0)
    effect = ask({"a": a, "b": b, "x": x, "y": y + x}, {"a": 0, "b": 0, "x": 0, "y": 1})
    with_b = sum(row.weight for row in effect.adjustments if "b" in row.adjustment_set)
    assert with_b == pytest.approx(2 / 3, abs=0.05)  # Two of the chain's three DAGs have b -> x.
