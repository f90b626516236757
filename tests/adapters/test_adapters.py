"""One suite over every container, then the traps of each library."""

import pickle
import random
import subprocess
import sys

import networkx as nx
import numpy as np
import oracle
import pandas as pd
import pytest
import scipy.sparse
from causallearn.graph.Dag import Dag
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.GraphNode import GraphNode
from causallearn.search.ConstraintBased.CDNOD import cdnod
from causallearn.search.ConstraintBased.FCI import fci
from causallearn.search.ConstraintBased.PC import pc
from causallearn.search.PermutationBased.BOSS import boss
from causallearn.search.PermutationBased.GRaSP import grasp
from causallearn.search.ScoreBased.GES import ges
from pgmpy import causal_discovery
from pgmpy.base import DAG, MAG, PDAG
from pgmpy.models import DiscreteBayesianNetwork, LinearGaussianBayesianNetwork
from reference import ROOT, SHARED, needs_shared

import mecenum_adapters as mec
from mecenum_adapters.adapters import ADAPTERS
from mecenum_adapters.errors import GraphError, MecWarning

NODES = ["z", "é b", "lonely", "a", "c", "d"]
PATTERN = mec.Graph(NODES, [("a", "c"), ("d", "c")], [("z", "a"), ("z", "é b")])


def own_arcs(dag, nodes):
    """The arcs as the container's own library sees them."""
    if isinstance(dag, GeneralGraph):
        return [(p.get_name(), v.get_name()) for v in dag.nodes for p in dag.get_parents(v)]
    if isinstance(dag, nx.DiGraph):
        assert {(u, v) for v in dag for u in dag.predecessors(v)} == set(dag.edges)
        return list(dag.edges)
    if isinstance(dag, pd.DataFrame):
        return [(u, v) for u in dag.index for v in dag.columns if dag.loc[u, v]]
    if isinstance(dag, np.ndarray):
        return [(nodes[i], nodes[j]) for i, j in np.argwhere(dag)]
    return dag.directed if isinstance(dag, mec.Graph) else dag


def test_no_promised_container_drops_out_of_the_suite():
    promised = {"graph", "causallearn", "pgmpy", "networkx", "numpy", "pandas", "edges"}
    assert promised <= ADAPTERS.keys()


@pytest.mark.parametrize("to", ADAPTERS)
def test_members_in_every_container(to):
    dags = mec.EquivalenceClass(PATTERN, to=to)
    members = list(dags)
    assert oracle.as_set(own_arcs(dag, NODES) for dag in members) == oracle.extensions(
        PATTERN.directed, PATTERN.undirected
    )
    assert [dags.index(dag) for dag in members] == [0, 1, 2]
    if to not in ("numpy", "edges"):
        assert mec.convert(members[0]).nodes == tuple(NODES)


@pytest.mark.parametrize("to", ADAPTERS)
def test_members_come_back_in_the_type_given(to):
    given = mec.convert(PATTERN, to)
    before = mec.convert(given)
    members = list(mec.enumerate_dags(given))
    assert len(members) == 3
    assert type(members[0]) is (DAG if to == "pgmpy" else type(given))
    assert mec.convert(given) == before
    if to not in ("numpy", "edges"):
        assert mec.convert(given) == PATTERN


@pytest.mark.parametrize("to", ["graph", "causallearn", "pgmpy", "networkx", "pandas"])
def test_any_hashable_is_a_label(to):
    labels = [(1, 2), 1, "1", 2.5, frozenset("a")]
    graph = mec.Graph(labels, undirected=zip(labels, labels[1:]))
    members = [mec.convert(dag) for dag in mec.enumerate_dags(mec.convert(graph, to))]
    assert len(set(members)) == 5
    assert all(list(map(repr, dag.nodes)) == list(map(repr, labels)) for dag in members)


