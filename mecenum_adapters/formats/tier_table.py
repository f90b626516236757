"""Knowledge as a table: a row for each variable or arrow, or a column for each tier."""

import re
from collections.abc import Callable, Sequence

from mecenum_adapters.adapters.spelling import end_pairs
from mecenum_adapters.errors import FormatError
from mecenum_adapters.graph import Edge, Node

__all__ = ["Rules", "rules_in", "tier_number"]

# These are the required arrows, the forbidden arrows and the tiers.
Rules = tuple[list[Edge], list[Edge], dict[int, list[Node]]]
Cells = Sequence[Sequence[Node]]

_TITLES = ("tier", "level", "order", "time", "stage", "layer", "wave")
_NUMBERED = re.compile(rf"(?:(?:{'|'.join(_TITLES)}|t)[ _.]?)?(-?[0-9]{{1,9}})(?:\.0)?:?", re.I)
_NAME_TITLES = ("var", "node", "name", "column", "feature")
_KINDS = {"required": 0, "require": 0, "forbidden": 1, "forbid": 1}


def rules_in(rows: Cells, where: Callable[[int], str]) -> Rules:
    """Read a table, under a header or not. `where` names the row at a place for an error.

    >>> rules_in([["variable", "tier"], ["bmi", "2"], ["age", "1"]], str)[2]
    {1: ['age'], 2: ['bmi']}
    """
    if not rows:
        raise FormatError("the table of knowledge is empty.")
    width = max(map(len, rows))
    table = [[*row, *[""] * (width - len(row))] for row in rows]
    header = [str(cell).strip().lower().removesuffix(":") for cell in table[0]]
    by_column = {k: tier_number(title) for k, title in enumerate(header) if not _is_whole(title)}
    numbered = {k: number for k, number in by_column.items() if number is not None}
    if len(numbered) > 1:
        columns = {tier: [row[k] for row in table[1:]] for k, tier in numbered.items()}
        return [], [], {t: [v for v in columns[t] if not _is_blank(v)] for t in sorted(columns)}
    if ends := end_pairs(header):
        return _arrows(table, ends[0], where)
    has_header = not any(map(_is_whole, table[0]))
    names, numbers = _name_and_tier_columns(table[has_header:], header if has_header else [])
    tiers: dict[int, list[Node]] = {}
    for k, row in enumerate(table[has_header:], has_header):
        if _is_blank(row[names]):
            raise FormatError(f"{where(k)}: the name of the variable is blank.")
        if (number := tier_number(row[numbers])) is None:
            found = "no tier" if _is_blank(row[numbers]) else f"the tier {row[numbers]!r}"
            raise FormatError(
                f"{where(k)}: {row[names]!r} has {found}. Give it a whole number, or delete its "
                "row to leave it without a tier."
            )
        tiers.setdefault(number, []).append(row[names])
    return [], [], dict(sorted(tiers.items()))


def tier_number(cell: object) -> int | None:
    """Read a tier that is written as 2, 2.0 or "Tier 2"."""
    found = _NUMBERED.fullmatch(str(cell).strip())
    return int(found[1]) if found else None


def _name_and_tier_columns(body: Cells, header: list[str]) -> tuple[int, int]:
    places = range(len(body[0]) if body else len(header))
    if len(places) < 2:
        raise FormatError("a table of tiers needs two columns: a variable, and its tier's number.")
    counted = [k for k in places if 2 * sum(_is_whole(row[k]) for row in body) > len(body)]
    titled = [k for k, title in enumerate(header) if title.startswith(_TITLES)]
    if len(titled) != 1 or (counted and titled[0] not in counted):
        titled = counted
    if not titled:
        raise FormatError(
            "a table of tiers needs one column of whole numbers. If each row is an arrow instead, "
            "give the header from,to,rule, and say in the last column if it is forbidden or "
            "required."
        )
    others = [k for k in places if k not in titled]
    if len(others) > 1:
        named = [k for k in others if header and header[k].startswith(_NAME_TITLES)]
        others = named[:1] or [k for k in others if k not in counted]
    if len(titled) != 1 or len(others) != 1:
        raise FormatError(
            "it is unclear which column of this table of tiers is which. Give it the header "
            "variable,tier."
        )
    return others[0], titled[0]


def _arrows(table: Cells, ends: tuple[int, int], where: Callable[[int], str]) -> Rules:
    arrows: tuple[list[Edge], list[Edge]] = [], []
    for k, row in enumerate(table[1:], 1):
        words = (str(cell).lower() for place, cell in enumerate(row) if place not in ends)
        kinds = {_KINDS[word] for word in words if word in _KINDS}
        if len(kinds) != 1:
            raise FormatError(
                f"{where(k)}: this is an arrow, but nothing says if it is forbidden or required. "
                "Add a column with that word, or pass the pairs as mec.Knowledge(forbidden=...)."
            )
        arrows[kinds.pop()].append((row[ends[0]], row[ends[1]]))
    return *arrows, {}


def _is_whole(cell: object) -> bool:
    digits = str(cell).removeprefix("-").removesuffix(".0")
    return digits.isascii() and digits.isdigit() and len(digits) < 10


def _is_blank(cell: object) -> bool:
    return cell is None or str(cell) in ("", "nan", "<NA>")
