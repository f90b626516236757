"""One table, and the ways in which the rows of an effect are estimated from it."""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np

from mecenum_adapters.classes.prepared import Prepared
from mecenum_adapters.data.moments import Moments
from mecenum_adapters.data.tables import Table
from mecenum_adapters.effects.estimators import path_sums as linear
from mecenum_adapters.effects.estimators.categorical import Contrast, Gap
from mecenum_adapters.effects.estimators.findings import Findings
from mecenum_adapters.effects.estimators.path_sums import Estimate, Plan
from mecenum_adapters.effects.options import Options, OwnEstimator
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import listing, plural, warn

__all__ = ["Adjustment", "Estimator"]

_COMPARED = 20  # rows whose robust error is looked at unasked, besides the extreme ones
_COMPARED_CELLS = 10_000_000  # of the table, times those rows

Adjustment = frozenset[int] | None  # None where the graph says that there is no effect
RowEstimator = Callable[[Iterable[int], bool], Estimate]  # for some rows; robust or not


class Estimator:
    """Nodes are vertices, which `labels` names."""

    def __init__(
        self, table: Table, labels: list[Node], options: Options, *, after_experiments: bool = False
    ) -> None:
        self.table = table
        self.labels = labels
        self.options = options
        self.robust = options.is_robust(table)
        self._after_experiments = after_experiments
        self._shared: Moments | None = None
        self._returned: dict[Hashable, Estimate] = {}  # by the user's own estimator
        self._findings: dict[Hashable, Findings] | None = None

    @classmethod
    def of(cls, prepared: Prepared, table: Table, options: Options) -> "Estimator":
        source = prepared.source
        labels = prepared.numbering.labels
        return cls(table.matched(source), labels, options, after_experiments=source.experiments)

    def sharing(self) -> "Estimator":
        """One that reads the table once for all its slopes, if every column is whole and usable."""
        twin = copy(self)
        vertices = range(len(self.labels))
        if self.options.estimator is None and self.keeps_all_rows(vertices):
            with suppress(DataError):
                twin._shared = self.moments(vertices, (), vertices)
        return twin

    def remembering(self, options: Options) -> "Estimator":
        """One for many classes on this table, which fits their shared adjustments once."""
        twin = copy(self)
        twin.options = options
        twin._findings = {}
        return twin

    def moments(
        self, regressors: Iterable[int], outcomes: Sequence[int], numeric: Collection[int]
    ) -> Moments:
        return Moments(self.table, self.table.n, self.labels, regressors, outcomes, numeric)

    def keeps_all_rows(self, vertices: Iterable[int]) -> bool:
        """Whether no row is dropped for a value missing in these columns."""
        return not self.table.drops or not self.table.complete(self._named(vertices)).dropped

    def cautions(self, moments: Moments | None = None) -> list[str]:
        """What a reader of the figures must be told."""
        cautions = []
        if moments is not None and moments.is_standardised:
            caution = "cov is a correlation matrix, so effects are in standard deviations."
            if self.table.n:
                caution += " The intervals treat those as known, and can be far too narrow."
            cautions.append(caution)
        if self._after_experiments:
            name = self.table.name
            cautions.append(f"{name} must be observational: leave out the experiments' rows.")
        return cautions

    def by_adjustment(self, x: int, y: int, sets: Sequence[Adjustment]) -> Findings:
        """A row for each set. One that holds y gives exactly 0."""
        if self._findings is None:
            return self._adjusted(x, y, sets)
        key = x, y, tuple(sets)
        if key not in self._findings:
            self._findings[key] = self._adjusted(x, y, sets)
        return self._findings[key]

    def _adjusted(self, x: int, y: int, sets: Sequence[Adjustment]) -> Findings:
        needed = list(dict.fromkeys(s for s in sets if s is not None and y not in s))
        regressors = {x}.union(*needed)
        if self.options.estimator is None:
            moments = self._shared or self.moments(regressors, [y], (x, y))
            return self._least_squares(moments, x, y, sets)
        used = self._named(regressors | {y})
        self.table.places(used)  # which words a missing column
        table = self.table.complete(used)
        if callable(self.options.estimator):
            return self._by_function(self.options.estimator, table, x, y, sets, needed)
        return self._by_formula(table, x, y, sets, needed)

    def by_recursion(
        self, xs: Sequence[int], y: int, parents: list[list[frozenset[int]]]
    ) -> Findings:
        """A row for each list of the xs' parent sets."""
        regressors = {*xs, y}.union(*(own for row in parents for own in row))
        moments = self.moments(regressors, (), {*xs, y})

        def estimate(rows: Iterable[int], robust: bool) -> Estimate:
            return linear.stacked(
                [linear.recursive(moments, xs, parents[k], y, robust) for k in rows]
            )

        return self._linear_findings(moments, estimate, len(parents))

    def by_paths(self, xs: Sequence[int], y: int, plans: list[Plan]) -> Findings:
        """A row for each plan of regressions along the causal paths."""
        steps = [regression for plan in plans for regression in plan]
        carriers = {*xs, y}.union(*(step.outcomes for step in steps))
        moments = self.moments(carriers.union(*(step.regressors for step in steps)), (), carriers)

        def estimate(rows: Iterable[int], robust: bool) -> Estimate:
            return linear.stacked(
                [linear.efficient(moments, xs, plans[k], y, robust) for k in rows]
            )

        return self._linear_findings(moments, estimate, len(plans))

    def _least_squares(
        self, moments: Moments, x: int, y: int, sets: Sequence[Adjustment]
    ) -> Findings:
        filled = [frozenset([y]) if others is None else others for others in sets]

        def estimate(rows: Iterable[int], robust: bool) -> Estimate:
            wanted = [filled[k] for k in rows]
            place = {others: k for k, others in enumerate(dict.fromkeys(wanted))}
            fitted = linear.adjusted(moments, [(x, others) for others in place], [y], robust)
            return fitted.rows([place[others] for others in wanted])

        findings = self._linear_findings(moments, estimate, len(sets))
        if not (self.options.is_summarised or self.options.check) or moments.n is None:
            return findings
        robust = False
        classical = estimate(range(len(sets)), robust) if self.robust else findings.estimates
        return replace(findings, classical=classical)

    def _linear_findings(self, moments: Moments, estimate: RowEstimator, rows: int) -> Findings:
        estimates = estimate(range(rows), self.robust)
        notes = self._sample_notes(moments.table)
        if self.options.is_summarised and moments.from_data and not self.robust:
            notes += _uneven_noise(estimates, estimate, moments.values.size)
        cautions = self.cautions(moments)
        return Findings(estimates=estimates, n=moments.n, notes=notes, cautions=cautions)

    def _by_function(
        self,
        function: OwnEstimator,
        table: Table,
        x: int,
        y: int,
        sets: Sequence[Adjustment],
        needed: list[frozenset[int]],
    ) -> Findings:
        data = table.own_rows()
        rows = None if table.kept is None else hash(table.kept.tobytes())
        cause, outcome = (table.name_of(self.labels[v]) for v in (x, y))
        estimates: dict[Adjustment, Estimate] = {}
        for others in needed:
            key = x, y, others, rows
            if key not in self._returned:
                labels = self._named(others)
                answer = function(data, cause, outcome, list(map(table.name_of, labels)))
                self._returned[key] = _as_estimate(answer, labels)
            estimates[others] = self._returned[key]
        return Findings(
            estimates=_in_rows(estimates, sets),
            n=len(table),
            notes=self._sample_notes(table),
            cautions=self.cautions(),
        )

    def _by_formula(
        self, table: Table, x: int, y: int, sets: Sequence[Adjustment], needed: list[frozenset[int]]
    ) -> Findings:
        cause = self.labels[x]
        formula = Contrast(
            table, cause, self.labels[y], self.options.contrast, self.options.outcome
        )
        estimates: dict[Adjustment, Estimate] = {}
        gaps: dict[Adjustment, list[Gap]] = {}
        for others in needed:
            estimates[others], gaps[others] = formula.adjusted(self._named(others))
        _report([gap for row in gaps.values() for gap in row], cause)
        return Findings(
            estimates=_in_rows(estimates, sets),
            n=len(table),
            notes=self._sample_notes(table),
            cautions=self.cautions(),
            title=formula.title,
            levels=formula.levels,
            unsupported=[gaps.get(others, []) for others in sets],
        )

    def _sample_notes(self, table: Table) -> list[str]:
        notes = []
        if table.dropped:
            notes.append(f"{plural(table.dropped, 'row')} with missing values dropped.")
        if (groups := table.groups) is not None:
            notes.append(f"Errors are robust to dependence within {groups.max() + 1:,} clusters.")
        elif self.robust and self.options.estimator is None:
            notes.append("Errors are robust (HC1).")
        return notes

    def _named(self, vertices: Iterable[int]) -> list[Node]:
        return [self.labels[v] for v in sorted(vertices)]


