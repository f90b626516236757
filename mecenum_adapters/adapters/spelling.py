"""The ways in which people and tools spell an edge's marks, for files and objects alike."""

import re
from collections.abc import Mapping, Sequence
from enum import Enum
from functools import lru_cache
from numbers import Real
from typing import Any

from mecenum_adapters.graph import Node

__all__ = [
    "DRAWN",
    "ENDS",
    "SYMBOLS",
    "TRUTHS",
    "end_columns",
    "keyword",
    "marks_of",
    "spelled",
    "symbol",
]


def _table(words: dict[Any, str]) -> dict[str, Any]:
    return {word: meaning for meaning, group in words.items() for word in group.split()}


SYMBOLS = _table({"->": "→ ⟶ ➔ ➜ ⇒", "<-": "← ⟵ ⇐", "<->": "↔ ⟷ ⇔", "-": "— – − ─", "o": "@ ∘ ○"})
_PLAIN = str.maketrans(SYMBOLS)
_WORDS = _table(
    {
        "->": "directed forward arc",
        ">-": "back backward reverse reversed",
        "--": "undirected unoriented",
        ">>": "bidirected",
        "o>": "partiallydirected partiallyoriented",
        "oo": "nondirected",
        "o-": "partiallyundirected",
    }
)
ENDS = _table(
    {
        "-": "- tail line none",
        ">": "> < arrow arrowhead head normal onormal vee open empty standard delta",
        "o": "o @ circle odot dot transparentcircle",
    }
)
TRUTHS = _table({True: "true t yes y 1", False: "false f no n 0"})
DRAWN = {"forward": "->", "back": ">-", "both": ">>", "none": "--"}  # Graphviz's `dir`

_HEADERS = [
    pair.split("/")
    for pair in "from/to source/target parent/child cause/effect tail/head src/dst node1/node2 "
    "variable1/variable2 var1/var2 fromnode/tonode fromnodeid/tonodeid".split()
]


def keyword(name: object) -> str:
    return re.sub(r"[\s_.#]", "", str(name).lower())


@lru_cache(maxsize=256)
def marks_of(text: str) -> str | None:
    """The marks of an edge written as a word or in any tool's symbols.

    >>> [marks_of(text) for text in ("-->", "<-o", "@-@", "↔", "Undirected", "a")]
    ['->', '>o', 'oo', '>>', '--', None]
    """
    if found := re.fullmatch(r"([<o]?)-{1,3}([>o]?)", keyword(text).translate(_PLAIN)):
        return (found[1].replace("<", ">") or "-") + (found[2] or "-")
    return _WORDS.get(keyword(text).replace("-", ""))


def symbol(marks: str) -> str:
    """Tetrad's three characters."""
    return f"{marks[0].replace('>', '<')}-{marks[1]}"


def end_columns(header: Sequence[object]) -> tuple[int, int] | None:
    """The places of the two names that say where an edge starts and ends."""
    words = list(map(keyword, header))
    pairs = ((a, b) for a, b in _HEADERS if a in words and b in words)
    return next(((words.index(a), words.index(b)) for a, b in pairs), None)


def spelled(value: object, u: Node, v: Node) -> str:
    """An attribute of the edge from u to v as text; empty if it is missing or a mere object.

    >>> spelled({"b": ">", "a": "circle"}, "a", "b"), spelled(1.0, "a", "b"), spelled([], "a", "b")
    ('o->', '1', '')
    """
    if isinstance(value, str):
        return value.strip().strip('"')  # pydot keeps the quotes
    if isinstance(value, (float, int)) and not isinstance(value, Enum):
        return str(value).removesuffix(".0") if value == value else ""
    if isinstance(value, Enum):
        return value.name
    if type(value).__name__ in ("bool", "bool_"):
        return str(value)
    if isinstance(value, Real):
        return spelled(float(value), u, v)
    if isinstance(value, Mapping) and u in value and v in value:
        value = value[u], value[v]
    if isinstance(value, (tuple, list)) and len(value) == 2:
        words = [spelled(end, u, v) for end in value]
        marks = "".join(ENDS.get(keyword(word), "") for word in words)
        return symbol(marks) if len(marks) == 2 else ",".join(words).strip(",")
    return ""
