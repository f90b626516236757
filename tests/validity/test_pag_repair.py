"""Repairing PAGs, against a search over all MAGs on the skeleton."""

import random
from itertools import combinations

import mag_oracle as oracle
import networkx as nx
import pytest
from reference import as_edges

import mecenum_adapters as mec
from mecenum_adapters.core.latent import repair as search
from mecenum_adapters.graph import from_marks

pytestmark = pytest.mark.filterwarnings("ignore::mecenum_adapters.MecWarning")

KINDS = [a + b for a in "->o" for b in "->o"]


def cost(edges, mag):
    pairs = zip(sorted(edges), sorted(mag))
    wrong = sum(a not in ("o", b) for e, f in pairs for a, b in zip(e[2], f[2]))
    return wrong + len(oracle.unshielded_colliders(mag) - oracle.unshielded_colliders(edges))


def scrambled(seed, n):
    rng = random.Random(seed)
    return [
        (*pair, rng.choice(KINDS)) for pair in combinations(range(n), 2) if rng.random() < 3.2 / n
    ]


def test_the_fewest_marks_are_contradicted():
    on_skeleton, repaired = {}, 0
    for mag in (mag for group in oracle.classes(4)[1] for mag in group):
        on_skeleton.setdefault(frozenset(edge[:2] for edge in mag), []).append(mag)
    for seed in range(250):
        edges, rng = scrambled(seed, 4), random.Random(seed)
        mags = on_skeleton[frozenset(edge[:2] for edge in edges)]
        rules, obeys = oracle.random_knowledge(rng, 4, rng.choice(mags))
        result = mec.repair(from_marks(range(4), edges, "pag"), knowledge=mec.Knowledge(**rules))
        members = list(map(as_edges, mec.MagClass(result)))
        assert result.exact and all(map(obeys, members))
        assert min(cost(edges, m) for m in members) == min(cost(edges, m) for m in mags if obeys(m))
        assert len(result.changes) == len(set(edges) - as_edges(result.graph))
        repaired += bool(result.changes)
    assert repaired > 150


def test_an_inducing_path_is_broken():
    graph = mec.Graph(None, [("b", "d"), ("c", "a")], [], zip("abc", "bcd"), holds="pag")
    assert mec.diagnose(graph).problems
    assert not mec.diagnose(mec.repair(graph)).problems


@pytest.mark.parametrize("effort", [0, 400, 10**6])
def test_past_its_effort_the_result_is_valid_and_says_so(effort, monkeypatch):
    monkeypatch.setattr(search, "_EFFORT", effort)
    edges = scrambled(1, 40)
    known = mec.Knowledge([edges[0][:2]], tiers=[range(20), range(20, 40)])
    result = mec.repair(from_marks(range(40), edges), knowledge=known)
    assert result.exact == (effort > 400)
    assert mec.MagClass(result, knowledge=known).size == mec.MagClass(result).size


def test_a_container_without_circles_gives_a_graph():
    result = mec.repair(nx.DiGraph([("a", "b", {"marks": "o--"})]))
    assert result.graph == mec.Graph(nondirected=[("a", "b")])


def test_knowledge_that_no_mag_has():
    cycle = mec.Knowledge(required=zip("abc", "bca"))
    with pytest.raises(mec.errors.KnowledgeError, match="required a -> b"):
        mec.repair(mec.Graph(nondirected=cycle.required), knowledge=cycle)
