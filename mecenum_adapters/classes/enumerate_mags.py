"""`enumerate_mags`: the members of a class of MAGs, one after another."""

from collections.abc import Iterable, Iterator
from typing import Any

from mecenum_adapters.adapters.row_kernels import flattened
from mecenum_adapters.classes.opening import ClassOptions, open_mags
from mecenum_adapters.graph import Node
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.support.arguments import collection, suggests_keywords, whole_number
from mecenum_adapters.support.choices import Layout, MagKind, Names, Target

__all__ = ["enumerate_mags"]


@suggests_keywords
def enumerate_mags(
    graph: Any,
    *,
    max_mags: int | None = None,
    kind: MagKind = "auto",
    knowledge: KnowledgeLike = None,
    hidden: Iterable[Node] = (),
    to: Target | None = None,
    layout: Layout | None = None,
    work_limit: int | None = None,
    names: Names = None,
) -> Iterator[Any]:
    """Iterate lazily over the MAGs of the class, up to `max_mags`, in constant memory.

    Takes the keywords of `MagClass`. From a PAG or a DAG without `hidden` or `knowledge`,
    consecutive MAGs differ in at most three edges. Otherwise some may come last, in another order.

    Returns
    -------
    An iterator of MAGs, each a fresh object in the container `to`.

    Raises
    ------
    NotExtendableError
        If the graph, with the knowledge, represents no MAG.

    Examples
    --------
    >>> [(mag.directed, mag.bidirected) for mag in enumerate_mags([("a", "b")])]
    [((('a', 'b'),), ()), ((('b', 'a'),), ()), ((), (('a', 'b'),))]
    """
    limit = None if max_mags is None else whole_number("max_mags", max_mags)
    options = ClassOptions(
        kind=kind,
        knowledge=knowledge,
        hidden=collection("hidden", hidden),
        to=to,
        layout=layout,
        work_limit=work_limit,
        names=names,
    )
    prepared = open_mags(graph, options)
    return flattened(prepared.builder(), prepared.walk(limit))
