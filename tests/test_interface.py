"""What an editor, a notebook and a mistyped call show of the package."""

import inspect
import subprocess
import sys
from importlib.metadata import version
from typing import get_args

import pytest
from reference import ROOT

import mecenum_adapters as mec
from mecenum_adapters.adapters import ADAPTERS
from mecenum_adapters.adapters.layouts import LAYOUTS
from mecenum_adapters.cli import main
from mecenum_adapters.effects.ida import Keywords
from mecenum_adapters.ensembles.scores import SCORES
from mecenum_adapters.enumerators import METHODS
from mecenum_adapters.support import choices

# An ignore that no error needs is itself an error, so each one shows a mistake being caught.
PROGRAM = """
from fractions import Fraction
from typing_extensions import assert_type
import pandas as pd
import mecenum_adapters as mec
from mecenum_adapters.classes.members import prepared_of

graph, data = [("a", "b")], pd.DataFrame()
dags = mec.EquivalenceClass(graph, kind="dag", to="edges")
assert_type(mec.count_dags(graph, kind="pdag"), int)
assert_type(dags[1:].size, int)
assert_type(dags.edge_probabilities()["a", "b"], Fraction)
assert_type(mec.ida(dags, "a", "b", data=data, method="optimal"), mec.EffectSet)
assert_type(mec.ida(dags, ["a"], "b", data=data), pd.DataFrame)
assert_type(mec.ida(dags, "a", data=data), pd.DataFrame)
assert_type(mec.ida(dags, y="b", data=data), pd.DataFrame)
assert_type(mec.diagnose(graph), mec.Diagnosis)
assert_type(mec.repair(graph), mec.Repair)
assert_type(mec.MagClass(graph, hidden=["a"]).pag, mec.Graph)
assert_type(mec.compare(dags, graph).sid.mean, Fraction)
assert_type(mec.bootstrap(lambda rows: graph, data).repaired, int)
assert_type(mec.bootstrap(lambda rows: graph, data), mec.Bootstrap)
assert_type(mec.posterior(graph, data), mec.Posterior)
assert_type(mec.estimate_effect(data, "a", "b"), mec.Effect)
mec.count_dags(graph, knowlege=None)  # type: ignore[call-arg]
mec.enumerate_dags(graph, method="msc")  # type: ignore[arg-type]
mec.ida(dags, "a", "b", dta=data)  # type: ignore[call-overload]
mec.ida(dags, "a", "b", data=data, method="best")  # type: ignore[call-overload]
mec.ida(dags, "a", "b", data=data).bound  # type: ignore[attr-defined]
dags.samples(3)  # type: ignore[attr-defined]
prepared_of(dags).cuonts  # type: ignore[attr-defined]
"""


@pytest.mark.slow
def test_a_users_program_is_type_checked(monkeypatch, tmp_path):
    mypy = pytest.importorskip("mypy.api")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MYPYPATH", str(ROOT))
    flags = ["--warn-unused-ignores", "--follow-imports=silent", "--always-false=compiled"]
    out, _, status = mypy.run([*flags, "-c", PROGRAM])
    assert status == 0, out


def test_no_call_hides_its_keywords():
    for value in map(vars(mec).get, mec.__all__):
        if inspect.isfunction(value):
            parameters = inspect.signature(value).parameters.values()
            assert all(p.kind is not p.VAR_KEYWORD for p in parameters), value
    assert list(Keywords.__annotations__) == list(inspect.signature(mec.ida).parameters)[3:]


def test_each_call_is_in_the_file_of_its_name():
    calls = [name for name in mec.__all__ if inspect.isfunction(getattr(mec, name))]
    assert [getattr(mec, name).__module__.split(".")[-1] for name in calls] == calls


def test_the_typed_choices_are_the_real_ones():
    for typed, real in (
        (choices.Container, ADAPTERS),
        (choices.Layout, LAYOUTS),
        (choices.Order, METHODS),
        (choices.ScoreName, SCORES),
    ):
        assert set(get_args(typed)) == set(real)


def test_a_wrong_keyword_gets_a_suggestion():
    with pytest.raises(mec.errors.UnsupportedTypeError, match="Did you mean 'knowledge'"):
        mec.count_dags([(0, 1)], knowlege=None)


def test_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"mecenum {mec.__version__}\n"
    assert mec.__version__ == version("mecenum-adapters")


def test_a_class_in_a_notebook_is_short_and_keeps_labels_as_text():
    html = mec.EquivalenceClass([("<b>", k) for k in range(500)])._repr_html_()
    assert "501 DAGs" in html and "500 undecided" in html and "&lt;b&gt;" in html
    assert len(html) < 600


def test_a_count_imports_no_effects_files_or_pictures():
    code = "import sys, mecenum_adapters as m; m.count_dags([(0, 1)]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "mecenum_adapters.classes.count_dags" in loaded
    heavy = "effects.ida", "formats", "drawing", "stored"
    assert not {"scipy", "networkx", *(f"mecenum_adapters.{name}" for name in heavy)} & {*loaded}
    assert set(mec.__all__) <= set(dir(mec)) and not hasattr(mec, "count_dag")


def test_the_lowest_versions_are_those_of_every_extra_for_users():
    tomllib = pytest.importorskip("tomllib")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    names = extras["all"][0].split("[")[1].rstrip("]").split(",")
    declared = {*project["dependencies"], *(line for name in names for line in extras[name])}
    assert "joblib>=1.4" in project["dependencies"]
    lowest = (ROOT / "tests" / "lowest.txt").read_text()
    for line in declared - {"mecenum-adapters[parallel]"}:
        assert line.replace(">=", "==") in lowest
