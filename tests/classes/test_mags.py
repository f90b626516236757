"""Classes of MAGs against an m-separation oracle."""

import operator
import pickle
import random
import warnings
from fractions import Fraction
from itertools import combinations, islice, pairwise, product

import mag_oracle as oracle
import networkx as nx
import numpy as np
import pytest
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.search.ConstraintBased.FCI import fci
from pgmpy.base import DAG, MAG
from reference import as_edges, needs_kernels

import mecenum_adapters as mec
from benchmarks import hidden
from mecenum_adapters.core.latent import members as members_module
from mecenum_adapters.errors import KnowledgeError, LimitError
from mecenum_adapters.graph import from_marks


def listed(n, edges, **options):
    """The members, once the walk, the count, the indices and the shared marks agree on them."""
    mags = mec.MagClass(from_marks(range(n), edges), **options)
    members, indexed = list(map(as_edges, mec.enumerate_mags(mags))), list(mags)
    assert len(members) == len(set(members)) == mags.size
    assert set(map(as_edges, indexed)) == set(members)
    assert all(
        mags.index(indexed[k]) == k and mags[k] == indexed[k] for k in range(0, mags.size, 7)
    )
    assert as_edges(mags.pag) == oracle.shared_marks(members)
    assert all(len(a - b) <= 3 for a, b in pairwise(members))
    return set(members)


def check_knowledge(n, members):
    rng = random.Random(len(members))
    member = rng.choice(sorted(members, key=sorted))
    rules, obeys = oracle.random_knowledge(rng, n, member)
    kept = set(filter(obeys, members))
    assert listed(n, member, knowledge=mec.Knowledge(**rules)) == kept
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        mags = mec.MagClass(from_marks(range(n), oracle.shared_marks(kept)), kind="pag")
    assert bool(said) == (kept != members)
    assert set(map(as_edges, mags)) == kept and list(pickle.loads(pickle.dumps(mags))) == list(mags)
    assert {m for m in members if from_marks(range(n), m) in mags} == kept
    arcs = [arc for mag in mags for arc in mag.directed]
    assert mags.edge_probabilities() == {arc: Fraction(arcs.count(arc), len(kept)) for arc in arcs}


@pytest.mark.parametrize("n, mags, count", [(3, 56, 11), (4, 2492, 248)])
@pytest.mark.slow
def test_all_small_classes(n, mags, count):
    others, groups = oracle.classes(n)
    assert (sum(map(len, groups)), len(groups)) == (mags, count)
    for members in groups:
        assert listed(n, oracle.shared_marks(members), kind="pag") == members
        for member in members:
            assert set(map(as_edges, mec.enumerate_mags(from_marks(range(n), member)))) == members
        check_knowledge(n, members)
    for graph in others:
        with pytest.raises(mec.NotExtendableError, match="not ancestral|not maximal"):
            listed(n, graph)


@pytest.mark.slow
def test_random_classes():
    discriminated = 0
    for seed in range(40):
        n, graph = oracle.random_mag(seed)
        model = oracle.model(n, graph)
        alike = {g: oracle.model(n, g) for g in oracle.lookalikes(n, graph)}
        members = {g for g in alike if alike[g] == model}
        discriminated += len(set(alike.values()) - {None}) > 1
        assert listed(n, graph) == members == listed(n, oracle.shared_marks(members), kind="pag")
        check_knowledge(n, members)
    assert discriminated >= 15


@pytest.mark.filterwarnings("ignore::mecenum_adapters.MecWarning")
def test_a_marked_graph_is_refused_or_gives_the_members_of_one_class_that_have_its_marks():
    groups, rng, accepted = oracle.classes(4)[1], random.Random(0), 0
    for _ in range(2000):
        edges = sorted(oracle.shared_marks(rng.choice(groups)))
        for k in rng.sample(range(len(edges)), min(len(edges), rng.randint(1, 3))):
            edges[k] = (*edges[k][:2], rng.choice(["oo", "o>", ">o", "-o", *oracle.MARKS]))
        graph = from_marks(range(4), edges, "pag")
        if mec.diagnose(graph).problems:
            with pytest.raises(mec.NotExtendableError):
                mec.enumerate_mags(graph)
            continue
        accepted += 1
        members = set(map(as_edges, mec.enumerate_mags(graph)))
        (whole,) = (group for group in groups if members <= group)
        assert oracle.unshielded_colliders(edges) == oracle.unshielded_colliders(min(members))
        assert members == {
            mag
            for mag in whole
            if all(a in ("o", b) for e, f in zip(edges, sorted(mag)) for a, b in zip(e[2], f[2]))
        }
    assert 300 < accepted < 1700


