"""Each release keeps working: its interface, its order of members and what it stored."""

import copyreg
import dataclasses
import json
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import promises
import pytest
from reference import FIXTURES

import mecenum_adapters as mec
from mecenum_adapters.support.pickling import FORMS

FOLDER = FIXTURES / "released"
RELEASES = "0.1.0", "0.2.0", "0.3.0", "0.4.0"
EXPECTED = {r: json.loads((FOLDER / r / "expected.json").read_text("utf-8")) for r in RELEASES}
PROMISED = {release: {} for release in RELEASES}
for release in RELEASES:
    for line in (FOLDER / release / "promises.jsonl").read_text().splitlines():
        section, name, value = json.loads(line)
        PROMISED[release].setdefault(section, {})[name] = value
TAKE_CLASS_KEYWORDS = "enumerate_dags", "count_dags", "sample_dags", "ida", "joint_ida"

each_release = pytest.mark.parametrize("release", RELEASES)

# A bar may now come by default, and the default estimator is least squares for every difference.
FORMER_DEFAULTS = {"*progress=None": "*progress=False", "*estimator=None": "*estimator='linear'"}


@each_release
def test_calls_keep_their_parameters_and_objects_their_attributes(release):
    now = promises.interface()
    for name, before in PROMISED[release]["interface"].items():
        positional = [p for p in before if not p.startswith("*")]
        for old, new in zip(positional, now[name][: len(positional)], strict=True):
            assert old in (new, new.split("=")[0]), name  # a parameter may gain a default
        keywords = {*now[name], *map(FORMER_DEFAULTS.get, now[name])}
        assert set(before) - set(positional) <= keywords, name
        assert all("=" in p for p in now[name][len(positional) :] if p not in before), name


@pytest.mark.parametrize("name", TAKE_CLASS_KEYWORDS)
def test_calls_take_the_keywords_of_a_class(name):
    keywords = dict.fromkeys(
        p[1:].split("=")[0] for p in PROMISED["0.1.0"]["interface"]["mec.EquivalenceClass"][1:]
    )
    keywords |= {"kind": "dag", "to": "edges", "work_limit": 9}
    if "ida" in name:
        keywords["cov"] = [[1, 0.5], [0.5, 1]]
    arguments = {"sample_dags": [1], "ida": [0, 1], "joint_ida": [[0], 1]}.get(name, [])
    assert getattr(mec, name)([(0, 1)], *arguments, **keywords)


@pytest.mark.parametrize(
    "section, now", [("errors", promises.error_bases), ("flags", promises.flags)]
)
@each_release
def test_errors_and_flags_stay(release, section, now):
    now = now()
    for name, before in PROMISED[release][section].items():
        assert set(before) <= set(now[name]), name


def test_indices_batches_and_seeds_give_the_same_members():
    now = {name: promises.members(graph) for name, graph in promises.graphs()}
    for release in RELEASES:
        assert now == PROMISED[release]["members"]


