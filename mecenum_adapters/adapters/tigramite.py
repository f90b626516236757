"""tigramite: `graph[i, j, k]` is the link from variable i, k steps earlier, to variable j."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.adapters.source import Source
from mecenum_adapters.adapters.spelling import marks_of
from mecenum_adapters.errors import GraphError
from mecenum_adapters.graph import from_marks
from mecenum_adapters.support.messages import warn

__all__ = ["read_as", "recognise"]

Links = NDArray[np.str_]

_IN_PATTERNS = {"o-o": "--", "x-x": "<->"}
_OF_PAGS = ["o->", "<-o", "<->"]


def recognise(value: object) -> bool:
    links = value.get("graph") if isinstance(value, dict) else value
    if not isinstance(links, np.ndarray) or links.dtype.kind != "U":
        return False
    is_square = links.ndim in (2, 3) and links.shape[0] == links.shape[1]
    return is_square and (isinstance(value, dict) or links.ndim == 3 or "" in links)


def read_as(value: Any, kind: str) -> Source:
    result = value if isinstance(value, dict) else {"graph": value}
    links = np.atleast_3d(result["graph"])
    if (links[..., 1:] != "").any():
        raise GraphError("This result of tigramite has lags, which are not read.")
    is_pag = _is_pag(result, links, kind)
    edges = []
    for u, v in np.argwhere(links[..., 0] != "").tolist():
        link = str(links[u, v, 0])
        marks = marks_of(link if is_pag else _IN_PATTERNS.get(link, link))
        if not marks:
            raise GraphError(f"tigramite's link {u} {link} {v} has a mark that is not supported.")
        edges.append((u, v, marks))
    graph = from_marks(range(len(links)), edges, "pag" if is_pag else "pattern")
    return Source(graph, "graph", labelled=False)


def _is_pag(result: dict[str, Any], links: Links, kind: str) -> bool:
    """Only PC and PCMCI+ record separating sets. LPCMCI gives just three arrays."""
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
