"""The speed and memory of listing. Each function is a table; its docstring is the caption."""

import random

import cliquepicking
import networkx as nx
from causallearn.graph.Edge import Edge
from causallearn.graph.Endpoint import Endpoint
from causallearn.graph.GeneralGraph import GeneralGraph
from causallearn.graph.GraphNode import GraphNode
from pgmpy.base import DAG

import mecenum_adapters as mec
from benchmarks import instances
from benchmarks.cases import chordal, families
from benchmarks.measuring import Row, drain, peak_memory, race
from mecenum_adapters.classes.members import prepared_of
from mecenum_adapters.enumerators.tables import table


def walk(dags, method, count):
    """A job that makes `count` orientation rows, and how many it really makes."""
    count = min(count, dags.size)
    return (lambda: drain(prepared_of(dags).rows(method, None, count))), count


def per_dag(*walks):
    return [time / count for time, (_, count) in zip(race(*(job for job, _ in walks)), walks)]


def copying():
    """`batches` per DAG, from the start and from 8 random places, beside NumPy copying them"""
    cases = [
        (f"chordal, 1,024 nodes, seed {seed}", chordal(1024, 3, seed), 1.3) for seed in range(3)
    ]
    narrow = "uniform", "scale-free", "`"
    cases += [(name, graph, 3 if name.startswith(narrow) else None) for name, graph in families()]
    for name, graph, target in cases:
        dags, rng = mec.EquivalenceClass(graph), random.Random(0)
        width = len(dags.undirected_edges)
        length = min(dags.size, 2_000_000, 3 * 10**8 // width)
        scattered = [rng.randrange(dags.size - length + 1) for _ in range(8)]
        for where, starts in ("start", [0]), ("random", scattered):
            parts = [dags[start : start + length] for start in starts]
            lengths, largest = [], []
            for batch in (batch for part in parts for batch in part.batches()):
                lengths.append(len(batch))
                largest = max(largest, batch, key=len)
            arrays = [largest[:length] for length in lengths]
            times = race(
                lambda parts=parts: [drain(part.batches()) for part in parts],
                lambda arrays=arrays: drain(array.copy() for array in arrays),
            )
            case = f"{name}, {width:,} columns, {where}"
            yield Row(
                case, *(time / sum(lengths) for time in times), at_most=width >= 50 and target
            )


def against_mcs():
    """`batches` per DAG, beside our own `"mcs"`"""
    small = mec.EquivalenceClass(chordal(16))
    (auto, count), mcs = (walk(small, method, small.size) for method in ("auto", "mcs"))
    cold = (lambda: (table.cache_clear(), auto())), count
    yield Row("chordal, 16 nodes, first call in a process", *per_dag(cold, mcs))
    sizes = [(16, 0), (16, 1), (16, 2), (32, 0), (64, 0), (128, 0)]
    cases = [(f"chordal, {n} nodes, seed {seed}", chordal(n, 3, seed), 10) for n, seed in sizes]
    cases += [
        (name, graph, None)
        for name, graph in [("chordal, 1,024 nodes", chordal(1024)), *families()]
    ]
    for name, graph, target in cases:
        dags = mec.EquivalenceClass(graph)
        times = per_dag(walk(dags, "auto", 300_000), walk(dags, "mcs", 300_000))
        yield Row(name, *times, at_least=target)


def mcs():
    """`"mcs"` per DAG, beside a microsecond"""
    cases = [(f"chordal, {n:,} nodes", chordal(n)) for n in (16, 128, 1024)]
    for name, graph in [*cases, *families(), ("split graph, 100 nodes", instances.split(100))]:
        yield Row(name, *per_dag(walk(mec.EquivalenceClass(graph), "mcs", 100_000)), 1e-6)


def edge_lists():
    """All DAGs as edge lists, per DAG, beside `cliquepicking.mec_list_dags`"""
    cases = [("chordal, 16 nodes, 48 edges", chordal(16, 3, seed), 60) for seed in range(3)]
    cases += [
        (f"chordal, {n} nodes", chordal(n, k), None) for n, k in ((5, 1.2), (8, 1.5), (10, 2))
    ]
    cases += [
        ("path, 300 nodes", instances.path(300), None),
        ("clique, 8 nodes", instances.clique(8), None),
    ]
    for name, graph, target in cases:
        arcs, size = mec.convert(graph, "edges"), mec.count_dags(graph)
        jobs = [lambda arcs=arcs: list(mec.enumerate_dags(arcs))]
        if works(cliquepicking.mec_list_dags, arcs):
            jobs.append(lambda arcs=arcs: cliquepicking.mec_list_dags(arcs))
        ours, *theirs = (time / size for time in race(*jobs))
        yield Row(
            f"{name}, {size:,} DAGs",
            ours,
            min(theirs, default=None),
            2 * (not target and len(graph.nodes) <= 16),
            target,
        )
        if target:
            (streamed,) = race(lambda arcs=arcs: drain(mec.enumerate_dags(arcs)))
            yield Row("the same, ours streamed and not kept", streamed / size, theirs[0])


def works(call, arcs):
    try:
        call(arcs)
    except BaseException as error:  # a panic in Rust is no `Exception`
        if type(error).__name__ != "PanicException":
            raise
        return False
    return True


def general_graph(arcs):
    nodes = {label: GraphNode(label) for arc in arcs for label in arc}
    graph = GeneralGraph(list(nodes.values()))
    for u, v in arcs:
        graph.add_edge(Edge(nodes[u], nodes[v], Endpoint.TAIL, Endpoint.ARROW))
    return graph


def containers():
    """Members with 50 nodes and 100 edges, per DAG, beside each library's own way to build one"""
    graph = mec.Graph(undirected=[(f"v{u}", f"v{v}") for u, v in chordal(50, 2).undirected])
    lists = list(mec.enumerate_dags(graph, max_dags=300, to="edges"))
    for to, name, build, target in (
        ("networkx", "`nx.DiGraph(edges)`", nx.DiGraph, {"at_most": 1.1}),
        ("pgmpy", "pgmpy's `DAG(edges)`", DAG, {"at_least": 4}),
        (
            "causallearn",
            "causal-learn's constructor and `add_edge`",
            general_graph,
            {"at_least": 20},
        ),
    ):
        times = race(
            lambda to=to: drain(mec.enumerate_dags(graph, max_dags=300, to=to)),
            lambda build=build: drain(map(build, lists)),
        )
        yield Row(name, *(time / len(lists) for time in times), **target)


def sparse_cpdag(n):
    return instances.cpdag(instances.scale_free_dag(n, 2))


def scaling():
    """Growth: the larger job beside the smaller"""
    small, large = (mec.EquivalenceClass(chordal(n)) for n in (128, 1024))
    times = per_dag(walk(large, "mcs", 100_000), walk(small, "mcs", 100_000))
    yield Row('`"mcs"` per DAG, 1,024 nodes beside 128', *times, at_most=14)
    times = per_dag(walk(large, "shd3", 100_000), walk(large, "mcs", 100_000))
    yield Row('`"shd3"` beside `"mcs"` per DAG, 1,024 nodes', *times, at_most=10)
    for name, make, target in ("path", instances.path, 20), ("sparse CPDAG", sparse_cpdag, 15):
        graphs = make(100_000), make(10_000)
        jobs = [lambda graph=graph: next(mec.enumerate_dags(graph, to="edges")) for graph in graphs]
        name = f"first DAG of a {name}, 100,000 nodes beside 10,000"
        yield Row(name, *race(*jobs, seconds=3), at_most=target)
        yield Row("the same, peak memory", *map(peak_memory, jobs), at_most=15, unit="B")
    for method, count in ("auto", 10**7), ("mcs", 10**7), ("shd3", 10**6):
        peaks = (peak_memory(walk(small, method, k)[0]) for k in (count, count // 100))
        name = f'`"{method}"` peak memory, {count:,} DAGs beside {count // 100:,}'
        yield Row(name, *peaks, at_most=1.1, unit="B")
