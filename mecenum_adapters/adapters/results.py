"""The results of libraries that are read but not written. Their members are `Graph`s."""

from dataclasses import replace
from numbers import Real
from typing import Any, cast

import numpy as np

from mecenum_adapters.adapters import networkx, numpy, pandas, pgmpy, tigramite
from mecenum_adapters.adapters.layouts import from_matrix
from mecenum_adapters.adapters.preferences import with_knowledge
from mecenum_adapters.adapters.source import Source
from mecenum_adapters.adapters.spelling import marks_of
from mecenum_adapters.errors import GraphError, UnsupportedTypeError
from mecenum_adapters.graph import Graph, from_marks, relabelled
from mecenum_adapters.support.choices import Holds
from mecenum_adapters.support.messages import warn
from mecenum_adapters.support.runtime import comes_from, type_name

__all__ = ["read"]

# The meaning of these learners' results is known from their code. Others get a warning.
_LINGAM_BY_ROW = {"LiM", "LiNA", "MDLiNA"}  # These models fit X = XW, where the rest fit x = Bx.
_LINGAM_BY_COLUMN = {
    "ABICLiNGAM",
    "BottomUpParceLiNGAM",
    "CAMUV",
    "DirectLiNGAM",
    "GroupDirectLiNGAM",
    "GroupLiNGAM",
    "HighDimDirectLiNGAM",
    "ICALiNGAM",
    "MultiGroupCAMUV",
    "RCD",
    "RESIT",
    "mLiNGAM",
}
_GCASTLE_PATTERNS = {"ANMNonlinear", "DirectLiNGAM", "GES", "ICALiNGAM", "PC", "PNL", "TTPM"}
_GCASTLE_CLASSES = {  # These learners optimise a score, so their DAG stands for its class.
    "CORL",
    "DAG_GNN",
    "GAE",
    "GOLEM",
    "GraNDAG",
    "MCSL",
    "Notears",
    "NotearsLowRank",
    "NotearsNonlinear",
    "RL",
}


def read(value: Any, layout: str | None) -> Source | None:
    """Read a result of one of these libraries. Return None for any other value."""
    if isinstance(value, dict):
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
    """Read a matrix with a score (from ges or gies) or with a dict (from `bic_exact_search`)."""
    if not isinstance(score, (Real, dict)):
        return None
    source: Source = (pandas if pandas.recognise(matrix) else numpy).read(matrix, layout)
    if isinstance(score, Real) and source.graph.holds is None:
        source = replace(source, graph=replace(source.graph, holds="pattern"), learned=True)
    return replace(source, library="graph")


def _lingam(learner: Any, classes: set[str]) -> Source:
    """Read a LiNGAM model, which identifies a single DAG.

    NaN in its matrix marks a pair that it could not direct because of an unmeasured confounder.
    """
    if "VARLiNGAM" in classes:
        return _var_lingam(learner)
    if hasattr(type(learner), "adjacency_matrices_"):
        if any("Group" in name for name in classes):
            advice = "Pass one of them, with layout='column-to-row' and kind='pdag'."
            raise GraphError(f"This {type_name(learner)} holds a matrix for each group. {advice}")
        raise GraphError(
            f"This {type_name(learner)} holds a matrix for each lag, and one alone would leave out "
            "the past that confounds it. Of graphs with lags, VARLiNGAM's and tigramite's are read."
        )
    if getattr(learner, "adjacency_matrix_", None) is None:
        raise _unfitted(learner)
    weights = np.asarray(learner.adjacency_matrix_, float)
    by_row = bool(classes & _LINGAM_BY_ROW)
    if not by_row and not classes & _LINGAM_BY_COLUMN:
        warn(
            f"{type_name(learner)} is not known here. It is read as one DAG, in which M[v, u] is "
            "the arrow u -> v. If that is wrong, pass its adjacency_matrix_ with layout=."
        )
    if "GroupDirectLiNGAM" in classes:
        warn(
            f"{type_name(learner)} never estimates links within a group, so a missing one need not "
            "be absent, and the effect of one variable of a group can be confounded by the others. "
            "Pass the groups as tiers to mec.estimate_effect instead."
        )
    if classes & {"LiNA", "MDLiNA"}:
        warn("The nodes of LiNA's graph are its latent factors, and not the columns of its data.")
    graph = from_matrix(
        np.nan_to_num(weights), None, "row-to-column" if by_row else "column-to-row"
    )
    pairs = tuple((int(u), int(v)) for u, v in np.argwhere(np.isnan(weights)))
    graph = replace(graph, bidirected=pairs, holds="mag" if pairs else "pattern")
    return Source(graph, "graph", labelled=False, confounded=graph.bidirected)


