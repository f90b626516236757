"""The adapter of pgmpy, for `DAG`, `PDAG`, Bayesian networks, `MAG`, `ADMG` and fitted learners."""

from __future__ import annotations

from dataclasses import replace
from types import ModuleType
from typing import TYPE_CHECKING, Any

from mecenum_adapters.adapters import edges, networkx
from mecenum_adapters.adapters.preferences import with_knowledge
from mecenum_adapters.adapters.source import Builder, Source, copier
from mecenum_adapters.errors import GraphError, MissingLibraryError, UnsupportedTypeError
from mecenum_adapters.graph import Graph, from_marks, marked_edges
from mecenum_adapters.graph.numbering import two_way_arcs
from mecenum_adapters.support.choices import Holds
from mecenum_adapters.support.runtime import comes_from, is_instance, require

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["build", "members", "read", "recognise"]


_HOLDS: dict[str, Holds] = {"PDAG": "pattern", "PAG": "pag", "MAG": "mag"}


def recognise(value: object) -> bool:
    return bool(comes_from(value, "pgmpy"))


def read(value: Any, layout: str | None) -> Source:
    if not networkx.recognise(value):
        return _read_learner(value)
    attributes = networkx.attributes_of(value, hidden=[("weight", None)])
    pattern = is_instance(value, "pgmpy.base", "PDAG")
    if "_CoreGraph" in (classes := comes_from(value, "pgmpy")):
        # It is a multigraph, whose edges hold the mark of each end under that end's name.
        listed = (
            (u, v, own) for u in value for v in value.adj[u] for own in value.adj[u][v].values()
        )
        marked = [(u, v, own[u] + own[v]) for u, v, own in listed]
        holds = next((h for name, h in _HOLDS.items() if name in classes), None)
        graph = from_marks(value.nodes, marked, holds)
        attributes = replace(attributes, edges={})
    elif is_instance(value, "pgmpy.base", "AncestralBase"):
        marked = [(u, v, marks[u] + marks[v]) for u, v, marks in value.edges(data="marks")]
        graph = from_marks(value.nodes, marked, "mag")
        attributes = replace(attributes, edges={})
    elif is_instance(value, "pgmpy.base", "ADMG"):
        kinds = {"directed": "->", "bidirected": ">>"}
        graph = from_marks(value.nodes, [(u, v, kinds[t]) for u, v, t in value.edges(data="type")])
        attributes = replace(attributes, edges={})
    elif pattern:
        # `edges()` is right even where the PDAG's own edge sets have gone stale.
        graph = edges.from_arcs(value.nodes, value.edges(), "pattern")
    elif value.is_directed():
        graph = Graph(value.nodes, value.edges())
    else:
        graph = Graph(value.nodes, undirected=value.edges())
    # A learner's graph has its nodes in the order of their hashes.
    source = Source(graph, "pgmpy", attributes, ordered=False)
    if "DynamicBayesianNetwork" not in classes:
        return source
    in_time = tuple((u, v) for u, v in value.edges() if u[1] < v[1])
    return replace(source, preferred=in_time, has_slices=True)


def _read_learner(learner: Any) -> Source:
    if not hasattr(learner, "causal_graph_"):
        raise UnsupportedTypeError(
            f"This {type(learner).__name__} holds no graph. Pass a learner after `fit(data)`, "
            "or the graph that `estimate()` returns."
        )
    source = read(learner.causal_graph_, None)
    if (knowledge := getattr(learner, "expert_knowledge", None)) is not None:
        source = with_knowledge(
            source,
            required=knowledge.required_edges,
            forbidden=knowledge.forbidden_edges,
            allowed=getattr(knowledge, "search_space", None),
            tiers=knowledge.temporal_order,
        )
    columns = list(getattr(learner, "feature_names_in_", ()))
    if set(columns) != set(source.graph.nodes):
        return source
    own = {v: v for v in source.graph.nodes}
    graph = replace(source.graph, nodes=tuple(own[v] for v in columns))
    return replace(source, graph=graph, ordered=True)


def build(graph: Graph, source: Source) -> nx.Graph:
    base = require("pgmpy.base", "to='pgmpy'", "pgmpy")
    if graph.has_circles or graph.bidirected or graph.holds in ("mag", "pag"):
        return _build_ancestral(base, graph, source)
    arcs = edges.arcs_of(graph, "A pgmpy graph")
    if not graph.undirected and graph.holds != "pattern":
        return networkx.filler(base.DAG, graph, source, weight=None)(arcs)
    result = networkx.filler(base.PDAG, graph, source)(arcs)
    result.directed_edges = set(graph.directed)
    result.undirected_edges = set(graph.undirected)
    return result


def _build_ancestral(base: ModuleType, graph: Graph, source: Source) -> nx.Graph:
    if not hasattr(base, "MAG"):
        raise MissingLibraryError("MAGs need pgmpy 1.1.2 or later. Upgrade it, or pass to='graph'.")
    is_mag = not graph.has_circles and graph.holds not in ("pag", "pattern")
    result = base.MAG() if is_mag else base.AncestralBase()
    kept = source.attributes.nodes if source.library in ("networkx", "pgmpy") else {}
    result.add_nodes_from((v, copier(kept.get(v, {}))()) for v in graph.nodes)
    for u, v, marks in marked_edges(graph):
        if result.has_edge(u, v):
            cause = "arcs both ways" if two_way_arcs(graph) else "two edges"
            raise GraphError(f"A pgmpy MAG cannot hold {cause} on {u!r}, {v!r}. Use to='graph'.")
        result.add_edge(u, v, *marks)
    return result


def members(graph: Graph, source: Source) -> Builder:
    base = require("pgmpy.base", "to='pgmpy'", "pgmpy")
    make = networkx.filler(base.DAG, graph, source, weight=None)
    lists = edges.members(graph, source)
    return lambda rows: map(make, lists(rows))
