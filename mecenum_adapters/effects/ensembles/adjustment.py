"""The rule of adjustment over a posterior: adjust for everything that cannot be a consequence.

A sparse prior drops the covariates that move x only a little, and their biases add up. So in each
case, the set leaves out just x, its descendants and the later tiers. It holds x's parents and no
descendant, and so is valid in every member. On one learned graph the rule does harm, since a
wrongly directed arrow makes it adjust for a mediator.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mecenum_adapters.core.parent_sets import has_more_choices, sibling_choices
from mecenum_adapters.core.paths import Paths
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.columns import Floats, Indices
from mecenum_adapters.effects.ensembles.mixture import Mixture
from mecenum_adapters.effects.estimators.findings import Findings
from mecenum_adapters.effects.result.bands import Bands
from mecenum_adapters.errors import LimitError
from mecenum_adapters.graph import Node

__all__ = ["PosteriorCases", "AdjustmentRule", "WideCase"]

_ROWS_A_REGRESSOR = 5
_MOST_REGRESSORS = 300

_NARROWED = (
    "There are too few rows to adjust for every covariate, so only those next to x and its "
    "consequences are adjusted for, or only its parents."
)


class WideCase(NamedTuple):
    """A case of one class: the `parents` of x, and the nodes `left_out` of the `adjusted` set."""

    parents: frozenset[int]
    left_out: frozenset[int]
    adjusted: frozenset[int]
    is_narrowed: bool = False  # There were too few rows to adjust for all that is not left out.

    def set_for(self, y: int) -> frozenset[int]:
        """Give the adjustment set for the outcome y.

        If y is not left out, the graph says that there is no effect, and adjusting for the parents
        tests that.
        """
        return self.adjusted if y in self.left_out else self.parents


class AdjustmentRule:
    """The choice of adjustment sets for one cause x, on one table."""

    def __init__(self, data: Data, tiers: Mapping[Node, int], x: int, most_cases: int) -> None:
        self._data = data
        self._x = x
        self._most_cases = most_cases
        self._vertices = frozenset(range(len(data.labels)))
        own = tiers.get(data.labels[x], np.inf)
        self._later = frozenset(v for v in self._vertices if tiers.get(data.labels[v], own) > own)
        factors = data.factors(self._vertices)
        self._extra_columns = {v: len(factor.levels) - 2 for v, factor in factors.items()}

    def settled_case(self, tiers: Mapping[Node, int]) -> WideCase | None:
        """Give the only case, if x is alone in its tier and every node has a tier."""
        own = [tiers.get(label) for label in self._data.labels]
        if None in own or own.count(own[self._x]) > 1:
            return None
        left_out = self._later | {self._x}
        earlier = self._vertices - left_out
        return WideCase(earlier, left_out, earlier) if self._is_affordable(earlier) else None

    def cases(self, closed: Pdag) -> tuple[WideCase, ...]:
        """List the cases of a class. Its graph is modified during the call, and then restored."""
        x = self._x
        most = self._most_cases
        if 1 << len(closed.siblings(x)) > most and has_more_choices(closed, x, most):
            raise LimitError(
                f"{self._data.labels[x]!r} has more than {most:,} possible parent sets in one "
                "class. Give its place in time with knowledge=."
            )
        fixed = closed.parents(x)
        paths = Paths(closed)
        cases = []
        for chosen in list(sibling_choices(closed, x)):
            parents = chosen.union(fixed)
            left_out = paths.descendants(x, parents) | self._later
            cases.append(self._case(closed, parents, left_out))
        return tuple(cases)

    def _case(self, closed: Pdag, parents: frozenset[int], left_out: frozenset[int]) -> WideCase:
        rest = self._vertices - left_out
        if self._is_affordable(rest):
            return WideCase(parents, left_out, rest)
        near = rest.intersection(w for v in left_out for w in closed.neighbours(v))
        adjusted = near if self._is_affordable(near) else parents
        return WideCase(parents, left_out, adjusted, is_narrowed=adjusted != rest)

    def _is_affordable(self, adjusted: frozenset[int]) -> bool:
        extra = self._extra_columns
        regressors = 1 + len(adjusted) + sum(extra[v] for v in extra if v in adjusted)
        rows = self._data.n or 0
        return regressors <= min(_MOST_REGRESSORS, rows / _ROWS_A_REGRESSOR)


class PosteriorCases:
    """The cases of each class, with its weight. Classes with the same cases are merged."""

    def __init__(self, weighted: Iterable[tuple[float, tuple[WideCase, ...]]]) -> None:
        merged: dict[tuple[WideCase, ...], float] = {}
        for weight, cases in weighted:
            merged[cases] = merged.get(cases, 0) + weight
        self.cases = list(merged)
        self.weights: Floats = np.array(list(merged.values())) / sum(merged.values())
        self.cautions = [_NARROWED] * any(case.is_narrowed for own in merged for case in own)

    def sets_for(self, ys: Sequence[int]) -> list[frozenset[int]]:
        """List the adjustment sets that these outcomes need, roughly the heaviest first."""
        weights: dict[frozenset[int], float] = {}
        for weight, cases in zip(self.weights.tolist(), self.cases):
            for case in cases:
                is_needed = not case.left_out.isdisjoint(ys), not case.left_out.issuperset(ys)
                for own, is_used in zip((case.adjusted, case.parents), is_needed):
                    if is_used:
                        weights[own] = weights.get(own, 0) + weight / len(cases)
        return sorted(weights, key=lambda own: -weights[own])

    def mixture(
        self, ys: Sequence[int], sets: Sequence[frozenset[int]], findings: Findings
    ) -> Mixture:
        """Mix the estimates, whose first axis is the set and whose second is the outcome."""
        place = dict(zip(sets, range(len(sets))))
        every = [case for cases in self.cases for case in cases]
        outcomes = {own: [y in own for y in ys] for own in {case.left_out for case in every}}
        is_left_out = np.array([outcomes[case.left_out] for case in every])
        wide = np.array([[place.get(case.adjusted, 0)] for case in every])
        narrow = np.array([[place.get(case.parents, 0)] for case in every])
        starts = np.cumsum([0, *map(len, self.cases[:-1])])
        places: list[Indices] = np.split(np.where(is_left_out, wide, narrow), starts[1:])
        has_zero = np.logical_or.reduceat(~is_left_out, starts)
        return Mixture(self.weights, Bands.of_findings(findings, has_zero[0]), places, has_zero)
