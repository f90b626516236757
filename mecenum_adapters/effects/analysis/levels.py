"""`contrast="each"`: the effects of one pair of nodes, level by level."""

from collections.abc import Callable, Hashable, Iterator
from copy import copy
from dataclasses import replace
from itertools import product
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.contrasts import MOST_LEVELS
from mecenum_adapters.data.variables import Factor
from mecenum_adapters.effects.analysis.protocol import Analysis
from mecenum_adapters.effects.analysis.screening import LEVEL_COLUMNS, Columns, distinct
from mecenum_adapters.effects.estimators import estimator_for
from mecenum_adapters.effects.estimators.estimator import observed
from mecenum_adapters.support.messages import collected_warnings, listing, warn

__all__ = ["by_levels", "screen_levels"]

A = TypeVar("A", bound=Analysis)


def by_levels(analysis: A, x: int, y: int) -> Iterator[tuple[dict[str, Hashable], A]]:
    """Yield an analysis for each level of x against the first, and for each level of y.

    The dictionary beside it names the levels, which are None for a quantity. Unless the call has
    asked for each level, the analysis itself is all that is yielded.
    """
    if not analysis.options.each_level:
        yield {}, analysis
        return
    causes = _levels(analysis, x)
    contrasts: list[Any] = [(level, causes[0]) for level in causes[1:]]
    outcomes: list[Any] = _levels(analysis, y) if analysis.options.outcome is None else []
    for contrast, outcome in product(contrasts or [None], outcomes or [analysis.options.outcome]):
        part = copy(analysis)
        part.options = replace(analysis.options, contrast=contrast, outcome=outcome)
        part.estimator = estimator_for(analysis.estimator.data, part.options)
        yield dict(zip(LEVEL_COLUMNS, [*(contrast or (None, None)), outcome])), part


def screen_levels(
    analysis: Analysis,
    xs: list[int],
    ys: list[int],
    screen: Callable[[Analysis, list[int], list[int]], Columns],
) -> Columns:
    """Join the rows that `screen` gives for each pair and each choice of its levels."""
    rows: list[dict[str, Any]] = []
    with collected_warnings() as said:
        for x, y in product(*distinct(analysis, xs, ys)):
            for levels, part in by_levels(analysis, x, y) if x != y else ():
                found = screen(part, [x], [y]).items()
                rows.append({"x": x, "y": y} | levels | {name: one.item() for name, one in found})
    if said:
        warn(listing(dict.fromkeys(said), 5, " "))
    names = max(rows, key=len)
    return {name: _column(name, [row.get(name, np.nan) for row in rows]) for name in names}


def _column(name: str, cells: list[Any]) -> NDArray[Any]:
    """Keep levels and titles as they are, where NumPy would turn all into numbers or into text."""
    return np.fromiter(cells, object) if name in (*LEVEL_COLUMNS, "contrast") else np.array(cells)


def _levels(analysis: Analysis, v: int) -> list[Hashable]:
    """List a node's levels, lowest first. A quantity has none, and an identifier too many."""
    if v in analysis.hidden:
        return []
    (variable,) = observed(analysis.estimator.data).variables([v])
    if analysis.options.estimator == "categorical":
        variable = variable.as_factor()
    if not isinstance(variable, Factor) or not 2 <= len(variable.levels) <= MOST_LEVELS:
        return []
    return variable.sorted_levels()
