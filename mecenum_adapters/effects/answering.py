"""From a call's arguments to its answer, on one class or on each class of a bootstrap."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from mecenum_adapters import adapters
from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.mags import MagClass
from mecenum_adapters.classes.opening import ClassOptions, open_class
from mecenum_adapters.classes.prepared_mags import PreparedMags
from mecenum_adapters.data.matching import names_for
from mecenum_adapters.data.table import Table
from mecenum_adapters.effects.analysis.dags import Query
from mecenum_adapters.effects.analysis.mags import MagQuery
from mecenum_adapters.effects.analysis.screening import Columns, as_frame, screen
from mecenum_adapters.effects.many.bootstrap import Bootstrap
from mecenum_adapters.effects.options import Options, table_of
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.errors import ArgumentError, DataError
from mecenum_adapters.support.messages import collected_warnings, warn

__all__ = ["Question"]

T = TypeVar("T")


class Question:
    """`sample` holds the arguments of `table_of`, and `reading` the keywords of `prepare`."""

    def __init__(
        self,
        graph: Any,
        sample: tuple[Any, ...],
        options: Options,
        asked: Sequence[Any] | None,
        reading: tuple[Any, ...],
    ) -> None:
        self.graphs = graph if isinstance(graph, Bootstrap) else None
        self.missing = sample[-1]
        if self.graphs is None:
            table = table_of(*sample)
        else:
            table = self._own_table(self.graphs, sample, reading)
            graph = self.graphs.classes[0]
        self.query = _query(_prepared(graph, table, asked, reading), table, options)

    def need_dags(self, what: str) -> None:
        if isinstance(self.query, MagQuery):
            raise ArgumentError(
                f"{what} need a class of DAGs, but this graph allows hidden causes. mec.ida gives "
                "the total effect of one node."
            )

    def _own_table(self, graphs: Bootstrap, sample: tuple[Any, ...], reading: Any) -> Table:
        """Other data may stand in for the learner's, such as the same rows before coding."""
        data, cov, n, clusters, missing = sample
        if (
            cov is not None
            or clusters is not None
            or set(map(id, reading[1:])) != {id(None)}
            or reading[0] != "auto"
        ):
            raise ArgumentError(
                "A bootstrap brings its data and its classes. Pass clusters=, knowledge= and the "
                "like to bootstrap itself."
            )
        table = table_of(graphs._data if data is None else data, None, n, graphs._groups, missing)
        if len(table) != len(Table(graphs._data)):
            raise DataError("data must have the rows that were resampled. Or leave it out.")
        return table

    def effects(self, xs: list[int], y: int, joint: bool) -> EffectSet:
        def answer(query: Query, number: Callable[[int], int] = int) -> EffectSet:
            causes = list(map(number, xs))
            return query.joint(causes, number(y)) if joint else query.single(*causes, number(y))  # type: ignore[call-arg]

        effects = answer(self.query)
        if self.graphs is not None:
            contrast, outcome = effects._findings.levels or (None, None)
            options = replace(self.query.options, contrast=contrast, outcome=outcome)
            ends = [found._widest for found in self._resampled(answer, options)]
            effects._findings = effects._findings._replace(resampled=ends)
        return effects

    def table(self, xs: list[int], ys: list[int], mean: bool) -> Any:
        def answer(query: Query, number: Callable[[int], int]) -> Columns:
            return screen(query, list(map(number, xs)), list(map(number, ys)), False)

        def widest(columns: Columns) -> tuple[Any, Any]:
            lower = np.fmin(columns["lowest"], columns.get("ci_lower", np.nan))
            return lower, np.fmax(columns["highest"], columns.get("ci_upper", np.nan))

        columns = screen(self.query, xs, ys, mean)
        if self.graphs is not None:
            lower, upper = widest(columns)
            for low, high in map(widest, self._resampled(answer, self.query.options)):
                lower, upper = np.fmin(lower, low), np.fmax(upper, high)
            columns |= {"resampled_lower": lower, "resampled_upper": upper}
        return as_frame(columns, self.query.labels)

    def _resampled(self, answer: Callable[..., T], options: Options) -> Iterator[T]:
        assert self.graphs is not None
        options, failures = replace(options, is_summarised=False), []
        tables = self.graphs._tables(self.query.table, self.missing)
        for k, (members, table) in enumerate(zip(self.graphs.classes[1:], tables), 1):
            vertices = members._prepared.numbering.vertices
            try:
                with collected_warnings():
                    query = _query(members._prepared, table.like(self.query.table), options)
                    found = answer(query, lambda v, own=vertices: own[self.query.labels[v]])
            except DataError as error:
                failures.append(f"Resample {k}: {error}")
            else:
                yield found
        if failures:
            warn(f"The resampled range leaves out {len(failures):,} resamples. {failures[0]}")


def _prepared(graph: Any, table: Table, asked: Sequence[Any] | None, reading: Any) -> Any:
    """A graph whose nodes are only numbered takes the table's names, if those are asked about."""
    kind, knowledge, interventions, to, layout, work_limit, names = reading
    if isinstance(graph, (EquivalenceClass, MagClass)):
        source = graph._prepared.source
    else:
        graph = source = adapters.read(graph, layout, to)
    if names is None and not table.is_array:
        names = names_for(source, table.variables, asked or ())
    return open_class(
        graph,
        ClassOptions(
            kind=kind,
            knowledge=knowledge,
            interventions=interventions,
            to=to,
            layout=layout,
            work_limit=work_limit,
            names=names,
        ),
    )


def _query(prepared: Any, table: Table, options: Options) -> Query:
    return (MagQuery if isinstance(prepared, PreparedMags) else Query)(prepared, table, options)
