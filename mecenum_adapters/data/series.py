"""Rows in time order, and the table of their lags.

A break is a flag for each row but the first. It says that the row does not follow the one before.
"""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from mecenum_adapters.data.columns import Flags, Floats, Indices
from mecenum_adapters.data.matching import Matching
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.tables import FrameTable, Table
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.graph.window import Timed
from mecenum_adapters.support.messages import plural, warn

__all__ = ["breaks_in", "from_tigramite", "lagged"]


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
    names = [frame.var_names[k] for k in range(frame.N)]
    if names == list(range(frame.N)):
        return values, breaks
    if len(set(names)) < len(names):
        raise DataError("This DataFrame of tigramite has a name twice in var_names.")
    return dict(zip(names, values.T)), breaks


def breaks_in(data: Observations) -> Flags:
    """Find the breaks between clusters, and where the index of a DataFrame skips a step."""
    breaks = np.zeros(max(0, data.n - 1), np.bool_)
    if data.clusters is not None:
        breaks |= np.diff(data.clusters.codes) != 0
    if not isinstance(data.table, FrameTable) or data.n < 3:
        return breaks
    index = data.table.cells.index
    for level in range(index.nlevels - 1):  # as of a panel, by unit and then by time
        breaks |= np.diff(index.codes[level]) != 0
    return breaks | _skips(index.get_level_values(-1), ~breaks)


def _skips(index: Any, is_inner: Flags) -> Flags:
    is_time = hasattr(index, "asi8") and index.dtype.kind in "mMO"
    if not (is_time or index.dtype.kind in "iuf") or not is_inner.any() or _is_regular(index):
        return np.zeros_like(is_inner)
    times = index.asi8 if is_time else index.to_numpy(float)
    steps = np.diff(times)
    usual = np.median(steps[is_inner])
    backward = is_inner & (steps <= 0)
    if usual <= 0 or backward.mean() > 0.25:
        raise DataError(
            "The index of data does not rise, but the rows must be in time order. Sort them, or "
            "if they are in order, call reset_index(drop=True)."
        )
    skips: Flags = is_inner & (backward | (steps > 1.5 * usual))
    if skips.any():
        warn(
            f"The index of data has {plural(int(skips.sum()), 'gap')}, the first after "
            f"{index[skips.argmax()]}. No lag reaches across one. If the rows are neighbours all "
            "the same, call reset_index(drop=True)."
        )
    return skips


def _is_regular(index: Any) -> bool:
    """Business days and months are, though their steps differ."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas announces another type for the frequency
        return bool(getattr(index, "inferred_freq", None) and index.is_monotonic_increasing)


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


def _whole_windows(rows: int, breaks: Flags, steps: Iterable[int]) -> Indices:
    first, *_, last = sorted([0, *steps])
    series = np.r_[0, breaks.cumsum()]
    times = np.arange(-first, max(-first, rows - last))
    times = times[series[times + first] == series[times + last]] if len(times) else times
    if not len(times):
        raise DataError(f"Too few rows: no {last - first + 1:,} of them follow each other in time.")
    return times
