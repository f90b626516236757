"""An effect set as a picture."""

from typing import Any

import numpy as np

from mecenum_adapters.effects import display
from mecenum_adapters.support.messages import printable
from mecenum_adapters.support.runtime import require

__all__ = ["plot_effects"]

_LABELLED = 25  # rows


def plot_effects(effects: Any, ax: Any) -> Any:
    """A line for each case, sorted by value. A marker's area is its share of the DAGs."""
    xs, rows = display.treatments(effects), len(effects)
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot", "plot")
        height = 1.7 + min(6, 0.3 * rows * (1 + len(xs)) / 2)
        ax = pyplot.subplots(figsize=(7.5, height), layout="constrained")[1]
    values = effects.values.reshape(rows, -1)
    order = np.lexsort(values.T[::-1])
    weighted = None not in display.known_counts(effects)
    shares = effects.shares if weighted else np.ones(rows)
    areas = (8 + 130 * shares / shares.max()) * min(1, _LABELLED / rows)
    marks = []
    for k in range(len(xs)):
        heights, colour = np.arange(rows) + 0.6 * ((k + 0.5) / len(xs) - 0.5), f"C{k}"
        if effects._has_errors:
            lower, upper = effects.intervals.reshape(rows, -1, 2)[order, k].T
            ax.hlines(heights, lower, upper, color=colour, lw=1.2, alpha=0.8)
        marks.append(ax.scatter(values[order, k], heights, areas[order], color=colour, zorder=3))
    ax.axvline(0, color="0.6", lw=0.8, zorder=0)
    if effects._joint:
        legend = ax.legend(
            marks, map(printable, xs), frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    else:
        ax.axvspan(*effects.bounds, color="C0", alpha=0.08, lw=0)
    names = [
        display.case_text(effects, row, 3) + (f"  ({100 * shares[row]:.3g}%)" if weighted else "")
        for row in (order if rows <= _LABELLED else ())
    ]
    ax.set_yticks(range(len(names)), list(map(printable, names)), parse_math=False, size=9)
    ax.set_ylabel("" if names else f"{rows:,} cases, by value")
    ax.set_ylim(-0.6, rows - 0.4)
    ax.set_xlabel(printable(display.title(effects)), parse_math=False)
    notes = ["area: share of DAGs"] * weighted
    notes += [f"bars: {100 * effects.level:g}% intervals, given the graph"] * effects._has_errors
    ax.set_title("; ".join(notes), size=9, color="0.35", loc="right")
    ax.spines[["top", "right"]].set_visible(False)
    return ax
