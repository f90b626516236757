"""The cases of an effect set as records, as a DataFrame and in HTML."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING, Any

from mecenum_adapters.errors import LimitError, NotExtendableError
from mecenum_adapters.support.messages import Count, listing, rounded
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from pandas import DataFrame

    from mecenum_adapters.effects.result.effect_set import EffectSet

__all__ = ["case_text", "cell_text", "frame", "html", "known_counts", "records"]

_SHOWN = 20


def case_text(effects: EffectSet, case: int, most: int = 8) -> str:
    rest = "all members" if len(effects) == 1 else "the other members"
    return listing((f"{u} -> {v}" for u, v in effects.orientation(case)), most) or rest


def known_counts(effects: EffectSet) -> list[int] | None:
    """Return the counts, or None where counting is refused."""
    try:
        return effects.counts
    except (LimitError, NotExtendableError):
        return None


def records(effects: EffectSet, cases: int) -> list[dict[str, Any]]:
    """Make a record for each cause in each of the first so many cases."""
    figures = {"effect": effects.values}
    if effects.has_errors:
        intervals = effects.intervals
        figures["standard_error"] = effects.standard_errors
        figures["ci_lower"] = intervals[..., 0]
        figures["ci_upper"] = intervals[..., 1]
    shape = len(effects), len(effects.causes)
    columns = {name: array.reshape(shape).tolist() for name, array in figures.items()}
    causal = effects.causal_paths.reshape(shape).tolist()
    counts = known_counts(effects)
    total = sum(counts or ())
    result = []
    for case in range(cases):
        sets = effects.adjustment_sets[case]
        for k, x in enumerate(effects.causes):
            record: dict[str, Any] = {"case": case} if effects.is_joint else {}
            record |= {"x": x, "y": effects.y}
            if effects.lag is not None:
                record["lag"] = effects.lag
            if span := effects.over_graphs:  # The range over all graphs leads.
                record[f"{span.kind}_lower"] = float(span.lower[k])
                record[f"{span.kind}_upper"] = float(span.upper[k])
            record |= {name: column[case][k] for name, column in columns.items()}
            record["count"] = counts[case] if counts else None
            record["share"] = counts[case] / total if counts else None
            record["adjustment_set"] = sets[k] if isinstance(sets, tuple) else sets
            record["orientation"] = effects.orientation(case)
            record["causal_path"] = causal[case][k]
            if effects.confounded:
                record["candidate_only"] = True
            result.append(record)
    return result


def frame(effects: EffectSet) -> DataFrame:
    pandas = require("pandas", "to_frame", "pandas")
    rows = records(effects, len(effects))
    if max(row["count"] or 0 for row in rows) < 2**63:
        return pandas.DataFrame(rows)
    counts = pandas.Series([Count(row["count"]) for row in rows], dtype=object)
    return pandas.DataFrame([row | {"count": 0} for row in rows]).assign(count=counts)


def html(effects: EffectSet, summary: list[str]) -> str:
    heading, *lines = map(escape, summary)
    if effects.posterior_range is not None:  # The cases are those of the given graph alone.
        return f"<div><p><b>{heading}</b><br>{'<br>'.join(lines)}</p></div>"
    rows = records(effects, min(len(effects), _SHOWN))
    hidden = ["y"] if effects.is_joint else ["x", "y"]
    names = [name for name in rows[0] if name not in hidden]
    head = "".join(f"<th>{name.replace('_', ' ')}</th>" for name in names)
    body = ""
    for row in rows:
        cells = "".join(f"<td>{escape(cell_text(row[name]))}</td>" for name in names)
        body += f"<tr>{cells}</tr>"
    more = f"<p>The first {_SHOWN} cases; to_frame() has all.</p>" if len(effects) > _SHOWN else ""
    return (
        f"<div><p><b>{heading}</b><br>{'<br>'.join(lines)}</p>"
        f"<table><tr>{head}</tr>{body}</table>{more}</div>"
    )


def cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, frozenset):
        return "{" + listing(sorted(map(str, value))) + "}"
    if isinstance(value, tuple) and all(isinstance(edge, tuple) for edge in value):
        return listing(f"{u} -> {v}" for u, v in value)
    return rounded(value) if type(value) is int else str(value)
