"""From a call's checked keywords to its answer, on one class and over many."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from mecenum_adapters import adapters
from mecenum_adapters.classes.members import WholeClass, prepared_of
from mecenum_adapters.classes.opening import ClassOptions, open_class
from mecenum_adapters.classes.prepared import Prepared
from mecenum_adapters.data.matching import names_for
from mecenum_adapters.data.table import Table
from mecenum_adapters.effects.analysis import Analysis, analyse, on_dags
from mecenum_adapters.effects.analysis.direct import direct_columns
from mecenum_adapters.effects.analysis.screening import Columns, as_frame, screen
from mecenum_adapters.effects.many.ensemble import Ensemble, over_classes
from mecenum_adapters.effects.options import Options, Sample
from mecenum_adapters.effects.result.answer import Answer
from mecenum_adapters.effects.result.bands import Bands
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.graph import Node
from mecenum_adapters.graph.numbering import label_of
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Study"]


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
        self.graphs: Ensemble | None = None
        if isinstance(graph, Ensemble):
            self.graphs = graph
            table = graph.table_for(sample, reading)
            graph = graph.given
        else:
            table = sample.table()
        self.analysis = analyse(_open_for(table, graph, reading, asked), table, options)

    def total_effect(self, x: Node, y: Node) -> EffectSet:
        def ask(analysis: Analysis) -> Answer:
            cause = analysis.numbering.vertex(x, "x")
            outcome = analysis.numbering.vertex(y, "y")
            if cause == outcome:
                raise ArgumentError(f"x and y are both {x!r}. Choose two different nodes.")
            return analysis.answer(cause, outcome)

        return self._effect_set(ask)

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
        return EffectSet(answer, self.graphs.range_of(answer.bands, drawn, options.level))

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
        if self.graphs is not None:
            drawn = over_classes(self.graphs, given, given.options, lambda a: _widest(ask(a)))
            span = self.graphs.range_of(_widest(columns), drawn, given.options.level)
            columns |= {f"{span.kind}_lower": span.lower, f"{span.kind}_upper": span.upper}
        return as_frame(columns, given.labels)

    def direct_effects(self) -> "DataFrame":
        pandas = require("pandas", "direct_effects", "pandas")
        return pandas.DataFrame(direct_columns(on_dags(self.analysis, "Direct effects")))


def _widest(columns: Columns) -> Bands:
    lower = np.fmin(columns["lowest"], columns.get("ci_lower", np.nan))
    upper = np.fmax(columns["highest"], columns.get("ci_upper", np.nan))
    return Bands.between(lower, upper)


def _open_for(
    table: Table, graph: object, reading: ClassOptions, asked: Sequence[Node]
) -> Prepared:
    """A graph whose nodes are only numbered takes the table's names, if those are asked about."""
    if isinstance(graph, WholeClass):
        source = prepared_of(graph).source
    else:
        graph = source = adapters.read(graph, reading.layout, reading.to, kind=reading.kind)
    if reading.names is None and not table.is_array:
        if names := names_for(source, table.variables, list(map(label_of, asked))):
            reading = replace(reading, names=names)
    return open_class(graph, reading)