def test_networkx_attributes_are_kept_and_not_shared():
    graph = nx.Graph(title=["study"])
    graph.add_node("a", tags=["x"])
    graph.add_edge("a", "b", weight=2, notes=[])
    first, second = mec.enumerate_dags(graph)
    first.nodes["a"]["tags"].append("y"), first.graph["title"].clear()
    first.edges["a", "b"]["notes"].append(1)
    first.add_edge("b", "c")
    assert second.edges["b", "a"] == graph.edges["a", "b"] == {"weight": 2, "notes": []}
    assert second.nodes["a"] == graph.nodes["a"] == {"tags": ["x"]}
    assert second.graph == {"title": ["study"]} and list(second) == ["a", "b"]


def test_pgmpy_roles_are_kept_and_not_shared():
    pdag = PDAG([], [("a", "b"), ("b", "c")], exposures={"a"}, outcomes={"c"}, latents={"b"})
    first, second, _ = mec.enumerate_dags(pdag)
    first.nodes["a"]["roles"].add("other")
    assert second.get_role_dict() == pdag.get_role_dict()
    assert second.latents == {"b"}
    assert second == DAG(second.edges, exposures={"a"}, outcomes={"c"}, latents={"b"})
    assert mec.convert(pdag, "pgmpy").to_dag().number_of_edges() == 2


def test_pgmpy_containers_say_how_to_read_them():
    chain = [("a", "b"), ("b", "c")]
    for container in DAG, DiscreteBayesianNetwork, LinearGaussianBayesianNetwork:
        assert mec.count_dags(container(chain)) == 3
    assert mec.count_dags(PDAG(chain, [])) == 1
    assert mec.count_dags(PDAG(chain, []), kind="dag") == 3
    grown = PDAG([], [("a", "b")])
    grown.add_edges_from([("b", "c"), ("c", "b")])
    assert mec.count_dags(grown) == 3
    mag = MAG([("a", "b", "-", ">"), ("b", "c", ">", ">")])
    assert mec.convert(mag) == mec.Graph(directed=[("a", "b")], bidirected=[("b", "c")])
    with pytest.raises(TypeError, match="after `fit"):
        mec.count_dags(causal_discovery.PC())


def test_causallearn_ancestors_are_right():
    for seed in range(30):
        arcs = oracle.random_dag(random.Random(seed), 8, 0.35)
        graph = mec.Graph("01234567", [(str(u), str(v)) for u, v in arcs])
        member = mec.sample_dags(graph, 1, seed=seed, to="causallearn")[0]
        for dag in member, mec.convert(graph, "causallearn"):
            closure = nx.transitive_closure(nx.DiGraph(own_arcs(dag, None)))
            for a in dag.nodes:
                for b in dag.nodes:
                    expected = a == b or closure.has_edge(a.get_name(), b.get_name())
                    assert dag.is_ancestor_of(a, b) == expected


def test_causallearn_members_are_independent():
    first, second, _ = mec.enumerate_dags(PATTERN, to="causallearn")
    text = str(second)
    first.remove_edge(first.get_graph_edges()[0])
    first.nodes[0].set_name("renamed")
    first.add_node(GraphNode("new"))
    assert str(second) == text


def test_fully_directed_general_graph_warns_but_dag_does_not():
    for container in GeneralGraph, Dag:
        a, b = nodes = [GraphNode("a"), GraphNode("b")]
        graph = container(nodes)
        graph.add_directed_edge(a, b)
        assert mec.count_dags(graph, kind="dag") == 2
        if container is Dag:
            assert mec.count_dags(graph) == 2
        else:
            with pytest.warns(MecWarning, match="kind='dag'"):
                assert mec.count_dags(graph) == 1


@pytest.fixture(scope="module")
def chain_data():
    noise = np.random.default_rng(0).normal(size=(2000, 3))
    return pd.DataFrame(noise.cumsum(axis=1), columns=["m", "z", "a"])


@pytest.mark.parametrize("search", [pc, ges, grasp, boss])
def test_causallearn_searches(search, chain_data):
    random.seed(0)
    result = search(chain_data.to_numpy(), node_names=list(chain_data))
    members = (own_arcs(dag, None) for dag in mec.enumerate_dags(result))
    assert oracle.as_set(members) == oracle.extensions([], [("m", "z"), ("z", "a")])


