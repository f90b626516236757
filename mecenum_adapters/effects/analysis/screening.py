"""Many effects at once, as a table of bounds."""

from collections.abc import Iterator
from itertools import accumulate, islice
from typing import Any, get_args

import numpy as np

from mecenum_adapters.core.paths import ALWAYS, IDENTIFIED, UNDECIDED, Paths
from mecenum_adapters.data.moments import Moments, Unusable
from mecenum_adapters.data.table import Floats
from mecenum_adapters.effects.analysis.dags import Query
from mecenum_adapters.effects.analysis.extremes import widen
from mecenum_adapters.effects.cases.dags import count_cases
from mecenum_adapters.effects.estimators import linear
from mecenum_adapters.errors import ArgumentError, LimitError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.choices import Verdict
from mecenum_adapters.support.messages import listing, warn
from mecenum_adapters.support.runtime import require

__all__ = ["Columns", "as_frame", "screen"]

MOST_PAIRS = 50_000_000
VERDICTS = get_args(Verdict)
_CELLS = 150_000  # cases times outcomes held at once, to stay in the processor's cache
_VERDICT_OF = np.minimum(np.arange(8, dtype=np.int8) & (IDENTIFIED | UNDECIDED), 2)
_FIGURES = ("lowest", "highest", "min_abs", "ci_lower", "ci_upper")
_LEFT_EMPTY = "The pairs that need it as a number are left empty."

Columns = dict[str, Any]  # of the table; x, y and the verdict are numbers


def screen(query: Query, xs: list[int], ys: list[int], mean: bool) -> Columns:
    """A row for each pair. Where it can be done, all outcomes share each regression on parents."""
    if len(xs) * len(ys) > MOST_PAIRS:
        raise LimitError(
            f"{len(xs) * len(ys):,} pairs are past the limit of {MOST_PAIRS:,}. Pass a list of "
            "fewer nodes as x or y."
        )
    xs = [x for x in xs if ys != [x]]
    if not xs or not ys:
        raise ArgumentError("There is no pair of different nodes to screen.")
    options, table = query.options, query.table
    if type(query) is Query and options.estimator is None and options.method in ("local", "global"):
        found = [query.parent_cases(x) for x in xs]
        regressors = set(xs).union(*(case.parents for cases, _ in found for case in cases))
        used = [query.labels[v] for v in regressors.union(ys)] if table.drops else []
        if not table.complete(used).dropped:
            return _together(query, query.moments(regressors, ys, ()), xs, found, ys, mean)
    return _pair_by_pair(query, xs, ys, mean)


def as_frame(columns: Columns, labels: list[Node]) -> Any:
    pd = require("pandas", "Screening", "pandas")
    nodes = pd.Series(labels, dtype=None if set(map(type, labels)) in ({str}, {int}) else object)
    for end in "xy":
        columns[end] = nodes.array.take(columns[end])
    columns["verdict"] = pd.Categorical.from_codes(columns["verdict"], VERDICTS)
    return pd.DataFrame(columns, copy=False)


