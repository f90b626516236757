"""`count_dags`: the exact size of a class."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from mecenum_adapters.classes.opening import ClassOptions, open_dags
from mecenum_adapters.graph import Node
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.support.arguments import suggests_keywords
from mecenum_adapters.support.choices import Kind, Layout, Names, Target

__all__ = ["count_dags"]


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