def test_cdnod_and_fci(chain_data):
    context = np.arange(2000).reshape(-1, 1) % 2
    assert mec.count_dags(cdnod(chain_data.to_numpy(), context)) == 3
    with pytest.raises(mec.NotExtendableError, match="is a PAG.*X1 o-o X2"):
        mec.enumerate_dags(fci(chain_data.to_numpy()))


@pytest.mark.parametrize("learner", ["PC", "GES"])
def test_pgmpy_learners(learner, chain_data):
    dags = mec.EquivalenceClass(getattr(causal_discovery, learner)().fit(chain_data))
    assert (dags.size, dags.nodes) == (3, ("m", "z", "a"))


@needs_shared
def test_sachs():
    path = SHARED / "sachs" / "sachs.2005.continuous.txt"
    data = pd.read_csv(path, sep="\t").to_numpy()
    assert [len(list(mec.enumerate_dags(search(data)))) for search in (pc, ges)] == [2, 8]


def test_matrices():
    matrix = np.array([[0, 0, 1], [0, 0, 1], [0, 0, 0]])
    collider = mec.Graph(directed=[(0, 2), (1, 2)])
    for same in matrix.astype(bool), matrix.tolist(), scipy.sparse.csr_matrix(matrix):
        assert mec.convert(same) == collider
    assert mec.convert(matrix * -0.3, layout="row-to-column") == collider
    assert mec.convert(pd.DataFrame(matrix).iloc[::-1]) == collider
    assert (next(mec.enumerate_dags(matrix.T, layout="pcalg")) == matrix.T).all()


def test_a_transposed_cpdag_is_refused():
    cpdag = mec.Graph("ABCDE", [("B", "D"), ("C", "D"), ("D", "E")], [("A", "B")])
    transposed = mec.convert(cpdag, "pandas").T
    with pytest.raises(GraphError, match="layout='pcalg'"):
        mec.count_dags(transposed)
    assert mec.convert(transposed, layout="pcalg") == cpdag


@pytest.mark.parametrize(
    "graph, words",
    [
        (np.zeros((2, 3)), "square"),
        (np.array([[0, np.nan], [0, 0]]), "NaN in row 0, column 1"),
        (np.array([[0, 2], [2, 0]]), "ambiguous.*layout="),
        (np.array([["a", "b"], ["c", "d"]]), "real numbers"),
        (np.eye(2), "0 has a self-loop"),
        (nx.DiGraph([("a", "a")]), "'a' has a self-loop"),
        (pd.DataFrame(np.zeros((2, 2)), ["a", "a"], ["a", "a"]), "Duplicate node labels: 'a'"),
        (pd.DataFrame(np.zeros((2, 2)), ["a", "b"], ["a", "c"]), "only one has 'b', 'c'"),
        ([("a", "b", "c")], "pair"),
        ("graph.txt", "read_graph"),
        (3, "Cannot read"),
    ],
)
def test_bad_graphs(graph, words):
    with pytest.raises(mec.MecError, match=words):
        mec.enumerate_dags(graph)


@pytest.mark.parametrize("to", ["networkx", "numpy", "pandas", "edges"])
def test_convert_drops_no_edge(to):
    with pytest.raises(GraphError, match="cannot hold the edge a <-> b"):
        mec.convert(mec.Graph(bidirected=[("a", "b")]), to)


def test_graph_is_a_value():
    assert pickle.loads(pickle.dumps(PATTERN)) in {PATTERN}
    with pytest.raises(AttributeError):
        PATTERN.nodes = ()
    with pytest.raises(GraphError, match="joined twice"):
        mec.Graph(directed=[(1, 2)], undirected=[(2, 1)])
    with pytest.raises(KeyError, match="Did you mean 'beta'"):
        mec.Graph(["alpha", "beta"], [("alpha", "betta")])


def test_import_loads_no_optional_library():
    program = "import sys, mecenum_adapters as m; m.count_dags([(0, 1)]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True, cwd=ROOT).split()
    assert not {"causallearn", "pgmpy", "pandas", "scipy", "matplotlib", "joblib"} & set(loaded)