def _in_rows(estimates: dict[Adjustment, Estimate], sets: Sequence[Adjustment]) -> Estimate:
    return linear.stacked([estimates.get(others) or linear.exact_zero() for others in sets])


def _uneven_noise(classical: Estimate, estimate: RowEstimator, cells: int) -> list[str]:
    """A note, if the robust error of the first or the extreme rows is much the larger."""
    extremes = *classical.values.argmin(axis=0), *classical.values.argmax(axis=0)
    first = min(len(classical.values), _COMPARED, _COMPARED_CELLS // cells)
    rows = list({*range(first), *extremes})
    errors = classical.errors[rows]
    robust = True
    ratios = estimate(rows, robust).errors[errors > 0] / errors[errors > 0]
    ratio = ratios.max(initial=0)
    if ratio <= 1.5:
        return []
    return [
        f"The robust error is {ratio:.1f} times the classical one, so the noise is not even. "
        "Pass se='robust'."
    ]


def _as_estimate(answer: object, adjustment: list[Node]) -> Estimate:
    """What an estimator of the user's has returned."""
    pair = answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, np.nan)
    try:
        value, error = (np.array(part, float).reshape(1) for part in pair)
        is_sound = np.isfinite(value[0]) and not error[0] < 0
    except (TypeError, ValueError):
        is_sound = False
    if not is_sound:
        raise DataError(
            f"The estimator returned {answer!r} for the adjustment set {adjustment}. It must "
            "return a finite number, or a pair of that and its standard error."
        )
    return Estimate(value, error, np.inf)


def _report(gaps: list[Gap], x: Node) -> None:
    if gaps:
        worst = max(gaps, key=lambda gap: gap.share)
        where = listing(f"{label}={level}" for label, level in worst.stratum.items())
        warn(
            f"Some strata have no support: no row with {where} has {x}={worst.level}. The bounds "
            f"allow any outcome there; `.unsupported` lists all {len(gaps):,}."
        )
