"""Effects on PAGs against brute force over the members, and on FCI's real results."""

import pickle
import random
from collections import Counter
from itertools import combinations, permutations

import mag_oracle as oracle
import numpy as np
import pandas as pd
import pytest
from causallearn.search.ConstraintBased.FCI import fci
from reference import FCI_OUTPUTS, PAG_EFFECTS, SHARED, needs_shared
from sklearn.datasets import load_diabetes

import mecenum_adapters as mec
from mecenum_adapters.graph import from_marks

pytestmark = pytest.mark.filterwarnings("ignore::mecenum_adapters.MecWarning")


def candidates(effects):
    return sorted(zip(effects.values.round(6).tolist(), effects.counts))


def test_recorded_effects():
    for record in PAG_EFFECTS:
        pag, expected = (
            mec.Graph(record["nodes"], **record["pag"], holds="pag"),
            record["brute_force"],
        )
        effects = mec.ida(pag, record["x"], record["y"], cov=record["covariance"])
        assert effects.verdict == expected["verdict"]
        assert candidates(effects) == sorted((round(v, 6), k) for v, k in expected["candidates"])
        if effects.verdict == "unbounded":
            assert effects.bounds == (-np.inf, np.inf) and not effects.same_sign
        else:
            assert effects.bounds == pytest.approx([record["true_effect"]] * 2)
        if effects.verdict == "identified":
            assert effects.adjustment_sets[0] in (
                [*map(set, expected["adjustment_sets"])] or [None]
            )
        hidden = {v for arc in record["dag"] for v in arc} - set(record["nodes"])
        dag = mec.Graph([*record["nodes"], *hidden], record["dag"])
        assert mec.MagClass(dag, hidden=hidden).pag == pag


def parents(mag, v):
    return [u for e in mag for u in e[:2] if u != v and oracle.mark_at([e], u, v) == "-"]


def path_sums(n, mag, cov):
    weights = np.zeros((n, n))
    for v in range(n):
        own = parents(mag, v)
        weights[own, v] = np.linalg.solve(cov[np.ix_(own, own)], cov[own, v])
    return np.linalg.inv(np.eye(n) - weights)


def is_visible(n, mag, x, b):
    inner = [x]
    for v in inner:
        heads = [w for w in range(n) if w != b and oracle.mark_at(mag, v, w) == ">"]
        if any(oracle.mark_at(mag, w, b) is None for w in heads):
            return True
        spouses = (w for w in heads if oracle.mark_at(mag, w, v) == ">")
        inner += [w for w in spouses if w in parents(mag, b) and w not in inner]
    return False


def covariance(n, mag, rng):
    weights, noise = np.zeros((n, n)), n * np.eye(n)
    for u, v, marks in sorted(mag):
        if marks == ">>":
            noise[u, v] = noise[v, u] = rng.uniform(0.5, 1)
        else:
            weights[(u, v) if marks == "->" else (v, u)] = rng.uniform(0.5, 1)
    mixing = np.linalg.inv(np.eye(n) - weights)
    return mixing.T @ noise @ mixing


@pytest.mark.parametrize("seeds", [range(20), range(20, 40)])
@pytest.mark.slow
def test_verdicts_candidates_and_sets_equal_brute_force(seeds):
    seen = Counter()
    for seed in seeds:
        (n, mag), rng = oracle.random_mag(seed), random.Random(seed)
        rules, obeys = oracle.random_knowledge(rng, n, mag) if seed % 3 else ({}, bool)
        members, cov = list(filter(obeys, oracle.equivalents(n, mag))), covariance(n, mag, rng)
        mags = mec.MagClass(from_marks(range(n), mag), knowledge=mec.Knowledge(**rules))
        sums, above = (
            [path_sums(n, m, cov) for m in members],
            [oracle.ancestors(n, m) for m in members],
        )
        table = mec.ida(mags, cov=cov).set_index(["x", "y"])
        for x, y in permutations(range(n), 2):
            steps = [(m, b) for m, a in zip(members, above) for b in a[y] if x in parents(m, b)]
            doubtful = {(x, b) for m, b in steps if not is_visible(n, m, x, b)}
            verdict = "unbounded" if doubtful else "identified" if steps else "zero"
            effects, row = mec.ida(mags, x, y, cov=cov), table.loc[x, y]
            assert effects.verdict == row.verdict == verdict
            assert effects.bounds == (row.lowest, row.highest)
            assert candidates(effects) == sorted(Counter(round(s[x, y], 6) for s in sums).items())
            assert all(f"{x} -> {b}" in repr(effects) for _, b in doubtful)
            if verdict == "identified":
                rest = set(range(n)) - {x, y}
                valid = [
                    set(z)
                    for k in range(n - 1)
                    for z in combinations(rest, k)
                    if np.isclose(
                        np.linalg.solve(cov[np.ix_([x, *z], [x, *z])], cov[[x, *z], y])[0],
                        sums[0][x, y],
                    )
                ]
                assert effects.adjustment_sets[0] in (valid or [None])
            seen[verdict] += 1
    assert min(seen.values()) > 15 and len(seen) == 3


