"""Tables that are easy to misread, from files and from Python, each with its right value."""

import csv
import json
import shlex
import warnings
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from reference import FIXTURES, SHARED, needs_shared
from sklearn import datasets

import mecenum_adapters as mec
from benchmarks import real_data
from mecenum_adapters import adapters
from mecenum_adapters.cli import main
from mecenum_adapters.data.binding import Sample

FOLDER = FIXTURES / "tables"
GARDEN = mec.convert(mec.EquivalenceClass(mec.read_graph(FOLDER / "garden.dot"), kind="pdag"))


@pytest.fixture
def run(capsys, monkeypatch):
    def run(file, flags="", graph="garden.dot -x watering -y growth"):
        """Give the estimate, or None if the file is refused, and what was said."""
        monkeypatch.chdir(FOLDER)
        graph_file, *pair = graph.split()
        status = main(
            ["ida", graph_file, file, *pair, "--kind", "pdag", "--json", *shlex.split(flags)]
        )
        out, err = capsys.readouterr()
        return None if status else json.loads(out)["rows"][0]["effect"], err

    return run


@pytest.mark.parametrize(
    "file, words, flags, value",
    [
        ("plots_logged.csv", "--na=-9999", "--na=-9999 --missing drop", 0.6143),
        ("plots_coded.csv", "--na=-9999", "--na=-9999 --missing drop", 0.7574),
        (
            "plots_unknown.csv",
            "--na='?'",
            "--na='?' --missing drop --estimator categorical",
            0.2537,
        ),
        ("plots_arms.csv", "--contrast TREATED CONTROL", "--contrast hose drip", None),
        ("plots_three.csv", "--contrast TREATED CONTROL", None, None),
        ("plots_two_heads.csv", "row of units", "", 0.9667),
        ("plots_tally.csv", "'Freq' looks like the count", None, None),
        ("plots_wide.csv", "transposed", None, None),
    ],
)
def test_what_is_said_and_the_remedy(run, file, words, flags, value):
    estimator = "--estimator categorical" if "three" in file else ""
    assert words in run(file, estimator)[1]
    if flags is not None:
        assert run(file, flags)[0] == pytest.approx(value or 2.93, abs=5e-5 if value else 0.05)


def test_levels_match_as_numbers(run):
    written = run("plots_three.csv", "--estimator categorical --contrast 2 1")
    assert written == run("plots_three.csv", "--estimator categorical --contrast 2.0 1.0")
    assert written[0] is not None


@pytest.mark.parametrize(
    "suffix, library, value",
    [
        ("parquet", "pyarrow", 0.5789),
        ("xlsx", "openpyxl", 0.8654),
        ("dta", "pandas", 0.6092),
        ("sav", "pyreadstat", 0.5341),
    ],
)
def test_other_formats(run, suffix, library, value, tmp_path):
    found, said = run(f"plots.{suffix}")
    if find_spec(library) is None:
        assert f"pip install {library}" in said
        return
    assert (found, said) == (pytest.approx(value, abs=5e-5), "")
    (tmp_path / "cut").write_bytes((FOLDER / f"plots.{suffix}").read_bytes()[:900])
    assert run(str(tmp_path / "cut"))[0] is None


def test_a_table_without_a_header_is_matched_by_position(run):
    graph = "garden_matrix.csv -x 1 -y 2"
    found, said = run("plots_bare.csv", graph=graph)
    assert found == pytest.approx(0.8619, abs=5e-5) and "no header" in said
    assert "--na '?'" in run("plots_bare_gaps.data", graph=graph)[1]
    found, _ = run("plots_bare_gaps.data", "--na ? --missing drop", graph)
    data = pd.read_csv(
        FOLDER / "plots_bare_gaps.data", sep=" ", header=None, na_values="?"
    ).dropna()
    assert found == pytest.approx(sm.OLS(data[2], sm.add_constant(data[[0, 1]])).fit().params[1])


def test_two_levels_of_text_are_named_in_every_call():
    data = pd.read_csv(FOLDER / "plots_words.csv")
    effects = mec.ida(GARDEN, "watering", "growth", data=data)
    assert effects.values == pytest.approx([2.9948], abs=5e-5) and "yes against no" in repr(effects)
    assert "To erase it" in repr(effects) and "not checked" not in repr(effects)
    assert "that watering is yes" in repr(mec.ida(GARDEN, "shade", "watering", data=data))
    with pytest.warns(mec.MecWarning, match="watering counts as 1 for yes"):
        table = mec.ida(GARDEN, ["watering"], "growth", data=data)
    joint = mec.joint_ida(GARDEN, ["watering"], "growth", data=data)
    assert [table.lowest[0], joint.values.item()] == pytest.approx([effects.values[0]] * 2)
    assert "1 for yes" in repr(joint)


def test_a_column_of_experiments(run):
    said = run("hens.csv", graph="hens.dot -x weight -y eggs")[1]
    assert "'intervention_target'" in said and "--experiments" in said


