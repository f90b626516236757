"""An effect set in words, the most important first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import isclose
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mecenum_adapters.effects.diagnostics.no_path import Dependence
from mecenum_adapters.effects.diagnostics.sensitivity import ALARM, e_values, erasure, least_p_value
from mecenum_adapters.effects.estimators.output import Estimate
from mecenum_adapters.effects.result.answer import ClassAnswer
from mecenum_adapters.effects.result.views import cell_text, known_counts
from mecenum_adapters.effects.scales import SCALES, Scale
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Edge, Node
from mecenum_adapters.support.messages import listing, percent, plural
from mecenum_adapters.support.notes import with_code
from mecenum_adapters.support.options import call

if TYPE_CHECKING:
    from mecenum_adapters.effects.result.effect_set import EffectSet

__all__ = ["UNTESTED", "no_valid_set", "summary"]

UNTESTED = (
    "Untested for a wrong adjustment set or unmeasured confounding: both need one least-squares "
    "slope with its error."
)
_MOST_LINES = 8
_REJECTED = "Report the posterior range. The other figures of this result describe only that graph."


def summary(effects: EffectSet, answer: ClassAnswer) -> list[str]:
    """Return a heading and some lines. This never counts DAGs, which could be slow."""
    try:
        alarms = list(_alarms(effects, answer.dependence))
        # The sensitivity of a slope that is already in doubt would only lend it credit.
        is_doubted = alarms or effects.posterior_range is not None
        sensitivity = [] if is_doubted else list(_sensitivity(effects, answer.output.classical))
        omission = answer.diagnostics.omission if answer.diagnostics else None
        if effects.lag is not None and not any([omission, answer.dependence, *effects.checks]):
            omission = "The graph is untested: no further variable of x's step can be adjusted for."
    except DataError as error:
        alarms = []
        sensitivity = []
        omission = f"The graph is not checked. {error}"
    lines = [_heading(effects), *_posterior(effects), *alarms]
    span = effects.over_graphs
    is_misfit = span is not None and with_code(span.notes, "misfit")
    if effects.posterior_range is not None and (alarms or is_misfit):
        # A reader might quote any figure that is shown, so those of a rejected graph are not.
        whose = "that" if span and with_code(span.notes, "best") else "your"
        contradiction = [] if is_misfit else [f"The data contradict {whose} graph."]
        lines[len(lines) - len(alarms) :] = [*contradiction, _REJECTED]
    else:
        lead = "The graph" if len(lines) == 1 else "Taken as given, the graph"
        lines.append(f"{lead} {_verdict(effects)}")
        for k in range(len(effects.causes)):
            lines += [_lead(effects, k) + line for line in _figures(effects, k)]
    if gaps := sum(map(len, effects.unsupported)):
        lines.append(f"Strata without support widen the bounds: {gaps:,} in `.unsupported`.")
    lines += [*effects.notes, *filter(None, [omission])]
    if len(lines) < _MOST_LINES:
        return lines + sensitivity
    return [*lines[: _MOST_LINES - 1], " ".join(lines[_MOST_LINES - 1 :])]


def _heading(effects: EffectSet) -> str:
    facts = [effects.method, plural(len(effects), "case")]
    if effects.n is not None:
        facts.append(plural(effects.n, "row"))
    return f"EffectSet: {effects.title} ({', '.join(facts)})"


def _posterior(effects: EffectSet) -> Iterator[str]:
    span = effects.over_graphs
    if span is None or span.positive is None or span.negative is None:
        return
    for k, (positive, negative) in enumerate(zip(span.positive, span.negative)):
        ends = _pair((span.lower, span.upper), k)
        signs = _signs(positive, negative, SCALES[effects.scale])
        yield f"{_lead(effects, k)}Posterior range {ends} at {_level(effects)}; {signs}."
    yield from span.cautions
    yield from span.notes


def _signs(positive: float, negative: float, scale: Scale) -> str:
    (most, sign), (least, other) = sorted(zip((positive, negative), scale.sides))[::-1]
    if most < 0.005:
        return "the data do not settle a sign, or whether there is an effect"
    words = f"{sign} with probability {percent(most, 'at least ')}"
    return f"{words}, {other} with {percent(least, 'at least ')}" if least >= 0.005 else words


def _alarms(effects: EffectSet, dependence: Dependence | None) -> Iterator[str]:
    """Yield the first way in which the data contradict the graph, and what to do about it."""
    alarm = _moved_effect(effects) or _unexpected_effect(effects, dependence)
    if alarm is None:
        return
    yield alarm
    has_remedy = effects.method != "paths" and effects.lag is None
    if has_remedy and effects.posterior_range is None:
        yield (
            f"Do not rely on this graph: {call('estimate_effect')} averages over all graphs that "
            "fit."
        )


def _moved_effect(effects: EffectSet) -> str | None:
    p_value = least_p_value(effects.checks)
    if not p_value < ALARM:
        return None
    checks = {case: check for case, check in enumerate(effects.checks) if check is not None}
    case = min(checks, key=lambda case: checks[case].p_value)
    check = checks[case]
    rest = len(check.added) - len(check.movers)
    nodes = listing(check.movers) + (f" and {rest:,} more" if rest else "")
    chance = f"p = {p_value:.1g}" if p_value > 1e-99 else "p < 1e-99"
    return (
        f"The data contradict the graph: adjusting also for {nodes} gives {check.value:.4g}, "
        f"not {effects.values[case]:.4g} ({chance})."
    )


def _unexpected_effect(effects: EffectSet, dependence: Dependence | None) -> str | None:
    """Report a value far from 0 in a case that has no causal path."""
    if dependence is None or dependence.p_value >= ALARM or np.prod(dependence.interval) <= 0:
        return None
    interval = SCALES[effects.scale].shown(dependence.interval)
    where = f" where {dependence.where}" if dependence.where else ""
    return (
        f"{_lead(effects, dependence.cause)}The data contradict the graph{where}: it has no causal "
        f"path, but the interval is {_pair(interval, 0)}."
    )


def _verdict(effects: EffectSet) -> str:
    causes = listing(effects.causes)
    return {
        "zero": f"says no effect: no member has a causal path from {causes} to {effects.y}.",
        "identified": "identifies the effect: all members agree on it.",
        "bounded": "does not identify the effect: its DAGs disagree, within bounds.",
        "unbounded": "does not bound the effect: an unmeasured confounder could make it anything.",
    }[effects.verdict]


def _figures(effects: EffectSet, k: int) -> Iterator[str]:
    """Yield the lines about the k-th x."""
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
    if (span := effects.over_graphs) and span.kind == "resampled":
        ends = _pair((span.lower, span.upper), k)
        yield f"Resampled range {ends}, relearning on {plural(span.graphs, 'resample')}."


def _bounds(effects: EffectSet, k: int) -> str:
    lowest, highest = np.reshape(effects.bounds, (2, -1))[:, k]
    has_path = effects.causal_paths.reshape(len(effects), -1)[:, k].any()
    scale = SCALES[effects.scale]
    if not has_path and lowest < highest:
        line = f"Bounds {_pair(effects.bounds, k)}: the graph's {scale.null}, and the regression"
    elif lowest != scale.null and isclose(lowest, highest):  # Equal cases may differ by rounding.
        line = f"Estimate {lowest:.4g}: {_sign(lowest, highest, scale)}"
    else:
        line = f"Bounds {_pair(effects.bounds, k)}: {_sign(lowest, highest, scale)}"
    if effects.has_errors:
        line += f"; {_level(effects)} interval {_pair(effects.interval, k)} given the graph"
    return line + "."


def _candidates(effects: EffectSet) -> Iterator[str]:
    bounds = "Bounds ({:g}, {:g}).".format(*effects.bounds)
    is_on_mags = effects.method == "paths"
    if is_on_mags:
        edges = listing(f"{u} -> {v}" for u, v in effects.confounded)
        yield f"{bounds} These edges may be confounded: {edges}."
    else:
        yield f"{bounds} {no_valid_set(effects.x, effects.confounded)}"
    texts = [f"{value:.4g}" for value in effects.values]
    if counts := known_counts(effects):
        member = "MAG" if is_on_mags else "DAG"
        texts = [f"{text} in {plural(count, member)}" for text, count in zip(texts, counts)]
    yield f"Candidates, which bound nothing: {listing(texts, 6, '; ')}."
    if is_on_mags:
        yield "One of them holds if no unmeasured confounder acts on those edges."


def no_valid_set(x: Node, arrows: Sequence[Edge]) -> str:
    """Say that the path from x along these arrows cannot be blocked."""
    path = str(x)
    for tail, head in arrows:
        path += f" -> {head}" if tail == x else f" <- {tail}"
        x = head if tail == x else tail
    return (
        f"No set of observed nodes is valid, since the path {path} stays open. Other ways of "
        "identification, such as an instrument or the front door, were not tried."
    )


def _sensitivity(effects: EffectSet, classical: Estimate | None) -> Iterator[str]:
    if classical is None:
        if effects.scale == "ratio" and effects.min_abs > 1:
            yield "Untested for a wrong adjustment set, which needs one least-squares slope."
            yield e_values(effects.bounds, effects.interval, effects.x, effects.y)
        elif effects.verdict != "unbounded":
            yield UNTESTED
        return
    if robustness := effects.robustness:
        yield erasure("it", robustness, effects.x, effects.y, effects.yardstick, classical)


def _sign(lowest: float, highest: float, scale: Scale) -> str:
    null = scale.null
    if lowest == highest == null:
        return "no effect"
    if lowest < null < highest:
        return "either side of 1" if scale.is_ratio else "either sign"
    sign = scale.sides[0 if highest > null else 1]
    if null not in (lowest, highest):
        return sign
    return f"no effect, or {sign}" if scale.is_ratio else f"zero or {sign}"


def _lead(effects: EffectSet, k: int) -> str:
    return f"{effects.causes[k]}: " if effects.is_joint else ""


def _pair(ends: ArrayLike, k: int) -> str:
    lower, upper = np.reshape(ends, (2, -1))[:, k]
    return f"[{lower:.4g}, {upper:.4g}]"


def _level(effects: EffectSet) -> str:
    return f"{100 * effects.level:g}%"
