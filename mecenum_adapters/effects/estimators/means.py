"""From adjusted means to an estimate on any scale, for each estimator that has such means."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.data.contrasts import Coded, shown
from mecenum_adapters.data.variables import Unusable
from mecenum_adapters.effects.estimators.estimator import observed
from mecenum_adapters.effects.estimators.output import Estimate
from mecenum_adapters.effects.estimators.overlap import arm_levels, arms_of
from mecenum_adapters.effects.scales import Means, Scale
from mecenum_adapters.support.options import option

__all__ = ["Comparison", "Settings"]


class Settings(NamedTuple):
    """Columns that stand for x, as they were `seen`, and as they are set in the two means."""

    seen: Floats  # Its first axis is the row.
    first: Floats
    second: Floats


class Comparison:
    """The two settings of x that an effect compares, on a table whose y suits the scale.

    They are two levels, two values of a quantity, or else each row's own value plus 1 and itself.
    """

    def __init__(self, coded: Coded, x: int, y: int, scale: Scale) -> None:
        self.table = observed(coded.data)
        self.cause, self.outcome = (column.numbers for column in self.table.variables([x, y]))
        self.arms = arms_of(coded, x)
        self.levels = arm_levels(coded, x)
        self._coded = coded
        self.scale = scale
        self._names = self.table.labels[x], self.table.labels[y]

    def settings(self) -> Settings:
        others = [factor.regressors() for factor in self.table.factors(self._coded.beside).values()]
        seen = np.column_stack([*others, self.cause])
        if self.arms is not None:
            return Settings(seen, *(seen[rows.argmax()] for rows in self.arms))
        if self.levels is not None:
            return Settings(seen, np.ones(1), np.zeros(1))
        return Settings(seen, seen + 1, seen)

    def check(self) -> list[str]:
        """Refuse an outcome that has no such ratio, and give any caution."""
        x, y = self._names
        scale = self.scale
        if not scale.is_ratio:
            return []
        lowest, highest = self.outcome.min(), self.outcome.max()
        if lowest < 0 or highest > scale.highest:
            need = "of 0 or more" if lowest < 0 else "of 0 and 1"
            raise Unusable(
                f"For {scale.noun}, {y!r} must have values {need}, but it lies from {lowest:.6g} "
                f"to {highest:.6g}. Choose the event with {option('outcome')}, or leave out "
                f"{option('scale')}."
            )
        for level, rows in zip(self.levels or (), self.arms or ()):
            if not self.outcome[rows].any():
                raise Unusable(
                    f"{y!r} has no event where {x!r} is {shown(level)}, so {scale.noun} is 0 or "
                    f"infinite. Leave out {option('scale')}, for the difference."
                )
        if lowest > 0 and np.isin(self.outcome, [lowest, highest]).all():
            return [
                f"{y} holds {lowest:g} and {highest:g}, so this is the ratio of its means, and no "
                f"risk ratio. For that, choose the event with {option('outcome')}."
            ]
        return []

    def estimate(self, repeats: Sequence[Means], freedom: float) -> Estimate:
        """Average the effect over repeated fits, whose spread adds to its variance."""
        scale = self.scale
        every = np.array([means.values for means in repeats])
        if scale.is_ratio and not (0 < every.min() and every.max() < scale.highest):
            raise Unusable(
                f"An adjusted mean of {self._names[1]!r} lies outside the range that {scale.noun} "
                f"needs. Use {option('estimator', 'glm')}, or leave out {option('scale')}."
            )
        values, influences = map(np.array, zip(*map(scale.compare, repeats)))
        errors, freedom = self.table.design.errors(influences, freedom, self.cause)
        error = np.sqrt([np.mean(errors**2) + values.var()])
        unit = 1 if self.arms is None else np.ptp(self.cause)  # Like a slope, it is for one unit.
        return Estimate(values.mean(keepdims=True) / unit, error / unit, freedom)
