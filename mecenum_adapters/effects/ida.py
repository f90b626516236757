"""`ida`: what the effect of x on y can be, across the DAGs of a class."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, KeysView, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, get_args, overload

from numpy.typing import NDArray

from mecenum_adapters import adapters
from mecenum_adapters.classes.opening import ClassOptions
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.data.contrasts import Outcome
from mecenum_adapters.effects.options import MOST_WALKED, Options, OwnEstimator
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.effects.study import Study, read_once
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.graph import Node
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.support.arguments import (
    collection,
    is_several,
    one_of,
    only_for_one_effect,
    suggests_keywords,
)
from mecenum_adapters.support.choices import (
    Clusters,
    FilePath,
    IdaMethod,
    Kind,
    Layout,
    MagKind,
    Missing,
    Names,
    ScaleName,
    StandardError,
    TableLike,
    Target,
    Weights,
)

if TYPE_CHECKING:
    from pandas import DataFrame, Index
    from typing_extensions import Unpack

__all__ = ["IDA_METHODS", "ida"]

IDA_METHODS = get_args(IdaMethod)

Many: TypeAlias = "list[Any] | set[Any] | KeysView[Any] | NDArray[Any] | Index[Any] | None"


class Keywords(TypedDict, total=False):
    """The keywords of `ida`, so that its overloads need not repeat them."""

    data: TableLike | None
    cov: TableLike | FilePath | None
    method: IdaMethod
    n: int | None
    level: float
    se: StandardError
    clusters: Clusters
    weights: Weights
    missing: Missing
    estimator: OwnEstimator | str | None
    contrast: Iterable[Hashable] | None
    outcome: Outcome
    scale: ScaleName
    mean: bool
    check: bool
    max_cases: int | None
    max_dags: int
    kind: Kind | MagKind
    knowledge: KnowledgeLike
    interventions: Iterable[Iterable[Node]] | None
    to: Target | None
    layout: Layout | None
    work_limit: int | None
    names: Names
    lag: int | Iterable[int] | None


@overload
def ida(
    graph: Any, x: Many = None, y: Node | Many = None, **keywords: Unpack[Keywords]
) -> DataFrame: ...
@overload
def ida(graph: Any, x: Node, y: Many = None, **keywords: Unpack[Keywords]) -> DataFrame: ...
@overload
def ida(graph: Any, x: Node, y: Node, **keywords: Unpack[Keywords]) -> EffectSet: ...
@suggests_keywords
def ida(
    graph: Any,
    x: Node | Many = None,
    y: Node | Many = None,
    *,
    data: TableLike | None = None,
    cov: TableLike | FilePath | None = None,
    method: IdaMethod = "local",
    n: int | None = None,
    level: float = 0.95,
    se: StandardError = "classical",
    clusters: Clusters = None,
    weights: Weights = None,
    missing: Missing = "raise",
    estimator: OwnEstimator | str | None = None,
    contrast: Iterable[Hashable] | None = None,
    outcome: Outcome = None,
    scale: ScaleName = "difference",
    mean: bool = False,
    check: bool = False,
    max_cases: int | None = None,
    max_dags: int = MOST_WALKED,
    kind: Kind | MagKind = "auto",
    knowledge: KnowledgeLike = None,
    interventions: Iterable[Iterable[Node]] | None = None,
    to: Target | None = None,
    layout: Layout | None = None,
    work_limit: int | None = None,
    names: Names = None,
    lag: int | Iterable[int] | None = None,
) -> EffectSet | DataFrame:
    """Return the possible total effects of x on y, as an `EffectSet`.

    If x or y is a list, or None for all nodes, every pair is screened instead: the result is a
    DataFrame with the verdict and bounds of each effect. On the result of `posterior` or
    `bootstrap`, which brings its data, both also have the range over its graphs.

    The columns are `x`, `y`, `lowest`, `highest`, `min_abs`, `cases` and `verdict`. Where they
    apply there are also `lag`, `ci_lower`, `ci_upper`, `mean`, `check_p`, `n`, `contrast`, and
    `posterior_lower` and `posterior_upper` or `resampled_lower` and `resampled_upper`.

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
        case for each truly different effect.
    n
        The sample size behind `cov`, for standard errors.
    level
        The confidence level of the intervals.
    se, clusters
        `se="robust"` allows heteroskedastic noise (HC1). `clusters`, a column's name or a label
        for each row, also allows dependence within each cluster.
    weights
        Sampling weights for one pair, as for `estimate_effect`. Errors are then robust.
    missing
        `"drop"` uses the rows that are complete in the columns needed.
    estimator
        In place of least squares: `estimator(data, x, y, adjustment)`, called once for each
        distinct set, which returns the effect or a pair of it and its standard error. Or
        `"categorical"` for the adjustment formula, `"glm"` or `"dml"`.
    contrast, outcome, scale
        As for `estimate_effect`. A `scale` needs one pair. `contrast="each"` gives a screening with
        a row for each `x_level` against the first, which is `x_reference`, and for each `y_level`.
    mean
        When screening, add each effect's average over the DAGs. This needs counts.
    check
        When screening, add `check_p`: the least p-value of each effect's `checks`, allowing for
        their number. It costs further regressions for each pair.
    max_cases, max_dags
        The most cases (200,000; for `"optimal"` and `"efficient"` 20,000), and the largest class
        that `"global"` walks.
    kind, knowledge, interventions, to, layout, work_limit, names
        As for `EquivalenceClass`.
    lag
        For a result of tigramite's PCMCI+, with `data` in time order: the steps from x to y, by
        default 0. A list gives a DataFrame with a row for each.

    Returns
    -------
    EffectSet or pandas.DataFrame

    Raises
    ------
    NotExtendableError
        If the graph, with the knowledge, represents no DAG.
    DataError
        If a column that is needed is absent, incomplete, constant or collinear.
    LimitError
        If there are more than `max_cases` cases or `max_dags` DAGs.

    References
    ----------
    The methods follow pcalg's `ida`, Witte et al. (2020), and Guo and Perković (2021, 2022).

    Examples
    --------
    >>> data = {"a": [0, 1, 2, 3], "b": [1, 3, 4, 8]}
    >>> ida([("a", "b")], "a", "b", data=data).values.round(2).tolist()
    [2.2, 0.0]
    """
    one_of("method", method, IDA_METHODS)
    if callable(estimator) and (se == "robust" or clusters is not None):
        raise ArgumentError("An estimator of your own returns its own standard error.")
    reading = ClassOptions(
        kind=kind,
        knowledge=knowledge,
        interventions=interventions,
        to=to,
        layout=layout,
        work_limit=work_limit,
        names=names,
    )
    sample = Sample(data=data, cov=cov, n=n, clusters=clusters, weights=weights, missing=missing)
    each_level = isinstance(contrast, str) and contrast == "each"
    is_pair = not (_is_many(x) or _is_many(y) or is_several(lag) or each_level)
    options = Options(
        method=method,
        level=level,
        se=se,
        max_cases=max_cases,
        max_dags=max_dags,
        estimator=estimator,
        scale=scale,
        contrast=None if each_level else contrast,
        outcome=outcome,
        each_level=each_level,
        mean=bool(mean),
        check=bool(check),
    )
    xs = _labels("x", x)
    ys = _labels("y", y)
    asked = [*(xs or ()), *(ys or ())]
    graph, source = read_once(graph, reading)
    is_series = lag is not None or source.is_lagged
    if (weights is not None or scale != "difference") and (is_series or not is_pair):
        raise ArgumentError(only_for_one_effect("scale" if weights is None else "weights"))
    if is_series and each_level:
        raise ArgumentError('contrast="each" does not work on a time series. Name two levels.')
    if is_series:
        from mecenum_adapters.effects.series_study import SeriesStudy  # Few calls need all this.

        window = adapters.read(graph)
        series = SeriesStudy(window, reading=reading, sample=sample, options=options, asked=asked)
        steps = 0 if lag is None else lag
        return (
            series.total_effect(*asked, lag=steps) if is_pair else series.screening(xs, ys, steps)
        )
    study = Study(graph, reading=reading, sample=sample, options=options, asked=asked)
    return study.total_effect(*asked) if is_pair else study.screening(xs, ys)


def _is_many(value: Node | Many) -> bool:
    return value is None or not isinstance(value, Hashable)


def _labels(name: str, value: Node | Many) -> Sequence[Node] | None:
    """List the nodes that x or y names. None stands for all nodes."""
    if value is None:
        return None
    return [value] if isinstance(value, Hashable) else collection(name, value)
