"""The estimates, weights and sensitivity of one effect over a posterior's classes."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from mecenum_adapters.data.columns import Flags, Floats
from mecenum_adapters.data.contrasts import Coded
from mecenum_adapters.data.moments import RowMoments
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.adjustment import AdjustmentRule, CaseSets, WeightedClass
from mecenum_adapters.effects.class_bounds import ClassBounds, Ends
from mecenum_adapters.effects.diagnostics.checks import Covariates, Yardstick
from mecenum_adapters.effects.diagnostics.sensitivity import robustness_values
from mecenum_adapters.effects.diagnostics.shape import shape_cautions
from mecenum_adapters.effects.estimators import Estimator, estimator_for
from mecenum_adapters.effects.estimators.output import Estimate
from mecenum_adapters.effects.estimators.overlap import Propensities, propensities
from mecenum_adapters.effects.estimators.valid_rows import coded_rows
from mecenum_adapters.effects.interval import Intervals, intervals
from mecenum_adapters.effects.mixture import quantiles
from mecenum_adapters.errors import DataError
from mecenum_adapters.support.messages import collected_warnings

__all__ = ["Average", "Pair", "pair"]

Pair = tuple[float, float]

_NARROWER = 0.9  # A node is worth naming if its place in time leaves this share of the width.
_COMPARED = 12  # The wide and the narrow set are compared in so many of the heaviest cases.
_BEYOND_CHANCE = 0.05
_APART = 0.1  # Bounds that span more than this share of the interval are no single estimate.
_HEAVIER = 0.2  # Sets with this much weight together are too likely for the summary to ignore.


class Average:
    """One effect over many classes: its adjustment `sets`, heaviest first, and their `output`.

    Every figure of a ratio is its logarithm.
    """

    def __init__(
        self, estimator: Estimator, rule: AdjustmentRule, y: int, drawn: list[WeightedClass]
    ) -> None:
        self.estimator = estimator
        self.rule = rule
        self.drawn = drawn
        self.x = rule.x
        self.y = y
        self.data = estimator.data
        self.options = estimator.options
        self.scale = estimator.options.on_scale
        self.found = intervals(drawn, estimator, rule, [y])
        self.sets = self.found.sets
        self.weights = self.found.weights
        self.output = self.found.output
        if np.isnan(self.output.estimates.errors).any():
            raise DataError(
                "The estimator returned no standard error, and without one there is no interval. "
                "Return a pair of the estimate and its standard error."
            )
        self.interval = pair(self.found.mixture.ends(self.options.level))
        self.signs = pair(self.found.mixture.signs())
        self.tail = (1 - self.options.level) / 2
        self.without_path = self._weight_of(lambda case: y not in case.left_out)
        self.y_first = self._weight_of(lambda case: y in case.parents)
        # A set that holds y is not fitted, since it gives exactly 0.
        self.fitted = [k for k, adjusted in enumerate(self.sets) if y not in adjusted]

    @cached_property
    def bounds(self) -> Pair:
        """The medians of the bounds. Narrow sets count only if they really give another value."""
        mixture = self.found.mixture if self.sets_differ else self.found.mixture_of(["wide"])
        lowest, highest = pair(mixture.ends(0))
        is_rounding = highest - lowest <= 1e-8 * min(np.ptp(self.interval), abs(lowest))
        return (lowest, lowest) if is_rounding else (lowest, highest)

    @cached_property
    def estimate(self) -> float | None:
        """The one figure that the graphs agree on, if there is one."""
        if self.without_path > 1 - self.tail:
            return 0.0
        is_apart = np.ptp(self.bounds) > _APART * np.ptp(self.interval)
        if is_apart or self.sets_differ or self.without_path > self.tail:
            return None
        middle = sum(self.bounds) / 2
        lower, upper = self._ends_of_sets
        dissent = self.weights[(middle < lower) | (upper < middle)].sum()
        return None if dissent >= _HEAVIER else middle

    @cached_property
    def means(self) -> Pair | None:
        """The adjusted means under the heaviest set, if the graphs agree on one effect."""
        if self.output.means is None or self.estimate is None or self.without_path > self.tail:
            return None
        first, second = self.output.means().tolist()
        return first, second

    def shown(self, ends: Pair) -> Pair:
        lower, upper = self.scale.shown(ends).tolist()
        return lower, upper

    @cached_property
    def spread(self) -> Pair:
        """The span of the `bounds` and of the heavier sets' estimates."""
        if np.ptp(self.bounds) > _APART * np.ptp(self.interval):
            return self.bounds
        values = self.output.estimates.values[:, 0]
        lowest, highest = (s * _quantile(s * values, self.weights, _HEAVIER / 2) for s in (1, -1))
        return min(lowest, self.bounds[0]), max(highest, self.bounds[1])

    @cached_property
    def sets_differ(self) -> bool:
        """Whether the wide and the narrow set differ by more than chance, in most heavy cases."""
        weights: dict[tuple[frozenset[int], frozenset[int]], float] = defaultdict(float)
        for weight, case in self._cases():
            weights[case.sets_for(self.y)] += weight
        compared = sorted(weights, key=weights.__getitem__, reverse=True)[:_COMPARED]
        beside = self.heaviest_rows.beside
        differing = sum(
            weights[wide, narrow]
            for wide, narrow in compared
            if wide != narrow
            and self.covariates.differ(narrow | beside, wide | beside) < _BEYOND_CHANCE
        )
        return differing > sum(map(weights.__getitem__, compared)) / 2

    @cached_property
    def from_knowledge(self) -> Intervals | None:
        """The regressions that trust no learned arrow, or None if one of them is impossible."""
        if self.rule.is_settled(self.y):
            return self.found
        try:
            with collected_warnings():
                extremes = self.rule.from_knowledge(self.y)
                return intervals([extremes], self.estimator, self.rule, [self.y])
        except DataError:  # Some open nodes determine x, or the rows are too few for all of them.
            return None

    @cached_property
    def knowledge_interval(self) -> Pair:
        if self.from_knowledge is None:
            return -np.inf, np.inf
        lowest, highest = pair(self.from_knowledge.mixture.ends(self.options.level))
        # The search goes by least squares, and may miss a subset that the graphs have led to.
        allowed = self.rule.earlier | self.rule.open - {self.y}
        met = [self.rule.earlier <= adjusted <= allowed for adjusted in self.sets]
        lower, upper = self._ends_of_sets
        return float(lower[met].min(initial=lowest)), float(upper[met].max(initial=highest))

    @cached_property
    def open_covariates(self) -> list[int]:
        """The open nodes that the heavier sets adjust for."""
        weights = dict.fromkeys(self.rule.open - {self.y}, 0.0)
        for adjusted, weight in zip(self.sets, self.weights.tolist()):
            if self.y not in adjusted:
                for v in adjusted & weights.keys():
                    weights[v] += 1 if adjusted == self.sets[0] else weight
        return [v for v, weight in weights.items() if weight >= _HEAVIER]

    @cached_property
    def without_open_covariates(self) -> float:
        """The estimate that adjusts for the earlier nodes alone."""
        for found in filter(None, [self.found, self.from_knowledge]):
            if self.rule.earlier in found.sets:
                return float(found.output.estimates.values[found.place[self.rule.earlier], 0])
        with collected_warnings():
            output = self.estimator.estimate(self.x, self.y, [self.rule.earlier])
        return output.estimates.values.item()

    @cached_property
    def classical(self) -> Estimate:
        """The least-squares slope of each set, with its classical error."""
        if self.output.classical is not None:
            return self.output.classical
        with collected_warnings():
            linear = estimator_for(self.data, self.options.by_least_squares)
            classical = linear.estimate(self.x, self.y, self.sets).classical
        assert classical is not None
        return classical

    @cached_property
    def robustness(self) -> float:
        """The strength of confounding that erases the effect in a tail's share of the classes.

        A class counts as 0 if it allows no effect, or the less probable sign.
        """
        positive, negative = self.signs
        has_sign = self.classical.values[:, 0] * (1 if positive >= negative else -1) > 0
        with np.errstate(invalid="ignore"):  # An exact zero has no error and no sample.
            of_sets = np.where(has_sign, robustness_values(self.classical), 0).tolist()

        def of_case(case: CaseSets) -> float:
            values = [of_sets[self.found.place[adjusted]] for adjusted in case.sets_for(self.y)]
            return min(values) if self.y in case.left_out else 0

        of_classes = [min(map(of_case, cases)) for _, cases, _ in self.found.classes]
        weights = np.array([weight for weight, _, _ in self.found.classes])
        return _quantile(np.array(of_classes), weights, self.tail)

    def yardstick(self) -> Yardstick | None:
        """Find the strongest covariate of the heaviest set."""
        if self.y in self.sets[0]:
            return None
        others = sorted(self.sets[0] | self.heaviest_rows.beside)
        return self.covariates.yardstick(others, (), among=self.sets[0])

    def shape_cautions(self) -> list[str]:
        """Test the heaviest regression, if the graphs take its one coefficient for an effect."""
        traits = self.estimator.traits
        if not traits.is_additive or self.y in self.sets[0] or self.without_path > 0.5:
            return []
        moments = self.covariates.moments
        if not isinstance(moments, RowMoments):
            return []
        link = self.scale if traits.has_means else None
        return shape_cautions(moments, self.x, self.y, self.sets[0], self.heaviest_rows, link)

    @cached_property
    def propensities(self) -> Propensities | None:
        """The scores under the heaviest set that is fitted, if x has two arms."""
        if not self.fitted or not isinstance(self.data, Observations):
            return None
        return propensities(self.heaviest_rows, self.x, self.sets[self.fitted[0]])

    @cached_property
    def outside_overlap(self) -> float | None:
        """The share of rows with an extreme propensity: by the estimator's own, if it has any."""
        if self.output.outside_overlap is not None or self.propensities is None:
            return self.output.outside_overlap
        return self.propensities.extreme_share(self.options.estimand)

    @cached_property
    def heaviest_rows(self) -> Coded:
        return coded_rows(
            self.data,
            self.x,
            self.y,
            self.sets[0],
            self.options,
            frozenset[int]().union(*self.found.place),
        )

    @cached_property
    def covariates(self) -> Covariates:
        """Least squares on the `heaviest_rows`, for any nodes that some set adjusts for."""
        others = self.heaviest_rows.beside.union(*self.found.place) - {self.y}
        return Covariates.of(
            self.heaviest_rows.data,
            self.x,
            self.y,
            sorted(others),
            frozenset.intersection(*self.found.place),
        )

    def narrowing(self) -> list[int]:
        """List the nodes that most narrow the interval once it is known if they come after x.

        For each answer, this takes the width among the cases that agree with it.
        """
        shares, cases = zip(*self._cases())
        weights = np.array(shares)
        places = [
            [self.found.place[adjusted] for adjusted in case.sets_for(self.y)] for case in cases
        ]
        is_after = np.array(
            [[v in c.left_out for c in cases] for v in range(len(self.data.labels))]
        )
        of_lower, of_upper = self._ends_of_sets
        lower = np.where(is_after[self.y], of_lower[places].min(axis=1), 0)
        upper = np.where(is_after[self.y], of_upper[places].max(axis=1), 0)

        def width(kept: Flags) -> float:
            return -sum(_quantile(end[kept], weights[kept], self.tail) for end in (lower, -upper))

        whole = width(np.ones(len(cases), bool))
        expected = {
            v: sum(weights[side].sum() * width(side) for side in (after, ~after))
            for v, after in enumerate(is_after)
            if after.any() and not after.all()
        }
        best = sorted(expected, key=expected.__getitem__)[:3]
        return [v for v in best if expected[v] < _NARROWER * whole]

    @cached_property
    def _ends_of_sets(self) -> Ends:
        fits = ClassBounds.of_output(self.output, np.array([False]))
        lower, upper = fits.intervals(self.options.level)
        return lower[:, 0], upper[:, 0]

    def _cases(self) -> Iterator[tuple[float, CaseSets]]:
        for weight, cases, shares in self.found.classes:
            yield from ((weight * share, case) for case, share in zip(cases, shares))

    def _weight_of(self, condition: Callable[[CaseSets], bool]) -> float:
        return sum(weight for weight, case in self._cases() if condition(case))


def pair(ends: Ends) -> Pair:
    return ends[0].item(), ends[1].item()


def _quantile(values: Floats, weights: Floats, share: float) -> float:
    return quantiles(values[:, None], weights, share).item()
