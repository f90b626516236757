"""The result of `estimate_effect`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from mecenum_adapters.effects.averaging import plots, report
from mecenum_adapters.effects.averaging.record import Record
from mecenum_adapters.formats.text import replacing
from mecenum_adapters.graph import Node
from mecenum_adapters.support.choices import FilePath, ScaleName
from mecenum_adapters.support.pickling import storable
from mecenum_adapters.support.runtime import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

__all__ = ["Adjustment", "Effect"]

_MOST_LINES = 8


@storable("adjustment_set weight estimate standard_error")
class Adjustment(NamedTuple):
    """An adjustment set, its posterior probability, and the estimate that it gives."""

    adjustment_set: frozenset[Node]
    weight: float
    estimate: float
    standard_error: float


@storable(
    "x y title level interval bounds probability_positive probability_negative adjustments "
    "robustness converged cautions n statements assumptions knowledge_interval scale estimate "
    "means by subgroups heterogeneity_p record"
)
@dataclass(frozen=True, kw_only=True, repr=False)
class Effect:
    """What `estimate_effect` returns. Each figure describes all graphs that fit, never just one.

    Attributes
    ----------
    x, y, by, title, level, scale
        What was asked. The title names any levels that are compared. For a ratio no effect is 1,
        "positive" means above 1, and a standard error is that of the logarithm.
    estimate
        The figure that the summary leads with, or None if the effect is only bounded.
    means
        The adjusted means of y at the first and the second value of the contrast, under the
        heaviest adjustment set. They are None without an `estimate`, or without two such values.
    interval
        The lower and the upper end at `level`. It allows for sampling error, for the unknown
        class, and for the bounds within a class.
    knowledge_interval
        The interval that trusts no learned arrow: any of the nodes whose place is open may come
        before x. It is `interval` if the tiers settle the set.
    bounds
        The posterior medians of the lower and the upper bound. They are equal, and are the
        estimate, if the effect is identified.
    subgroups, heterogeneity_p
        An `Effect` for each level of `by`, and the p-value of the test that those are equal on
        this scale. The test compares their heaviest adjustment sets.
    probability_positive, probability_negative
        The effect has that sign with at least this probability. They add up to at most 1.
    adjustments
        Each `adjustment_set` with its `weight`, `estimate` and `standard_error`, heaviest first.
    robustness
        An unmeasured confounder that explains this share of the residual variance of both x and y
        is enough to erase the least-squares estimate. At level 0.95, a smaller share is enough in
        at most 2.5% of the posterior. It is 0 if the classes do not agree on a sign.
    converged
        Whether the MCMC sampler has converged. It is True if no sampling was needed.
    cautions, statements
        The sentences of the summary. The cautions come first.
    n
        The rows used.
    assumptions
        What must hold for the estimate to be a causal effect.
    """

    x: Node
    y: Node
    title: str
    level: float
    interval: tuple[float, float]
    bounds: tuple[float, float]
    probability_positive: float
    probability_negative: float
    adjustments: Sequence[Adjustment]
    robustness: float
    converged: bool
    cautions: Sequence[str]
    n: int
    statements: Sequence[str]
    assumptions: Sequence[str]
    knowledge_interval: tuple[float, float] | None = None
    scale: ScaleName = "difference"
    estimate: float | None = None
    means: tuple[float, float] | None = None
    by: Node | None = None
    subgroups: Mapping[Hashable, Effect] = field(default_factory=dict)
    heterogeneity_p: float | None = None
    record: Record | None = field(default=None, compare=False)  # Only the report reads this.

    def to_frame(self) -> DataFrame:
        """Return a DataFrame with a row for each adjustment set, heaviest first.

        Each row also has the one answer, as `lower` and `upper`, and where they exist as `effect`
        (the `estimate`), `mean_treated` and `mean_control`. The rows of any subgroups follow, with
        their level as `subgroup`, and with `heterogeneity_p`.
        """
        pandas = require("pandas", "to_frame", "pandas")
        rows = self._rows()
        if self.subgroups:
            rows = [
                row | {"subgroup": level, "heterogeneity_p": self.heterogeneity_p}
                for level, effect in {None: self, **self.subgroups}.items()
                for row in effect._rows()
            ]
        frame: DataFrame = pandas.DataFrame(rows)
        return frame

    def _rows(self) -> list[dict[str, object]]:
        lower, upper = self.interval
        answer = {"x": self.x, "y": self.y, "lower": lower, "upper": upper}
        figures = {} if self.estimate is None else {"effect": self.estimate}
        figures |= dict(zip(["mean_treated", "mean_control"], self.means or ()))
        return [answer | row._asdict() | figures for row in self.adjustments]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the interval above those of any subgroups, or else of the heaviest sets."""
        lines = plots.of_subgroups(self) if self.subgroups else plots.of_sets(self)
        if ax is None:
            pyplot = require("matplotlib.pyplot", "plot", "plot")
            ax = pyplot.subplots(figsize=plots.size_of(len(lines)), layout="constrained")[1]
        plots.forest(ax, self, lines)
        return ax

    def to_html(self, path: FilePath | None = None) -> str:
        """Return a self-contained report, which a referee can check without the code.

        It holds no row of the data. With a `path`, the page is also written there.
        """
        page = report.page(self)
        if path is not None:
            with replacing(path) as stream:
                stream.write(page.encode(errors="backslashreplace"))
        return page

    def __repr__(self) -> str:
        lines = [f"Caution: {caution}" for caution in self.cautions]
        last = max(0, _MOST_LINES - len(self.statements) - 1)
        if len(lines) > last:
            lines[last:] = [" ".join(lines[last:])]
        return "\n".join([*lines, *self.statements])

    def _repr_html_(self) -> str:
        return f"<div>{report.summary(self)}</div>"
