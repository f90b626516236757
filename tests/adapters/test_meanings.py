"""What each learner's result means, and the forms in which people hold graphs and tables."""

import operator
import random
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from causallearn.graph.GraphNode import GraphNode
from causallearn.search.ConstraintBased.FCI import fci
from causallearn.search.ConstraintBased.PC import pc
from causallearn.search.PermutationBased.BOSS import boss
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from pgmpy import causal_discovery
from pgmpy.base import ADMG, DAG
from pgmpy.models import DynamicBayesianNetwork
from reference import is_separated
from weather import ARRAY, CHAIN, DATA, NAMES, PATTERN, warns

import mecenum_adapters as mec
from mecenum_adapters.errors import DataError, GraphError, LearnerError

pytestmark = pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")

CONFOUNDED = mec.Graph(directed=[("z", "x"), ("z", "y"), ("x", "y")], holds="pattern")


@pytest.mark.slow
def test_lim_runs_from_row_to_column():
    lingam = pytest.importorskip("lingam")
    np.random.seed(0)
    model = lingam.LiM()
    model.fit(ARRAY[:300], np.ones((1, 3)), only_global=True)
    weights = model.adjacency_matrix_
    rows = ARRAY[:300]
    assert ((rows - rows @ weights) ** 2).sum() < ((rows - rows @ weights.T) ** 2).sum()
    assert set(mec.convert(model).directed) == set(map(tuple, np.argwhere(weights).tolist()))


def test_every_learner_of_lingam_is_known_and_a_new_one_warns():
    lingam = pytest.importorskip("lingam")
    for name in lingam.__all__:
        cls = getattr(lingam, name)
        if hasattr(cls, "adjacency_matrix_") and not hasattr(cls, "adjacency_matrices_"):
            model = type("Fitted", (cls,), {"adjacency_matrix_": np.eye(2, k=-1)})
            if "LiNA" in name:
                with warns("latent factors"):
                    mec.convert(object.__new__(model))
            elif name == "GroupDirectLiNGAM":
                with warns("within a group"):
                    mec.convert(object.__new__(model))
            else:
                assert len(mec.convert(object.__new__(model)).directed) == 1
    fields = {"__module__": "lingam.later", "adjacency_matrix_": np.eye(2, k=-1)}
    with warns("not known here.*layout="):
        assert mec.convert(type("Later", (), fields)()).directed == ((0, 1),)


def test_a_confounded_pair_of_rcd_is_unbounded_in_a_bootstrap():
    lingam = pytest.importorskip("lingam")
    hidden, x, y = np.random.default_rng(0).normal(size=(3, 300)) ** 3
    data = pd.DataFrame({"x": x + hidden, "y": y + x + 2 * hidden})
    graphs = mec.bootstrap(lingam.RCD(), data, resamples=2, seed=0)
    effects = mec.ida(graphs, "x", "y")
    assert effects.verdict == "unbounded" and effects.resampled_range == (-np.inf, np.inf)


def test_gcastles_identified_dags_stay_one():
    algorithms = pytest.importorskip("castle.algorithms")
    from castle.common.priori_knowledge import PrioriKnowledge

    known = PrioriKnowledge(3)
    known.add_required_edges([(0, 1), (1, 2)])
    known.add_forbidden_edges([(1, 0), (2, 1)])
    for learner in algorithms.DirectLiNGAM(), algorithms.PC(priori_knowledge=known):
        learner.learn(ARRAY)
        assert list(mec.enumerate_dags(learner, names=NAMES)) == [CHAIN]


def test_bnlearns_knowledge_and_pruning():
    bnlearn = pytest.importorskip("bnlearn")
    flips = np.random.default_rng(0).random((3000, 4)) < [0.5, 0.2, 0.1, 0.5]
    data = pd.DataFrame(flips.cumsum(axis=1) % 2, columns=[*NAMES, "noise"])
    fit = bnlearn.structure_learning.fit
    model = fit(data, fixed_edges=[("rain", "mud"), ("delay", "noise")])
    assert all(("rain", "mud") in dag.directed for dag in mec.enumerate_dags(model))
    pruned = bnlearn.independence_test(model, data, prune=True)
    assert [set(dag.directed) for dag in mec.enumerate_dags(pruned)] == [set(CHAIN.directed)]
    model = fit(data, black_list=[("mud", "rain")], bw_list_method="edges")
    # Where the climb ends depends on the order of a set, so only the rule is checked.
    assert all(("rain", "mud") in dag.directed for dag in mec.enumerate_dags(model))
    assert mec.count_dags(model) < mec.count_dags(model["model"])