def _together(
    query: Query, moments: Moments, xs: list[int], found: list[Any], ys: list[int], mean: bool
) -> Columns:
    prepared, outcomes = query.prepared, np.array(ys, np.int32)
    if unusable := [v for v in {*xs, *ys} if v in moments.parts]:
        names = listing(repr(query.labels[v]) for v in unusable)
        warn(f"A column is constant or holds levels: {names}. {_LEFT_EMPTY}")
    for note in query.notes(moments):
        warn(note)
    place = dict(zip(ys, range(len(ys))))
    skipped = [place.get(x, len(ys)) for x in xs]  # no node is its own outcome
    sizes = [len(ys) - (x in place) for x in xs]
    starts = [0, *accumulate(sizes)]
    figures = [np.empty(starts[-1]) for _ in _FIGURES]
    average = np.zeros(starts[-1] * mean)
    column, verdicts = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.int8)
    paths, buffers = Paths(prepared.closed.copy()), [figure.data for figure in figures]
    results = _estimates(query, moments, xs, found, outcomes)
    for x, (cases, counts), skip, start, end in zip(xs, found, skipped, starts, starts[1:]):
        flags = np.zeros(prepared.closed.n, np.uint8)
        paths.flag(x, [case.parents for case in cases], flags.data)
        flags = flags.take(outcomes)
        for whole, own in (column, outcomes), (verdicts, _VERDICT_OF.take(flags)):
            whole[start : start + skip], whole[start + skip : end] = own[:skip], own[skip + 1 :]
        counts = counts or count_cases(prepared, cases) if mean else ()
        zeros, total = (~flags & ALWAYS).data, sum(counts)
        for k, (values, errors, factor) in enumerate(islice(results, len(cases))):
            widen(buffers, start, skip, values.data, errors.data, factor, zeros, k == 0)
            if mean:
                average[start:end] += counts[k] / total * np.r_[values[:skip], values[skip + 1 :]]
    columns = {"x": np.repeat(np.array(xs, np.int32), sizes), "y": column}
    if unusable:
        empty = np.isin(columns["x"], unusable) | np.isin(column, unusable)
        for figure in [*figures, average] if mean else figures:
            figure[empty] = np.nan
    return (
        columns
        | dict(zip(_FIGURES, figures[:3] if moments.n is None else figures))
        | {"cases": np.repeat([len(cases) for cases, _ in found], sizes)}
        | ({"mean": average} if mean else {})
        | {"verdict": verdicts}
        | ({"n": np.full(starts[-1], moments.n)} if query.table.drops else {})
    )


def _estimates(
    query: Query, moments: Moments, xs: list[int], found: list[Any], ys: Any
) -> Iterator[tuple[Floats, Floats, float]]:
    """For each case of each x: the values, their errors, and the factor of the intervals."""
    usable = np.flatnonzero(~np.isin(ys, list(moments.parts))) if moments.parts else slice(None)
    idle = frozenset(ys.tolist())  # beside this set nothing is regressed
    pairs = [
        (x, idle if x in moments.parts else case.parents)
        for x, (cases, _) in zip(xs, found)
        for case in cases
    ]
    step = max(1, _CELLS // len(ys))
    for k in range(0, len(pairs), step):
        *cells, freedom = linear.adjusted(moments, pairs[k : k + step], ys[usable], query.robust)
        if moments.parts:
            spread = np.zeros((2, len(freedom), len(ys)))
            spread[..., usable] = cells
            cells = list(spread)
        yield from zip(*cells, linear.critical_values(query.options.level, freedom).tolist())


def _pair_by_pair(query: Query, xs: list[int], ys: list[int], mean: bool) -> Columns:
    rows: list[dict[str, Any]] = []
    notes: dict[str, None] = {}
    for x, y in ((x, y) for x in xs for y in ys if x != y):
        rows.append({"x": x, "y": y})
        if verdict := query.without_data(x, y):
            end = np.inf if verdict == "unbounded" else 0.0
            rows[-1] |= dict(zip(_FIGURES, (0 - end, end, 0.0, 0 - end, end)))
            rows[-1] |= {"cases": int(not end), "verdict": VERDICTS.index(verdict), "n": 0}
            rows[-1]["mean"] = np.nan if end else 0.0
            continue
        try:
            effects = query.single(x, y)
        except Unusable as error:
            notes[f"{error} {_LEFT_EMPTY}"] = None
            rows[-1] |= {"cases": 0, "verdict": VERDICTS.index(query.verdict(x, y)), "n": 0}
            continue
        interval = effects.interval if effects._has_errors else (np.nan, np.nan)
        rows[-1] |= dict(zip(_FIGURES, (*effects.bounds, effects.min_abs, *interval)))
        rows[-1] |= {"cases": len(effects), "verdict": VERDICTS.index(effects.verdict)}
        rows[-1] |= {"mean": effects.mean if mean else None, "n": effects.n}
        rows[-1]["contrast"] = effects._findings.title
        notes |= dict.fromkeys(effects._findings.cautions)
    for note in notes:
        warn(note)
    names = ["x", "y", *_FIGURES, "cases", *["mean"] * mean, "verdict", *["n"] * query.table.drops]
    columns = {name: np.array([row.get(name, np.nan) for row in rows]) for name in names}
    if np.isnan(columns["ci_lower"]).all() or (query.table.name == "cov" and not query.table.n):
        del columns["ci_lower"], columns["ci_upper"]
    if query.options.estimator == "categorical":
        return columns | {"contrast": [row.get("contrast") for row in rows]}
    return columns
