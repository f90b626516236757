"""Pickles that outlive the layout of the code. May import every layer but `cli`.

A pickle names only `mecenum_adapters._restore`, with a key of `FORMS`, the format's version and
the fields that the form states. `older.py` opens the formats before that.
"""

import copyreg
from functools import partial

from mecenum_adapters.errors import FormatError
from mecenum_adapters.stored.forms import FORMS, VERSION, State
from mecenum_adapters.stored.older import _revive

__all__ = ["_restore", "_revive"]


def _restore(key: str, version: int, state: State) -> object:
    if version > VERSION:
        raise FormatError(
            f"This {key} was stored in format {version}, by a later release of mecenum-adapters. "
            "Upgrade the package to open it."
        )
    return FORMS[key].build(**state)


def _reduce(key: str, value: object) -> tuple[object, ...]:
    return _restore, (key, VERSION, FORMS[key].state_of(value))


_restore.__module__ = "mecenum_adapters"
for key, form in FORMS.items():
    copyreg.pickle(form.cls, partial(_reduce, key))  # type: ignore[arg-type]
