"""The rule of adjustment over a posterior: adjust for everything that cannot be a consequence.

A sparse prior drops the covariates that move x only a little, and their biases add up. So in each
case, the set leaves out just x, its descendants and the later tiers. It holds x's parents and no
descendant, and so is valid in every member. On one learned graph the rule does harm, since a
wrongly directed arrow makes it adjust for a mediator.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mecenum_adapters.core.counting.counts import Counts
from mecenum_adapters.core.counting.posets import WORK_LIMIT, OverBudget
from mecenum_adapters.core.extension import bucket_graph
from mecenum_adapters.core.parent_sets import has_more_choices, sibling_choices
from mecenum_adapters.core.paths import Paths
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.data.binding import Data
from mecenum_adapters.errors import LimitError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.options import option

__all__ = ["TOO_FEW_ROWS", "AdjustmentRule", "WeightedClass", "WideCase"]

_ROWS_A_REGRESSOR = 5
_MOST_REGRESSORS = 300

TOO_FEW_ROWS = (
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


class WeightedClass(NamedTuple):
    """A class of a posterior: its weight, its cases, and their shares of its members."""

    weight: float
    cases: tuple[WideCase, ...]
    shares: tuple[float, ...]


class AdjustmentRule:
    """The choice of adjustment sets for one cause x, on one table."""

    def __init__(self, data: Data, tiers: Mapping[Node, int], x: int, most_cases: int) -> None:
        self._data = data
        self._x = x
        self._most_cases = most_cases
        self._vertices = frozenset(range(len(data.labels)))
        of_x = tiers.get(data.labels[x], np.inf)
        self._later = frozenset(v for v in self._vertices if tiers.get(data.labels[v], of_x) > of_x)
        factors = data.factors(self._vertices)
        self._extra_columns = {v: len(factor.levels) - 2 for v, factor in factors.items()}

    def settled_case(self, tiers: Mapping[Node, int]) -> WideCase | None:
        """Give the only case, if x is alone in its tier and every node has a tier."""
        places = [tiers.get(label) for label in self._data.labels]
        if None in places or places.count(places[self._x]) > 1:
            return None
        left_out = self._later | {self._x}
        earlier = self._vertices - left_out
        return WideCase(earlier, left_out, earlier) if self._is_affordable(earlier) else None

    def weighted(self, weight: float, closed: Pdag, *, counted: bool = False) -> WeightedClass:
        """Split a class into its cases. Its graph is modified during the call, and then restored.

        The shares only put the adjustment sets in order. They are equal unless they are `counted`.
        """
        cases = self._cases(closed)
        counts = [1] * len(cases)
        if counted and len(cases) > 1:
            siblings = frozenset(closed.siblings(self._x))
            with suppress(OverBudget):
                members = Counts(bucket_graph(closed), WORK_LIMIT)
                counts, _ = members.with_parents(self._x, (c.parents & siblings for c in cases))
        total = sum(counts)
        return WeightedClass(weight, cases, tuple(count / total for count in counts))

    def _cases(self, closed: Pdag) -> tuple[WideCase, ...]:
        x = self._x
        most = self._most_cases
        if 1 << len(closed.siblings(x)) > most and has_more_choices(closed, x, most):
            raise LimitError(
                f"{self._data.labels[x]!r} has more than {most:,} possible parent sets in one "
                f"class. Give its place in time with {option('knowledge')}."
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
