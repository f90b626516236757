"""The possible effects of x on y, one for each case that the graph distinguishes."""

from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.effects.class_bounds import Ends
from mecenum_adapters.effects.diagnostics.checks import Check, Yardstick
from mecenum_adapters.effects.diagnostics.sensitivity import bias, robustness_values
from mecenum_adapters.effects.result import views
from mecenum_adapters.effects.result.answer import ClassAnswer, Range
from mecenum_adapters.effects.result.figures import answer_of, figures_of
from mecenum_adapters.effects.result.plot import plot_effects
from mecenum_adapters.effects.result.summary import summary
from mecenum_adapters.effects.scales import SCALES
from mecenum_adapters.errors import ArgumentError, DataError, LimitError
from mecenum_adapters.graph import Edge
from mecenum_adapters.support.choices import Verdict
from mecenum_adapters.support.messages import listing, warn
from mecenum_adapters.support.pickling import State, storable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

__all__ = ["EffectSet"]

_NO_SLOPE = (
    "The sensitivity analysis is defined for one least-squares slope with its error, and so not "
    "for method='efficient', joint effects, estimator=, scale=, PAGs, cov= without n=, or results "
    "stored before release 0.3.0."
)


@storable("figures over_graphs")
class EffectSet:
    """What `ida` and `joint_ida` return. For a joint effect, each figure has an entry per x.

    Attributes
    ----------
    x, y, method, level, lag, scale
        What was asked. On a ratio's scale no effect is 1, and standard errors are the logarithm's.
    causes, is_joint
        Each x, as a tuple, and whether they are set at once.
    n
        The rows used, or the sample size behind `cov`.
    notes
        What the summary says besides its figures.
    confounded
        On a PAG, the first edges of causal paths that may be confounded. With latent nodes, the
        arrows of a path that no set of observed nodes blocks.
    over_graphs
        On a bootstrap or a posterior, the range over its graphs, and how many stand behind it.
    values
        A float for each case.
    adjustment_sets
        For each case, a frozenset: the parents of x, or the O-set under `"optimal"` and
        `"efficient"`. Under `"rrc"`, a tuple of parent sets. None where no set applies.
    unsupported
        For each case, the strata in which categorical data lacks a level of x.

    Examples
    --------
    >>> import mecenum_adapters as mec
    >>> effects = mec.ida(np.array([[0, 1], [1, 0]]), 0, 1, cov=[[4, 2], [2, 3]])
    >>> effects.bounds, effects.counts, effects.mean, effects.identified
    ((0.0, 0.5), [1, 1], 0.25, False)
    """

    def __init__(self, answer: ClassAnswer, over_graphs: Range | None = None) -> None:
        self._answer = answer
        self.over_graphs = over_graphs
        self.causes = answer.causes
        self.is_joint = answer.is_joint
        self.x: Any = answer.causes if answer.is_joint else answer.causes[0]
        self.y = answer.y
        self.method = answer.method
        self.level = answer.level
        self.scale = answer.scale
        self._scale = SCALES[answer.scale]
        self.lag = answer.lag
        self.confounded = answer.cases.confounded
        self.adjustment_sets: list[Any] = list(answer.adjustment_sets)
        output = answer.output
        self.values = self._shaped(self._scale.shown(output.estimates.values))
        self.n = output.n
        self.notes = (*output.notes, *output.cautions)
        self.unsupported = output.unsupported or [[] for _ in self.values]

    def __getstate__(self) -> dict[str, object]:
        return {"figures": figures_of(self._answer), "over_graphs": self.over_graphs}

    @classmethod
    def _restored(cls, figures: State, over_graphs: Range | None) -> "EffectSet":
        return cls(answer_of(figures), over_graphs)

    def _shaped(self, cases: NDArray[Any]) -> NDArray[Any]:
        """Return a copy, without the axis of x unless the effect is joint."""
        return cases.copy() if self.is_joint else cases[:, 0].copy()

    def _figure(self, entries: NDArray[Any]) -> Any:
        return entries if self.is_joint else entries.item()

    def _pair(self, ends: Ends) -> tuple[Any, Any]:
        lower, upper = map(self._scale.shown, ends)
        return self._figure(lower), self._figure(upper)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def title(self) -> str:
        """The effect in words."""
        kind = "joint effect" if self.is_joint else "effect"
        title = self._answer.output.title or f"{kind} of {listing(self.causes)} on {self.y}"
        if self._scale.is_ratio:
            title += f", as {self._scale.noun}"
        return title if self.lag is None else f"{title} at lag {self.lag}"

    @property
    def counts(self) -> list[int]:
        """The exact number of members behind each case, counted on first use."""
        return self._answer.cases.counts

    @property
    def shares(self) -> Floats:
        """The counts as shares of the class."""
        total = sum(self.counts)
        return np.array([count / total for count in self.counts])

    @cached_property
    def orientations(self) -> list[tuple[Edge, ...]]:
        """For each case, the directions of undirected edges that lead to it."""
        if self._answer.cases.is_hub:
            raise LimitError("The orientations are too many to list. Use adjustment_sets.")
        return list(map(self.orientation, range(len(self))))

    def orientation(self, row: int) -> tuple[Edge, ...]:
        """Return the orientations of the case at this index; at a hub, only its arrows into x."""
        return self._answer.cases.orientation(row)

    @property
    def identified(self) -> bool:
        """Whether all members give one true effect, so that cases differ by noise alone."""
        return self._answer.cases.is_identified

    @property
    def causal_paths(self) -> NDArray[np.bool_]:
        """For each value, whether its members have a causal path. If not, they say exactly 0."""
        return self._causal.copy()

    @cached_property
    def _causal(self) -> NDArray[np.bool_]:
        return self._shaped(self._answer.cases.causal)

    @property
    def verdict(self) -> Verdict:
        """What the graph alone says: `"zero"`, `"identified"`, `"bounded"` or `"unbounded"`."""
        if self.confounded:
            return "unbounded"
        if not self._causal.any():
            return "zero"
        return "identified" if self.identified else "bounded"

    @property
    def bounds(self) -> tuple[Any, Any]:
        """The lowest and the highest possible effect, with 0 if some DAG has no causal path."""
        return self._pair(self._answer.bounds.extremes())

    @property
    def min_abs(self) -> Any:
        """The smallest possible size of the effect. For a ratio it is a factor of at least 1."""
        if self.confounded:
            return float(self._scale.null)
        bounds = self._answer.bounds
        sizes = (abs(bounds.values) - bounds.slack).clip(0)
        return self._figure(self._scale.shown(np.where(bounds.has_zero, 0, sizes.min(axis=0))))

    @property
    def mean(self) -> Any:
        """The effect averaged over the members of the class; for a ratio, geometrically."""
        if self.confounded:
            return np.nan
        return self._figure(self._scale.shown(self.shares @ self._answer.output.estimates.values))

    @property
    def same_sign(self) -> Any:
        """Whether the bounds are both positive, both negative or both zero."""
        lowest, highest = np.sign(self._answer.bounds.extremes())
        return self._figure(lowest == highest)

    @property
    def has_errors(self) -> bool:
        """Whether there are standard errors, and so intervals."""
        return not np.isnan(self._answer.output.estimates.errors).any()

    def _need_errors(self) -> None:
        if not self.has_errors:
            raise DataError(
                "There are no standard errors. Pass the sample size as n= beside cov=, or let "
                "the estimator return a pair: the value and its standard error."
            )

    @property
    def standard_errors(self) -> Floats:
        """The standard error of each value. Like the intervals, they take the graph as known."""
        self._need_errors()
        return self._shaped(self._answer.output.estimates.errors)

    @property
    def intervals(self) -> Floats:
        """A confidence interval for each value, on a last axis of length two."""
        return self.intervals_at(self.level)

    def intervals_at(self, level: float) -> Floats:
        """Return the `intervals` at another level."""
        self._need_errors()
        return self._shaped(
            self._scale.shown(np.stack(self._answer.bounds.intervals(level), axis=-1))
        )

    @property
    def interval(self) -> tuple[Any, Any]:
        """A confidence interval that covers all possible effects at once."""
        self._need_errors()
        return self._pair(self._answer.bounds.interval(self.level))

    @property
    def resampled_range(self) -> tuple[Any, Any] | None:
        """On a bootstrap, what `interval` spans over all rows and every resample.

        It shows how far the answer moves with the learned graph. It is no confidence interval.
        """
        return self._range("resampled")

    @property
    def posterior_range(self) -> tuple[Any, Any] | None:
        """On a posterior, a credible range at `level` over all classes, each with its bounds."""
        return self._range("posterior")

    def _range(self, kind: str) -> tuple[Any, Any] | None:
        span = self.over_graphs
        if span is None or span.kind != kind:
            return None
        return self._figure(span.lower), self._figure(span.upper)

    @property
    def checks(self) -> list[Check | None]:
        """For each case, the effect after adjusting also for all that cannot descend from x.

        If the graph is right, that is the same number. A case has None if it is no single slope,
        has no causal path or leaves nothing to add. A check has the nodes `added`, the `value`
        that they give, its `p_value`, and the `movers` among them. It is computed on first use.
        """
        diagnostics = self._answer.diagnostics
        return [None] * len(self) if diagnostics is None else list(diagnostics.checks)

    @property
    def is_one_slope(self) -> bool:
        """Whether each case is a least-squares slope with an error, as `robustness` needs."""
        return self._answer.output.classical is not None

    @property
    def robustness(self) -> float | None:
        """The robustness value of the weakest case, which is 0 if the bounds include 0.

        An unmeasured confounder that explains this share of the residual variance of both x and y
        is enough to take the effect to 0.
        """
        classical = self._answer.output.classical
        if classical is None:
            warn(_NO_SLOPE)
            return None
        lowest, highest = self.bounds
        return 0.0 if lowest <= 0 <= highest else float(robustness_values(classical).min())

    @property
    def yardstick(self) -> Yardstick | None:
        """The benchmark for `robustness`: the strongest covariate's `node`, `on_x` and `on_y`."""
        diagnostics = self._answer.diagnostics
        return None if diagnostics is None else diagnostics.yardstick

    def bounds_if_confounded(self, on_x: float, on_y: float) -> tuple[float, float]:
        """Return the bounds, allowing for an unmeasured confounder of a given strength.

        It explains the share `on_x` of the residual variance of x, and `on_y` of that of y given
        x. A case without a causal path stays as it is.

        Examples
        --------
        >>> import mecenum_adapters as mec
        >>> effects = mec.ida([(0, 1)], 0, 1, cov=[[4, 4], [4, 8]], n=100, kind="pdag")
        >>> np.round(effects.bounds_if_confounded(0.2, 0.04), 3).tolist()
        [0.9, 1.1]
        """
        classical = self._answer.output.classical
        if classical is None:
            raise ArgumentError(_NO_SLOPE)
        are_numbers = isinstance(on_x, Real) and isinstance(on_y, Real)
        if not (are_numbers and 0 <= on_x < 1 and 0 <= on_y <= 1):
            raise ArgumentError(
                f"on_x and on_y are shares from 0 to 1, and on_x is below 1; got {on_x!r} and "
                f"{on_y!r}"
            )
        slack = np.where(self._causal, bias(classical, on_x, on_y), 0)
        return self._pair(replace(self._answer.bounds, slack=slack[:, None]).extremes())

    def to_frame(self) -> "DataFrame":
        """Return a tidy DataFrame: a row for each case, and for each x of a joint effect."""
        return views.frame(self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the values with their weights and intervals, and return the Matplotlib axes."""
        return plot_effects(self, ax)

    def __repr__(self) -> str:
        return "\n  ".join(summary(self, self._answer))

    def _repr_html_(self) -> str:
        return views.html(self, summary(self, self._answer))
