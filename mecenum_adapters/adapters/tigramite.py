"""The adapter of tigramite, whose `graph[i, j, k]` is the link from i, k steps earlier, to j."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.adapters import native
from mecenum_adapters.adapters.source import Builder, Source
from mecenum_adapters.adapters.spelling import marks_of
from mecenum_adapters.errors import GraphError
from mecenum_adapters.graph import Graph, Node, edge_text, from_marks, marked_edges
from mecenum_adapters.graph.window import timed, variables_of
from mecenum_adapters.support.messages import warn

__all__ = ["build", "members", "read", "recognise"]

Links = NDArray[np.str_]

_IN_PATTERNS = {"o-o": "--", "x-x": "<->"}
_OF_PAGS = ["o->", "<-o", "<->"]
_WRITTEN = {"->": ("-->", "<--"), "--": ("o-o", "o-o"), ">>": ("x-x", "x-x")}


def recognise(value: object) -> bool:
    links = value.get("graph") if isinstance(value, dict) else value
    if not isinstance(links, np.ndarray) or links.dtype.kind != "U":
        return False
    is_square = links.ndim in (2, 3) and links.shape[0] == links.shape[1]
    return is_square and (isinstance(value, dict) or links.ndim == 3 or "" in links)


def read(value: Any, layout: str | None, kind: str = "auto") -> Source:
    """Read the links. A parent at an earlier step becomes a node that has no parents itself."""
    result = value if isinstance(value, dict) else {"graph": value}
    links = np.atleast_3d(result["graph"])
    is_pag = _is_pag(result, links, kind)
    lagged = [(u, v, k) for u, v, k in np.argwhere(links != "").tolist() if k]
    if lagged and is_pag:
        raise GraphError(
            "This result allows unmeasured confounders, as LPCMCI's do, and has lags. The two "
            "together are not supported: use run_pcmciplus, which assumes that there are none."
        )
    nodes: list[Node] = [(v, 0) if lagged else v for v in range(len(links))]
    edges = []
    for u, v in np.argwhere(links[..., 0] != "").tolist():
        link = str(links[u, v, 0])
        marks = marks_of(link if is_pag else _IN_PATTERNS.get(link, link))
        if not marks:
            raise GraphError(f"tigramite's link {u} {link} {v} has a mark that is not supported.")
        edges.append((nodes[u], nodes[v], marks))
    for u, v, k in lagged:
        if links[u, v, k] != "-->":
            raise GraphError(f"The link {u} {links[u, v, k]} {v} at lag {k} must be '-->'.")
        edges.append(((u, -k), (v, 0), "->"))
    nodes += [(u, -k) for k, u in sorted({(k, u) for u, _, k in lagged})]
    if (
        result.get("p_matrix") is not None
        and len(links) > 1
        and (np.asarray(result["p_matrix"])[..., 0] == 1).all()
    ):
        warn(
            "This result has tested no link within a time step, as with tau_min=1, and is read as "
            "having none. If there can be any, effects are biased: run PCMCI+ with tau_min=0."
        )
    # Such a triple is (variable, lag), its middle, and its other end.
    doubted = {
        (k, end)
        for (i, lag), k, j in result.get("ambiguous_triples", ())
        for end in (j, j if lag else i)
    }
    return Source(
        from_marks(nodes, edges, "pag" if is_pag else "pattern"),
        "graph",
        labelled=False,
        lags=links.shape[2] - 1,
        undecided=tuple((nodes[u], nodes[v]) for u, v in doubted if links[u, v, 0] == "o-o"),
        is_untested="conf_matrix" in result and "sepsets" not in result and "o-o" in links,
    )


def build(graph: Graph, source: Source) -> Links:
    """Make tigramite's array of links, with the variables in the graph's order."""
    node = dict(zip(graph.nodes, timed(graph.nodes)))
    place = {variable: k for k, variable in enumerate(variables_of(graph.nodes))}
    depth = max([source.lags, *(-step for _, step in node.values())])
    links = np.full((len(place), len(place), depth + 1), "", "<U3")
    for a, b, marks in marked_edges(graph):
        (u, first), (v, second) = node[a], node[b]
        is_conflict = marks == ">>" and graph.holds == "pattern"
        if second or (marks != "->" and (first or not (marks == "--" or is_conflict))):
            raise GraphError(f"to='tigramite' cannot hold the edge {edge_text(a, b, marks)}.")
        links[place[u], place[v], -first] = _WRITTEN[marks][0]
        if not first:
            links[place[v], place[u], 0] = _WRITTEN[marks][1]
    return links


def members(graph: Graph, source: Source) -> Builder:
    dags = native.members(graph, source)
    return lambda rows: (build(dag, source) for dag in dags(rows))


def _is_pag(result: dict[str, Any], links: Links, kind: str) -> bool:
    """Say whether the result is a PAG, as from LPCMCI.

    Only PC and PCMCI+ record separating sets, and LPCMCI returns just three arrays.
    """
    if "sepsets" in result or kind in ("dag", "pdag"):
        return False
    if result.keys() == {"graph", "p_matrix", "val_matrix"} or kind in ("mag", "pag"):
        return True
    if np.isin(links, _OF_PAGS).any():
        return True
    has_lines = bool((links == "o-o").any())
    if "conf_matrix" in result:
        if has_lines:
            raise GraphError(
                "run_pcmci orients no link within a time step. Use run_pcmciplus, or pass "
                "kind='pdag' to take all those links as undirected."
            )
        return False
    is_pag = not result.keys().isdisjoint(["p_matrix", "val_matrix"])
    if is_pag or has_lines:
        reading = "a PAG, as from LPCMCI" if is_pag else "a pattern, as from PCMCI+"
        warn(
            f"This is not a whole result of tigramite. It is read as {reading}. Say which with "
            "kind='pag' or kind='pdag'."
        )
    return is_pag
