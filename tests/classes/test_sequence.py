"""Random access, slices, membership and sampling."""

import os
import pickle
import random
import subprocess
import sys
from collections import Counter
from itertools import islice
from math import factorial

import numpy as np
import oracle
import pytest
from reference import ROOT
from scipy.stats import chisquare

import mecenum_adapters as mec
from benchmarks import instances


def random_class(seed, sizes):
    n, directed, undirected = oracle.random_pattern(seed, sizes)
    return mec.EquivalenceClass(mec.Graph(range(n), directed, undirected), kind="pdag", to="edges")


def test_indexing_follows_iteration():
    for seed in range(120):
        dags = random_class(seed, (5, 18))
        members = list(islice(dags, 3000))
        for i in random.Random(seed).choices(range(len(members)), k=8):
            assert dags[i] == members[i]
            assert dags.index(members[i]) == i
            assert list(dags[i : i + 30])[: len(members) - i] == members[i : i + 30]


def test_slices_act_like_those_of_a_list():
    dags = mec.EquivalenceClass(instances.chordal(9, 1.5), to="edges")
    members, rng = list(dags), random.Random(0)
    bounds = [None, 0, 1, 7, 30, -1, -9, 10**30]
    for _ in range(200):
        first, second = (
            slice(rng.choice(bounds), rng.choice(bounds), rng.choice([None, 1, 3, -1, -2]))
            for _ in range(2)
        )
        part, expected = dags[first][second], members[first][second]
        assert list(part) == expected
        assert (part.size, len(part), bool(part)) == (len(expected), len(expected), bool(expected))
        assert (members[7] in part) == (members[7] in expected)
        if expected:
            assert part[-1] == expected[-1]
            assert part.index(expected[-1]) == len(expected) - 1
    assert list(reversed(dags)) == members[::-1]
    with pytest.raises(IndexError, match="out of range"):
        dags[len(members)]


@pytest.mark.parametrize("known", [[], [(0, 1), (5, 2)]])
def test_huge_class(known):
    graph = mec.Graph(undirected=[*instances.clique(50).undirected, (49, 50), (50, 51), (48, 50)])
    dags = mec.EquivalenceClass(graph, knowledge=mec.Knowledge(known), to="edges")
    assert dags.size > 10**60 and dags
    for i in (0, 1, dags.size - 3, random.Random(0).randrange(dags.size)):
        assert [dags.index(dag) for dag in dags[i : i + 3]] == [i, i + 1, i + 2]
    with pytest.raises(OverflowError, match=r"\.size"):
        list(dags)


def test_index_on_a_large_chordal_graph():
    dags = mec.EquivalenceClass(instances.chordal(300, 6))
    assert dags.size > 10**25
    i = random.Random(0).randrange(dags.size)
    assert dags.index(dags[i]) == i


def test_membership():
    for seed in range(40):
        n, directed, undirected = oracle.random_pattern(seed, (4, 6))
        dags, rng = random_class(seed, (4, 6)), random.Random(seed)
        expected = oracle.extensions(directed, undirected)
        for _ in range(20):
            arcs = [arc[:: rng.choice([1] * 9 + [-1])] for arc in directed]
            arcs += [edge[:: rng.choice((1, -1))] for edge in undirected]
            assert (arcs in dags) == (frozenset(arcs) in expected)
    dags = mec.EquivalenceClass(instances.path(3))
    for other in (None, "text", [(0, 1)], [(0, 1), (0, 2)], [(0, 0)], instances.path(3)):
        assert other not in dags
    with pytest.raises(ValueError, match="not a member"):
        dags.index([(0, 1), (2, 1)])


@pytest.mark.parametrize("size", [None, 1, 7, 10**12])
def test_batches(size):
    dags = mec.EquivalenceClass(instances.chordal(9, 2), to="edges")
    batches = list(dags.batches(size))
    assert all(batch.dtype == bool for batch in batches)
    assert size is None or {len(batch) for batch in batches[:-1]} <= {size}
    oriented = [
        [edge if bit else edge[::-1] for edge, bit in zip(dags.undirected_edges, row)]
        for row in np.concatenate(batches)
    ]
    assert oriented == list(dags)


def test_more_than_memory_holds_is_refused():
    dags = mec.EquivalenceClass(instances.clique(30))
    for call in dags.batches, dags.sample:
        with pytest.raises(mec.MecError, match="past the limit"):
            call(10**12)


def test_large_trees_are_rerooted_rightly():
    for seed in range(10):
        rng = random.Random(seed)
        tree = oracle.random_moral_dag(rng, 12, 0)
        hung = tree + [(12, v) for v in range(12)] * (seed % 2)  # below a common neighbour
        members = mec.enumerate_dags(hung)
        assert oracle.as_set(members) == oracle.as_set(mec.enumerate_dags(hung, method="meek"))


def test_a_class_of_one():
    dags = mec.EquivalenceClass([(0, 1), (2, 1)])
    assert [batch.shape for batch in dags.batches()] == [(1, 0)]
    assert dags.sample(2) == [dags[-1]] * 2 == [[(0, 1), (2, 1)]] * 2
    assert list(mec.enumerate_dags(mec.Graph())) == [mec.Graph()]


@pytest.mark.parametrize("known", [0, 2])
def test_sampling_is_uniform(known):
    graph = instances.chordal(10, 1.8, seed=2)
    knowledge = mec.Knowledge(mec.sample_dags(graph, 1, seed=0, to="edges")[0][3 : 3 + known])
    dags = mec.EquivalenceClass(graph, knowledge=knowledge, to="edges")
    seen = Counter(map(frozenset, dags.sample(30 * dags.size, seed=1)))
    assert dags.size > 20 and set(seen) == oracle.as_set(dags)
    assert chisquare(list(seen.values())).pvalue > 0.01


def test_seeds():
    graph = instances.clique(25)
    assert mec.sample_dags(graph, 2, seed=1) == mec.sample_dags(graph, 2, seed=1)
    assert mec.sample_dags(graph, 2, seed=1) != mec.sample_dags(graph, 2, seed=2)
    for bits in np.random.PCG64(0), np.random.MT19937(0):
        dags = mec.EquivalenceClass(graph)
        places = [dags.index(dag) for dag in dags.sample(40, np.random.Generator(bits))]
        assert 0.3 < sum(places) / 40 / factorial(25) < 0.7


def test_pickling_keeps_the_order():
    dags = random_class(4, (9, 9))
    assert list(pickle.loads(pickle.dumps(dags))) == list(dags)
    assert list(pickle.loads(pickle.dumps(dags[3:9]))) == list(dags)[3:9]


def test_order_does_not_depend_on_hashing():
    program = (
        "import mecenum_adapters as m; e = set(zip('abcdefghi', 'bcdefghij')) | {('a', 'c')};"
        "print(list(m.enumerate_dags(m.Graph(set('abcdefghij'), undirected=e), to='edges')))"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed}, cwd=ROOT
        )
        for seed in "123"
    }
    assert len(outputs) == 1


def test_repr():
    assert repr(mec.EquivalenceClass([("a", "b")])) == (
        "<EquivalenceClass of 2 DAGs on 2 nodes: 0 directed edges, 1 undirected (a -- b)>"
    )
