"""Coding the levels of a cause or an outcome as numbers, so that a regression can take them."""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.columns import Flags
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.variables import (
    LEAST_ROWS_A_LEVEL,
    MOST_CODES,
    Factor,
    Quantity,
    Unusable,
    Variable,
    constant_column,
)
from mecenum_adapters.errors import ArgumentError, DataError
from mecenum_adapters.support.arguments import collection
from mecenum_adapters.support.messages import listing
from mecenum_adapters.support.options import either, option

__all__ = [
    "MOST_LEVELS",
    "Coded",
    "ManyLevels",
    "Outcome",
    "code_pair",
    "code_two_levels",
    "contrast_of",
    "outcome_of",
    "rows_at",
    "shown",
]

Outcome = Hashable | list[Hashable]  # This is one level of y, or several.

MOST_LEVELS = 100


class Coded(NamedTuple):
    """Data in which x and y are numbers, with the levels that those numbers stand for."""

    data: Data
    # An added vertex holds the levels of x outside the contrast.
    beside: frozenset[int] = frozenset()
    contrast: tuple[Hashable, ...] | None = None
    outcome: tuple[Hashable, ...] | None = None
    # For a contrast of two values of a quantity, x is 0 at `origin`, and 1 a `distance` beyond it.
    origin: float = 0.0
    distance: float | None = None

    def title(self, x: int, y: int) -> str | None:
        """Name the effect, if levels were chosen."""
        if self.contrast is None and self.outcome is None:
            return None
        cause = str(self.data.labels[x])
        result = str(self.data.labels[y])
        if self.contrast is not None:
            cause += " ({} against {})".format(*map(shown, self.contrast))
        if self.outcome is not None:
            result = (
                f"the probability that {result} is {listing(map(shown, self.outcome), glue=' or ')}"
            )
        return f"effect of {cause} on {result}"


def code_pair(
    data: Data,
    x: int,
    y: int,
    contrast: Iterable[Hashable] | None,
    outcome: Outcome,
    *,
    is_curved: bool = False,
) -> Coded:
    """Make x the indicator of the contrast's first level, and y that of the outcome.

    Further levels of x get indicators of their own, so the second level is the reference. A
    quantity is rescaled instead, so that it is 1 and 0 at the contrast's values. For a model
    that `is_curved` in x, two values of a quantity never count as levels.
    """
    if not isinstance(data, Observations):
        if contrast is not None or outcome is not None:
            raise ArgumentError(
                f"{option('contrast')} and {option('outcome')} need observations. Pass them as "
                "data=."
            )
        return Coded(data)
    factors = data.factors([x, y])
    pair = None
    levels = None
    beside = frozenset[int]()
    if outcome is not None or y in factors:
        result = _as_levels(data, y, is_outcome=True)
        levels = outcome_of(result, outcome)
        data = data.recoded({y: Quantity(result.label, rows_at(result, levels))})
    if contrast is not None and x not in factors:
        (quantity,) = data.variables([x])
        if ends := _two_values(quantity, collection("contrast", contrast), is_curved):
            scaled = Quantity(quantity.label, (quantity.numbers - ends[1]) / (ends[0] - ends[1]))
            return Coded(
                data.recoded({x: scaled}), beside, ends, levels, ends[1], ends[0] - ends[1]
            )
    if contrast is not None or x in factors:
        cause = _as_levels(data, x, is_outcome=False)
        pair = contrast_of(cause, contrast)
        data = data.recoded({x: Quantity(cause.label, rows_at(cause, pair[:1]))})
        if len(cause.levels) > 2:
            is_other = np.array([level not in pair for level in cause.levels])
            codes = is_other * is_other.cumsum()
            others = Factor(
                cause.label, [-1, *np.flatnonzero(is_other).tolist()], codes[cause.codes]
            )
            beside = frozenset([len(data.labels)])
            data = data.with_covariate(others)
    return Coded(data, beside, pair, levels)


def code_two_levels(data: Data, vertices: Iterable[int]) -> tuple[Data, list[str]]:
    """Make each factor of two levels the indicator of its higher one, and say which that is."""
    if not isinstance(data, Observations):
        return data, []
    indicators = {}
    notes = []
    for v, factor in data.factors(vertices).items():
        if len(factor.levels) == 2:
            low, high = factor.sorted_levels()
            is_high = rows_at(factor.complete(), [high])
            indicators[v] = Quantity(factor.label, is_high)
            notes.append(f"{factor.label} counts as 1 for {shown(high)} and 0 for {shown(low)}.")
    return data.recoded(indicators), notes


