"""Counts, shares and interventions against brute force and published figures."""

import random
import signal
from collections import Counter
from fractions import Fraction
from itertools import combinations
from math import comb, factorial

import oracle
import pytest
from reference import NETWORKS, needs_kernels, needs_shared

import mecenum_adapters as mec
from benchmarks import instances
from mecenum_adapters.errors import LimitError


def check_against(members, dags):
    assert dags.size == len(members)
    arcs = Counter(arc for dag in members for arc in dag)
    assert dags.edge_probabilities() == {a: Fraction(k, len(members)) for a, k in arcs.items()}
    ranking = dags.rank_interventions()
    assert list(ranking.values()) == sorted(ranking.values())
    for x in dags.nodes:
        sizes = Counter(frozenset(u for u, v in dag if v == x) for dag in members).values()
        assert ranking[x] == (max(sizes), Fraction(sum(k * k for k in sizes), len(members)))


def test_equals_brute_force():
    for seed in range(250):
        n, directed, undirected = oracle.random_pattern(seed)
        dags = mec.EquivalenceClass(mec.Graph(range(n), directed, undirected), kind="pdag")
        check_against(oracle.extensions(directed, undirected), dags)


@needs_kernels
@pytest.mark.slow
def test_equals_the_listing_on_larger_graphs():
    for seed in range(200):
        n, directed, undirected = oracle.random_pattern(3 * seed + 1, (9, 15))
        dags = mec.EquivalenceClass(mec.Graph(range(n), directed, undirected), kind="pdag")
        members = list(mec.enumerate_dags(dags, method="meek", to="edges", max_dags=2000))
        if len(members) < 2000:
            check_against(members, dags)


def test_tangled_knowledge_in_a_clique():
    for seed in range(15):
        known = oracle.random_dag(random.Random(seed), 7, 0.35)
        rest = [e for e in combinations(range(7), 2) if not {e, e[::-1]} & set(known)]
        dags = mec.EquivalenceClass(instances.clique(7), knowledge=mec.Knowledge(known))
        check_against(oracle.extensions(known, rest), dags)


def test_published_example():
    edges = [tuple(e) for e in "01 02 12 13 14 15 23 24 25 34 45".split()]
    assert mec.count_dags(mec.Graph(undirected=edges)) == 54


@needs_shared
def test_networks():
    assert len(NETWORKS) == 28
    for record in NETWORKS.values():
        graph = mec.Graph(record["nodes"], record["directed"])
        assert mec.count_dags(graph) == record["class_size"]


def test_large_cliques_with_knowledge():
    clique = instances.clique(30)
    three = mec.Knowledge([(0, 1), (2, 3), (4, 5)])
    assert mec.count_dags(clique, knowledge=three) == factorial(30) // 8
    tiers = mec.Knowledge(tiers=[range(10), range(10, 20)])
    assert mec.count_dags(clique, knowledge=tiers) == factorial(30) // comb(20, 10)
    dags = mec.EquivalenceClass(clique, knowledge=three)
    assert dags.edge_probabilities()[0, 29] == Fraction(2, 3)
    assert mec.EquivalenceClass(clique).rank_interventions()[7].worst_case == factorial(29)


def tangled(n, **options):
    rng = random.Random(1)
    known = [(u, v) for u in range(n // 2) for v in rng.sample(range(n // 2, n), 3)]
    return mec.EquivalenceClass(instances.clique(n), knowledge=mec.Knowledge(known), **options)


def test_work_limit_names_the_component_and_can_be_raised():
    dags = tangled(8, work_limit=3)
    with pytest.raises(LimitError, match="component of 0, 1, 2.*work_limit=3"):
        dags.size  # noqa: B018
    assert dags and "EquivalenceClass" in repr(dags)
    assert len(list(dags)) == mec.count_dags(dags, work_limit=10_000) > 100


def test_a_class_that_cannot_be_counted_can_be_listed():
    dags = tangled(60, work_limit=10_000)
    assert list(dags[:5])[0] == dags[0]
    assert dags[0] in dags
    with pytest.raises(LimitError):
        dags.sample(1)


def test_too_many_outcomes():
    with pytest.raises(LimitError, match="max_outcomes=2"):
        mec.EquivalenceClass(instances.path(3)).rank_interventions(max_outcomes=2)


def test_interventional_classes():
    """Hauser and Bühlmann: equivalent, and still so with the arcs into each target set cut."""

    def signature(dag, targets):
        cut = [(u, v) for u, v in dag if v not in targets]
        skeleton = {frozenset(edge) for edge in cut}
        return skeleton, oracle.v_structures(cut, skeleton)

    for seed in range(60):
        rng = random.Random(seed)
        dag = oracle.random_moral_dag(rng, 6, 0.7) if seed % 2 else oracle.random_dag(rng, 6, 0.5)
        family = [rng.sample(range(6), rng.randint(0, 3)) for _ in range(rng.randint(0, 2))]
        expected = {
            other
            for other in oracle.equivalents(dag)
            if all(signature(other, t) == signature(dag, t) for t in family)
        }
        members = mec.enumerate_dags(mec.Graph(range(6), dag), interventions=family, to="edges")
        assert oracle.as_set(members) == expected


@pytest.mark.parametrize(
    "graph, targets, words",
    [
        (instances.path(3), [[0]], "needs a DAG"),
        ([("ab", "cd")], ["ab"], "must be a list"),
        ([("ab", "cd")], [["abc"]], "Did you mean 'ab'"),
    ],
)
def test_bad_interventions(graph, targets, words):
    with pytest.raises(mec.MecError, match=words):
        mec.count_dags(graph, interventions=targets)


@pytest.mark.parametrize("n", [16, 64, 256, 1024])
@pytest.mark.slow
def test_equals_cliquepicking(n):
    cliquepicking = pytest.importorskip("cliquepicking", reason="in the bench extra only")
    for seed in range(3):
        graph = instances.chordal(n, 3, seed)
        assert mec.count_dags(graph) == cliquepicking.mec_size(mec.convert(graph, "edges"))


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")
def test_a_count_without_end_can_be_interrupted():
    rng = random.Random(0)
    arcs = [(u, v) for u in range(50) for v in range(50, 100) if rng.random() < 0.15]
    dags = mec.EquivalenceClass(
        instances.clique(100), knowledge=mec.Knowledge(arcs), work_limit=10**8
    )
    handler = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            signal.setitimer(signal.ITIMER_REAL, 0.5)
            len(dags)
    finally:
        signal.signal(signal.SIGALRM, handler)
    assert caught.value.__context__ is None  # not heard only once the limit was reached


def test_short_lists_of_pairs_count_or_fail_as_brute_force_says():
    for seed in range(300):
        directed, undirected = oracle.random_marks(seed)[-2:]
        pairs = [*directed, *undirected, *((v, u) for u, v in undirected)]
        if undirected:
            expected = len(list(oracle.extensions(directed, undirected)))
        else:
            expected = len(list(oracle.equivalents(directed))) if oracle.is_acyclic(directed) else 0
        if expected:
            assert mec.count_dags(pairs) == expected
        else:
            with pytest.raises(mec.NotExtendableError):
                mec.count_dags(pairs)
    with pytest.warns(mec.MecWarning, match="named as lags"):
        mec.count_dags([("rain_lag1", "rain")])
