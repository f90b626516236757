"""The IDA family: what the effect of x on y can be, across the DAGs of a class."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, KeysView, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, get_args, overload

from numpy.typing import NDArray

from mecenum_adapters import adapters
from mecenum_adapters.classes.dags import EquivalenceClass, prepare
from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.data.matching import names_for
from mecenum_adapters.data.table import Table
from mecenum_adapters.effects.effect_set import EffectSet
from mecenum_adapters.effects.query import MOST_WALKED, Query
from mecenum_adapters.effects.screening import screen
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.formats import covariance
from mecenum_adapters.formats.text import naming, read_text
from mecenum_adapters.graph import Node
from mecenum_adapters.support.arguments import collection, one_of, suggests_keywords
from mecenum_adapters.support.choices import Container, IdaMethod, JointMethod, Kind, Layout, Names

if TYPE_CHECKING:
    from pandas import DataFrame, Index
    from typing_extensions import Unpack

__all__ = ["IDA_METHODS", "JOINT_METHODS", "ida", "joint_ida"]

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
    estimator: Estimator | None
    contrast: Any
    outcome: Any
    mean: bool
    max_cases: int | None
    max_dags: int
    kind: Kind
    knowledge: Any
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
    estimator: Estimator | None = None,
    contrast: Any = None,
    outcome: Any = None,
    mean: bool = False,
    max_cases: int | None = None,
    max_dags: int = MOST_WALKED,
    kind: Kind = "auto",
    knowledge: Any = None,
    interventions: Iterable[Iterable[Node]] | None = None,
    to: Container | None = None,
    layout: Layout | None = None,
    work_limit: int | None = None,
    names: Names = None,
) -> EffectSet | DataFrame:
    """The possible total effects of x on y, as an `EffectSet`.

    If x or y is a list, or None for all nodes, every pair is screened instead: the result is a
    DataFrame with the bounds of each effect.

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
    _check_estimator(estimator, method, data, contrast is not None or outcome is not None)
    table = _table(data, cov)
    asked = [label for end in (x, y) if end is not None for label in _labels("x and y", end)]
    graph, names = _named(graph, table, asked, layout, to, names)
    prepared = prepare(graph, kind, knowledge, interventions, to, layout, work_limit, names)
    xs, ys = _vertices(prepared, "x", x), _vertices(prepared, "y", y)
    screening = _is_many(x) or _is_many(y)
    if not screening and xs == ys:
        raise ArgumentError(f"x and y are both {x!r}. Choose two different nodes.")
    query = Query(prepared, method, table, n, level, max_cases, max_dags)

    def single(cause: int, effect: int) -> EffectSet:
        if method == "efficient":
            return query.efficient([cause], effect, joint=False)
        return query.by_adjustment(cause, effect, estimator, contrast, outcome)

    if not screening:
        return single(xs[0], ys[0])
    together = estimator is None and method in ("local", "global")
    return screen(query, xs, ys, None if together else single, mean)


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
    max_cases: int | None = None,
    kind: Kind = "auto",
    knowledge: Any = None,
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
    table, labels = _table(data, cov), collection("xs", xs)
    graph, names = _named(graph, table, [*labels, y], layout, to, names)
    prepared = prepare(graph, kind, knowledge, interventions, to, layout, work_limit, names)
    causes = [prepared.numbering.vertex(label, "xs") for label in labels]
    effect = prepared.numbering.vertex(y, "y")
    if not causes or len(set(causes)) < len(causes):
        raise ArgumentError(f"xs must list one or more nodes, each once; got {list(labels)!r}")
    if effect in causes:
        raise ArgumentError(f"y is {y!r}, which is also in xs. Choose another outcome.")
    query = Query(prepared, method, table, n, level, max_cases)
    if method == "rrc":
        return query.recursive(causes, effect)
    return query.efficient(causes, effect, joint=True)


def _is_many(value: Any) -> bool:
    return value is None or not isinstance(value, Hashable)


def _labels(name: str, value: Any) -> Sequence[Any]:
    return collection(name, value) if _is_many(value) else [value]


def _table(data: Any, cov: Any) -> Table:
    if (data is None) == (cov is None):
        raise ArgumentError("Pass exactly one of data= (observations) and cov= (a covariance).")
    if not isinstance(cov, (str, os.PathLike)):
        return Table(data) if cov is None else Table(cov, "cov")
    with naming(cov):
        columns, n = covariance.read(read_text(cov))
    return Table(columns, "cov", n)


def _named(
    graph: Any, table: Table, asked: Sequence[Any], layout: Any, to: Any, names: Names
) -> tuple[Any, Names]:
    """A graph whose nodes are only numbered takes the table's names, if those are asked about."""
    if names is not None or table.is_array:
        return graph, names
    if isinstance(graph, EquivalenceClass):
        return graph, names_for(graph._prepared.source, table.names, asked)
    source = adapters.read(graph, layout, to)
    return source, names_for(source, table.names, asked)


def _vertices(prepared: PreparedDags, name: str, value: Any) -> list[int]:
    if value is None:
        return [prepared.numbering.vertices[label] for label in prepared.source.graph.nodes]
    return list(dict.fromkeys(prepared.numbering.vertex(v, name) for v in _labels(name, value)))


def _check_estimator(estimator: Any, method: str, data: Any, has_levels: bool) -> None:
    if estimator is not None:
        if not callable(estimator):
            one_of("estimator, unless it is a function,", estimator, ["categorical"])
        if data is None:
            raise ArgumentError("estimator= works on observations. Pass them as data=.")
        if method == "efficient":
            raise ArgumentError("method='efficient' is linear. With estimator=, use 'optimal'.")
    if has_levels and estimator != "categorical":
        raise ArgumentError("contrast= and outcome= belong to estimator='categorical'.")
