"""The speed of counts, samples, effects and files. Each function is a table."""

import operator
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cliquepicking
import gadjid
import numpy as np
import pandas as pd
from causallearn.search.ConstraintBased.PC import pc

import mecenum_adapters as mec
from benchmarks import instances
from benchmarks.cases import chordal, families, network, numbered_arcs
from benchmarks.listing import sparse_cpdag, works
from benchmarks.measuring import Row, drain, race


def _beside_cliquepicking(ours, theirs, target):
    cases = [(f"chordal, 1,024 nodes, seed {seed}", chordal(1024, 3, seed)) for seed in range(3)]
    cases += [
        (f"chordal, {n} nodes", chordal(n, k)) for n, k in ((5, 1.2), (10, 2), (16, 3), (128, 3))
    ]
    for name, graph in [*cases, *families(with_knowledge=False)]:
        arcs, calls = numbered_arcs(graph), [ours, theirs]
        times = race(
            *(lambda call=call, arcs=arcs: call(arcs) for call in calls[: 1 + works(theirs, arcs)])
        )
        yield Row(
            name, times[0], min(times[1:], default=None), at_most=target(name, len(graph.nodes))
        )


def counting():
    """Counting from an edge list, beside `cliquepicking.mec_size`"""

    def target(name, n):
        return 0.6 if "1,024 nodes, seed" in name else 1 if n >= 100 else 2 if n <= 16 else None

    return _beside_cliquepicking(mec.count_dags, cliquepicking.mec_size, target)


def counting_elsewhere():
    """Counting a tiny graph, and from a `mec.Graph`, beside `cliquepicking.mec_size`"""
    pairs = mec.convert(instances.path(5), "edges")
    jobs = (
        partial(drain_calls, count, pairs) for count in (mec.count_dags, cliquepicking.mec_size)
    )
    yield Row("path, 5 nodes", *(time / 200 for time in race(*jobs)), at_most=4)
    for seed in range(3):
        graph = chordal(1024, 3, seed)
        arcs = mec.convert(graph, "edges")
        times = race(partial(mec.count_dags, graph), partial(cliquepicking.mec_size, arcs))
        yield Row(f"`mec.Graph`, chordal, 1,024 nodes, seed {seed}", *times, at_most=0.6)


def drain_calls(function, argument):
    """Make 200 calls, since one is too short for the clock."""
    for _ in range(200):
        function(argument)


def sampling():
    """100 uniform DAGs from an edge list, beside cliquepicking's `MecSampler`"""

    def theirs(arcs):
        sampler = cliquepicking.MecSampler(arcs)
        return [sampler.sample_dag() for _ in range(100)]

    yield from _beside_cliquepicking(
        lambda arcs: mec.sample_dags(arcs, 100, seed=0),
        theirs,
        lambda name, _: 1 if "clique" in name else 2,
    )
    arcs = mec.convert(chordal(1024), "edges")
    times = race(
        lambda: mec.sample_dags(arcs, 1), lambda: cliquepicking.MecSampler(arcs).sample_dag()
    )
    yield Row("one DAG only, chordal, 1,024 nodes", *times, at_most=2)


def _busiest(graph):
    ends = [v for edge in graph.undirected for v in edge]
    x = max(graph.nodes, key=ends.count)
    return x, next(v for v in graph.nodes if v != x)


def global_ida():
    """Global IDA per DAG, for the node with the most undirected edges, beside `batches`"""
    cases = [(f"chordal, {n} nodes", chordal(n)) for n in (16, 32, 64)]
    cases += [
        ("clique, 10 nodes", instances.clique(10)),
        ("clique, 11 nodes", instances.clique(11)),
    ]
    for name, graph in cases:
        dags, (x, y), cov = mec.EquivalenceClass(graph), _busiest(graph), np.eye(len(graph.nodes))
        times = race(
            lambda dags=dags, x=x, y=y, cov=cov: mec.ida(dags, x, y, cov=cov, method="global"),
            lambda dags=dags: drain(dags.batches()),
        )
        yield Row(f"{name}, {dags.size:,} DAGs", *(t / dags.size for t in times), at_most=2)


def effects():
    """Local IDA"""
    graph, cov = chordal(1024), np.eye(1024)
    x, y = _busiest(graph)
    times = race(lambda: mec.ida(graph, x, y, cov=cov).counts, lambda: mec.count_dags(graph))
    yield Row("exact weights at the busiest of 1,024 nodes, beside counting", *times, at_most=20)
    dag, values = instances.linear_data(1000, 2, 1000, 0)
    graph, data = instances.cpdag(dag), pd.DataFrame(values)
    for name, x in ("busiest node", _busiest(graph)[0]), ("one parent set", graph.directed[0][1]):
        sets = mec.ida(graph, x, (x + 1) % 1000, data=data).adjustment_sets

        def one_by_one(x=x, sets=sets):
            for others in sets:
                design = np.column_stack([np.ones(1000), values[:, [x, *others]]])
                for y in set(range(1000)) - others - {x}:
                    np.linalg.lstsq(design, values[:, y], rcond=None)

        times = race(lambda x=x: mec.ida(graph, x, data=data), one_by_one)
        case = f"999 outcomes, 1,000 rows, {name}, beside `lstsq` per effect"
        yield Row(case, *times, at_least=10)


