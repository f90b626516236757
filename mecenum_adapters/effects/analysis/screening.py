"""Many effects at once, as a table of bounds."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate, islice, repeat
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.core.paths import ALWAYS, IDENTIFIED, UNDECIDED, Paths
from mecenum_adapters.data.columns import Floats, Indices
from mecenum_adapters.data.contrasts import ManyLevels
from mecenum_adapters.data.moments import Moments
from mecenum_adapters.data.variables import Unusable
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.analysis.extremes import widen
from mecenum_adapters.effects.analysis.protocol import Analysis
from mecenum_adapters.effects.analysis.regressions import Regressions, regressions_of
from mecenum_adapters.effects.cases.dags import Case, count_cases
from mecenum_adapters.effects.diagnostics.sensitivity import least_p_value
from mecenum_adapters.effects.estimators.least_squares import standard_units
from mecenum_adapters.effects.estimators.output import critical_values
from mecenum_adapters.effects.estimators.slopes import screened
from mecenum_adapters.effects.result.answer import ClassAnswer, Range
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.effects.result.summary import UNTESTED
from mecenum_adapters.errors import ArgumentError, LimitError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.choices import Verdict
from mecenum_adapters.support.messages import listing, warn
from mecenum_adapters.support.options import either
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = [
    "LEVEL_COLUMNS",
    "VERDICTS",
    "Columns",
    "as_frame",
    "distinct",
    "each_level_advice",
    "range_columns",
    "screen",
    "with_plain_levels",
]

MOST_PAIRS = 50_000_000
VERDICTS = get_args(Verdict)
_CELLS = 150_000  # So many cases times outcomes stay in the processor's cache.
_VERDICT_OF = np.minimum(np.arange(8, dtype=np.int8) & (IDENTIFIED | UNDECIDED), 2)
_FIGURES = ("lowest", "highest", "min_abs", "ci_lower", "ci_upper")
LEVEL_COLUMNS = "x_level", "x_reference", "y_level"
_LEFT_EMPTY = "The pairs that need it as a number are left empty."

Columns = dict[str, NDArray[Any]]  # In these columns, x, y and the verdict are still integer codes.
# These are the estimates, their standard errors and the critical value.
_Estimates = tuple[Floats, Floats, float]
Row = dict[str, float | str | None]


class _Cause(NamedTuple):
    x: int
    cases: list[Case]
    counts: list[int] | None
    regressions: Regressions


def distinct(analysis: Analysis, xs: list[int], ys: list[int]) -> tuple[list[int], list[int]]:
    """List each cause and each outcome once, and refuse too many pairs or none."""
    ys = list(dict.fromkeys(ys))
    xs = [x for x in dict.fromkeys(xs) if ys != [x] or analysis.lag]
    if len(xs) * len(ys) > MOST_PAIRS:
        raise LimitError(
            f"{len(xs) * len(ys):,} pairs are past the limit of {MOST_PAIRS:,}. Pass a list of "
            "fewer nodes as x or y."
        )
    if not xs or not ys:
        raise ArgumentError("There is no pair of different nodes to screen.")
    return xs, ys


def each_level_advice() -> str:
    keyword = either('contrast="each"', "--contrast each")
    return f"For columns with levels, {keyword} gives a row for each level."


def screen(analysis: Analysis, xs: list[int], ys: list[int]) -> Columns:
    """Bound the effect of each pair. Where possible, all outcomes share each regression."""
    xs, ys = distinct(analysis, xs, ys)
    options = analysis.options
    is_plain = not (options.check or options.has_levels or analysis.hidden)
    if isinstance(analysis, DagAnalysis) and is_plain:
        if causes := _causes(analysis, xs, ys):
            regressors = set[int]().union(*(cause.regressions.regressors for cause in causes))
            if moments := analysis.estimator.shared_moments(xs, ys, regressors):
                return _together(analysis, moments, causes, ys)
    return _pair_by_pair(analysis, xs, ys)


def as_frame(columns: Columns, labels: list[Node]) -> "DataFrame":
    pandas = require("pandas", "Screening", "pandas")
    is_plain = set(map(type, labels)) in ({str}, {int})
    nodes = pandas.Series(labels, dtype=None if is_plain else object).array
    decoded = {
        "x": nodes.take(columns["x"]),
        "y": nodes.take(columns["y"]),
        "verdict": pandas.Categorical.from_codes(columns["verdict"], VERDICTS),
    }
    return pandas.DataFrame(with_plain_levels(columns) | decoded, copy=False)


def with_plain_levels(columns: Mapping[str, Any]) -> dict[str, Any]:
    """Keep pandas from turning a level into a float, or None into NaN."""
    from pandas import Series

    levels = {
        name: Series(columns[name], dtype=object) for name in LEVEL_COLUMNS if name in columns
    }
    return {**columns, **levels}


def range_columns(spans: list[Range]) -> Columns:
    return {
        f"{spans[0].kind}_lower": np.concatenate([span.lower for span in spans]),
        f"{spans[0].kind}_upper": np.concatenate([span.upper for span in spans]),
    }


def _causes(analysis: DagAnalysis, xs: list[int], ys: list[int]) -> list[_Cause] | None:
    paths = Paths(analysis.prepared.closed.copy())
    outcomes = np.array(ys, np.int32)
    causes = []
    for x in xs:
        cases, counts = analysis.parent_cases(x)
        parent_sets = [case.parents for case in cases]
        regressions = regressions_of(analysis.options.method, paths, x, parent_sets, outcomes)
        if regressions is None:
            return None
        causes.append(_Cause(x, cases, counts, regressions))
    return causes


def _together(
    analysis: DagAnalysis, moments: Moments, causes: list[_Cause], ys: list[int]
) -> Columns:
    """Screen all pairs from shared moments. The pairs of one x are adjacent in the result."""
    wants_mean = analysis.options.mean
    outcomes = np.array(ys, np.int32)
    place = dict(zip(ys, range(len(ys))))
    xs = [cause.x for cause in causes]
    sizes = [len(ys) - (x in place) for x in xs]
    starts = [0, *accumulate(sizes)]
    figures = {name: np.empty(starts[-1]) for name in _FIGURES}
    buffers = [figure.data for figure in figures.values()]
    means = np.zeros(starts[-1] if wants_mean else 0)
    outcome_column = np.empty(starts[-1], np.int32)
    verdicts = np.empty(starts[-1], np.int8)
    paths = Paths(analysis.prepared.closed.copy())
    estimates = _estimates(analysis, moments, causes, outcomes)
    for (x, cases, counts, regressions), start, end in zip(causes, starts, starts[1:]):
        skip = place.get(x, len(ys))
        every = np.zeros(len(analysis.labels), np.uint8)
        paths.flag(x, [case.parents for case in cases], every.data)
        flags = every.take(outcomes)
        _copy_without(outcome_column[start:end], outcomes, skip)
        _copy_without(verdicts[start:end], _VERDICT_OF.take(flags), skip)
        zeros = (~flags & ALWAYS).data
        shares = _shares(counts or count_cases(analysis.prepared, cases)) if wants_mean else []
        for k, (values, errors, factor) in enumerate(_by_case(estimates, regressions)):
            widen(buffers, start, skip, values.data, errors.data, factor, zeros, k == 0)
            if wants_mean:
                means[start:end] += shares[k] * np.r_[values[:skip], values[skip + 1 :]]

    columns: Columns = {"x": np.repeat(np.array(xs, np.int32), sizes), "y": outcome_column}
    columns |= figures
    if moments.n is None:
        del columns["ci_lower"], columns["ci_upper"]
    columns["cases"] = np.repeat([len(cause.cases) for cause in causes], sizes)
    if wants_mean:
        columns["mean"] = means
    columns["verdict"] = verdicts
    if analysis.estimator.data.drops:
        columns["n"] = np.full(starts[-1], moments.n)
    if unusable := [v for v in {*xs, *ys} if v in moments.parts]:
        _leave_empty(columns, unusable, analysis.labels)
    for caution in *standard_units(moments), *analysis.cautions:
        warn(caution)
    return columns


def _copy_without(target: NDArray[Any], source: NDArray[Any], skip: int) -> None:
    target[:skip] = source[:skip]
    target[skip:] = source[skip + 1 :]


def _shares(counts: list[int]) -> list[float]:
    total = sum(counts)
    return [count / total for count in counts]


def _leave_empty(columns: Columns, unusable: list[int], labels: list[Node]) -> None:
    names = listing(repr(labels[v]) for v in unusable)
    warn(
        f"A column is constant or has more than two levels: {names}. {_LEFT_EMPTY} "
        f"{each_level_advice()}"
    )
    is_empty = np.isin(columns["x"], unusable) | np.isin(columns["y"], unusable)
    for name in columns.keys() & {*_FIGURES, "mean"}:
        columns[name][is_empty] = np.nan


def _estimates(
    analysis: DagAnalysis, moments: Moments, causes: list[_Cause], ys: Indices
) -> Iterator[_Estimates]:
    """Yield the estimates of all outcomes, for each set of each x in turn."""
    pairs = [(cause.x, others) for cause in causes for others in cause.regressions.sets]
    robust = analysis.options.is_robust(analysis.estimator.data)
    step = max(1, _CELLS // len(ys))
    for k in range(0, len(pairs), step):
        batch = pairs[k : k + step]
        values, errors, freedom = screened(moments, batch, ys, robust)
        factors = critical_values(analysis.options.level, freedom)
        yield from zip(values, errors, factors.tolist())


def _by_case(estimates: Iterator[_Estimates], regressions: Regressions) -> Iterable[_Estimates]:
    """Take the estimates that belong to the next x, and give them case by case."""
    own = islice(estimates, len(regressions.sets))
    if regressions.places is None:
        return own
    values, errors, factors = map(np.array, zip(*own))
    margins = errors * factors[:, None]
    return zip(regressions.by_case(values), regressions.by_case(margins), repeat(1.0))


def _pair_by_pair(analysis: Analysis, xs: list[int], ys: list[int]) -> Columns:
    notes: list[str] = []
    if analysis.options.check and analysis.method == "paths":
        notes.append(UNTESTED)
    pairs = [(x, y) for x in xs for y in ys if x != y or analysis.lag]
    rows = [{"x": x, "y": y, **_row(analysis, x, y, notes)} for x, y in pairs]
    if notes:
        warn(listing(dict.fromkeys(notes), 5, " "))
    data = analysis.estimator.data
    names = ["x", "y", *_FIGURES, "cases"]
    if analysis.options.mean:
        names.append("mean")
    if analysis.options.check:
        names.append("check_p")
    names.append("verdict")
    if data.drops:
        names.append("n")
    columns = {name: np.array([row.get(name, np.nan) for row in rows]) for name in names}
    if np.isnan(columns["ci_lower"]).all() or data.n is None:
        del columns["ci_lower"], columns["ci_upper"]
    if any(row.get("contrast") for row in rows):
        columns["contrast"] = np.array([row.get("contrast") for row in rows], object)
    return columns


def _row(analysis: Analysis, x: int, y: int, notes: list[str]) -> Row:
    verdict = analysis.settled_verdict(x, y)
    if verdict == "zero":
        figures = dict.fromkeys((*_FIGURES, "mean"), 0.0)
        return {**figures, "cases": 1, "verdict": VERDICTS.index(verdict), "n": 0}
    if verdict == "unbounded":
        figures = dict(zip(_FIGURES, (-np.inf, np.inf, 0.0, -np.inf, np.inf)))
        return {**figures, "cases": 0, "verdict": VERDICTS.index(verdict), "n": 0}
    try:
        answer = analysis.answer(x, y)
    except Unusable as error:
        notes.append(f"{error} {_LEFT_EMPTY}")
        if isinstance(error, ManyLevels):
            notes.insert(0, each_level_advice())
        return {"cases": 0, "verdict": VERDICTS.index(analysis.verdict(x, y)), "n": 0}
    notes += answer.output.cautions
    effects = EffectSet(answer)
    interval = effects.interval if effects.has_errors else (np.nan, np.nan)
    return {
        **dict(zip(_FIGURES, (*effects.bounds, effects.min_abs, *interval))),
        "cases": len(effects),
        "mean": effects.mean if analysis.options.mean else None,
        "check_p": _check_p(analysis, answer, x, y, notes) if analysis.options.check else None,
        "verdict": VERDICTS.index(effects.verdict),
        "n": effects.n,
        "contrast": answer.output.title,
    }


def _check_p(analysis: Analysis, answer: ClassAnswer, x: int, y: int, notes: list[str]) -> float:
    """Give the least p-value of the tests of the graph, and note those that could not run."""
    tested = analysis.tested(answer, x, y)
    notes += tested.output.notes[len(answer.output.notes) :]
    of_paths = np.nan if tested.dependence is None else tested.dependence.p_value
    if answer.diagnostics is None:
        notes.append(UNTESTED)
        return of_paths
    notes += filter(None, [answer.diagnostics.omission])
    return float(np.fmin(least_p_value(answer.diagnostics.checks), of_paths))
