"""The adjustment formula (standardisation) on categorical data."""

from collections.abc import Hashable, Sequence

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.columns import Flags, Floats
from mecenum_adapters.data.contrasts import contrast_of, outcome_of, rows_at
from mecenum_adapters.data.design import Design
from mecenum_adapters.data.variables import Factor
from mecenum_adapters.effects.estimators.estimator import Estimator, Traits, observed
from mecenum_adapters.effects.estimators.output import Estimate, EstimatorOutput, Gap, stacked
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import listing, warn

__all__ = ["AdjustmentFormula"]


class AdjustmentFormula(Estimator):
    """P(y = outcome | do(x = a)) - P(y = outcome | do(x = b)), for `contrast = (a, b)`.

    Where a stratum lacks a level of x, its probability could be anything from 0 to 1. The estimate
    takes one half, so it may be off by half that stratum's share.
    """

    traits = Traits("the adjustment formula")

    def fit(self, data: Data, x: int, y: int, sets: list[frozenset[int]]) -> EstimatorOutput:
        data = observed(data)
        used = sorted({x, y}.union(*sets))
        factors = {v: own.as_factor().complete() for v, own in zip(used, data.variables(used))}
        if not data.n:
            raise DataError("Too few rows: data has none.")
        cause = factors[x]
        pair = contrast_of(cause, self.options.contrast)
        outcome = outcome_of(factors[y], self.options.outcome)
        arms = {level: rows_at(cause, [level]) for level in pair}
        hits = rows_at(factors[y], outcome)
        fits = [_formula(arms, hits, [factors[v] for v in sorted(s)], data.design) for s in sets]
        _report([gap for _, gaps, _ in fits for gap in gaps], cause.label)
        event = f"{data.labels[y]}={listing(outcome, glue=' or ')}"
        risks = (f"P({event} | do({cause.label}={level}))" for level in pair)
        return EstimatorOutput(
            estimates=stacked([estimate for estimate, _, _ in fits]),
            n=data.n,
            title=" - ".join(risks),
            levels=(pair, outcome),
            unsupported=[gaps for _, gaps, _ in fits],
            means=fits[0][2].copy if fits else None,
        )


def _formula(
    arms: dict[Hashable, Flags], hits: Flags, others: Sequence[Factor], design: Design
) -> tuple[Estimate, list[Gap], Floats]:
    n = len(hits)
    strata = np.zeros(n, np.intp)
    examples = np.zeros(1, np.intp)
    for factor in others:
        cells = strata * len(factor.levels) + factor.codes
        _, examples, strata = np.unique(cells, return_index=True, return_inverse=True)
    weights = design.roots**2  # Without weights these are 1, so that the sums are exact.
    shares = np.bincount(strata, weights) / weights.sum()
    influences = np.zeros(n)
    contrasts = np.zeros(n)
    rates = []
    variance = 0.0
    gaps = []
    for sign, (level, arm) in zip((1, -1), arms.items()):
        contrasts += sign * arm
        sizes = np.bincount(strata, arm)
        masses = np.bincount(strata, arm * weights).clip(1e-300)
        rate = np.where(sizes, np.bincount(strata, (arm & hits) * weights) / masses, 0.5)
        influences += sign * arm * (hits - rate[strata]) * (n * shares / masses)[strata]
        # A rate of 0 or 1 shows no spread. Agresti and Caffo's extra hit and miss give it one.
        variance += (shares**2 * (sizes + 1) / (sizes + 2) ** 3)[rate % 1 == 0].sum()
        rates.append(rate)
        for k in np.flatnonzero(sizes == 0):
            stratum = {own.label: own.levels[own.codes[examples[k]]] for own in others}
            gaps.append(Gap(stratum, level, float(shares[k])))
    differences = rates[0] - rates[1]
    value = shares @ differences
    influences = (influences + (differences - value)[strata]) * design.shares
    spread: Floats = np.sqrt(influences @ influences)
    freedom = np.inf
    if design.groups is not None:
        spread, freedom = design.errors(influences, n - 1, contrasts)
    error = np.sqrt([variance + spread**2])
    return Estimate(np.array([value]), error, freedom), gaps, np.array(rates) @ shares


def _report(gaps: list[Gap], x: Node) -> None:
    if gaps:
        worst = max(gaps, key=lambda gap: gap.share)
        where = listing(f"{label}={level}" for label, level in worst.stratum.items())
        warn(
            f"Some strata have no support: no row with {where} has {x}={worst.level}. The bounds "
            f"allow any outcome in such strata ({len(gaps):,} in all). To avoid that, merge levels."
        )
