"""The result of `estimate_effect` as a plot and as an HTML page."""

from __future__ import annotations

import io
import re
import textwrap
from html import escape
from statistics import NormalDist
from typing import TYPE_CHECKING

from mecenum_adapters.effects.averaging.wording import Figures, names
from mecenum_adapters.support.messages import percent, printable
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mecenum_adapters.effects.averaging.effect import Effect

__all__ = ["page", "plot", "summary"]

_DRAWN = 8
_LISTED = 20
_BLUE = "#2b7bba"  # It shows on a light and on a dark background.

_STYLE = """
:root { color-scheme: light dark; }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 48rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; line-height: 1.25; }
h2 { font-size: 1.1rem; margin-top: 2rem; }
svg { width: 100%; height: auto; fill: currentColor; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .6rem; border-bottom: 1px solid #8886; text-align: right; }
td { vertical-align: top; }
th:first-child, td:first-child { text-align: left; overflow-wrap: anywhere; }
"""
_CAUTION = "border-left: 4px solid #d55e00; background: #d55e0020; padding: .4em .8em"


def plot(effect: Effect, ax: Axes | None) -> Axes:
    shown = effect.adjustments[:_DRAWN] if len(effect.adjustments) > 1 else []
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot", "plot")
        ax = pyplot.subplots(figsize=_size(effect), layout="constrained")[1]
    ax.axvline(0, color="0.6", lw=0.8, zorder=0)
    ax.hlines(0, *effect.interval, color=_BLUE, lw=2.5)
    ax.plot(effect.bounds, [0, 0], "D-", color=_BLUE, lw=7, ms=8, solid_capstyle="butt")
    kind = "Median bounds" if effect.estimate is None else "Median"
    kind = kind if shown else "Estimate"
    labels = [f"{kind} and {100 * effect.level:g}% interval"]
    critical = NormalDist().inv_cdf((1 + effect.level) / 2)
    for k, (own, label) in enumerate(zip(shown, _set_labels(effect)), 1):
        margin = critical * own.standard_error
        ax.hlines(-k, own.estimate - margin, own.estimate + margin, color="0.55", lw=1.2)
        ax.scatter([own.estimate], [-k], 10 + 90 * own.weight / shown[0].weight, color="0.55")
        labels.append(f"{textwrap.shorten(label, 48, placeholder=' ...')} ({percent(own.weight)})")
    ax.set_yticks(
        [-k for k in range(len(labels))], map(printable, labels), parse_math=False, size=9
    )
    ax.get_yticklabels()[0].set_fontweight("bold")
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(0.4 - len(labels), 0.6)
    caption = [textwrap.fill(printable(f"The {effect.title}"), 70)]
    if shown:
        caption.append("Grey: the heaviest adjustment sets, with their weights.")
    if effect.cautions:
        caption.append("Read the cautions in the summary first.")
    ax.set_xlabel("\n".join(caption), parse_math=False, size=9)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return ax


def _size(effect: Effect) -> tuple[float, float]:
    return 7.5, 1.3 + 0.32 * min(_DRAWN, len(effect.adjustments))


def _set_labels(effect: Effect) -> list[str]:
    """Name the first set, and each other one by how it differs if that is shorter."""
    first, *others = (own.adjustment_set for own in effect.adjustments[:_DRAWN])
    labels = [f"1: {names(sorted(first, key=str)) or 'nothing'}"]
    for k, own in enumerate(others, 2):
        changes = {"with": own - first, "without": first - own}
        relative = ", ".join(f"{w} {names(sorted(c, key=str))}" for w, c in changes.items() if c)
        whole = names(sorted(own, key=str)) or "nothing"
        labels.append(f"{k}: {min(whole, f'set 1 {relative}', key=len)}")
    return labels


def summary(effect: Effect) -> str:
    cautions = (f"<b>Caution:</b> {escape(caution)}" for caution in effect.cautions)
    headline, *rest = map(escape, effect.statements)
    return "".join(
        [
            *(f'<p style="{_CAUTION}">{caution}</p>' for caution in cautions),
            f"<p><b>{headline}</b></p><p>{'<br>'.join(rest)}</p>",
        ]
    )


def page(effect: Effect) -> str:
    title = escape(f"The {effect.title}")
    assumptions = "".join(f"<li>{escape(line)}</li>" for line in effect.assumptions)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n<body><h1>{title}</h1>\n"
        f"{summary(effect)}\n{_svg(effect)}\n<h2>Adjustment sets</h2>\n{_table(effect)}\n"
        f"<h2>Assumptions</h2><ul>{assumptions}</ul></body></html>\n"
    )


def _table(effect: Effect) -> str:
    figures = Figures(effect.interval)
    lines = [
        "<tr><th>Adjusted for</th><th>Weight</th><th>Estimate</th><th>Standard error</th></tr>"
    ]
    for nodes, weight, estimate, error in effect.adjustments[:_LISTED]:
        covariates = ", ".join(sorted(map(str, nodes))) or "nothing"
        cells = covariates, percent(weight), figures(estimate), figures(error)
        lines.append(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}</tr>")
    notes = []
    if rest := effect.adjustments[_LISTED:]:
        left = percent(sum(own.weight for own in rest))
        notes.append(f"The other {len(rest):,} sets have {left} of the weight.")
    if len(effect.adjustments) > 1:
        notes.append("Do not quote one of these estimates alone: the interval above spans them.")
    return f"<table>{''.join(lines)}</table><p>{' '.join(notes)}</p>"


def _svg(effect: Effect) -> str:
    """Draw the plot with the page's own colour for text and axes, and nothing behind it."""
    matplotlib = require("matplotlib", "to_html", "plot")
    from matplotlib.figure import Figure

    figure = Figure(figsize=_size(effect), layout="constrained")
    plot(effect, figure.add_subplot())
    text = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "path", "svg.hashsalt": "0"}):
        figure.savefig(text, format="svg", transparent=True)
    svg = text.getvalue()
    svg = svg[svg.index("<svg") :].replace("#000000", "currentColor")
    # A page needs neither the namespaces nor the comments, in which labels are not escaped as here.
    svg = re.sub(
        r'<metadata>.*?</metadata>|<!--.*?-->| xmlns(:xlink)?="[^"]*"', "", svg, flags=re.S
    )
    return svg.replace("<svg", f'<svg role="img" aria-label="{escape(effect.statements[0])}"', 1)