@pytest.mark.filterwarnings("ignore::mecenum_adapters.MecWarning")
def test_larger_marked_graphs_are_refused_with_a_cause_or_keep_their_colliders():
    accepted = 0
    for seed in range(4000):
        rng = random.Random(seed)
        pairs = [pair for pair in combinations(range(7), 2) if rng.random() < 0.33]
        edges = [(*pair, rng.choice(["oo", "oo", "o>", ">o", *oracle.MARKS])) for pair in pairs]
        graph = from_marks(range(7), edges, "pag")
        if mec.diagnose(graph).problems:
            continue
        accepted += 1
        for mag in map(as_edges, mec.enumerate_mags(graph, max_mags=5)):
            assert oracle.unshielded_colliders(mag) == oracle.unshielded_colliders(edges)
            assert oracle.is_ancestral(7, mag)
            assert all(
                a in ("o", b) for e, f in zip(edges, sorted(mag)) for a, b in zip(e[2], f[2])
            )
    assert 300 < accepted < 3000


def test_marks_taken_as_knowledge_are_named():
    graph = mec.Graph(partially_directed=[("a", "b")])
    with pytest.warns(mec.MecWarning, match="as knowledge: the head at b on a o-> b"):
        assert mec.MagClass(graph).size == 2
    assert "head at b on a o-> b" in repr(mec.diagnose(graph))
    undecided = mec.Graph(None, [("a", "c")], partially_directed=map(tuple, ["da", "ba", "bc"]))
    with pytest.warns(mec.MecWarning, match="as tails: the circle at b on b o-> c"):
        assert ("b", "c") in mec.MagClass(undecided).pag.directed
    with pytest.raises(KnowledgeError, match="rule required c -> a"):
        mec.MagClass([("a", "c"), ("b", "c")], knowledge=mec.Knowledge([("c", "a")]))


def test_hidden_nodes_leave_the_dags_separations_and_ancestors():
    for seed in range(120):
        rng, n = random.Random(seed), 5
        label = rng.sample(range(n), n)
        arcs = [(label[u], label[v]) for u, v in combinations(range(n), 2) if rng.random() < 0.25]
        arcs += [
            (u, v) for u in range(n, 8) for v in rng.sample(label[2:] + label[: 2 * (u < 7)], 2)
        ]
        arcs += [(label[0], 7)] * (seed % 2)
        dag = frozenset((u, v, "->") if u < v else (v, u, ">-") for u, v in arcs)
        mag = as_edges(next(mec.enumerate_mags(mec.Graph(range(8), arcs), hidden=range(n, 8))))
        seen = {(a, b, z) for a, b, z in oracle.separations(8, dag) if max(a, b, *z) < n}
        assert oracle.model(n, mag) == seen
        assert oracle.ancestors(n, mag) == [a & set(range(n)) for a in oracle.ancestors(8, dag)[:n]]


def test_a_large_class_is_a_sequence():
    mags = mec.MagClass([(3 * k + i, 3 * k + 2) for k in range(60) for i in (0, 1)])
    assert mags.size == 4**60 and mags.index(mags[10**30]) == 10**30
    assert list(mags[10**30 :][:3]) == [mags[10**30 + k] for k in range(3)]
    assert mags.sample(5, seed=0) == mags.sample(5, seed=0) and mags.sample(1)[0] in mags
    assert mags[:8].map_reduce(lambda mag: len(mag.bidirected), operator.add, 2) == 12
    assert [mags.circles[k] for k in np.flatnonzero(next(mags[1:].batches())[0])] == [(2, 0)]
    assert "1.33e+36 MAGs" in repr(mags) and "120 undecided" in mags._repr_html_()


@needs_kernels
def test_the_work_limit():
    assert mec.MagClass(list(combinations(range(6), 2))).size == 130_023
    assert mec.MagClass([(k, k + 1) for k in range(2999)]).size == 5999
    with pytest.raises(LimitError, match="work_limit=1,000"):
        mec.MagClass(list(combinations(range(9), 2)), work_limit=1000).sample(1)


def test_a_walk_that_disagrees_with_the_count_raises(monkeypatch):
    monkeypatch.setattr(members_module, "clauses_of", lambda *_: [])
    with pytest.raises(mec.MecError, match="walk gave 3 MAGs, but the clauses give 4"):
        list(mec.enumerate_mags([("a", "b")]))


