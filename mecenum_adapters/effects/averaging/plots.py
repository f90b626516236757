"""The pictures of an `Effect`."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mecenum_adapters.data.contrasts import shown
from mecenum_adapters.effects.averaging.average import Pair
from mecenum_adapters.effects.averaging.record import Record
from mecenum_adapters.effects.averaging.wording import names
from mecenum_adapters.effects.result.plot import mark_null
from mecenum_adapters.effects.scales import SCALES
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import percent, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mecenum_adapters.effects.averaging.effect import Effect

__all__ = ["Line", "arrows", "forest", "likeliest", "of_sets", "of_subgroups", "overlap", "size_of"]

_DRAWN = 8
_LEAST_PROBABLE = 0.05
_BLUE = "#2b7bba"  # These colours show on a light and on a dark background.
_ORANGE = "#d55e00"
_GREY = "0.55"


class Line(NamedTuple):
    """A line of a forest plot. Its marker is a bar if the `bounds` differ."""

    label: str
    interval: Pair
    bounds: Sequence[float] = ()
    colour: str = _BLUE
    size: float = 7


def of_sets(effect: Effect) -> list[Line]:
    """List both intervals, and then those of the heaviest adjustment sets."""
    kind = "Median bounds" if effect.estimate is None else "Estimate"
    if np.isinf(effect.interval[1]):
        return [Line("Unbounded", effect.interval)]
    lines = [Line(f"{kind} and {100 * effect.level:g}% interval", effect.interval, effect.bounds)]
    untrusting = effect.knowledge_interval or effect.interval
    if untrusting != effect.interval and np.isfinite(untrusting).all():
        lines.append(Line("If no learned arrow is trusted", untrusting))
    if len(effect.adjustments) == 1:
        return lines
    scale = SCALES[effect.scale]
    margins = np.array([-1, 1]) * NormalDist().inv_cdf((1 + effect.level) / 2)
    for (_, weight, value, error), label in zip(effect.adjustments, _set_labels(effect)):
        lower, upper = scale.shown(scale.inner(value) + margins * error)
        label = f"{textwrap.shorten(label, 48, placeholder=' ...')} ({percent(weight)})"
        size = 3 + 5 * (weight / effect.adjustments[0].weight) ** 0.5
        lines.append(Line(label, (lower, upper), [value], _GREY, size))
    return lines


def of_subgroups(effect: Effect) -> list[Line]:
    lines = [Line("All rows", effect.interval, effect.bounds)]
    for level, part in effect.subgroups.items():
        lines.append(Line(f"{effect.by} = {shown(level)}", part.interval, part.bounds, _ORANGE, 5))
    return lines


def _set_labels(effect: Effect) -> list[str]:
    """Name the first set, and each other one by how it differs if that is shorter."""
    first, *others = (row.adjustment_set for row in effect.adjustments[:_DRAWN])
    labels = [f"Set 1: {names(sorted(first, key=str)) or 'nothing'}"]
    for k, other in enumerate(others, 2):
        changes = {"with": other - first, "without": first - other}
        relative = ", ".join(f"{w} {names(sorted(c, key=str))}" for w, c in changes.items() if c)
        whole = names(sorted(other, key=str)) or "nothing"
        labels.append(f"Set {k}: {min(whole, f'set 1 {relative}', key=len)}")
    return labels


def size_of(lines: float) -> tuple[float, float]:
    """Give a figure's size in inches. It is narrow, so that its text can be read on a phone."""
    return 5.5, 1.1 + 0.4 * lines


def forest(ax: Axes, effect: Effect, lines: list[Line]) -> None:
    for k, (_, interval, bounds, colour, size) in enumerate(lines):
        if np.isinf(interval[1]):
            ax.axhline(-k, color=colour, lw=size / 3.5)
            continue
        ax.hlines(-k, *interval, color=colour, lw=size / 3.5)
        heights = [-k] * len(bounds)
        ax.plot(bounds, heights, "D-", color=colour, lw=0.8 * size, ms=size, solid_capstyle="butt")
    mark_null(ax, SCALES[effect.scale])
    labels = (_wrapped(line.label, 28) for line in lines)
    ax.set_yticks(-np.arange(len(lines)), labels, parse_math=False, size=9)
    ax.get_yticklabels()[0].set_fontweight("bold")
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(0.4 - len(lines), 0.6)
    caption = [textwrap.fill(printable(f"The {effect.title}"), 50)]
    if any(line.colour == _GREY for line in lines):
        caption.append("Grey: the heaviest adjustment sets, with their weights.")
    if effect.cautions:
        caption.append("Read the cautions in the summary first.")
    ax.set_xlabel("\n".join(caption), parse_math=False, size=9)
    ax.spines[["top", "right", "left"]].set_visible(False)


def overlap(ax: Axes, record: Record) -> None:
    for shares, rows, colour in zip(record.overlap, record.rows, (_ORANGE, _BLUE)):
        edges = np.linspace(0, 1, len(shares) + 1)
        ax.stairs(shares, edges, color=colour, lw=1.5, label=f" {_wrapped(rows.group, 40)}")
        ax.stairs(shares, edges, color=colour, fill=True, alpha=0.2)
    key = ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize=9)
    for text in key.get_texts():
        text.set_parse_math(False)
    ax.set(xlim=(0, 1), xlabel="Propensity", ylabel="Share of the arm")
    ax.yaxis.set_major_formatter("{x:.0%}")
    ax.spines[["top", "right"]].set_visible(False)


def likeliest(probabilities: Mapping[Node, float]) -> list[Node]:
    nodes = sorted(probabilities, key=lambda node: -probabilities[node])
    return [node for node in nodes if probabilities[node] >= _LEAST_PROBABLE][: 2 * _DRAWN]


def arrows(ax: Axes, x: Node, record: Record) -> None:
    """Draw the possible causes of x on its left, and its possible consequences on its right."""
    ax.set(xlim=(-2.1, 2.1), ylim=(0, 1))
    ax.set_axis_off()
    box = {"boxstyle": "round", "facecolor": "none", "edgecolor": _BLUE, "lw": 1.5}
    centre = ax.text(0, 0.5, _wrapped(x, 12), ha="center", va="center", bbox=box, parse_math=False)
    for side, probabilities in (-1, record.causes), (1, record.consequences):
        nodes = likeliest(probabilities)
        for k, node in enumerate(nodes):
            height = 1 - (k + 0.5) / len(nodes)
            label = _wrapped(f"{node} ({percent(probabilities[node])})", 18)
            edge = "right" if side < 0 else "left"
            ax.text(1.1 * side, height, label, ha=edge, va="center", size=9, parse_math=False)
            style = {
                "arrowstyle": "-|>" if side < 0 else "<|-",
                "color": _BLUE,
                "lw": 0.4 + 2 * probabilities[node],
                "patchB": centre.get_bbox_patch(),
            }
            end = 0.1 * side, 0.5 + (height - 0.5) / 4
            ax.annotate("", end, (1.05 * side, height), arrowprops=style)


def _wrapped(label: object, width: int) -> str:
    return textwrap.fill(printable(label), width, max_lines=2, placeholder=" ...")
