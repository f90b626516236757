"""The results and tables of other libraries, and objects that are easy to misread."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from causallearn.search.ConstraintBased.CDNOD import cdnod
from causallearn.search.ConstraintBased.PC import pc
from causallearn.search.FCMBased import lingam
from causallearn.search.ScoreBased.ExactSearch import bic_exact_search
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from pgmpy import causal_discovery
from pgmpy.models import DynamicBayesianNetwork
from weather import ARRAY, CHAIN, DATA, NAMES, PATTERN, warns

import mecenum_adapters as mec
from mecenum_adapters.errors import DataError, GraphError

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

BOUNDS = pytest.approx(mec.ida(PATTERN, "mud", "delay", data=DATA).bounds)


def learn(data=ARRAY, **options):
    return pc(data, show_progress=False, **options)


def test_an_unnamed_result_takes_the_columns_in_order():
    for result in learn(), mec.EquivalenceClass(learn()), mec.convert(PATTERN, "numpy"):
        with warns("names="):
            assert mec.ida(result, "mud", "delay", data=DATA).bounds == BOUNDS
        with warns("names="):
            assert set(mec.ida(result, data=DATA).x) == set(NAMES)
        assert mec.ida(result, "mud", "delay", data=DATA, names=list(DATA)).bounds == BOUNDS
    with warns("names="):
        assert mec.ida(learn(), "X2", "X3", data=DATA).bounds == BOUNDS
    with pytest.raises(KeyError, match="only numbered.*names="):
        mec.ida(learn(), "mud", "delay", data=ARRAY)


@pytest.mark.parametrize("columns", [["X0", "X1", "X2"], ["Y", "X1", "X2"], ["X2", "X3", "X1"]])
def test_names_that_overlap_by_accident(columns):
    data = DATA.set_axis(columns, axis=1)
    with pytest.raises((DataError, mec.MecWarning), match="accident.*names="):
        mec.ida(learn(), *columns[1:], data=data)
    assert mec.ida(learn(), *columns[1:], data=data, names=columns).bounds == BOUNDS


def test_every_call_takes_names(tmp_path):
    given, names = nx.path_graph(3), {"names": NAMES}
    given.nodes[0]["unit"] = "mm"
    assert mec.convert(given, **names) == PATTERN == mec.convert(mec.diagnose(given, **names))
    assert mec.convert(given, names=dict(enumerate(NAMES))) == PATTERN
    assert mec.convert(mec.repair(given, **names)) == PATTERN
    assert next(mec.enumerate_dags(given, **names)).nodes["rain"] == {"unit": "mm"}
    assert list(mec.sample_dags(given, 1, **names)[0]) == NAMES
    assert mec.count_dags(given, knowledge=mec.Knowledge([("rain", "mud")]), **names) == 1
    assert next(mec.enumerate_mags([(0, 1), (1, 2)], **names)) == CHAIN
    assert mec.joint_ida(given, ["mud"], "delay", data=ARRAY, **names).y == "delay"
    assert {text.get_text() for text in mec.draw(given, **names).axes[0].texts} == set(NAMES)
    mec.write_graph(given, tmp_path / "graph.dot", **names)
    assert mec.read_graph(tmp_path / "graph.dot") == PATTERN
    with warns("node order, as {'rain': 'delay'"):
        assert mec.convert(CHAIN, names=NAMES[::-1]).directed[0] == ("delay", "mud")
    with pytest.raises(ValueError, match="2 names.*3 nodes"):
        mec.convert(given, names=NAMES[:2])


def test_the_order_of_pgmpys_nodes_means_nothing():
    learner = causal_discovery.PC(return_type="dag", show_progress=False).fit(DATA)
    for graph in learner.causal_graph_, learner.adjacency_matrix_:
        with warns("node order.*names="):
            mec.ida(graph, "mud", "delay", data=ARRAY)
        assert mec.ida(graph, "mud", "delay", data=ARRAY, names=NAMES).bounds == BOUNDS
    unnamed = causal_discovery.PC(show_progress=False).fit(ARRAY).causal_graph_
    assert mec.ida(unnamed, "x1", "x2", data=ARRAY).bounds == BOUNDS
    assert mec.convert(unnamed, names=NAMES) == PATTERN


def test_a_learners_knowledge_comes_along():
    known = causal_discovery.ExpertKnowledge(temporal_order=[["rain"], ["mud", "delay"]])
    learner = causal_discovery.HillClimbSearch(expert_knowledge=known, show_progress=False)
    assert all(dag.in_degree("rain") == 0 for dag in mec.enumerate_dags(learner.fit(DATA)))
    assert mec.count_dags(learner) < mec.count_dags(learner.causal_graph_)
    with warns("asks for .*rain -> mud"):
        assert mec.count_dags(learner, knowledge=mec.Knowledge([("mud", "rain")]))


def test_no_arrow_of_a_dynamic_network_points_back_in_time():
    model = DynamicBayesianNetwork([(("a", 0), ("a", 1))])
    assert [[(u[1], v[1]) for u, v in dag] for dag in mec.enumerate_dags(model, to="edges")] == [
        [(0, 1)]
    ]


def test_edges_without_a_direction_and_records():
    records = [{"target": v, "source": u, "type": "undirected"} for u, v in CHAIN.directed]
    for same in set(map(frozenset, CHAIN.directed)), nx.path_graph(NAMES).edges, records:
        assert mec.convert(same) == PATTERN
    assert mec.convert(pd.DataFrame(records)) == PATTERN
    with pytest.raises(GraphError, match="must be a pair"):
        mec.Graph(directed=[frozenset("ab")])


def test_marks_in_networkx_attributes(tmp_path):
    pag = mec.Graph(partially_directed=[("a", "c")], bidirected=[("b", "c")])
    mec.write_graph(pag, tmp_path / "pag.gml")
    assert mec.convert(nx.read_gml(tmp_path / "pag.gml")) == pag
    drawn = nx.DiGraph([(*edge, {"dir": "none", "color": "red"}) for edge in CHAIN.directed])
    assert mec.convert(drawn) == PATTERN
    for dag in mec.enumerate_dags(drawn):
        assert not mec.convert(dag).undirected
        assert [data for *_, data in dag.edges(data=True)] == [{"color": "red"}] * 2
    with pytest.raises(GraphError, match="which end is which"):
        mec.convert(nx.Graph([("a", "b", {"marks": "o->"})]))
    result = learn()
    result.G.graph[0, 1] = result.G.graph[1, 0] = 1
    result.to_nx_graph()
    with warns("'color'"):
        assert mec.convert(result.nx_graph) == mec.Graph(None, [], [(1, 2)], [(0, 1)])


def test_marks_in_the_keys_of_a_multigraph():
    assert mec.convert(nx.MultiDiGraph([(0, 1)])) == mec.Graph(directed=[(0, 1)])
    with pytest.warns(mec.MecWarning, match="'key' is read as their marks"):
        read = mec.convert(nx.MultiDiGraph([(0, 1, "undirected", {}), (1, 2, "directed", {})]))
    assert read == mec.Graph(undirected=[(0, 1)], directed=[(1, 2)])


def test_a_result_that_is_no_cpdag_warns():
    known = BackgroundKnowledge().add_required_by_pattern("X2", "X3")
    for result, size in (
        ({"G": mec.convert(CHAIN, "causallearn")}, 1),
        (learn(background_knowledge=known), 2),
    ):
        with warns("no CPDAG.*kind='dag'"):
            assert mec.count_dags(result) == size
        dags = mec.EquivalenceClass(result, kind="pdag")
        assert (dags.size, mec.count_dags(dags[0], kind="dag")) == (size, 3)


def test_pcalgs_ges_is_not_transposed():
    collider = np.array([[0, 1, 0], [0, 0, 0], [0, 1, 0]])
    with warns("ges and gies need layout='row-to-column'"):
        mec.convert(collider, layout="pcalg")
    assert mec.count_dags(collider, layout="row-to-column") == 1
    assert mec.count_dags(collider, layout="column-to-row") == 3


def test_cdnods_extra_node_is_explained():
    result = cdnod(ARRAY, np.arange(2000).reshape(-1, 1) % 2, show_progress=False)
    for options in {"data": DATA}, {"data": ARRAY}, {"data": DATA, "names": NAMES}:
        with pytest.raises(mec.MecError, match="cdnod"):
            mec.ida(result, "X2", "X3", **options)
    assert mec.ida(result, "mud", "delay", data=DATA, names=[*NAMES, "site"]).bounds == BOUNDS


@pytest.mark.parametrize("library", ["causallearn.search.FCMBased.lingam", "lingam"])
def test_lingam(library):
    model = pytest.importorskip(library).DirectLiNGAM()
    with pytest.raises(TypeError, match="after it has run"):
        mec.convert(model)
    model.fit(ARRAY)
    assert list(mec.enumerate_dags(model, names=NAMES)) == [CHAIN]
    with pytest.raises(GraphError, match="'column-to-row' .* LiNGAM.*kind='pdag'"):
        mec.convert(model.adjacency_matrix_)
    options = {"layout": "column-to-row", "kind": "pdag", "to": "graph", "names": NAMES}
    assert list(mec.enumerate_dags(model.adjacency_matrix_, **options)) == [CHAIN]


def test_rcd_marks_a_confounded_pair():
    noise = np.random.default_rng(0).normal(size=(300, 3)) ** 3
    model = lingam.RCD().fit(noise[:, :2] + noise[:, 2:])
    assert mec.convert(model) == mec.Graph(bidirected=[(0, 1)])


def test_a_matrix_with_its_score():
    assert mec.count_dags(bic_exact_search(ARRAY)) == 3
    result = pytest.importorskip("ges").fit_bic(ARRAY)
    assert CHAIN in list(mec.enumerate_dags(result, names=NAMES))
    assert mec.count_dags((np.array([[0, 1], [0, 0]]), 1.0), kind="pdag") == 1


def test_tigramite():
    pytest.importorskip("tigramite")
    from tigramite import data_processing, lpcmci, pcmci
    from tigramite.independence_tests.parcorr import ParCorr

    def run(method):
        return method(data_processing.DataFrame(ARRAY), ParCorr(), verbosity=0)

    assert mec.convert(run(pcmci.PCMCI).run_pcmciplus(tau_max=0), names=NAMES) == PATTERN
    pag = mec.convert(run(lpcmci.LPCMCI).run_lpcmci(tau_max=0), names=NAMES)
    assert pag == mec.Graph(nondirected=CHAIN.directed)


def test_gcastles_matrix_keeps_its_positions_and_brings_its_labels():
    base = pytest.importorskip("castle.common.base")
    matrix = base.Tensor(mec.convert(PATTERN, "numpy"), index=NAMES, columns=NAMES)
    assert type(mec.sample_dags(matrix, 1)[0]) is np.ndarray
    assert mec.ida(matrix, 1, 2, data=ARRAY).bounds == BOUNDS
    assert mec.ida(matrix, "mud", "delay", data=DATA[NAMES[::-1]]).bounds == BOUNDS


def test_pyagrum():
    gum = pytest.importorskip("pyagrum")
    network = gum.fastBN("rain->mud->delay")
    assert mec.convert(network) == CHAIN == mec.convert(network.dag(), names=NAMES)
    assert mec.convert(gum.EssentialGraph(network)) == PATTERN
    assert mec.convert(gum.EssentialGraph(network).pdag(), names=NAMES) == PATTERN
    pag = gum.PAG()
    pag.addEdge(pag.addNode(), pag.addNode(), gum.EdgeMark_Circle, gum.EdgeMark_Arrowhead)
    assert mec.convert(pag) == mec.Graph(partially_directed=[(0, 1)])


def test_pywhy_graphs():
    pywhy = pytest.importorskip("pywhy_graphs")
    assert mec.convert(pywhy.CPDAG(incoming_undirected_edges=list(CHAIN.directed))) == PATTERN
    pag = pywhy.PAG([("a", "c")], incoming_circle_edges=[("c", "a"), ("a", "b"), ("b", "a")])
    assert mec.convert(pag) == mec.Graph(partially_directed=[("a", "c")], nondirected=[("a", "b")])


def test_bnlearn():
    bnlearn = pytest.importorskip("bnlearn")
    flips = np.random.default_rng(0).random((3000, 3)) < [0.5, 0.2, 0.1]
    data = pd.DataFrame(flips.cumsum(axis=1) % 2, columns=NAMES)
    for method in "pc", "hc":
        dags = list(mec.enumerate_dags(bnlearn.structure_learning.fit(data, methodtype=method)))
        assert len(dags) == 3 and CHAIN in dags


@pytest.mark.parametrize("library, make", [("polars", "DataFrame"), ("pyarrow", "table")])
def test_other_tables(library, make):
    make = getattr(pytest.importorskip(library), make)
    table = make({name: DATA[name].tolist() for name in NAMES[::-1]})
    assert mec.ida(PATTERN, "mud", "delay", data=table).bounds == BOUNDS
    with pytest.raises(DataError, match="'mud' has 1 missing"):
        mec.ida(
            PATTERN,
            "mud",
            "delay",
            data=make({name: [1, 2, 4, 3 if name != "mud" else None] for name in NAMES}),
        )


def test_an_unknown_object_is_named_with_its_module():
    with pytest.raises(TypeError, match=r"Cannot read a pandas\.\S*Series"):
        mec.convert(DATA.rain)
