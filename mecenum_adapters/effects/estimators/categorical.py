"""The adjustment formula on categorical data."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.moments import Unusable
from mecenum_adapters.data.tables import Table
from mecenum_adapters.data.variables import level_codes
from mecenum_adapters.effects.estimators.path_sums import Estimate
from mecenum_adapters.errors import ArgumentError, DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.arguments import collection
from mecenum_adapters.support.messages import listing
from mecenum_adapters.support.pickling import storable

__all__ = ["Contrast", "Gap", "Levels"]


@storable
class Gap(NamedTuple):
    """A `stratum` that holds a `share` of the rows, none of them with x at `level`."""

    stratum: dict[Node, Hashable]
    level: Hashable
    share: float


@storable
class Levels(NamedTuple):
    contrast: tuple[Hashable, ...]  # of x: treated, and control
    outcome: Hashable


class Contrast:
    """P(y = outcome | do(x = a)) - P(y = outcome | do(x = b)), for `contrast = (a, b)`.

    Where a stratum lacks a level of x, its probability could be anything from 0 to 1. The value
    takes one half, so it may be off by half that stratum's share.
    """

    def __init__(
        self, table: Table, x: Node, y: Node, contrast: Iterable[Hashable] | None, outcome: Hashable
    ) -> None:
        self.table = table
        self.x = x
        self.coded: dict[Node, tuple[list[Any], NDArray[np.intp]]] = {}
        if not len(table.columns([x, y])[0]):
            raise DataError("Too few rows: data has none.")
        if contrast is None:
            contrast = self._two_levels(x, "contrast=(treated, control)")[::-1]
        if outcome is None:
            outcome = self._two_levels(y, "outcome=")[1]
        pair = collection("contrast", contrast)
        if len(pair) != 2 or pair[0] == pair[1]:
            raise ArgumentError(f"contrast must be two different levels of {x!r}; got {contrast!r}")
        self.levels = Levels(pair, outcome)
        self.groups = table.groups
        self.arms = [self._rows_with(x, level) for level in pair]
        self.hits = self._rows_with(y, outcome)
        first, second = (f"P({y}={outcome} | do({x}={level}))" for level in pair)
        self.title = f"{first} - {second}"

    def _codes(self, label: Node) -> tuple[list[Any], NDArray[np.intp]]:
        if label not in self.coded:
            self.table.columns([self.x, label])
            self.coded[label] = level_codes(self.table, label)
        return self.coded[label]

    def _two_levels(self, label: Node, keyword: str) -> list[Any]:
        levels = self._codes(label)[0]
        if len(levels) == 1:
            raise Unusable(f"Column {label!r} is constant. Remove it from data and graph.")
        if len(levels) > 2:
            raise ArgumentError(
                f"{label!r} has the levels {listing(map(repr, levels))}. Choose with {keyword}."
            )
        if order := self.table.level_order(label):
            return sorted(levels, key=order.index)
        return sorted(levels, key=str if any(isinstance(v, str) for v in levels) else None)

    def _rows_with(self, label: Node, level: Hashable) -> NDArray[np.bool_]:
        levels, codes = self._codes(label)
        if level not in levels:
            raise DataError(
                f"Column {label!r} lacks the level {level!r}; it has {listing(map(repr, levels))}."
            )
        matches: NDArray[np.bool_] = codes == levels.index(level)
        return matches

    def adjusted(self, others: Sequence[Node]) -> tuple[Estimate, list[Gap]]:
        n = len(self.hits)
        strata = np.zeros(n, np.intp)
        examples = np.zeros(1, np.intp)
        for label in others:
            levels, codes = self._codes(label)
            cells = strata * len(levels) + codes
            _, examples, strata = np.unique(cells, return_index=True, return_inverse=True)
        shares = np.bincount(strata) / n
        influences = np.zeros(n)  # each row's share in the error
        rates = []
        variance = 0.0
        gaps = []
        for sign, level, arm in zip((1, -1), self.levels.contrast, self.arms):
            sizes = np.bincount(strata, arm)
            rate = np.where(sizes, np.bincount(strata, arm & self.hits) / sizes.clip(1), 0.5)
            influences += sign * arm * (self.hits - rate[strata]) * (shares / sizes.clip(1))[strata]
            # A rate of 0 or 1 shows no spread. Agresti and Caffo's extra hit and miss give it one.
            variance += (shares**2 * (sizes + 1) / (sizes + 2) ** 3)[rate % 1 == 0].sum()
            rates.append(rate)
            for k in np.flatnonzero(sizes == 0):
                stratum = {v: self.coded[v][0][self.coded[v][1][examples[k]]] for v in others}
                gaps.append(Gap(stratum, level, float(shares[k])))
        differences = rates[0] - rates[1]
        value = shares @ differences
        influences += (differences - value)[strata] / n
        freedom = np.inf
        if self.groups is not None:
            freedom = self.groups.max()
            influences = np.bincount(self.groups, influences) * np.sqrt((freedom + 1) / freedom)
        error = np.sqrt([variance + influences @ influences])
        return Estimate(np.array([value]), error, freedom), gaps
