"""Tetrad's text format, which causal-learn also writes."""

import re

from mecenum_adapters.adapters.spelling import marks_of, symbol
from mecenum_adapters.formats.draft import Draft
from mecenum_adapters.formats.guesses import guess
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph, marked_edges

__all__ = ["EDGE", "START", "can_hold", "read", "write"]

START = re.compile(r"^[^\S\n]*graph[^\S\n]+nodes[^\S\n]*:", re.I | re.M)
EDGE = re.compile(r" ([-<o]-[->o]) ", re.I)

# Tetrad writes this for a pair that most resamples leave apart.
_NO_EDGE = re.compile(r"\S \.\.\. \S")
_WHOLE_EDGE = re.compile(rf"([0-9]+\. )?\S+{EDGE.pattern}\S+", re.I)
_SECTION = re.compile(r"graph (nodes|edges) ?:(.*)", re.I)
_APPENDIX = re.compile(
    r"(graph (node )?attributes|(ambiguous|underline|dotted underline) triples)\b", re.I
)
_ABSENT = re.compile(r"(?:\[no edge\]| nil) ?: ?(0?[.,][0-9]+|1)", re.I)
_QUOTED_NODES = re.compile(r'graph nodes ?:\s*"[^"\n]+"([;, ]+"[^"\n]+")*[;, ]*$', re.I | re.M)
_NUMBER = re.compile(r"[0-9]+\. ")
_NOTES = re.compile(
    r"( (dd|nl|pd|pl)){0,4}( (\[[^\]]{0,300}\]|nil) ?:.*)?$", re.I
)  # A bootstrap's figures may follow.


def read(text: str) -> list[Graph]:
    drafts: list[Draft] = []
    section = None
    if _QUOTED_NODES.search(text):  # R puts every name in quotes.
        text = text.replace('"', "")
    lines = text.split("\n")
    for number, raw in enumerate(lines, 1):
        line = " ".join(raw.split())
        if heading := _SECTION.fullmatch(line):
            section = heading[1].lower()
            line = heading[2].strip()
            if section == "nodes":
                drafts.append(Draft())
            elif not drafts:
                break
        if not line:
            continue
        if section not in (None, "nodes") and _APPENDIX.match(line):
            section = line.split()[0].lower()
        elif section == "edges":
            if EDGE.search(line.split(" [")[0]) or not _NO_EDGE.search(line):
                _read_edge(drafts[-1], line, number)
        elif section == "ambiguous" and line.startswith("<"):
            section = "appendix"
            guess(
                f"line {number}: ambiguous triples such as {shown(line)} count as no colliders",
                "If one is a collider, direct its edges",
            )
        # A log may stand above the graph.
        elif EDGE.search(line) if drafts else _WHOLE_EDGE.fullmatch(line):
            raise at_line(number, "this edge is not under the heading 'Graph Edges:'.")
        elif section == "nodes":
            spaced = not drafts[-1].nodes and _is_last(lines, number)
            mark = next((mark for mark in ";," if mark in line), " " if spaced else ",")
            for name in filter(None, map(str.strip, line.split(mark))):
                # Brackets mark a latent or a selection variable.
                is_wrapped = name[0] + name[-1] in ("()", "[]")
                drafts[-1].declare(name[1:-1] if is_wrapped else name, number)
                if name[0] + name[-1] == "()":
                    drafts[-1].latents.add(name[1:-1])
    if not drafts:
        raise at_line(1, "a Tetrad graph starts with 'Graph Nodes:', which is missing.")
    if section == "nodes":
        raise at_line(number, "the heading 'Graph Edges:' is missing. Is the file cut short?")
    return [draft.graph(pair_arcs=False) for draft in drafts]


def _is_last(lines: list[str], number: int) -> bool:
    """Say whether a heading comes next. Names on lines of their own may hold spaces."""
    following = next((lines[k] for k in range(number, len(lines)) if lines[k].strip()), "")
    return bool(_SECTION.fullmatch(" ".join(following.split())))


def _read_edge(draft: Draft, line: str, number: int) -> None:
    link = EDGE.search(line)
    if not link:
        raise at_line(number, f"expected an edge such as '1. a --> b'; found {shown(line)}.")
    u = line[: link.start()]
    v = line[link.end() :]
    if u not in draft.nodes and (prefix := _NUMBER.match(u)):
        u = u[prefix.end() :]
    if v not in draft.nodes and (notes := _NOTES.search(v[:2000])):
        v = v[: notes.start()]
    absent = _ABSENT.search(line)
    if absent and (share := float(absent[1].replace(",", "."))) > 0.5:
        guess(
            f"line {number}: the edge between {u} and {v} is kept, though {share:.0%} of the "
            "resamples say 'no edge'",
            "To follow them, delete the line",
        )
    draft.join(u, v, marks_of(link[1]) or "", number)


def can_hold(label: str) -> bool:
    """Say whether the label survives, since Tetrad and causal-learn split at spaces and commas."""
    return not re.search(r"[\s,]", label)


def write(graph: Graph) -> str:
    edges = (f"{k}. {u} {symbol(m)} {v}\n" for k, (u, v, m) in enumerate(marked_edges(graph), 1))
    nodes = (f"({v})" if v in graph.latents else str(v) for v in graph.nodes)
    return f"Graph Nodes:\n{';'.join(nodes)}\n\nGraph Edges:\n{''.join(edges)}"
