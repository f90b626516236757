"""A test that experiments behave as declared, that is, set their targets and nothing else."""

from dataclasses import replace

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.contrasts import code_pair
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.diagnostics.checks import Covariates
from mecenum_adapters.effects.diagnostics.sensitivity import ALARM
from mecenum_adapters.effects.options import Options

__all__ = ["experiment_cautions"]

_MATERIAL = 0.2  # A smaller shift, as a share of the larger estimate, does not matter.


def experiment_cautions(
    data: Data, x: int, y: int, adjusted: frozenset[int], options: Options
) -> list[str]:
    """Give a caution if an indicator for each experiment moves this regression's slope."""
    if not isinstance(data, Observations) or data.experiments is None or y in adjusted:
        return []
    valid = data.copies[0].take(data.unless_set(adjusted | {x}))
    if valid.experiments is None or len(valid.experiments.levels) < 2:
        return []
    indicators = len(valid.labels)
    valid = valid.with_covariate(replace(valid.experiments, label="experiment"))
    coded = code_pair(valid, x, y, options.contrast, options.outcome)
    others = sorted(adjusted | coded.beside)
    covariates = Covariates.of(coded.data, x, y, [*others, indicators])
    own = covariates.slope(others)
    check = covariates.check(others, [indicators])
    if own is None or check is None:
        return [
            "The experiments are not tested: there are too few rows for an indicator of each, or "
            f"the indicators determine {data.labels[x]}."
        ]
    shift = abs(check.value - own.value)
    if check.p_value >= ALARM or shift < _MATERIAL * max(abs(check.value), abs(own.value)):
        return []
    return [
        f"The experiments do not behave as declared: with an indicator for each, the effect of "
        f"{data.labels[x]} on {data.labels[y]} moves from {own.value:.3g} to {check.value:.3g}. "
        "They seem to change more than their targets, so do not rely on this estimate."
    ]
