"""Many effects at once, as a table of bounds."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mecenum_adapters.effects import linear
from mecenum_adapters.effects.cases import count_cases
from mecenum_adapters.effects.effect_set import EffectSet
from mecenum_adapters.effects.query import Query
from mecenum_adapters.errors import ArgumentError, LimitError
from mecenum_adapters.support.runtime import require

__all__ = ["screen"]

MOST_PAIRS = 50_000_000
_STEP = 64  # parent sets held at once

Block = dict[str, Any]  # the columns of the table, for one x


def screen(
    query: Query,
    xs: list[int],
    ys: list[int],
    single: Callable[[int, int], EffectSet] | None,
    mean: bool,
) -> Any:
    """A row for each pair. Without `single`, all outcomes share each regression on parents."""
    pd = require("pandas", "Screening", "pandas")
    if len(xs) * len(ys) > MOST_PAIRS:
        raise LimitError(
            f"{len(xs) * len(ys):,} pairs are past the limit of {MOST_PAIRS:,}. Pass a list of "
            "fewer nodes as x or y."
        )
    pairs = [(x, others) for x in xs if (others := [y for y in ys if y != x])]
    if not pairs:
        raise ArgumentError("There is no pair of different nodes to screen.")
    blocks = list(
        _pair_by_pair(pairs, single, mean) if single else _together(query, pairs, ys, mean)
    )
    labels = np.fromiter(query.labels, "O", len(query.labels))
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    if np.isnan(columns["ci_lower"]).any():
        del columns["ci_lower"], columns["ci_upper"]
    return pd.DataFrame(columns | {end: labels[columns[end]] for end in "xy"}, copy=False)


def _together(
    query: Query, pairs: list[tuple[int, list[int]]], all_ys: list[int], mean: bool
) -> Iterator[Block]:
    found = [query.parent_cases(x) for x, _ in pairs]
    parents = (case.parents for cases, _ in found for case in cases)
    moments = query.moments({x for x, _ in pairs}.union(*parents), all_ys)
    for (x, ys), (cases, counts) in zip(pairs, found):
        counts = counts or count_cases(query.prepared, cases) if mean else [1] * len(cases)
        total = sum(counts)
        least, average = np.full((5, len(ys)), np.inf), np.zeros(len(ys))
        for k in range(0, len(cases), _STEP):
            sets = [case.parents for case in cases[k : k + _STEP]]
            values, errors, freedom = linear.adjusted(moments, x, sets, ys)
            margin = linear.critical_values(query.level, freedom)[:, None] * errors
            ends = values, -values, abs(values), values - margin, -values - margin
            least = np.minimum(least, np.min(ends, axis=1))
            average += [count / total for count in counts[k : k + _STEP]] @ values
        yield {
            "x": np.full(len(ys), x),
            "y": np.array(ys),
            "lowest": least[0],
            "highest": 0 - least[1],
            "min_abs": least[2],
            "ci_lower": least[3],
            "ci_upper": 0 - least[4],
            "cases": np.full(len(ys), len(cases)),
        } | ({"mean": average} if mean else {})


def _pair_by_pair(
    pairs: list[tuple[int, list[int]]], single: Callable[[int, int], EffectSet], mean: bool
) -> Iterator[Block]:
    names = ["x", "y", "lowest", "highest", "min_abs", "ci_lower", "ci_upper", "cases", "mean"]
    for x, ys in pairs:
        rows = []
        for y in ys:
            effects = single(x, y)
            interval = effects.interval if effects._has_errors else (np.nan, np.nan)
            row = [x, y, *effects.bounds, effects.min_abs, *interval, len(effects)]
            rows.append([*row, effects.mean] if mean else row)
        yield dict(zip(names, zip(*rows)))
