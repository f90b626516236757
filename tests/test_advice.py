"""An error that advises a keyword is right: with it, the call gives the expected answer."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import mecenum_adapters as mec

CLIQUE = list(combinations(range(4), 2))
ARROW = mec.Graph(directed=[("x", "y")], holds="pattern")
LEVELS = {"x": list("aabbcc"), "y": [0, 0, 0, 1, 1, 1]}
COV = np.eye(4) + 1


def categorical(**options):
    return mec.ida(ARROW, "x", "y", data=LEVELS, **options).values[0]


@pytest.mark.parametrize(
    "call, advice, expected",
    [
        (
            lambda max_cases=2: len(mec.ida(CLIQUE, 0, 1, cov=COV, max_cases=max_cases)),
            {"max_cases": 8},
            8,
        ),
        (
            lambda method="global": len(mec.ida(CLIQUE, 0, 1, cov=COV, method=method, max_dags=5)),
            {"method": "local"},
            8,
        ),
        (
            lambda **o: mec.ida(ARROW, "x", "y", cov=COV[:2, :2], **o).standard_errors[0],
            {"n": 77},
            0.1,
        ),
        (
            lambda **o: mec.ida(
                ARROW, "x", "y", data={"x": [0, 1, 2, None], "y": [0, 2, 4, 9]}, **o
            ).values[0],
            {"missing": "drop"},
            2,
        ),
        (categorical, {"contrast": ("c", "a")}, 1),
        (lambda **o: categorical(estimator="categorical", **o), {"contrast": ("b", "a")}, 0.5),
        (
            lambda work_limit=1: (
                mec.MagClass(list(combinations(range(6), 2)), work_limit=work_limit).size
            ),
            {"work_limit": 10**6},
            130_023,
        ),
        (
            lambda max_scores=9: mec.compare(CLIQUE, CLIQUE, max_scores=max_scores).shd.highest,
            {"max_scores": 32},
            6,
        ),
        (
            lambda max_outcomes=2: (
                mec.EquivalenceClass(CLIQUE)
                .rank_interventions(max_outcomes=max_outcomes)[0]
                .worst_case
            ),
            {"max_outcomes": 4},
            6,
        ),
        (lambda kind="dag": mec.count_dags([(0, 1), (1, 0)], kind=kind), {"kind": "pdag"}, 2),
        (
            lambda kind="mag": mec.MagClass(mec.Graph(nondirected=[(0, 1)]), kind=kind).size,
            {"kind": "pag"},
            3,
        ),
        (
            lambda to="edges": mec.convert(mec.Graph(bidirected=[(0, 1)]), to).bidirected[0],
            {"to": "graph"},
            (0, 1),
        ),
        (
            lambda **o: mec.count_dags(np.array([[0, -1], [-1, 0]]), **o),
            {"layout": "causallearn"},
            2,
        ),
    ],
)
def test_following_the_advice(call, advice, expected):
    with pytest.raises(mec.MecError, match=f"{next(iter(advice))}\\b"):
        call()
    assert call(**advice) == pytest.approx(expected)


def test_numbers_in_text_are_levels_and_silently_so_as_a_category():
    site, noise = np.arange(200) % 20, np.random.default_rng(0).normal(size=200)
    data = pd.DataFrame({"site": site.astype(str), "x": site % 3 + noise})
    data["y"] = 2 * data.x + site % 3
    dag = mec.Graph(directed=[("site", "x"), ("site", "y"), ("x", "y")], holds="pattern")
    with pytest.warns(mec.MecWarning, match="taken as 20 levels"):
        assert mec.ida(dag, "x", "y", data=data).values[0] == pytest.approx(2)
    effects = mec.ida(dag, "x", "y", data=data.astype({"site": "category"}))
    assert effects.values[0] == pytest.approx(2)
    with pytest.raises(mec.MecError, match="Column 'ward' has 10 missing"):
        mec.ida(
            [("x", "y")],
            "x",
            "y",
            data=data.assign(ward=np.where(site, site, np.nan)),
            clusters="ward",
        )
