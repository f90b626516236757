"""Knowledge in each form that users have, read rightly or refused with the true cause."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from reference import FIXTURES, ROOT

import mecenum_adapters as mec

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

FOLDER = FIXTURES / "tables"
CHAIN = [("feed", "weight"), ("weight", "eggs")]


def read(text):
    return mec.Knowledge.read(io.StringIO(text))


@pytest.mark.parametrize(
    "knowledge",
    [
        {2: ["weight", "eggs"], 1: ["feed"]},
        {"Tier 1": ["feed"], "Tier 2": ["weight"]},
        {"forbidden": [("weight", "feed")]},
        pd.Series({"feed": 1, "weight": 2}),
        FOLDER / "hens_order.csv",
        FOLDER / "hens_columns.csv",
        pd.read_csv(FOLDER / "hens_order.csv"),
        pd.read_csv(FOLDER / "hens_columns.csv"),
        mec.Knowledge(forbidden=pd.read_csv(FOLDER / "hens_banned.csv")),
        mec.Knowledge(forbidden=pd.read_csv(FOLDER / "hens_banned.csv").iloc[:, ::-1]),
        mec.Knowledge(required=np.array([["feed", "weight"]])),
        read("from,to,rule\nweight,feed,forbidden"),
        read("Our tiers\nvariable,tier,why\nfeed,1,bought\nweight,2,"),
        read('{"tiers": [["feed"], ["weight", "eggs"]]}'),
        read('{"feed": 1, "weight": 2}'),
    ],
)
def test_forms_that_are_read(knowledge):
    assert [sorted(dag) for dag in mec.enumerate_dags(CHAIN, knowledge=knowledge)] == [
        sorted(CHAIN)
    ]


@pytest.mark.parametrize(
    "knowledge, words",
    [
        (FOLDER / "hens_banned.csv", "line 2.*forbidden or required"),
        (FOLDER / "hens_rules.yaml", "YAML"),
        ({0: {(1, -1): "-?>"}, 1: {}}, "link_assumptions"),
        ({"feed": ["weight"]}, "each node's tier.*'feed'"),
        ({"feed": 1, "weight": None}, "'weight' has no tier"),
        ([["feed"], ["weight"]], r"mec.Knowledge\(tiers="),
    ],
)
def test_refusals_name_the_true_cause(knowledge, words):
    with pytest.raises(mec.MecError, match=words):
        mec.count_dags(CHAIN, knowledge=knowledge)


def test_a_blank_tier_is_found_by_its_line():
    with pytest.raises(mec.MecError, match="line 4: 'eggs' has no tier"):
        read("variable,tier\nfeed,1\n\neggs,\nweight,2")


ABC = (("a",), ("b",), ("c",))


@pytest.mark.parametrize(
    "text, tiers",
    [
        ("variable,tier\na,Tier-1\nb,Tier-2\nc,Tier-3", ABC),
        ("Tier-1,Tier-2,Tier-3\na,b,c", ABC),
        ('{"Stage-2": ["b", "c"], "Stage-1": ["a"]}', (("a",), ("b", "c"))),
        ("variable,tier\nc,t0\na,t-2\nb,t-1", ABC),
        ("variable,tier\nc,Wave 0\na,Wave -2\nb,Wave -1", ABC),
        ("a,Tier 1\nb,Tier 2\nc,Tier 3", ABC),
        ("t2,Tier 1\nt1,Tier 2", (("t2",), ("t1",))),
        ("t2,1\nt1,2", (("t2",), ("t1",))),
        ("Tier 1,Tier 1,Tier 2\na,b,c", (("a", "b"), ("c",))),
        ("name,levels,period\na,9,1\nb,2,2\nc,5,3", ABC),
        ("variable,tier\nknowledge,1\nb,2", (("knowledge",), ("b",))),
        ('[["a"], ["b"], ["c"]]', ABC),
        ('{"tiers": [2, 0, 1]}', ((2,), (0,), (1,))),
        ('{"temporal_order": ["a", "b", "c"]}', ABC),
    ],
)
def test_tiers_keep_their_order_and_their_nodes(text, tiers):
    assert read(text).tiers == tiers


@pytest.mark.parametrize(
    "text, words",
    [
        ("a,T-1\nb,T-2", "may be a minus"),
        ("a,Tier-1\nb,Tier 2", "may be a minus"),
        ("variable,tier", "no rows"),
        ("from,to,rule", "no rows"),
        ("Tier 1,Tier 2", "no rows"),
        ("name,level,period\na,9,1\nb,2,2", "unclear which column"),
        ("Tier 1,Tier 1.1,Tier 2\na,b,c", "'Tier 1.1' is no tier"),
        ("from,link,to,rule\na,--,b,forbidden", "one arrow"),
    ],
)
def test_doubtful_tiers_are_refused(text, words):
    with pytest.raises(mec.MecError, match=words):
        read(text)


def test_arrows_in_either_direction_and_under_pgmpys_keys():
    known = mec.Knowledge(required=[("a", "c")], forbidden=[("b", "a")])
    assert read("from,link,to,rule\na,<-,b,forbidden\na,->,c,required") == known
    assert read('{"required_edges": [["a", "c"]], "forbidden_edges": [["b", "a"]]}') == known


def test_a_variable_may_start_like_a_comment():
    text = "variable,tier\n# children,1\n# old,1\nb,2"
    known = mec.Knowledge.read(io.StringIO(text), nodes=["# children", "b"])
    assert known.tiers == (("# children",), ("b",))
    with pytest.warns(mec.MecWarning, match="line 2 is a comment"):
        read(text)


def test_a_search_space_that_only_pgmpy_can_apply_is_left_out():
    known = pytest.importorskip("pgmpy.causal_discovery").ExpertKnowledge()
    known.search_space = "marginally_dependent"
    with pytest.warns(mec.MecWarning, match="'marginally_dependent' is left out"):
        assert mec.count_dags(CHAIN, knowledge=known) == 3


def test_each_form_in_the_manual_is_read():
    section = (ROOT / "docs" / "files.md").read_text("utf-8").split("## Knowledge files")[1]
    examples = re.findall(r"`([^`]*bmi[^`]*)`", section.split("\n## ")[0])
    assert len(examples) == 8
    for example in examples:
        known = read(example.replace(" / ", "\n"))
        members = mec.enumerate_dags(
            mec.Graph(["sex", "age", "bmi"], undirected=[("age", "bmi")]), knowledge=known
        )
        assert [dag.directed for dag in members] == [(("age", "bmi"),)]
