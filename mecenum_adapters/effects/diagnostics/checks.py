"""The specification check, which compares a slope with that when more is adjusted for."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.columns import Floats
from mecenum_adapters.data.design import FEW_CARRIERS
from mecenum_adapters.data.moments import Fit, Moments, RowMoments
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import percent
from mecenum_adapters.support.pickling import storable

__all__ = ["Check", "Covariates", "Yardstick"]

_ROWS_A_REGRESSOR = 10
_MOST_REGRESSORS = 300


@storable("added value p_value movers")
class Check(NamedTuple):
    """The result of adjusting also for the nodes `added`, which gives the estimate `value`.

    If the graph is right, that differs from the case's own estimate only by chance. The `movers`
    are the nodes that move it most.
    """

    added: frozenset[Node]
    value: float
    p_value: float
    movers: tuple[Node, ...]


@storable("node on_x on_y")
class Yardstick(NamedTuple):
    """A benchmark for the sensitivity analysis (Cinelli and Hazlett, 2020).

    An unmeasured confounder that is as strong as the covariate `node` can explain the share `on_x`
    of the residual variance of x, and the share `on_y` of that of y given x.
    """

    node: Node
    on_x: float
    on_y: float

    def __str__(self) -> str:
        if min(self.on_x, self.on_y) >= 1:
            return f"one as strong as {self.node} could explain all of it"
        shares = " and ".join(percent(max(share, 0.001)) for share in (self.on_x, self.on_y))
        return f"one as strong as {self.node} explains up to {shares}"


class _Residuals(NamedTuple):
    x: float  # This is the residual variance of x, given the other regressors.
    y: float  # This is the residual variance of y, given all regressors.


class _Slope(NamedTuple):
    design: list[int]  # The last regressor is x.
    fit: Fit

    @property
    def value(self) -> float:
        return float(self.fit.coefficients[-1, 0])

    @property
    def left(self) -> _Residuals:
        return _Residuals(float(1 / self.fit.precision[-1, -1]), float(self.fit.noise[0]))


class Covariates:
    """Regressions of y on x and subsets of the `others`, whose columns must all be usable."""

    def __init__(self, moments: Moments, x: int, y: int, others: Collection[int]) -> None:
        self.usable = set(others)
        self._x = x
        self._y = y
        self._labels = moments.labels
        self.moments = moments
        self._n = self.moments.n or 0
        self._columns = {v: columns for v in others if (columns := self.moments.expand([v]))}

    @classmethod
    def of(
        cls, data: Data, x: int, y: int, others: Collection[int], always: Iterable[int] = ()
    ) -> "Covariates":
        return cls(data.moments([x, *others], [y], (x, y), always), x, y, others)

    def slope(self, adjusted: Iterable[int]) -> _Slope | None:
        """Regress y on x and the set. The result is None if the set determines x."""
        design = self.moments.independent([*self._of(adjusted), self._x])
        if design[-1] != self._x:
            return None
        return _Slope(design, self.moments.fit(design, [self._y]))

    def influences(self, slope: _Slope) -> Floats:
        assert isinstance(self.moments, RowMoments)
        of_rows: Floats = self.moments.influences(slope.design, [self._y], slope.fit)[0]
        return of_rows

    def check(self, adjusted: Collection[int], harmless: Iterable[int]) -> Check | None:
        """Test whether also adjusting for the `harmless` nodes moves the slope.

        Those are nodes that cannot descend from x. The result is None if the rows allow for none.
        """
        base = self.slope(adjusted)
        added = self._affordable(base, harmless) if base else []
        wide = self.slope([*adjusted, *added]) if added else None
        if base is None or wide is None:
            return None
        movers = tuple(self._labels[v] for v in self._movers(base, wide, added))
        names = frozenset(self._labels[v] for v in added)
        return Check(names, wide.value, self._p_value(base, wide), movers)

    def differ(self, first: Iterable[int], second: Iterable[int]) -> float:
        """Give the p-value that two sets, of which the second holds the first, give one slope."""
        narrow, wide = self.slope(first), self.slope(second)
        return self._p_value(narrow, wide) if narrow and wide else 0.0

    def yardstick(
        self, adjusted: Collection[int], harmless: Iterable[int], among: Iterable[int]
    ) -> Yardstick | None:
        """Find the covariate whose omission would bias the slope most.

        It is one of the harmless nodes, or one of those `among` the adjusted ones.
        """
        if (base := self.slope(adjusted)) is None:
            return None
        # Each covariate has the residual variances of x and y without it, and those with it.
        residuals = {}
        for v in self._affordable(base, harmless):
            if wider := self.slope([*adjusted, v]):
                residuals[v] = base.left, wider.left
        for v in filter(self._columns.__contains__, among):
            residuals[v] = self._without(base, v), base.left
        shares = [
            Yardstick(self._labels[v], 1 - full.x / less.x, 1 - full.y / less.y)
            for v, (less, full) in residuals.items()
            if less.y > 0
        ]
        strongest = max(shares, key=lambda s: s.on_x * s.on_y / (1 - s.on_x), default=None)
        return strongest and _as_strong_as(*strongest)

    def _without(self, base: _Slope, v: int) -> _Residuals:
        """Give the residual variances if v is left out of the regression, without refitting it."""
        columns = self._columns[v]
        places = [k for k, column in enumerate(base.design) if column in columns]
        precision = base.fit.precision
        on_x_and_y = np.array([precision[places, -1], base.fit.coefficients[places, 0]]).T
        weighted = np.linalg.solve(precision[places][:, places], on_x_and_y)
        of_x, of_y = (on_x_and_y * weighted).sum(axis=0).tolist()
        return _Residuals(1 / (1 / base.left.x - of_x), base.left.y + of_y)

    def _of(self, vertices: Iterable[int]) -> list[int]:
        return [k for v in vertices for k in self._columns.get(v, ())]

    def _beside_x(self, base: _Slope, columns: list[int]) -> Floats:
        """Give each column's covariance with the residual of x, up to a common factor."""
        products: Floats = self.moments.covariance(columns, base.design) @ base.fit.precision[-1]
        return products

    def _affordable(self, base: _Slope, harmless: Iterable[int]) -> list[int]:
        """Select as many nodes as the rows allow, starting with those most associated with x.

        The choice does not look at y, which keeps the test valid.
        """
        nodes = [v for v in harmless if v in self._columns]
        room = min(self._n // _ROWS_A_REGRESSOR, _MOST_REGRESSORS) - len(base.design)
        columns = self._of(nodes)
        if len(columns) <= room:
            return nodes
        scales = self.moments.scale[self.moments.column[columns]]
        strength = dict(zip(columns, abs(self._beside_x(base, columns) / scales)))
        chosen = []
        for v in sorted(nodes, key=lambda v: -max(strength[k] for k in self._columns[v])):
            if len(self._columns[v]) <= room:
                chosen.append(v)
                room -= len(self._columns[v])
        return chosen

    def _p_value(self, base: _Slope, wide: _Slope) -> float:
        from scipy.special import stdtr

        moments = self.moments
        freedom = 1e18
        if isinstance(moments, RowMoments):
            differences = self.influences(base) - self.influences(wide)
            variance = float((moments.design.totals(differences) ** 2).sum())
            if moments.design.groups is not None:
                freedom = moments.design.units - 1
            if (carriers := moments.design.carriers(moments.centred([self._x])[0])) < FEW_CARRIERS:
                # A sandwich from so few units is too small, and varies like a variance of so few.
                freedom = min(freedom, max(1, carriers - 1))
                variance *= carriers / max(1, carriers - 1)
        else:
            spread = (base.left.y - 2 * wide.left.y) / base.left.x + wide.left.y / wide.left.x
            variance = spread / wide.fit.freedom
        gap = abs(base.value - wide.value)
        x_scale, y_scale = moments.scale[moments.column[[self._x, self._y]]]
        if gap < 1e-9 * y_scale / x_scale:  # Both the gap and its error are rounding errors.
            return 1.0
        return float(2 * stdtr(freedom, -gap / max(variance, 1e-30 * gap**2) ** 0.5))

    def _movers(self, base: _Slope, wide: _Slope, added: list[int]) -> list[int]:
        """Find the added nodes that account for most of the change in the slope.

        The change is a sum over the added columns, of their coefficient on y times their slope on
        x.
        """
        parts = wide.fit.coefficients[:, 0] * self._beside_x(base, wide.design)
        part_of = dict(zip(wide.design, (parts * np.sign(base.value - wide.value)).tolist()))
        moves = {v: sum(part_of.get(k, 0) for k in self._columns[v]) for v in added}
        largest = sorted(added, key=lambda v: -moves[v])[:3]
        return [v for v in largest if moves[v] >= 0.2 * moves[largest[0]]]


def _as_strong_as(node: Node, on_x: float, on_y: float) -> Yardstick:
    """Bound the partial R² of a confounder that is as strong as a covariate with these shares.

    They are larger, since less variance is left once the covariate is adjusted for, and since
    holding x fixed makes the two dependent.
    """
    odds = max(0.0, on_x / (1 - on_x))
    if odds >= 1 or on_y >= 1:
        return Yardstick(node, min(1.0, odds), 1.0)
    return Yardstick(node, odds, min(1.0, (1 + odds) / (1 - odds) * max(0.0, on_y) / (1 - on_y)))
