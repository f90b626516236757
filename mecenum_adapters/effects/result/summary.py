"""An effect set in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mecenum_adapters.effects.result.views import case_text, cell_text, known_counts
from mecenum_adapters.support.messages import listing, plural

if TYPE_CHECKING:
    from mecenum_adapters.effects.result.effect_set import EffectSet

__all__ = ["summary"]


def summary(effects: EffectSet) -> list[str]:
    """A heading and some lines. DAGs are not counted for it."""
    lines = [_heading(effects), *_posterior(effects), _verdict(effects)]
    for k, x in enumerate(effects.causes):
        lead = f"{x}: " if effects.is_joint else ""
        lines += [lead + line for line in _figures(effects, k)]
    if gaps := sum(map(len, effects.unsupported)):
        lines.append(f"Strata without support widen the bounds: {gaps:,} in `.unsupported`.")
    return [*lines, *effects.notes]


def _heading(effects: EffectSet) -> str:
    facts = [effects.method, plural(len(effects), "case")]
    if effects.n is not None:
        facts.append(plural(effects.n, "row"))
    return f"EffectSet: {effects.title} ({', '.join(facts)})"


def _posterior(effects: EffectSet) -> Iterator[str]:
    span = effects.over_graphs
    if span is None or span.positive is None or span.negative is None:
        return
    for k, x in enumerate(effects.causes):
        lead = f"{x}: " if effects.is_joint else ""
        ends = _pair((span.lower, span.upper), k)
        signs = (
            f"{span.positive[k]:.0%} of the weight says positive, {span.negative[k]:.0%} negative"
        )
        yield f"{lead}Posterior range {ends} at {_level(effects)}; {signs}."
    yield from span.cautions
    yield from span.notes


def _verdict(effects: EffectSet) -> str:
    causes = listing(effects.causes)
    return {
        "zero": f"No effect: no member has a causal path from {causes} to {effects.y}.",
        "identified": "The graph identifies the effect: all members agree on it.",
        "bounded": "The graph does not identify the effect: its DAGs disagree, within bounds.",
        "unbounded": "The graph does not bound the effect: a hidden cause could make it anything.",
    }[effects.verdict]


def _figures(effects: EffectSet, k: int) -> Iterator[str]:
    """The lines about the k-th x."""
    if effects.verdict == "unbounded":
        yield from _candidates(effects)
    else:
        yield _bounds(effects, k)
    if effects.method == "paths" and effects.verdict == "identified":
        (others,) = effects.adjustment_sets
        if others is None:
            yield "No adjustment set gives it."
        else:
            yield f"An adjustment set: {cell_text(others)}."
    if effects.has_errors:
        yield from _unexpected_effect(effects, k)
    if (span := effects.over_graphs) and span.kind == "resampled":
        ends = _pair((span.lower, span.upper), k)
        yield f"Resampled range {ends}, relearning on {plural(span.graphs, 'resample')}."


def _bounds(effects: EffectSet, k: int) -> str:
    lowest, highest = np.reshape(effects.bounds, (2, -1))[:, k]
    has_path = effects.causal_paths.reshape(len(effects), -1)[:, k].any()
    if not has_path and lowest < highest:
        line = f"Bounds {_pair(effects.bounds, k)}: the graph's 0, and the regression"
    elif lowest == highest != 0:
        line = f"Estimate {lowest:.4g}: {_sign(lowest, highest)}"
    else:
        line = f"Bounds {_pair(effects.bounds, k)}: {_sign(lowest, highest)}"
    if effects.has_errors:
        line += f"; {_level(effects)} interval {_pair(effects.interval, k)} given the graph"
    return line + "."


def _candidates(effects: EffectSet) -> Iterator[str]:
    edges = listing(f"{u} -> {v}" for u, v in effects.confounded)
    yield f"Bounds (-inf, inf). These edges may be confounded: {edges}."
    texts = [f"{value:.4g}" for value in effects.values]
    if counts := known_counts(effects):
        texts = [f"{text} in {plural(count, 'MAG')}" for text, count in zip(texts, counts)]
    yield f"Candidates, which bound nothing: {listing(texts, 6, '; ')}."
    yield f"One of them holds if nothing hidden confounds {effects.x} with its first steps."


def _unexpected_effect(effects: EffectSet, k: int) -> Iterator[str]:
    """The first row that has no causal path, and yet an interval without 0."""
    causal = effects.causal_paths.reshape(len(effects), -1)[:, k]
    lower, upper = effects.intervals.reshape(len(effects), -1, 2)[:, k].T
    rows = np.flatnonzero(~causal & ((lower > 0) | (upper < 0)))
    if len(rows):
        row = rows[0]
        where = f" where {case_text(effects, row, 3)}" if len(effects) > 1 else ""
        yield (
            f"The data contradict the graph{where}: with no causal path the {_level(effects)} "
            f"interval should hold 0, but it is [{lower[row]:.4g}, {upper[row]:.4g}]."
        )


def _sign(lowest: float, highest: float) -> str:
    if lowest == highest == 0:
        return "no effect"
    if lowest < 0 < highest:
        return "either sign"
    sign = "positive" if highest > 0 else "negative"
    return f"zero or {sign}" if 0 in (lowest, highest) else sign


def _pair(ends: ArrayLike, k: int) -> str:
    lower, upper = np.reshape(ends, (2, -1))[:, k]
    return f"[{lower:.4g}, {upper:.4g}]"


def _level(effects: EffectSet) -> str:
    return f"{100 * effects.level:g}%"
