"""The rule of adjustment over a posterior: each case has a wide set and a narrow one.

A sparse prior drops weak arrows, so a node that is not linked to x may be a weak cause of it or a
weak consequence. The wide set is right for the first kind: it leaves out just x, its descendants
and the later nodes. The narrow set is right for the second: it has just x's parents and the earlier
nodes. If the graph is right, both are valid in every member, and they differ only by noise.
"""

from collections.abc import Sequence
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
from mecenum_adapters.effects.class_bounds import ClassBounds
from mecenum_adapters.effects.estimators import estimator_for
from mecenum_adapters.effects.estimators.valid_rows import coded_rows
from mecenum_adapters.effects.options import Options
from mecenum_adapters.effects.subsets import extreme_subsets
from mecenum_adapters.errors import LimitError
from mecenum_adapters.graph import Edge
from mecenum_adapters.knowledge import Knowledge
from mecenum_adapters.knowledge.precedence import precedence
from mecenum_adapters.support.messages import collected_warnings
from mecenum_adapters.support.options import option

__all__ = ["TOO_FEW_ROWS", "AdjustmentRule", "CaseSets", "WeightedClass"]

# Nodes that only the graph calls harmless are adjusted for within these limits.
_ROWS_A_REGRESSOR = 5
_MOST_REGRESSORS = 300

TOO_FEW_ROWS = (
    "There are too few rows to adjust for every covariate, so some whose place is open are left "
    "out, and may confound the estimate. Put those that come before x in an earlier tier."
)


class CaseSets(NamedTuple):
    """A case of one class: the `parents` of x, the nodes `left_out`, and the two sets."""

    parents: frozenset[int]
    left_out: frozenset[int]
    wide: frozenset[int]
    narrow: frozenset[int]
    is_cut: bool = False  # There were too few rows to adjust for all that is not left out.

    def sets_for(self, y: int) -> tuple[frozenset[int], frozenset[int]]:
        """Give the wide and the narrow set for the outcome y.

        If y is not left out, the graph says that there is no effect, and adjusting for the parents
        tests that.
        """
        return (self.wide, self.narrow) if y in self.left_out else (self.parents, self.parents)


class WeightedClass(NamedTuple):
    """A class of a posterior: its weight, its cases, and their shares of its members."""

    weight: float
    cases: tuple[CaseSets, ...]
    shares: tuple[float, ...]


class AdjustmentRule:
    """The choice of adjustment sets for one cause x, on one table."""

    basis = "the tiers imply"  # A summary gives this as the reason for a settled set.
    assumption = "No common cause of two variables is missing from the table."
    remark = ""
    open_path: Sequence[Edge] = ()  # No set of observed nodes blocks this path from x.

    def __init__(self, data: Data, knowledge: Knowledge, x: int, options: Options) -> None:
        self.x = x
        self.earlier, self.later, self.open = precedence(knowledge, data.labels, x)
        self._data = data
        self._options = options
        self._vertices = frozenset(range(len(data.labels)))
        factors = data.factors(self._vertices)
        self._extra_columns = {v: len(factor.levels) - 2 for v, factor in factors.items()}

    def is_settled(self, y: int) -> bool:
        """Say whether the knowledge leaves one answer, whatever the graph is."""
        return not self.open or y in self.earlier

    def weighted(self, weight: float, closed: Pdag, *, counted: bool = False) -> WeightedClass:
        """Split a class into its cases. Its graph is modified during the call, and then restored.

        A case in which x reaches an earlier node loses its weight. Otherwise the shares only put
        the adjustment sets in order, and are equal unless they are `counted`.
        """
        cases = self._cases(closed)
        kept = [k for k, case in enumerate(cases) if case.left_out.isdisjoint(self.earlier)]
        counts = [1] * len(cases)
        if 0 < len(kept) < len(cases) or (counted and len(kept) > 1):
            siblings = frozenset(closed.siblings(self.x))
            with suppress(OverBudget):
                members = Counts(bucket_graph(closed), WORK_LIMIT)
                counts, _ = members.with_parents(self.x, (c.parents & siblings for c in cases))
        total = sum(counts[k] for k in kept)
        shares = tuple(counts[k] / total for k in kept)
        return WeightedClass(weight * (total / sum(counts)), tuple(cases[k] for k in kept), shares)

    def from_knowledge(self, y: int) -> WeightedClass:
        """Give the extreme cases of the complete graph, in which any open nodes may precede x.

        The first case adjusts for the earlier nodes alone.
        """
        sets = [self.earlier]
        if not self.is_settled(y) and self.open - {y}:
            sets += self._extreme_sets(y)
        left_out = {adjusted: self._vertices - adjusted for adjusted in sets}
        if y in self.open:
            left_out[frozenset([y])] = self._vertices - {y}
        cases = tuple(CaseSets(nodes, rest, nodes, nodes) for nodes, rest in left_out.items())
        return WeightedClass(1.0, cases, (1 / len(cases),) * len(cases))

    def _extreme_sets(self, y: int) -> list[frozenset[int]]:
        """Find the two sets whose least-squares intervals reach lowest and highest."""
        x = self.x
        level = self._options.level
        nodes = self.open - {y}
        with collected_warnings():  # The estimator itself gives these warnings.
            estimator = estimator_for(self._data, self._options.by_least_squares)
            both = estimator.estimate(x, y, [self.earlier, self.earlier | nodes])
            assert both.classical is not None
            stretch = both.estimates.errors.sum() / max(both.classical.errors.sum(), 1e-300)
            coded = coded_rows(self._data, x, y, self.earlier, self._options, nodes)
            fixed = self.earlier | coded.beside
            moments = coded.data.moments({x, y, *fixed, *nodes}, (), (x, y))
            subsets = extreme_subsets(
                moments, x, y, fixed, sorted(nodes), level=level, stretch=min(stretch, 100)
            )
            sets = [self.earlier | subset for subset in subsets]
            estimates = estimator.estimate(x, y, sets).estimates
        lower, upper = ClassBounds.of(estimates, np.array([False])).intervals(level)
        return [sets[lower.argmin()], sets[upper.argmax()]]

    def _cases(self, closed: Pdag) -> list[CaseSets]:
        x = self.x
        most = self._options.most_cases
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
            left_out = paths.descendants(x, parents) | self.later
            cases.append(self._case(closed, parents, left_out))
        return cases

    def _case(self, closed: Pdag, parents: frozenset[int], left_out: frozenset[int]) -> CaseSets:
        rest = self._vertices - left_out
        narrow = parents | self.earlier
        if self._is_affordable(rest):
            return CaseSets(parents, left_out, rest, narrow)
        if 2 * self._regressors(narrow) > (self._data.n or 0):
            narrow = parents
        near = narrow | rest.intersection(w for v in left_out for w in closed.neighbours(v))
        wide = near if self._is_affordable(near) else narrow
        return CaseSets(parents, left_out, wide, narrow, is_cut=wide != rest)

    def _is_affordable(self, adjusted: frozenset[int]) -> bool:
        rows = self._data.n or 0
        return self._regressors(adjusted) <= min(_MOST_REGRESSORS, rows / _ROWS_A_REGRESSOR)

    def _regressors(self, adjusted: frozenset[int]) -> int:
        extra = self._extra_columns
        return 1 + len(adjusted) + sum(extra[v] for v in extra if v in adjusted)
