"""Edges as people type them, `a -> b`, and as `mecenum list` prints them: a member a line."""

import re

from mecenum_adapters.adapters.spelling import SIGNS, chains_in
from mecenum_adapters.formats.delimited import Row
from mecenum_adapters.formats.draft import Draft
from mecenum_adapters.formats.guesses import guess
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph

__all__ = ["EDGE", "has_edge_line", "printed_column", "read"]

_NAME = r'"[^"\n]+"|\w[\w.-]*'

EDGE = re.compile(r"->|<-|--+|o-o")

_SURE = re.compile(rf"[<>{SIGNS}]|--|o-o")


def has_edge_line(text: str) -> bool:
    return any(map(chains_in, text.split("\n")))


def printed_column(rows: list[Row]) -> str | None:
    """Return the edges of a table that has a whole edge, such as a -> b, in each row."""
    if len(rows) < 2 or any(len(row.cells) > 2 for row in rows):
        return None
    body = rows if chains_in(rows[0].cells[-1]) else rows[1:]
    for row in body:
        if not chains_in(row.cells[-1]) or not all(map(str.isdigit, row.cells[:-1])):
            return None
    edges = {row.line: row.cells[-1] for row in body}
    return "\n".join(edges.get(line, "") for line in range(1, rows[-1].line + 1))


def read(text: str) -> list[Graph]:
    whole = Draft()
    members: list[Draft] = []
    title = []
    words = []  # These words each stand alone on a line.
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if edges := chains_in(line):
            members.append(_draft(edges, number))
            whole.nodes |= members[-1].nodes
            whole.edges += members[-1].edges
        elif re.fullmatch(_NAME, name := line.removesuffix(";")) and "--" not in name:
            whole.nodes.setdefault(name.strip('"'), number)
            words.append((number, line))
        elif not line or line.startswith(("#", "//")):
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
    _note_doubts(whole, title, words)
    skeletons = {frozenset(frozenset(edge[:2]) for edge in part.edges) for part in members}
    is_listing = len(skeletons) == 1 and all(len(part.edges) > 1 for part in members)
    if not is_listing:
        return [whole.graph(pair_arcs=False)]
    for part in members:
        part.nodes = whole.nodes
    return [part.graph(pair_arcs=False) for part in members]


def _draft(edges: list[tuple[str, str, str]], number: int) -> Draft:
    draft = Draft()
    for u, v, marks in edges:
        draft.nodes.setdefault(u, number)
        draft.nodes.setdefault(v, number)
        draft.join(u, v, marks, number)
    return draft


def _note_doubts(whole: Draft, title: list[tuple[int, str]], words: list[tuple[int, str]]) -> None:
    for number, line in title:
        if not whole.nodes.keys().isdisjoint(re.findall(_NAME, line)):
            guess(
                f"line {number} is skipped as a title, but names a node: {shown(line)}",
                "If it is an edge, write it as a -> b",
            )
    joined = {end for edge in whole.edges for end in edge[:2]}
    last = whole.edges[-1].line if whole.edges else 0
    for number, word in words:
        if number < last and word in whole.nodes and word not in joined:
            guess(
                f"line {number}: {shown(word)} is read as a node, and not as a heading for the "
                "edges below it",
                "If it is a node, quote it",
            )
