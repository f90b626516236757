"""enumerate_mags against an m-separation oracle."""

import random
from functools import cache
from itertools import combinations, islice, pairwise, product

import mag_oracle as oracle
import networkx as nx
import numpy as np
import pytest
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.search.ConstraintBased.FCI import fci
from pgmpy.base import DAG, MAG

import mecenum_adapters as mec
from mecenum_adapters.graph import from_marks, marked_edges


def as_edges(graph):
    return frozenset(
        (u, v, m) if u < v else (v, u, m[::-1]) for u, v, m in marked_edges(mec.convert(graph))
    )


def listed(n, edges, **options):
    members = [as_edges(mag) for mag in mec.enumerate_mags(from_marks(range(n), edges), **options)]
    assert len(members) == len(set(members))
    assert all(len(a - b) <= 3 for a, b in pairwise(members))
    return set(members)


@cache
def classes(n):
    found = {}
    for graph in oracle.all_graphs(n):
        found.setdefault(oracle.model(n, graph), set()).add(graph)
    return found.pop(None), list(found.values())


@pytest.mark.parametrize("n, mags, count", [(3, 56, 11), (4, 2492, 248)])
def test_all_small_classes(n, mags, count):
    others, groups = classes(n)
    assert (sum(map(len, groups)), len(groups)) == (mags, count)
    for members in groups:
        assert listed(n, oracle.shared_marks(members), kind="pag") == members
        assert all(listed(n, member) == members for member in members)
    for graph in others:
        with pytest.raises(mec.NotExtendableError, match="not ancestral|not maximal"):
            listed(n, graph)


def random_mag(seed):
    """Every other one grows around a discriminating path."""
    rng = random.Random(seed)
    n, length = rng.randint(5, 7), rng.choice([3, 4])
    while True:
        edges = {}
        if seed % 2:
            edges = {(v, v + 1): ">>" for v in range(length - 1)}
            edges |= {(v, length): "->" for v in range(1, length - 1)}
            edges[length - 1, length] = rng.choice(["->", ">>"])
        free = [p for p in combinations(range(n), 2) if not seed % 2 or p[1] > length]
        for pair in rng.sample(free, min(len(free), rng.randint(n - 2, 9))):
            if len(edges) < 9:
                edges[pair] = rng.choice(oracle.MARKS)
        graph = frozenset((*pair, marks) for pair, marks in edges.items())
        if oracle.model(n, graph) is not None:
            return n, graph


def test_random_classes():
    discriminated = 0
    for seed in range(40):
        n, graph = random_mag(seed)
        model = oracle.model(n, graph)
        alike = {g: oracle.model(n, g) for g in oracle.lookalikes(n, graph)}
        members = {g for g in alike if alike[g] == model}
        discriminated += len(set(alike.values()) - {None}) > 1
        assert listed(n, graph) == members == listed(n, oracle.shared_marks(members), kind="pag")
    assert discriminated >= 15


def test_a_marked_graph_is_refused_or_gives_a_whole_class_that_keeps_its_marks():
    groups, rng, accepted = classes(4)[1], random.Random(0), 0
    for _ in range(3000):
        edges = sorted(oracle.shared_marks(rng.choice(groups)))
        for k in rng.sample(range(len(edges)), min(len(edges), rng.randint(1, 2))):
            edges[k] = (*edges[k][:2], rng.choice(["oo", "o>", ">o", *oracle.MARKS]))
        try:
            members = listed(4, edges, kind="pag")
        except mec.NotExtendableError:
            continue
        accepted += 1
        assert members in groups
        for (*_, given), (*_, shared) in zip(edges, sorted(oracle.shared_marks(members))):
            assert all(mark in ("o", other) for mark, other in zip(given, shared))
    assert 300 < accepted < 2700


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
        ("ao>b", "mark at b on a o-> b follows from none"),
        ("ao>b booc do>c", r"force the collider b \*-> c <-\* d|force the collider a"),
        ("do>a bo>a a->c bo>c", "mark at b on .* is a circle"),
    ],
)
def test_errors_name_the_nodes(edges, words):
    graph = from_marks(None, [(edge[0], edge[3], edge[1:3]) for edge in edges.split()])
    with pytest.raises(mec.NotExtendableError, match=words):
        mec.enumerate_mags(graph)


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
