"""diagnose and repair, against brute force and on real PC runs."""

import random
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import oracle
import pytest
from causallearn.search.ConstraintBased.PC import pc
from reference import NOT_EXTENDABLE, needs_kernels, pattern

import mecenum_adapters as mec
from benchmarks import instances
from mecenum_adapters.core.repair import exact, marking, nearest
from mecenum_adapters.errors import KnowledgeError


def marks_of(directed, undirected):
    return frozenset([*directed, *map(frozenset, undirected)])


def candidates(n, edges, required=()):
    """Every class on the skeleton that has the required arcs: its marks, and a member."""
    classes, skeleton = {}, set(map(frozenset, edges))
    for place in permutations(range(n)):
        dag = frozenset((u, v) if place[u] < place[v] else (v, u) for u, v in edges)
        if dag.issuperset(required):
            classes.setdefault(frozenset(oracle.v_structures(dag, skeleton)), set()).add(dag)
    return {marks_of(*oracle.essential(dags)): min(dags) for dags in classes.values()}


def broken_cases(count):
    for seed in range(count):
        n, directed, undirected = oracle.random_marks(seed, (4, 6))
        edges, rng = directed + undirected, random.Random(seed)
        bidirected = rng.sample(edges, min(len(edges), rng.choice([0, 0, 1, 3])))
        required = [tuple(sorted(e)) for e in rng.sample(edges, min(len(edges), seed % 3))]
        directed, undirected = (
            [e for e in es if e not in bidirected] for es in (directed, undirected)
        )
        if bidirected or not any(
            d.issuperset(required) for d in oracle.extensions(directed, undirected)
        ):
            options = candidates(n, edges, required)
            given = marks_of(directed, undirected)
            least = min(len(option - given) for option in options)
            best = {option: dag for option, dag in options.items() if len(option - given) == least}
            graph = mec.Graph(range(n), directed, undirected, bidirected)
            yield graph, mec.Knowledge(required), least, best


@pytest.mark.parametrize("proof", [True, pytest.param(False, marks=needs_kernels)])
def test_fewest_changes_equal_brute_force(proof, monkeypatch):
    if not proof:
        monkeypatch.setattr(exact, "_REGION_WORK", 0)
    for graph, knowledge, least, best in broken_cases(400 if proof else 60):
        result = mec.repair(graph, knowledge=knowledge)
        assert marks_of(result.graph.directed, result.graph.undirected) in best
        assert len(result.changes) == least and (result.exact or not proof)


def deviance(dag, data):
    total = 0
    for v in range(data.shape[1]):
        design = np.column_stack([np.ones(len(data)), data[:, [u for u, w in dag if w == v]]])
        total += len(data) * np.log(np.linalg.lstsq(design, data[:, v], rcond=None)[1][0])
    return total


@pytest.mark.parametrize("proof", [True, pytest.param(False, marks=needs_kernels)])
def test_bic_breaks_ties(proof, monkeypatch):
    if not proof:
        monkeypatch.setattr(exact, "_REGION_WORK", 0)
    ties = 0
    for graph, knowledge, _, best in broken_cases(120 if proof else 30):
        data = instances.linear_data(len(graph.nodes), 3, 100, ties)[1]
        result = mec.repair(graph, knowledge=knowledge, data=data).graph
        chosen = deviance(best[marks_of(result.directed, result.undirected)], data)
        assert chosen == pytest.approx(min(deviance(dag, data) for dag in best.values()))
        ties += len(best) > 1
    assert ties > 5


def test_recorded_graphs():
    for record in NOT_EXTENDABLE:
        graph = pattern(record)
        assert mec.diagnose(graph).kind == "invalid" and mec.diagnose(graph).problems
        with pytest.raises(mec.NotExtendableError, match=r"mec\.repair"):
            mec.count_dags(graph)
        result = mec.repair(graph)
        assert len(result.changes) <= record["fewest_changes_known"] and result.exact
        assert mec.diagnose(result.graph).kind == "cpdag"


@pytest.mark.parametrize("priority", [2, 1])
def test_real_pc_runs_reach_effects(priority):
    repaired = 0
    for seed in range(20):
        data = instances.linear_data(10, 4, 200, seed)[1]
        found = pc(data, uc_priority=priority, show_progress=False)
        result = mec.repair(found, data=data)
        assert type(result.graph) is type(found.G)
        assert ((result.graph.graph != 0) == (found.G.graph != 0)).all()
        assert sum(mec.ida(result.graph, "X1", "X2", data=data).counts) == mec.count_dags(result)
        repaired += bool(result.changes)
    assert repaired


