"""An answer as plain figures, which is how it is stored, and the way back."""

from typing import Any, cast

import numpy as np

from mecenum_adapters.effects.cases import StoredCases
from mecenum_adapters.effects.diagnostics.no_path import Dependence
from mecenum_adapters.effects.diagnostics.of_effect import StoredDiagnostics
from mecenum_adapters.effects.estimators.output import Estimate, EstimatorOutput
from mecenum_adapters.effects.result.answer import ClassAnswer
from mecenum_adapters.errors import DataError, LimitError, NotExtendableError
from mecenum_adapters.support.pickling import State

__all__ = ["answer_of", "figures_of"]

_ASKED = "causes", "y", "is_joint", "method", "scale", "level", "lag", "adjustment_sets"
_FOUND = "n", "notes", "cautions", "title", "levels", "unsupported"


def figures_of(answer: ClassAnswer) -> State:
    """Turn the answer into plain figures, which hold no table or class. Lazy parts are computed."""
    output = answer.output
    cases = answer.cases
    counted: list[int] | Exception
    try:
        counted = cases.counts
    except (LimitError, NotExtendableError) as error:
        counted = error.with_traceback(None)
    try:
        diagnostics = answer.with_stored_diagnostics().diagnostics
    except DataError:  # The table has changed.
        diagnostics = None
    return {
        "asked": {name: getattr(answer, name) for name in _ASKED},
        "found": {name: getattr(output, name) for name in _FOUND},
        "estimates": [np.asarray(part).tolist() for part in output.estimates],
        "classical": [np.asarray(part).tolist() for part in output.classical or ()],
        "examined": diagnostics and tuple(cast(StoredDiagnostics, diagnostics)),
        "dependence": answer.local_dependence and tuple(answer.local_dependence),
        "cases": {
            "counted": counted,
            "causal": cases.causal.tolist(),
            "is_identified": cases.is_identified,
            "confounded": cases.confounded,
            "is_hub": cases.is_hub,
            "orientations": list(map(cases.orientation, range(len(answer.adjustment_sets)))),
        },
    }


def answer_of(figures: State) -> ClassAnswer:
    def estimate(parts: list[Any]) -> Estimate:
        return Estimate(*map(np.array, parts))

    classical = estimate(figures["classical"]) if figures["classical"] else None
    estimates = estimate(figures["estimates"])
    return ClassAnswer(
        **figures["asked"],
        cases=StoredCases(**figures["cases"] | {"causal": np.array(figures["cases"]["causal"])}),
        output=EstimatorOutput(**figures["found"], estimates=estimates, classical=classical),
        local_dependence=figures["dependence"] and Dependence(*figures["dependence"]),
        diagnostics=figures["examined"] and StoredDiagnostics(*figures["examined"]),
    )
