"""`enumerate_dags`: the members of a class, one after another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from mecenum_adapters.adapters.row_kernels import flattened
from mecenum_adapters.classes.opening import ClassOptions, open_dags
from mecenum_adapters.enumerators import METHODS
from mecenum_adapters.graph import Node
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.support.arguments import one_of, suggests_keywords, whole_number
from mecenum_adapters.support.choices import Kind, Layout, Names, Order, Target

__all__ = ["enumerate_dags"]


@suggests_keywords
def enumerate_dags(
    graph: Any,
    *,
    method: Order = "auto",
    max_dags: int | None = None,
    kind: Kind = "auto",
    knowledge: KnowledgeLike = None,
    interventions: Iterable[Iterable[Node]] | None = None,
    to: Target | None = None,
    layout: Layout | None = None,
    work_limit: int | None = None,
    names: Names = None,
) -> Iterator[Any]:
    """Iterate lazily over the DAGs of the graph's class. Bad input is refused at the call.

    Parameters
    ----------
    method
        `"auto"`: the order of `EquivalenceClass`, the fastest. `"mcs"`: worst-case delay
        O(n + m). `"shd3"`: consecutive DAGs differ in at most three edges. `"meek"` and
        `"chickering"`: the classic methods.
    max_dags
        Stop after this many.
    kind, knowledge, interventions, to, layout, work_limit, names
        As for `EquivalenceClass`.

    Returns
    -------
    An iterator of DAGs, each a fresh object in the container `to`.

    Raises
    ------
    NotExtendableError
        If the graph, with the knowledge, represents no DAG.

    Examples
    --------
    >>> list(enumerate_dags([("a", "b")]))
    [[('a', 'b')], [('b', 'a')]]
    """
    one_of("method", method, METHODS)
    limit = None if max_dags is None else whole_number("max_dags", max_dags)
    options = ClassOptions(
        kind=kind,
        knowledge=knowledge,
        interventions=interventions,
        to=to,
        layout=layout,
        work_limit=work_limit,
        names=names,
    )
    prepared = open_dags(graph, options)
    return flattened(prepared.builder(), prepared.rows(method, None, limit))