@pytest.mark.slow
def test_mags_and_resamples_come_in_the_same_order():
    now = {name: promises.mags(*source) for name, *source in promises.mag_sources()}
    for release in RELEASES[1:]:
        assert now == PROMISED[release]["mags"]
        assert promises.seeded() == PROMISED[release]["resamples"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("release, name", [(r, n) for r in RELEASES for n in EXPECTED[r]["files"]])
def test_graph_files_read_as_before(release, name):
    entry = EXPECTED[release]["files"][name]
    graph = mec.read_graph(FOLDER / release / name, **entry["options"])
    assert graph == mec.Graph(**entry["graph"])


def stored(name, release="0.1.0"):
    content = (FOLDER / release / f"{name}.pickle").read_bytes()
    if b"numpy._core" in content and np.lib.NumpyVersion(np.__version__) < "1.26.1":
        pytest.skip("this NumPy cannot open arrays that NumPy 2 pickled")
    return content


@pytest.fixture(params=["as stored", "stored again"])
def load(request):
    def load(name, release="0.1.0"):
        value = pickle.loads(stored(name, release))
        return value if request.param == "as stored" else pickle.loads(pickle.dumps(value))

    return load


def as_lists(dags):
    return [sorted(map(list, dag.directed)) for dag in dags]


def test_stored_graphs_and_knowledge(load):
    for name, file in ("graph", "pattern.dot"), ("pag", "pag.dot"):
        assert load(name) == mec.Graph(**EXPECTED["0.1.0"]["files"][file]["graph"])
    assert mec.count_dags(load("graph"), knowledge=load("knowledge")) == 2


def test_stored_classes(load):
    dags, members = load("equivalence_class"), EXPECTED["0.1.0"]["pickles"]["equivalence_class"]
    assert as_lists(dags) == as_lists(dags[i] for i in range(dags.size)) == members
    assert as_lists(load("slice")) == members[1:]
    assert load("outlooks") == dags.rank_interventions()
    assert load("outlooks")["rain"].expected == Fraction(1)
    units = [dict(dag.nodes(data="unit")) for dag in load("networkx_class")]
    assert units and all(any(own.values()) for own in units)


@pytest.mark.parametrize("name", ["effects", "joint_effects", "categorical_effects"])
def test_stored_effects(load, name):
    effects, expected = load(name), EXPECTED["0.1.0"]["pickles"][name]
    assert (effects.values.tolist(), effects.counts) == (expected["values"], expected["counts"])
    for attribute in (name for name in dir(effects) if not name.startswith("_")):
        getattr(effects, attribute)
    assert "delay" in repr(effects) and "<table>" in effects._repr_html_()
    assert effects.to_frame().effect.tolist() == effects.values.ravel().tolist()


def test_stored_diagnosis_and_repair(load):
    found, mended = load("diagnosis"), load("repair")
    assert [problem.kind for problem in found.problems] == ["chordless cycle"]
    assert "0 -- 1 -- 2 -- 3 -- 0" in repr(found)
    assert mec.repair(found).changes == mended.changes and mended.exact
    assert mec.count_dags(mended) == mec.count_dags(mended.graph) > 0


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("0.1.0/*.pickle")))
def test_new_pickles_name_no_module_inside_the_package(name):
    assert b"mecenum_adapters." in stored(name)
    assert b"mecenum_adapters." not in pickle.dumps(pickle.loads(stored(name)))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("0.1.0/*.pickle")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_pickle_opens_before_anything_is_imported(path):
    code = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__name__)"
    out = subprocess.check_output([sys.executable, "-c", code], input=stored(path.stem))
    assert out.decode().strip() == type(pickle.loads(stored(path.stem))).__name__


def test_a_first_pickle_has_the_stated_form():
    code = "import pickle, mecenum_adapters as m; print(pickle.dumps(m.Graph('ab')).hex())"
    out = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert bytes.fromhex(out) == pickle.dumps(mec.Graph("ab"))
    assert all(form.cls in copyreg.dispatch_table for form in FORMS.values())


def test_every_field_of_a_stored_class_is_stated():
    for form in FORMS.values():
        if dataclasses.is_dataclass(form.cls) and form.cls is not mec.Knowledge:
            names = {field.name.removeprefix("_") for field in dataclasses.fields(form.cls)}
            assert names == set(form.fields), form.cls


def test_a_later_format_is_refused():
    restore, (key, version, state) = copyreg.dispatch_table[mec.Graph](mec.Graph("ab"))
    assert (key, version, restore(key, version, state)) == ("Graph", 5, mec.Graph("ab"))
    with pytest.raises(mec.MecError, match="format 6.*Upgrade"):
        restore(key, 6, state)


SECOND = EXPECTED["0.2.0"]["pickles"]


def close_to(figures):
    return pytest.approx(np.array(figures, float), rel=1e-6)


@pytest.mark.parametrize("name", ["dags", "dags_slice", "mags", "mags_slice"])
def test_classes_of_the_second_format(load, name):
    assert list(load(name, "0.2.0")) == [mec.Graph(**member) for member in SECOND[name]]


@pytest.mark.parametrize("name", [name for name in SECOND if name.endswith("effects")])
def test_effects_of_the_second_format(load, name):
    effects, expected = load(name, "0.2.0"), SECOND[name]
    for attribute in "verdict", "n", "counts":
        assert getattr(effects, attribute) == expected[attribute]
    for attribute in "values", "bounds", "interval", "standard_errors":
        assert np.array(getattr(effects, attribute)) == close_to(expected[attribute])
    sets = json.loads(json.dumps(effects.adjustment_sets, default=sorted))
    assert sets == expected["adjustment_sets"]
    if expected["resampled_range"] is None:
        assert effects.resampled_range is None
    else:
        assert effects.resampled_range == close_to(expected["resampled_range"])
        assert "6 resamples" in repr(effects)
    assert len(effects.orientations) == len(effects) and "<table>" in effects._repr_html_()
    assert effects.to_frame().effect.tolist() == effects.values.ravel().tolist()


