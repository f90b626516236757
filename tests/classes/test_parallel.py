"""Work in local processes and on a real Dask cluster."""

import operator
import os

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster

import mecenum_adapters as mec
from benchmarks import instances

DAGS = mec.EquivalenceClass(instances.chordal(9, 2), to="edges")


@pytest.mark.parametrize("n_jobs", [None, 1, 2])
def test_results_combine_in_order(n_jobs):
    assert DAGS.map_reduce(lambda dag: [dag], operator.add, n_jobs) == list(DAGS)
    assert DAGS[50:3:-4].map_reduce(lambda dag: [dag], operator.add, n_jobs) == list(DAGS)[50:3:-4]


def test_work_runs_in_other_processes(capsys):
    workers = DAGS.map_reduce(lambda dag: {os.getpid()}, operator.or_, n_jobs=2, progress=True)
    assert os.getpid() not in workers
    assert f"{DAGS.size}/{DAGS.size}" in capsys.readouterr().err


def test_a_workers_exception_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        DAGS.map_reduce(lambda dag: 1 / 0, max, n_jobs=2)


def test_refusals():
    with pytest.raises(mec.MecError, match="past map_reduce's limit"):
        mec.EquivalenceClass(instances.clique(30)).map_reduce(len, max)
    with pytest.raises(mec.MecError, match="empty slice"):
        DAGS[:0].map_reduce(len, max)


@pytest.mark.slow
def test_dask_survives_the_loss_of_a_worker(tmp_path):
    fatal, ended = DAGS[DAGS.size // 2], tmp_path / "ended"

    def end_own_process_once(dag):
        if dag == fatal and not ended.exists():
            ended.write_text(str(os.getpid()))
            os._exit(1)
        return [dag]

    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as c,
        Client(c),
        joblib.parallel_config(backend="dask"),
    ):
        assert DAGS.map_reduce(lambda dag: [dag], operator.add) == list(DAGS)
        assert DAGS.map_reduce(end_own_process_once, operator.add) == list(DAGS)
    assert int(ended.read_text()) != os.getpid()


@pytest.mark.slow
def test_a_posterior_on_dask_equals_the_local_one():
    data = np.random.default_rng(0).normal(size=(60, 5)).cumsum(axis=1)
    local = mec.posterior(None, data, seed=0).edge_probabilities()
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster), joblib.parallel_config(backend="dask", n_jobs=2):
        assert mec.posterior(None, data, seed=0).edge_probabilities() == local
