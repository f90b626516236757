"""GML. networkx's parser is not used: it takes `Edge [` or `Directed 1` for mere attributes."""

import html
import re
from typing import Any

from mecenum_adapters.adapters.source import marks_latent
from mecenum_adapters.adapters.spelling import symbol
from mecenum_adapters.formats.draft import Draft, as_arcs, check_depth
from mecenum_adapters.formats.guesses import guess
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph

__all__ = ["EDGE", "START", "read", "write"]

_CREDITS = r'(?:(?:creator|version|comment)[ \t]+(?:"[^"\n]{0,300}"|[\w.]{1,20})[ \t]+){0,3}'

START = re.compile(rf"^[^\S\n]*{_CREDITS}graph\s*\[", re.I | re.M)
EDGE = re.compile(r"edge\s*\[", re.I)

_TOKEN = re.compile(r'\s+|#[^\n]*|("[^"]*"|[]["]|[0-9]+(?=(?:node|edge)\s*\[)|[^]["\s]+)')
_ENTITY = re.compile(r"&#?\w{1,10};")

_PARTS = ("id", "source", "from", "node", "edge")

Entry = tuple[str, Any, int]  # An entry is a key, its text or list of entries, and its line.


def read(text: str) -> list[Graph]:
    start = START.search(text)
    if not start:
        raise at_line(1, "a GML graph starts with 'graph [', which is missing.")
    graphs = []
    for key, value, line in _entries(text, start.start()):
        if key == "graph" and isinstance(value, list):
            graphs.append(_graph(value))
        elif key in ("node", "edge"):
            raise at_line(line, f"this {key} lies outside the graph. Does a ']' come too early?")
    return graphs


def _entries(text: str, start: int) -> list[Entry]:
    stack: list[list[Entry]] = [[]]
    key = None
    line = text.count("\n", 0, start) + 1
    for found in _TOKEN.finditer(text, start):
        token = found[1]
        if token == '"':
            raise at_line(line, "a quote opens here and never closes.")
        if token == "]" and key is None and len(stack) > 1:
            stack.pop()
        elif token and key is None and token.isidentifier():
            key = token.lower()
        elif token and (key is None or token == "]"):
            raise at_line(line, f"expected a key and its value; found {shown(token)}.")
        elif token and key:
            plain = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"'))
            stack[-1].append((key, [] if token == "[" else plain, line))
            key = None
            if token == "[":
                stack.append(stack[-1][-1][1])
                check_depth(len(stack), line)
        line += found[0].count("\n")
    if key or len(stack) > 1:
        raise at_line(line, "the file ends before its closing ']'.")
    return stack[0]


def _graph(entries: list[Entry]) -> Graph:
    settings = {key: value for key, value, _ in entries if isinstance(value, str)}
    draft = Draft(settings.get("holds"))
    for key in settings:
        if "direct" in key and key != "directed":
            guess(f"The graph's {key!r} is not read", "GML has 'directed 0' or 'directed 1'")
    for key, value, line in entries:
        if key == "directed" and value not in ("0", "1"):
            raise at_line(line, "'directed' must be 0 or 1.")
        if key == "node":
            fields = _fields(value, ["id"], line)
            draft.declare(fields["id"], line)
            draft.labels[fields["id"]] = fields.get("label", fields.get("name", fields["id"]))
            if marks_latent(fields):
                draft.latents.add(fields["id"])
        elif key == "edge":
            fields = _fields(value, ["source", "target"], line)
            usual = "->" if settings.get("directed") == "1" else "--"
            draft.join(fields["source"], fields["target"], usual, line, _attributes(value))
        elif isinstance(value, list) and any(inner in _PARTS for inner, _, _ in value):
            raise at_line(line, f"expected 'node' or 'edge'; found {shown(key)}.")
    return draft.graph(pair_arcs=True, use_labels=True)


def _fields(entries: str | list[Entry], needed: list[str], line: int) -> dict[str, str]:
    entries = entries if isinstance(entries, list) else []
    for key in needed:
        if [type(value) for other, value, _ in entries if other == key] != [str]:
            raise at_line(line, f"this entry needs exactly one '{key}'.")
    for key, _, inner in entries:
        if key in ("node", "edge"):
            raise at_line(inner, f"a {key} inside another entry. Is a ']' missing?")
    return {key: value for key, value, _ in entries if isinstance(value, str)}


def _attributes(entries: list[Entry]) -> dict[str, Any]:
    """Return an edge's other entries. Of yEd's drawing, only the arrows count."""
    found: dict[str, Any] = {}
    for key, value, _ in entries:
        if isinstance(value, list):
            inner = _attributes(value)
            found |= {k: v for k, v in inner.items() if "graphics" not in key or "arrow" in k}
        elif key not in ("source", "target"):
            # networkx writes a list as a repeated key.
            found[key] = (found[key], value) if key in found else value
    return found


def write(graph: Graph) -> str:
    number = {v: k for k, v in enumerate(graph.nodes)}
    lines = ["directed 1"] + ([f'holds "{graph.holds}"'] if graph.holds else [])
    for v, k in number.items():
        label = re.sub(r'[^ -~]|["&]', lambda found: f"&#{ord(found[0])};", str(v))
        lines.append(f'node [ id {k} label "{label}" ]')
    for u, v, marks in as_arcs(graph):
        special = "" if marks == "->" else f'marks "{symbol(marks)}" '
        lines.append(f"edge [ source {number[u]} target {number[v]} {special}]")
    return "graph [\n" + "".join(f"  {line}\n" for line in lines) + "]\n"
