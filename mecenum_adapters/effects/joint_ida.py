"""`joint_ida`: the effects of setting several nodes at once, across the DAGs of a class."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, get_args

from mecenum_adapters.classes.opening import ClassOptions
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.effects.options import Options
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.effects.study import Study
from mecenum_adapters.graph import Node
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.support.arguments import collection, one_of, suggests_keywords
from mecenum_adapters.support.choices import (
    Clusters,
    FilePath,
    JointMethod,
    Kind,
    Layout,
    Missing,
    Names,
    StandardError,
    TableLike,
    Target,
)

__all__ = ["JOINT_METHODS", "joint_ida"]

JOINT_METHODS = get_args(JointMethod)


@suggests_keywords
def joint_ida(
    graph: Any,
    xs: Iterable[Node],
    y: Node,
    *,
    data: TableLike | None = None,
    cov: TableLike | FilePath | None = None,
    method: JointMethod = "rrc",
    n: int | None = None,
    level: float = 0.95,
    se: StandardError = "classical",
    clusters: Clusters = None,
    missing: Missing = "raise",
    max_cases: int | None = None,
    kind: Kind = "auto",
    knowledge: KnowledgeLike = None,
    interventions: Iterable[Iterable[Node]] | None = None,
    to: Target | None = None,
    layout: Layout | None = None,
    work_limit: int | None = None,
    names: Names = None,
) -> EffectSet:
    """Return the possible effects on y of setting all of xs at once: a column for each x.

    `method` is `"rrc"` (recursive regressions; a case for each combination of parent sets) or
    `"efficient"`. The other keywords are those of `ida`; `max_cases` defaults to 20,000.

    Returns
    -------
    EffectSet

    Raises
    ------
    NotExtendableError, DataError, LimitError
        As `ida` does.
    ArgumentError
        If the graph allows unmeasured confounders.

    Examples
    --------
    >>> data = {"a": [0, 1, 0, 1, 0], "b": [0, 0, 1, 1, 1], "y": [0, 1, 2, 3, 2]}
    >>> dag = [("a", "y"), ("b", "y")]
    >>> joint_ida(dag, ["a", "b"], "y", data=data, method="efficient").values.round(2).tolist()
    [[1.0, 2.0]]
    """
    one_of("method", method, JOINT_METHODS)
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
    options = Options(method=method, level=level, se=se, max_cases=max_cases)
    causes = collection("xs", xs)
    study = Study(graph, reading=reading, sample=sample, options=options, asked=[*causes, y])
    return study.joint_effect(causes, y)
