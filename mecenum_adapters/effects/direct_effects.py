"""`direct_effects`: what the coefficient of each arrow can be, across the DAGs of a class."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from mecenum_adapters.classes.opening import ClassOptions
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.effects.options import Options
from mecenum_adapters.effects.study import Study
from mecenum_adapters.graph import Node
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.support.arguments import one_of, suggests_keywords
from mecenum_adapters.support.choices import (
    Clusters,
    FilePath,
    Kind,
    Layout,
    Missing,
    Names,
    StandardError,
    TableLike,
    Target,
)

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["direct_effects"]


@suggests_keywords
def direct_effects(
    graph: Any,
    *,
    data: TableLike | None = None,
    cov: TableLike | FilePath | None = None,
    n: int | None = None,
    level: float = 0.95,
    se: StandardError = "classical",
    clusters: Clusters = None,
    missing: Missing = "raise",
    contrast: Literal["each"] | None = None,
    max_cases: int | None = None,
    kind: Kind = "auto",
    knowledge: KnowledgeLike = None,
    interventions: Iterable[Iterable[Node]] | None = None,
    to: Target | None = None,
    layout: Layout | None = None,
    work_limit: int | None = None,
    names: Names = None,
) -> DataFrame:
    """Return a row for each arrow that some member has, with the range of its coefficient.

    The columns are `tail`, `head`, the `share` of members that have the arrow, and its `lowest`
    and `highest` coefficient among them; `ci_lower` and `ci_upper` span their intervals. A
    posterior adds the arrow's `probability`, and from `posterior_lower` to `posterior_upper` the
    range of its coefficient where it is present. The keywords are those of `ida`; with
    `contrast="each"`, x is the tail and y the head.

    Returns
    -------
    pandas.DataFrame

    Raises
    ------
    NotExtendableError, DataError, LimitError, ArgumentError
        As `joint_ida` does.

    Examples
    --------
    >>> direct_effects([("a", "b")], cov={"a": [4, 2], "b": [2, 8]})
      tail head  share  lowest  highest
    0    b    a    0.5    0.25     0.25
    1    a    b    0.5    0.50     0.50
    """
    reading = ClassOptions(
        kind=kind,
        knowledge=knowledge,
        interventions=interventions,
        to=to,
        layout=layout,
        work_limit=work_limit,
        names=names,
    )
    sample = Sample(data=data, cov=cov, n=n, clusters=clusters, missing=missing)
    if contrast is not None:
        one_of("contrast", contrast, ["each"])
    options = Options(level=level, se=se, max_cases=max_cases, each_level=contrast is not None)
    return Study(graph, reading=reading, sample=sample, options=options).direct_effects()