def screening():
    """All pairs with verdicts"""
    dag, values = instances.linear_data(3000, 2, 63, 0)
    graph, names = instances.cpdag(dag), [f"g{k}" for k in range(3000)]
    named, frame = mec.convert(graph, names=names), pd.DataFrame(values, columns=names)
    *ours, theirs = race(
        lambda: mec.ida(graph, data=values),
        lambda: mec.ida(named, data=frame),
        lambda: np.corrcoef(values.T),
        seconds=6,
    )
    for labels, time in zip(("numbered", "named"), ours):
        yield Row(f"3,000 {labels} nodes, 63 rows, beside `np.corrcoef`", time, theirs, at_most=6)
    values = instances.linear_data(20, 3, 500, 0)[1]
    learned = []
    mec.bootstrap(
        lambda rows: learned.append(pc(rows, show_progress=False)) or learned[-1], values, seed=0
    )

    def replay(*pair):
        results = iter(learned)
        return mec.ida(mec.bootstrap(lambda _: next(results), values, seed=0), *pair)

    for name, pair in ("one pair", ("X1", "X2")), ("all pairs", ()):
        (time,) = race(lambda pair=pair: replay(*pair))
        yield Row(
            f"our work per resample of PC, 20 nodes, {name}, beside 5 ms",
            time / 41,
            5e-3,
            at_most=1,
        )


def optimal():
    """All pairs with `method="optimal"`, beside `"local"`"""
    for name in "alarm", "hailfinder", "pathfinder":
        graph = network(name)
        values = np.random.default_rng(0).normal(size=(1000, len(graph.nodes)))
        data = pd.DataFrame(values, columns=graph.nodes)
        methods = "optimal", "local"
        jobs = (partial(mec.ida, graph, data=data, method=method) for method in methods)
        yield Row(f"`{name}`", *race(*jobs), at_most=15)


def questions():
    """Questions to the whole class"""
    graph = chordal(1024)
    times = race(
        lambda: mec.EquivalenceClass(graph).best(lambda *_: 0), lambda: mec.count_dags(graph)
    )
    yield Row(
        "`best` with a trivial score, chordal, 1,024 nodes, beside counting", *times, at_most=100
    )
    member, own = mec.sample_dags(graph, 2, seed=0)
    for name, truth in ("a member", own), ("a random DAG", instances.uniform_dag(1024)):
        matrices = [mec.convert(dag, "numpy").astype(np.int8) for dag in (truth, member)]
        times = race(
            lambda truth=truth: mec.compare(graph, truth),
            lambda matrices=matrices: gadjid.sid(*matrices, "from row to column"),
        )
        yield Row(f"`compare` with {name}, beside `gadjid.sid` of one member", *times, at_most=100)
    for name, make in ("path", instances.path), ("star", instances.star):
        jobs = (
            lambda g=g: mec.EquivalenceClass(g).best(lambda *_: 0)
            for g in (make(20_000), make(2000))
        )
        yield Row(f"`best` on a {name}, 20,000 nodes beside 2,000", *race(*jobs), at_most=20)


def small_jobs():
    """Whole calls on a 10-node CPDAG, beside one millisecond"""
    models = (instances.linear_data(10, 2, 200, seed) for seed in range(100))
    dag, data = next(model for model in models if mec.count_dags(model[0]) >= 6)
    graph = mec.convert(instances.cpdag(dag), "networkx")
    x, y = mec.convert(graph).undirected[0]
    for name, job in {
        "count": lambda: mec.count_dags(graph),
        f"list all {mec.count_dags(graph)} DAGs as networkx graphs": lambda: list(
            mec.enumerate_dags(graph)
        ),
        "sample one": lambda: mec.sample_dags(graph, 1, seed=0),
        "effect bounds and counts from 200 rows": lambda: mec.ida(graph, x, y, data=data).counts,
    }.items():
        yield Row(name, *race(job), 1e-3, at_most=1)


def _costly(dag):
    return sum(k * k for k in range(100_000))


def processes():
    """`map_reduce` with a costly function, workers already started"""
    part = mec.EquivalenceClass(chordal(16), to="edges")[:640]
    with ProcessPoolExecutor(2) as pool:
        one, two, bare = race(
            lambda: part.map_reduce(_costly, operator.add, 1),
            lambda: part.map_reduce(_costly, operator.add, 2),
            lambda: list(pool.map(_costly, range(640), chunksize=320)),
            seconds=45,  # both cores must be free at once, which takes more tries
        )
    yield Row("two processes beside one", two, one, at_least=1.7)
    yield Row("what the machine allows: a bare pool of two, with no graphs", bare, one)


def files():
    """Reading a file with 50,000 nodes, beside one with 5,000; a matrix with 10 times the cells"""
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "large"), Path(folder, "small")
        for format in "tetrad", "dagitty", "dot", "graphml", "gml", "edges", "matrix":
            for path, n in zip(paths, (1581, 500) if format == "matrix" else (50_000, 5_000)):
                mec.write_graph(sparse_cpdag(n), path, format=format)
            yield Row(format, *race(*(lambda path=path: mec.read_graph(path) for path in paths)))


def importing():
    """A new process that imports the package, beside one that imports NumPy"""
    ours = "import mecenum_adapters as mec"
    lines = ours, f"{ours}; mec.count_dags([(0, 1)])", f"{ours}; mec.ida", "import numpy"
    jobs = (partial(subprocess.check_call, [sys.executable, "-c", line]) for line in lines)
    bare, counting, effects, numpy = race(*jobs, seconds=8)
    yield Row("the import", bare, numpy, at_most=1.3)
    yield Row("with a first count", counting, numpy)
    yield Row("with all that `ida` needs", effects, numpy)
