"""The effect of x at one time step on y some steps later.

It is the coefficient of x in a regression that adjusts for x's parents within its step, and for all
variables at all lags. So it does not depend on which lagged links were learned.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from mecenum_adapters.adapters import Source
from mecenum_adapters.classes.opening import ClassOptions, directed_anyway, open_dags
from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.core.paths import Paths
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.core.reach import reach
from mecenum_adapters.data.columns import Flags
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.series import lagged, trends
from mecenum_adapters.data.variables import Quantity
from mecenum_adapters.effects.analysis.protocol import Analysis
from mecenum_adapters.effects.cases.dags import Case, by_parents
from mecenum_adapters.effects.cases.lags import LagCases, acyclic_directions, directed_as, unrolled
from mecenum_adapters.effects.diagnostics.checks import Covariates
from mecenum_adapters.effects.diagnostics.sensitivity import ALARM
from mecenum_adapters.effects.estimators import estimator_for
from mecenum_adapters.effects.estimators.estimator import observed
from mecenum_adapters.effects.options import Options
from mecenum_adapters.effects.result.answer import ClassAnswer
from mecenum_adapters.errors import KnowledgeError, LimitError
from mecenum_adapters.graph.closure import closed_pattern
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.window import timed, variables_of
from mecenum_adapters.knowledge.demands import demands
from mecenum_adapters.support.choices import Verdict
from mecenum_adapters.support.messages import warn

__all__ = ["SeriesAnalysis", "Window", "open_window"]

_ROWS_A_REGRESSOR = 3
_NO_CLASS = "The graph is no valid class, so every acyclic direction of the links at x is tried."
_LEAST_FOR_TREND = 30  # A shorter series is not tested for a trend.
_TREND = (
    "The cause and the outcome share a trend, which can pass for an effect. The series must be "
    "stationary: take differences, or subtract the trends."
)
_FEW_ROWS = "Too few rows for all lags: only the learned lagged parents of x are adjusted for."


@dataclass(frozen=True, eq=False, kw_only=True)
class Window:
    source: Source
    numbering: Numbering
    graph: Pdag
    prepared: PreparedDags | None  # It is None if the graph stands for no class.


def open_window(source: Source, reading: ClassOptions) -> Window:
    """Open the window graph, as a class if it represents one, and otherwise as it stands.

    Most results of PCMCI+ represent no DAG, and repairing them can lose the true effect.
    """
    given = source.graph
    numbering = Numbering(given.nodes)
    closed = None if source.is_untested else closed_pattern(given, numbering)
    if closed and not directed_anyway(source, closed, numbering):
        prepared = open_dags(source, replace(reading, kind="pdag"))
        return Window(source=source, numbering=numbering, graph=prepared.closed, prepared=prepared)
    warn(_NO_CLASS)
    loose = replace(given, undirected=(*given.undirected, *given.bidirected), bidirected=())
    graph = numbering.pdag(loose)
    for u, v, rule, _ in demands(reading.knowledge, graph, numbering, source.former_names):
        edge = graph.find(u, v)
        if graph.points_to(edge) == u:
            raise KnowledgeError(f"The rule {rule} contradicts the graph or another rule. Drop it.")
        if graph.points_to(edge) != v:
            graph.orient(edge, v)
    return Window(source=source, numbering=numbering, graph=graph, prepared=None)


class SeriesAnalysis(Analysis):
    """The analysis of a time series at one lag.

    Its vertices are the variables. Those of its estimator are the columns of the lagged table.
    """

    def __init__(
        self, window: Window, data: Observations, breaks: Flags, options: Options, lag: int
    ) -> None:
        self.window = window
        self.lag = lag
        self._steps = lag
        numbering = Numbering(variables_of(window.source.graph.nodes))
        self._nodes = timed(window.numbering.labels)
        self._places = [(numbering.vertices[v], step) for v, step in self._nodes]
        depth = max(window.source.lags, *(-step for _, step in self._nodes))
        steps = dict.fromkeys([*range(0, -depth - 1, -1), lag])
        columns = [(v, step) for step in steps for v in numbering.labels]
        self._column = dict(zip(columns, range(len(columns))))
        table = lagged(data, breaks, columns)
        self._past = frozenset(k for (_, step), k in self._column.items() if step < 0)
        self.notes = [] if window.prepared else [_NO_CLASS]
        rows = table.complete(range(len(columns))).n
        if rows < _ROWS_A_REGRESSOR * (len(self._past) + 2):
            self._past = frozenset()
            self.notes = [*self.notes, _FEW_ROWS]
            warn(_FEW_ROWS)
        super().__init__(numbering, estimator_for(table, options))
        self.estimator.read_all()
        self._cases_of = cache(self._parent_cases)

    def _parent_cases(self, x: int) -> list[tuple[Case, set[int]]]:
        """List the cases, each with the vertices of the unrolled graph that x has a path to."""
        window = self.window
        cause = self._places.index((x, 0))
        most = self.options.most_cases
        if window.prepared:
            cases = by_parents(window.prepared, [cause], most)
        elif 2 ** len(window.graph.siblings(cause)) > most:
            raise LimitError(
                f"The links at {self.labels[x]!r} have more than max_cases={most:,} directions. "
                "Direct some with knowledge=, or raise max_cases."
            )
        else:
            fixed = Case((), cause, frozenset(window.graph.parents(cause)))
            cases = list(acyclic_directions(window.graph, cause)) or [fixed]
        return [(case, self._reached(case, x)) for case in cases]

    def _reached(self, case: Case, x: int) -> set[int]:
        own = directed_as(self.window.graph, case, closes=bool(self.window.prepared))
        graph = unrolled(own, self._places, self._steps)
        return reach(lambda v: graph.children(v) + graph.siblings(v), [x], graph.parents(x))

    @cached_property
    def _paths(self) -> Paths:
        return Paths(unrolled(self.window.graph, self._places, self._steps))

    def _cases(self, x: int, y: int) -> LagCases:
        window = self.window
        each = self._cases_of(x)
        outcome = self._steps * len(self.labels) + y
        return LagCases(
            prepared=window.prepared,
            each=[case for case, _ in each],
            orientations=[window.numbering.edges(case.all_arcs(window.graph)) for case, _ in each],
            causal=np.array([[outcome in reached] for _, reached in each]),
            is_identified=len(each) == 1 or self._paths.undecided_start([x], outcome) is None,
        )

    def verdict(self, x: int, y: int) -> Verdict:
        cases = self._cases(x, y)
        if not cases.causal.any():
            return "zero"
        return "identified" if cases.is_identified else "bounded"

    def answer(self, x: int, y: int) -> ClassAnswer:
        cases = self._cases(x, y)
        cause = self._column[self.labels[x], 0]
        outcome = self._column[self.labels[y], self._steps]
        sets = [
            self._past.union(self._column[self._nodes[v]] for v in case.parents)
            for case in cases.each
        ]
        output = self.estimator.estimate(cause, outcome, sets)
        if trend := self._shared_trend(cause, outcome, sets[0]):
            output = replace(output, cautions=[*output.cautions, trend])

        def non_descendants(k: int) -> list[int]:
            # An untried direction might make any variable that x reaches a mediator.
            reached = self._cases_of(x)[k][1]
            now = (label for v, label in enumerate(self.labels) if v not in reached)
            return sorted(sets[k].union(self._column[label, 0] for label in now))

        diagnostics = self.diagnostics(cause, outcome, cases, sets, output, non_descendants)
        return self.build([x], y, cases, list(map(self.labelled, sets)), output, diagnostics)

    def _shared_trend(self, x: int, y: int, adjusted: frozenset[int]) -> str | None:
        """Give a caution if adjusting for time itself moves the slope."""
        data = observed(self.estimator.data).complete({x, y, *adjusted})
        if y in adjusted or data.n < _LEAST_FOR_TREND or not trends(data, [x, y]):
            return None
        time = len(data.labels)
        timed = data.with_covariate(Quantity("time", np.arange(data.n)))
        covariates = Covariates.of(timed, x, y, [*timed.usable(adjusted), time])
        check = covariates.check(adjusted, [time])
        return None if check is None or check.p_value >= ALARM else _TREND