WALKED_IN_PART = mec.Graph(
    range(10),
    [(0, 4), (0, 8), (1, 2), (1, 3), (1, 4), (2, 3), (5, 3), (5, 6), (6, 2), (6, 3), (7, 4)]
    + [(8, 4), (8, 7), (9, 3), (9, 4), (9, 7)],
    bidirected=[(0, 1), (0, 3), (2, 4), (3, 7), (3, 8), (4, 5), (4, 6), (5, 9)],
)


def test_members_that_no_chain_of_mark_changes_reaches():
    mags = mec.MagClass(WALKED_IN_PART)
    members = list(mec.enumerate_mags(WALKED_IN_PART))
    assert len(members) == 4603 and set(members) == set(mags)
    assert list(mec.enumerate_mags(WALKED_IN_PART, max_mags=4570)) == members[:4570]
    known = mec.Knowledge(forbidden=[(0, 3), (5, 4)])
    narrowed = list(mec.enumerate_mags(mags.pag, knowledge=known))
    assert len(narrowed) == 18
    assert set(narrowed) == {m for m in members if not {(0, 3), (5, 4)} & set(m.directed)}


def test_a_star_of_circles_is_counted():
    assert mec.MagClass(mec.Graph(nondirected=[(0, k + 1) for k in range(1000)])).size == 2001


def test_containers():
    noise = np.random.default_rng(0).normal(size=(3000, 3))
    result = fci(noise.cumsum(axis=1), show_progress=False)
    mags = list(mec.enumerate_mags(result))
    assert len(mags) == 5 and all(type(mag) is GeneralGraph for mag in mags)
    expected = set(map(mec.convert, mags))
    for mag, to in product(mags, ["pgmpy", "causallearn"]):
        assert {mec.convert(m) for m in mec.enumerate_mags(mec.convert(mag, to))} == expected
    dag = DAG([("a", "b")], exposures={"a"})
    assert [(type(m), m.exposures) for m in mec.enumerate_mags(dag)] == [(MAG, {"a"})] * 3
    assert type(next(mec.enumerate_mags(nx.DiGraph(dag)))) is mec.Graph
    with pytest.raises(ValueError, match="cannot hold bidirected"):
        mec.enumerate_mags(dag, to="networkx")


def test_huge_class_is_lazy():
    complete = list(combinations(range(15), 2))
    assert len(set(islice(mec.enumerate_mags(complete), 1500))) == 1500
    assert len(list(mec.enumerate_mags(complete, max_mags=2))) == 2


@pytest.mark.parametrize(
    "edges, words",
    [
        ("a->b b->c a>>c", "not ancestral: a <-> c.*a -> b -> c"),
        ("a->b b->a", "not ancestral: a -> b -> a"),
        ("a>>b b>>c c>>d b->d c->a", "not maximal: a and d.*a <-> b <-> c <-> d"),
        ("a--b", "a -- b means selection bias"),
        ("aoob bo-c", "b o-- c means selection bias"),
        ("aoob booc cood dooa", "a o-o b o-o c o-o d o-o a form a chordless cycle"),
        ("ao>b booc do>c", "head at c on d o-> c follows from none"),
        ("ao>b co>b boox xooy do>y eo>y", "force the collider|contradicts"),
    ],
)
def test_errors_name_the_nodes(edges, words):
    graph = from_marks(None, [(edge[0], edge[3], edge[1:3]) for edge in edges.split()])
    with pytest.raises(mec.NotExtendableError, match=words):
        mec.enumerate_mags(graph)


@pytest.mark.slow
def test_the_shared_marks_of_larger_classes_are_accepted_as_a_pag():
    checked = 0
    for seed in range(1500):
        rng = random.Random(seed)
        pairs = [pair for pair in combinations(range(8), 2) if rng.random() < 0.45]
        graph = from_marks(range(8), [(*pair, rng.choice(["->"] * 4 + [">>"])) for pair in pairs])
        try:
            members = set(map(as_edges, mec.enumerate_mags(graph, max_mags=150)))
        except mec.NotExtendableError:
            continue
        if len(members) < 150:
            checked += 1
            assert listed(8, oracle.shared_marks(members), kind="pag") == members
    assert checked > 200


def test_stepping_through_mags_equals_indexing():
    classes = [hidden.confounded(n, seed)[1] for n in (8, 12, 30) for seed in range(4)]
    classes.append(mec.MagClass(mec.Graph(nondirected=combinations(range(4), 2))))
    for mags in classes:
        for start in 0, mags.size // 3:
            part = mags[start : start + 400]
            assert list(part) == [part[k] for k in range(part.size)]
