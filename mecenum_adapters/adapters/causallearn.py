"""The adapter of causal-learn, for `GeneralGraph`, `Dag`, and the results of its searches."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.adapters.layouts import from_matrix, orienter, to_matrix
from mecenum_adapters.adapters.row_kernels import mark_ancestors
from mecenum_adapters.adapters.source import Attributes, Builder, Source, copier
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.enumerators import Rows
from mecenum_adapters.graph import Edge, Graph, Node, trusted_graph
from mecenum_adapters.support.runtime import is_instance, require

if TYPE_CHECKING:
    from causallearn.graph.GeneralGraph import GeneralGraph

__all__ = ["build", "members", "read", "recognise"]

_NODE_FIELDS = ("node_type", "center_x", "center_y")


def _unwrap(value: Any) -> GeneralGraph:
    # This is the result of pc or cdnod.
    if is_instance(value, "causallearn.graph.GraphClass", "CausalGraph"):
        return value.G
    if isinstance(value, dict):  # This is the result of ges.
        return value.get("G")
    if isinstance(value, tuple) and len(value) == 2:  # This is the result of fci.
        return value[0]
    return value


def recognise(value: object) -> bool:
    return is_instance(_unwrap(value), "causallearn.graph.GeneralGraph", "GeneralGraph")


def read(value: Any, layout: str | None) -> Source:
    general = _unwrap(value)
    graph = from_matrix(general.graph, [node.get_name() for node in general.nodes], "causallearn")
    confirmed = getattr(general, "pattern", False)  # causal-learn's `Dag` has no flags.
    holds = None
    if getattr(general, "pag", False):
        holds = "pag"
    elif getattr(general, "mag", False):
        holds = "mag"
    elif not is_instance(general, "causallearn.graph.Dag", "Dag"):
        holds = "pattern"
    node_data = {
        node.get_name(): {
            **{name: getattr(node, name) for name in _NODE_FIELDS},
            "attributes": copier(node.attributes)(),
        }
        for node in general.nodes
    }
    latents = frozenset(v for v, data in node_data.items() if data["node_type"].name == "LATENT")
    return Source(
        trusted_graph(**vars(graph) | {"holds": holds}),
        "causallearn",
        Attributes(copier(general.attributes)(), node_data, latents=latents),
        ambiguous=general is value and holds == "pattern" and not confirmed,
        learned=holds == "pattern" and not confirmed,
        undecided=_undecided(value, graph),
    )


def _undecided(value: object, graph: Graph) -> tuple[Edge, ...]:
    """List the undirected edges of the triples that conservative or majority PC left ambiguous."""
    if not hasattr(value, "definite_UC") or not graph.undirected:
        return ()
    parents: dict[Node, set[Node]] = {v: set() for v in graph.nodes}
    for u, v in graph.directed:
        parents[v].add(u)
    joined = set(map(frozenset, (*graph.directed, *graph.undirected)))
    # At a triple that it has decided, the learner would have applied Meek's first rule itself.
    lines = (ends for edge in graph.undirected for ends in (edge, edge[::-1]))
    return tuple((b, c) for b, c in lines if any({a, c} not in joined for a in parents[b]))


def build(graph: Graph, source: Source) -> GeneralGraph:
    result = _maker(graph, source, ())(to_matrix(graph, "causallearn"), np.zeros(0, np.bool_))
    result.pag = graph.has_circles or graph.holds == "pag"
    result.pattern = not result.pag and graph.holds == "pattern" and not source.ambiguous
    result.mag = graph.holds == "mag"  # This flag is our own; the library has two others.
    return result


def members(graph: Graph, source: Source) -> Builder:
    make = _maker(graph, source, graph.undirected)
    orient = orienter(graph, "causallearn")
    return lambda rows: (make(orient(row), row) for row in rows)


def _maker(
    graph: Graph, source: Source, free: tuple[Edge, ...]
) -> Callable[[NDArray[np.int64], Rows], GeneralGraph]:
    """Return a function that makes a `GeneralGraph` from a matrix and an orientation of `free`.

    The library's constructor is quadratic in Python and its `dpath` update misses ancestors,
    so the fields are filled here.
    """
    feature = "to='causallearn'"
    graph_type = require("causallearn.graph.GeneralGraph", feature, "causallearn").GeneralGraph
    node_type = require("causallearn.graph.GraphNode", feature, "causallearn").GraphNode
    kept = source.attributes if source.library == "causallearn" else Attributes()
    fields = [vars(node_type(v)) | kept.nodes.get(v, {}) for v in graph.nodes]
    for v in source.attributes.unobserved().intersection(graph.nodes):
        latent = fields[graph.nodes.index(v)]
        latent["node_type"] = type(latent["node_type"]).LATENT
    templates = [(own, copier(own["attributes"])) for own in fields]
    graph_data = copier(kept.graph)
    n = len(graph.nodes)
    place = {v: i for i, v in enumerate(graph.nodes)}
    arcs = [*free, *graph.directed]
    skeleton = Pdag(n, [place[u] for u, _ in arcs], [place[v] for _, v in arcs])
    fixed = b"\1" * len(graph.directed)

    def make(matrix: NDArray[np.int64], row: Rows) -> GeneralGraph:
        result = graph_type([])
        for own, attributes in templates:
            node = node_type.__new__(node_type)
            node.__dict__ = {**own, "attributes": attributes()}
            result.nodes.append(node)
        ancestors = np.zeros(n * n, np.uint8)
        mark_ancestors(skeleton, bytearray(row.tobytes() + fixed), ancestors.data)
        result.num_vars = n
        result.node_map = dict(zip(result.nodes, range(n)))
        result.graph = matrix
        result.dpath = ancestors.astype(int).reshape(n, n)
        result.attributes = graph_data()
        return result

    return make
