"""Rows in time order, and the table of their lags."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.columns import values_of
from mecenum_adapters.data.rows import rows_of
from mecenum_adapters.data.tables import Floats, Table
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.graph.window import Timed
from mecenum_adapters.support.messages import plural, warn

__all__ = ["Flags", "breaks_in", "from_tigramite", "lagged"]

Flags = NDArray[np.bool_]  # for each row but the first: it does not follow the one before it


def from_tigramite(frame: Any) -> tuple[Floats | dict[Node, Floats], Flags]:
    """The series of its `DataFrame`, end to end. It has turned its `missing_flag` into NaN."""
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


def breaks_in(table: Table) -> Flags:
    """Between clusters, and where the index of a DataFrame skips a step."""
    breaks = np.zeros(max(0, len(table) - 1), np.bool_)
    if table.clusters is not None:
        labels = table.cluster_column()
        breaks |= labels[1:] != labels[:-1]
    if not table.is_frame or len(table) < 3:
        return breaks
    index = table.value.index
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


def lagged(table: Table, breaks: Flags, columns: list[Timed]) -> Table:
    """A row for each time whose window no break cuts. Missing values are still in it."""
    times = _whole_windows(len(table), breaks, [step for _, step in columns])
    variables = list(dict.fromkeys(variable for variable, _ in columns))
    own = {
        v: table.raw_column(v) if table.is_category(v) else np.ascontiguousarray(column)
        for v, column in zip(variables, table.columns(variables))
    }
    data = {(v, step): rows_of(own[v], times + step) for v, step in columns}
    clusters = None if table.clusters is None else values_of(table.cluster_column())[times]
    return Table(data, clusters=clusters, missing="drop" if table.drops else "raise").unmatched()


def _whole_windows(rows: int, breaks: Flags, steps: Iterable[int]) -> NDArray[np.intp]:
    first, *_, last = sorted([0, *steps])
    series = np.r_[0, breaks.cumsum()]
    times = np.arange(-first, max(-first, rows - last))
    times = times[series[times + first] == series[times + last]] if len(times) else times
    if not len(times):
        raise DataError(f"Too few rows: no {last - first + 1:,} of them follow each other in time.")
    return times