def _var_lingam(learner: Any) -> Source:
    """Read a VARLiNGAM model. Cell [v, u] of matrix k is the arrow from u at lag k to v."""
    weights = getattr(learner, "adjacency_matrices_", None)
    if weights is None:
        raise _unfitted(learner)
    links = np.where(np.nan_to_num(np.transpose(weights)) != 0, "-->", "")
    links[..., 0] = np.where(links[..., 0].T != "", "<--", links[..., 0])
    return tigramite.read(links, None, "pdag")


def _bnlearn(result: dict[str, Any]) -> Source | None:
    if pgmpy.recognise(result["model"]):
        source = replace(pgmpy.read(result["model"], None), library="graph")
    elif numbered := read(result["model"], None):
        names = dict(enumerate(result["adjmat"].columns))
        source = Source(relabelled(numbered.graph, lambda v: names[cast(int, v)]), "graph")
    else:
        return None
    # Pruning leaves the model and its pdag as they were, and shortens only this list.
    arcs = source.graph.directed
    kept = set(map(tuple, result["model_edges"])) if "independence_test" in result else set(arcs)
    if not kept.issuperset(arcs):
        pruned = replace(source.graph, directed=tuple(arc for arc in arcs if arc in kept))
        source = replace(source, graph=pruned)
    elif result.get("pdag") is not None:
        source = replace(pgmpy.read(result["pdag"], None), library="graph")
    config = result.get("config") or {}
    if config.get("method") not in ("hc", "hillclimbsearch"):  # Only hill climbing takes knowledge.
        return source
    lists = config if config.get("bw_list_method") == "edges" else {}
    return with_knowledge(
        source,
        required=config.get("fixed_edges"),
        forbidden=lists.get("black_list"),
        allowed=lists.get("white_list"),
    )


def _dowhy(model: Any, classes: set[str]) -> Source | None:
    """Read the graph of a `CausalModel`, or that of a model of `gcm` without its mechanisms."""
    if "CausalModel" in classes:
        return networkx.read(model._graph._graph, None)
    if "ProbabilisticCausalModel" in classes:
        return Source(Graph(model.graph.nodes, model.graph.edges), "networkx")
    return None


def _gcastle(learner: Any, classes: set[str]) -> Source | None:
    if isinstance(learner, np.ndarray):
        return None
    if getattr(learner, "causal_matrix", None) is None:
        raise _unfitted(learner)
    matrix = learner.causal_matrix
    names = numpy.column_names(matrix) or None
    if "TTPM" in classes:  # Its diagonal says that each type of event excites itself.
        matrix = np.where(np.eye(len(matrix)), 0, matrix)
    graph = from_matrix(matrix, names, None)
    if classes & _GCASTLE_PATTERNS:
        graph = replace(graph, holds="pattern")
    elif not classes & _GCASTLE_CLASSES:
        warn(
            f"{type_name(learner)} is not known here. Its matrix is read from row to column, and a "
            "DAG stands for its class. If it identifies one DAG, pass kind='pdag'."
        )
    return Source(graph, "graph")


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
    """Read a graph of pywhy-graphs, which has a layer for each kind of edge.

    It stores a o-> c as the directed edge (a, c) and the circle edge (c, a).
    """
    if any("TimeSeries" in name for name in classes):
        raise GraphError(
            f"This {type_name(value)} is not read. Of graphs with lags, only tigramite's are."
        )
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
    "dowhy": _dowhy,
    "pyagrum": _pyagrum,
    "pyAgrum": _pyagrum,
    "pywhy_graphs": _pywhy,
}
