"""Each of the sampler's moves against exact posteriors, and what it adapts to the data."""

import _thread
import io
import signal
import sys
import threading
import warnings
from array import array
from itertools import pairwise
from math import log

import joblib
import numpy as np
import oracle
import pytest
from reference import BARRED, needs_kernels
from scipy.special import logsumexp

import mecenum_adapters as mec
from benchmarks import exact
from benchmarks.models import Setting, simulate
from mecenum_adapters import adapters
from mecenum_adapters.classes.opening import ClassOptions
from mecenum_adapters.core.mcmc.candidates import Candidates
from mecenum_adapters.core.mcmc.runs import Run, Sweep, Tuning
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.ensembles.posterior import draw_posterior
from mecenum_adapters.ensembles.sampler import Effort
from mecenum_adapters.ensembles.scores import models_of
from mecenum_adapters.ensembles.search_space import SearchSpace, source_for
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.knowledge.rules import arrow_rules
from mecenum_adapters.support import parallel

pytestmark = [needs_kernels, pytest.mark.filterwarnings("error::mecenum_adapters.MecWarning")]


def as_matrix(graphs):
    n = len(graphs.given.nodes)
    probabilities = graphs.edge_probabilities()
    return np.array([[probabilities.get((u, v), 0) for v in range(n)] for u in range(n)])


def test_the_recursion_equals_a_sum_over_all_dags():
    local = exact.gaussian_local(simulate(Setting(4, 2, 40), 0).data)
    sums = np.zeros((4, 4))
    total = 0
    for dag in oracle.all_dags(4):
        if (0, 1) in dag and (2, 3) not in dag:
            scores = (local(v, sorted(u for u, w in dag if w == v)) for v in range(4))
            weight = np.exp(sum(scores) + 200) * 0.5 ** len(dag)
            sums[tuple(zip(*dag))] += weight
            total += weight
    assert exact.arrow_probabilities(local, 4, 0.5, [(0, 1)], [(2, 3)]) == pytest.approx(
        sums / total
    )


MOVES = {
    "changes": Sweep(4, 0, 0, 0),
    "reversals": Sweep(1, 4, 0, 0),
    "relocations": Sweep(0, 0, 3, 0),
    "shuffles": Sweep(0, 0, 0, 0.2),
}


@pytest.mark.parametrize(
    "rules", [{}, {"required": [(0, 3)], "forbidden": [(1, 2), (4, 5), (5, 6)]}]
)
@pytest.mark.parametrize(
    "move, width, ladder",
    [(move, 7, [1]) for move in MOVES]
    + [("relocations", 2, [1]), ("shuffles", 2, [1]), ("changes", 7, [1, 0.6, 0.3])],
)
@pytest.mark.slow
def test_each_move_keeps_the_posterior(move, width, ladder, rules):
    """With few candidates, the moves on orders need single changes to reach the other arrows."""
    n = 8
    data = simulate(Setting(n, 2, 25), 1).data
    labels = list(range(n))
    bound = Sample(cov=np.corrcoef(data.T), n=25).bind(adapters.read(mec.Graph(labels)), labels)
    model, *_ = models_of(
        bound, arrow_rules(mec.Knowledge(**rules), Numbering(labels), ()), None
    ).values()
    adjacency = abs(np.corrcoef(data.T)) - np.eye(n)
    run = Run(model, tuple(rules.get("required", ())), np.random.default_rng(0))
    candidates = Candidates(model.rules, width)
    candidates.choose(adjacency, ladder, log(0.4))
    for v in range(n):
        candidates.update(v, run.score)
    tables = tuple(candidates.tables.items())
    sweep = MOVES[move]._replace(changes=1) if width < 7 else MOVES[move]
    shares = run.advance(Tuning(log(0.4), adjacency, tables, sweep), 50_000, 1).shares
    expected = exact.arrow_probabilities(exact.gaussian_local(data), n, 0.4, **rules)
    assert abs(shares - expected).max() < (0.08 if move == "changes" or width < 7 else 0.04)
    assert abs(shares.sum() - expected.sum()) < 0.1


def test_forbidden_arrows_trap_no_run():
    for case in BARRED:
        n = len(case["cov"])
        options = {"knowledge": mec.Knowledge(forbidden=case["forbidden"]), "edge_odds": 2 / n}
        graphs = mec.posterior(None, cov=case["cov"], n=case["n"], seed=0, **options)
        assert abs(as_matrix(graphs) - case["arrows"]).max() < 0.1


@pytest.mark.parametrize("nodes", [4, 16])
@pytest.mark.slow
def test_a_trap_among_other_nodes(nodes):
    weights = np.zeros((nodes, nodes))
    weights[[0, 1, 3, 3], [2, 0, 1, 2]] = 0.6, 0.3, -0.6, 0.8
    for u, v in pairwise(range(4, nodes)):
        weights[u, v] = 0.7
    mixing = np.linalg.inv(np.eye(nodes) - weights)
    known = mec.Knowledge(forbidden=[(0, 1), (1, 2), (1, 3)])
    for seed in 5, 11, 18, 93:
        graphs = mec.posterior(None, cov=mixing.T @ mixing, n=5000, knowledge=known, seed=seed)
        low, high = mec.ida(graphs, 0, 2).posterior_range
        assert graphs.edge_probabilities()[0, 2] > 0.95 and low < 0.6 < high


@pytest.mark.slow
def test_random_models_with_true_knowledge():
    assert max(exact.one_model(seed)[0] for seed in range(8)) < 0.12