@pytest.mark.slow
def test_an_effect_that_no_adjustment_gives_has_a_sound_interval():
    arcs = [(0, 1), (1, 2), (2, 4), (3, 4), (5, 1), (5, 3), (6, 3), (6, 2)]
    mags, weights, hits = mec.MagClass(arcs, hidden=[5, 6]), np.zeros((7, 7)), []
    weights[tuple(zip(*arcs))] = 1
    for seed in range(300):
        rows = np.random.default_rng(seed).normal(size=(400, 7)) @ np.linalg.inv(
            np.eye(7) - weights
        )
        effects = mec.ida(mags, 1, 4, data=dict(enumerate(rows.T)))
        hits.append(effects.interval[0] < 1 < effects.interval[1])
    assert effects.verdict == "identified" and effects.adjustment_sets == [None]
    assert 0.92 < np.mean(hits) < 0.98


def test_candidates_are_never_shown_as_bounds():
    data = np.random.default_rng(0).normal(size=(200, 3)).cumsum(axis=1)
    pag = mec.Graph(nondirected=[(0, 1), (1, 2)])
    effects = pickle.loads(pickle.dumps(mec.ida(pag, 1, 2, data=data)))
    assert (
        effects.interval == (-np.inf, np.inf) and effects.min_abs == 0 and sum(effects.counts) == 5
    )
    for words in "may be confounded: 1 -> 2", "bound nothing", "if no unmeasured confounder acts":
        assert words in repr(effects)
    assert (
        effects.to_frame().candidate_only.all() and "Candidates only" in effects.plot().get_xlabel()
    )
    for call in (
        lambda: mec.joint_ida(pag, [0, 1], 2, data=data),
        lambda: mec.direct_effects(pag, data=data),
        lambda: mec.ida(pag, 0, 2, data=data, method="optimal"),
        lambda: mec.ida(pag, 0, 2, data=data, estimator="categorical"),
    ):
        with pytest.raises(mec.errors.ArgumentError, match="unmeasured confounders|On a PAG"):
            call()
    with pytest.raises(mec.NotExtendableError, match="conflicting collider"):
        mec.ida(mec.Graph(None, [(0, 1)], [], [(1, 2)], holds="pattern"), 0, 2, data=data)


def reaches_an_answer(graph, **sample):
    found, mended = mec.diagnose(graph), mec.repair(graph)
    assert bool(found.problems) == bool(mended.changes) and mended.exact
    table = mec.ida(mended, **sample)
    x, y = table.sort_values("verdict").iloc[-1][["x", "y"]]
    assert sum(mec.ida(mended, x, y, **sample).counts) == mec.MagClass(mended).size > 0


def test_recorded_results_of_fci_reach_an_answer():
    for record in FCI_OUTPUTS:
        marks = {name: value for name, value in record.items() if name != "tiers"}
        reaches_an_answer(mec.Graph(**marks, holds="pag"), cov=np.eye(len(record["nodes"])) + 1)


def learn(rows, alpha=0.05):
    return fci(rows.to_numpy(), alpha=alpha, node_names=list(rows), show_progress=False)


@pytest.mark.parametrize("alpha", [0.01, 0.05])
def test_fci_on_the_diabetes_data(alpha):
    data = load_diabetes(as_frame=True, scaled=False).frame
    reaches_an_answer(learn(data, alpha), data=data)


@needs_shared
@pytest.mark.slow
def test_fci_on_the_sachs_data():
    data = pd.read_csv(SHARED / "sachs" / "sachs.2005.continuous.txt", sep="\t")
    assert [mec.MagClass(learn(data, alpha)).size for alpha in (0.01, 0.05)] == [40, 80]
    reaches_an_answer(learn(np.log(data), 0.01), data=data)


def test_a_bootstrap_of_fci():
    a, b, x, y = np.random.default_rng(0).normal(size=(4, 2000))
    data = pd.DataFrame({"a": a, "b": b, "x": a + b + x, "y": a + b + x + y})
    graphs = mec.bootstrap(lambda rows: learn(rows, 1e-4), data, resamples=5, seed=0)
    assert all(isinstance(mags, mec.MagClass) for mags in graphs.classes)
    assert (
        graphs.edge_probabilities()["x", "y"] == 1 and graphs.edge_probabilities()["a", "x"] == 0.5
    )
    assert mec.ida(graphs, "x", "y").resampled_range == pytest.approx((1, 1), abs=0.1)
    assert mec.ida(graphs, "a", "y").resampled_range == (-np.inf, np.inf)
    assert mec.ida(graphs, y="y").resampled_upper.tolist()[:2] == [np.inf] * 2
    assert len(mec.draw(graphs.classes[0][:3]).axes) == 3 and mec.draw(
        graphs.classes[0], shares=True
    )


def test_candidates_that_differ_only_along_a_long_path():
    chain = [(k, k + 1) for k in range(1, 121)]
    arcs = [(0, 1), *chain, (0, 121)]
    weights = np.zeros((122, 122))
    weights[tuple(zip(*arcs))] = 1
    mixing = np.linalg.inv(np.eye(122) - weights)
    effects = mec.ida(mec.MagClass(arcs), 0, 121, cov=mixing.T @ mixing)
    assert set(effects.values.round(6)) == {1, 2}
