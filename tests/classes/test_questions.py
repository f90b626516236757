"""Questions to the whole class, against a look at every member."""

import pickle
import random
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import oracle
import pandas as pd
import pytest
from pgmpy.structure_score import K2
from reference import DISTANCES, is_separated, needs_kernels, pattern

import mecenum_adapters as mec
from benchmarks import instances
from mecenum_adapters.errors import ArgumentError, GraphError, LimitError


@cache
def classes():
    """All on up to 4 nodes, seeded ones with known arrows, and some after experiments."""
    found = [
        (mec.EquivalenceClass(mec.Graph(range(n), next(iter(members))), to="edges"), members)
        for n in range(1, 5)
        for members in {frozenset(oracle.equivalents(dag)) for dag in oracle.all_dags(n)}
    ]
    for seed in range(150):
        n, directed, undirected = oracle.random_pattern(seed)
        graph, members = (
            mec.Graph(range(n), directed, undirected),
            oracle.extensions(directed, undirected),
        )
        found.append((mec.EquivalenceClass(graph, kind="pdag", to="edges"), members))
        if not seed % 10:
            dag = min(members, key=sorted)
            dags = mec.EquivalenceClass(mec.Graph(range(n), dag), interventions=[[0]], to="edges")
            found.append(
                (dags, {d for d in oracle.equivalents(dag) if all(a in d for a in dag if 0 in a)})
            )
    return found


def families(dag, nodes):
    return [(v, frozenset(u for u, w in dag if w == v)) for v in nodes]


def digraph(dag, nodes):
    return nx.compose(nx.empty_graph(nodes, nx.DiGraph), nx.DiGraph(list(dag)))


def is_valid(dag, x, y, given):
    """The adjustment criterion."""
    causal = nx.descendants(dag, x) & (nx.ancestors(dag, y) | {y})
    back_door = dag.copy()
    back_door.remove_edges_from((x, v) for v in causal)
    forbidden = causal.union(*(nx.descendants(dag, v) for v in causal))
    return forbidden.isdisjoint(given) and is_separated(back_door, {x}, {y}, set(given))


def test_the_best_member_and_each_pair_scored_once():
    rng = random.Random(0)
    for dags, members in classes():
        pairs = sorted({pair for dag in members for pair in families(dag, dags.nodes)}, key=repr)
        for draw in rng.random, lambda: rng.choice([0, 1, 1e300, 1e-300, -1e300]):
            scores, calls = {pair: draw() for pair in pairs}, Counter()
            best = dags.best(lambda *pair, s=scores, c=calls: c.update([pair]) or s[pair])
            totals = {d: sum(Fraction(scores[p]) for p in families(d, dags.nodes)) for d in members}
            assert totals[frozenset(best)] == max(totals.values())
            assert calls == dict.fromkeys(pairs, 1)


@pytest.mark.slow
def test_causes_and_adjustment_sets():
    for k, (dags, members) in enumerate(classes()):
        graphs = [digraph(dag, dags.nodes) for dag in members]
        causes = Counter(arc for graph in graphs for arc in nx.transitive_closure_dag(graph).edges)
        pairs = list(permutations(dags.nodes, 2))
        for x, y in pairs:
            assert dags.cause_probability(x, y) == Fraction(causes[x, y], len(members))
        for x, y in pairs if len(pairs) <= 12 else random.Random(k).sample(pairs, 4):
            found, rest = dags.adjustment_set(x, y), set(dags.nodes) - {x, y}
            sets = (z for size in range(len(rest) + 1) for z in combinations(rest, size))
            valid = (
                z
                for z in (sets if found is None else [found])
                if all(is_valid(g, x, y, z) for g in graphs)
            )
            assert next(valid, None) == found


