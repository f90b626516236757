"""An effect set in words and tables."""

from html import escape
from typing import Any

import numpy as np

from mecenum_adapters.errors import LimitError
from mecenum_adapters.support.messages import listing, plural, rounded

__all__ = ["case_text", "html", "known_counts", "records", "text", "title", "treatments"]

_SHOWN = 20


def treatments(effects: Any) -> tuple[Any, ...]:
    return effects.x if effects._joint else (effects.x,)


def title(effects: Any) -> str:
    kind = "joint effect" if effects._joint else "effect"
    return effects._findings.title or f"{kind} of {listing(treatments(effects))} on {effects.y}"


def case_text(effects: Any, row: int, most: int = 8) -> str:
    return listing((f"{u} -> {v}" for u, v in effects._orientation(row)), most) or "all DAGs"


def known_counts(effects: Any) -> list[Any]:
    """The counts, or None for each where counting is refused."""
    try:
        return effects.counts
    except LimitError:
        return [None] * len(effects)


def records(effects: Any, rows: int) -> list[dict[str, Any]]:
    xs, counts = treatments(effects), known_counts(effects)
    total = None if None in counts else sum(counts)
    figures = {"effect": effects.values}
    if effects._has_errors:
        lower, upper = np.moveaxis(effects.intervals, -1, 0)
        figures |= {"standard_error": effects.standard_errors, "ci_lower": lower, "ci_upper": upper}
    columns = {name: array.reshape(-1, len(xs)).tolist() for name, array in figures.items()}
    result = []
    for row in range(rows):
        sets = effects.adjustment_sets[row]
        for k, x in enumerate(xs):
            result.append(
                ({"case": row} if effects._joint else {})
                | {"x": x, "y": effects.y}
                | {name: column[row][k] for name, column in columns.items()}
                | {"count": counts[row], "share": total and counts[row] / total}
                | {"adjustment_set": sets[k] if isinstance(sets, tuple) else sets}
                | {"orientation": effects._orientation(row)}
            )
    return result


def _summary(effects: Any) -> list[str]:
    """What can be said without counting."""
    verdict = "identifies" if effects.identified else "does not identify"
    lines = [
        f"EffectSet: {title(effects)} ({effects.method}, {plural(len(effects), 'case')})",
        f"The graph {verdict} the effect.",
    ]
    bounds, agreed = np.reshape(effects.bounds, (2, -1)), np.ravel(effects.same_sign)
    interval = np.reshape(effects.interval, (2, -1)) if effects._has_errors else None
    for k, x in enumerate(treatments(effects)):
        line = f"{x}: bounds" if effects._joint else "Bounds"
        line += f" [{bounds[0, k]:.4g}, {bounds[1, k]:.4g}]; "
        line += "all signs agree" if agreed[k] else "the signs do not all agree"
        if interval is not None:
            line += f"; {100 * effects.level:g}% interval"
            line += f" [{interval[0, k]:.4g}, {interval[1, k]:.4g}] given the graph"
        lines.append(line + ".")
    if gaps := sum(map(len, effects.unsupported)):
        lines.append(f"Strata without support widen the bounds: {gaps:,} in `.unsupported`.")
    return lines


def text(effects: Any) -> str:
    return "\n  ".join(_summary(effects))


def html(effects: Any) -> str:
    heading, *lines = map(escape, _summary(effects))
    rows = records(effects, min(len(effects), _SHOWN))
    names = [name for name in rows[0] if name != "y" and (name != "x" or effects._joint)]
    head = "".join(f"<th>{name.replace('_', ' ')}</th>" for name in names)
    cells = ("".join(f"<td>{escape(_cell(row[name]))}</td>" for name in names) for row in rows)
    more = f"<p>The first {_SHOWN} cases; to_frame() has all.</p>" if len(effects) > _SHOWN else ""
    return (
        f"<div><p><b>{heading}</b><br>{'<br>'.join(lines)}</p><table><tr>{head}</tr>"
        f"{''.join(f'<tr>{row}</tr>' for row in cells)}</table>{more}</div>"
    )


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, frozenset):
        return "{" + listing(sorted(map(str, value))) + "}"
    if isinstance(value, tuple) and all(isinstance(edge, tuple) for edge in value):
        return listing(f"{u} -> {v}" for u, v in value)
    return rounded(value) if type(value) is int else "" if value is None else str(value)
