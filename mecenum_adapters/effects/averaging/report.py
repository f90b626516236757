"""An `Effect` as an HTML page, which a referee can check without the code."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from mecenum_adapters.data.contrasts import shown
from mecenum_adapters.effects.averaging import plots
from mecenum_adapters.effects.averaging.record import Record
from mecenum_adapters.effects.averaging.wording import Figures, names, p_text, rounder
from mecenum_adapters.effects.scales import SCALES
from mecenum_adapters.knowledge import Knowledge
from mecenum_adapters.knowledge.statements import tier_numbers
from mecenum_adapters.support.messages import listing, percent, significant
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mecenum_adapters.effects.averaging.effect import Adjustment, Effect

__all__ = ["page", "summary"]

_LISTED = 20
_MOST_ARROWS = 1000

_STYLE = """
:root { color-scheme: light dark; }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 48rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; line-height: 1.25; }
h2 { font-size: 1.1rem; margin-top: 2rem; break-after: avoid; }
h1, p, li, td:first-child { overflow-wrap: anywhere; }
svg { display: block; width: 100%; max-width: 36rem; height: auto; margin: 1rem auto; }
svg { fill: currentColor; }
svg, tr { break-inside: avoid; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .4rem; border-bottom: 1px solid #8886; text-align: right; }
td { vertical-align: top; }
th:first-child, td:first-child { text-align: left; min-width: 6em; }
section { overflow-x: auto; }
@media (max-width: 30rem) { table { font-size: .75rem; } th, td { padding: .3rem .2rem; } }
@media print { body { font-size: 10pt; margin: 0 auto; } svg { max-width: 28rem; } }
"""
_CAUTION = "border-left: 4px solid #d55e00; background: #d55e0020; padding: .4em .8em"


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
    """Write the page. A section that does not apply is empty, and is left out."""
    sections = {"Estimates": _estimates(effect), "Subgroups": _subgroups(effect)}
    if record := effect.record:  # A result of release 0.4.0 has none.
        sections |= {
            "Rows": _rows(effect, record),
            "Balance of the covariates": _balance(record),
            "Overlap": _overlap(record),
            "Background knowledge": _knowledge(record.knowledge),
            f"The graph around {effect.x}": _graph(effect, record),
        }
    sections["Adjustment sets"] = _sets(effect)
    sections["Assumptions"] = _list(effect.assumptions)
    if record:
        keywords = [f"{name}: {value}" for name, value in record.keywords.items()]
        sections["How it was computed"] = _list([f"mecenum-adapters {record.version}", *keywords])
    body = "".join(
        f"<section><h2>{escape(heading)}</h2>{content}</section>\n"
        for heading, content in sections.items()
        if content
    )
    title = escape(f"The {effect.title}")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n<body><h1>{title}</h1>\n"
        f"{summary(effect)}\n{body}</body></html>\n"
    )


def _estimates(effect: Effect) -> str:
    write = _writer(effect)
    rows = [_answer("Adjusted", effect)]
    if effect.knowledge_interval not in (None, effect.interval):
        rows.append(["If no learned arrow is trusted", "", write(*effect.knowledge_interval or ())])
    if effect.record and effect.record.crude:
        value, interval = effect.record.crude
        rows.append(["Crude, adjusted for nothing", write(value), write(*interval)])
    table = _table(["", "Effect", f"{100 * effect.level:g}% interval"], rows)
    return _forest(effect, plots.of_sets(effect)) + table


def _subgroups(effect: Effect) -> str:
    if effect.heterogeneity_p is None:
        return ""
    parts = effect.subgroups.items()
    rows = [[*_answer(shown(level), part), f"{part.n:,}"] for level, part in parts]
    table = _table([str(effect.by), "Effect", f"{100 * effect.level:g}% interval", "Rows"], rows)
    test = _paragraph(
        f"Wald's test that the effects are equal gives {p_text(effect.heterogeneity_p)}."
    )
    return _forest(effect, plots.of_subgroups(effect)) + table + test


def _answer(label: str, effect: Effect) -> list[str]:
    write = _writer(effect)
    value = "not identified" if effect.estimate is None else write(effect.estimate)
    return [label, value, write(*effect.interval)]


def _writer(effect: Effect) -> Callable[..., str]:
    """Make a function that writes one figure, or two ends, as the summary does."""
    scale = SCALES[effect.scale]
    figures = Figures(scale.inner(effect.interval).tolist(), scale)
    return lambda *values: figures.span(scale.inner(values).tolist())


def _rows(effect: Effect, record: Record) -> str:
    if not record.rows:
        return ""
    means = (effect.means or ()) if len(record.rows) > 1 else ()
    write = rounder([*(count.mean for count in record.rows), *means])
    columns = {"": [count.group for count in record.rows]}
    if any(count.used < count.given for count in record.rows):
        columns["Given"] = [f"{count.given:,}" for count in record.rows]
        columns["Dropped"] = [f"{count.given - count.used:,}" for count in record.rows]
    columns["Used"] = [f"{count.used:,}" for count in record.rows]
    columns["Crude mean"] = [write(count.mean) for count in record.rows]
    if means:
        columns["Adjusted mean"] = [*map(write, means), ""]
    return _table(columns, zip(*columns.values())) + _paragraph("The means are of the outcome.")


def _balance(record: Record) -> str:
    if not record.balance:
        return ""
    header = ["Mean of", *(count.group for count in record.rows[:2]), "Standardised difference"]
    rows = [
        [name, *map(rounder(means), means), f"{difference:.2f}"]
        for name, *means, difference in record.balance
    ]
    return _table(header, rows) + _paragraph(
        "These are the covariates of the heaviest set, before adjustment. A column with levels is "
        "shown at the level that differs most, and one of over 100 levels is left out."
    )


def _overlap(record: Record) -> str:
    if not record.overlap:
        return ""
    caption = (
        f"The propensity is the probability of {record.rows[0].group} in a logistic model of those "
        "covariates, without weights. Where only one arm has rows, the estimate extrapolates."
    )
    return _svg(lambda ax: plots.overlap(ax, record), 3, caption) + _paragraph(caption)


def _knowledge(knowledge: Knowledge) -> str:
    numbers = tier_numbers(knowledge)
    lines = [
        f"Tier {number}: {', '.join(map(str, tier))}"
        for number, tier in zip(numbers, knowledge.tiers)
        if tier
    ]
    for kind, arrows in ("Required", knowledge.required), ("Forbidden", knowledge.forbidden):
        if arrows:
            lines.append(f"{kind}: {listing((f'{u} → {v}' for u, v in arrows), _MOST_ARROWS)}")
    return _list(lines) if lines else _paragraph("None was given.")


def _graph(effect: Effect, record: Record) -> str:
    lines = max(len(plots.likeliest(side)) for side in (record.causes, record.consequences))
    if not lines:
        return ""
    caption = (
        f"The likeliest arrows into and out of {effect.x}, with their posterior probabilities. A "
        "node stands on both sides if the direction is in doubt."
    )
    picture = _svg(lambda ax: plots.arrows(ax, effect.x, record), lines - 1.5, caption)
    return picture + _paragraph(caption)


def _sets(effect: Effect) -> str:
    if len(effect.adjustments) == 1:
        return _paragraph(f"There is one set. It holds {_covariates(effect.adjustments[0])}.")
    write = _writer(effect)
    rows = [
        [
            _covariates(row),
            percent(row.weight),
            write(row.estimate),
            significant(row.standard_error, 2),
        ]
        for row in effect.adjustments[:_LISTED]
    ]
    notes = ["Do not quote one of these estimates alone: the interval above spans them."]
    if any(effect.y in row.adjustment_set for row in effect.adjustments[:_LISTED]):
        notes.append(f"A set that holds {effect.y} stands for graphs in which that comes first.")
    if SCALES[effect.scale].is_ratio:
        notes.append("A standard error is that of the logarithm.")
    if rest := effect.adjustments[_LISTED:]:
        left = percent(sum(row.weight for row in rest))
        notes.append(f"The other {len(rest):,} sets have {left} of the weight.")
    header = ["Adjusted for", "Weight", "Estimate", "Standard error"]
    return _table(header, rows) + _paragraph(" ".join(notes))


def _covariates(row: Adjustment) -> str:
    return names(sorted(row.adjustment_set, key=str), most=len(row.adjustment_set)) or "nothing"


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _list(lines: Iterable[str]) -> str:
    return f"<ul>{_cells('li', lines)}</ul>"


def _table(header: Iterable[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [_cells("th", header), *(_cells("td", row) for row in rows)]
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _cells(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def _forest(effect: Effect, lines: list[plots.Line]) -> str:
    return _svg(lambda ax: plots.forest(ax, effect, lines), len(lines), effect.statements[0])


def _svg(draw: Callable[[Axes], None], lines: float, description: str) -> str:
    """Draw a picture with the page's own colour for text and axes, and nothing behind it."""
    matplotlib = require("matplotlib", "to_html", "plot")
    from matplotlib.figure import Figure

    figure = Figure(figsize=plots.size_of(lines), layout="constrained")
    draw(figure.add_subplot())
    text = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "path", "svg.hashsalt": "0"}):
        figure.savefig(text, format="svg", transparent=True)
    svg = text.getvalue()
    svg = svg[svg.index("<svg") :].replace("#000000", "currentColor")
    # A page needs neither the namespaces nor the comments, in which labels are not escaped as here.
    svg = re.sub(
        r'<metadata>.*?</metadata>|<!--.*?-->| xmlns(:xlink)?="[^"]*"', "", svg, flags=re.S
    )
    return svg.replace("<svg", f'<svg role="img" aria-label="{escape(description)}"', 1)
