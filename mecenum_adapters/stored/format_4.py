"""Reading the pickles of format 4, in which release 0.4.0 stored notes without their codes."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from mecenum_adapters.support.notes import Code, Note
from mecenum_adapters.support.pickling import FORMS

__all__ = ["BUILDERS", "with_coded_notes"]

_OPENINGS: dict[str, Code] = {
    "Your graph fits far worse than the best one": "misfit",
    "All columns are categorical, so BDeu": "bdeu",
}


def with_coded_notes(key: str, notes: Sequence[str] = (), **state: Any) -> object:
    return FORMS[key].build(notes=list(map(_coded, notes)), **state)


def _coded(text: str) -> str:
    for opening, code in _OPENINGS.items():
        if text.startswith(opening):
            return Note(text, code)
    return text


BUILDERS: dict[str, Callable[..., object]] = {
    key: partial(with_coded_notes, key) for key in ("Posterior", "Range")
}
