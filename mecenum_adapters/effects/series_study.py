"""From a call on a time series to its answer."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

from mecenum_adapters import adapters
from mecenum_adapters.adapters import Source
from mecenum_adapters.classes.opening import ClassOptions
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.data.series import from_tigramite
from mecenum_adapters.data.tables import ArrayTable
from mecenum_adapters.data.time_steps import in_time_order
from mecenum_adapters.effects.analysis.screening import as_frame, screen
from mecenum_adapters.effects.analysis.series import SeriesAnalysis, open_window
from mecenum_adapters.effects.options import Options
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.errors import ArgumentError, DataError, LimitError
from mecenum_adapters.graph import Graph, Node
from mecenum_adapters.graph.mag_problems import is_latent
from mecenum_adapters.graph.window import is_window, variables_of
from mecenum_adapters.support.arguments import is_several, whole_number
from mecenum_adapters.support.messages import warn
from mecenum_adapters.support.options import option
from mecenum_adapters.support.runtime import comes_from, require

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["SeriesStudy"]

_MOST_LAGS = 10_000


class SeriesStudy:
    """A window graph with its series. `asked` are the variables that the call names."""

    def __init__(
        self,
        source: Source,
        *,
        reading: ClassOptions,
        sample: Sample,
        options: Options,
        asked: Sequence[Node],
    ) -> None:
        _check(source, reading, sample, options)
        sample = sample.without_imputing()
        joins = None
        is_tigramite = bool(comes_from(sample.data, "tigramite"))
        if is_tigramite:
            missing = sample.missing if vars(sample.data)["missing_flag"] is None else "drop"
            joined, joins = from_tigramite(sample.data)
            sample = replace(sample, data=joined, missing=missing)
        if is_window(source.graph.nodes):
            source = replace(source, lags=max(1, source.lags))
        source = adapters.read(source, names=reading.names)
        if reading.names is None and not isinstance(sample.table, ArrayTable):
            if is_tigramite and _variables(source).graph.nodes == tuple(range(len(sample.columns))):
                source = _named_by_frame(source, sample.columns, asked)
            elif names := sample.names_for(_variables(source), asked):
                source = adapters.read(source, names=names)
        data = sample.observations(_variables(source), variables_of(source.graph.nodes))
        self.data, self.breaks = in_time_order(data)
        if joins is not None:
            self.breaks |= joins
        self.window = open_window(source, replace(reading, names=None, layout=None))
        self.options = options

    def _analysis(self, lag: int | Iterable[int]) -> SeriesAnalysis:
        steps = whole_number("lag", lag)
        return SeriesAnalysis(self.window, self.data, self.breaks, self.options, steps)

    def total_effect(self, x: Node, y: Node, *, lag: int | Iterable[int]) -> EffectSet:
        analysis = self._analysis(lag)
        answer = analysis.answer(*analysis.pair(x, y))
        # The diagnostics are run at once, so that the result need not keep the lagged table.
        with suppress(DataError):  # If they cannot run, the summary says so.
            answer = answer.with_stored_diagnostics()
        answer = answer.for_reading()
        for caution in answer.output.cautions:
            warn(caution)
        return EffectSet(answer)

    def screening(
        self, xs: Sequence[Node] | None, ys: Sequence[Node] | None, lag: int | Iterable[int]
    ) -> "DataFrame":
        """Screen these pairs. None stands for all variables. At lag 0, x and y differ."""
        pandas = require("pandas", "Screening", "pandas")
        lags = tuple(islice(lag, _MOST_LAGS + 1)) if is_several(lag) else (lag,)  # type: ignore[arg-type]
        if len(lags) > _MOST_LAGS:
            raise LimitError(f"lag lists more than the limit of {_MOST_LAGS:,} numbers of steps.")
        if not lags:
            raise ArgumentError("lag must list at least one number of steps.")
        variables = variables_of(self.window.source.graph.nodes)
        causes = variables if xs is None else xs
        outcomes = variables if ys is None else ys
        is_one_variable = len({*causes, *outcomes}) == 1
        frames = []
        for steps in lags:
            if steps == 0 and is_one_variable and any(lags):
                continue
            analysis = self._analysis(steps)
            vertices = analysis.vertices(causes, "x"), analysis.vertices(outcomes, "y")
            frame = as_frame(screen(analysis, *vertices), analysis.labels)
            frame.insert(2, "lag", analysis.lag)
            frames.append(frame)
        table: DataFrame = pandas.concat(frames, ignore_index=True)
        return table


def _named_by_frame(source: Source, names: list[Node], asked: Sequence[Node]) -> Source:
    """Name the variables by tigramite's frame, in whose order its results number them."""
    if set(asked) <= set(names):
        return adapters.read(source, names=names)
    return replace(source, column_names=tuple(names))


def _variables(source: Source) -> Source:
    """Give a graph with a node for each variable, to which the table's columns are matched."""
    return replace(source, graph=Graph(variables_of(source.graph.nodes)))


def _check(source: Source, reading: ClassOptions, sample: Sample, options: Options) -> None:
    if is_latent(source.graph) or reading.kind in ("mag", "pag"):
        raise ArgumentError(
            "Effects across time assume no unmeasured confounders. Use run_pcmciplus."
        )
    if not source.lags and not is_window(source.graph.nodes):
        raise ArgumentError(
            "lag= needs a graph with time, such as tigramite's run_pcmciplus gives with "
            "tau_max=1 or more. This one has none, so leave lag= out."
        )
    if options.method not in ("local", "global"):
        raise ArgumentError(
            f"{option('method', options.method)} trusts every lagged link, and needs the graph at "
            "every step. Across time, use the default, which adjusts for the whole past."
        )
    if sample.cov is not None:
        raise ArgumentError("A covariance has no lags. Pass the series, in time order, as data=.")
    if reading.interventions is not None:
        raise ArgumentError(
            f"interventions= needs a graph without time. Use {option('knowledge')}."
        )
