"""Reading the pickles of format 3, in which release 0.3.0 stored an effect's internal objects."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from mecenum_adapters.effects.cases.dags import Case, DagCases
from mecenum_adapters.effects.cases.lags import LagCases
from mecenum_adapters.effects.cases.mags import MagCases
from mecenum_adapters.effects.diagnostics.of_effect import StoredDiagnostics
from mecenum_adapters.effects.estimators.output import Estimate, EstimatorOutput
from mecenum_adapters.effects.result.answer import ClassAnswer
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.stored.format_4 import with_coded_notes

__all__ = ["BUILDERS"]

_OLD_SIGNS = (
    "Release 0.3.0 stored this range. Its probabilities ignore sampling error, and it adjusts for "
    "fewer covariates than a new one would."
)


def _answer(
    findings: EstimatorOutput, examination: StoredDiagnostics | None = None, **state: Any
) -> ClassAnswer:
    return ClassAnswer(output=findings, diagnostics=examination, **state)


def _dag_cases(rows: list[Case], **state: Any) -> DagCases:
    return DagCases(each=rows, **state)


def _lag_cases(rows: list[Case], **state: Any) -> LagCases:
    return LagCases(each=rows, **state)


def _range(cautions: Sequence[str] = (), **state: Any) -> object:
    if state.get("positive") is not None:
        cautions = [*cautions, _OLD_SIGNS]
    return with_coded_notes("Range", **state, cautions=cautions)


BUILDERS: dict[str, Callable[..., object]] = {
    "Answer": _answer,
    "Case": Case,
    "DagCases": _dag_cases,
    "EffectSet": EffectSet,
    "Estimate": Estimate,
    "Examined": StoredDiagnostics,
    "Findings": EstimatorOutput,
    "LagCases": _lag_cases,
    "Levels": lambda contrast, outcome: (contrast, outcome),
    "MagCases": MagCases,
    "Posterior": partial(with_coded_notes, "Posterior"),
    "Range": _range,
    "Sample": dict,
}
