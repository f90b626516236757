"""An effect set as a picture."""

from typing import Any

import numpy as np

from mecenum_adapters.effects.result import views as display
from mecenum_adapters.support.messages import printable
from mecenum_adapters.support.runtime import require

__all__ = ["plot_effects"]

_LABELLED = 25  # rows


def plot_effects(effects: Any, ax: Any) -> Any:
    """A line for each distinct result, sorted by value. A marker's area is its share of members."""
    xs = display.treatments(effects)
    values = effects.values.reshape(len(effects), -1)
    causal = effects._causal.reshape(values.shape)
    ends = effects.intervals.reshape(*values.shape, 2) if effects._has_errors else None
    keys = np.hstack([values, causal, *([] if ends is None else np.moveaxis(ends, -1, 0))])
    _, shown, group, merged = np.unique(keys, True, True, True, axis=0)
    rows, heights = len(shown), np.arange(len(shown))
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot", "plot")
        height = 2.2 + min(6, 0.3 * rows * (1 + len(xs)) / 2)
        ax = pyplot.subplots(figsize=(7.5, height), layout="constrained")[1]
    weighted = None not in display.known_counts(effects)
    shares = np.bincount(group.ravel(), effects.shares) if weighted else np.ones(rows)
    areas = (8 + 130 * shares / shares.max()) * min(1, _LABELLED / rows)
    legend = {}
    for k, x in enumerate(xs):
        own, colour = heights + 0.6 * ((k + 0.5) / len(xs) - 0.5), f"C{k}"
        if ends is not None:
            bars = ax.hlines(own, *ends[shown, k].T, color=colour, lw=1.2, alpha=0.8)
            legend[f"{100 * effects.level:g}% interval, given the graph"] = bars
        faces = [colour if has_path else "white" for has_path in causal[shown, k]]
        ax.scatter(values[shown, k], own, areas, facecolors=faces, edgecolors=colour, zorder=3)
        if effects._joint:
            legend[printable(x)] = ax.plot([], [], "o", color=colour)[0]
        if effects.resampled_range is not None:
            span = _clipped(np.reshape(effects.resampled_range, (2, -1))[:, k], ax)
            legend["resampled range"] = ax.hlines(-0.5 - 0.1 * k, *span, color="0.25", lw=3)
    if not causal.all():
        legend["no causal path: the graph says 0"] = ax.plot([], [], "o", c="C0", mfc="white")[0]
    ax.axvline(0, color="0.6", lw=0.8, zorder=0)
    is_bounded = effects.verdict != "unbounded"
    if not effects._joint and is_bounded and effects.bounds[0] < effects.bounds[1]:
        legend["bounds"] = ax.axvspan(*effects.bounds, color="C0", alpha=0.12, lw=0)
    placing = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 2, "fontsize": 8}
    key = ax.legend(legend.values(), legend, frameon=False, **placing)
    for text in key.get_texts():
        text.set_parse_math(False)
    names = [
        (display.case_text(effects, row, 3) if count == 1 else f"{count:,} cases")
        + (f"  ({100 * share:.3g}% of members)" if weighted else "")
        for row, count, share in zip(shown if rows <= _LABELLED else (), merged, shares)
    ]
    ax.set_yticks(range(len(names)), list(map(printable, names)), parse_math=False, size=9)
    ax.set_ylabel("" if names else f"{len(effects):,} cases, by value")
    ax.set_ylim(-0.8, rows - 0.4)
    notes = ["Candidates only: the effect is unbounded."] * (not is_bounded)
    notes += ["Shares of members are not probabilities."] * weighted
    ax.set_xlabel("\n".join([printable(display.title(effects)), *notes]), parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _clipped(span: Any, ax: Any) -> Any:
    """An infinite range runs to the edges of the picture."""
    return np.where(np.isfinite(span), span, ax.get_xlim())
