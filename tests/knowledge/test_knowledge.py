"""Background knowledge from each library, with that library's meaning."""

import random

import numpy as np
import oracle
import pytest
from causallearn.graph.GraphNode import GraphNode as Node
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from pgmpy.causal_discovery import ExpertKnowledge

import mecenum_adapters as mec
from mecenum_adapters.errors import KnowledgeError, MecWarning, UnknownNodeError

PATH = mec.Graph(undirected=[("X1", "X2"), ("X2", "X10")])


def members(graph, knowledge):
    try:
        return oracle.as_set(mec.enumerate_dags(graph, knowledge=knowledge, to="edges"))
    except KnowledgeError:
        return set()


def test_three_kinds_of_knowledge_filter_like_brute_force():
    outcomes = set()
    for seed in range(150):
        rng = random.Random(seed)
        dag = [(f"v{u}", f"v{v}") for u, v in oracle.random_moral_dag(rng, 6, 0.7)]
        graph = mec.Graph(directed=dag)
        required, forbidden = (
            [arc[:: rng.choice((1, -1))] for arc in rng.sample(dag, rng.randint(0, 2))]
            for _ in range(2)
        )
        tier = {v: rng.randrange(3) for v in rng.sample(graph.nodes, rng.randint(0, 4))}
        tiers = [[v for v in tier if tier[v] == k] for k in range(3)]
        expected = {
            other
            for other in oracle.equivalents(dag)
            if other.issuperset(required)
            and other.isdisjoint(forbidden)
            and not any(tier.get(u, -1) > tier.get(v, 9) for u, v in other)
        }
        background = BackgroundKnowledge()
        for u, v in required:
            background.add_required_by_node(Node(u), Node(v))
        for u, v in forbidden:
            background.add_forbidden_by_node(Node(u), Node(v))
        for v, k in tier.items():
            background.add_node_to_tier(Node(v), k)
        expert = ExpertKnowledge(forbidden, required, tiers)
        for knowledge in mec.Knowledge(required, forbidden, tiers), background, expert:
            assert members(graph, knowledge) == expected
        outcomes.add(bool(expected))
    assert outcomes == {True, False}


@pytest.mark.parametrize("choices", [[0, 1, 1, 1, 2], [0, 1, 2, None, None]])
def test_tiers_leave_exactly_the_shared_arcs(choices):
    outcomes = set()
    for seed in range(300):
        rng = random.Random(seed)
        make = oracle.random_moral_dag if seed % 3 else oracle.random_dag
        dag = make(rng, 6, 0.6)
        tier = [rng.choice(choices) for _ in range(6)]
        known = mec.Knowledge(tiers=[[v for v in range(6) if tier[v] == k] for k in range(3)])
        graph = mec.Graph(range(6), dag)
        tiered = [(u, v) for u in range(6) for v in range(6) if None not in (tier[u], tier[v])]
        backward = {(u, v) for u, v in tiered if tier[u] > tier[v]}
        expected = [d for d in oracle.equivalents(dag) if not backward & d]
        assert members(graph, known) == set(expected)
        if expected:
            shared = mec.EquivalenceClass(graph, knowledge=known).directed_edges
            assert set(shared) == frozenset.intersection(*expected)
        outcomes.add(min(len(expected), 2))
    assert outcomes == {0, 1, 2}


@pytest.mark.parametrize("seed", range(30))
def test_some_tiers_beside_a_rule_equal_their_arrows_on_a_larger_graph(seed):
    rng = random.Random(seed)
    starts = sorted(rng.random() for _ in range(40))
    ends = [start + rng.random() / 2 for start in starts]
    arcs = [(u, v) for v in range(40) for u in range(v) if starts[v] < ends[u]]
    tier = {v: v // 10 for v in rng.sample(range(40), 12)}
    tiers = [[v for v in tier if tier[v] == k] for k in range(4)]
    rule = [rng.choice(arcs)]
    between = [(u, v) for u, v in arcs if tier.get(u, 4) < tier.get(v, -1)]
    graph = mec.Graph(range(40), undirected=arcs)
    tiered, listed = (
        mec.EquivalenceClass(graph, knowledge=known).directed_edges
        for known in (mec.Knowledge(rule, tiers=tiers), mec.Knowledge(rule + between))
    )
    assert set(tiered) == set(listed)


def test_causallearn_patterns_are_anchored_at_the_start_only():
    knowledge = BackgroundKnowledge().add_forbidden_by_pattern("X1", "X2")
    assert members(PATH, knowledge) == {frozenset({("X2", "X1"), ("X2", "X10")})}


def test_causallearn_tier_without_inner_edges():
    knowledge = (
        BackgroundKnowledge().add_node_to_tier(Node("X1"), 1).add_node_to_tier(Node("X2"), 1)
    )
    assert len(members(PATH, knowledge)) == 3
    with pytest.raises(KnowledgeError, match="within tier 1"):
        mec.count_dags(PATH, knowledge=knowledge.forbid_within_tier(1))


@pytest.mark.parametrize(
    "names, when, first, second",
    [
        ({"X1": "X2", "X2": "X1"}, "after", "X1", "X2"),
        ({"X1": "X2", "X2": "b"}, "before", "X2", "b"),
    ],
)
def test_causallearn_tiers_have_one_reading_when_a_name_is_reused(names, when, first, second):
    graph = mec.Graph(undirected=[("X1", "X2")])
    tiers = BackgroundKnowledge().add_node_to_tier(Node("X1"), 0).add_node_to_tier(Node("X2"), 1)
    data = dict(zip(names.values(), np.random.default_rng(0).normal(size=(2, 200)).cumsum(axis=0)))
    with pytest.warns(MecWarning, match=f"names from {when} the renaming"):
        dags = mec.EquivalenceClass(graph, knowledge=tiers, names=names)
        posterior = mec.posterior(graph, data, knowledge=tiers, names=names, seed=0)
    assert dags.directed_edges == posterior.best.directed_edges == ((first, second),)
    assert posterior.tiers == {first: 0, second: 1}


def test_required_edge_that_the_graph_lacks():
    with pytest.raises(KnowledgeError, match="required X1 -> X10: the graph has no edge"):
        mec.count_dags(PATH, knowledge=mec.Knowledge([("X1", "X10")]))
    lenient = BackgroundKnowledge().add_required_by_node(Node("X1"), Node("X10"))
    with pytest.warns(MecWarning, match="no effect"):
        assert mec.count_dags(PATH, knowledge=lenient) == 3


def test_pgmpy_search_space():
    space = [("X2", "X1"), ("X2", "X10"), ("X10", "X2")]
    assert len(members(PATH, ExpertKnowledge(search_space=space))) == 2


def test_errors_name_the_rules():
    clash = mec.Knowledge([("X1", "X2"), ("X10", "X2")])
    with pytest.raises(KnowledgeError, match="required X10 -> X2.*required X1 -> X2 force"):
        mec.count_dags(PATH, knowledge=clash)
    with pytest.raises(UnknownNodeError, match="forbidden x2 -> X1.*Did you mean 'X2'"):
        mec.count_dags(PATH, knowledge=mec.Knowledge(forbidden=[("x2", "X1")]))
    with pytest.raises(ValueError, match="two tiers"):
        mec.Knowledge(tiers=[["a"], ["a"]])
    with pytest.raises(TypeError, match="must be a mec.Knowledge"):
        mec.count_dags(PATH, knowledge=[("X1", "X2")])
