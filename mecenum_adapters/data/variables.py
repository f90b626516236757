"""The two types that a node's column can have: a quantity, or a factor with levels."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.columns import Flags, Floats, Indices, category_of, is_missing, values_of
from mecenum_adapters.errors import DataError
from mecenum_adapters.formats.data_file import MISSING_MARKS
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import note_lookalikes, plural, warn
from mecenum_adapters.support.options import option

__all__ = [
    "Factor",
    "LEAST_ROWS_A_LEVEL",
    "MOST_CODES",
    "Quantity",
    "Unusable",
    "Variable",
    "constant_column",
    "missing_values",
    "rare_level",
    "variable_of",
]

LEAST_ROWS_A_LEVEL = 3
_MOST_LEVELS = 1000
MOST_CODES = 12  # More distinct whole numbers than this are likely to be a quantity.
_NUMBER = re.compile(r"\s*[-+]?[0-9.,]*[0-9][0-9.,]*(e[-+]?[0-9]+)?\s*", re.I)


class Unusable(DataError):
    """A cause or an outcome is constant, or is a factor where a number is needed."""


@dataclass(frozen=True, eq=False)
class Quantity:
    """A column of numbers or booleans. Anything else, such as a date, is refused when used."""

    label: Node
    cells: NDArray[Any]

    @cached_property
    def is_missing(self) -> Flags:
        return is_missing(self.cells)

    def take(self, rows: Indices) -> "Quantity":
        return Quantity(self.label, self.cells[rows])

    def as_factor(self) -> "Factor":
        """Take each distinct value as a level."""
        present = self.cells[~self.is_missing].tolist()
        try:
            number = {level: k for k, level in enumerate(dict.fromkeys(present))}
        except TypeError:
            raise DataError(
                f"Column {self.label!r} holds lists. Give each row one value."
            ) from None
        codes = np.full(len(self.cells), -1)
        codes[~self.is_missing] = [number[value] for value in present]
        return Factor(self.label, list(number), codes)

    @cached_property
    def numbers(self) -> Floats:
        """The values as floats, with NaN where they are missing."""
        cells = self.cells
        if cells.dtype.kind in "biuf":
            return cells.astype(float, copy=False)
        if cells.dtype != object:
            raise _not_numeric(self.label, repr(str(cells[0])) if len(cells) else str(cells.dtype))
        allowed = Real, np.bool_, Decimal, type(None)
        if odd := {kind for kind in set(map(type, cells)) if not issubclass(kind, allowed)}:
            raise _not_numeric(self.label, next(repr(v) for v in cells if type(v) in odd))
        return cells.astype(float)

    def regressors(self) -> Floats:
        return self.numbers[:, None]


@dataclass(frozen=True, eq=False)
class Factor:
    """A categorical variable. `codes` gives each row's place in `levels`, or -1 if it has none."""

    label: Node
    levels: list[Any]  # Only those that occur are listed.
    codes: Indices
    order: list[Any] | None = None  # An ordered category lists its levels here, lowest first.

    @property
    def cells(self) -> NDArray[Any]:
        return np.fromiter([*self.levels, None], object)[self.codes]

    @property
    def is_missing(self) -> Flags:
        return self.codes < 0

    def take(self, rows: Indices) -> "Factor":
        codes = self.codes[rows]
        occurs = np.bincount(codes + 1, minlength=len(self.levels) + 1)[1:] > 0
        renumbered = np.r_[occurs.cumsum() - 1, -1]
        levels = [level for level, is_kept in zip(self.levels, occurs) if is_kept]
        return replace(self, levels=levels, codes=renumbered[codes])

    def as_factor(self) -> "Factor":
        return self

    def complete(self) -> "Factor":
        """Return the factor itself, or raise an error if some row has no level."""
        if count := int(self.is_missing.sum()):
            raise missing_values(self.label, count)
        return self

    def sorted_levels(self) -> list[Any]:
        """List the levels from the lowest to the highest."""
        if self.order:
            return sorted(self.levels, key=self.order.index)
        has_text = any(isinstance(level, str) for level in self.levels)
        return sorted(self.levels, key=str if has_text else None)

    @property
    def numbers(self) -> Floats:
        first = self.levels[0] if self.levels else None
        found = repr(first) if isinstance(first, str) else "categories"
        raise Unusable(*_not_numeric(self.label, found).args)

    def regressors(self) -> Floats:
        """Return an indicator column for each level but the first."""
        if len(self.levels) > _MOST_LEVELS:
            raise DataError(
                f"Column {self.label!r} has {len(self.levels):,} levels, past the limit of "
                f"{_MOST_LEVELS:,} for adjusting. Merge some, or convert it to numbers if it is a "
                "quantity."
            )
        codes = self.complete().codes
        indicators: Floats = (codes == np.arange(1, len(self.levels))[:, None]).astype(float).T
        return indicators


