"""What once crashed the interpreter, or took all memory."""

import operator
import pickle
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import combinations, pairwise
from xml.etree import ElementTree

import joblib
import numpy as np
import pandas as pd
import pytest
from reference import needs_kernels

import mecenum_adapters as mec
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.errors import DataError, GraphError, LimitError


def clique(n):
    return mec.Graph(range(n), undirected=combinations(range(n), 2))


def star(leaves):
    return mec.Graph(range(leaves + 1), undirected=[(0, k + 1) for k in range(leaves)])


@pytest.fixture
def little_memory():
    tracemalloc.start()
    yield
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 80e6


@pytest.mark.parametrize(
    "members, size",
    [
        (lambda: mec.enumerate_dags(clique(7)), 5040),
        (lambda: iter(mec.EquivalenceClass(clique(7))), 5040),
        (lambda: mec.enumerate_mags(list(combinations(range(4), 2))), 219),
    ],
)
def test_threads_that_share_an_iterator_get_each_member_once(members, size):
    def drain(iterator):
        taken = []
        while True:
            try:
                taken.append(next(iterator))
            except StopIteration:
                return taken
            except ValueError as error:
                assert "already executing" in str(error)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            taken = sum(pool.map(drain, [members()] * 4), [])
    finally:
        sys.setswitchinterval(interval)
    assert len(taken) == len(set(taken)) == size


@pytest.mark.parametrize("missing", [float("nan"), pd.NA, pd.NaT])
def test_a_label_unequal_to_itself_is_refused(missing):
    for call in mec.EquivalenceClass, lambda edges: mec.Graph(directed=edges):
        for edges in [("a", "b"), ("c", missing)], [(missing, missing)]:
            with pytest.raises(GraphError, match="not equal to itself"):
                call(edges)


def test_no_vertex_reaches_a_kernel_unchecked():
    graph = Pdag(3, [0], [1])
    for call in lambda: Pdag(2, [0], [2]), lambda: graph.parents(3), lambda: graph.add(0, 2):
        with pytest.raises(IndexError):
            call()
    nan = float("nan")  # inside tuples, it is equal to itself until it is pickled
    hidden = mec.Graph([(nan,), "a"], [((nan,), "a")])
    with pytest.raises(GraphError, match="no longer equal"):
        mec.count_dags(pickle.loads(pickle.dumps(hidden)))


@needs_kernels
def test_a_large_clique_is_refused_at_once(little_memory):
    with pytest.raises(LimitError, match="possible parent sets"):
        mec.ida(clique(200), 0, 1, cov=np.eye(200))


@needs_kernels
@pytest.mark.parametrize("method", ["local", "optimal"])
@pytest.mark.slow
def test_the_hub_of_a_star(method, little_memory):
    data = np.random.default_rng(0).normal(size=(30, 6001))
    effects = mec.ida(star(6000), 0, 1, data=data, method=method)
    assert effects.counts == [1] * 6001 and len(effects.to_frame()) == 6001
    for row in 0, 77:
        design = np.c_[data[:, [0, *effects.adjustment_sets[row]]], np.ones(30)]
        assert effects.values[row] == pytest.approx(np.linalg.lstsq(design, data[:, 1], None)[0][0])


@needs_kernels
@pytest.mark.slow
def test_long_chains_with_hidden_causes(little_memory):
    shares = mec.MagClass(mec.Graph(nondirected=pairwise(range(800)))).edge_probabilities()
    assert shares[0, 1] == Fraction(1, 1599)
    chain = mec.Graph(directed=pairwise(range(2, 2000)), partially_directed=[(0, 2), (1, 2)])
    data = np.random.default_rng(0).normal(size=(50, 2000)).cumsum(axis=1)
    assert mec.ida(chain, 2, 1999, data=data).verdict == "identified"


def test_too_few_rows_are_noticed_first(little_memory):
    data = np.random.default_rng(0).normal(size=(60, 4001))
    with pytest.raises(DataError, match="Too few rows"):
        mec.ida(
            mec.Graph(range(4001), [(k + 1, 0) for k in range(4000)]),
            1,
            0,
            data=data,
            method="optimal",
        )


@needs_kernels
def test_a_class_whose_size_has_thousands_of_digits():
    dags = mec.EquivalenceClass([(2 * k, 2 * k + 1) for k in range(15_000)])
    outlooks = dags.rank_interventions()
    assert outlooks[7] == (2**14_999, 2**14_999) and len(set(map(id, outlooks.values()))) == 1
    frame = mec.ida(dags, 0, 1, data={0: [1, 2, 4], 1: [1, 3, 2]}).to_frame()
    assert frame["count"].tolist() == [2**14_999] * 2
    assert "1.41e+4515" in frame.to_string() and "1.41e+4515" in frame._repr_html_()


@pytest.mark.skipif(sys.version_info < (3, 11), reason="`list` reserves its memory first")
def test_a_list_of_too_many_members_is_refused():
    dags = mec.EquivalenceClass(clique(16))
    with pytest.raises(LimitError, match="too many for"):
        list(dags)
    assert iter(dags) and len(dags) == dags.size


def test_a_control_character_leaves_an_svg_well_formed(tmp_path):
    mec.draw([("a\x01--", "b")]).savefig(tmp_path / "graph.svg")
    assert ElementTree.parse(tmp_path / "graph.svg").getroot().tag.endswith("svg")


def test_joblibs_multiprocessing_backend():
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        assert mec.EquivalenceClass(clique(4), to="edges").map_reduce(len, operator.add) == 6 * 24
