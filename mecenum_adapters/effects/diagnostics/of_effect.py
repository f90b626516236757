"""The diagnostics that use a table's other columns: a check of each case, and a yardstick."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.contrasts import Coded, code_pair
from mecenum_adapters.data.moments import Moments
from mecenum_adapters.effects.cases import Cases
from mecenum_adapters.effects.diagnostics.checks import Check, Covariates, Yardstick
from mecenum_adapters.effects.estimators.estimator import CaseSet
from mecenum_adapters.effects.estimators.output import Estimate
from mecenum_adapters.effects.options import Options
from mecenum_adapters.errors import DataError
from mecenum_adapters.support.messages import collected_warnings, listing

__all__ = ["Diagnostics", "StoredDiagnostics"]

MOST_CHECKED = 200  # At most this many cases are checked.
_CHANGED = "The data have changed since this effect was estimated. Ask again."


class StoredDiagnostics(NamedTuple):
    """The results of the diagnostics, without the table behind them."""

    checks: list[Check | None]
    yardstick: Yardstick | None
    omission: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Diagnostics:
    """The diagnostics of one effect. They run on first use, as they read further columns."""

    data: Data
    moments: Moments | None  # The estimator may have computed those of all columns already.
    x: int
    y: int
    cases: Cases
    sets: Sequence[CaseSet]
    non_descendants: Callable[[int], list[int]]  # It lists the non-descendants of x in a case.
    classical: Estimate
    options: Options

    @cached_property
    def checks(self) -> list[Check | None]:
        checks: list[Check | None] = [None] * len(self.sets)
        cases = self._causal_cases
        if len(cases) > MOST_CHECKED:  # Those nearest to the bounds matter most.
            cases = cases[: MOST_CHECKED // 2] + cases[-MOST_CHECKED // 2 :]
        for case in cases:
            checks[case] = self._covariates.check(*self._adjusted_and_harmless(case))
        return checks

    @cached_property
    def yardstick(self) -> Yardstick | None:
        """The yardstick of the case whose estimate a confounder could explain away most easily."""
        values, errors, _ = self.classical
        cases = [case for case in self._causal_cases if errors[case, 0] > 0]
        if not cases:
            return None
        weakest = min(cases, key=lambda case: abs(values[case, 0]) / errors[case, 0])
        adjusted, harmless = self._adjusted_and_harmless(weakest)
        among = [v for v in adjusted if v not in self._coded.beside]
        return self._covariates.yardstick(adjusted, harmless, among=among)

    @cached_property
    def omission(self) -> str | None:
        """A sentence on what the check had to leave out, if anything."""
        if not self._causal_cases:
            return None
        covariates = self._covariates
        cases = self._causal_cases[:MOST_CHECKED]
        harmless = {v for case in cases for v in self._adjusted_and_harmless(case)[1]}
        if unusable := [self.data.labels[v] for v in sorted(harmless - covariates.usable)]:
            return (
                f"The check of the graph leaves out {listing(map(repr, unusable), 4)}: a column "
                "must be present, complete and finite for it."
            )
        if harmless and not any(self.checks):
            return "The graph is not checked: the rows are too few, or other nodes determine x."
        return None

    @cached_property
    def _causal_cases(self) -> list[int]:
        """The cases with a causal path, sorted by their estimates."""
        order = np.argsort(self.classical.values[:, 0], kind="stable")
        cases: list[int] = order[self.cases.causal[order, 0]].tolist()
        return cases

    @cached_property
    def _coded(self) -> Coded:
        """The rows that the effect used, with its coding of any levels."""
        needed = {self.x, self.y}.union(*(own for own in self.sets if own and self.y not in own))
        with collected_warnings():
            data = self.data.complete(needed)
            return code_pair(data, self.x, self.y, self.options.contrast, self.options.outcome)

    @cached_property
    def _covariates(self) -> Covariates:
        data = self._coded.data
        case = self._causal_cases[0]
        others = [v for v in range(len(data.labels)) if v not in (self.x, self.y)]
        if self.moments and self._coded.title(self.x, self.y) is None:
            return Covariates(self.moments, self.x, self.y, others)
        always = frozenset.intersection(*(self.sets[k] or frozenset() for k in self._causal_cases))
        with collected_warnings():
            usable = [*always, *data.usable(v for v in others if v not in always)]
            try:
                covariates = Covariates.of(data, self.x, self.y, sorted(usable), always)
            except DataError:  # x and y were usable when the effect was estimated.
                raise DataError(_CHANGED) from None
        slope = covariates.slope(self._adjusted_and_harmless(case)[0])
        value = self.classical.values[case, 0]
        tolerance = 1e-3 * self.classical.errors[case, 0] + 1e-6 * abs(value)
        if slope is None or not abs(slope.value - value) <= tolerance + 1e-12:
            raise DataError(_CHANGED)
        return covariates

    def _adjusted_and_harmless(self, case: int) -> tuple[list[int], list[int]]:
        above = self.non_descendants(case)
        own = self.sets[case] or ()
        return [*(v for v in above if v in own), *self._coded.beside], [
            v for v in above if v not in own
        ]
