"""Release 0.1.0 keeps working: its interface, its order of members and what it stored."""

import json
import pickle
from fractions import Fraction

import numpy as np
import promises
import pytest
from reference import FIXTURES

import mecenum_adapters as mec

FOLDER = FIXTURES / "released" / "0.1.0"
EXPECTED = json.loads((FOLDER / "expected.json").read_text("utf-8"))
PROMISED = {}
for section, name, value in map(json.loads, (FOLDER / "promises.jsonl").read_text().splitlines()):
    PROMISED.setdefault(section, {})[name] = value
TAKE_CLASS_KEYWORDS = "enumerate_dags", "count_dags", "sample_dags", "ida", "joint_ida"


def test_calls_keep_their_parameters_and_objects_their_attributes():
    now = promises.interface()
    for name, before in PROMISED["interface"].items():
        positional = [p for p in before if not p.startswith("*")]
        for old, new in zip(positional, now[name][: len(positional)], strict=True):
            assert old in (new, new.split("=")[0]), name  # a parameter may gain a default
        assert set(before) - set(positional) <= set(now[name]), name
        assert all("=" in p for p in now[name][len(positional) :] if p not in before), name


@pytest.mark.parametrize("name", TAKE_CLASS_KEYWORDS)
def test_calls_take_the_keywords_of_a_class(name):
    keywords = dict.fromkeys(
        p[1:].split("=")[0] for p in PROMISED["interface"]["mec.EquivalenceClass"][1:]
    )
    keywords |= {"kind": "dag", "to": "edges", "work_limit": 9}
    if "ida" in name:
        keywords["cov"] = [[1, 0.5], [0.5, 1]]
    arguments = {"sample_dags": [1], "ida": [0, 1], "joint_ida": [[0], 1]}.get(name, [])
    assert getattr(mec, name)([(0, 1)], *arguments, **keywords)


@pytest.mark.parametrize(
    "section, now", [("errors", promises.error_bases), ("flags", promises.flags)]
)
def test_errors_and_flags_stay(section, now):
    now = now()
    for name, before in PROMISED[section].items():
        assert set(before) <= set(now[name]), name


def test_indices_batches_and_seeds_give_the_same_members():
    assert {name: promises.members(g) for name, g in promises.graphs()} == PROMISED["members"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", EXPECTED["files"])
def test_graph_files_read_as_before(name):
    entry = EXPECTED["files"][name]
    assert mec.read_graph(FOLDER / name, **entry["options"]) == mec.Graph(**entry["graph"])


def stored(name):
    content = (FOLDER / f"{name}.pickle").read_bytes()
    if b"numpy._core" in content and np.lib.NumpyVersion(np.__version__) < "1.26.1":
        pytest.skip("this NumPy cannot open arrays that NumPy 2 pickled")
    return content


@pytest.fixture(params=["as stored", "stored again"])
def load(request):
    def load(name):
        value = pickle.loads(stored(name))
        return value if request.param == "as stored" else pickle.loads(pickle.dumps(value))

    return load


def as_lists(dags):
    return [sorted(map(list, dag.directed)) for dag in dags]


def test_stored_graphs_and_knowledge(load):
    for name, file in ("graph", "pattern.dot"), ("pag", "pag.dot"):
        assert load(name) == mec.Graph(**EXPECTED["files"][file]["graph"])
    assert mec.count_dags(load("graph"), knowledge=load("knowledge")) == 2


def test_stored_classes(load):
    dags, members = load("equivalence_class"), EXPECTED["pickles"]["equivalence_class"]
    assert as_lists(dags) == as_lists(dags[i] for i in range(dags.size)) == members
    assert as_lists(load("slice")) == members[1:]
    assert load("outlooks") == dags.rank_interventions()
    assert load("outlooks")["rain"].expected == Fraction(1)
    units = [dict(dag.nodes(data="unit")) for dag in load("networkx_class")]
    assert units and all(any(own.values()) for own in units)


@pytest.mark.parametrize("name", ["effects", "joint_effects", "categorical_effects"])
def test_stored_effects(load, name):
    effects, expected = load(name), EXPECTED["pickles"][name]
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


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.pickle")))
def test_new_pickles_name_no_module_inside_the_package(name):
    assert b"mecenum_adapters." in stored(name)
    assert b"mecenum_adapters." not in pickle.dumps(pickle.loads(stored(name)))
