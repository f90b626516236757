"""Edges as people type them, `a -> b`, and as `mecenum list` prints them: a member a line."""

import re

from mecenum_adapters.adapters.spelling import SYMBOLS, marks_of
from mecenum_adapters.formats.draft import Draft
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph
from mecenum_adapters.support.messages import warn

__all__ = ["EDGE", "START", "read"]

_SIGNS = "".join(sign for sign, plain in SYMBOLS.items() if plain != "o")
_NAME = r"""(?:"[^"\n]+"|\w[\w.]*(?:-\w[\w.]*)*)"""
_LINK = rf"(?:[ \t]+[<o@]?-{{1,3}}[>o@]?[ \t]+|[ \t]*(?:<-+>?|-+>|---?|[{_SIGNS}])[ \t]*)"
_CHAIN = rf"{_NAME}(?:{_LINK}{_NAME})+"
_NUMBER = r"(?:[0-9]+\.[ \t]+)?"

EDGE = re.compile(r"-+>|<-+|--+|o-o")
START = re.compile(rf"^[ \t]*{_NUMBER}{_CHAIN}(?:[,;][ \t]+{_CHAIN})*;?[ \t]*$", re.M)

_STEP = re.compile(rf"({_LINK}|[,;][ \t]+|^{_NUMBER})({_NAME})")
_SURE = re.compile(rf"[<>{_SIGNS}]|--|o-o")


def read(text: str) -> list[Graph]:
    whole = Draft()
    members = []
    title = []
    lines = [(k, line.strip()) for k, line in enumerate(text.split("\n"), 1) if line.strip()]
    for number, line in lines:
        if START.fullmatch(line):
            members.append(_read_line(line, number))
            whole.nodes |= members[-1].nodes
            whole.edges += members[-1].edges
        elif re.fullmatch(f"{_NAME};?", line):
            whole.nodes.setdefault(line.rstrip(";").strip('"'), number)
        elif line.startswith(("#", "//")):
            continue
        elif not members and not _SURE.search(line):
            title.append((number, line))
        else:
            raise at_line(
                number,
                f"expected an edge such as a -> b; found {shown(line)}. Put names with spaces in "
                "double quotes, and remove anything else.",
            )
    if not whole.nodes:
        raise at_line(1, "no line holds an edge such as a -> b.")
    for number, line in title:
        if not whole.nodes.keys().isdisjoint(re.findall(_NAME, line)):
            warn(f"line {number} is skipped as a title, but names a node: {shown(line)}.")
    number, line = lines[0]
    if whole.nodes.get(line) == number and not any(line in edge[:2] for edge in whole.edges):
        warn(f"line {number}: {shown(line)} is read as a node. If it is one, quote it.")
    skeletons = {frozenset(frozenset(edge[:2]) for edge in part.edges) for part in members}
    is_listing = len(skeletons) == 1 and all(len(part.edges) > 1 for part in members)
    if not is_listing:
        return [whole.graph(pair_arcs=False)]
    for part in members:
        part.nodes = whole.nodes
    return [part.graph(pair_arcs=False) for part in members]


def _read_line(line: str, number: int) -> Draft:
    draft = Draft()
    previous = ""
    for link, name in _STEP.findall(line):
        name = name.strip('"')
        draft.nodes.setdefault(name, number)
        if previous and link.strip() not in ",;":
            draft.join(previous, name, marks_of(link) or "", number)
        previous = name
    return draft
