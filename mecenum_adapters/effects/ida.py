"""The IDA family: what the effect of x on y can be, across the DAGs of a class."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, KeysView, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, get_args, overload

from numpy.typing import NDArray

from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.effects.analysis.direct import COLUMNS, direct_rows
from mecenum_adapters.effects.options import MOST_WALKED, Options
from mecenum_adapters.effects.answering import Question
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.graph import Node
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.support.arguments import collection, one_of, suggests_keywords
from mecenum_adapters.support.choices import (
    Container,
    IdaMethod,
    JointMethod,
    Kind,
    Layout,
    MagKind,
    Missing,
    Names,
    StandardError,
)
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from pandas import DataFrame, Index
    from typing_extensions import Unpack

__all__ = ["IDA_METHODS", "JOINT_METHODS", "direct_effects", "ida", "joint_ida"]

IDA_METHODS, JOINT_METHODS = get_args(IdaMethod), get_args(JointMethod)

Estimator: TypeAlias = Callable[[Any, Any, Any, list[Any]], Any] | Literal["categorical"]
Many: TypeAlias = "list[Any] | set[Any] | KeysView[Any] | NDArray[Any] | Index[Any] | None"


class Keywords(TypedDict, total=False):
    """Those of `ida`, so that its overloads need not repeat them."""

    data: Any
    cov: Any
    method: IdaMethod
    n: int | None
    level: float
    se: StandardError
    clusters: Any
    missing: Missing
    estimator: Estimator | None
    contrast: Any
    outcome: Any
    mean: bool
    max_cases: int | None
    max_dags: int
    kind: Kind | MagKind
    knowledge: KnowledgeLike
    interventions: Iterable[Iterable[Node]] | None
    to: Container | None
    layout: Layout | None
    work_limit: int | None
    names: Names


@overload
def ida(  # type: ignore[overload-overlap]
    graph: Any, x: Many = None, y: Node | Many = None, **keywords: Unpack[Keywords]
) -> DataFrame: ...
@overload
def ida(  # type: ignore[overload-overlap]
    graph: Any, x: Node, y: Many = None, **keywords: Unpack[Keywords]
) -> DataFrame: ...
@overload
def ida(graph: Any, x: Node, y: Node, **keywords: Unpack[Keywords]) -> EffectSet: ...
@suggests_keywords
def ida(
    graph: Any,
    x: Any = None,
    y: Any = None,
    *,
    data: Any = None,
    cov: Any = None,
    method: IdaMethod = "local",
    n: int | None = None,
    level: float = 0.95,
    se: StandardError = "classical",
    clusters: Any = None,
    missing: Missing = "raise",
    estimator: Estimator | None = None,
    contrast: Any = None,
    outcome: Any = None,
    mean: bool = False,
    max_cases: int | None = None,
    max_dags: int = MOST_WALKED,
    kind: Kind | MagKind = "auto",
    knowledge: KnowledgeLike = None,
    interventions: Iterable[Iterable[Node]] | None = None,
    to: Container | None = None,
    layout: Layout | None = None,
    work_limit: int | None = None,
    names: Names = None,
) -> EffectSet | DataFrame:
    """The possible total effects of x on y, as an `EffectSet`.

    If x or y is a list, or None for all nodes, every pair is screened instead: the result is a
    DataFrame with the verdict and bounds of each effect. On the result of `bootstrap`, which
    brings its data, both also have the resampled range.

    On a PAG, a MAG or a `MagClass`, an effect is zero, identified or unbounded. The values of an
    unbounded one are candidates, not bounds.

    Parameters
    ----------
    data, cov
        Observations, or their covariance matrix. A DataFrame is matched by column name, an array
        by node order. `cov` may be the path of a Tetrad covariance file.
    method
        `"local"`: adjust for each possible parent set of x. `"global"`: the same, by walking
        every DAG. `"optimal"`: adjust for the O-set. `"efficient"`: efficient least squares, a
        row for each truly different effect.
    n
        The sample size behind `cov`, for standard errors.
    level
        The confidence level of the intervals.
    se, clusters
        `se="robust"` allows uneven noise (HC1). `clusters`, a column's name or a label for each
        row, also allows dependence within each cluster.
    missing
        `"drop"` uses the rows that are complete in the columns needed.
    estimator
        In place of least squares: `estimator(data, x, y, adjustment)`, called once for each
        distinct set, which returns the effect or a pair of it and its standard error. Or
        `"categorical"`, for the adjustment formula.
    contrast, outcome
        For `"categorical"`: the effect is P(y = outcome | do(x = a)) - P(y = outcome | do(x = b))
        with `contrast=(a, b)`. Of two levels, the higher is by default a, and the outcome.
    mean
        When screening, add each effect's average over the DAGs. This needs counts.
    max_cases, max_dags
        The most rows (200,000; for `"optimal"` and `"efficient"` 20,000), and the largest class
        that `"global"` walks.
    kind, knowledge, interventions, to, layout, work_limit, names
        As for `EquivalenceClass`.

    References
    ----------
    The methods follow pcalg's `ida`, Witte et al. (2020), and Guo and Perković (2021, 2022).

    >>> data = {"a": [0, 1, 2, 3], "b": [1, 3, 4, 8]}
    >>> ida([("a", "b")], "a", "b", data=data).values.round(2).tolist()
    [2.2, 0.0]
    """
    one_of("method", method, IDA_METHODS)
    is_pair = not (_is_many(x) or _is_many(y))
    options = Options(method, level, se, max_cases, max_dags, estimator, contrast, outcome, is_pair)
    asked = [label for end in (x, y) if end is not None for label in _labels("x and y", end)]
    question = Question(
        graph,
        (data, cov, n, clusters, missing),
        options,
        asked,
        (kind, knowledge, interventions, to, layout, work_limit, names),
    )
    prepared = question.query.prepared
    xs, ys = _vertices(prepared, "x", x), _vertices(prepared, "y", y)
    if not is_pair:
        return question.table(xs, ys, mean)
    if xs == ys:
        raise ArgumentError(f"x and y are both {x!r}. Choose two different nodes.")
    return question.effects(xs, ys[0], joint=False)


@suggests_keywords
def joint_ida(
    graph: Any,
    xs: Iterable[Node],
    y: Node,
    *,
    data: Any = None,
    cov: Any = None,
    method: JointMethod = "rrc",
    n: int | None = None,
    level: float = 0.95,
    se: StandardError = "classical",
    clusters: Any = None,
    missing: Missing = "raise",
    max_cases: int | None = None,
    kind: Kind = "auto",
    knowledge: KnowledgeLike = None,
    interventions: Iterable[Iterable[Node]] | None = None,
    to: Container | None = None,
    layout: Layout | None = None,
    work_limit: int | None = None,
    names: Names = None,
) -> EffectSet:
    """The possible effects on y of setting all of xs at once: a column for each x.

    `method` is `"rrc"` (recursive regressions; a row for each combination of parent sets) or
    `"efficient"`. The other keywords are those of `ida`; `max_cases` defaults to 20,000.

    >>> data = {"a": [0, 1, 0, 1, 0], "b": [0, 0, 1, 1, 1], "y": [0, 1, 2, 3, 2]}
    >>> dag = [("a", "y"), ("b", "y")]
    >>> joint_ida(dag, ["a", "b"], "y", data=data, method="efficient").values.round(2).tolist()
    [[1.0, 2.0]]
    """
    one_of("method", method, JOINT_METHODS)
    labels, options = collection("xs", xs), Options(method, level, se, max_cases)
    question = Question(
        graph,
        (data, cov, n, clusters, missing),
        options,
        [*labels, y],
        (kind, knowledge, interventions, to, layout, work_limit, names),
    )
    question.need_dags("Joint effects")
    prepared = question.query.prepared
    causes = [prepared.numbering.vertex(label, "xs") for label in labels]
    effect = prepared.numbering.vertex(y, "y")
    if not causes or len(set(causes)) < len(causes):
        raise ArgumentError(f"xs must list one or more nodes, each once; got {list(labels)!r}")
    if effect in causes:
        raise ArgumentError(f"y is {y!r}, which is also in xs. Choose another outcome.")
    return question.effects(causes, effect, joint=True)


@suggests_keywords
def direct_effects(
    graph: Any,
    *,
    data: Any = None,
    cov: Any = None,
    n: int | None = None,
    level: float = 0.95,
    se: StandardError = "classical",
    clusters: Any = None,
    missing: Missing = "raise",
    max_cases: int | None = None,
    kind: Kind = "auto",
    knowledge: KnowledgeLike = None,
    interventions: Iterable[Iterable[Node]] | None = None,
    to: Container | None = None,
    layout: Layout | None = None,
    work_limit: int | None = None,
    names: Names = None,
) -> DataFrame:
    """A row for each arrow that some member has, with the range of its coefficient.

    The columns are `tail`, `head`, the `share` of members that have the arrow, and its `lowest`
    and `highest` coefficient among them; `ci_lower` and `ci_upper` span their intervals. The
    keywords are those of `ida`.

    >>> direct_effects([("a", "b")], cov={"a": [4, 2], "b": [2, 8]})
      tail head  share  lowest  highest
    0    b    a    0.5    0.25     0.25
    1    a    b    0.5    0.50     0.50
    """
    pd = require("pandas", "direct_effects", "pandas")
    question = Question(
        graph,
        (data, cov, n, clusters, missing),
        Options("local", level, se, max_cases),
        None,
        (kind, knowledge, interventions, to, layout, work_limit, names),
    )
    question.need_dags("Direct effects")
    query = question.query
    shares = EquivalenceClass(
        query.prepared.as_source(), work_limit=work_limit
    ).edge_probabilities()
    frame = pd.DataFrame(direct_rows(query, shares), columns=COLUMNS)
    has_errors = query.table.name == "data" or query.table.n is not None
    return frame.drop(
        columns=["n"] * (missing != "drop") + ["ci_lower", "ci_upper"] * (not has_errors)
    )


def _is_many(value: Any) -> bool:
    return value is None or not isinstance(value, Hashable)


def _labels(name: str, value: Any) -> Sequence[Any]:
    return collection(name, value) if _is_many(value) else [value]


def _vertices(prepared: PreparedDags, name: str, value: Any) -> list[int]:
    if value is None:
        return [prepared.numbering.vertices[label] for label in prepared.source.graph.nodes]
    return list(dict.fromkeys(prepared.numbering.vertex(v, name) for v in _labels(name, value)))