def test_a_bootstrap_of_the_second_format(load):
    for library, least in ("pandas", "3"), ("pyarrow", None):  # which pickled its table
        pytest.importorskip(library, least)
    graphs, expected = load("bootstrap", "0.2.0"), SECOND["bootstrap"]
    assert [dags.size for dags in graphs.classes] == expected["sizes"]
    assert graphs.repaired == expected["repaired"]
    assert mec.ida(graphs, "b", "y").resampled_range == close_to(expected["resampled_range_b_y"])


def test_other_results_of_the_second_format(load):
    def second(name):
        return load(name, "0.2.0")

    assert second("graph") == mec.Graph(**SECOND["graph"])
    left = mec.count_dags(second("dags"), knowledge=second("knowledge"))
    assert left == SECOND["knowledge"]["dags_left"]
    comparison, expected = second("comparison"), SECOND["comparison"]
    figures = [*comparison.shd, *comparison.sid, comparison.class_shd]
    assert np.array(figures, float) == close_to(
        [*expected["shd"], *expected["sid"], expected["class_shd"]]
    )
    assert comparison.closest == mec.Graph(**expected["closest"])
    diagnosis = second("diagnosis")
    assert diagnosis.fit[:2] == close_to(SECOND["diagnosis"]["fit"])
    assert "chi-squared" in repr(diagnosis) and mec.count_dags(diagnosis) == 3
    assert len(second("invalid_diagnosis").problems) == SECOND["invalid_diagnosis"]["problems"]
    mended = second("repair")
    assert mended.graph == mec.convert(mended) == mec.Graph(**SECOND["repair"]["graph"])
    assert (len(mended.changes), mended.exact) == (SECOND["repair"]["changes"], True)


def agrees(value, expected):
    """Whether a result has all that `expected.json` records of it."""
    if isinstance(expected, dict):
        if isinstance(value, mec.Graph) and "holds" in expected:
            return value == graph_of(expected)
        return all(agrees(part_of(value, name), own) for name, own in expected.items())
    if isinstance(expected, list):
        items = sorted(value, key=str) if isinstance(value, frozenset) else list(value)
        wanted = sorted(expected, key=str) if isinstance(value, frozenset) else expected
        return len(items) == len(wanted) and all(map(agrees, items, wanted))
    if isinstance(expected, float) or expected in ("inf", "-inf"):
        return float(value) == pytest.approx(float(expected), rel=1e-9, abs=1e-12)
    return value == expected


def graph_of(fields):
    def frozen(value):  # JSON has turned the tuples of a lagged graph into lists
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    return mec.Graph(**{name: frozen(value) for name, value in fields.items()})


def part_of(value, name):
    if name == "members":
        return list(value)
    if name == "edges" and hasattr(value, "adj"):
        return sorted(map(list, value.edges(data=True)))
    return value[name] if isinstance(value, dict) else getattr(value, name)


@pytest.mark.filterwarnings("ignore::mecenum_adapters.MecWarning")  # that robustness is undefined
@pytest.mark.parametrize(
    "release, name", [(r, name) for r in RELEASES[2:] for name in EXPECTED[r]["pickles"]]
)
def test_results_of_the_later_formats(load, release, name):
    if b"pandas" in stored(name, release):
        pytest.importorskip("pandas", "3")
        pytest.importorskip("pyarrow")
    value = load(name, release)
    assert agrees(value, EXPECTED[release]["pickles"][name]) and repr(value)
    if name.endswith("effects"):
        assert value.to_frame().effect.tolist() == value.values.ravel().tolist()
    if name.endswith("effect"):
        assert value.to_frame().estimate.tolist() == [row.estimate for row in value.adjustments]
        assert (value.scale, value.estimate, value.subgroups) == ("difference", None, {})


@pytest.mark.parametrize("name", ["settled_effect", "sampled_effect"])
def test_an_effect_without_a_record_writes_its_report(load, name):
    effect = load(name, "0.4.0")
    page = effect.to_html()
    assert "<svg" in page and "Adjustment sets" in page and "How it was computed" not in page


@pytest.mark.parametrize("release", RELEASES[2:])
def test_a_stored_misfit_still_hides_the_graphs_own_figures(load, release):
    pytest.importorskip("pandas", "3")
    pytest.importorskip("pyarrow")
    for effects in (
        load("posterior_effects", release),
        mec.ida(load("posterior", release), "c", "y"),
    ):
        assert "fits far worse" in repr(effects) and "given the graph" not in repr(effects)
        assert "The data contradict" not in repr(effects)
