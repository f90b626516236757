"""The stored form of a Python class, which does not depend on the layout of the code.

A pickle names only `mecenum_adapters._restore`, with the class's name, the format's version and the
fields that the class has stated. Names and fields are the format. A field may be added if it has a
default; to change what one means, raise `VERSION` and add a migration to `stored/`.
"""

import copyreg
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from mecenum_adapters.errors import FormatError

__all__ = ["FORMS", "MIGRATIONS", "VERSION", "State", "_restore", "storable"]

VERSION = 5

C = TypeVar("C", bound=type)
State = dict[str, Any]


class Form(NamedTuple):
    """A Python class with the fields that its pickles hold.

    The class may supply the fields through `__getstate__`, and receive them through `_restored`.
    """

    cls: type
    fields: list[str]

    def state_of(self, value: object) -> State:
        if any("__getstate__" in vars(cls) for cls in self.cls.__mro__[:-1]):
            given: State = value.__getstate__()  # type: ignore[assignment]
            return {name: given[name] for name in self.fields}
        return {name: getattr(value, name) for name in self.fields}

    def build(self, **state: object) -> object:
        return getattr(self.cls, "_restored", self.cls)(**state)


FORMS: dict[str, Form] = {}
MIGRATIONS: dict[tuple[str, int], Callable[..., object]] = {}  # The layer `stored` registers these.


def storable(fields: str) -> Callable[[C], C]:
    """State the fields that pickles of a class hold."""

    def register(cls: C) -> C:
        FORMS[cls.__name__] = Form(cls, fields.split())
        copyreg.pickle(cls, _reduce)  # type: ignore[arg-type]
        return cls

    return register


def _reduce(value: object) -> tuple[object, ...]:
    key = type(value).__name__
    return _restore, (key, VERSION, FORMS[key].state_of(value))


def _restore(key: str, version: int, state: State) -> object:
    if version > VERSION:
        raise FormatError(
            f"This {key} was stored in format {version}, by a later release of mecenum-adapters. "
            "Upgrade the package to open it."
        )
    return (MIGRATIONS.get((key, version)) or FORMS[key].build)(**state)


# Pickles look it up in the package, which first loads every stored class and the migrations.
_restore.__module__ = "mecenum_adapters"
