"""One slope beside the same slope with more nodes adjusted for."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mecenum_adapters.data.tables import Floats, Table
from mecenum_adapters.data.variables import dummies, has_levels
from mecenum_adapters.errors import MecError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.pickling import storable

__all__ = ["Check", "Covariates", "Yardstick"]

_ROWS_A_REGRESSOR = 10
_MOST_REGRESSORS = 300
_NOTHING = 1e-10  # as a share of a column's variance


@storable
class Check(NamedTuple):
    """Adjusting also for the nodes `added` gives `value`. If the graph is right, only by chance
    does that differ from the row's own; `movers` are the nodes that move it most.
    """

    added: frozenset[Node]
    value: float
    p_value: float
    movers: tuple[Node, ...]


@storable
class Yardstick(NamedTuple):
    """The shares of the residual variance of x, and of y given x, that a covariate explains."""

    node: Node
    on_x: float
    on_y: float


class _Slope(NamedTuple):
    """In standard units. Weights are those of the columns adjusted for."""

    columns: list[int]
    value: float
    x_weights: Floats
    y_weights: Floats  # beside x
    x_left: float  # residual variances
    y_left: float
    rank: int


class Covariates:
    """The standardised columns of x, y and any other node that the table has in full.

    The effect itself did not need the others, so nothing about them is an error.
    """

    def __init__(self, table: Table, x: Node, y: Node, others: Iterable[Node]) -> None:
        present = [x, y, *(v for v in others if table.has(v))]
        self.groups = table.groups
        self.rows: Floats | None = None  # a row for each column
        if table.name == "cov":
            self.n = table.n or 0
            cov = table.square(present)
            owners = present
            variances = np.where(np.isfinite(cov[:2]).all(axis=0), cov.diagonal(), 0)
        else:
            self.n = len(table)
            owners, rows = _columns(table, present)
            with np.errstate(all="ignore"):
                rows = rows - rows[:, :1]  # so that a constant column is exactly 0
                rows -= rows.mean(axis=1, keepdims=True)
                variances = np.einsum("ij,ij->i", rows, rows) / self.n
        is_usable = np.isfinite(variances) & (variances > 0)
        scale = np.sqrt(np.where(is_usable, variances, 1))
        if table.name == "cov":
            self._correlations = np.nan_to_num(cov / np.outer(scale, scale))
        else:
            rows /= scale[:, None]
            self.rows = rows
        self.unit = scale[1] / scale[0]
        self.columns: dict[Node, list[int]] = {}
        for k in np.flatnonzero(is_usable).tolist():
            self.columns.setdefault(owners[k], []).append(k)

    def slope(self, adjusted: Collection[Node]) -> float:
        """NaN if there is none."""
        if sum(columns in ([0], [1]) for columns in self.columns.values()) < 2:
            return np.nan
        return float(self._fit(adjusted).value * self.unit)

    def check(self, adjusted: Collection[Node], harmless: Iterable[Node]) -> Check | None:
        """None if nothing can be added."""
        own = self._fit(adjusted)
        added = self._affordable(own, harmless)
        if not added:
            return None
        wide = self._fit([*adjusted, *added])
        if wide.x_left <= _NOTHING:
            return None
        p_value = self._p_value(own, wide)
        value = float(wide.value * self.unit)
        return Check(frozenset(added), value, p_value, self._movers(own, wide, added))

    def yardstick(self, adjusted: Collection[Node], harmless: Iterable[Node]) -> Yardstick | None:
        """The covariate that would do the most harm, were it hidden and nothing else changed."""
        own = self._fit(adjusted)
        pairs = {v: (own, self._fit([*adjusted, v])) for v in self._affordable(own, harmless)}
        for v in filter(self.columns.__contains__, adjusted):
            pairs[v] = self._fit([w for w in adjusted if w != v]), own
        shares = [
            Yardstick(v, 1 - having.x_left / lacking.x_left, 1 - having.y_left / lacking.y_left)
            for v, (lacking, having) in pairs.items()
            if having.x_left > _NOTHING and lacking.y_left > _NOTHING
        ]
        return max(shares, key=lambda s: s.on_x * s.on_y / (1 - s.on_x), default=None)

    def _of(self, nodes: Iterable[Node]) -> list[int]:
        return [k for v in nodes for k in self.columns.get(v, ())]

    def _between(self, first: list[int], second: list[int]) -> Floats:
        if self.rows is None:
            return self._correlations[first][:, second]
        left = self.rows[first]
        products: Floats = left @ (left if second is first else self.rows[second]).T / self.n
        return products

    def _fit(self, adjusted: Iterable[Node]) -> _Slope:
        columns = self._of(adjusted)
        used = [0, 1, *columns]
        block = self._between(used, used)
        weights, _, rank, _ = np.linalg.lstsq(block[2:, 2:], block[2:, :2], _NOTHING)
        (x_left, shared), (_, y_left) = (block[:2, :2] - block[:2, 2:] @ weights).tolist()
        value = shared / max(x_left, _NOTHING)
        y_weights = weights[:, 1] - value * weights[:, 0]
        y_left = max(0, y_left - value * shared)
        return _Slope(columns, value, weights[:, 0], y_weights, x_left, y_left, int(rank))

    def _beside_x(self, own: _Slope, columns: list[int]) -> Floats:
        """The covariance of each column with the residual of x."""
        products: Floats = self._between(columns, [0, *own.columns]) @ [1, *-own.x_weights]
        return products

    def _affordable(self, own: _Slope, harmless: Iterable[Node]) -> list[Node]:
        """If not all, then those most associated with x. Not looking at y keeps the test valid."""
        nodes = [v for v in harmless if v in self.columns]
        room = min(self.n // _ROWS_A_REGRESSOR, _MOST_REGRESSORS) - len(own.columns) - 1
        columns = self._of(nodes)
        if len(columns) <= room:
            return nodes
        strength = dict(zip(columns, abs(self._beside_x(own, columns))))
        chosen = []
        for v in sorted(nodes, key=lambda v: -max(strength[k] for k in self.columns[v])):
            if len(self.columns[v]) <= room:
                chosen.append(v)
                room -= len(self.columns[v])
        return chosen

    def _p_value(self, own: _Slope, wide: _Slope) -> float:
        from scipy.special import stdtr

        freedom = 1e18
        if self.rows is None:
            spread = (own.y_left - 2 * wide.y_left) / own.x_left + wide.y_left / wide.x_left
            variance = spread / (self.n - wide.rank - 2)
        else:
            differences = self._influences(own, self.rows) - self._influences(wide, self.rows)
            if self.groups is not None:
                differences = np.bincount(self.groups, differences).astype(float)
                freedom = len(differences) - 1
            variance = float(differences @ differences)
        gap = abs(own.value - wide.value)
        if gap < 1e-9:  # both are rounding errors
            return 1.0
        return float(2 * stdtr(freedom, -gap / max(variance, 1e-30) ** 0.5))

    def _influences(self, slope: _Slope, rows: Floats) -> Floats:
        """Each observation's share in the slope's error."""
        x_part, y_part = np.array([slope.x_weights, slope.y_weights]) @ rows[slope.columns]
        of_x = rows[0] - x_part
        of_y = rows[1] - y_part - slope.value * rows[0]
        influences: Floats = of_x * of_y / (self.n * slope.x_left)
        return influences

    def _movers(self, own: _Slope, wide: _Slope, added: list[Node]) -> tuple[Node, ...]:
        """The gap is a sum over the added columns: their weight on y times their slope on x."""
        columns = wide.columns[len(own.columns) :]
        parts = wide.y_weights[len(own.columns) :] * self._beside_x(own, columns)
        part_of = dict(zip(columns, (parts * np.sign(parts.sum())).tolist()))
        moves = {v: sum(part_of[k] for k in self.columns[v]) for v in added}
        largest = sorted(added, key=lambda v: -moves[v])[:3]
        return tuple(v for v in largest if moves[v] >= 0.2 * moves[largest[0]])


def _columns(table: Table, nodes: list[Node]) -> tuple[list[Node], Floats]:
    """Each column's node, and the columns as rows. Levels become dummies."""
    if (plain := table.plain_numbers(nodes)) is not None:
        return nodes, np.ascontiguousarray(plain.T)
    owners: list[Node] = []
    blocks = []
    for v in nodes:
        with suppress(MecError):
            block = dummies(table, v) if has_levels(table, v) else table.numbers([v])
            if len(block) == len(table):
                owners += [v] * block.shape[1]
                blocks.append(block.T)
    return owners, np.vstack(blocks)
