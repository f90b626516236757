"""The named graphs that the speed tables run on."""

import warnings
from collections.abc import Iterator
from functools import cache

import mecenum_adapters as mec
from benchmarks import instances


@cache
def chordal(n: int, k: float = 3, seed: int = 0) -> mec.Graph:
    return instances.chordal(n, k, seed)


@cache
def network(name: str) -> mec.Graph:
    """The CPDAG of a bnlearn network, from the files in pgmpy's wheel."""
    from pgmpy.utils import get_example_model

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return instances.cpdag(mec.convert(get_example_model(name)))


def families(with_knowledge: bool = True) -> Iterator[tuple[str, mec.Graph]]:
    """Everything but the sparse chordal graphs, on which the targets are set."""
    yield "chordal, 1,024 nodes, k = 10", chordal(1024, 10)
    yield "uniform CPDAG, 1,024 nodes", instances.cpdag(instances.uniform_dag(1024))
    yield "scale-free CPDAG, 1,024 nodes", instances.cpdag(instances.scale_free_dag(1024))
    if with_knowledge:
        yield "chordal with known arrows, 1,024 nodes", instances.pdag(chordal(1024))
    yield "clique, 12 nodes", instances.clique(12)
    yield "clique, 64 nodes", instances.clique(64)
    yield "path, 2,000 nodes", instances.path(2000)
    for name in "pathfinder", "munin2", "link":
        yield f"`{name}`", network(name)


def numbered_arcs(graph: mec.Graph) -> list[tuple[int, int]]:
    """The edge list that cliquepicking takes."""
    number = {v: k for k, v in enumerate(graph.nodes)}
    return [(number[u], number[v]) for u, v in mec.convert(graph, "edges")]
