"""MAGs and their classes from m-separation alone. Shares no code with the package.

A graph is a frozenset of (u, v, marks) with u < v; the marks are "->", ">-" or ">>".
"""

import random
from functools import cache
from itertools import combinations, product

MARKS = ("->", ">-", ">>")


def ancestors(n, graph):
    above = [{v} for v in range(n)]
    arcs = [(u, v) if marks == "->" else (v, u) for u, v, marks in graph if marks != ">>"]
    for _ in range(n):
        for u, v in arcs:
            above[v] |= above[u]
    return above


def is_ancestral(n, graph):
    above = ancestors(n, graph)
    return not any(
        (marks[0] == ">" and u in above[v]) or (marks[1] == ">" and v in above[u])
        for u, v, marks in graph
    )


def separations(n, graph):
    """Each (a, b, Z) with a and b m-separated by Z, by walks whose colliders are those in Z."""
    steps = [[] for _ in range(n)]
    for u, v, marks in graph:
        steps[u].append((v, marks[0] == ">", marks[1] == ">"))
        steps[v].append((u, marks[1] == ">", marks[0] == ">"))
    for a, b in combinations(range(n), 2):
        rest = [v for v in range(n) if v not in (a, b)]
        if all(w != b for w, _, _ in steps[a]):
            for given in (z for k in range(n - 1) for z in combinations(rest, k)):
                seen = [(w, head) for w, _, head in steps[a]]
                for v, arrived in seen:
                    for w, leaves, head in steps[v]:
                        if (arrived and leaves) == (v in given) and (w, head) not in seen:
                            seen.append((w, head))
                if all(v != b for v, _ in seen):
                    yield a, b, given


def model(n, graph):
    """The independence model of a MAG; None for any other graph."""
    if not is_ancestral(n, graph):
        return None
    found = frozenset(separations(n, graph))
    maximal = len({(a, b) for a, b, _ in found}) + len(graph) == n * (n - 1) // 2
    return found if maximal else None


def all_graphs(n):
    pairs = list(combinations(range(n), 2))
    for marks in product((None, *MARKS), repeat=len(pairs)):
        yield frozenset((*pair, m) for pair, m in zip(pairs, marks) if m)


def unshielded_colliders(graph):
    heads = [(u, v) for u, v, m in graph if m[1] == ">"] + [
        (v, u) for u, v, m in graph if m[0] == ">"
    ]
    pairs = {(u, v) for u, v, _ in graph}
    return {
        (a, b, c) for a, b in heads for c, d in heads if b == d and a < c and (a, c) not in pairs
    }


def lookalikes(n, graph):
    """The ancestral graphs with the same skeleton and unshielded colliders."""
    wanted, grown, pairs = unshielded_colliders(graph), [frozenset()], {e[:2] for e in graph}
    for u, v in sorted(pairs):
        grown = [
            g
            for g in (old | {(u, v, marks)} for old in grown for marks in MARKS)
            if all((a, b, c) in wanted or (a, c) in pairs for a, b, c in unshielded_colliders(g))
            and is_ancestral(n, g)
        ]
    return [g for g in grown if unshielded_colliders(g) == wanted]


def shared_marks(members):
    """The PAG of a class."""
    seen = {}
    for u, v, marks in (edge for member in members for edge in member):
        seen.setdefault((u, v), set()).add(marks)
    return frozenset(
        (u, v, "".join(set(end).pop() if len(set(end)) == 1 else "o" for end in zip(*options)))
        for (u, v), options in seen.items()
    )


@cache
def classes(n):
    found = {}
    for graph in all_graphs(n):
        found.setdefault(model(n, graph), set()).add(graph)
    return found.pop(None), list(found.values())


def random_mag(seed):
    """Every other one grows around a discriminating path."""
    rng = random.Random(seed)
    n, length = rng.randint(5, 7), rng.choice([3, 4])
    while True:
        edges = {}
        if seed % 2:
            edges = {(v, v + 1): ">>" for v in range(length - 1)}
            edges |= {(v, length): "->" for v in range(1, length - 1)}
            edges[length - 1, length] = rng.choice(["->", ">>"])
        free = [p for p in combinations(range(n), 2) if not seed % 2 or p[1] > length]
        for pair in rng.sample(free, min(len(free), rng.randint(n - 2, 9))):
            if len(edges) < 9:
                edges[pair] = rng.choice(MARKS)
        graph = frozenset((*pair, marks) for pair, marks in edges.items())
        if model(n, graph) is not None:
            return n, graph


def equivalents(n, graph):
    wanted = model(n, graph)
    return {other for other in lookalikes(n, graph) if model(n, other) == wanted}


def mark_at(graph, v, u):
    """The mark at v on its edge with u, or None."""
    return next((m[v > u] for a, b, m in graph if (a, b) == (min(u, v), max(u, v))), None)


def random_knowledge(rng, n, member):
    """Rules that the member obeys, as keywords, and a test of another MAG."""
    arcs = [(u, v) for a, b, _ in sorted(member) for u, v in ((a, b), (b, a))]
    required = [arc for arc in arcs if mark_at(member, *arc) == "-" and rng.random() < 0.15]
    forbidden = [arc for arc in arcs if mark_at(member, *arc) == ">" and rng.random() < 0.15]
    early = ancestors(n, member)[rng.randrange(n)]
    tiers = [sorted(early), sorted(set(range(n)) - early)] * (rng.random() < 0.3)
    heads = forbidden + [(v, u) for u, v in arcs if tiers and u in early and v not in early]

    def obeys(graph):
        tails = all(mark_at(graph, *arc) == "-" for arc in required)
        return tails and all(mark_at(graph, *arc) == ">" for arc in heads)

    return {"required": required, "forbidden": forbidden, "tiers": tiers}, obeys