@needs_kernels
@pytest.mark.parametrize("damage", [8, 200])
@pytest.mark.slow
def test_large_graph(damage):
    graph = instances.damaged(instances.cpdag(instances.uniform_dag(1000, 1.5)), damage, seed=1)
    result = mec.repair(graph)
    assert 0 < len(result.changes) <= damage and (result.exact or damage > 8)
    assert mec.diagnose(result.graph).kind == "cpdag"


@pytest.mark.parametrize("effort", [0, 2000])
def test_running_out_of_effort_still_gives_a_class(effort, monkeypatch):
    monkeypatch.setattr(marking, "_EFFORT", effort)
    monkeypatch.setattr(nearest, "_EFFORT", effort)
    unproven = 0
    for graph, knowledge, least, _ in broken_cases(100):
        result = mec.repair(graph, knowledge=knowledge)
        edges = [*graph.directed, *graph.undirected, *graph.bidirected]
        options = candidates(len(graph.nodes), edges, knowledge.required)
        assert marks_of(result.graph.directed, result.graph.undirected) in options
        assert len(result.changes) == least or not result.exact
        unproven += not result.exact
    assert unproven


def test_a_hole_around_a_hub():
    (problem,) = mec.diagnose(nx.wheel_graph(3000)).problems
    assert (problem.kind, set(problem.nodes)) == ("chordless cycle", set(range(1, 3000)))


def test_result_does_not_depend_on_the_order_of_edges():
    for graph, *_ in broken_cases(40):
        turned = [edge[::-1] for edge in graph.undirected[::-1]]
        other = mec.Graph(graph.nodes[::-1], graph.directed[::-1], turned, graph.bidirected[::-1])
        assert mec.repair(graph).changes == mec.repair(other).changes


def test_an_extendable_graph_comes_back_unchanged():
    for graph in mec.Graph(None, [(0, 1)], [(1, 2)]), nx.DiGraph([(0, 1), (1, 2)]):
        result = mec.repair(graph)
        assert not result.changes and result.exact and type(result.graph) is type(graph)
        assert mec.convert(result.graph) == mec.convert(graph)


def test_contradictory_knowledge():
    knowledge = mec.Knowledge(required=[(0, 1), (1, 2)], forbidden=[(0, 2)])
    with pytest.raises(KnowledgeError, match="required 0 -> 1; required 1 -> 2; forbidden 0 -> 2"):
        mec.repair(instances.clique(3), knowledge=knowledge)


def test_kinds_equal_brute_force():
    for directed, undirected in oracle.all_pdags(4):
        members = oracle.extensions(directed, undirected)
        if not members:
            expected = "invalid"
        elif len(oracle.essential(members)[0]) > len(directed):
            expected = "pdag"
        else:
            expected = "cpdag" if members == oracle.equivalents(min(members)) else "mpdag"
        found = mec.diagnose(mec.Graph(range(4), directed, undirected, holds="pattern"))
        assert (found.kind, bool(found.problems)) == (expected, not members)


def test_each_problem_is_an_obstacle_on_its_own_nodes():
    for seed in range(400):
        n, directed, undirected = oracle.random_marks(seed)
        for problem in mec.diagnose(mec.Graph(range(n), directed, undirected)).problems:
            inside = (
                [e for e in es if set(e) <= set(problem.nodes)] for es in (directed, undirected)
            )
            assert not oracle.extensions(*inside)


def test_every_separate_obstacle_is_listed():
    graph = mec.Graph(
        directed=map(tuple, ["ab", "bc", "ca", "pq", "sr"]),
        undirected=map(tuple, ["qr", "hi", "ij", "jk", "kh"]),
        bidirected=[("x", "y")],
    )
    assert {p.kind: "".join(sorted(p.nodes)) for p in mec.diagnose(graph).problems} == {
        "bidirected edge": "xy",
        "directed cycle": "abc",
        "chordless cycle": "hijk",
        "forced v-structure": "pqrs",
    }


@pytest.mark.parametrize(
    "graph, kind",
    [
        (list(combinations(range(3), 2)), "dag"),
        (mec.Graph(None, [(0, 1)], [], [(1, 2)]), "mag"),
        (mec.Graph(None, [(0, 1)], [], [(1, 2)], holds="pattern"), "invalid"),
        (mec.Graph(None, [(0, 1), (1, 2)], [], [(0, 2)]), "invalid"),
        (mec.Graph(nondirected=[(0, 1)]), "pag"),
        (nx.DiGraph([(0, 0)]), "invalid"),
        (np.ones((2, 3)), "invalid"),
    ],
)
def test_other_kinds(graph, kind):
    found = mec.diagnose(graph)
    assert (found.kind, bool(found.problems)) == (kind, kind == "invalid")
