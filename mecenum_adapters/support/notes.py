"""A sentence of a result that the code must be able to recognise."""

from collections.abc import Iterable
from typing import Literal

from mecenum_adapters.support.pickling import storable

__all__ = ["Code", "Note", "with_code"]

# The user's graph fits far worse than the draws; BDeu alone has scored the graphs; they were
# scored without some rows; or the best graph stands in for one of the user's.
Code = Literal["misfit", "bdeu", "dropped", "best"]


@storable("text code")
class Note(str):
    """Text with a code, so that nothing depends on its wording."""

    code: Code

    def __new__(cls, text: str, code: Code) -> "Note":
        note = super().__new__(cls, text)
        note.code = code
        return note

    @property
    def text(self) -> str:
        return str(self)


def with_code(notes: Iterable[str], *codes: Code) -> list[str]:
    """Select the notes that have one of these codes.

    >>> with_code(["It is late.", Note("It fits badly.", "misfit")], "misfit")
    ['It fits badly.']
    """
    return [note for note in notes if isinstance(note, Note) and note.code in codes]
