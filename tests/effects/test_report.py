"""The report's figures, against pandas and statsmodels."""

import html
import pickle
import re

import numpy as np
import pytest
import statsmodels.formula.api as smf
from reference import needs_kernels

import mecenum_adapters as mec
from benchmarks.surveys import TIERS, survey

DATA = survey(0, 600)
PLAIN = DATA.drop(columns="w")


def sections(effect):
    page = pickle.loads(pickle.dumps(effect)).to_html()
    return dict(re.findall("<section><h2>(.*?)</h2>(.*?)</section>", page, re.S))


def table(section):
    header, *rows = (re.findall("<t[hd]>(.*?)<", row) for row in section.split("<tr>")[1:])
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


@pytest.mark.filterwarnings("ignore:The weight 0")
def test_rows_balance_and_the_crude_estimate():
    data = DATA.assign(z=DATA.z.mask(DATA.index % 10 == 0), w=DATA.w.mask(DATA.index == 1, 0))
    effect = mec.estimate_effect(data, "x", "y", knowledge=TIERS, weights="w", missing="drop")
    found = sections(effect)
    used = data[data.w > 0].dropna()
    moments = []
    for level, adjusted in zip((1, 0), effect.means):
        rows = used[used.x == level]
        line = table(found["Rows"])[f"x = {level}"]
        assert (int(line["Given"]), int(line["Used"])) == ((data.x == level).sum(), len(rows))
        mean = np.average(rows.y, weights=rows.w)
        assert float(line["Crude mean"]) == pytest.approx(mean, abs=1e-3)
        assert float(line["Adjusted mean"]) == pytest.approx(adjusted, abs=1e-3)
        moments.append(
            (np.average(rows.z, weights=rows.w), np.cov(rows.z, aweights=rows.w, ddof=0))
        )
    assert table(found["Rows"])["All rows"]["Dropped"] == "61"
    (first, of_first), (second, of_second) = moments
    expected = (first - second) / np.sqrt((of_first + of_second) / 2)
    assert (
        table(found["Balance of the covariates"])["z"]["Standardised difference"]
        == f"{expected:.2f}"
    )
    crude = smf.wls("y ~ x", used, weights=used.w).fit().params["x"]
    assert table(found["Estimates"])["Crude, adjusted for nothing"]["Effect"] == f"{crude:.3f}"
    assert "Tier 0: old, z" in found["Background knowledge"]
    assert "<svg" in found["Overlap"] and "<table" not in found["Adjustment sets"]


def test_the_histogram_of_propensities():
    effect = mec.estimate_effect(PLAIN, "x", "y", knowledge=TIERS)
    scores = smf.logit("x ~ z + old", PLAIN).fit(disp=0).predict()
    for shares, level in zip(effect.record.overlap, (1, 0), strict=True):
        middle = np.dot(shares, np.arange(0.025, 1, 0.05))
        assert middle == pytest.approx(scores[PLAIN.x == level].mean(), abs=0.005)


@needs_kernels
def test_the_reported_seed_gives_the_result_again():
    known = {"old": 0, "z": 0, "x": 0, "y": 1}
    effect = mec.estimate_effect(PLAIN, "x", "y", knowledge=known)
    found = sections(effect)
    seed = int(re.search(r"seed: (\d+)", found["How it was computed"])[1])
    assert mec.estimate_effect(PLAIN, "x", "y", knowledge=known, seed=seed) == effect
    assert mec.__version__ in found["How it was computed"] and "The graph around x" in found


@needs_kernels
def test_the_arrows_at_x_are_the_posteriors():
    graphs = mec.posterior(None, PLAIN, knowledge={"old": 0, "z": 0, "x": 0, "y": 1}, seed=0)
    record = mec.estimate_effect(graphs, "x", "y").record
    probabilities = graphs.edge_probabilities()
    assert record.causes == pytest.approx({u: p for (u, v), p in probabilities.items() if v == "x"})
    assert record.consequences["z"] == pytest.approx(probabilities["x", "z"])


def test_users_text_stays_text_and_no_row_is_kept():
    name = '<i a="$x_$">&'
    data = PLAIN.assign(old=PLAIN.old.map({0: f"{name}0", 1: f"{name}1"}))
    data = data.rename(columns={"old": name, "x": f"_{name}"})
    known = {name: 0, "z": 0, f"_{name}": 1, "y": 2}
    effect = mec.estimate_effect(
        data, f"_{name}", "y", knowledge=known, by=name, scale="ratio", weights=DATA.w.to_numpy()
    )
    page = effect.to_html()
    assert "<i " not in page and html.escape(name) in page and "a value for each row" in page
    assert len(table(sections(effect)["Subgroups"])) == 2 and effect.plot().get_xscale() == "log"
    assert len(pickle.dumps(effect)) < 9000  # One column alone would take half of that.


def test_what_does_not_apply_is_left_out():
    effect = mec.estimate_effect(PLAIN[["z", "y"]], "z", "y", knowledge={"z": 0, "y": 1})
    assert {"Overlap", "Subgroups", "Balance of the covariates"}.isdisjoint(sections(effect))
    assert "Dropped" not in effect.to_html() and "Crude," not in effect.to_html()
