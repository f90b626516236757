"""From a call's checked keywords to its answer, on one class and over many."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mecenum_adapters import adapters
from mecenum_adapters.adapters import Source
from mecenum_adapters.classes.members import WholeClass, prepared_of
from mecenum_adapters.classes.opening import ClassOptions, open_class
from mecenum_adapters.classes.prepared import Prepared
from mecenum_adapters.data.matching import names_for
from mecenum_adapters.data.tables import Table
from mecenum_adapters.effects.analysis import Analysis, analyse, on_dags
from mecenum_adapters.effects.analysis.by_cause import RowsByCause
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.analysis.direct import arrow_bands, direct_columns
from mecenum_adapters.effects.analysis.screening import Columns, as_frame, screen
from mecenum_adapters.effects.ensembles.ensemble import Ensemble, over_classes
from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.effects.options import Options, Sample
from mecenum_adapters.effects.result.answer import Answer, Range
from mecenum_adapters.effects.result.bands import Bands
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.graph import Edge, Node
from mecenum_adapters.graph.numbering import label_of
from mecenum_adapters.support.messages import warn
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Study", "read_once"]


class Study:
    """A graph with its data. `asked` are the labels that the call names."""

    def __init__(
        self,
        graph: object,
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
                "rest on every lagged link. mec.ida gives the total effect of one variable."
            )
        self.graphs: Ensemble | None = None
        if isinstance(graph, Ensemble):
            self.graphs = graph
            table = graph.table_for(sample, reading)
            graph = graph.given
        else:
            table = sample.table()
        prepared = _open_for(table, graph, source, reading, asked)
        self.analysis = analyse(prepared, Estimator.of(prepared, table, options))
        self.cautions = [] if self.graphs is None else self.graphs.cautions(table)
        for caution in self.cautions:
            warn(caution)

    def total_effect(self, x: Node, y: Node) -> EffectSet:
        return self._effect_set(lambda analysis: analysis.answer(*analysis.pair(x, y)))

    def joint_effect(self, xs: Sequence[Node], y: Node) -> EffectSet:
        def ask(analysis: Analysis) -> Answer:
            dags = on_dags(analysis, "Joint effects")
            causes = dags.vertices(xs, "xs")
            outcome = dags.numbering.vertex(y, "y")
            if not causes or len(set(causes)) < len(causes):
                raise ArgumentError(f"xs must list one or more nodes, each once; got {list(xs)!r}")
            if outcome in causes:
                raise ArgumentError(f"y is {y!r}, which is also in xs. Choose another outcome.")
            return dags.joint_answer(causes, outcome)

        return self._effect_set(ask)

    def _effect_set(self, ask: Callable[[Analysis], Answer]) -> EffectSet:
        answer = ask(self.analysis)
        if self.graphs is None:
            return EffectSet(answer)
        options = self.analysis.options
        if levels := answer.findings.levels:  # a resample may lack some, and choose others
            options = replace(options, contrast=levels.contrast, outcome=levels.outcome)
        drawn = over_classes(self.graphs, self.analysis, options, lambda other: ask(other).bands)
        span = self.graphs.range_of(answer.bands, drawn, options.level)
        return EffectSet(answer, replace(span, cautions=self.cautions))

    def screening(self, xs: Sequence[Node] | None, ys: Sequence[Node] | None) -> "DataFrame":
        """None stands for all nodes."""
        given = self.analysis
        causes = given.numbering.nodes if xs is None else xs
        outcomes = given.numbering.nodes if ys is None else ys

        def ask(analysis: Analysis) -> Columns:
            return screen(
                analysis, analysis.vertices(causes, "x"), analysis.vertices(outcomes, "y")
            )

        columns = ask(given)
        if (graphs := self.graphs) is None:
            return as_frame(columns, given.labels)
        if graphs.has_one_table:
            spans = list(_ranges_by_cause(graphs, given, columns))
        else:
            drawn = over_classes(graphs, given, given.options, lambda other: _widest(ask(other)))
            spans = [graphs.range_of(_widest(columns), drawn, given.options.level)]
        return as_frame(columns | _range_columns(spans), given.labels)

    def direct_effects(self) -> "DataFrame":
        pandas = require("pandas", "direct_effects", "pandas")
        given = on_dags(self.analysis, "Direct effects")
        frame: DataFrame = pandas.DataFrame(direct_columns(given))
        if self.graphs is None or not self.graphs.has_one_table or frame.empty:
            return frame
        arrows = list(zip(frame["tail"], frame["head"]))
        return frame.assign(**_arrow_ranges(self.graphs, given, arrows))


def _widest(columns: Columns) -> Bands:
    lower = np.fmin(columns["lowest"], columns.get("ci_lower", np.nan))
    upper = np.fmax(columns["highest"], columns.get("ci_upper", np.nan))
    return Bands.between(lower, upper)


def _range_columns(spans: list[Range]) -> Columns:
    return {
        f"{spans[0].kind}_lower": np.concatenate([span.lower for span in spans]),
        f"{spans[0].kind}_upper": np.concatenate([span.upper for span in spans]),
    }


def _ranges_by_cause(graphs: Ensemble, given: Analysis, columns: Columns) -> Iterator[Range]:
    """A mixture needs every row of every class, so it takes one x of the table at a time."""
    rows = RowsByCause(given)
    is_empty = np.isnan(columns["lowest"])
    starts = np.flatnonzero(np.diff(columns["x"])) + 1
    for places in np.split(np.arange(len(is_empty)), starts):
        ends = np.full((2, len(places)), np.nan)
        filled = ~is_empty[places]
        if filled.any():
            ask = partial(
                rows.bands, x=int(columns["x"][places[0]]), ys=columns["y"][places[filled]]
            )
            drawn = over_classes(graphs, given, given.options, ask)
            span = graphs.range_of(ask(given), drawn, given.options.level)
            ends[:, filled] = span.lower, span.upper
        yield Range(kind="posterior", lower=ends[0], upper=ends[1], graphs=0)


def _arrow_ranges(graphs: Ensemble, given: DagAnalysis, arrows: list[Edge]) -> Columns:
    """Each arrow's probability, and the range of its coefficient where it is present."""

    def ask(analysis: Analysis) -> dict[Edge, tuple[float, Bands]]:
        return arrow_bands(on_dags(analysis, "Direct effects"), arrows)

    drawn = list(over_classes(graphs, given, given.options, ask))
    unknown = Bands.between(np.array([np.nan]), np.array([np.nan]))
    spans = []
    for arrow in arrows:
        having = [(weight, *found[arrow]) for weight, found in drawn if arrow in found]
        weighted = [(weight * share, bands) for weight, share, bands in having]
        spans.append(graphs.range_of(unknown, weighted, given.options.level))
    probabilities = graphs.edge_probabilities()
    probability = np.array([probabilities.get(arrow, 0.0) for arrow in arrows])
    return {"probability": probability} | _range_columns(spans)


def read_once(graph: object, reading: ClassOptions) -> tuple[object, Source]:
    """What to open, and its source. Reading may warn, and a class keeps its counts."""
    if isinstance(graph, Ensemble):
        return graph, prepared_of(graph.given).source
    if isinstance(graph, WholeClass):
        return graph, prepared_of(graph).source
    source = adapters.read(graph, reading.layout, reading.to, kind=reading.kind)
    return source, source


def _open_for(
    table: Table, graph: object, source: Source, reading: ClassOptions, asked: Sequence[Node]
) -> Prepared:
    """A graph whose nodes are only numbered takes the table's names, if those are asked about."""
    if reading.names is None and not table.is_array:
        if names := names_for(source, table.variables, list(map(label_of, asked))):
            reading = replace(reading, names=names)
    return open_class(graph, reading)
