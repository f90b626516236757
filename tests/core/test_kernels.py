"""The kernels give the same results, in the same order, compiled and interpreted."""

import os
import shutil
import subprocess
import sys

import pytest
from reference import ROOT, needs_kernels

PROGRAM = """
import sys
sys.modules["cython"] = None  # as on a machine without it
import numpy as np
import mecenum_adapters as mec
from benchmarks import instances
from mecenum_adapters.core.repair import exact, nearest
from mecenum_adapters.enumerators import METHODS

print(mec.COMPILED)
for graph in instances.chordal(40), instances.pdag(instances.chordal(40)), instances.path(20):
    dags = mec.EquivalenceClass(graph, to="edges")
    for method in METHODS:
        print(list(mec.enumerate_dags(dags, method=method, max_dags=200)))
    print(dags.size, dags.sample(5, seed=0), dags.edge_probabilities())
print(mec.ida(instances.chordal(10), 0, 1, cov=np.eye(10), method="global").counts)
mags = mec.MagClass(instances.uniform_dag(14, 1.5), hidden=[0, 1])
print(mags.size, mags.sample(3, seed=0), list(mec.enumerate_mags(mags, max_mags=50)))
print(mec.ida(mags, cov=np.eye(12) + 1).verdict.tolist(), mec.compare(dags, dags[3]))
print(mec.ida(instances.chordal(10), cov=np.eye(10) + 1, n=50).round(9).to_csv())
print(mec.ida(instances.chordal(10), cov=np.eye(10) + 1, method="optimal").round(9).to_csv())
tiers = mec.Knowledge(tiers=[[0, 1], range(2, 20)])
print(list(mags[:50]), mec.sample_dags(instances.split(20), 5, seed=0, knowledge=tiers))
noise = np.random.default_rng(0).normal(size=(40, 3)).cumsum(axis=1)
for data in noise, noise > 0:
    print(mec.posterior(None, data, seed=0, effort=0.001).weights.tolist())
broken = instances.damaged(instances.cpdag(instances.uniform_dag(15, 2)), 6)
print(mec.repair(broken).changes)
exact._REGION_WORK, nearest._WINDOWS = 0, 1
print(mec.repair(broken).changes)
for _ in range(2):
    list(mec.enumerate_dags(instances.clique(30), max_dags=1000, to="edges"))
"""


@needs_kernels
@pytest.mark.slow
def test_compiled_equals_interpreted_which_warns_once(tmp_path):
    for package in "mecenum_adapters", "benchmarks":
        unbuilt = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
        shutil.copytree(ROOT / package, tmp_path / package, ignore=unbuilt)
    fast, slow = (
        subprocess.run(
            [sys.executable, "-W", "always::UserWarning", "-c", PROGRAM],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(folder)},
            capture_output=True,
            text=True,
            check=True,
        )
        for folder in (ROOT, tmp_path)
    )
    assert fast.stdout.removeprefix("True") == slow.stdout.removeprefix("False")
    assert [run.stderr.count("without its compiled kernels") for run in (fast, slow)] == [0, 1]