Variable = Quantity | Factor


def variable_of(label: Node, column: Any) -> Variable:
    """Settle a column's type. Categories are factors, and so is text unless it spells numbers.

    >>> variable_of("smokes", ["no", None, "yes"]).codes.tolist()
    [0, -1, 1]
    """
    quantity = Quantity(label, np.asarray(values_of(column), order="C"))
    category = category_of(column)
    if quantity.cells.ndim != 1 or (category is None and not _holds_words(quantity)):
        return quantity
    factor = replace(quantity.as_factor(), order=category.order if category else None)
    note_lookalikes(factor.levels, lambda _: f"Column {label!r}", "level")
    return factor


def _holds_words(quantity: Quantity) -> bool:
    """Say whether the cells are levels: words, text of digits, or a few codes beside words."""
    if quantity.cells.dtype.kind not in "OUST":
        return False
    values = quantity.cells[~quantity.is_missing].tolist()
    kinds = set(map(type, values))
    if not any(issubclass(kind, str) for kind in kinds):
        return False
    if not all(issubclass(kind, str | int | float) for kind in kinds):
        return False
    counts = Counter(values)
    numbers = [v for v in counts if not isinstance(v, str) or _NUMBER.fullmatch(v)]
    if not all(str(v).strip().removesuffix(".0").isdigit() for v in numbers):
        return False
    words = counts.keys() - set(numbers)
    if not all(isinstance(v, str) for v in numbers):  # A rare word among numbers is a slip.
        are_levels = all(
            counts[w] >= LEAST_ROWS_A_LEVEL and w.lower() not in MISSING_MARKS for w in words
        )
        return are_levels and bool(words) and len(numbers) <= MOST_CODES
    if len(numbers) > MOST_CODES and not words:
        warn(
            f"Column {quantity.label!r} is text, and so is taken as {len(numbers):,} levels. If it "
            "is a quantity, convert it to numbers."
        )
    return len(numbers) <= MOST_CODES or not words


def missing_values(label: Node, count: int) -> DataError:
    return DataError(
        f"Column {label!r} has {plural(count, 'missing value')} (NaN). Pass "
        f"{option('missing', 'drop')} to use the complete rows, or {option('missing', 'impute')} "
        "for one effect or a posterior."
    )


def _not_numeric(label: Node, found: str) -> DataError:
    return DataError(
        f"Column {label!r} of data is not numeric: it holds {found}. Convert a quantity to "
        "numbers, and levels that are only adjusted for to a category. Choose among the levels of "
        f"one x or y with {option('contrast')} or {option('outcome')}."
    )


def constant_column(label: Node) -> Unusable:
    return Unusable(f"Column {label!r} is constant. Remove it from data and graph.")


def rare_level(label: Node, level: object, rows: int) -> DataError:
    shown = f"{level:.15g}" if isinstance(level, float) else repr(level)
    return DataError(
        f"Column {label!r} has too few rows at the level {shown}: {rows}, where "
        f"{LEAST_ROWS_A_LEVEL} are needed. Merge that level with another, or drop its rows."
    )
