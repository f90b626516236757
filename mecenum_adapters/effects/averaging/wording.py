"""The sentences of an effect's summary."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from math import floor, inf, isfinite, log10, trunc

from mecenum_adapters.data.contrasts import shown
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.averaging.average import Average, Pair
from mecenum_adapters.effects.diagnostics.sensitivity import e_values, erasure
from mecenum_adapters.effects.result.summary import no_valid_set
from mecenum_adapters.effects.scales import SCALES, Scale
from mecenum_adapters.graph import Node
from mecenum_adapters.knowledge import Knowledge
from mecenum_adapters.support.messages import percent, plural

__all__ = [
    "Figures",
    "assumptions",
    "names",
    "p_text",
    "reversal",
    "rounder",
    "statements",
    "subgroups",
]

_NAMED = 6
_OPEN_NAMED = 40  # Any one of the open nodes may be a consequence, so the reader must see them.


class Figures:
    """A formatter that rounds to about three digits of an interval's width.

    It takes the logarithms of ratios, and shows the ratios.

    >>> Figures((0.1, 0.5), SCALES["ratio"]).span((0.1, 0.5))
    '1.11 to 1.65'
    """

    def __init__(self, interval: Pair, scale: Scale = SCALES["difference"]) -> None:
        width = interval[1] - interval[0]
        self._places = 1 - floor(log10(width / 2)) if 0 < width < inf else 99
        self._scale = scale

    def __call__(self, value: float) -> str:
        if value == 0:
            return str(self._scale.null)
        shown = float(self._scale.shown(value))
        places = self._places
        if self._scale.is_ratio and 0 < shown < inf:
            places = max(2, places) - trunc(log10(shown))
        if not -9 < places < 9:  # The interval gives no hint, as that of an exact fit.
            return f"{shown:.6g}"
        if round(shown, places) == 0:
            return f"{shown:.1g}"
        return f"{shown:,.{max(0, places)}f}"

    def span(self, ends: Iterable[float]) -> str:
        return " to ".join(dict.fromkeys(map(self, ends)))


def _figures_for(average: Average) -> Figures:
    return Figures(average.interval, average.scale)


def rounder(values: Sequence[float]) -> Figures:
    """Make a formatter that gives these figures three digits, or more to tell them apart."""
    size = max(map(abs, values))
    gap = max(values) - min(values)
    return Figures((0, min(size / 5, 2 * max(gap, size / 1000))))


def names(nodes: Iterable[Node], glue: str = "and", most: int = _NAMED) -> str:
    """List some nodes in a sentence.

    >>> names("ab"), names(range(9))
    ('a and b', '0, 1, 2, 3, 4, 5 and 3 more')
    """
    words = list(map(str, nodes))
    if len(words) > most + 1:
        words[most:] = [f"{len(words) - most:,} more"]
    return f" {glue} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def statements(
    average: Average,
    title: str,
    knowledge: Knowledge,
    idle: Mapping[Node, str],
    remarks: Sequence[str],
    of_subgroups: str,
) -> list[str]:
    """Write the summary, in at most seven lines. The `remarks` are about the graphs."""
    x, y = _labels(average, [average.x]) + _labels(average, [average.y])
    if average.y in average.rule.earlier:
        return [f"The {title} is {average.scale.null}, because {y} is known to come before {x}."]
    if path := average.rule.open_path:
        return [f"The {title} is unbounded in your graph.", no_valid_set(x, path), *remarks]
    of_graphs = [" ".join(remarks)]
    if not average.rule.is_settled(average.y):
        of_graphs = [_open_nodes(average, knowledge), " ".join([_untrusting(average), *remarks])]
    lines = [_headline(average, title), _signs(average, x)]
    if of_subgroups:
        lines = [" ".join(lines), of_subgroups]
    return [
        *lines,
        _method(average, x, y),
        *filter(None, of_graphs),
        _rows(average) + _unused(average, idle),
        _sensitivity(average, x, y),
    ]


def _labels(average: Average, vertices: Iterable[int]) -> list[Node]:
    return [average.data.labels[v] for v in average.data.matching.in_column_order(list(vertices))]


def _headline(average: Average, title: str) -> str:
    """Give a single estimate only where the graphs that fit agree on one."""
    figures = _figures_for(average)
    lower, upper = map(figures, average.interval)
    ends = f"{100 * average.options.level:g}% interval {lower} to {upper}"
    if average.without_path > 1 - average.tail:
        return (
            f"The {title} is {average.scale.null} in nearly all graphs that fit, as they have no "
            f"causal path ({ends})."
        )
    if average.without_path > average.tail:
        return (
            f"The {title} is only bounded ({ends}): {percent(average.without_path)} of the graphs "
            "that fit have no causal path."
        )
    if average.estimate is None:
        return f"The {title} is only bounded: it lies from {figures.span(average.spread)} ({ends})."
    line = f"The {title} is {figures(average.estimate)} ({ends})."
    if average.means is None:
        return line
    first, second = map(rounder(average.means), average.means)
    return f"{line} The adjusted means are {first} against {second}."


def _signs(average: Average, x: Node) -> str:
    (least, other), (most, sign) = sorted(zip(average.signs, average.scale.sides))
    line = f"The probability that it is {sign} is {percent(most, 'at least ')}"
    line += f", and that it is {other} {percent(least, 'at least ')}." if least >= 0.01 else "."
    if most < 0.01:
        line = "The data settle neither its sign nor whether there is an effect at all."
    is_open = average.estimate is None and not average.rule.is_settled(average.y)
    if is_open and (vertices := average.narrowing()):
        nodes = names([average.data.labels[v] for v in vertices], "or")
        line += f" Knowing if {nodes} comes before or after {x} would narrow it most."
    return line


def subgroups(by: Node, averages: Mapping[Hashable, Average], p_value: float) -> str:
    parts = []
    for level, average in averages.items():
        figures = _figures_for(average)
        value = "only bounded" if average.estimate is None else figures(average.estimate)
        parts.append(f"{value} ({figures.span(average.interval)}) for {shown(level)}")
    verdict = "finds that they differ" if p_value < 2 * average.tail else "finds no difference"
    test = "a test" if average.rule.is_settled(average.y) else "a test of the heaviest sets"
    return f"By {by}, the effects are {names(parts)}; {test} {verdict} ({p_text(p_value)})."


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def _method(average: Average, x: Node, y: Node) -> str:
    line = f"It is estimated by {average.estimator.traits.name}"
    fitted = average.fitted
    y_first = f"In {percent(average.y_first)} of the graphs that fit, {y} comes before {x}."
    if not fitted or average.y_first > 1 - average.tail:
        return y_first
    covariates = names(_labels(average, average.sets[fitted[0]])) or "nothing"
    if len(average.sets) == 1 and average.rule.is_settled(average.y):
        return f"{line}, adjusting for {covariates}, as {average.rule.basis}."
    if len(average.sets) == 1:
        return f"{line}, adjusting for {covariates} in every graph that fits."
    count = sum(average.y not in adjusted for adjusted in average.found.place)
    line += f" over {plural(count, 'adjustment set')}"
    if count > len(fitted):
        line += f", for which {len(fitted)} that span them were fitted"
    line += f"; the heaviest ({percent(average.weights[fitted[0]])}) holds {covariates}."
    return f"{line} {y_first}" if average.y_first > average.tail else line


def _open_nodes(average: Average, knowledge: Knowledge) -> str:
    placed = {label for tier in knowledge.tiers for label in tier}
    every = _labels(average, range(len(average.data.labels)))
    parts = []
    if not placed:
        parts.append("No column has a tier.")
    elif unplaced := [label for label in every if label not in placed]:
        parts.append(f"No tier is given for {names(unplaced, most=_OPEN_NAMED)}.")
    if nodes := _labels(average, average.open_covariates):
        without = _figures_for(average)(average.without_open_covariates)
        parts.append(
            f"Only the graphs, and not the tiers, justify adjusting for "
            f"{names(nodes, most=_OPEN_NAMED)}; without {'them' if nodes[1:] else 'it'} the "
            f"estimate is {without}."
        )
    return " ".join(parts)


def _untrusting(average: Average) -> str:
    if average.from_knowledge is None:
        return (
            "If no learned arrow is trusted, nothing bounds it: the rows cannot separate its cause "
            "from all the nodes whose place is open."
        )
    lower, upper = map(_figures_for(average), average.knowledge_interval)
    return f"If no learned arrow is trusted, the interval is {lower} to {upper}."


def _rows(average: Average) -> str:
    n = average.data.n or 0
    used = average.output.n or n
    line = f"It uses {plural(used, 'row')}"
    if used < n:
        line += f" of {n:,}"
    if used < n and average.data.experiments is not None:
        line += ", those that the experiments leave valid"
    parts = [f"{line}.", *average.output.notes]
    if (share := average.outside_overlap) and isfinite(share):
        parts.append(f"The propensity is near 0 or 1 in {percent(share)} of the rows.")
    return " ".join(parts)


def _unused(average: Average, idle: Mapping[Node, str]) -> str:
    """Account for the columns that no set adjusts for, whatever the graph."""
    parts = [f"{name} ({kind})" for name, kind in idle.items()]
    data = average.data
    if later := _labels(average, average.rule.later - {average.y}):
        parts.append(f"{names(later, most=_OPEN_NAMED)} (after {data.labels[average.x]})")
    if isinstance(data, Observations) and data.clusters is not None:
        if data.clusters.label in set(data.matching.names) - set(data.labels):
            parts.append(f"{data.clusters.label} (only the clusters)")
    return f" It does not adjust for {'; '.join(parts)}." if parts else ""


def _sensitivity(average: Average, x: Node, y: Node) -> str:
    if average.options.scale == "ratio" and average.spread[0] * average.spread[1] > 0:
        return e_values(average.shown(average.spread), average.shown(average.interval), x, y)
    if not average.robustness:
        return (
            "No sensitivity is given: some graphs that fit allow no effect even without a "
            "confounder."
        )
    what = "it" if average.output.classical else "the least-squares estimate"
    return erasure(what, average.robustness, x, y, average.yardstick(), average.classical.take([0]))


def reversal(average: Average) -> list[str]:
    """Give a caution if the answer is 0 because the data alone put y before x."""
    if average.rule.is_settled(average.y) or average.estimate != 0 or average.y_first < 0.5:
        return []
    x, y = average.data.labels[average.x], average.data.labels[average.y]
    return [
        f"Only the data say that {y} comes before {x}, and they can be sure of a wrong direction. "
        f"If you know that {x} came first, put {y} in a later tier."
    ]


def assumptions(average: Average, knowledge: Knowledge) -> list[str]:
    listed = [average.rule.assumption]
    if knowledge != Knowledge():
        listed.append("The background knowledge is right.")
    listed.append(average.estimator.traits.assumption)
    if not average.rule.is_settled(average.y):
        listed.append(
            "The variables form a DAG, without feedback, whose edges show as linear associations "
            "(or in an all-categorical table as any association) and do not cancel."
        )
    listed.append("Rows, or clusters of them, are independent, and no variable selected them.")
    return listed
