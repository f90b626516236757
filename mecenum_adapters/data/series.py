"""Rows in time order, and the table of their lags.

A break is a flag for each row but the first. It says that the row does not follow the one before.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from mecenum_adapters.data.columns import Flags, Floats, Indices
from mecenum_adapters.data.matching import Matching
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.tables import Table
from mecenum_adapters.data.variables import Factor
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.graph.window import Timed

__all__ = ["from_tigramite", "lagged", "trends"]

_TREND = 0.15  # A weaker correlation with time cannot bias an effect much.


def from_tigramite(frame: Any) -> tuple[Floats | dict[Node, Floats], Flags]:
    """Join the series of tigramite's `DataFrame`, which has turned `missing_flag` into NaN."""
    extras = {
        "a mask, whose meaning is set by the learner's test": frame.mask,
        "discrete columns in data_type": frame.data_type,
    }
    refused = [what for what, own in extras.items() if own and any(map(np.any, own.values()))]
    if frame.has_vector_data:
        refused.append("vector_vars")
    if not frame.reference_points_is_none:
        refused.append("reference_points")
    if refused:
        raise DataError(
            f"This DataFrame of tigramite has {refused[0]}. Pass its values as a plain table, with "
            "NaN where they must not be used, and missing='drop'."
        )
    parts = list(frame.values.values())
    values = np.vstack(parts)
    breaks = np.diff(np.repeat(range(len(parts)), list(map(len, parts)))) != 0
    given = frame.var_names
    names = (
        [given[k] for k in range(frame.N)] if isinstance(given, dict) else list(given)[: frame.N]
    )
    if names == list(range(frame.N)):
        return values, breaks
    if len(set(names)) < len(names):
        raise DataError("This DataFrame of tigramite has a name twice in var_names.")
    return dict(zip(names, values.T)), breaks


def lagged(data: Observations, breaks: Flags, columns: list[Timed]) -> Observations:
    """Make a row for each time whose window has no break. Missing values are still in it."""
    times = _whole_windows(data.n, breaks, [step for _, step in columns])
    series = dict(zip(data.labels, data.variables(range(len(data.labels)))))
    variables = [replace(series[v].take(times + step), label=(v, step)) for v, step in columns]
    cells = {variable.label: variable.cells for variable in variables}
    return Observations(
        given=cells,
        table=Table(cells, list(cells)),
        matching=Matching(columns, list(cells), {}, "data"),
        missing=data.missing,
        clusters=None if data.clusters is None else data.clusters.take(times),
        whole_columns=dict(enumerate(variables)),
    )


def trends(data: Observations, vertices: Iterable[int]) -> bool:
    """Say whether all these variables rise or fall with the order of the rows."""
    for variable in data.variables(vertices):
        if isinstance(variable, Factor) or np.ptp(variable.numbers) == 0:
            return False
        if abs(np.corrcoef(variable.numbers, np.arange(data.n))[0, 1]) < _TREND:
            return False
    return True


def _whole_windows(rows: int, breaks: Flags, steps: Iterable[int]) -> Indices:
    first, *_, last = sorted([0, *steps])
    series = np.r_[0, breaks.cumsum()]
    times = np.arange(-first, max(-first, rows - last))
    times = times[series[times + first] == series[times + last]] if len(times) else times
    if not len(times):
        raise DataError(f"Too few rows: no {last - first + 1:,} of them follow each other in time.")
    return times
