"""Recorded answers: a committed selection, and the whole set where it lies beside the project."""

import json
from array import array
from pathlib import Path

import networkx as nx
import pytest

import mecenum_adapters as mec
from mecenum_adapters.graph import marked_edges

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
SHARED = ROOT.parent / "shared" / "data"

is_separated = getattr(nx, "is_d_separator", None) or nx.d_separated  # its name before 3.3

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/data is absent")
needs_kernels = pytest.mark.skipif(not mec.COMPILED, reason="too slow without compiled kernels")


def _records(fixture, *shared):
    paths = [SHARED / name for name in shared] if SHARED.is_dir() else [FIXTURES / fixture]
    return [json.loads(line) for path in paths for line in path.read_text().splitlines()]


PCALG = _records("pcalg.jsonl", "pcalg/random.jsonl", "pcalg/examples.jsonl")
NOT_EXTENDABLE = _records("not_extendable.jsonl", "not_extendable.jsonl")
PAG_EFFECTS = _records("latent/effects.jsonl", "latent/effects.jsonl")
FCI_OUTPUTS = _records("latent/fci_outputs.jsonl", "latent/fci_outputs.jsonl")
BARRED = _records("barred.jsonl", "barred.jsonl")
DISTANCES = _records("distances.jsonl", "distances.jsonl")
NETWORKS = {p.stem: json.loads(p.read_text()) for p in sorted(SHARED.glob("networks/*.json"))}


def pattern(record):
    edges = (record.get(name, ()) for name in ("directed", "undirected", "bidirected"))
    return mec.Graph(record["nodes"], *edges, holds="pattern")


def as_edges(graph):
    return frozenset(
        (u, v, m) if u < v else (v, u, m[::-1]) for u, v, m in marked_edges(mec.convert(graph))
    )


def local_score(score, v, parents):
    """Ask one of the sampler's scores about a vertex with these parents."""
    score.tabulate(v, array("i", parents), array("i"), out := array("d", [0]))
    return out[0]