def test_a_learners_knowledge_narrows_its_mags():
    known = causal_discovery.ExpertKnowledge(required_edges=[("rain", "mud")])
    learner = causal_discovery.HillClimbSearch(
        expert_knowledge=known, return_type="dag", show_progress=False
    )
    mags = mec.MagClass(learner.fit(DATA), to="graph")
    assert all(("rain", "mud") in mag.directed for mag in mags)
    assert mags.size < mec.MagClass(learner.causal_graph_).size


def test_lpcmci_with_a_key_more_or_fewer():
    pytest.importorskip("tigramite")
    from tigramite import data_processing, lpcmci
    from tigramite.independence_tests.parcorr import ParCorr

    result = lpcmci.LPCMCI(data_processing.DataFrame(ARRAY), ParCorr()).run_lpcmci(tau_max=0)
    pag = mec.Graph(nondirected=CHAIN.directed)
    for other in result | {"note": 1}, {key: result[key] for key in ("graph", "p_matrix")}:
        with warns("read as a PAG"):
            assert mec.convert(other, names=NAMES) == pag
    with warns("read as a pattern"):
        assert mec.convert(result["graph"], names=NAMES) == PATTERN
    assert mec.MagClass(result["graph"], kind="pag").size == 5
    assert mec.count_dags(result["graph"], kind="pdag") == 3


def test_a_dynamic_network_is_alike_in_each_slice():
    model = DynamicBayesianNetwork([(("a", 0), ("b", 0)), (("c", 0), ("c", 1))])
    with pytest.raises(GraphError, match="differently in each slice.*kind='pdag'"):
        mec.count_dags(model)
    assert mec.count_dags(model, kind="pdag") == 1


def test_patterns_of_knowledge_match_the_old_names_too():
    result = pc(ARRAY, show_progress=False)
    for first, second in ("X1", "X2"), ("rain", "mud"):
        known = BackgroundKnowledge().add_required_by_pattern(first, second)
        assert mec.count_dags(result, names=NAMES, knowledge=known) == 1
    with warns("'snow' matches no node"):
        known = BackgroundKnowledge().add_required_by_pattern("snow", "mud")
        assert mec.count_dags(result, names=NAMES, knowledge=known) == 3


def test_a_member_in_causal_learns_container_stays_a_mag():
    for mag in mec.MagClass(fci(ARRAY, node_names=NAMES, show_progress=False)):
        ours = mec.convert(mag)
        assert ours.holds == "mag"
        assert (
            mec.ida(mag, "rain", "mud", data=DATA).verdict
            == mec.ida(ours, "rain", "mud", data=DATA).verdict
            == "unbounded"
        )


def test_repair_and_diagnose_take_the_kind():
    cycle = mec.Graph(directed=[("a", "b"), ("b", "c")], bidirected=[("a", "c")])
    assert mec.diagnose(cycle, kind="pag").kind == "invalid"
    assert mec.repair(cycle, kind="pag").graph.holds == "pag"
    assert mec.diagnose(mec.Graph(directed=cycle.directed), kind="mag").kind == "mag"


def test_repair_reports_what_it_does_to_a_double_edge():
    graph = ADMG(directed_ebunch=[("x", "y")], bidirected_ebunch=[("x", "y")])
    mended = mec.repair(graph, to="graph")
    assert mended.changes and all({change.u, change.v} == {"x", "y"} for change in mended.changes)
    assert ("y", "x") not in mended.graph.directed


