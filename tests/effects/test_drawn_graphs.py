"""Graphs that users draw: taken for their class or as they are, and with latent nodes."""

import pickle
import random
from itertools import combinations

import networkx as nx
import numpy as np
import oracle
import pandas as pd
import pytest
from reference import is_separated

import mecenum_adapters as mec
from mecenum_adapters.cli import main
from mecenum_adapters.errors import DataError, MecWarning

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


BEHIND = [("U", "z"), ("z", "x"), ("U", "y"), ("x", "y")]  # The parents of y hold U.
BEFORE = [("U", "x"), ("U", "z"), ("z", "y"), ("x", "y")]  # Those of x do.
FRONT_DOOR = [("U", "x"), ("x", "m"), ("m", "y"), ("U", "y")]
M_BIAS = [("U", "x"), ("U", "m"), ("V", "m"), ("V", "y"), ("x", "y")]


def drawn(arcs):
    latents = {"U", "V"}.intersection(v for arc in arcs for v in arc)
    graph = mec.Graph(directed=arcs, holds="pattern", latents=sorted(latents))
    return graph, simulated(arcs).drop(columns=list(latents))


@pytest.mark.parametrize(
    "text",
    [
        'dag { U [latent,pos="0,1"] x [exposure] U -> x }',
        "digraph { U [latent=true]; x [latent=false]; U -> x }",
        'digraph { U [label="Unobserved", observed="no"]; x [observed="yes"]; U -> x }',
        'graph [ directed 1 node [ id 0 label "U" observed "no" ] node [ id 1 label "x" ] ]',
        "Graph Nodes:\n(U);x\n\nGraph Edges:\n1. U --> x",
    ],
)
def test_the_mark_is_read(text):
    assert mec.read_graph(text=text).latents == ("U",)


@pytest.mark.parametrize("to", ["graph", "networkx", "pgmpy", "causallearn"])
def test_the_mark_survives_every_container(to):
    graph, data = drawn(BEFORE)
    theirs = mec.convert(graph, to)
    dags = pickle.loads(pickle.dumps(mec.EquivalenceClass(theirs, kind="pdag", names={"U": "W"})))
    assert mec.convert(dags[0]).latents == ("W",) and dags.adjustment_set("x", "y") == {"z"}
    assert mec.ida(theirs, "x", "y", data=data, kind="pdag").adjustment_sets == [{"z"}]


def test_the_mark_is_written_or_its_loss_is_said(tmp_path):
    graph = mec.Graph(directed=BEFORE, latents=["U"])
    for suffix in "dot", "dagitty", "txt":
        mec.write_graph(graph, tmp_path / f"g.{suffix}")
        assert mec.read_graph(tmp_path / f"g.{suffix}").latents == ("U",)
    with pytest.warns(MecWarning, match="without the mark that U"):
        mec.write_graph(graph, tmp_path / "g.csv")


def is_valid(dag, x, y, given):
    """Apply the adjustment criterion with networkx."""
    between = nx.descendants(dag, x) & {y, *nx.ancestors(dag, y)}
    forbidden = between.union(*(nx.descendants(dag, v) for v in between))
    cut = nx.DiGraph(dag)
    cut.remove_edges_from((x, v) for v in between)
    return forbidden.isdisjoint(given) and is_separated(cut, {x}, {y}, set(given))


@pytest.mark.parametrize("method", ["local", "optimal", "global"])
def test_verdicts_sets_and_paths_equal_brute_force(method):
    verdicts = set()
    for seed in range(250):
        rng = random.Random(seed)
        arcs = [(f"v{u}", f"v{v}") for u, v in oracle.random_dag(rng, 6, 0.45)]
        nodes = [f"v{k}" for k in range(6)]
        x, y, *others = rng.sample(nodes, 6)
        latents, observed = others[: 1 + seed % 2], others[1 + seed % 2 :]
        kind = "pdag" if seed % 3 else "dag"
        members = [
            nx.DiGraph(list(m)) for m in (oracle.equivalents(arcs) if kind == "dag" else [arcs])
        ]
        subsets = [s for size in range(4) for s in combinations(observed, size)]
        for member in members:
            member.add_nodes_from(nodes)
        causal = [member for member in members if nx.has_path(member, x, y)]
        blocked = [any(is_valid(member, x, y, s) for s in subsets) for member in causal]
        cov = pd.DataFrame(np.eye(6), nodes, nodes).drop(index=latents, columns=latents)
        graph = mec.Graph(nodes, arcs, latents=latents)
        effects = mec.ida(graph, x, y, cov=cov, kind=kind, method=method)
        verdicts.add(effects.verdict)
        assert (effects.verdict == "unbounded") == (not all(blocked))
        assert (effects.verdict == "zero") == (not causal)
        for member, has_set in zip(causal, blocked):
            (case,) = (k for k, o in enumerate(effects.orientations) if set(o) <= set(member.edges))
            assert is_valid(member, x, y, effects.adjustment_sets[case]) == has_set
            assert effects.adjustment_sets[case] <= set(observed)
        if effects.confounded:
            path = nx.Graph(effects.confounded)
            assert nx.is_tree(path) and {v for v in path if path.degree[v] == 1} == {x, y}
            assert any(set(effects.confounded) <= set(member.edges) for member in causal)
    assert verdicts == {"zero", "identified", "bounded", "unbounded"}


