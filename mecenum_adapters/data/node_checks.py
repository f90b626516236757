"""Refusing the columns that cannot be nodes when every column is taken as one."""

import datetime
import re

import numpy as np

from mecenum_adapters.data.imputation import check_imputable
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.roles import is_named_as_identifier
from mecenum_adapters.data.variables import Factor, Variable
from mecenum_adapters.errors import DataError
from mecenum_adapters.support.options import option

__all__ = ["check_nodes"]

_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T].*)?|\d{1,2}[./]\d{1,2}[./](\d\d){1,2}( .*)?")
_LEAST_ROWS = 20  # In a smaller table, distinct values are no sign of an identifier.


def check_nodes(data: Observations) -> list[str]:
    """Refuse columns that cannot be nodes of a posterior.

    Returns a sentence on each column of numbers that seems to be an identifier.
    """
    doubts = []
    for variable in data.variables(range(len(data.labels))):
        label = variable.label
        if _holds_dates(variable):
            raise DataError(
                f"Column {label!r} holds dates or times, which are not numeric. Drop it, or "
                "convert it to a number such as an age in days."
            )
        present = variable.take(np.flatnonzero(~variable.is_missing))
        if isinstance(present, Factor):
            if len(present.codes) >= _LEAST_ROWS and len(present.levels) > len(present.codes) / 2:
                raise DataError(
                    f"Column {label!r} looks like an identifier: it has {len(present.levels):,} "
                    f"levels in {len(present.codes):,} rows. Drop it, or if it names units with "
                    f"several rows, pass it as {option('clusters')}, or give every column a tier."
                )
        elif is_named_as_identifier(variable):
            doubts.append(
                f"Column {label!r} looks like an identifier: each row has its own whole number. "
                "Drop it, or rename it if it is a measurement."
            )
        if data.missing == "impute" or len(present.is_missing) < min(data.n / 10, _LEAST_ROWS):
            check_imputable(variable)
    return doubts


def _holds_dates(variable: Variable) -> bool:
    if isinstance(variable, Factor):
        # A few dates are levels like any other, such as the waves of a survey.
        is_date = (_DATE.fullmatch(str(level)) for level in variable.levels)
        return len(variable.levels) > 12 and all(is_date)
    kinds = datetime.date, datetime.time, datetime.timedelta
    first = variable.cells[~variable.is_missing][:1]
    return variable.cells.dtype.kind in "mM" or any(isinstance(cell, kinds) for cell in first)
