"""An effect set in words and tables."""

from collections.abc import Iterator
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
    rest = "all members" if len(effects) == 1 else "the other members"
    return listing((f"{u} -> {v}" for u, v in effects._orientation(row)), most) or rest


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
    is_unbounded = effects.verdict == "unbounded"
    causal, result = effects._causal.reshape(-1, len(xs)).tolist(), []
    for row in range(rows):
        sets = effects.adjustment_sets[row]
        for k, x in enumerate(xs):
            result.append(
                ({"case": row} if effects._joint else {})
                | {"x": x, "y": effects.y}
                | {name: column[row][k] for name, column in columns.items()}
                | {"count": counts[row], "share": total and counts[row] / total}
                | {"adjustment_set": sets[k] if isinstance(sets, tuple) else sets}
                | {"orientation": effects._orientation(row), "causal_path": causal[row][k]}
                | ({"candidate_only": True} if is_unbounded else {})
            )
    return result


def _sign(lowest: float, highest: float) -> str:
    if lowest == highest == 0:
        return "no effect"
    if lowest < 0 < highest:
        return "either sign"
    return "zero or " * (0 in (lowest, highest)) + ("positive" if highest > 0 else "negative")


def _pair(ends: Any, k: int) -> str:
    lower, upper = np.reshape(ends, (2, -1))[:, k]
    return f"[{lower:.4g}, {upper:.4g}]"


def _summary(effects: Any) -> list[str]:
    """What can be said without counting."""
    facts = [effects.method, plural(len(effects), "case")]
    facts += [] if effects.n is None else [plural(effects.n, "row")]
    causes = listing(treatments(effects))
    verdicts = {
        "zero": f"No effect: no member has a causal path from {causes} to {effects.y}.",
        "identified": "The graph identifies the effect: all members agree on it.",
        "bounded": "The graph does not identify the effect: its DAGs disagree, within bounds.",
        "unbounded": "The graph does not bound the effect: a hidden cause could make it anything.",
    }
    lines = [f"EffectSet: {title(effects)} ({', '.join(facts)})", verdicts[effects.verdict]]
    for k, x in enumerate(treatments(effects)):
        lines += [f"{x}: {line}" if effects._joint else line for line in _figures(effects, k)]
    if gaps := sum(map(len, effects.unsupported)):
        lines.append(f"Strata without support widen the bounds: {gaps:,} in `.unsupported`.")
    return [*lines, *effects._findings.notes, *effects._findings.cautions]


def _candidates(effects: Any) -> Iterator[str]:
    edges = listing(f"{u} -> {v}" for u, v in effects._confounded)
    yield f"Bounds (-inf, inf). These edges may be confounded: {edges}."
    found = (
        f"{value:.4g}" + (f" in {plural(count, 'MAG')}" if count else "")
        for value, count in zip(effects.values, known_counts(effects))
    )
    yield f"Candidates, which bound nothing: {listing(found, 6, '; ')}."
    yield f"One of them holds if nothing hidden confounds {effects.x} with its first steps."


def _figures(effects: Any, k: int) -> Iterator[str]:
    lowest, highest = np.reshape(effects.bounds, (2, -1))[:, k]
    causal = effects._causal.reshape(len(effects), -1)[:, k]
    level = f"{100 * effects.level:g}% interval"
    if effects.verdict != "unbounded":
        line = f"Bounds {_pair(effects.bounds, k)}: "
        if not causal.any() and lowest < highest:
            line += "the graph's 0, and the regression"
        else:
            line = (f"Estimate {lowest:.4g}: " if lowest == highest != 0 else line) + _sign(
                lowest, highest
            )
        if effects._has_errors:
            line += f"; {level} {_pair(effects.interval, k)} given the graph"
        yield line + "."
        if effects.method == "paths" and effects.verdict == "identified":
            (others,) = effects.adjustment_sets
            yield (
                "No adjustment set gives it."
                if others is None
                else f"An adjustment set: {_cell(others)}."
            )
    else:
        yield from _candidates(effects)
    if effects._has_errors:
        lower, upper = effects.intervals.reshape(len(effects), -1, 2)[:, k].T
        for row in np.flatnonzero(~causal & ((lower > 0) | (upper < 0)))[:1]:
            where = f" where {case_text(effects, row, 3)}" * (len(effects) > 1)
            yield (
                f"The data contradict the graph{where}: with no causal path the {level} should "
                f"hold 0, but it is [{lower[row]:.4g}, {upper[row]:.4g}]."
            )
    if effects.resampled_range is not None:
        resamples = plural(len(effects._findings.resampled), "resample")
        yield f"Resampled range {_pair(effects.resampled_range, k)}, relearning on {resamples}."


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
