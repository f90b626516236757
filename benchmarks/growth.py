"""Time and memory at ten times the size, on the shapes that invite a quadratic method."""

import tempfile
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np

import mecenum_adapters as mec
from benchmarks import instances
from benchmarks.measuring import Row, peak_memory, race
from mecenum_adapters.cli import main


def _refused(call, *arguments, **keywords):
    with suppress(mec.MecError):
        call(*arguments, **keywords)
        raise AssertionError("This job is meant to be refused.")


def _noise(rows, columns):
    return np.random.default_rng(0).normal(size=(rows, columns))


def _hub(method):
    def make(n):
        graph, data = instances.star(n + 1), _noise(60, n + 1)
        return lambda: mec.ida(graph, 0, 1, data=data, method=method, max_cases=n + 1).counts

    return make


def _clique(edges):
    n = round((2 * edges) ** 0.5)
    graph, data = instances.clique(n), _noise(60, n)
    return lambda: _refused(mec.ida, graph, 0, 1, data=data)


def _parents(n):
    graph, data = mec.Graph(range(n + 1), [(k + 1, 0) for k in range(n)]), _noise(60, n + 1)
    return lambda: _refused(mec.ida, graph, 1, 0, data=data, method="optimal")


def _separate(n):
    edges = [(2 * k, 2 * k + 1) for k in range(n)]
    return lambda: mec.EquivalenceClass(edges).rank_interventions()


def _path(n):
    graph = instances.path(n)
    return lambda: mec.EquivalenceClass(graph).edge_probabilities()


def _circles(n):
    graph = mec.Graph(nondirected=pairwise(range(n)))
    return lambda: mec.MagClass(graph).edge_probabilities()


def _visible_chain(n):
    graph = mec.Graph(directed=pairwise(range(2, n)), partially_directed=[(0, 2), (1, 2)])
    data = _noise(60, n)
    return lambda: mec.ida(graph, 2, n - 1, data=data)


def _confounded_chain(n):
    causes = [(-k - 1, v) for k in range(0, n - 1, 10) for v in (k, k + 1)]
    arcs = [*pairwise(range(n)), *causes]
    return lambda: mec.MagClass(arcs, hidden={u for u, _ in causes})


def _line(n):
    text = ", ".join(f"v{k} -- v{k + 1}" for k in range(n)) + " ?"
    return lambda: _refused(mec.read_graph, text=text)


def growth():
    """The job beside one of a tenth of its size"""
    with tempfile.TemporaryDirectory() as name:

        def command(rows):
            graph, data, out = (str(Path(name, f"{rows}.{end}")) for end in ("dot", "csv", "out"))
            mec.write_graph([("v0", "v1"), ("v1", "v2")], graph)
            header = ",".join(f"v{k}" for k in range(20))
            np.savetxt(data, _noise(rows, 20), "%.6f", ",", header=header)
            return lambda: main(["ida", graph, data, "-xv1", "-yv2", "-o", out, "--force"])

        for case, make, n in (
            ("`ida` at a hub with {:,} leaves", _hub("local"), 20_000),
            ('`"optimal"` at a hub with {:,} leaves', _hub("optimal"), 20_000),
            ("`ida` refusing a clique of {:,} edges", _clique, 80_000),
            ('`"optimal"` refusing {:,} parents with 60 rows', _parents, 20_000),
            ("`rank_interventions` on {:,} separate edges", _separate, 50_000),
            ("`edge_probabilities` on a path of {:,} nodes", _path, 100_000),
            ("`edge_probabilities` on a path of {:,} nodes with circles", _circles, 800),
            ("`ida` on a PAG with a chain of {:,}", _visible_chain, 2000),
            (
                "`hidden=` on a chain of {:,}, confounded at every tenth link",
                _confounded_chain,
                2000,
            ),
            ("refusing a line of {:,} edges", _line, 8000),
            ("`mecenum ida` on 3 of 20 columns, {:,} rows", command, 150_000),
        ):
            jobs = make(n), make(n // 10)
            yield Row(case.format(n), *race(*jobs), at_most=20)
            yield Row("the same, peak memory", *map(peak_memory, jobs), at_most=15, unit="B")
