"""Tests that the experiments and the clusters, which are not adjusted for, need not be."""

from dataclasses import replace

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.diagnostics.checks import Covariates
from mecenum_adapters.effects.diagnostics.sensitivity import ALARM
from mecenum_adapters.effects.estimators.output import critical_values
from mecenum_adapters.effects.estimators.valid_rows import coded_rows
from mecenum_adapters.effects.options import Options
from mecenum_adapters.errors import DataError
from mecenum_adapters.support.messages import significant

__all__ = ["cluster_cautions", "experiment_cautions"]

_MATERIAL = 0.2  # A smaller shift, as a share of the larger estimate, does not matter.


def experiment_cautions(
    data: Data, x: int, y: int, adjusted: frozenset[int], options: Options
) -> list[str]:
    """Give a caution if an indicator for each experiment moves this regression's slope."""
    if data.experiments is None or y in adjusted:
        return []
    try:
        moved = _moved_by("experiments", data, x, y, adjusted, options)
    except DataError:
        return [
            "The experiments are not tested: there are too few rows for an indicator of each, or "
            f"the indicators determine {data.labels[x]}."
        ]
    if moved is None:
        return []
    return [
        f"The experiments do not behave as declared: with an indicator for each, {moved}. They "
        "seem to change more than their targets, so do not rely on this estimate."
    ]


def cluster_cautions(
    data: Data, x: int, y: int, adjusted: frozenset[int], options: Options
) -> list[str]:
    """Give a caution if clusters that are no node seem to confound the effect."""
    if not isinstance(data, Observations) or data.clusters is None or y in adjusted:
        return []
    label = data.clusters.label
    if label in data.labels:
        return []
    try:
        moved = _moved_by("clusters", data, x, y, adjusted, options)
    except DataError:  # x was given to whole clusters, so they cannot be adjusted for.
        return []
    if moved is None:
        return []
    return [
        f"The clusters ({label}) are not adjusted for, but seem to be a confounder: within them, "
        f"{moved}. To adjust for their column as well, put it in the first tier."
    ]


def _moved_by(
    grouping: str, data: Data, x: int, y: int, adjusted: frozenset[int], options: Options
) -> str | None:
    """Say how an indicator for each group moves the slope, if it does so clearly and materially."""
    if isinstance(data, Observations) and data.missing == "impute":
        data = replace(data, missing="drop")  # Imputed values would count as evidence.
    coded = coded_rows(data, x, y, adjusted, options)
    assert isinstance(coded.data, Observations)
    groups = getattr(coded.data, grouping)
    if len(groups.levels) < 2:
        return None
    added = len(coded.data.labels)
    table = coded.data.with_covariate(replace(groups, label=grouping))
    slopes = []
    influences = []
    for others in sorted(adjusted | coded.beside), [*sorted(adjusted | coded.beside), added]:
        covariates = Covariates.of(table, x, y, others, always=others)
        if (slope := covariates.slope(others)) is None:
            raise DataError("The indicators determine x.")
        slopes.append(slope.value)
        influences.append(covariates.influences(slope))
    (error,), freedom = table.design.errors(np.diff(influences, axis=0), table.n - 1)
    by_chance = float(critical_values(1 - ALARM, freedom)) * error
    if np.ptp(slopes) <= max(by_chance, _MATERIAL * np.abs(slopes).max()):
        return None
    effect = f"the effect of {data.labels[x]} on {data.labels[y]}"
    return f"{effect} moves from {significant(slopes[0])} to {significant(slopes[1])}"
