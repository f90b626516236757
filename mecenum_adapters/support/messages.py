"""Wording shared by errors, warnings and reprs."""

import difflib
import sys
import warnings
from collections.abc import Collection, Hashable, Iterable
from decimal import Decimal
from typing import Any

from mecenum_adapters.errors import MecWarning, UnknownNodeError

__all__ = ["listing", "nearest", "plural", "rounded", "unknown_node", "warn"]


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
    """
    >>> rounded(1234), rounded(2**118)
    ('1,234', '3.32e+35')
    """
    return f"{number:,}" if abs(number) < 10**15 else f"{Decimal(number):.2e}"


def plural(number: int, noun: str) -> str:
    return f"{rounded(number)} {noun}{'' if number == 1 else 's'}"


def nearest(label: object, labels: Collection[Any]) -> str:
    """A sentence that suggests the most similar label, or lists some."""
    spelled = {str(other).casefold(): other for other in labels}
    close = difflib.get_close_matches(str(label).casefold(), spelled, 1, 0.5)
    if close:
        return f"Did you mean {spelled[close[0]]!r}?"
    return f"There are: {listing(map(repr, labels)) or 'none'}."


def unknown_node(label: object, nodes: Collection[Hashable], where: str) -> UnknownNodeError:
    return UnknownNodeError(
        f"{where} names {label!r}, which is not a node of the graph. {nearest(label, nodes)}"
    )


def warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("mecenum_adapters."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, MecWarning, stacklevel=level)
