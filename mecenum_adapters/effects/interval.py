"""From weighted classes to the interval of an effect. Every call on a posterior comes here.

`adjustment.py` chooses each case's two sets, and `mixture.py` has the formula of the ends.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.data.moments import Moments
from mecenum_adapters.effects.adjustment import (
    TOO_FEW_ROWS,
    AdjustmentRule,
    CaseSets,
    WeightedClass,
)
from mecenum_adapters.effects.class_bounds import ClassBounds
from mecenum_adapters.effects.estimators import Estimator, estimator_for
from mecenum_adapters.effects.estimators.output import EstimatorOutput
from mecenum_adapters.effects.estimators.slopes import screened
from mecenum_adapters.effects.mixture import Mixture
from mecenum_adapters.support.messages import collected_warnings

__all__ = ["Intervals", "conflicts", "intervals"]

_HARDLY_ANY = 0.05  # With less weight than this left, the classes drawn do not fit the tiers.


@dataclass(frozen=True, eq=False, kw_only=True)
class Intervals:
    """The effects of one x over many classes, and the regressions behind them."""

    classes: list[WeightedClass]  # Their weights add up to 1.
    ys: Sequence[int]
    sets: list[frozenset[int]]  # These adjustment sets were fitted. The heaviest is first.
    weights: Floats
    place: dict[frozenset[int], int]  # Each set of a case counts for this one of the `sets`.
    output: EstimatorOutput  # The first axis of its estimates is the set, and the second is y.
    cautions: list[str]

    @cached_property
    def mixture(self) -> Mixture:
        return self.mixture_of(("wide", "narrow"))

    def mixture_of(self, kinds: Sequence[str]) -> Mixture:
        """Mix the classes, each of which spans these kinds of set in all its cases."""
        merged: dict[tuple[CaseSets, ...], float] = {}
        for weight, cases, _ in self.classes:
            merged[cases] = merged.get(cases, 0) + weight
        every = [(case, getattr(case, kind)) for cs in merged for case in cs for kind in kinds]
        distinct = {case.left_out for case, _ in every}
        outcomes = {nodes: [y in nodes for y in self.ys] for nodes in distinct}
        is_left_out = np.array([outcomes[case.left_out] for case, _ in every])
        with_path = np.array([[self.place.get(adjusted, 0)] for _, adjusted in every])
        without = np.array([[self.place.get(case.parents, 0)] for case, _ in every])
        starts = len(kinds) * np.cumsum([0, *map(len, merged)])[:-1]
        places = np.split(np.where(is_left_out, with_path, without), starts[1:])
        has_zero = np.logical_or.reduceat(~is_left_out, starts)
        fits = ClassBounds.of_output(self.output, has_zero[0])
        return Mixture(np.array(list(merged.values())), fits, places, has_zero)


def intervals(
    classes: Sequence[WeightedClass],
    estimator: Estimator,
    rule: AdjustmentRule,
    ys: Sequence[int],
    moments: Moments | None = None,
) -> Intervals:
    """Fit the adjustment sets of every case, and combine the classes.

    There is one outcome, unless all of them share the `moments` and nothing `conflicts`.
    """
    cautions = []
    if conflicts(classes):
        classes = [rule.from_knowledge(ys[0])]
        cautions.append(
            "The data and the tiers conflict: in nearly all graphs that fit, "
            f"{estimator.data.labels[rule.x]} leads to an earlier tier through nodes that have "
            "none. So the interval rests on the knowledge alone. Give those nodes a tier."
        )
    if any(case.is_cut for weighted in classes for case in weighted.cases):
        cautions.append(TOO_FEW_ROWS)
    total = sum(weighted.weight for weighted in classes)
    classes = [c._replace(weight=c.weight / total) for c in classes if c.cases]
    weights = _weights_of_sets(classes, ys)
    fitted_as = {adjusted: adjusted for adjusted in weights}
    if (most := estimator.traits.most_sets) is not None and len(weights) > most:
        fitted_as = _representatives(classes, estimator, rule, ys[0], most)
    merged = dict.fromkeys(fitted_as.values(), 0.0)
    for adjusted, weight in weights.items():
        merged[fitted_as[adjusted]] += weight
    sets = sorted(merged, key=lambda adjusted: (-merged[adjusted], sorted(adjusted)))
    if moments is None:
        output = estimator.estimate(rule.x, ys[0], sets)
    else:
        pairs = [(rule.x, adjusted) for adjusted in sets]
        is_robust = estimator.options.is_robust(estimator.data)
        output = EstimatorOutput(estimates=screened(moments, pairs, np.array(ys), is_robust))
    place = dict(zip(sets, range(len(sets))))
    return Intervals(
        classes=classes,
        ys=ys,
        sets=sets,
        weights=np.array([merged[adjusted] for adjusted in sets]),
        place={adjusted: place[fitted] for adjusted, fitted in fitted_as.items()},
        output=output,
        cautions=cautions,
    )


def conflicts(classes: Iterable[WeightedClass]) -> bool:
    """Say whether the tiers have left hardly any of the weight, which was 1."""
    return sum(weighted.weight for weighted in classes) < _HARDLY_ANY


def _weights_of_sets(
    classes: list[WeightedClass], ys: Sequence[int]
) -> dict[frozenset[int], float]:
    """Weigh the adjustment sets that these outcomes need. A case's two sets share its weight."""
    weights: dict[frozenset[int], float] = {}
    for weight, cases, shares in classes:
        for case, share in zip(cases, shares):
            needed = []
            if not case.left_out.isdisjoint(ys):
                needed += [case.wide, case.narrow]
            if not case.left_out.issuperset(ys):
                needed.append(case.parents)
            for adjusted in needed:
                weights[adjusted] = weights.get(adjusted, 0) + weight * share / len(needed)
    return weights


def _representatives(
    classes: list[WeightedClass], estimator: Estimator, rule: AdjustmentRule, y: int, most: int
) -> dict[frozenset[int], frozenset[int]]:
    """Choose the sets that a costly estimator fits, and give every set the one it counts for.

    They are the two that decide the ends under least squares, and the heaviest. Each other set
    counts for the chosen one whose least-squares interval is nearest to its own.
    """
    level = estimator.options.level
    with collected_warnings():  # The estimator itself gives these warnings.
        cheap = estimator_for(estimator.data, estimator.options.by_least_squares)
        linear = intervals(classes, cheap, rule, [y])
    ends = np.hstack(ClassBounds.of(linear.output.estimates, np.array([False])).intervals(level))
    real = [k for k, adjusted in enumerate(linear.sets) if y not in adjusted]
    fitted_as = {adjusted: adjusted for adjusted in linear.sets}
    if real:
        deciding = abs(ends[real] - np.hstack(linear.mixture.ends(level))).argmin(axis=0)
        chosen = list(dict.fromkeys([real[0], *(real[k] for k in deciding), *real]))[: max(3, most)]
        for k in set(real) - set(chosen):
            nearest = chosen[abs(ends[chosen] - ends[k]).sum(axis=1).argmin()]
            fitted_as[linear.sets[k]] = linear.sets[nearest]
    return fitted_as
