"""Brute force from the definitions. Shares no code with the package."""

import random
from itertools import combinations, product


def is_acyclic(arcs):
    arcs = set(arcs)
    while arcs:
        heads = {v for _, v in arcs}
        rest = {(u, v) for u, v in arcs if u in heads}
        if rest == arcs:
            return False
        arcs = rest
    return True


def v_structures(arcs, skeleton):
    return {
        (frozenset((a, c)), b)
        for (a, b), (c, d) in combinations(arcs, 2)
        if b == d and frozenset((a, c)) not in skeleton
    }


def extensions(directed, undirected):
    """The consistent extensions, as frozensets of arcs."""
    skeleton = {frozenset(edge) for edge in (*directed, *undirected)}
    colliders = v_structures(directed, skeleton)
    partial = [frozenset(directed)] if is_acyclic(directed) else []
    for u, v in undirected:
        grown = (arcs | {arc} for arcs in partial for arc in ((u, v), (v, u)))
        partial = [a for a in grown if is_acyclic(a) and v_structures(a, skeleton) == colliders]
    return set(partial)


def equivalents(dag):
    """The Markov equivalence class of a DAG."""
    colliders = v_structures(dag, {frozenset(edge) for edge in dag})
    fixed = {(a, b) for ends, b in colliders for a in ends}
    return extensions(fixed, [arc for arc in dag if arc not in fixed])


def essential(dags):
    """The arcs that all the DAGs share, and the other edges."""
    shared = frozenset.intersection(*dags)
    return sorted(shared), sorted(next(iter(dags)) - shared)


def all_pdags(n):
    pairs = list(combinations(range(n), 2))
    for marks in product(range(4), repeat=len(pairs)):
        chosen = list(zip(pairs, marks))
        yield (
            [pair if mark == 1 else pair[::-1] for pair, mark in chosen if mark in (1, 2)],
            [pair for pair, mark in chosen if mark == 3],
        )


def all_dags(n):
    pairs = list(combinations(range(n), 2))
    for marks in product((0, 1, -1), repeat=len(pairs)):
        arcs = [pair[::mark] for pair, mark in zip(pairs, marks) if mark]
        if is_acyclic(arcs):
            yield arcs


def random_dag(rng, n, density):
    order = rng.sample(range(n), n)
    return [pair for pair in combinations(order, 2) if rng.random() < density]


def random_moral_dag(rng, n, keep):
    """Connected and without v-structures, so that its class is large."""
    order = rng.sample(range(n), n)
    parents = {order[0]: []}
    for v in order[1:]:
        anchor = rng.choice(list(parents))
        parents[v] = [anchor] + [p for p in parents[anchor] if rng.random() < keep]
    return [(p, v) for v in order for p in parents[v]]


def random_pattern(seed, sizes=(4, 8)):
    """n, directed and undirected edges of an extendable PDAG, often with known arrows."""
    rng = random.Random(seed)
    n = rng.randint(*sizes)
    if seed % 3:
        dag = random_moral_dag(rng, n, rng.uniform(0.4, 0.95))
    else:
        dag = random_dag(rng, n, rng.uniform(0.2, 0.6))
    colliders = v_structures(dag, {frozenset(edge) for edge in dag})
    known = rng.choice([0, 0, 0.1, 0.25])
    fixed = {(a, b) for ends, b in colliders for a in ends}
    directed = [arc for arc in dag if arc in fixed or rng.random() < known]
    return n, directed, [tuple(sorted(arc)) for arc in dag if arc not in directed]


def random_marks(seed, sizes=(4, 8)):
    """The same, but with arbitrary marks: most have no extension."""
    rng = random.Random(seed)
    n = rng.randint(*sizes)
    edges = [pair[:: rng.choice((1, -1))] for pair in random_dag(rng, n, rng.uniform(0.3, 0.7))]
    share = rng.random()
    directed = [edge for edge in edges if rng.random() < share]
    return n, directed, [edge for edge in edges if edge not in directed]


def as_set(members):
    """Edge lists as a set of frozensets; none may repeat."""
    listed = [frozenset(arcs) for arcs in members]
    assert len(listed) == len(set(listed))
    return set(listed)
