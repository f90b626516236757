"""`count_dags`: the exact size of a class."""

from __future__ import annotations

from collections.abc import Iterable
from math import prod
from typing import Any

from mecenum_adapters.classes.opening import ClassOptions, open_dags
from mecenum_adapters.core.counting.clique_picking import CliquePicking
from mecenum_adapters.core.counting.posets import WORK_LIMIT, OverBudget
from mecenum_adapters.core.extension import bucket_graph, close_pattern, undirect
from mecenum_adapters.graph import Node
from mecenum_adapters.graph.edge_arrays import Arcs
from mecenum_adapters.graph.lag_names import lags_of
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.support.arguments import suggests_keywords
from mecenum_adapters.support.choices import Kind, Layout, Names, Target

__all__ = ["count_dags"]

_SHORT = 1000  # Past so many pairs, the fixed cost of a call no longer matters.


@suggests_keywords
def count_dags(
    graph: Any,
    *,
    kind: Kind = "auto",
    knowledge: KnowledgeLike = None,
    interventions: Iterable[Iterable[Node]] | None = None,
    to: Target | None = None,
    layout: Layout | None = None,
    work_limit: int | None = None,
    names: Names = None,
) -> int:
    """Return the exact size of the graph's class. Takes the keywords of `EquivalenceClass`.

    Returns
    -------
    int

    Raises
    ------
    NotExtendableError
        If the graph, with the knowledge, represents no DAG.
    LimitError
        If counting under the knowledge needs more than `work_limit` steps.

    Examples
    --------
    >>> count_dags([(u, v) for u in range(25) for v in range(u)])
    15511210043330985984000000
    """
    is_plain = knowledge is None and interventions is None and names is None
    is_plain = is_plain and to is None and layout is None and work_limit is None
    if is_plain and kind == "auto" and (size := _count_pairs(graph)):
        return size
    options = ClassOptions(
        kind=kind,
        knowledge=knowledge,
        interventions=interventions,
        to=to,
        layout=layout,
        work_limit=work_limit,
        names=names,
    )
    return open_dags(graph, options, is_ordered=False).size


def _count_pairs(graph: object) -> int | None:
    """Count a short list of tuples by the kernels alone, which is three times as fast.

    The result is None wherever `open_dags` may have an error or a warning to give.
    """
    if type(graph) is not list or not 0 < len(graph) <= _SHORT or type(graph[0]) is not tuple:
        return None
    vertices: dict[Node, int] = {}
    try:
        arcs = Arcs(graph.copy(), vertices)
        closed = arcs.pdag(vertices)
        _, undirected = arcs.edges()
        is_valid = close_pattern(closed) if undirected else undirect(closed)
        if not is_valid or lags_of(list(vertices)):
            return None
        return prod(CliquePicking(bucket_graph(closed), WORK_LIMIT).counts())
    except (TypeError, ValueError, OverBudget):
        return None
