"""Seeded graphs: the random families of the AAAI-23 paper, cliques and paths."""

import random
from itertools import combinations

import networkx as nx
import numpy as np

import mecenum_adapters as mec


def chordal(n: int, k: float = 3, seed: int = 0) -> mec.Graph:
    """A random tree, plus random edges that keep it chordal until there are k * n."""
    rng = random.Random(seed)
    tree = nx.from_prufer_sequence([rng.randrange(n) for _ in range(n - 2)])
    adjacent = [set(tree[v]) for v in range(n)]
    edges = sorted(tree.edges)
    wanted = min(int(k * n), n * (n - 1) // 2)
    while len(edges) < wanted:
        u, v = rng.randrange(n), rng.randrange(n)
        common = adjacent[u] & adjacent[v]
        if common and u != v and v not in adjacent[u] and _separates(adjacent, common, u, v):
            adjacent[u].add(v)
            adjacent[v].add(u)
            edges.append((u, v))
    return mec.Graph(range(n), undirected=edges)


def _separates(adjacent: list[set[int]], cut: set[int], u: int, v: int) -> bool:
    """An edge keeps a graph chordal exactly when the common neighbours separate its ends."""
    seen, sides = cut | {u, v}, [[u], [v]]
    side = {u: 0, v: 1}
    while all(sides):  # from both ends, so the smaller side ends the search
        for k, stack in enumerate(sides):
            for w in adjacent[stack.pop()]:
                if side.get(w, k) != k:
                    return False
                if w not in seen:
                    seen.add(w)
                    side[w] = k
                    stack.append(w)
    return True


def uniform_dag(n: int, k: float = 3, seed: int = 0) -> mec.Graph:
    """Random arcs, each kept if it closes no cycle, until there are k * n."""
    rng = random.Random(seed)
    dag = nx.empty_graph(n, nx.DiGraph)
    missing = min(int(k * n), n * (n - 1) // 2)
    while missing:
        u, v = rng.sample(range(n), 2)
        if not dag.has_edge(u, v) and not nx.has_path(dag, v, u):
            dag.add_edge(u, v)
            missing -= 1
    return mec.Graph(range(n), dag.edges)


def scale_free_dag(n: int, k: float = 3, seed: int = 0) -> mec.Graph:
    """A Barabási-Albert graph, oriented by a random order."""
    place = random.Random(seed).sample(range(n), n)
    edges = nx.barabasi_albert_graph(n, int(k), seed).edges
    return mec.Graph(range(n), [(u, v) if place[u] < place[v] else (v, u) for u, v in edges])


def cpdag(dag: mec.Graph) -> mec.Graph:
    return mec.convert(mec.EquivalenceClass(dag))


def pdag(pattern: mec.Graph, seed: int = 0) -> mec.Graph:
    """Three to seven random orientations, each followed by Meek's rules."""
    rng = random.Random(seed)
    for _ in range(rng.randint(3, 7)):
        if pattern.undirected:
            arc = rng.sample(rng.choice(pattern.undirected), 2)
            pattern = mec.convert(mec.EquivalenceClass(pattern, knowledge=mec.Knowledge([arc])))
    return pattern


def clique(n: int) -> mec.Graph:
    return mec.Graph(range(n), undirected=combinations(range(n), 2))


def path(n: int) -> mec.Graph:
    return mec.Graph(range(n), undirected=zip(range(n), range(1, n)))


def star(n: int) -> mec.Graph:
    return mec.Graph(range(n), undirected=[(0, leaf) for leaf in range(1, n)])


def split(n: int) -> mec.Graph:
    """A clique of half the nodes, all joined to all others: each source leaves one large part."""
    return mec.Graph(range(n), undirected=[(u, v) for u in range(n // 2) for v in range(u + 1, n)])


def interval(n: int, seed: int = 0) -> mec.Graph:
    """Each node is the span between two uniform points, and is joined to those that it meets."""
    rng = random.Random(seed)
    spans = [sorted([rng.random(), rng.random()]) for _ in range(n)]
    pairs = combinations(range(n), 2)
    edges = [(u, v) for u, v in pairs if spans[u][0] < spans[v][1] and spans[v][0] < spans[u][1]]
    return mec.Graph(range(n), undirected=edges)


def clique_less_an_edge(n: int) -> mec.Graph:
    return mec.Graph(range(n), undirected=clique(n).undirected[:-1])


def clique_with_an_arrow(n: int) -> mec.Graph:
    *edges, arrow = clique(n).undirected
    return mec.Graph(range(n), [arrow], edges)


def linear_data(n: int, degree: float, rows: int, seed: int) -> tuple[mec.Graph, np.ndarray]:
    """A random DAG and Gaussian data from it, with weights of size 0.3 to 1 and either sign."""
    rng = np.random.default_rng(seed)
    weights = np.triu(rng.random((n, n)) < degree / (n - 1), 1) * rng.uniform(0.3, 1, (n, n))
    order = rng.permutation(n)
    weights = (weights * rng.choice([-1, 1], (n, n)))[order][:, order]
    data = rng.normal(size=(rows, n)) @ np.linalg.inv(np.eye(n) - weights)
    return mec.convert(weights, layout="row-to-column"), data


def damaged(pattern: mec.Graph, edges: int, seed: int = 0) -> mec.Graph:
    """The pattern with the marks of some random edges changed."""
    rng = random.Random(seed)
    directed, undirected = list(pattern.directed), list(pattern.undirected)
    kept = [(edge, True) for edge in directed] + [(edge, False) for edge in undirected]
    for k in rng.sample(range(len(kept)), edges):
        edge, is_arc = kept[k]
        options = [(edge[::-1], True), (edge, not is_arc)]
        kept[k] = rng.choice(options)
    arcs, lines = ([edge for edge, is_arc in kept if is_arc == wanted] for wanted in (True, False))
    return mec.Graph(pattern.nodes, arcs, lines, holds="pattern")