@pytest.mark.parametrize(
    "file, words",
    [
        ("logged", "holds -9999"),
        ("unknown", r"holds '\?'"),
        ("tally", "'Freq' looks like the count"),
    ],
)
@pytest.mark.parametrize("library", ["pandas", "polars", "dict"])
def test_data_from_python_get_the_same_warnings(file, words, library):
    reader = pytest.importorskip("polars") if library == "polars" else pd
    data = reader.read_csv(
        FOLDER / f"plots_{file}.csv", **{"infer_schema_length": None} if library == "polars" else {}
    )
    with pytest.warns(mec.MecWarning, match=words):
        mec.ida(
            GARDEN, "watering", "growth", data=data.to_dict("list") if library == "dict" else data
        )


def test_the_remedy_for_counts_and_a_transposed_frame():
    data = pd.read_csv(FOLDER / "plots_tally.csv")
    rows = data.loc[data.index.repeat(data["Freq"])].drop(columns="Freq")
    assert mec.ida(
        GARDEN, "watering", "growth", data=rows, estimator="categorical"
    ).values == pytest.approx([0.1925], abs=5e-5)
    with pytest.warns(mec.MecWarning, match="'plots' looks like the count"):
        mec.ida(GARDEN, "watering", "growth", data=data.rename(columns={"Freq": "plots"}))
    with pytest.raises(mec.MecError, match="transposed"):
        mec.ida(
            GARDEN, "watering", "growth", data=pd.read_csv(FOLDER / "plots_wide.csv", index_col=0)
        )


def said_of(table):
    """Bind every column as a node, and read each."""
    labels = list(table)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        data = Sample(data=table).bind(adapters.read(mec.Graph(labels)), labels)
        data.variables(range(len(labels)))
    return [str(own.message) for own in said]


@pytest.mark.parametrize(
    "values, codes",
    [
        ("normal", [-999]),
        ("normal", [9999] * 3),
        ("age", [-9] * 3),
        ("age", [-1] * 4),
        ("age", [997, 999]),
        ("scale", [9] * 6),
        ("scale", [98, 99]),
    ],
)
def test_other_codes(values, codes):
    rng = np.random.default_rng(0)
    columns = {
        "normal": rng.normal(size=99),
        "age": rng.integers(18, 90, 99),
        "scale": rng.integers(1, 6, 99),
    }
    (said,) = said_of({"a": np.r_[columns[values], codes]})
    assert str(codes[0]) in said and said_of({"a": columns[values]}) == []


@needs_shared
def test_clean_real_tables_stay_silent():
    tables = [pd.read_csv(path) for path in (SHARED / "studies").glob("[lt][ar]*.csv*")]
    tables += [real_data.light_tunnel()[0], np.exp(real_data.sachs()[0])]
    tables += [
        getattr(datasets, f"load_{name}")(as_frame=True).frame
        for name in ("diabetes", "wine", "iris", "digits", "breast_cancer")
    ]
    names = (
        "anes96 fair grunfeld longley macrodata randhie spector stackloss star98 statecrime".split()
    )
    tables += [getattr(sm.datasets, name).load_pandas().data for name in names]
    tables += [real_data.nhefs()] if find_spec("causaldata") else []
    assert [said for table in tables for said in said_of(table)] == []


def test_unusual_types_of_polars_and_arrow():
    polars = pytest.importorskip("polars")
    data = polars.read_csv(FOLDER / "plots_words.csv").with_columns(polars.col("shade").cast(int))
    expected = mec.ida(GARDEN, "watering", "growth", data=data).values
    wide = data.with_columns(polars.col("shade").cast(polars.Int128))
    assert mec.ida(GARDEN, "watering", "growth", data=wide).values == pytest.approx(expected)
    for lists in [[1, 2]] * 60, [[1]] * 59 + [[]]:
        for estimator in "linear", "categorical":
            with pytest.raises(mec.MecError, match="'shade'"):
                mec.ida(
                    GARDEN,
                    "watering",
                    "growth",
                    data=data.with_columns(shade=polars.Series(lists)),
                    estimator=estimator,
                )
    views = data.to_arrow(compat_level=polars.CompatLevel.newest())
    graphs = mec.bootstrap(lambda rows: GARDEN, views, resamples=2)
    assert mec.ida(graphs, "watering", "growth").values == pytest.approx(expected)


def test_a_csv_is_written_as_one_and_labels_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mec.write_graph([("=1+1", "b")], "graph.dot")
    pd.DataFrame(np.random.default_rng(0).normal(size=(9, 2)), columns=["=1+1", "b"]).to_csv(
        "data.csv", index=False
    )
    assert main("direct graph.dot data.csv -o direct.csv".split()) == 0
    assert main("list graph.dot -o list.csv".split()) == 0
    for file, end in ("direct.csv", "tail"), ("list.csv", "from"):
        with open(file) as stream:
            assert {row[end] for row in csv.DictReader(stream)} == {"'=1+1", "b"}


def test_messages_name_levels_plainly_and_tiers_by_their_numbers(tmp_path, capsys):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 2)), columns=["x", "y"])
    table["site"] = ["SOUTH", *["south", "north", "north"] * 13]
    table.to_csv(tmp_path / "data.csv", index=False)
    command = ["estimate", str(tmp_path / "data.csv"), "-x", "x", "-y", "y", "--knowledge"]
    for first, words in ("site", "'south' looks like 'SOUTH'"), ("soil", "Tier 5 names 'soil'"):
        (tmp_path / "tiers.csv").write_text(f"variable,tier\n{first},5\nx,6\ny,7")
        main([*command, str(tmp_path / "tiers.csv")])
        assert words in capsys.readouterr().err
