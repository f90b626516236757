"""Knowledge as a table: a row for each variable or arrow, or a column for each tier."""

import re
from collections.abc import Callable, Iterable, Sequence

from mecenum_adapters.adapters.spelling import end_pairs, marks_of
from mecenum_adapters.errors import FormatError
from mecenum_adapters.formats.guesses import guess
from mecenum_adapters.graph import Edge, Node

__all__ = ["Rules", "is_tier", "rules_in", "tiers_from"]

# These are the required arrows, the forbidden arrows and the tiers.
Rules = tuple[list[Edge], list[Edge], dict[int, list[Node]]]
Cells = Sequence[Sequence[Node]]

_TITLES = "tier|level|order|stage|layer|wave|period|time"
_TIER = re.compile(rf"(?:({_TITLES}|t)([ _.]?))?(-?[0-9]{{1,9}})(?:\.0)?:?", re.I)
_TIER_TITLE = re.compile(rf"(?<![a-z])({_TITLES}|tiers)(?![a-z])")
_NAME_TITLES = ("var", "node", "name", "column", "feature")
_KINDS = {"required": 0, "require": 0, "forbidden": 1, "forbid": 1}


def rules_in(rows: Cells, where: Callable[[int], str]) -> Rules:
    """Read a table, under a header or not. `where` names the row at a place for an error.

    >>> rules_in([["variable", "tier"], ["bmi", "2"], ["age", "1"]], str)[2]
    {1: ['age'], 2: ['bmi']}
    """
    width = max(map(len, rows), default=0)
    table = [[*row, *[""] * (width - len(row))] for row in rows]
    by_columns = bool(table) and _has_a_column_for_each_tier(table)
    has_header = by_columns or not table or not any(map(is_tier, table[0]))
    if len(table) <= has_header:
        raise FormatError("the table of knowledge has no rows. Add some, or leave it out.")
    header = [str(cell).strip().lower().removesuffix(":") for cell in table[0]]
    if ends := end_pairs(header):
        return _arrows(table, ends[0], where)
    if by_columns:
        return [], [], _from_columns(table)
    names, tiers = _name_and_tier_columns(table[has_header:], header if has_header else [])
    for k, row in enumerate(table[has_header:], has_header):
        if _is_blank(row[names]):
            raise FormatError(f"{where(k)}: the name of the variable is blank.")
        if not is_tier(row[tiers]):
            found = "no tier" if _is_blank(row[tiers]) else f"the tier {row[tiers]!r}"
            raise FormatError(
                f"{where(k)}: {row[names]!r} has {found}. Give it a whole number, or delete its "
                "row to leave it without a tier."
            )
    return [], [], tiers_from((row[tiers], [row[names]]) for row in table[has_header:])


def is_tier(cell: object) -> bool:
    """Say whether the cell is written as 2, 2.0 or "Tier 2"."""
    return bool(_TIER.fullmatch(str(cell).strip()))


def tiers_from(groups: Iterable[tuple[object, list[Node]]]) -> dict[int, list[Node]]:
    """Number and sort the tiers of pairs of a tier, as it is written, and some of its nodes.

    A hyphen after a word joins in "Tier-1, Tier-2", and is a minus in "t-1, t0".

    >>> tiers_from([("Tier-2", ["b"]), ("Tier-1", ["a"])])
    {1: ['a'], 2: ['b']}
    """
    parsed = [
        (found, nodes) for cell, nodes in groups if (found := _TIER.fullmatch(str(cell).strip()))
    ]
    joined = [found for found, _ in parsed if found[1] and not found[2] and "-" in found[3]]
    is_time = any(found[1].lower() in ("t", "time") for found in joined)
    are_all_joined = len(joined) == len(parsed)
    if joined and is_time == are_all_joined:
        raise FormatError(
            f"the hyphen in the tier {joined[0][0]!r} may be a minus, which would reverse time. "
            "Write the tiers as 1, 2, 3, earliest first."
        )
    tiers: dict[int, list[Node]] = {}
    for found, nodes in parsed:
        number = int(found[3])
        tiers.setdefault(abs(number) if are_all_joined else number, []).extend(nodes)
    return dict(sorted(tiers.items()))


def _has_a_column_for_each_tier(table: Cells) -> bool:
    """Say whether the first row names several tiers. In "t1, Tier 1" the words differ."""
    found = (_TIER.fullmatch(str(title).strip()) for title in table[0])
    words = [title[1].lower() for title in found if title and title[1]]
    return len(words) > len(set(words))


def _from_columns(table: Cells) -> dict[int, list[Node]]:
    groups = []
    for title, *cells in zip(*table):
        nodes = [cell for cell in cells if not _is_blank(cell)]
        if is_tier(title):
            groups.append((title, nodes))
        elif _TIER_TITLE.match(str(title).lower()):
            raise FormatError(f"the heading {title!r} is no tier. Write it as Tier 1 or Tier 2.")
        elif not all(map(is_tier, nodes)):  # Numbers only count the rows.
            guess(f"The column {title!r} is left out", "If it is a tier, head it as Tier 1")
    return tiers_from(groups)


def _name_and_tier_columns(body: Cells, header: list[str]) -> tuple[int, int]:
    places = range(len(body[0]))
    if len(places) < 2:
        raise FormatError("a table of tiers needs two columns: a variable, and its tier's number.")
    numbered = [k for k in places if 2 * sum(is_tier(row[k]) for row in body) > len(body)]
    titled = [k for k, title in enumerate(header) if _TIER_TITLE.search(title)]
    # Each of these is tried in turn, until one leaves a single column.
    candidates = [
        [k for k in titled if "tier" in header[k]],
        [k for k in titled if k in numbered or not numbered],
        numbered[-1:] if len(places) == 2 else numbered,
    ]
    if not any(candidates):
        raise FormatError(
            "a table of tiers needs one column of whole numbers. If each row is an arrow instead, "
            "give the header from,to,rule, and say in the last column if it is forbidden or "
            "required."
        )
    tiers = next((columns for columns in candidates if len(columns) == 1), [])
    others = [k for k in places if k not in tiers]
    if len(others) > 1:
        named = [k for k in others if header and header[k].startswith(_NAME_TITLES)]
        others = named[:1] or [k for k in others if k not in numbered]
    if not tiers or len(others) != 1:
        raise FormatError(
            "it is unclear which column of this table of tiers is which. Give it the header "
            "variable,tier."
        )
    return others[0], tiers[0]


def _arrows(table: Cells, ends: tuple[int, int], where: Callable[[int], str]) -> Rules:
    arrows: tuple[list[Edge], list[Edge]] = [], []
    for k, row in enumerate(table[1:], 1):
        words = [str(cell).lower() for place, cell in enumerate(row) if place not in ends]
        kinds = {_KINDS[word] for word in words if word in _KINDS}
        if len(kinds) != 1:
            raise FormatError(
                f"{where(k)}: this is an arrow, but nothing says if it is forbidden or required. "
                "Add a column with that word, or pass the pairs as mec.Knowledge(forbidden=...)."
            )
        links = {marks_of(word) for word in words if word != "-"} - {None}
        if not (links <= {"->"} or links == {">-"}):
            raise FormatError(f"{where(k)}: a rule is about one arrow. Write its link as -> or <-.")
        tail, head = sorted(ends, reverse=True) if ">-" in links else ends
        arrows[kinds.pop()].append((row[tail], row[head]))
    return *arrows, {}


def _is_blank(cell: object) -> bool:
    return cell is None or str(cell) in ("", "nan", "<NA>")