def test_distances_equal_brute_force():
    gadjid = pytest.importorskip("gadjid")
    for k, (dags, members) in enumerate(classes()[1:]):
        truth = oracle.random_dag(random.Random(k), len(dags.nodes), 0.4)
        found = mec.compare(dags, truth)
        true, *matrices = (
            nx.to_numpy_array(digraph(d, dags.nodes), dtype=np.int8)
            for d in (truth, found.closest, *members)
        )
        sids = [gadjid.sid(true, matrix, "from row to column")[1] for matrix in matrices[1:]]
        closest, *shds = (gadjid.shd(true, matrix)[1] for matrix in matrices)
        for ours, theirs in (found.shd, shds), (found.sid, sids):
            assert ours == (min(theirs), Fraction(sum(theirs), len(theirs)), max(theirs))
        assert closest == min(shds) and frozenset(found.closest) in members
        ours, theirs = (
            {frozenset(e): e for e in arcs} | dict.fromkeys(map(frozenset, lines))
            for arcs, lines in map(oracle.essential, (members, oracle.equivalents(truth)))
        )
        assert found.class_shd == sum(ours.get(e, 0) != theirs.get(e, 0) for e in {*ours, *theirs})


def test_recorded_distances():
    for record in DISTANCES:
        found = pickle.loads(
            pickle.dumps(mec.compare(pattern(record), list(map(tuple, record["truth"]))))
        )
        for name in "shd", "sid":
            lowest, highest = record[name]
            assert getattr(found, name) == (
                lowest,
                Fraction(record[f"{name}_sum"], record["count"]),
                highest,
            )


@needs_kernels
def test_a_class_far_too_large_to_list():
    dags = mec.EquivalenceClass(instances.chordal(300), to="edges")
    truth = dags.sample(1, seed=0)[0]
    found = mec.compare(dags, truth)
    assert (found.shd.lowest, found.sid.lowest, found.class_shd) == (0, 0, 0)
    assert set(found.closest) == set(truth)
    assert found.shd.mean == sum(
        share for arc, share in dags.edge_probabilities().items() if arc not in truth
    )


def test_scores_of_pgmpy_and_infinite_ones():
    flips = np.random.default_rng(0).random((60, 3)) < [0.5, 0.1, 0.3]
    score = K2(pd.DataFrame(flips.cumsum(axis=1).clip(0, 1), columns=list("abc")))
    dags = mec.EquivalenceClass([("a", "b"), ("b", "c"), ("a", "c")], to="pgmpy")
    assert score.score(dags.best(score)) == pytest.approx(max(map(score.score, dags)))
    best = dags.best(lambda v, parents: -np.inf if "a" in parents else np.float32("c" in parents))
    assert set(best.edges) == {("b", "a"), ("c", "a"), ("c", "b")}
    for bad in np.nan, None, "1":
        with pytest.raises(ArgumentError, match="must be a number"):
            dags.best(lambda *_, bad=bad: bad)


def test_a_large_clique_is_refused_before_any_score_unless_knowledge_orders_it():
    for known in None, mec.Knowledge([(0, 1)]):
        with pytest.raises(LimitError, match="max_scores.*largest has 70"):
            mec.EquivalenceClass(instances.clique(70), knowledge=known).best(lambda *_: 1 / 0)
    tiers = mec.Knowledge(tiers=[range(k, k + 5) for k in range(0, 70, 5)])
    best = mec.EquivalenceClass(instances.clique(70), knowledge=tiers).best(
        lambda v, p: -v * len(p)
    )
    assert {(u > v) for u, v in best.directed if u // 5 == v // 5} == {True}


@pytest.mark.parametrize(
    "truth, words",
    [
        ([("a", "B")], "only the graph has 'b'; only the truth has 'B'"),
        (mec.Graph(bidirected=[("a", "b")]), "the edge a <-> b"),
        (mec.Graph(None, [("a", "b"), ("b", "a")]), "directed cycle"),
    ],
)
def test_a_truth_that_does_not_fit(truth, words):
    with pytest.raises(GraphError, match=words):
        mec.compare([("a", "b")], truth)


def test_a_pag_is_not_compared():
    with pytest.raises(GraphError, match="over a class of DAGs, but this graph is a PAG"):
        mec.compare(mec.Graph(nondirected=[("a", "b")]), [("a", "b")])
