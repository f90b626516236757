"""Small studies whose columns are easy to lose or to misread. The values are from statsmodels."""

import json
import shlex

import pytest
from reference import FIXTURES, needs_kernels

import mecenum_adapters as mec
from mecenum_adapters.cli import main


@pytest.fixture
def run(monkeypatch, capsys):
    monkeypatch.chdir(FIXTURES / "studies")

    def run(file, x, y, flags=""):
        """Give the result, or None if it is refused, and the warnings and errors."""
        tiers = "" if "--tier" in flags else f"--knowledge {file.split('.')[0]}_tiers.csv"
        status = main(shlex.split(f"estimate {file} -x {x} -y {y} --json --seed 0 {tiers} {flags}"))
        out, said = capsys.readouterr()
        return None if status else json.loads(out), said

    return run


@pytest.mark.parametrize(
    "study, flags, value",
    [
        ("flats.csv heating bill", "", 1.4581),
        ("orchards.csv mulch apples", "", 0.9627),
        ("barges.csv cargo draught", "", 0.9322),
        ("kilns.csv heat glaze", "", 1.2919),
        ("vineyards.csv pruning grapes", "--categorical district", 0.9447),
        ("ponds.csv algae snails", "--keep depth", 1.2332),
        ("ponds.csv algae snails", "--tier depth --tier algae --tier snails --drop pond", 1.2332),
        ("flats.csv heating bill", "--tier area,rooms --tier heating --tier bill", 1.4581),
        ("kiosks.csv adverts takings", "", 145.29),
        ("geysers.csv.gz steam height", "", 1.3070),
        ("beetles.txt sap larvae", "", 0.9031),
    ],
)
def test_studies_that_are_read_in_silence(run, study, flags, value):
    result, said = run(*study.split(), flags)
    assert result["bounds"] == pytest.approx([value] * 2, rel=1e-4) and not said


def test_a_missing_value_in_the_last_row_is_no_total(run):
    result, said = run("otters.csv", "fish", "pups", "--missing drop")
    assert result["n"] == 97 and not said


def test_a_file_of_r_is_named(run):
    assert "a data file of R" in run("moths.rda", "light", "catch")[1]


def test_tetrad_graphs_from_r_and_with_older_shares(run, capsys):
    assert mec.count_dags(mec.read_graph("frost_votes.txt")) == 3
    assert main("ida tides_graph.txt tides.csv -x swell -y drift --json".split()) == 0
    effects = [row["effect"] for row in json.loads(capsys.readouterr().out)["rows"]]
    assert pytest.approx(0.8883, abs=1e-4) in effects


@pytest.mark.parametrize("text", ["0,1,1\n1,2,0\n0,2,2", "1,2,1\n2,3,1\n3,1,2\n1,1,1"])
def test_rows_of_three_numbers_may_be_links_with_lags(text):
    with pytest.raises(mec.MecError, match="If each row is an edge.*lags would be lost"):
        mec.read_graph(text=text)


@pytest.mark.parametrize(
    "study, words, value",
    [
        ("ponds.csv algae snails", "pond (an identifier)", 1.2332),
        ("goats.csv feed milk", "season (constant)", 0.8065),
    ],
)
def test_an_idle_column_is_left_out_and_named(run, study, words, value):
    result, said = run(*study.split())
    assert result["bounds"] == pytest.approx([value] * 2, rel=1e-4)
    assert words in result["summary"] and f"{words.split()[0]!r} is left out" in said


@needs_kernels
def test_a_full_set_of_dummies(run):
    result, said = run("candles.csv", "wax", "hours")
    assert result["bounds"] == pytest.approx([1.06] * 2, abs=0.02) and not said


def test_a_column_can_be_both_a_confounder_and_the_clusters(run):
    result, said = run("bakeries.csv", "flyers", "loaves", "--clusters bakery")
    assert result["interval"] == pytest.approx([0.9164, 1.2296], abs=1e-4) and not said
    result, said = run(
        "bakeries.csv", "flyers", "loaves", "--clusters bakery --tier flyers --tier loaves"
    )
    assert "clusters (bakery) are not adjusted for" in said and "from 1.6 to 1.07" in said
    assert "bakery (only the clusters)" in result["summary"]


def test_a_repeated_cause_is_refused(run, capsys):
    with pytest.raises(SystemExit):
        run("soups.csv", "stock", "rating", "-x salt")
    assert "-x may be given only once" in capsys.readouterr().err


@pytest.mark.parametrize(
    "suffix, start", [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("json", b'{"x"'), ("csv", b'"x","y"')]
)
def test_the_output_is_what_its_suffix_says(run, tmp_path, suffix, start):
    pytest.importorskip("matplotlib")
    path = tmp_path / f"out.{suffix}"
    call = "estimate soups.csv -x stock -y rating --knowledge soups_tiers.csv -o"
    assert main([*call.split(), str(path)]) == 0 and path.read_bytes().startswith(start)
    assert main(["count", "frost_votes.txt", "-o", str(tmp_path / "count.png")]) == 1


def test_two_values_of_a_quantity(run):
    result, said = run("lawns.csv", "seed", "cover", "--contrast 6 4")
    assert result["bounds"] == pytest.approx([3.0916] * 2, rel=1e-4) and not said
    assert result["title"] == "effect of seed (6 against 4) on cover"
    result, said = run("lawns.csv", "seed", "cover", "--contrast 60 4")
    assert result is None and "--contrast has 60, but 'seed' lies from" in said


def test_an_exact_fit_keeps_its_digits(run):
    assert " is 2.5 (" in run("tickets.csv", "riders", "fares")[0]["summary"]


def test_columns_that_are_named_as_keywords_stay_names(tmp_path, capsys):
    rows = (f"{k % 2},{k % 7 + k % 2},{k % 5}" for k in range(60))
    (tmp_path / "a.csv").write_text("\n".join(["method,outcome,level", *rows]))
    flags = "-x method -y outcome --tier level --tier method --tier outcome".split()
    assert main(["estimate", str(tmp_path / "a.csv"), *flags]) == 0
    out = capsys.readouterr().out
    assert "effect of method (1 against 0) on outcome" in out and "--" not in out
