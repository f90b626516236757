"""Graphs that users draw: taken for their class or as they are, and with latent nodes."""

import numpy as np
import pandas as pd
import pytest

import mecenum_adapters as mec
from mecenum_adapters.cli import main

TRIANGLE = [("z", "x"), ("z", "y"), ("x", "y")]


def simulated(arcs, rows=5000):
    """Draw rows with every coefficient 1. The arcs are in a causal order."""
    nodes = list(dict.fromkeys(v for arc in arcs for v in arc))
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(rows, len(nodes))), columns=nodes)
    for u, v in arcs:
        data[v] += data[u]
    return data


def test_the_summary_says_how_to_take_a_dag_as_drawn(tmp_path, capsys):
    data = simulated(TRIANGLE)
    assert "kind='pdag'" in repr(mec.ida(TRIANGLE, "x", "y", data=data))
    assert "kind='pdag'" in repr(mec.joint_ida(TRIANGLE, ["x", "z"], "y", data=data))
    drawn = mec.ida(TRIANGLE, "x", "y", data=data, kind="pdag")
    assert drawn.values == pytest.approx([1], abs=0.05) and "as drawn" not in repr(drawn)
    graph, table = str(tmp_path / "g.dot"), str(tmp_path / "d.csv")
    mec.write_graph(TRIANGLE, graph)
    data.to_csv(table, index=False)
    for flags, words in ([], "--kind pdag"), (["--kind", "pdag"], "identifies"):
        assert main(["ida", graph, table, "-x", "x", "-y", "y", *flags]) == 0
        assert words in capsys.readouterr().out


@pytest.mark.parametrize(
    "graph, keywords",
    [
        (TRIANGLE, {"kind": "dag"}),
        (TRIANGLE, {"knowledge": {"z": 0, "x": 1, "y": 2}}),
        (mec.Graph(undirected=TRIANGLE), {}),
        ([("x", "y"), ("z", "y")], {}),
    ],
)
def test_it_is_silent_if_the_class_was_asked_for_or_changes_nothing(graph, keywords):
    assert "as drawn" not in repr(mec.ida(graph, "x", "y", data=simulated(TRIANGLE), **keywords))