@pytest.mark.slow
def test_the_prior_rises_to_a_dense_graph_and_never_falls():
    dense, sparse = (simulate(Setting(10, degree, 2000), 0).data for degree in (6, 1))
    assert mec.posterior(None, dense, seed=0).edge_odds > 0.5
    assert mec.posterior(None, dense, seed=0, edge_odds=0.1).edge_odds == 0.1
    assert mec.posterior(None, sparse, seed=0).edge_odds == 0.2


def test_only_runs_that_are_slow_to_agree_are_tempered(monkeypatch):
    advance = Run.advance
    chains = set()

    def counting(run, tuning, *arguments):
        chains.add(len(tuning.ladder))
        return advance(run, tuning, *arguments)

    monkeypatch.setattr(Run, "advance", counting)
    mec.posterior(None, simulate(Setting(4, 2, 500), 0).data, seed=0)
    assert chains == {1}
    with pytest.warns(mec.MecWarning, match="not converged"):
        mec.posterior(None, simulate(Setting(30, 8, 3000), 0).data, seed=0, effort=0.02)
    assert chains == {1, 3}


def test_precise_columns_get_no_false_edge():
    a, z, e, f = np.random.default_rng(0).normal(size=(4, 2000))
    data = {"a": a, "z": z, "b": a + z + 0.02 * e, "c": a + z + 0.02 * (e + f)}
    graphs = mec.posterior(mec.Graph(directed=map(tuple, ["ab", "zb", "bc"])), data, seed=0)
    assert graphs.edge_probabilities().get(("a", "c"), 0) < 0.05 and not graphs.notes


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.slow
def test_a_bar_appears_on_a_terminal_once_a_job_has_run_for_a_while(monkeypatch):
    def shown(stream, patience, **options):
        monkeypatch.setattr(sys, "stderr", stream)
        monkeypatch.setattr(parallel, "_PATIENCE", patience)
        data = simulate(Setting(20, 3, 100), 0).data
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # So little effort need not converge.
            mec.posterior(None, data, seed=0, effort=0.03, **options)
        return stream.getvalue()

    assert "disagreement 0." in shown(Terminal(), 0.001)
    assert shown(Terminal(), 1000) == shown(io.StringIO(), 0) == ""
    assert shown(Terminal(), 0, progress=False) == ""


def test_the_first_fifth_of_the_rounds_does_not_count():
    sample = Sample(data=np.random.default_rng(0).normal(size=(50, 3)))
    space = SearchSpace(None, source_for(None, sample, ClassOptions()), sample, ClassOptions())
    seen = []

    def nearly_agreeing(kept):
        seen.append(len(kept[0]))
        return 0.101

    effort = Effort(8, 0.05, np.random.default_rng(0), 1, False)
    draw_posterior(space, effort, None, nearly_agreeing)
    assert seen[-1] == 12  # There were 15 rounds.


def test_tables_that_were_updated_equal_sums_over_all_subsets():
    """So many rows put the scores thousands apart, where plain sums would underflow."""
    labels = list(range(7))
    cov = np.cov(simulate(Setting(7, 3, 500), 0).data.T)
    bound = Sample(cov=cov, n=20_000).bind(adapters.read(mec.Graph(labels)), labels)
    rules = arrow_rules(mec.Knowledge(tiers=[[0, 1], [2, 3, 4, 5]]), Numbering(labels), ())
    score = models_of(bound, rules, None)["bge"].make_score(7)
    candidates = Candidates(rules, 4)
    rng = np.random.default_rng(0)
    for ladder, log_odds in ([1], -1), ([1], -1), ([1, 0.5], -1), ([1, 0.5], -1), ([1, 0.5], -2):
        candidates.choose(rng.random((7, 7)) ** 8, ladder, log_odds)
        for v in labels:
            candidates.update(v, score)
            for power in ladder:
                chosen, _, sums = (part[v] for part in candidates.tables[power])
                fits = np.full(16, -np.inf)
                score.tabulate(v, array("i"), array("i", chosen[chosen >= 0]), fits.data)
                logs = [power * fit + log_odds * mask.bit_count() for mask, fit in enumerate(fits)]
                within = ([w for m, w in enumerate(logs) if m | mask == mask] for mask in range(16))
                assert sums == pytest.approx(list(map(logsumexp, within)), abs=1e-8)


def test_the_draws_are_the_same_on_any_number_of_threads():
    data = simulate(Setting(16, 4, 300), 0).data
    first, *others = (mec.posterior(None, data, seed=1, n_jobs=k) for k in (1, 2, 3, None))
    assert all(other.edge_probabilities() == first.edge_probabilities() for other in others)


def threads_of_a_posterior(**keywords):
    """Count the threads on which runs advance."""
    met = set()
    threading.setprofile(lambda frame, *_: met.add(threading.get_ident()))
    try:
        mec.posterior(None, simulate(Setting(10, 3, 300), 0).data, seed=0, **keywords)
    finally:
        threading.setprofile(None)
    return len(met)


@pytest.mark.slow
def test_every_core_is_used_except_inside_a_worker():
    assert threads_of_a_posterior() == min(4, joblib.cpu_count())
    assert threads_of_a_posterior(n_jobs=1) == 1
    with joblib.parallel_config(n_jobs=1):
        assert threads_of_a_posterior() == 1
    for backend in "loky", "threading":
        pool = joblib.Parallel(2, backend=backend)
        assert pool([joblib.delayed(threads_of_a_posterior)()]) == [1]


@pytest.mark.slow
def test_ctrl_c_ends_every_thread():
    data = simulate(Setting(300, 6, 1000), 0).data  # This would take hours.
    before = set(threading.enumerate())
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job has none.
    (timer := threading.Timer(1.5, _thread.interrupt_main)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            mec.posterior(None, data, seed=0, effort=100, progress=False)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert set(threading.enumerate()) <= {timer, *before}
