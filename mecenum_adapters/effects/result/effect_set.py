"""The possible effects of x on y, a row for each case that the graph distinguishes."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.core.paths import Paths
from mecenum_adapters.data.table import Floats
from mecenum_adapters.effects.cases.dags import MOST_ARCS, Case, causal_cases, count_cases
from mecenum_adapters.effects.estimators.categorical import Gap
from mecenum_adapters.effects.estimators.linear import Estimate, critical_values
from mecenum_adapters.effects.result import views as display
from mecenum_adapters.effects.result.plot import plot_effects
from mecenum_adapters.errors import DataError, LimitError
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.choices import Verdict
from mecenum_adapters.support.messages import Count
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["EffectSet", "Findings"]


class Findings(NamedTuple):
    cases: list[Case]
    estimates: Estimate  # a row for each case
    adjustment_sets: list[Any]
    counts: list[int] | None = None
    unsupported: list[list[Gap]] | None = None
    title: str | None = None
    n: int | None = None
    notes: Sequence[str] = ()
    cautions: Sequence[str] = ()  # those that a table must warn of, as it has no summary
    levels: Any = None  # the contrast and the outcome of a categorical effect
    resampled: Any = None  # the interval of each resample


class EffectSet:
    """What `ida` and `joint_ida` return. For a joint effect, each figure has an entry per x.

    Attributes
    ----------
    x, y, method, level
        What was asked.
    values
        A float for each row.
    adjustment_sets
        For each row, a frozenset: the parents of x, or the O-set under `"optimal"` and
        `"efficient"`. Under `"rrc"`, a tuple of parent sets. None where no set applies.
    unsupported
        For each row, the strata in which categorical data lacks a level of x.

    >>> import mecenum_adapters as mec
    >>> effects = mec.ida(np.array([[0, 1], [1, 0]]), 0, 1, cov=[[4, 2], [2, 3]])
    >>> effects.bounds, effects.counts, effects.mean, effects.identified
    ((0.0, 0.5), [1, 1], 0.25, False)
    """

    def __init__(
        self,
        prepared: PreparedDags,
        xs: Sequence[int],
        y: int,
        method: str,
        level: float,
        findings: Findings,
        joint: bool,
    ) -> None:
        labels = prepared.numbering.labels
        self._prepared, self._xs, self._y, self._findings = prepared, xs, y, findings
        self._joint = joint
        self.x: Any = tuple(labels[x] for x in xs) if joint else labels[xs[0]]
        self.y, self.method, self.level = labels[y], method, level
        self.values = self._shaped(findings.estimates.values)
        self.adjustment_sets = findings.adjustment_sets
        self.unsupported = findings.unsupported or [[] for _ in findings.cases]

    def _shaped(self, rows: Any) -> Floats:
        return np.array(rows, float).reshape((len(rows), -1) if self._joint else -1)

    def _figure(self, value: Any) -> Any:
        return value if self._joint else value.item()

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def counts(self) -> list[int]:
        """The exact number of DAGs behind each row, counted on first use."""
        return self._findings.counts or count_cases(self._prepared, self._findings.cases)

    @property
    def shares(self) -> Floats:
        """The counts as shares of the class."""
        total = sum(self.counts)
        return np.array([count / total for count in self.counts])

    @cached_property
    def orientations(self) -> list[tuple[Edge, ...]]:
        """For each row, the directions of undirected edges that lead to it."""
        if self._is_hub:
            raise LimitError("The orientations are too many to list. Use adjustment_sets.")
        return list(map(self._orientation, range(len(self))))

    @cached_property
    def _is_hub(self) -> bool:
        return len(self) * len(self._findings.cases[0].all_arcs(self._prepared.closed)) > MOST_ARCS

    def _orientation(self, row: int) -> tuple[Edge, ...]:
        """At a hub, only the arrows into x."""
        case, prepared = self._findings.cases[row], self._prepared
        if self._is_hub and case.x is not None:
            return prepared.numbering.edges([*case.arcs, *((p, case.x) for p in case.parents)])
        return prepared.numbering.edges(case.all_arcs(prepared.closed))

    @cached_property
    def identified(self) -> bool:
        """Whether all DAGs give one true effect, so that rows differ by sampling noise alone."""
        return Paths(self._prepared.closed).undecided_start(self._xs, self._y) is None

    @cached_property
    def _causal(self) -> NDArray[np.bool_]:
        """For each value, whether its DAGs have a causal path. If not, they say exactly 0."""
        found = causal_cases(self._prepared, self._findings.cases, self._xs, self._y)
        return self._shaped(found) > 0

    @property
    def verdict(self) -> Verdict:
        """`"zero"` if no member has a causal path, else `"identified"` or `"bounded"`."""
        if not self._causal.any():
            return "zero"
        return "identified" if self.identified else "bounded"

    @property
    def n(self) -> int | None:
        """The rows used, or the sample size behind `cov`."""
        return self._findings.n

    def _span(self, lower: Floats, upper: Floats) -> tuple[Any, Any]:
        """From the lowest to the highest of all rows, with the 0 of those that have no path."""
        lower, upper = (
            np.where(self._causal, end, pick(end, 0))
            for end, pick in ((lower, np.minimum), (upper, np.maximum))
        )
        return self._figure(lower.min(0) + 0.0), self._figure(upper.max(0) + 0.0)

    @cached_property
    def _slack(self) -> Floats:
        """How far strata without support could move each value."""
        return self._shaped([sum(gap.share for gap in gaps) / 2 for gaps in self.unsupported])

    @property
    def bounds(self) -> tuple[Any, Any]:
        """The lowest and the highest possible effect, with 0 if some DAG has no causal path."""
        return self._span(self.values - self._slack, self.values + self._slack)

    @property
    def min_abs(self) -> Any:
        """The smallest possible size of the effect."""
        return self._figure(((abs(self.values) - self._slack).clip(0) * self._causal).min(0))

    @property
    def mean(self) -> Any:
        """The effect averaged over the DAGs of the class."""
        return self._figure(self.shares @ self.values)

    @property
    def same_sign(self) -> Any:
        """Whether the bounds are both positive, both negative or both zero."""
        lowest, highest = np.sign(self.bounds)
        return self._figure(lowest == highest)

    @property
    def _has_errors(self) -> bool:
        return not np.isnan(self._findings.estimates.errors).any()

    @property
    def standard_errors(self) -> Floats:
        """One for each value. Like the intervals, they take the graph as known."""
        if not self._has_errors:
            raise DataError(
                "There are no standard errors. Pass the sample size as n= beside cov=, or let "
                "the estimator return a pair: the value and its standard error."
            )
        return self._shaped(self._findings.estimates.errors)

    @property
    def intervals(self) -> Floats:
        """A confidence interval for each value, on a last axis of length two."""
        factors = critical_values(self.level, self._findings.estimates.freedom)
        margin = self._shaped(factors) * self.standard_errors + self._slack
        intervals = np.stack([self.values - margin, self.values + margin], axis=-1)
        return intervals.clip(-1, 1) if self._findings.levels else intervals

    @property
    def interval(self) -> tuple[Any, Any]:
        """A confidence interval that covers all possible effects at once."""
        intervals = self.intervals
        return self._span(intervals[..., 0], intervals[..., 1])

    @property
    def _widest(self) -> tuple[Any, Any]:
        return self.interval if self._has_errors else self.bounds

    @property
    def resampled_range(self) -> tuple[Any, Any] | None:
        """On a bootstrap, what `interval` spans over all rows and every resample.

        It shows how far the answer moves with the learned graph. It is no confidence interval.
        """
        if self._findings.resampled is None:
            return None
        ends = np.array([self._widest, *self._findings.resampled])
        return self._figure(ends[:, 0].min(0)), self._figure(ends[:, 1].max(0))

    def to_frame(self) -> "DataFrame":
        """A tidy DataFrame: a row for each case, and for each x of a joint effect."""
        pd = require("pandas", "to_frame", "pandas")
        rows = display.records(self, len(self))
        if max(row["count"] or 0 for row in rows) < 2**63:
            return pd.DataFrame(rows)
        counts = pd.Series([Count(row["count"]) for row in rows], dtype=object)
        return pd.DataFrame([row | {"count": 0} for row in rows]).assign(count=counts)

    def plot(self, ax: Any = None) -> Any:
        """Draw the values with their weights and intervals, and return the Matplotlib axes."""
        return plot_effects(self, ax)

    def __repr__(self) -> str:
        return display.text(self)

    def _repr_html_(self) -> str:
        return display.html(self)
