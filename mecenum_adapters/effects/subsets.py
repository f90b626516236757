"""The subsets of the open nodes whose regressions reach lowest and highest.

Adjusting for a column is one sweep of the correlation matrix. So the subsets grow node by node, as
a stack of residual matrices that doubles at each step. Once the stack would pass `_MOST_CELLS`,
which takes about 17 numeric nodes, only the subsets that are most extreme so far go on.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from mecenum_adapters.data.columns import Flags, Floats, Indices
from mecenum_adapters.data.moments import Moments
from mecenum_adapters.effects.class_bounds import Ends
from mecenum_adapters.effects.estimators.output import critical_values

__all__ = ["extreme_subsets"]

_MOST_CELLS = 600_000
_SHORTLIST = 24  # So many subsets on each side are worth a fit with their own robust errors.
_DETERMINED = 1e-9  # A column with less residual variance than this adds nothing.


class _Stack(NamedTuple):
    """The first axis is the subset. The last two columns of a residual matrix are x and y."""

    residuals: Floats
    freedom: Floats
    is_chosen: Flags  # Its second axis is the open node.

    def take(self, places: Indices) -> "_Stack":
        return _Stack(self.residuals[places], self.freedom[places], self.is_chosen[places])


def extreme_subsets(
    moments: Moments,
    x: int,
    y: int,
    fixed: Collection[int],
    nodes: Sequence[int],
    *,
    level: float,
    stretch: float,
) -> list[frozenset[int]]:
    """List the subsets of `nodes` that, beside the `fixed` ones, give the most extreme intervals.

    They are ranked with classical errors, multiplied by `stretch`.
    """
    assert moments.n is not None
    nodes = sorted(nodes, key=lambda v: -len(moments.expand([v])))  # The stack then stays small.
    first = moments.expand(fixed)
    columns = [*first, *moments.expand(nodes), x, y]
    stack = _Stack(
        moments.between(columns, columns)[None],
        np.array([moments.n - 2.0]),
        np.zeros((1, len(nodes)), bool),
    )
    stack = _adjusted(stack, len(first))
    for k, v in enumerate(nodes):
        width = len(moments.expand([v]))
        room = max(1, _MOST_CELLS // (4 * (stack.residuals.shape[1] - width) ** 2))
        if len(stack.freedom) > 2 * room:
            stack = _most_extreme(stack, room, level, stretch)
        without = stack._replace(residuals=stack.residuals[:, width:, width:])
        with_it = _adjusted(stack, width)
        stack = _Stack._make(map(np.concatenate, zip(without, with_it)))
        stack.is_chosen[len(without.freedom) :, k] = True
    chosen = _most_extreme(stack, _SHORTLIST, level, stretch).is_chosen
    return [frozenset(nodes[k] for k in np.flatnonzero(flags)) for flags in chosen]


def _adjusted(stack: _Stack, width: int) -> _Stack:
    """Regress the other columns on the first `width` ones, and leave those out."""
    residuals, freedom, is_chosen = stack
    for _ in range(width):
        pivots = residuals[:, 0, 0]
        counts = pivots > _DETERMINED
        column = residuals[:, 1:, 0] / np.sqrt(np.where(counts, pivots, np.inf))[:, None]
        residuals = residuals[:, 1:, 1:] - column[:, :, None] * column[:, None]
        freedom = freedom - counts
    return _Stack(residuals, freedom, is_chosen)


def _most_extreme(stack: _Stack, count: int, level: float, stretch: float) -> _Stack:
    lower, upper = _ends(stack, level, stretch)
    return stack.take(np.union1d(np.argsort(lower)[:count], np.argsort(-upper)[:count]))


def _ends(stack: _Stack, level: float, stretch: float) -> Ends:
    of_x = stack.residuals[:, -2, -2]
    is_possible = (of_x > _DETERMINED) & (stack.freedom > 0)
    of_x = of_x.clip(_DETERMINED)
    slopes = stack.residuals[:, -2, -1] / of_x
    freedom, place = np.unique(stack.freedom.clip(1), return_inverse=True)
    factors = stretch * critical_values(level, freedom) / np.sqrt(freedom)
    spreads = np.sqrt((stack.residuals[:, -1, -1] / of_x - slopes**2).clip(0))
    margins = np.where(is_possible, factors[place] * spreads, np.inf)
    return slopes - margins, slopes + margins