@pytest.mark.parametrize("arcs, expected", [(BEHIND, {"z"}), (BEFORE, {"z"}), (M_BIAS, set())])
def test_both_calls_find_the_effect_with_observed_nodes(arcs, expected):
    graph, data = drawn(arcs)
    for method in "local", "optimal":
        effects = mec.ida(graph, "x", "y", data=data, method=method)
        assert effects.adjustment_sets == [expected] and "contradict" not in repr(effects)
        assert effects.values == pytest.approx([1], abs=0.05)
    known = dict.fromkeys(graph.nodes, 0) | {"x": 1, "y": 2}  # The tiers alone would adjust for m.
    effect = mec.estimate_effect(data, "x", "y", graph=graph, knowledge=known)
    assert effect.estimate == pytest.approx(effects.values[0]) and "your graph" in repr(effect)


def test_an_open_path_is_named():
    graph, data = drawn(FRONT_DOOR)
    effects = pickle.loads(pickle.dumps(mec.ida(graph, "x", "y", data=data)))
    effect = mec.estimate_effect(data, "x", "y", graph=graph)
    assert effects.verdict == "unbounded" and not effects.identified and effect.estimate is None
    for result in effects, effect:
        assert result.interval == result.bounds == (-np.inf, np.inf)
        assert "x <- U -> y stays open" in repr(result) and "not tried" in repr(result)
    assert "stays open" in effect.to_html()
    frame = mec.ida(graph, data=data).set_index(["x", "y"])
    assert len(frame) == 6 and frame.verdict["x", "y"] == "unbounded"
    assert frame.lowest["m", "y"] == pytest.approx(1, abs=0.05)


def test_a_path_that_the_only_useful_covariate_opens():
    graph, data = drawn([*M_BIAS[1:4], ("U", "x"), ("m", "c"), ("c", "x"), ("x", "y")])
    assert "x <- U -> m <- V -> y stays open" in repr(mec.ida(graph, "x", "y", data=data))


def test_a_latent_node_with_a_column_is_used():
    graph, _ = drawn(FRONT_DOOR)
    assert mec.ida(graph, "x", "y", data=simulated(FRONT_DOOR)).adjustment_sets == [{"U"}]


def test_an_array_needs_no_column_for_a_latent_node():
    graph, data = drawn(BEFORE)
    assert mec.ida(graph, "x", "y", data=data.to_numpy()).values == pytest.approx([1], abs=0.05)


def test_calls_that_need_the_latent_node_say_so():
    graph, data = drawn(BEFORE)
    with pytest.raises(DataError, match="'U', which the graph marks as latent"):
        mec.joint_ida(graph, ["x", "z"], "y", data=data)
    with pytest.warns(MecWarning, match="marks as latent"):
        frame = mec.direct_effects(graph, data=data).set_index("tail")
    assert frame.lowest["U"].isna().all() and frame.lowest["x"] == pytest.approx(1, abs=0.05)


def test_the_commands_read_the_mark(tmp_path, capsys):
    graph, data = drawn(BEFORE)
    drawing, table = str(tmp_path / "g.dagitty"), str(tmp_path / "d.csv")
    mec.write_graph(graph, drawing)
    data.to_csv(table, index=False)
    assert main(["ida", drawing, table, "-x", "x", "-y", "y"]) == 0
    assert main(["estimate", table, "--graph", drawing, "-x", "x", "-y", "y"]) == 0
    assert "adjusting for z, as your graph implies" in capsys.readouterr().out
