"""Pickles that outlive the layout of the code.

A pickle names only `mecenum_adapters._revive` and a key of `_STORED`. Those of release 0.1.0
name the modules of that time, which are entered as aliases.
"""

import copyreg
import sys
from functools import partial
from types import ModuleType
from typing import Any

from mecenum_adapters.adapters.source import Attributes, Source
from mecenum_adapters.classes import prepared_dags
from mecenum_adapters.classes.comparison import Comparison, Spread
from mecenum_adapters.classes.dags import EquivalenceClass, Outlook
from mecenum_adapters.classes.mags import MagClass
from mecenum_adapters.classes.members import Members
from mecenum_adapters.classes.prepared_mags import PreparedMags
from mecenum_adapters.effects.analysis.mags import MagEffectSet
from mecenum_adapters.effects.cases.dags import Case
from mecenum_adapters.effects.estimators.categorical import Gap
from mecenum_adapters.effects.estimators.linear import Estimate
from mecenum_adapters.effects.many.bootstrap import Bootstrap
from mecenum_adapters.effects.result.effect_set import EffectSet, Findings
from mecenum_adapters.graph import Graph
from mecenum_adapters.graph.problems import Problem
from mecenum_adapters.knowledge import Knowledge
from mecenum_adapters.validity.diagnosis import Diagnosis
from mecenum_adapters.validity.fit import FitTest
from mecenum_adapters.validity.repair import Change, Repair

__all__ = ["_revive"]

# The keys are part of the format: they stay when a class is renamed.
_STORED: dict[str, Any] = {
    "Attributes": Attributes,
    "Bootstrap": Bootstrap,
    "Case": Case,
    "Change": Change,
    "Comparison": Comparison,
    "Diagnosis": Diagnosis,
    "EffectSet": EffectSet,
    "EquivalenceClass": EquivalenceClass,
    "Estimate": Estimate,
    "Findings": Findings,
    "FitTest": FitTest,
    "Gap": Gap,
    "Graph": Graph,
    "Knowledge": Knowledge,
    "MagClass": MagClass,
    "MagEffectSet": MagEffectSet,
    "Members": Members,
    "Outlook": Outlook,
    "PreparedDags": prepared_dags.PreparedDags,
    "PreparedMags": PreparedMags,
    "Problem": Problem,
    "Repair": Repair,
    "Source": Source,
    "Spread": Spread,
}
_MOVED_SINCE_0_1_0: dict[str, dict[str, Any]] = {
    "diagnosis": {"Diagnosis": Diagnosis},
    "equivalence_class": {"EquivalenceClass": EquivalenceClass, "Outlook": Outlook},
    "effects.cases": {"Case": Case},
    "effects.categorical": {"Gap": Gap},
    "effects.effect_set": {"EffectSet": EffectSet, "Findings": Findings},
    "effects.linear": {"Estimate": Estimate},
    "problems": {"Problem": Problem},
    "repairing": {"Change": Change, "Repair": Repair},
    "sequence": {"Members": Members},
    "space": {"_restore": prepared_dags.PreparedDags.restored},
}


def _revive(key: str, *parts: Any) -> Any:
    cls = _STORED[key]
    return cls.restored(*parts) if hasattr(cls, "restored") else cls.__new__(cls, *parts)


def _reduce(key: str, value: Any) -> tuple[Any, ...]:
    if hasattr(value, "restored"):
        return _revive, (key, *value.__getstate__().values())
    return (_revive, (key, *value)) if isinstance(value, tuple) else (_revive, (key,), vars(value))


def _set_state(value: Any, state: dict[str, Any]) -> None:
    vars(value).update({"_prepared" if k == "_space" else k: v for k, v in state.items()})


Members.__setstate__ = EffectSet.__setstate__ = _set_state  # type: ignore[attr-defined]
_revive.__module__ = "mecenum_adapters"
for key, cls in _STORED.items():
    copyreg.pickle(cls, partial(_reduce, key))
for name, contents in _MOVED_SINCE_0_1_0.items():
    alias = sys.modules.setdefault(f"mecenum_adapters.{name}", ModuleType(name))
    vars(alias).update(contents)
