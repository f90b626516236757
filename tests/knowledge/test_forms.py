"""Knowledge in each form that users have, read rightly or refused with the true cause."""

import io

import numpy as np
import pandas as pd
import pytest
from reference import FIXTURES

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
