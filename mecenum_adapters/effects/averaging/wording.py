"""The sentences of an effect's summary."""

from collections.abc import Iterable, Sequence
from math import floor, isfinite, log10

from mecenum_adapters.effects.averaging.average import Average
from mecenum_adapters.effects.diagnostics.sensitivity import erasure
from mecenum_adapters.effects.estimators.overlap import CLIP
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import percent, plural

__all__ = [
    "Figures",
    "assumptions",
    "headline",
    "is_bounded",
    "method",
    "names",
    "rows",
    "sensitivity",
    "signs",
]

Pair = tuple[float, float]

_NAMED = 6


class Figures:
    """A formatter that rounds numbers to about three digits of an interval's width."""

    def __init__(self, interval: Pair) -> None:
        width = interval[1] - interval[0]
        self._places = 1 - floor(log10(width / 2)) if 0 < width and isfinite(width) else 0

    def __call__(self, value: float) -> str:
        if value == 0:
            return "0"
        if not -9 < self._places < 9 or round(value, self._places) == 0:
            return f"{value:.{3 if abs(self._places) >= 9 else 1}g}"
        return f"{value:,.{max(0, self._places)}f}"

    def span(self, ends: Pair) -> str:
        return " to ".join(dict.fromkeys(map(self, ends)))


def names(nodes: Iterable[Node], glue: str = "and") -> str:
    """List some nodes in a sentence.

    >>> names("ab"), names(range(9))
    ('a and b', '0, 1, 2, 3, 4, 5 and 3 more')
    """
    words = list(map(str, nodes))
    if len(words) > _NAMED + 1:
        words[_NAMED:] = [f"{len(words) - _NAMED:,} more"]
    return f" {glue} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def headline(title: str, bounds: Pair, interval: Pair, level: float, without_path: float) -> str:
    """Give a single estimate only where the graphs that fit agree on one."""
    figures = Figures(interval)
    ends = f"{100 * level:g}% interval {figures(interval[0])} to {figures(interval[1])}"
    tail = (1 - level) / 2
    if without_path > 1 - tail:
        return (
            f"The {title} is 0 in nearly all graphs that fit, as they have no causal path ({ends})."
        )
    if without_path > tail:
        return (
            f"The {title} is only bounded ({ends}): {percent(without_path)} of the graphs that fit "
            "have no causal path."
        )
    if is_bounded(bounds, interval):
        return f"The {title} is only bounded: it lies from {figures.span(bounds)} ({ends})."
    return f"The {title} is {figures(sum(bounds) / 2)} ({ends})."


def is_bounded(bounds: Pair, interval: Pair) -> bool:
    """Say whether the bounds are too far apart, given the interval, to count as one estimate."""
    return bounds[1] - bounds[0] > 0.1 * (interval[1] - interval[0])


def signs(positive: float, negative: float, x: Node, narrowing: Sequence[Node]) -> str:
    (most, sign), (least, other) = sorted([(positive, "positive"), (negative, "negative")])[::-1]
    line = f"The probability that it is {sign} is {percent(most, 'at least ')}"
    line += f", and that it is {other} {percent(least, 'at least ')}." if least >= 0.01 else "."
    if most < 0.01:
        line = "The data settle neither its sign nor whether there is an effect at all."
    if narrowing:
        line += (
            f" Knowing if {names(narrowing, 'or')} comes before or after {x} would narrow it most."
        )
    return line


def method(average: Average, heaviest: Sequence[Node], is_settled: bool) -> str:
    covariates = names(heaviest) or "nothing"
    line = f"It is estimated by {average.estimator.traits.name}"
    if is_settled:
        return f"{line}, adjusting for {covariates}, as the tiers imply."
    if len(average.sets) == 1:
        return f"{line}, adjusting for {covariates} in every graph that fits."
    line += (
        f" over {plural(len(average.sets), 'adjustment set')}; the heaviest "
        f"({percent(average.weights[0])}) holds {covariates}."
    )
    if average.left_to_least_squares:
        line += (
            f" Least squares stands in for {percent(average.left_to_least_squares)} of the weight."
        )
    return line


def rows(average: Average, n: int) -> str:
    used = average.output.n or n
    line = f"It uses {plural(used, 'row')}"
    line += f" of {n:,}, those that the experiments leave valid." if used < n else "."
    parts = [line, *average.output.notes]
    if (share := average.outside_overlap) is not None and isfinite(share):
        parts.append(f"The propensity is within {CLIP} of 0 or 1 in {percent(share)} of the rows.")
    return " ".join(parts)


def sensitivity(average: Average, x: Node, y: Node) -> str:
    if not average.robustness:
        return (
            "No sensitivity is given: some graphs that fit allow no effect even without a "
            "confounder."
        )
    what = "it" if average.output.classical else "the least-squares estimate"
    return erasure(what, average.robustness, x, y, average.yardstick())


def assumptions(average: Average, *, is_settled: bool, has_knowledge: bool) -> list[str]:
    listed = ["No common cause of two variables is missing from the table."]
    if has_knowledge:
        listed.append("The background knowledge is right.")
    listed.append(average.estimator.traits.assumption)
    if not is_settled:
        listed.append(
            "The variables form a DAG, without feedback, whose edges show as linear associations "
            "(or in an all-categorical table as any association) and do not cancel."
        )
    listed.append("Rows, or clusters of them, are independent, and no variable selected them.")
    return listed
