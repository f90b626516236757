"""Small studies whose columns are easy to lose or to misread. The values are from statsmodels."""

import json
import shlex

import pytest
from reference import FIXTURES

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
