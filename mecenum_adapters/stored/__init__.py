"""Pickles that outlive the layout of the code. May import every layer but `cli`.

A pickle names only `mecenum_adapters._restore`, with a key of `FORMS`, the format's version and
the fields that the form states. `older.py` opens the formats before that, and
`support/pickling.py` leads here.
"""

from mecenum_adapters.errors import FormatError
from mecenum_adapters.stored.forms import FORMS, KEYS, VERSION, State
from mecenum_adapters.stored.older import _revive, fill, of_format_1

__all__ = ["_restore", "_revive", "fill", "of_format_1", "reduce"]


def _restore(key: str, version: int, state: State) -> object:
    if version > VERSION:
        raise FormatError(
            f"This {key} was stored in format {version}, by a later release of mecenum-adapters. "
            "Upgrade the package to open it."
        )
    return FORMS[key].build(**state)


def reduce(value: object) -> tuple[object, ...]:
    key = KEYS[type(value)]
    return _restore, (key, VERSION, FORMS[key].state_of(value))


_restore.__module__ = "mecenum_adapters"