def test_an_adjustment_set_holds_only_what_is_observed():
    graph = nx.DiGraph([("u", "x"), ("u", "y"), ("x", "y")])
    graph.nodes["u"]["observed"] = "no"
    for hidden in graph, DAG(graph.edges, latents={"u"}):
        assert mec.EquivalenceClass(hidden, kind="pdag").adjustment_set("x", "y") is None
    graph.remove_edge("u", "x")
    nx.add_path(graph, "uwx")
    assert mec.EquivalenceClass(graph, kind="pdag").adjustment_set("x", "y") == {"w"}


def test_observed_sets_against_d_separation():
    for seed in range(200):
        rng = random.Random(seed)
        dag = nx.DiGraph([pair for pair in combinations(range(6), 2) if rng.random() < 0.5])
        dag.add_edge(2, 5)
        observed = [v for v in dag if v not in (2, 5) and rng.random() < 0.6]
        nx.set_node_attributes(dag, dict.fromkeys(dag.nodes - {2, 5, *observed}, "no"), "observed")
        between = nx.descendants(dag, 2) & (nx.ancestors(dag, 5) | {5})
        banned = between.union(*(nx.descendants(dag, v) for v in between))
        back = nx.restricted_view(dag, [], [(2, v) for v in between])
        sets = [set(s) for k in range(5) for s in combinations(set(observed) - banned, k)]
        valid = [s for s in sets if is_separated(back, {2}, {5}, set(s))]
        found = mec.EquivalenceClass(dag, kind="pdag").adjustment_set(2, 5)
        assert found in valid if valid else found is None


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.slow
def test_stop_iteration_does_not_end_a_sum(n_jobs):
    def count(dag):
        return next(1 for tail, _ in dag if tail == 0)

    dags = mec.EquivalenceClass(list(combinations(range(5), 2)))
    with pytest.raises(RuntimeError, match="StopIteration"):
        dags.map_reduce(count, operator.add, n_jobs)


def test_masked_is_missing():
    x = np.ma.masked_greater([0.0, 1, 2, 3, 999], 100)
    y = np.ma.array([0.0, 1.5, 3, 4.5, 0])
    for data in {0: x, 1: y}, list(np.ma.column_stack([x, y])):
        with pytest.raises(DataError, match="1 missing"):
            mec.ida([(0, 1)], 0, 1, data=data)
        assert mec.ida([(0, 1)], 0, 1, data=data, missing="drop").bounds[1] == pytest.approx(1.5)


def tables_with_levels():
    pa, pl = pytest.importorskip("pyarrow"), pytest.importorskip("polars")
    rng = np.random.default_rng(0)
    z = rng.integers(3, size=500)
    x = (z == 1) * 3 + rng.normal(size=500)
    frame = pd.DataFrame({"z": pd.Categorical(z), "x": x, "y": x + (z == 1) * 3})
    table = pa.Table.from_pandas(frame)
    return [
        table,
        table.to_pandas(types_mapper=pd.ArrowDtype),
        dict(zip(table.column_names, table.columns)),
        {name: column.array for name, column in frame.items()},
        pl.DataFrame(
            {"z": pl.Series(z.astype(str), dtype=pl.Enum(list("012"))), "x": x}
        ).with_columns(y=frame.y.to_numpy()),
    ]


def test_categories_of_every_library_are_levels():
    for data in tables_with_levels():
        assert mec.ida(CONFOUNDED, "x", "y", data=data).values == pytest.approx([1])
        graphs = mec.bootstrap(lambda rows: CONFOUNDED, data, resamples=2)
        assert mec.ida(graphs, "x", "y").resampled_range == pytest.approx((1, 1), abs=1e-5)


def test_ordered_levels_keep_their_order():
    pa, pl = pytest.importorskip("pyarrow"), pytest.importorskip("polars")
    x, y, order = ["low", "high"] * 10, [0, 1] * 10, ["low", "high"]
    table = pa.Table.from_pandas(pd.DataFrame({"x": pd.Categorical(x, order, True), "y": y}))
    for data in (
        table.to_pandas(types_mapper=pd.ArrowDtype),
        dict(zip(table.column_names, table.columns)),
        pl.DataFrame({"x": pl.Series(x, dtype=pl.Enum(order)), "y": y}),
    ):
        assert mec.ida([("x", "y")], "x", "y", data=data, estimator="categorical").bounds[1] == 1


