"""`sample_dags`: members of a class, drawn exactly uniformly."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from mecenum_adapters.classes.members import Members
from mecenum_adapters.classes.opening import ClassOptions, open_dags
from mecenum_adapters.graph import Node
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.support.arguments import suggests_keywords
from mecenum_adapters.support.choices import Kind, Layout, Names, Seed, Target

__all__ = ["sample_dags"]


@suggests_keywords
def sample_dags(
    graph: Any,
    n: int,
    *,
    seed: Seed = None,
    kind: Kind = "auto",
    knowledge: KnowledgeLike = None,
    interventions: Iterable[Iterable[Node]] | None = None,
    to: Target | None = None,
    layout: Layout | None = None,
    work_limit: int | None = None,
    names: Names = None,
) -> list[Any]:
    """Draw n independent, exactly uniform members. Takes the keywords of `EquivalenceClass`.

    Returns
    -------
    A list of DAGs in the container `to`. A seed gives the same list in every release.

    Raises
    ------
    NotExtendableError, LimitError
        As `count_dags` does.

    Examples
    --------
    >>> sample_dags([("a", "c"), ("b", "c")], 1, seed=0)
    [[('a', 'c'), ('b', 'c')]]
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
    return Members(open_dags(graph, options)).sample(n, seed)
