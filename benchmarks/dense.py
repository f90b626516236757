"""Dense graphs, whose components nest deeply, and tiers. Each function is a table."""

import time
from functools import partial

import cliquepicking
import networkx as nx
import numpy as np

import mecenum_adapters as mec
from benchmarks import instances
from benchmarks.cases import chordal, numbered_arcs
from benchmarks.listing import works
from benchmarks.measuring import Row, race
from mecenum_adapters.classes.members import prepared_of
from mecenum_adapters.enumerators import METHODS

FAMILIES = {
    "split graph": instances.split,
    "interval graph": instances.interval,
    "clique less an edge": instances.clique_less_an_edge,
    "clique with an arrow": instances.clique_with_an_arrow,
}


def longest_delay(prepared, method, members=2000, repeats=5):
    """Nanoseconds. A walk repeats exactly, so the least time of each step is free of noise."""
    out, clock, runs = bytearray(prepared.width), time.perf_counter_ns, []
    for _ in range(repeats):
        fill, times = METHODS[method](prepared.buckets).fill, []
        for _ in range(members):
            start = clock()
            written = fill(out, 1)
            times.append(clock() - start)
            if not written:
                break
        runs.append(times)
    return np.min(runs, axis=0).max()


def delays():
    """The longest of the first 2,000 steps, per edge"""
    for name, make in FAMILIES.items():
        small, large = (prepared_of(mec.EquivalenceClass(make(n))) for n in (100, 800))
        ours, smaller, mcs = (
            1e-9 * longest_delay(prepared, method) / prepared.closed.m
            for prepared, method in [(large, "auto"), (small, "auto"), (large, "mcs")]
        )
        yield Row(f"{name}, 800 nodes beside 100", ours, smaller, at_most=2)
        yield Row('the same, beside `"mcs"`', ours, mcs, at_most=4)


def _their_samples(arcs):
    sampler = cliquepicking.MecSampler(arcs)
    return [sampler.sample_dag() for _ in range(100)]


def dense_sampling():
    """100 uniform DAGs from an edge list, beside cliquepicking's `MecSampler`"""
    for name, make in list(FAMILIES.items())[:3]:
        for n in 100, 150, 200:
            arcs = numbered_arcs(make(n))
            jobs = [partial(mec.sample_dags, arcs, 100, seed=0)]
            if works(cliquepicking.MecSampler, arcs):
                jobs.append(partial(_their_samples, arcs))
            ours, *theirs = race(*jobs)
            yield Row(f"{name}, {n} nodes", ours, min(theirs, default=None), at_most=1)
    graphs = instances.clique_with_an_arrow(100), instances.clique(100)
    jobs = (partial(mec.sample_dags, graph, 10, seed=0) for graph in graphs)
    yield Row("10 DAGs of a 100-clique with an arrow, beside our own without", *race(*jobs))


def tiers():
    """Setting up a class with three tiers, beside the same graph without"""
    cases = [(f"{name}, 200 nodes", make(200)) for name, make in list(FAMILIES.items())[:3]]
    cases += [("clique, 200 nodes", instances.clique(200)), ("chordal, 1,024 nodes", chordal(1024))]
    cases.append(("uniform CPDAG, 1,024 nodes", instances.cpdag(instances.uniform_dag(1024))))
    for name, graph in cases:
        order = _an_order(graph)
        known = mec.Knowledge(tiers=[part.tolist() for part in np.array_split(order, 3)])
        jobs = (partial(mec.EquivalenceClass, graph, knowledge=own) for own in (known, None))
        yield Row(name, *race(*jobs), at_most=3)
    graph = instances.clique(200)
    order = _an_order(graph)
    thirds, halved = ([part.tolist() for part in np.array_split(order[::k], 3)] for k in (1, 2))
    kinds = {
        "tiers on half of its nodes": mec.Knowledge(tiers=halved),
        "tiers beside other rules": mec.Knowledge([order[:2]], [order[:-3:-1]], thirds),
    }
    for name, known in kinds.items():
        jobs = (partial(mec.EquivalenceClass, graph, knowledge=own) for own in (known, None))
        yield Row(f"clique, 200 nodes, {name}", *race(*jobs), at_most=3)


def _an_order(graph):
    """That of some member, so that tiers along it can hold."""
    (member,) = mec.sample_dags(graph, 1, seed=0, to="networkx")
    return list(nx.topological_sort(member))
