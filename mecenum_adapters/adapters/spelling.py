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
    "SIGNS",
    "SYMBOLS",
    "TRUTHS",
    "HEAD_WORDS",
    "TAIL_WORDS",
    "chains_in",
    "end_pairs",
    "first_word",
    "is_role",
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
# These are the values of Graphviz's attribute `dir`.
DRAWN = {"forward": "->", "back": ">-", "both": ">>", "none": "--"}

_HEADERS = [
    pair.split("/")
    for pair in "from/to source/target parent/child cause/effect tail/head src/dst node1/node2 "
    "variable1/variable2 var1/var2 source/destination".split()
]
# A header may add such a noun, as in "Source node".
_FILLERS = re.compile(r"(?:node|variable|var|vertex|name|label|id)s?")
TAIL_WORDS = {"from", "source", "src", "parent", "cause", "tail", "regulator", "origin", "start"}
HEAD_WORDS = {"to", "target", "dst", "child", "effect", "head", "outcome", "response", "end"}

SIGNS = "".join(sign for sign, plain in SYMBOLS.items() if plain != "o")
_NAME = re.compile(r'"[^"\n]+"|\w[\w.]*(?:-\w[\w.]*)*')
_LINK = re.compile(
    rf"[ \t]+[<o@]?-{{1,3}}[>o@]?[ \t]+|[ \t]*(?:<-{{1,3}}>?|-{{1,3}}>|---?|[{SIGNS}])[ \t]*"
)
_BREAK = re.compile(r"[,;][ \t]+")
_NUMBER = re.compile(r"(?:[0-9]+\.[ \t]+)?")


def keyword(name: object) -> str:
    return re.sub(r"[\s_.#]", "", str(name).lower())


@lru_cache(maxsize=256)
def marks_of(text: str) -> str | None:
    """Return the marks of an edge written as a word or in any tool's symbols.

    >>> [marks_of(text) for text in ("-->", "<-o", "@-@", "↔", "Undirected", "a")]
    ['->', '>o', 'oo', '>>', '--', None]
    """
    if found := re.fullmatch(r"([<o]?)-{1,3}([>o]?)", keyword(text).translate(_PLAIN)):
        return (found[1].replace("<", ">") or "-") + (found[2] or "-")
    return _WORDS.get(keyword(text).replace("-", ""))


def symbol(marks: str) -> str:
    """Write the marks as Tetrad does, in three characters such as o->."""
    return f"{marks[0].replace('>', '<')}-{marks[1]}"


def end_pairs(header: Sequence[object]) -> list[tuple[int, int]]:
    """Find each pair of column names that means an edge's tail and head, and give their places.

    >>> end_pairs(["weight", "Target node", "Source node"])
    [(2, 1)]
    """
    words = list(map(keyword, header))
    for names in words, [_FILLERS.sub("", word).replace("-", "") for word in words]:
        if pairs := [(a, b) for a, b in _HEADERS if a in names and b in names]:
            return [(names.index(a), names.index(b)) for a, b in pairs]
    return []


def first_word(title: object) -> str:
    """Return the first word of a title, in lower case and in the singular.

    >>> first_word("Targets/sources")
    'target'
    """
    return re.split(r"[^a-z]", str(title).lower())[0].removesuffix("s")


def is_role(name: str) -> bool:
    """Say whether a header might use this word for an edge's tail or head."""
    return keyword(name) in {*TAIL_WORDS, *HEAD_WORDS, "u", "v", "x", "y", "i", "j"}


def chains_in(line: str) -> list[tuple[str, str, str]] | None:
    """Return the edges of a line that holds nothing else. It is read in one pass, however long.

    >>> chains_in("1. a -> b -- c; d <-> e"), chains_in("a -> b ?")
    ([('a', 'b', '->'), ('b', 'c', '--'), ('d', 'e', '>>')], None)
    """
    line = line.strip().removesuffix(";")
    number = _NUMBER.match(line)
    position = number.end() if number else 0
    edges = []
    previous = marks = ""
    while name := _NAME.match(line, position):
        current = name[0].strip('"')
        if previous:
            edges.append((previous, current, marks))
        if link := _LINK.match(line, name.end()):
            previous = current
            marks = marks_of(link[0]) or ""
            position = link.end()
        elif previous and (gap := _BREAK.match(line, name.end())):
            previous = ""
            position = gap.end()
        else:
            return edges if previous and name.end() == len(line) else None
    return None


def spelled(value: object, u: Node, v: Node) -> str:
    """Return an attribute of the edge from u to v as text, which is empty if it has no text form.

    >>> spelled({"b": ">", "a": "circle"}, "a", "b"), spelled(1.0, "a", "b"), spelled([], "a", "b")
    ('o->', '1', '')
    """
    if isinstance(value, str):
        return value.strip().strip('"')  # pydot keeps the quotes.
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
