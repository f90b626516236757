"""What a release promises, as plain values. `python promises.py` prints them for recording."""

import argparse
import hashlib
import inspect
import json
import random
from itertools import combinations, islice

import numpy as np
import oracle

import mecenum_adapters as mec
from mecenum_adapters import errors
from mecenum_adapters.cli.options import parser

# Undocumented hooks between a posterior or a bootstrap and `ida`, which take private types.
INTERNAL = (
    "answers arrow_columns cautions data draws has_one_table omission range_of sample sample_for "
    "screened_ranges table_for total_range"
).split()


def graphs():
    for seed in range(60):
        n, directed, undirected = oracle.random_pattern(seed, (4, 8) if seed < 30 else (9, 40))
        yield f"pattern {seed}", mec.Graph(range(n), directed, undirected, holds="pattern")
    for n in 5, 7, 12, 30:
        yield f"clique {n}", mec.Graph(undirected=combinations(range(n), 2))
    yield "path", mec.Graph(undirected=[(f"v{k}", f"v{k + 1}") for k in range(40)])
    yield "pairs", mec.Graph(undirected=[(k, str(k)) for k in range(70)])
    rng = random.Random(0)
    parts = [oracle.random_moral_dag(rng, rng.randint(2, 8), 0.7) for _ in range(25)]
    yield "parts", mec.Graph(None, [((k, u), (k, v)) for k in range(25) for u, v in parts[k]])


def _digest(value):
    return hashlib.sha256(repr(value).encode()).hexdigest()[:12]


def members(graph):
    """Digests of the members that indices, batches, seeds and methods give."""
    dags = mec.EquivalenceClass(graph, to="edges")
    size = dags.size
    parts = dags[:3000], dags[size // 3 :][:3000], dags[:: size // 7 + 1], dags[-700:]
    shared = np.random.default_rng(5)
    methods = "mcs", "meek", "chickering", "shd3"
    found = {
        "indices": [dags[size * k // 11] for k in range(11)],
        "batches": [[rows.tolist() for rows in part.batches(257)] for part in parts],
        "columns": dags.undirected_edges,
        "samples": [dags.sample(9, 1), dags[size // 2 :].sample(3, 2)]
        + [dags.sample(2, shared), dags.sample(2, shared), shared.integers(10**9).item()],
        "methods": [list(islice(mec.enumerate_dags(dags, method=m), 200)) for m in methods],
    }
    return {name: _digest(value) for name, value in found.items()}


def mag_sources():
    """Each way into a class of MAGs, as the walk's root depends on it."""
    for seed in range(40):
        rng = random.Random(seed)
        n = rng.randint(5, 14)
        order = rng.sample(range(n + 2), n + 2)
        dag = mec.Graph(order, [pair for pair in combinations(order, 2) if rng.random() < 3 / n])
        mags = mec.MagClass(dag, hidden=[n, n + 1])
        member = mags[mags.size // 2]
        yield f"dag {seed}", dag, {}
        yield f"hidden {seed}", dag, {"hidden": [n, n + 1]}
        yield f"pag {seed}", mags.pag, {}
        yield f"mag {seed}", member, {}
        yield f"known {seed}", mags.pag, {"knowledge": mec.Knowledge(member.directed[:1])}


def mags(graph, keywords):
    found = mec.MagClass(graph, **keywords)
    size = found.size
    return _digest(
        [
            [found[size * k // 11] for k in range(11)],
            [rows.tolist() for rows in found[size // 3 :][:600].batches(257)],
            found.circles,
            found.sample(9, 1),
            list(mec.enumerate_mags(graph, max_mags=300, **keywords)),
        ]
    )


def resamples(clusters):
    """The rows that a seeded bootstrap gives its learner."""
    seen = []
    data = {"a": list(range(30)), "b": list(range(30))}
    mec.bootstrap(lambda rows: seen.append(rows["a"]) or [], data, seed=3, clusters=clusters)
    return _digest(seen)


def seeded():
    return {"rows": resamples(None), "clusters": resamples([k % 7 for k in range(30)])}


def parameters(function):
    """Each parameter's name, with "*" before a keyword-only one and its default behind it."""
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + f"={p.default!r}" * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
        if p.kind is not p.VAR_KEYWORD and p.name != "self"
    ]


def interface():
    """The parameters of each call and method, and an empty list for each other attribute."""
    dags = mec.EquivalenceClass([("a", "b")])
    found = mec.diagnose([(1, 2), (2, 3), (3, 1)])
    mended = mec.repair(found)
    data = np.random.default_rng(0).normal(size=(50, 3))
    graphs = mec.posterior(None, data, seed=0, effort=0.01)
    checked = mec.ida(mec.Graph(range(3), [(0, 1)], holds="pattern"), 0, 1, data=data)
    effect = mec.estimate_effect(data, 1, 2, knowledge={0: 0, 1: 1, 2: 2})
    objects = {
        "mec": mec,
        "class": dags,
        "slice": dags[1:],
        "effects": mec.ida(mec.Graph("ab", [("a", "b")]), "a", "b", cov=np.eye(2), n=9),
        "graph": mec.Graph(),
        "knowledge": mec.Knowledge(),
        "diagnosis": found,
        "problem": found.problems[0],
        "repair": mended,
        "change": mended.changes[0],
        "outlook": dags.rank_interventions()["a"],
        "mags": mec.MagClass([("a", "b")]),
        "mag effects": mec.ida(mec.MagClass([(0, 1)]), 0, 1, cov=np.eye(2), n=9),
        "bootstrap": mec.bootstrap(lambda _: [(0, 1)], np.eye(2), resamples=1),
        "comparison": mec.compare(dags, dags[0]),
        "spread": mec.compare(dags, dags[0]).shd,
        "posterior": graphs,
        "range": mec.ida(graphs, 0, 1).over_graphs,
        "check": checked.checks[0],
        "yardstick": checked.yardstick,
        "effect": effect,
        "adjustment": effect.adjustments[0],
    }
    result = {}
    for owner, value in objects.items():
        for name in mec.__all__ if value is mec else dir(value):
            is_internal = owner in ("posterior", "bootstrap") and name in INTERNAL
            if not name.startswith("_") and not is_internal:
                own = getattr(value, name)
                is_ours = getattr(own, "__module__", None) and callable(own)
                is_call = is_ours and not name.endswith(("Error", "Warning", "EffectSet"))
                result[f"{owner}.{name}"] = parameters(own) if is_call else []
    return result


def error_bases():
    return {name: [b.__name__ for b in getattr(errors, name).__mro__] for name in errors.__all__}


def flags():
    """Each command's flags, alone and with each of their choices."""
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: [
            f"{flag} {choice}".strip()
            for action in command._actions
            for flag in action.option_strings or [action.dest]
            for choice in ["", *(action.choices or ())]
        ]
        for name, command in commands.choices.items()
    }


if __name__ == "__main__":
    sections = {"interface": interface(), "errors": error_bases(), "flags": flags()}
    sections["members"] = {name: members(graph) for name, graph in graphs()}
    sections["mags"] = {name: mags(*source) for name, *source in mag_sources()}
    sections["resamples"] = seeded()
    for section, entries in sections.items():
        for name, value in entries.items():
            print(json.dumps([section, name, value]))
