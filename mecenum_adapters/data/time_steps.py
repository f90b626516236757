"""Finding each row's unit and time, in whatever form the table gives them."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.columns import Flags, Floats, Indices, values_of
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.tables import ArrayTable, FrameTable, Table
from mecenum_adapters.data.variables import Quantity
from mecenum_adapters.errors import DataError
from mecenum_adapters.support.messages import plural, warn

__all__ = ["in_time_order"]

_ISO = re.compile(
    r"\d{4}[-/]\d\d([-/]\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?)?(?=Z?$|[-+]\d\d:?\d\d$)"
)
_QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])", re.I)
_OTHER_DATE = re.compile(r"\d{1,2}[-./]\d{1,2}[-./]\d{2,4}|[A-Z][a-z]{2}[- ]\d{2,4}")
_TIME_NAME = re.compile(r"t|time\w*|date\w*|year|day|week|period|wave|step|visit", re.I)
_PARTS_OF_A_YEAR = {"quarter": 4, "qtr": 4, "q": 4, "month": 12, "mon": 12}
_DAY = 86_400e6  # Moments are counted in microseconds.


class _Key(NamedTuple):
    """A level of the index, or a column that is not a node."""

    name: str
    cells: NDArray[Any]
    moments: NDArray[np.datetime64] | None  # It is None unless the cells are dates or times.


class _Clock(NamedTuple):
    where: str
    remedy: str  # This advice says how to have the rows taken in the order that they have.
    cells: NDArray[Any]
    ticks: Floats


def in_time_order(data: Observations) -> tuple[Observations, Flags]:
    """Bring each unit's rows together, and flag each later row that does not follow the last.

    The units are the clusters, and the levels of the index that are not time.
    """
    clock, units = _find_time(data)
    if data.clusters is not None:
        units.append(data.clusters.codes)
    breaks = np.zeros(max(0, data.n - 1), np.bool_)
    order: Indices = np.arange(data.n)
    if units:
        unit = Quantity("unit", np.unique(units, axis=1, return_inverse=True)[1].ravel())
        codes = unit.as_factor().codes
        # Without a clock, a unit that comes back later starts a new stretch of time.
        if clock is not None or np.count_nonzero(np.diff(codes)) > data.n / 2:
            order = np.argsort(codes, kind="stable")
            data = data.take(order)
        breaks = np.diff(codes[order]) != 0
    if clock is not None and data.n > 2 and not breaks.all():
        breaks |= _skips(
            clock._replace(cells=clock.cells[order], ticks=clock.ticks[order]), ~breaks
        )
    return data, breaks


def _find_time(data: Observations) -> tuple[_Clock | None, list[Indices]]:
    levels = _index_levels(data.table)
    remedy = "call reset_index(drop=True)"
    dated = [key for key in levels if key.moments is not None]
    if not dated and (column := _time_column(data)):
        # A plain index then only numbers the rows, and one of several levels holds the units.
        units = [key for key in levels if len(levels) > 1 and _repeats(key)][: len(levels) - 1]
        clock = _Clock(f"Column {column.name!r}", "drop it", column.cells, _ticks(column))
        return clock, list(map(_codes, units))
    numeric = [key for key in levels if key.cells.dtype.kind in "iuf"]
    if not dated and (ticks := _year_and_part(numeric)) is not None:
        units = [key for key in levels if key is not numeric[-1] and key is not numeric[-2]]
        return _Clock("The index of data", remedy, numeric[-2].cells, ticks), list(
            map(_codes, units)
        )
    candidates = dated or [key for key in numeric if _TIME_NAME.fullmatch(key.name)] or numeric
    if not candidates:
        if levels and _OTHER_DATE.match(str(levels[-1].cells[0])):
            warn(
                f"The index of data holds dates such as {levels[-1].cells[0]!r}, whose order and "
                "gaps are not checked. Convert it with pandas.to_datetime."
            )
        return None, list(map(_codes, levels[:-1]))
    time = candidates[-1]
    if len(candidates) > 1:
        warn(
            "Several levels of the index could be time, so the last of them is, and the others "
            "are units. To say which is, name it 'time' or make it the only level of dates."
        )
    units = [key for key in levels if key is not time]
    return _Clock("The index of data", remedy, time.cells, _ticks(time)), list(map(_codes, units))


def _index_levels(table: Table) -> list[_Key]:
    """List the levels of the table's index, or of the index that a dict of Series shares."""
    index = next((part.index for part in table.parts() if hasattr(type(part), "iloc")), None)
    if index is None or not len(index):
        return []
    levels = (index.get_level_values(k) for k in range(index.nlevels))
    return [_key(level.name, level) for level in levels]


def _time_column(data: Observations) -> _Key | None:
    """Find the column of dates that varies the most, or a numeric one that is named as time."""
    table = data.table
    if isinstance(table, ArrayTable):
        return None
    nodes = set(data.matching.places(range(len(data.labels))))
    clusters = data.clusters and data.clusters.label
    places = [k for k, name in enumerate(table.names) if k not in nodes and name != clusters]
    keys = [_key(table.names[k], own) for k, own in zip(places, table.columns(places))]
    keys = [key for key in keys if key.cells.shape == (data.n,)]
    if dated := [key for key in keys if key.moments is not None]:
        varied = max(dated, key=lambda key: len(np.unique(_ticks(key))))
        return varied if np.ptp(_ticks(varied)) else None
    is_counted = (
        not isinstance(table, FrameTable) or type(table.cells.index).__name__ == "RangeIndex"
    )
    for key in keys if is_counted else ():
        # A year or a day may also be part of a finer time, which shows in its repeats.
        if _TIME_NAME.fullmatch(key.name) and key.cells.dtype.kind in "iuf":
            if data.clusters is not None or not _repeats(key):
                return key
    return None


