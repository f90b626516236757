"""Knowledge as a table of two columns: a variable, and the number of its tier."""

from collections.abc import Iterable, Sequence

from mecenum_adapters.errors import FormatError
from mecenum_adapters.graph import Node

__all__ = ["tiers_in"]

_TITLES = ("tier", "level", "order", "time", "stage", "layer", "wave")


def tiers_in(rows: Iterable[Sequence[Node]]) -> dict[int, list[Node]]:
    """The columns may come in either order, under a header or not.

    >>> tiers_in([["variable", "tier"], ["bmi", "2"], ["age", "1"]])
    {1: ['age'], 2: ['bmi']}
    """
    table = list(rows)
    if not table or any(len(row) != 2 for row in table):
        raise FormatError("a table of tiers needs two columns: a variable, and its tier's number.")
    titled = [k for k in (0, 1) if str(table[0][k]).lower().startswith(_TITLES)]
    has_header = not any(map(_is_whole, table[0]))
    body = table[1:] if has_header else table
    numbered = [k for k in (0, 1) if all(_is_whole(row[k]) for row in body)]
    if len(numbered) == 2 and has_header:
        numbered = titled
    if len(numbered) != 1:
        raise FormatError(
            "a table of tiers needs one column of whole numbers. If the variables are numbers too, "
            "give it the header variable,tier."
        )
    tiers: dict[int, list[Node]] = {}
    for row in body:
        tiers.setdefault(int(float(str(row[numbered[0]]))), []).append(row[1 - numbered[0]])
    return dict(sorted(tiers.items()))


def _is_whole(cell: object) -> bool:
    digits = str(cell).removeprefix("-").removesuffix(".0")
    return digits.isascii() and digits.isdigit() and len(digits) < 10