def contrast_of(cause: Factor, contrast: Iterable[Hashable] | None) -> tuple[Hashable, ...]:
    """Find the two levels that are compared. By default the higher one comes first."""
    if contrast is None:
        choice = either("contrast=(treated, control)", "--contrast TREATED CONTROL")
        return tuple(_two_levels(cause, choice)[::-1])
    pair = tuple(_level(cause, level) for level in collection("contrast", contrast))
    if len(pair) != 2 or pair[0] == pair[1]:
        raise ArgumentError(
            f"contrast must be two different levels of {cause.label!r}; got {contrast!r}"
        )
    return pair


def outcome_of(result: Factor, outcome: Outcome) -> tuple[Hashable, ...]:
    """Find the levels whose probability is the outcome. By default it is the higher of two."""
    if outcome is None:
        return (_two_levels(result, option("outcome"))[1],)
    is_several = isinstance(outcome, (list, set, tuple, np.ndarray))
    wanted = collection("outcome", outcome) if is_several else (outcome,)
    if isinstance(outcome, tuple) and outcome in result.levels:
        wanted = (outcome,)
    if not wanted:
        raise ArgumentError(f"outcome must name at least one level of {result.label!r}.")
    return tuple(dict.fromkeys(_level(result, level) for level in wanted))


def rows_at(factor: Factor, levels: Iterable[Hashable]) -> Flags:
    is_wanted = np.zeros(len(factor.levels) + 1, bool)  # The last place is for missing values.
    is_wanted[[factor.levels.index(level) for level in levels]] = True
    return is_wanted.take(factor.codes)


def _two_values(
    cause: Variable, contrast: Sequence[Hashable], is_curved: bool
) -> tuple[float, float] | None:
    """Read the contrast as two points on a quantity's scale, unless it names two of its levels."""
    numbers = cause.numbers
    count = len(np.unique(numbers))
    values = [value for value in map(_plain, contrast) if isinstance(value, float)]
    rows = [np.count_nonzero(numbers == value) for value in values]
    are_levels = count <= MOST_LEVELS and min(rows, default=0) >= LEAST_ROWS_A_LEVEL
    if count <= MOST_CODES or (are_levels and not is_curved) or cause.is_missing.any():
        return None
    if not len(contrast) == len(set(values)) == 2:
        raise ArgumentError(
            f"{option('contrast')} must be two different values of {cause.label!r}; got "
            f"{listing(map(repr, contrast))}."
        )
    for value in values:
        if not numbers.min() <= value <= numbers.max():
            raise DataError(
                f"{option('contrast')} has {shown(value)}, but {cause.label!r} lies from "
                f"{numbers.min():.6g} to {numbers.max():.6g}. Choose values within the data."
            )
    return values[0], values[1]


def _as_levels(data: Observations, v: int, is_outcome: bool) -> Factor:
    (variable,) = data.variables([v])
    factor = variable.as_factor().complete()
    if len(factor.levels) > MOST_LEVELS:
        rest = f" and leave out {option('outcome')}" if is_outcome else ""
        raise Unusable(
            f"Column {factor.label!r} has {len(factor.levels):,} different values, too many to "
            f"be levels. Merge them, or if it is a quantity, make it numbers{rest}."
        )
    return factor


def _two_levels(factor: Factor, keyword: str) -> list[Hashable]:
    if len(factor.levels) < 2:
        raise constant_column(factor.label)
    if len(factor.levels) > 2:
        levels = listing(map(repr, factor.levels))
        raise ManyLevels(f"{factor.label!r} has the levels {levels}. Choose with {keyword}.")
    return factor.sorted_levels()


class ManyLevels(Unusable, ArgumentError):
    """The call must choose among the levels of a cause or an outcome."""


def _level(factor: Factor, wanted: Hashable) -> Hashable:
    """Find a level as it is written, or else one that is the same number or truth value."""
    for same in (lambda level: level), _plain:
        for level in factor.levels:
            if same(level) == same(wanted):
                return level  # type: ignore[no-any-return]
    levels = listing(map(repr, factor.levels))
    raise DataError(f"Column {factor.label!r} lacks the level {wanted!r}; it has {levels}.")


def _plain(level: object) -> object:
    with suppress(TypeError, ValueError):
        return float(level)  # type: ignore[arg-type]
    return {"true": 1.0, "false": 0.0}.get(str(level).lower(), level)


def shown(level: object) -> str:
    return f"{level:.15g}" if isinstance(level, float) else str(level)
