"""From a call's checked keywords to its answer, for one class, a posterior or a bootstrap."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from mecenum_adapters import adapters
from mecenum_adapters.adapters import Source
from mecenum_adapters.adapters.source import StandIn
from mecenum_adapters.classes.members import WholeClass, prepared_of
from mecenum_adapters.classes.opening import ClassOptions, open_class
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.effects.analysis import Analysis, analyse, on_dags
from mecenum_adapters.effects.analysis.direct import direct_columns
from mecenum_adapters.effects.analysis.levels import screen_levels
from mecenum_adapters.effects.analysis.screening import (
    Columns,
    as_frame,
    range_columns,
    screen,
    with_plain_levels,
)
from mecenum_adapters.effects.estimators import estimator_for
from mecenum_adapters.effects.options import Options
from mecenum_adapters.effects.ranges import Ranges, ranges_over
from mecenum_adapters.effects.result.answer import ClassAnswer, Range
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.effects.scales import SCALES
from mecenum_adapters.ensembles.ensemble import Ensemble
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.graph import Node
from mecenum_adapters.graph.numbering import label_of
from mecenum_adapters.support.choices import GraphLike
from mecenum_adapters.support.messages import warn
from mecenum_adapters.support.options import call
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Study", "read_once"]


class Study:
    """A graph with its data and estimator. `asked` are the labels that the call names."""

    def __init__(
        self,
        graph: GraphLike,
        *,
        reading: ClassOptions,
        sample: Sample,
        options: Options,
        asked: Sequence[Node] = (),
    ) -> None:
        graph, source = read_once(graph, reading)
        if source.is_lagged:
            raise ArgumentError(
                "Joint and direct effects are not defined here for a graph with lags: they would "
                f"rest on every lagged link. {call('ida')} gives the total effect of one variable."
            )
        self.ranges: Ranges | None = None
        self.cautions = []
        if isinstance(graph, Ensemble):
            self.ranges = ranges_over(graph)
            sample = graph.sample_for(sample, reading)
            self.cautions = graph.cautions(sample)
            graph = graph.given
        if reading.names is None and (
            names := sample.names_for(source, list(map(label_of, asked)))
        ):
            reading = replace(reading, names=names)
        prepared = open_class(graph, reading)
        self.sample = sample
        data = sample.bind(prepared.source, prepared.numbering.labels)
        self.analysis = analyse(prepared, estimator_for(data, options))
        for caution in self.cautions:
            warn(caution)

    def total_effect(self, x: Node, y: Node) -> EffectSet:
        cause, outcome = self.analysis.pair(x, y)
        answer = self.analysis.answer(cause, outcome)
        answer = self.analysis.tested(answer, cause, outcome).for_reading()
        if self.ranges is None:
            return EffectSet(answer)
        return self._with_range(answer, self.ranges.total(self.analysis, answer, cause, outcome))

    def joint_effect(self, xs: Sequence[Node], y: Node) -> EffectSet:
        def ask(analysis: Analysis) -> ClassAnswer:
            dags = on_dags(analysis, "Joint effects")
            causes = dags.vertices(xs, "xs")
            outcome = dags.numbering.vertex(y, "y")
            if not causes or len(set(causes)) < len(causes):
                raise ArgumentError(f"xs must list one or more nodes, each once; got {list(xs)!r}")
            if outcome in causes:
                raise ArgumentError(f"y is {y!r}, which is also in xs. Choose another outcome.")
            return dags.joint_answer(causes, outcome)

        self.sample.without_imputing()
        answer = ask(self.analysis).for_reading()
        if self.ranges is None:
            return EffectSet(answer)
        return self._with_range(answer, self.ranges.joint(self.analysis, answer, ask))

    def _with_range(self, answer: ClassAnswer, span: Range) -> EffectSet:
        for caution in span.cautions:
            warn(caution)
        shown = SCALES[answer.scale].shown
        span = replace(span, lower=shown(span.lower), upper=shown(span.upper))
        return EffectSet(answer, replace(span, cautions=[*self.cautions, *span.cautions]))

    def screening(self, xs: Sequence[Node] | None, ys: Sequence[Node] | None) -> "DataFrame":
        """Screen these pairs. None stands for all nodes."""
        self.sample.without_imputing()
        given = self.analysis
        causes = given.vertices(given.observed_nodes if xs is None else xs, "x")
        outcomes = given.vertices(given.observed_nodes if ys is None else ys, "y")
        if given.options.each_level:
            return as_frame(screen_levels(given, causes, outcomes, self._screened), given.labels)
        return as_frame(self._screened(given, causes, outcomes), given.labels)

    def _screened(self, given: Analysis, xs: list[int], ys: list[int]) -> Columns:
        if self.ranges is None:
            return screen(given, xs, ys)
        causes, outcomes = ([given.labels[v] for v in side] for side in (xs, ys))

        def ask(analysis: Analysis) -> Columns:
            return screen(
                analysis, analysis.vertices(causes, "x"), analysis.vertices(outcomes, "y")
            )

        columns = ask(given)
        return columns | range_columns([self.ranges.screened(given, columns, ask)])

    def direct_effects(self) -> "DataFrame":
        self.sample.without_imputing()
        pandas = require("pandas", "direct_effects", "pandas")
        given = on_dags(self.analysis, "Direct effects")
        frame: DataFrame = pandas.DataFrame(with_plain_levels(direct_columns(given)))
        if self.ranges is None or frame.empty:
            return frame
        arrows = list(dict.fromkeys(zip(frame["tail"], frame["head"])))
        return frame.assign(**self.ranges.arrow_columns(given, arrows))


def read_once(graph: GraphLike, reading: ClassOptions) -> tuple[StandIn, Source]:
    """Give the graph in the form in which it is opened, and its source.

    Reading it a second time might repeat a warning, or lose the counts of a class.
    """
    if isinstance(graph, Ensemble):
        return graph, prepared_of(graph.given).source
    if isinstance(graph, WholeClass):
        return graph, prepared_of(graph).source
    source = adapters.read(graph, reading.layout, reading.to, kind=reading.kind)
    return source, source