def _key(name: object, column: Any) -> _Key:
    if hasattr(column, "to_timestamp") and "period" in str(column.dtype):
        column = column.dt.to_timestamp() if hasattr(column, "dt") else column.to_timestamp()
    cells = values_of(column)
    return _Key(str(name), cells, _moments(cells))


def _moments(cells: NDArray[Any]) -> NDArray[np.datetime64] | None:
    if cells.dtype.kind in "mM":
        spans = cells if cells.dtype.kind == "m" else cells - np.datetime64(0, "s")
        moments: NDArray[np.datetime64] = np.datetime64(0, "us") + spans.astype("m8[us]")
        return moments
    if cells.dtype.kind not in "OUST" or cells.ndim != 1 or not len(cells):
        return None
    if _moment(cells[0]) is None:
        return None
    found = list(map(_moment, cells.tolist()))
    zoned = [cell for cell in cells[:1000] if getattr(cell, "tzinfo", None)]
    if len({cell.time() for cell in zoned}) > 1:  # Within a day, a change of clocks is no gap.
        found = [own and own - cell.utcoffset() for own, cell in zip(found, cells)]
    try:
        return np.array(found, "M8[us]")
    except ValueError:
        return None


def _moment(cell: object) -> Any:
    if isinstance(cell, datetime.datetime):
        return None if cell != cell else cell.replace(tzinfo=None)
    if isinstance(cell, (datetime.date, np.datetime64)):
        return cell
    if isinstance(cell, str) and (found := _QUARTER.fullmatch(cell)):
        return f"{found[1]}-{3 * int(found[2]) - 2:02}"
    if isinstance(cell, str) and (found := _ISO.match(cell)):
        return found[0].replace("/", "-")
    return None


def _ticks(key: _Key) -> Floats:
    """Convert the times to numbers: months or business days if they are spaced so, or else days."""
    if key.moments is None:
        return key.cells.astype(float)
    moments = key.moments
    if np.isnat(moments).any():
        raise DataError(
            f"The time in {key.name!r} is missing in some rows. Fill it in, or drop them."
        )
    days = moments.astype("M8[D]")
    months = moments.astype("M8[M]")
    distinct = np.unique(days)
    is_daily = len(distinct) == len(np.unique(moments))
    if is_daily and len(np.unique(months)) == len(distinct):
        into_month = (days - months).astype(int)
        if np.ptp(into_month) <= 6:  # The last business day of a month varies this much.
            return months.astype(float)
    if is_daily and np.is_busday(distinct).all() and (np.diff(distinct).astype(int) == 1).any():
        return np.busday_count(distinct[0], days).astype(float)
    ticks: Floats = (moments - moments[0]).astype(float) / _DAY
    return ticks


def _year_and_part(numeric: list[_Key]) -> Floats | None:
    """Join the last two numeric levels, if they are a year and its quarter or month."""
    if len(numeric) < 2:
        return None
    year, part = numeric[-2:]
    parts = _PARTS_OF_A_YEAR.get(part.name.lower())
    are_years = 1500 <= year.cells.min() and year.cells.max() <= 2200
    is_unnamed = year.name.lower() in ("year", "none") and part.name == "None"
    if parts is None and is_unnamed and part.cells.min() == 1 and part.cells.max() in (4, 12):
        parts = part.cells.max()
    if parts is None or not (are_years or year.name.lower() == "year"):
        return None
    ticks: Floats = (year.cells * parts + part.cells).astype(float)
    return ticks


def _codes(key: _Key) -> Indices:
    return Quantity(key.name, key.cells).as_factor().codes


def _repeats(key: _Key) -> bool:
    return bool(_codes(key).max() + 1 < len(key.cells))


def _skips(clock: _Clock, is_inner: Flags) -> Flags:
    steps = np.diff(clock.ticks)
    is_backward = is_inner & ~(steps > 0)
    if is_backward.sum() > 0.25 * is_inner.sum():
        raise DataError(
            f"{clock.where} does not rise, but the rows must be in time order. Sort them. If they "
            "are of several units, name those with clusters=; if they are in order, "
            f"{clock.remedy}."
        )
    skips: Flags = is_inner & (
        is_backward | (steps > 1.5 * _one_step(steps[is_inner & ~is_backward]))
    )
    if skips.any():
        first = str(clock.cells[skips.argmax()]).removesuffix("000").split("T00:00:00")[0]
        warn(
            f"{clock.where} has {plural(int(skips.sum()), 'gap')}, the first after {first}. No lag "
            f"reaches across one. If the rows are neighbours all the same, {clock.remedy}."
        )
    return skips


def _one_step(steps: Floats) -> float:
    """Find the length of one time step.

    It is the shortest common gap if the others are multiples of that, and otherwise the median.
    """
    least = np.sort(steps)[len(steps) // 50]
    multiples = steps / least
    is_grid = np.mean(abs(multiples - multiples.round()) < 0.1) > 0.9
    return float(least if is_grid else np.median(steps))
