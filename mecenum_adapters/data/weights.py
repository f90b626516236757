"""Sampling weights: checking those that are given, and noticing a column that looks like them."""

import re
from collections.abc import Collection

import numpy as np

from mecenum_adapters.data.variables import Factor, Quantity, Variable
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import plural, warn
from mecenum_adapters.support.options import option

__all__ = ["checked_weights", "is_named_as_weights", "note_weights"]

_OF_SURVEYS = re.compile(
    r"(samp\w*|survey|svy|design|final|pers\w*|per|hh|pop\w*|ipt?|p)[_. ]?(weights?|wgt|wght|wt)\w*"
    r"|wt(int|mec|ss)\w*|(pspw|dweig)\w*|ipt?w|pw",
    re.I,
)
_OF_ANYTHING = re.compile(r"weights?|wgt|wght|wts?", re.I)
_BODILY_SPREAD = 0.35  # The weights of bodies have a smaller coefficient of variation than this.


def checked_weights(column: Variable) -> Quantity:
    name = f"The weights ({column.label!r})"
    if count := int(column.is_missing.sum()):
        raise DataError(
            f"{name} are missing in {plural(count, 'row')}. Give those rows a weight, or 0 to "
            "leave them out."
        )
    if isinstance(column, Factor):
        raise DataError(f"{name} must be numbers, but hold {column.levels[0]!r}.")
    numbers = column.numbers
    if count := int(np.count_nonzero((numbers < 0) | np.isinf(numbers))):
        raise DataError(
            f"{name} are negative or infinite in {plural(count, 'row')}. A sampling weight is the "
            "number of units that a row stands for; give 0 to leave a row out."
        )
    if not numbers.any():
        raise DataError(f"{name} are all 0, which leaves no row.")
    return Quantity(column.label, numbers / numbers.max())  # Their sum then cannot overflow.


def is_named_as_weights(label: Node) -> bool:
    return bool(_OF_SURVEYS.fullmatch(str(label)) or _OF_ANYTHING.fullmatch(str(label)))


def note_weights(columns: Collection[Variable]) -> None:
    """Warn of those columns with such a name whose values suit sampling weights too."""
    for column in columns:
        if isinstance(column, Factor) or column.cells.dtype.kind not in "iuf":
            continue
        numbers = column.numbers[~column.is_missing]
        if not numbers.any() or numbers.min() < 0 or not np.isfinite(numbers).all():
            continue
        is_bodily = (
            abs(numbers.mean() - 1) > 0.05 and numbers.std() < _BODILY_SPREAD * numbers.mean()
        )
        if _OF_SURVEYS.fullmatch(str(column.label)) or not is_bodily:
            warn(
                f"Column {column.label!r} looks like sampling weights, but is taken as a variable. "
                f"If it holds them, pass {option('weights', str(column.label))}."
            )
