"""The results of libraries that are read but not written. Their members are `Graph`s."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from mecenum_adapters.adapters import numpy, pandas, pgmpy
from mecenum_adapters.adapters.layouts import from_matrix
from mecenum_adapters.adapters.source import Source
from mecenum_adapters.adapters.spelling import marks_of
from mecenum_adapters.errors import GraphError, UnsupportedTypeError
from mecenum_adapters.graph import Graph, from_marks, relabelled
from mecenum_adapters.support.choices import Holds
from mecenum_adapters.support.runtime import comes_from, type_name

__all__ = ["read"]

_LAGGED = "Its links run across time. Unroll them into a node for each variable and lag."


def read(value: Any, layout: str | None) -> Source | None:
    """None if the value is no such result."""
    if isinstance(value, dict):
        if getattr(value.get("graph"), "dtype", np.dtype(int)).kind == "U":
            return Source(_tigramite(value), "graph", labelled=False)
        if "model" in value and "adjmat" in value:
            return _bnlearn(value)
    elif isinstance(value, tuple):
        if len(value) == 2 and len(getattr(value[0], "shape", ())) == 2:
            return _scored(*value, layout)
    elif not isinstance(value, Graph):
        for package, reader in _READERS.items():
            if classes := comes_from(value, package):
                return reader(value, classes)
    return None


def _unfitted(value: object) -> UnsupportedTypeError:
    return UnsupportedTypeError(
        f"This {type_name(value)} holds no graph. Pass a learner after it has run, or its graph."
    )


def _scored(matrix: Any, score: Any, layout: str | None) -> Source | None:
    """ges and gies give a pattern and its score; `bic_exact_search` a DAG and a dict."""
    if not isinstance(score, (Real, dict)):
        return None
    source: Source = (pandas if pandas.recognise(matrix) else numpy).read(matrix, layout)
    if isinstance(score, Real) and source.graph.holds is None:
        source = replace(source, graph=replace(source.graph, holds="pattern"), learned=True)
    return replace(source, library="graph")


def _lingam(learner: Any, classes: set[str]) -> Source:
    """LiNGAM identifies one DAG. RCD writes NaN for a pair with a hidden common cause."""
    if hasattr(type(learner), "adjacency_matrices_"):
        raise GraphError(
            f"This {type_name(learner)} holds a matrix for each lag or group. Pass one of them, "
            "with layout='column-to-row' and kind='pdag'."
        )
    if getattr(learner, "adjacency_matrix_", None) is None:
        raise _unfitted(learner)
    weights = np.asarray(learner.adjacency_matrix_, float)
    graph = from_matrix(np.nan_to_num(weights), None, "column-to-row")
    confounded = tuple((int(u), int(v)) for u, v in np.argwhere(np.isnan(weights)))
    graph = replace(graph, bidirected=confounded, holds=None if confounded else "pattern")
    return Source(graph, "graph", labelled=False)


def _tigramite(result: dict[str, Any]) -> Graph:
    links = np.atleast_3d(result["graph"])
    if (links[..., 1:] != "").any():
        raise GraphError(f"This result of tigramite has lags. {_LAGGED}")
    # Only PC and PCMCI+ record separating sets. LPCMCI returns just these three arrays.
    is_pag = result.keys() == {"graph", "p_matrix", "val_matrix"}
    edges = []
    for u, v in np.argwhere(links[..., 0] != "").tolist():
        link = str(links[u, v, 0])
        if "conf_matrix" in result and "sepsets" not in result:
            raise GraphError("run_pcmci orients no link within a time step. Use run_pcmciplus.")
        marks = marks_of(link if is_pag else {"o-o": "--", "x-x": "<->"}.get(link, link))
        if not marks:
            raise GraphError(f"tigramite's link {u} {link} {v} has a mark that is not supported.")
        edges.append((u, v, marks))
    return from_marks(range(len(links)), edges, "pag" if is_pag else "pattern")


def _bnlearn(result: dict[str, Any]) -> Source | None:
    model = result["model"] if result.get("pdag") is None else result["pdag"]
    if pgmpy.recognise(model):
        return replace(pgmpy.read(model, None), library="graph")
    if not (source := read(model, None)):
        return None
    names: dict[Any, Any] = dict(enumerate(result["adjmat"].columns))
    return Source(relabelled(source.graph, names.__getitem__), "graph")


def _gcastle(learner: Any, classes: set[str]) -> Source | None:
    if isinstance(learner, np.ndarray):
        return None
    if getattr(learner, "causal_matrix", None) is None:
        raise _unfitted(learner)
    matrix = learner.causal_matrix
    return Source(from_matrix(matrix, numpy.column_names(matrix) or None, None), "graph")


def _pyagrum(value: Any, classes: set[str]) -> Source | None:
    if "IBayesNet" in classes:
        name = {value.idFromName(label): label for label in value.names()}
    elif classes & {"EssentialGraph", "DiGraph", "UndiGraph"}:
        name = {
            v: value.nameFromId(v) if hasattr(value, "nameFromId") else v for v in value.nodes()
        }
        if all(label == str(v) for v, label in name.items()):
            name = {v: v for v in name}
    else:
        return None
    edges = [(u, v, "->") for u, v in sorted(value.arcs())] if hasattr(value, "arcs") else []
    holds: Holds | None = (
        "pag" if "PAG" in classes else "pattern" if hasattr(value, "edges") else None
    )
    for u, v in sorted(getattr(value, "edges", list)()):
        marks = "o->"[value.markAt(v, u)] + "o->"[value.markAt(u, v)] if holds == "pag" else "--"
        edges.append((u, v, marks))
    return Source(relabelled(from_marks(sorted(name), edges, holds), name.__getitem__), "graph")


def _pywhy(value: Any, classes: set[str]) -> Source | None:
    """A layer for each kind of edge: a o-> c is the directed (a, c) and the circle (c, a)."""
    if any("TimeSeries" in name for name in classes):
        raise GraphError(f"This {type_name(value)} is not read. {_LAGGED}")
    if not hasattr(value, "get_graphs"):
        return None
    layers = {name: dict.fromkeys(layer.edges()) for name, layer in value.get_graphs().items()}
    circles = layers.pop("circle", {})
    edges = []
    for name, pairs in layers.items():
        if not (marks := marks_of(name)):
            raise GraphError(f"The edge type {name!r} of this {type_name(value)} is not known.")
        edges += [(u, v, "o>" if (v, u) in circles else marks) for u, v in pairs]
    arcs = layers.get("directed", {})
    edges += [(u, v, "oo" if (v, u) in circles else "-o") for u, v in circles if (v, u) not in arcs]
    holds: Holds | None = "pag" if "PAG" in classes else "pattern" if "CPDAG" in classes else None
    return Source(from_marks(value.nodes, edges, holds), "graph")


_READERS = {
    "lingam": _lingam,
    "causallearn.search.FCMBased": _lingam,
    "castle": _gcastle,
    "pyagrum": _pyagrum,
    "pyAgrum": _pyagrum,
    "pywhy_graphs": _pywhy,
}
