"""Effects beyond linear models."""

import numpy as np
import pandas as pd
import pytest
from pgmpy.factors.discrete import TabularCPD
from pgmpy.inference import CausalInference, VariableElimination
from pgmpy.models import DiscreteBayesianNetwork

import mecenum_adapters as mec
from mecenum_adapters.errors import MecWarning

ARCS = [("z", "x"), ("z", "y"), ("x", "y"), ("w", "y")]


@pytest.fixture(scope="module")
def network():
    model = DiscreteBayesianNetwork(ARCS)
    rates = np.array([1, 2, 3, 4, 2, 1, 4, 3, 1, 1, 2, 4]) / 5
    model.add_cpds(
        TabularCPD("z", 2, [[0.4], [0.6]]),
        TabularCPD("w", 2, [[0.5], [0.5]]),
        TabularCPD("x", 3, [[0.2, 0.6], [0.2, 0.2], [0.6, 0.2]], ["z"], [2]),
        TabularCPD("y", 2, [1 - rates, rates], ["x", "z", "w"], [3, 2, 2]),
    )
    return model


@pytest.fixture(scope="module")
def population(network):
    """Rows in exactly the network's proportions."""
    joint = VariableElimination(network).query(list("zwxy"), show_progress=False)
    cells = np.argwhere(joint.values > 0)
    sizes = (joint.values[joint.values > 0] * 2500).round().astype(int)
    return pd.DataFrame(np.repeat(cells, sizes, axis=0), columns=joint.variables)


def contrast_by_pgmpy(model):
    do = (CausalInference(model).query(["y"], {"x": k}, show_progress=False) for k in (2, 0))
    return next(do).values[1] - next(do).values[1]


@pytest.mark.parametrize("method", ["local", "global", "optimal"])
def test_categorical_equals_pgmpy(network, population, method):
    options = {"data": population, "estimator": "categorical", "contrast": (2, 0)}
    effects = mec.ida(network, "x", "y", method=method, **options)
    expected = []
    for dag in mec.enumerate_dags(network):
        expected.append(contrast_by_pgmpy(DiscreteBayesianNetwork(dag).fit(population)))
    assert len(expected) == 2 and not any(effects.unsupported)
    assert sorted(effects.values) == pytest.approx(sorted(expected))
    assert abs(effects.values - contrast_by_pgmpy(network)).min() < 1e-12


def test_categorical_intervals_cover(network, population):
    truth, hits = contrast_by_pgmpy(network), []
    dags = mec.EquivalenceClass(network, knowledge=mec.Knowledge([("z", "x")]))
    for seed in range(300):
        sample = population.sample(600, replace=True, random_state=seed)
        effects = mec.ida(dags, "x", "y", data=sample, estimator="categorical", contrast=(2, 0))
        hits.append(effects.interval[0] <= truth <= effects.interval[1])
    assert 0.92 < np.mean(hits) < 0.98


def test_strata_without_support_widen_the_bounds():
    data = pd.DataFrame(
        {"z": list("aaaab"), "x": ["no", "no", "yes", "yes", "no"], "y": [0, 0, 1, 0, 0]}
    )
    graph = mec.Graph(directed=ARCS[:3], holds="pattern")
    with pytest.warns(MecWarning, match="no row with z=b has x=yes"):
        effects = mec.ida(graph, "x", "y", data=data.astype("category"), estimator="categorical")
    assert effects.unsupported == [[({"z": "b"}, "yes", 0.2)]]
    assert effects.bounds == pytest.approx((0.4, 0.6))
    assert "P(y=1 | do(x=yes)) - P(y=1 | do(x=no))" in repr(effects)


def test_an_estimator_is_called_once_for_each_distinct_set():
    calls = []

    def estimator(data, x, y, adjustment):
        calls.append((x, y, adjustment))
        return len(adjustment) + 1, 0.5

    star = mec.Graph(undirected=[("x", v) for v in "aby"])
    data = dict.fromkeys(star.nodes, [0.0])
    effects = mec.ida(star, "x", "y", data=data, estimator=estimator)
    assert calls == [("x", "y", []), ("x", "y", ["a"]), ("x", "y", ["b"])]
    assert effects.values.tolist() == [1, 2, 2, 0]
    assert effects.interval == pytest.approx((0, 2.98), abs=0.001)
    calls.clear()
    assert len(mec.ida(star, "x", "y", data=data, estimator=estimator, method="optimal")) == 4
    assert calls == [("x", "y", [])]


@pytest.mark.parametrize(
    "options, words",
    [
        ({"estimator": "categorical"}, "'x' has the levels.*contrast="),
        ({"estimator": "categorical", "contrast": (7, 0)}, "lacks the level 7"),
        ({"estimator": "categorical", "method": "efficient"}, "is linear"),
        ({"estimator": "forest"}, "'categorical'"),
        ({"estimator": lambda *_: float("nan")}, "returned nan"),
        ({"estimator": lambda *_: None}, "returned None"),
    ],
)
def test_bad_estimators(population, options, words):
    with pytest.raises(mec.MecError, match=words):
        mec.ida(ARCS, "x", "y", data=population, **options)
