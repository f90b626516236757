"""One suite over all five methods."""

import hashlib
import random
from collections import Counter
from functools import cache
from itertools import islice, pairwise

import numpy as np
import oracle
import pytest
from reference import NETWORKS, PCALG, needs_kernels, needs_shared, pattern

import mecenum_adapters as mec
from benchmarks import instances
from mecenum_adapters.enumerators import METHODS

every_method = pytest.mark.parametrize("method", METHODS)


def test_no_promised_method_drops_out_of_the_suite():
    assert {"auto", "mcs", "meek", "chickering", "shd3"} <= METHODS.keys()


def listed(graph, method="auto", **options):
    members = list(mec.enumerate_dags(graph, method=method, to="edges", **options))
    if method == "shd3":
        assert all(len(set(a) - set(b)) <= 3 for a, b in pairwise(members))
    return oracle.as_set(members)


@cache
def small_cases():
    cases = [(n, *pdag) for n in range(5) for pdag in oracle.all_pdags(n)]
    cases += [oracle.random_pattern(seed) for seed in range(150)]
    cases += [oracle.random_marks(seed) for seed in range(300)]
    return [(mec.Graph(range(n), d, u), oracle.extensions(d, u)) for n, d, u in cases]


@every_method
@pytest.mark.slow
def test_equals_brute_force(method):
    for graph, expected in small_cases():
        if expected:
            assert listed(graph, method, kind="pdag") == expected
        else:
            with pytest.raises(mec.NotExtendableError, match="\n  - "):
                mec.enumerate_dags(graph, method=method, kind="pdag")


def test_closed_graph_has_exactly_the_shared_arcs():
    for graph, expected in small_cases():
        if expected:
            dags = mec.EquivalenceClass(graph, kind="pdag")
            assert set(dags.directed_edges) == frozenset.intersection(*expected)


@every_method
def test_equals_pcalg(method):
    for record in PCALG:
        if record["count"] == 0:
            with pytest.raises(mec.NotExtendableError):
                mec.enumerate_dags(pattern(record), method=method)
            continue
        members = listed(pattern(record), method)
        assert len(members) == record["count"]
        if "dags" in record:
            fixed = [tuple(arc) for arc in record["directed"]]
            free = [((v, u), (u, v)) for u, v in record["undirected"]]
            assert members == {
                frozenset(fixed + [edge[int(bit)] for edge, bit in zip(free, bits)])
                for bits in record["dags"]
            }


@pytest.mark.parametrize("n, classes, dags", [(3, 11, 25), (4, 185, 543), (5, 8782, 29281)])
@pytest.mark.slow
def test_published_counts(n, classes, dags):
    members = {}
    for dag in oracle.all_dags(n):
        cpdag = mec.convert(mec.EquivalenceClass(mec.Graph(range(n), dag)))
        members.setdefault(cpdag, set()).add(frozenset(dag))
    assert (len(members), sum(map(len, members.values()))) == (classes, dags)
    for cpdag, expected in members.items():
        assert listed(cpdag) == expected


@needs_kernels
def test_methods_agree_on_components_too_large_for_tables():
    for seed in range(60):
        n, directed, undirected = oracle.random_pattern(3 * seed + 1, (10, 16))
        graph = mec.Graph(range(n), directed, undirected)
        if mec.count_dags(graph, kind="pdag") < 5000:
            first, *others = (listed(graph, method, kind="pdag") for method in METHODS)
            assert all(other == first for other in others)


@every_method
def test_five_legged_tree(method):
    legs = [edge for k in range(5) for edge in (("hub", (k, 0)), ((k, 0), (k, 1)))]
    assert listed(mec.Graph(undirected=legs), method) == oracle.extensions([], legs)


@every_method
def test_deep_graph_needs_no_recursion(method):
    assert len(listed(instances.path(5000), method, max_dags=3)) == 3


@every_method
def test_huge_class_is_lazy(method):
    first = list(islice(mec.enumerate_dags(instances.clique(30), method=method, to="edges"), 50))
    assert len(oracle.as_set(first)) == 50
    assert all(map(oracle.is_acyclic, first))


@needs_shared
@needs_kernels
@every_method
def test_networks_list_their_class_size(method):
    for record in NETWORKS.values():
        if record["class_size"] <= 400_000:
            dags = mec.EquivalenceClass(mec.Graph(record["nodes"], record["directed"]))
            assert len(dags.undirected_edges) == record["undirected_in_cpdag"]
            rows = Counter(r.tobytes() for b in dags._prepared.rows(method, None, None) for r in b)
            assert len(rows) == rows.total() == record["class_size"]


def test_reversals_retrace_the_shd3_order():
    graph = instances.chordal(9, 2)
    first, steps = mec.EquivalenceClass(graph, to="edges").reversals()
    traced = [set(first)]
    for step in steps:
        assert 1 <= len(step) <= 3
        traced.append(traced[-1] - {(v, u) for u, v in step} | set(step))
    assert traced == [set(d) for d in mec.enumerate_dags(graph, method="shd3", to="edges")]


@pytest.mark.parametrize(
    "options, words",
    [
        ({"method": "fast"}, "'mcs'"),
        ({"max_dags": -1}, "at least 0"),
        ({"max_dags": 1.5}, "integer"),
        ({"to": "dot"}, "'networkx'"),
        ({"kind": "cpdag"}, "'pdag'"),
        ({"kind": "dag"}, "0 -- 1 is undirected"),
        ({"knowlege": None}, "Did you mean 'knowledge'"),
        ({"layout": "pcalg"}, "describes a matrix"),
    ],
)
def test_bad_arguments_raise_at_the_call(options, words):
    with pytest.raises(mec.MecError, match=words):
        mec.enumerate_dags(instances.path(3), **options)


def dense_classes(sizes, count):
    """Deeply nested components, with shuffled labels and some known arrows."""
    rng = random.Random(0)
    families = instances.split, instances.interval, instances.clique_less_an_edge
    for _ in range(count):
        n = rng.choice(sizes)
        label = rng.sample(range(n), n)
        edges = [(label[u], label[v]) for u, v in rng.choice(families)(n).undirected]
        dags = mec.EquivalenceClass(mec.Graph(range(n), undirected=edges), to="edges")
        arrows = rng.sample(sorted(dags[rng.randrange(dags.size)]), rng.choice([0, 1, 3]))
        yield mec.EquivalenceClass(dags, knowledge=mec.Knowledge(arrows))


@needs_kernels
def test_dense_classes_are_listed_whole_and_indexed_alike():
    for dags in dense_classes([8, 9], 12):
        rows = np.vstack(list(dags.batches()))
        theirs = np.vstack(list(dags._prepared.rows("chickering", None, None)))
        assert len(rows) == len(theirs) and set(map(bytes, rows)) == set(map(bytes, theirs))
        for index in range(0, len(rows), 1 + len(rows) // 50):
            assert (next(dags[index:].batches(1)) == rows[index]).all()
            assert dags.index(dags[index]) == index


@needs_kernels
@pytest.mark.slow
def test_dense_classes_keep_the_order_and_samples_of_0_2_0():
    digest = hashlib.sha256()
    for dags in dense_classes([12, 20, 30], 30):
        middle = dags[dags.size // 2 :][:300]
        first = mec.enumerate_dags(dags, method="mcs", max_dags=300)
        for member in [*dags[:300], *middle, *first, *dags.sample(20, seed=1)]:
            digest.update(repr(sorted(member)).encode())
    assert digest.hexdigest()[:16] == "e19e8a14acc03352"  # as that release gives it
