"""The hooks through which pickles reach `stored`, which is imported only once one is met."""

import copyreg
import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import TypeVar

__all__ = ["enter_modules_of_format_1", "storable"]

C = TypeVar("C", bound=type)

_GONE_SINCE_FORMAT_1 = {
    "diagnosis": ["Diagnosis"],
    "effects.categorical": ["Gap"],
    "effects.effect_set": ["EffectSet", "Findings"],
    "effects.linear": ["Estimate"],
    "equivalence_class": ["EquivalenceClass", "Outlook"],
    "problems": ["Problem"],
    "repairing": ["Change", "Repair"],
    "sequence": ["Members"],
    "space": ["_restore"],
}


def storable(cls: C) -> C:
    """Marks a class that has a form in `stored/forms.py`."""
    copyreg.pickle(cls, _reduce)  # type: ignore[arg-type]
    cls.__setstate__ = _set_older_state  # type: ignore[attr-defined]
    return cls


def enter_modules_of_format_1() -> None:
    """Its pickles name the modules of their release."""
    for name, contents in _GONE_SINCE_FORMAT_1.items():
        module = ModuleType(name)
        vars(module)["__getattr__"] = partial(_moved, contents)
        sys.modules.setdefault(f"mecenum_adapters.{name}", module)


def _stored() -> ModuleType:
    return import_module("mecenum_adapters.stored")


def _reduce(value: object) -> tuple[object, ...]:
    return tuple(_stored().reduce(value))


def _set_older_state(empty: object, state: dict[str, object]) -> None:
    _stored().fill(empty, state)


def _moved(contents: list[str], name: str) -> object:
    if name not in contents:
        raise AttributeError(name)
    return _stored().of_format_1(name)
