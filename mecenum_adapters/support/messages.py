"""Wording shared by errors, warnings and reprs."""

import difflib
import re
import sys
import unicodedata
import warnings
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from typing import Any

from mecenum_adapters.errors import MecWarning, UnknownNodeError
from mecenum_adapters.support.options import option

__all__ = [
    "Count",
    "collected_warnings",
    "listing",
    "nearest",
    "note_lookalikes",
    "percent",
    "plural",
    "printable",
    "rounded",
    "serial_places",
    "significant",
    "unknown_node",
    "warn",
]

# The frames of these modules are not the user's.
_PASSED_OVER = ("mecenum_adapters.", "contextlib", "functools")
_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def listing(items: Iterable[object], most: int = 12, glue: str = ", ") -> str:
    """Join items, leaving out the middle of a long list.

    >>> listing(range(100), 4)
    '0, 1, 2, ... (96 more), 99'
    """
    items = list(items)
    if len(items) > most + 1:
        items[most - 1 : -1] = [f"... ({len(items) - most:,} more)"]
    return glue.join(map(str, items))


def rounded(number: int) -> str:
    """Write an integer in full, or in scientific notation if it has more than 15 digits.

    >>> rounded(1234), rounded(2**118)
    ('1,234', '3.32e+35')
    """
    return f"{number:,}" if abs(number) < 10**15 else f"{Decimal(number):.2e}"


class Count(int):
    """An exact integer that can be shown: Python refuses to print more than 4,300 digits."""

    def __repr__(self) -> str:
        return int.__repr__(self) if self.bit_length() < 14_000 else rounded(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return int, (int(self),)


def plural(number: int, noun: str) -> str:
    return f"{rounded(number)} {noun}{'' if number == 1 else 's'}"


def percent(share: float, qualifier: str = "") -> str:
    """Write a share as a percentage, without rounding it to 0% or 100%.

    The qualifier is put before the number, unless that is given as a bound.

    >>> percent(0.9996), percent(0.5, "at least "), percent(0.004), percent(0)
    ('over 99%', 'at least 50%', '0.4%', '0%')
    """
    if share > 0.99 and (qualifier or share < 1 - 1e-9):
        return "over 99%"
    if 1e-9 < share < 0.0005:
        return "under 0.1%"
    return qualifier + (f"{share:.1%}" if 1e-9 < share < 0.01 else f"{max(share, 0):.0%}")


def significant(value: float, digits: int = 3) -> str:
    """Round a figure, and write it without an exponent if it is of an ordinary size.

    >>> significant(1223.4), significant(0.04567, 2)
    ('1,220', '0.046')
    """
    return f"{float(f'{value:.{digits}g}'):,.10g}"


def nearest(label: object, labels: Collection[Any]) -> str:
    """Return a sentence that suggests the most similar label, or lists some."""
    spelled = {str(other).casefold(): other for other in labels}
    close = difflib.get_close_matches(str(label).casefold(), spelled, 1, 0.5)
    if close:
        return f"Did you mean {spelled[close[0]]!r}?"
    return f"There are: {listing(map(repr, labels)) or 'none'}."


def unknown_node(label: object, nodes: Collection[Hashable], where: str) -> UnknownNodeError:
    hint = nearest(label, nodes)
    if isinstance(label, str) and not label[-1:].isdigit() and serial_places(nodes):
        hint = (
            f"Its nodes are only numbered ({listing(nodes, 3)}). Give their names as "
            f"{option('names')}."
        )
    return UnknownNodeError(f"{where} names {label!r}, which is not a node of the graph. {hint}")


def serial_places(labels: Collection[Any]) -> list[int] | None:
    """Return the column that each label stands for, if the labels are serial, such as X1 and X2.

    >>> serial_places(["X2", "X1"]), serial_places([0, 1]), serial_places(["X1", "bmi"])
    ([1, 0], [0, 1], None)
    """
    found = re.fullmatch("([XxV]?)[0-9]+", str(next(iter(labels), "")))
    if not found:
        return None
    for first in 0, 1:
        place = {f"{found[1]}{first + k}": k for k in range(len(labels))}
        if place.keys() == set(map(str, labels)):
            return [place[str(label)] for label in labels]
    return None


def printable(label: object) -> str:
    """Spell out control characters, which fonts lack and SVG forbids."""
    return re.sub(
        r"[\0-\t\v-\x1f\ud800-\udfff\ufffe\uffff]", lambda c: ascii(c[0])[1:-1], str(label)
    )


def note_lookalikes(labels: Iterable[Any], where: Callable[[Any], str], noun: str) -> None:
    """Warn of two labels that look alike, as a slip in a name makes a new node or level."""
    seen: dict[str, Any] = {}
    for label in labels:
        plain = unicodedata.normalize("NFKC", str(label)).casefold().strip().rstrip(".")
        if (other := seen.setdefault(plain.removesuffix(".0"), label)) is not label:
            warn(f"{where(label)}: {label!r} looks like {other!r}, but is read as another {noun}.")
            return


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keep this package's warnings in a list. Unlike `catch_warnings`, this is safe in threads."""
    token = _COLLECTED.set(collected := list[str]())
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


def warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message)
        return
    level = 1
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_PASSED_OVER):
        level += 1
        frame = frame.f_back
    warnings.warn(message, MecWarning, stacklevel=level)
