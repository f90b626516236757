"""An effect set as a picture."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.effects.result.views import case_text, known_counts
from mecenum_adapters.effects.scales import SCALES, Scale
from mecenum_adapters.support.messages import printable
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from mecenum_adapters.effects.result.effect_set import EffectSet

__all__ = ["mark_null", "plot_effects"]

_LABELLED = 25  # With more lines than this, they have no labels.


class _Lines(NamedTuple):
    """The distinct results, sorted by value."""

    cases: NDArray[np.intp]  # Each line is drawn from the first of its cases.
    sizes: NDArray[np.intp]  # Each line stands for this many cases.
    shares: Floats | None  # These are shares of the members, if those can be counted.


def plot_effects(effects: EffectSet, ax: Axes | None) -> Axes:
    """Draw a line for each distinct result, in order. A marker's area is its members' share."""
    lines = _distinct(effects)
    scale = SCALES[effects.scale]
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot", "plot")
        height = 2.2 + min(6, 0.3 * len(lines.cases) * (1 + len(effects.causes)) / 2)
        ax = pyplot.subplots(figsize=(7.5, height), layout="constrained")[1]
    legend: dict[str, Artist] = {}
    for k in range(len(effects.causes)):
        legend |= _draw_cause(ax, effects, lines, k)
    if not effects.causal_paths.all():
        hollow = ax.plot([], [], "o", c="C0", mfc="white")[0]
        legend[f"no causal path: the graph says {scale.null}"] = hollow
    mark_null(ax, scale)
    if not effects.is_joint and not effects.confounded and effects.bounds[0] < effects.bounds[1]:
        legend["bounds"] = ax.axvspan(*effects.bounds, color="C0", alpha=0.12, lw=0)
    key = ax.legend(
        legend.values(),
        legend,
        frameon=False,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=2,
        fontsize=8,
    )
    for text in key.get_texts():
        text.set_parse_math(False)
    _label_axes(ax, effects, lines)
    return ax


def mark_null(ax: Axes, scale: Scale) -> None:
    """Draw the line of no effect. For ratios, make the axis logarithmic, with plain numbers."""
    from matplotlib import ticker

    ax.axvline(scale.null, color="0.6", lw=0.8, zorder=0)
    if not scale.is_ratio:
        return
    ax.set_xscale("log")
    lowest, highest = ax.get_xlim()
    if highest < 5 * lowest:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    elif highest < 500 * lowest:
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_locator(ticker.NullLocator())


def _distinct(effects: EffectSet) -> _Lines:
    figures = [effects.values, effects.causal_paths]
    if effects.has_errors:
        figures.append(effects.intervals)
    keys = np.hstack([figure.reshape(len(effects), -1) for figure in figures])
    _, cases, line_of, sizes = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True, axis=0
    )
    if known_counts(effects) is None:
        return _Lines(cases, sizes, None)
    return _Lines(cases, sizes, np.bincount(line_of.ravel(), effects.shares).astype(float))


def _draw_cause(ax: Axes, effects: EffectSet, lines: _Lines, k: int) -> dict[str, Artist]:
    """Draw the figures of the k-th x, and return its entries of the legend."""
    legend: dict[str, Artist] = {}
    count = len(lines.cases)
    colour = f"C{k}"
    heights = np.arange(count) + 0.6 * ((k + 0.5) / len(effects.causes) - 0.5)
    if effects.has_errors:
        lower, upper = effects.intervals.reshape(len(effects), -1, 2)[lines.cases, k].T
        bars = ax.hlines(heights, lower, upper, color=colour, lw=1.2, alpha=0.8)
        legend[f"{100 * effects.level:g}% interval, given the graph"] = bars
    shares = np.ones(count) if lines.shares is None else lines.shares
    areas = (8 + 130 * shares / shares.max()) * min(1, _LABELLED / count)
    values = effects.values.reshape(len(effects), -1)[lines.cases, k]
    causal = effects.causal_paths.reshape(len(effects), -1)[lines.cases, k]
    faces = [colour if has_path else "white" for has_path in causal]
    ax.scatter(values, heights, areas, facecolors=faces, edgecolors=colour, zorder=3)
    if effects.is_joint:
        legend[printable(effects.causes[k])] = ax.plot([], [], "o", color=colour)[0]
    if span := effects.over_graphs:
        ends = np.array([span.lower[k], span.upper[k]])
        left, right = np.where(np.isfinite(ends), ends, ax.get_xlim())
        legend[f"{span.kind} range"] = ax.hlines(-0.5 - 0.1 * k, left, right, color="0.25", lw=3)
    return legend


def _label_axes(ax: Axes, effects: EffectSet, lines: _Lines) -> None:
    names = []
    if len(lines.cases) <= _LABELLED:
        for k, (case, size) in enumerate(zip(lines.cases, lines.sizes)):
            name = case_text(effects, case, 3) if size == 1 else f"{size:,} cases"
            if lines.shares is not None and len(lines.cases) > 1:
                name += f"  ({100 * lines.shares[k]:.3g}% of members)"
            names.append(printable(name))
    else:
        ax.set_ylabel(f"{len(effects):,} cases, by value")
    ax.set_yticks(range(len(names)), names, parse_math=False, size=9)
    ax.set_ylim(-0.8, len(lines.cases) - 0.4)
    caption = [printable(effects.title)]
    if effects.confounded:
        caption.append("Candidates only: the effect is unbounded.")
    if lines.shares is not None and len(lines.cases) > 1:
        caption.append("Shares of members are not probabilities.")
    ax.set_xlabel("\n".join(caption), parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
