"""Honest errors where few rows, clusters or events carry an estimate."""

from dataclasses import replace

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.data.contrasts import Coded
from mecenum_adapters.data.design import Design
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.estimators.output import EstimatorOutput
from mecenum_adapters.effects.estimators.overlap import arms_of
from mecenum_adapters.effects.scales import Scale

__all__ = ["bias_reduced_errors", "with_few_events"]

_FEW_EVENTS = 5
_ROUNDING = 1e-8


def bias_reduced_errors(
    design: Design, regressors: Floats, loadings: Floats, residuals: Floats
) -> tuple[Floats, float]:
    """Give the HC2 or CR2 error of `loadings @ y`, with Satterthwaite's degrees of freedom.

    See Bell and McCaffrey (2002). Each unit's residuals are stretched by the inverse root of
    I - H, for its block of the hat matrix H. The error is infinite if a unit is fitted exactly in a
    direction that the estimate depends on, as a single treated cluster is. The `regressors` include
    the constant, and have the rows on their last axis.
    """
    basis = np.linalg.qr(regressors.T)[0]
    stretched, unseen = _stretched(design, basis, loadings)
    if unseen > _ROUNDING * (loadings @ loadings):
        return np.full(len(residuals), np.inf), 1
    errors = np.sqrt((design.totals(residuals * stretched) ** 2).sum(axis=-1))
    # Under independent noise the variance is a quadratic form, in a diagonal matrix less B'B.
    diagonal = design.totals(stretched**2)
    shared = design.totals(basis.T * stretched)
    lengths = (shared**2).sum(axis=0)
    squares = diagonal @ diagonal - 2 * diagonal @ lengths + ((shared @ shared.T) ** 2).sum()
    return errors, max(1.0, float((diagonal - lengths).sum() ** 2 / squares))


def _stretched(design: Design, basis: Floats, loadings: Floats) -> tuple[Floats, float]:
    """Stretch the loadings, and give their squared length in the directions without residuals."""
    if design.groups is None:
        left = 1 - np.einsum("ij,ij->i", basis, basis)
        return loadings * _inverse_root(left), float((loadings[left <= _ROUNDING] ** 2).sum())
    stretched = loadings.copy()
    unseen = 0.0
    for rows in np.split(np.argsort(design.groups), np.bincount(design.groups).cumsum()[:-1]):
        axes, roots, _ = np.linalg.svd(basis[rows], full_matrices=False)
        left = 1 - roots**2
        parts = loadings[rows] @ axes
        stretched[rows] += axes @ (parts * (_inverse_root(left) - 1))
        unseen += float((parts[left <= _ROUNDING] ** 2).sum())
    return stretched, unseen


def _inverse_root(shares: Floats) -> Floats:
    return np.where(shares > _ROUNDING, 1 / np.sqrt(shares.clip(_ROUNDING)), 0)


def with_few_events(
    output: EstimatorOutput, coded: Coded, x: int, y: int, scale: Scale
) -> EstimatorOutput:
    """Widen a risk difference if an arm has hardly any events, and so shows hardly any variance.

    That arm gets the variance of Agresti and Coull (1998), with two more rows of each kind. The
    error of a ratio grows as the events get fewer, and needs no such help.
    """
    assert isinstance(coded.data, Observations)
    cause, outcome = (variable.numbers for variable in coded.data.variables([x, y]))
    is_event = outcome == outcome.max()
    if not (is_event | (outcome == outcome.min())).all() or not (arms := arms_of(coded, x)):
        return output
    added = 0.0
    counts = []
    for rows in arms:
        size = int(rows.sum())
        events = int(is_event[rows].sum())
        if min(events, size - events) < _FEW_EVENTS:
            counts.append(f"{events:,} of {size:,}")
            padded = (events + 2) * (size - events + 2) / (size + 4) ** 3
            added += max(0, padded - events * (size - events) / size**3)
    if not counts:
        return output
    unit = 0 if scale.is_ratio else np.ptp(outcome) / np.ptp(cause)
    errors = np.sqrt(output.estimates.errors**2 + added * unit**2)
    caution = (
        f"There are few events, or few rows without one: {coded.data.labels[y]} occurs in "
        f"{' and in '.join(counts)} rows at a level of {coded.data.labels[x]}. The interval is "
        f"{'' if scale.is_ratio else 'widened for that, and is '}only approximate."
    )
    estimates = output.estimates._replace(errors=errors)
    return replace(output, estimates=estimates, cautions=[*output.cautions, caution])