def test_other_tables_and_keywords():
    right = pytest.approx(mec.ida(PATTERN, "mud", "delay", data=DATA).bounds)
    for data in DATA.to_dict(), DATA.to_records(index=False):
        graphs = mec.bootstrap(lambda rows: PATTERN, data, resamples=2)
        assert mec.ida(graphs, GraphNode("mud"), GraphNode("delay")).bounds == right
    clusters = [1, "a", (2, 3), 2.5] * 500
    assert mec.ida(PATTERN, "mud", "delay", data=DATA, clusters=clusters).bounds == right
    assert "mean" not in mec.ida(PATTERN, data=DATA, mean=None)
    twice = pytest.importorskip("pyarrow").table([[1, 2], [3, 4]], names=["mud", "mud"])
    with pytest.raises(DataError, match="several columns named 'mud'"):
        mec.ida(PATTERN, "mud", "delay", data=twice)
    dataset = pytest.importorskip("xarray").Dataset.from_dataframe(DATA)
    assert mec.ida(mec.bootstrap(lambda rows: PATTERN, dataset), "mud", "delay").bounds == right


def test_the_forms_in_which_people_hold_edges():
    mixed = mec.Graph(directed=[("a", "b")], undirected=[("b", "c")])
    assert mec.convert(["a --> b", "b --- c"]) == mixed
    assert mec.convert(mec.convert(mixed, "causallearn").get_graph_edges()) == mixed
    assert mec.convert(nx.DiGraph(CHAIN.directed).edges(data=True)) == CHAIN
    parents = {"rain": [], "mud": ["rain"], "delay": ["mud"]}
    with warns("each node's parents"):
        assert mec.convert(parents) == CHAIN
    assert mec.convert(parents, layout="column-to-row") == CHAIN
    table = pd.DataFrame(CHAIN.directed, columns=["from", "to"])
    assert mec.convert(table.to_records(index=False)) == CHAIN
    assert mec.convert(pytest.importorskip("polars").DataFrame(table.to_dict("list"))) == CHAIN


def test_dowhys_models():
    dowhy = pytest.importorskip("dowhy")
    from dowhy import gcm

    graph = nx.DiGraph(CHAIN.directed)
    for model in dowhy.CausalModel(DATA, "mud", "delay", graph), gcm.StructuralCausalModel(graph):
        assert mec.convert(model) == CHAIN


def test_comparing_with_a_class():
    found = mec.compare([("rain", "mud"), ("delay", "mud")], PATTERN)
    assert (found.class_shd, found.shd, found.sid) == (2, None, None)
    assert "need one true DAG" in repr(found)


def test_an_estimator_as_the_learner_is_copied():
    learner = causal_discovery.PC(ci_test="pearsonr", show_progress=False)
    assert mec.convert(mec.bootstrap(learner, DATA, resamples=2)) == PATTERN
    assert not hasattr(learner, "causal_graph_")


def test_a_seed_fixes_a_learner_that_draws_from_the_global_generators():
    data = np.random.default_rng(0).normal(size=(30, 7)).cumsum(axis=1)
    results = []
    for state in 1, 2:
        random.seed(state)
        graphs = mec.bootstrap(lambda rows: boss(rows, verbose=False), data, resamples=6, seed=0)
        results.append(graphs.edge_probabilities())
        assert random.random() == random.Random(state).random()
    assert results[0] == results[1]


@pytest.mark.slow
def test_a_workers_traceback_comes_along():
    def learn_badly(rows):
        raise ValueError("no luck")

    with pytest.raises(LearnerError) as caught:
        mec.bootstrap(learn_badly, DATA, resamples=2, n_jobs=2)
    assert "in learn_badly" in str(caught.value.__cause__.__cause__)


def test_a_bootstraps_advice_on_missing_clusters_works():
    ward = np.where(np.arange(2000) % 100, np.arange(2000) % 7, np.nan)
    with pytest.raises(DataError, match="needs a cluster for every row"):
        mec.bootstrap(lambda rows: PATTERN, DATA, clusters=ward)
