"""Files of Stata, SPSS, Excel and Parquet, whose labels, indices and sheets can hide a column."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import mecenum_adapters as mec
from mecenum_adapters.cli import main

RNG = np.random.default_rng(0)
DATA = pd.DataFrame({"age": RNG.integers(20, 89, 200) * 1.0, "x": RNG.integers(2, size=200) * 1.0})
DATA["y"] = DATA.x + DATA.age / 10 + RNG.normal(size=200)
ARMS = {"x": {0: "No treatment", 1: "Drug"}}


def slope(data=DATA, formula="y ~ x + age"):
    return pytest.approx(smf.ols(formula, data).fit().params.x)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiers.json").write_text('{"age": 1, "x": 2, "y": 3}')

    def run(file, *flags):
        status = main(
            ["estimate", file, *"-x x -y y --knowledge tiers.json --json".split(), *flags]
        )
        out, said = capsys.readouterr()
        return None if status else json.loads(out)["bounds"][0], said

    return run


@pytest.fixture(params=["sav", "dta"])
def save(request):
    def save(data, labels):
        name = f"data.{request.param}"
        if request.param == "dta":
            data.to_stata(name, write_index=False, value_labels=labels)
        else:
            pytest.importorskip("pyreadstat").write_sav(data, name, variable_value_labels=labels)
        return name

    return save


def test_labels_keep_the_order_of_their_codes_and_a_contrast_may_name_either(run, save):
    file = save(DATA, ARMS)
    for flags in [], ["--contrast", "1", "0"], ["--contrast", "Drug", "No treatment"]:
        assert run(file, *flags) == (slope(), "")


def test_one_labelled_value_leaves_a_quantity_and_na_finds_it(run, save):
    data = DATA.assign(age=DATA.age.where(DATA.index > 9, 99))
    file = save(data, {"age": {99: "Refused"}})
    estimate, said = run(file)
    assert estimate == slope(data) and "99 (Refused)" in said
    for mark in "99", "Refused":
        assert run(file, "--na", mark, "--missing", "drop") == (slope(DATA[10:]), "")


def test_codes_with_one_label_are_one_level(run, save):
    data = DATA.assign(age=DATA.age // 30)
    file = save(data, {"age": {0: "working", 1: "working", 2: "retired"}})
    assert run(file)[0] == slope(data, "y ~ x + I(age == 2)")


def test_a_code_for_missing_values_in_single_precision(run):
    data = DATA.assign(age=DATA.age.where(DATA.index > 9, -99.9).astype("float32"))
    data.to_stata("data.dta", write_index=False)
    assert "--na=-99.9)" in run("data.dta")[1]
    assert run("data.dta", "--na=-99.9", "--missing", "drop") == (slope(DATA[10:]), "")


def test_a_column_that_pandas_stored_as_its_index(run):
    pytest.importorskip("pyarrow")
    DATA.set_index("age").to_parquet("data.parquet")
    assert run("data.parquet") == (slope(), "")


def test_the_first_visible_sheet_is_read_and_its_rows_are_counted_as_excel_does(run):
    pytest.importorskip("openpyxl")
    for last in DATA.y[199], "oops":
        with pd.ExcelWriter("data.xlsx") as book:
            DATA[:50].to_excel(book, sheet_name="old", index=False)
            DATA.assign(y=[*DATA.y[:-1], last]).to_excel(
                book, sheet_name="new", index=False, startrow=2
            )
            book.sheets["old"].sheet_state = "hidden"
        estimate, said = run("data.xlsx")
        assert "(line 203)" in said if last == "oops" else (estimate, said) == (slope(), "")


@pytest.mark.parametrize(
    "levels", [["Q1", "Q2", "Q3"], ["average", "good", "poor"], ["10%", "20%"]]
)
def test_levels_in_the_first_column_are_no_totals(run, levels):
    data = DATA.assign(age=np.resize(levels, 200))
    data.to_csv("data.csv", index=False)
    assert run("data.csv") == (slope(data), "")


def test_text_of_digits_is_levels_and_clusters_may_be_a_frame():
    data = DATA.assign(age=(DATA.age // 4).astype(int).astype(str))
    tiers = {"age": 1, "x": 2, "y": 3}
    with pytest.warns(mec.MecWarning, match="'age' is text, and so is taken as 18 levels"):
        assert mec.estimate_effect(data, "x", "y", knowledge=tiers).bounds[0] == slope(data)
    effects = [
        mec.estimate_effect(DATA, "x", "y", knowledge=tiers, clusters=clusters).interval
        for clusters in (DATA.age, DATA[["age"]])
    ]
    assert effects[0] == effects[1]
    with pytest.raises(mec.MecError, match="a value for each of the 200 rows"):
        mec.estimate_effect(DATA, "x", "y", knowledge=tiers, clusters=DATA)
