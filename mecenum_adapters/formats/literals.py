"""JSON, and what Python prints: records of edges, tuples, and networkx's edge lists."""

import ast
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from mecenum_adapters import adapters
from mecenum_adapters.adapters.spelling import end_pairs
from mecenum_adapters.errors import FormatError, UnsupportedTypeError
from mecenum_adapters.formats.draft import Draft
from mecenum_adapters.formats.guesses import guess
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph, relabelled

__all__ = ["EDGE", "MULTILINE", "SPACED", "START", "WITH_DATA", "read"]

START = re.compile(r"""\A\s*(?:\{\s*["'}]|\[\s*[][{("']|\(\s*(?:["']|[0-9]{1,20},))""")
# This matches two nodes and their edge's attributes, as networkx's `write_edgelist` has them.
WITH_DATA = re.compile(r"""^([^\s,;]{1,500})[ \t,;]([^\s,;]{1,500})[ \t,;](?=\{["'}])""", re.M)
# Between tabs, commas or semicolons, their names may hold spaces.
SPACED = re.compile(r"""^([^\n\t,;{]{1,500})[\t,;]([^\n\t,;{]{1,500})[\t,;](?=\{["'}])""", re.M)
# networkx's multiline adjacency list has a node with its degree, and then a line for each
# neighbour.
MULTILINE = re.compile(
    r"""^[^\n{]{1,500}[ \t,;][1-9][0-9]{0,8}\n[^\s{]{1,500}[ \t,;]\{["'}]""", re.M
)
EDGE = re.compile(r'"(?:source|from|node1)"|\}\n')

_EDGE_KEYS = ("links", "edges", "edgesSet", "arcs")
_ENDPOINTS = {0: "TAIL", 1: "ARROW", 2: "CIRCLE"}  # Older versions of Tetrad save these numbers.
_NAME_KEYS = ("id", "name", "label")

Record = Mapping[str, Any]


def read(text: str, layout: str | None = None) -> list[Graph]:
    lines = [(k, line.strip()) for k, line in enumerate(text.split("\n"), 1)]
    lines = [(k, line) for k, line in lines if line and not line.startswith("#")]
    if not lines:
        raise at_line(1, "there is nothing here but comments.")
    if lines[0][1][0] not in "{[(" and MULTILINE.search(text):
        return [_multiline(lines)]
    if lines[0][1][0] not in "{[(" and _ends(lines[0][1]):
        return [_with_data(lines)]
    value = _value(text, lines)
    try:
        if isinstance(value, dict) and value.keys() & {"nodes", "elements", *_EDGE_KEYS}:
            return [_node_link(value)]
        if isinstance(value, tuple) and not isinstance(value[0], (tuple, list)):
            value = [value]  # The value is a single edge.
        source = adapters.read(value, layout)
    except (UnsupportedTypeError, TypeError, AttributeError, KeyError, IndexError):
        raise FormatError(
            "this JSON holds no graph in a known form. It needs a list of edges, each a pair or a "
            "record with 'source' and 'target', perhaps under the key 'edges'."
        ) from None
    return [relabelled(source.graph, str) if source.labelled else source.graph]


def _value(text: str, lines: list[tuple[int, str]]) -> object:
    """Return the whole text as one value, or else a value on each line."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        problem = error
    try:
        return _literal("\n".join(line for _, line in lines), 1)
    except FormatError:
        if isinstance(problem, json.JSONDecodeError) and not lines[0][1].endswith(tuple(")]},")):
            raise at_line(problem.lineno, f"the JSON is malformed: {problem.msg}.") from None
    return [_literal(line.rstrip(","), number) for number, line in lines]


def _literal(text: str, line: int) -> object:
    # NumPy prints its numbers in this way.
    plain = re.sub(r"\bnp\.\w{1,20}\(([^()]{0,200})\)", r"\1", text)
    # Neither nan nor inf is a literal, though both are printed as values.
    plain = re.sub(
        r"(?<=': )(nan|-?inf)(?=[,}])", lambda m: "None" if m[1] == "nan" else "1e999", plain
    )
    try:
        return ast.literal_eval(plain)
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        raise at_line(line, f"{shown(text)} is neither JSON nor a value of Python.") from None


def _ends(line: str) -> re.Match[str] | None:
    return WITH_DATA.match(line) or SPACED.match(line)


def _multiline(lines: list[tuple[int, str]]) -> Graph:
    draft = Draft()
    left = 0
    tail = ""
    for number, line in lines:
        found = re.fullmatch(r"([^{]+)[ \t,;](\{.*)" if left else r"(.+)[ \t,;]([0-9]{1,9})", line)
        fields = _literal(found[2], number) if found and left else {}
        if not found or not isinstance(fields, dict):
            wanted = "a neighbour and a {...}" if left else "a node and its number of neighbours"
            raise at_line(number, f"this adjacency list needs {wanted}; found {shown(line)}.")
        draft.nodes.setdefault(found[1], number)
        if left:
            draft.join(tail, found[1], "->", number, fields)
        else:
            tail = found[1]
        left = left - 1 if left else int(found[2])
    if left:
        raise at_line(lines[-1][0], "this adjacency list ends early. Is the file cut short?")
    return draft.graph(pair_arcs=True)


def _with_data(lines: list[tuple[int, str]]) -> Graph:
    draft = Draft()
    for number, line in lines:
        ends = _ends(line)
        fields = _literal(line[ends.end() :], number) if ends else None
        if not ends or not isinstance(fields, dict):
            raise at_line(number, f"expected two nodes and a {{...}}; found {shown(line)}.")
        for end in ends.groups():
            draft.nodes.setdefault(end, number)
        draft.join(ends[1], ends[2], "->", number, fields)
    return draft.graph(pair_arcs=True)


def _node_link(document: Record) -> Graph:
    """Read networkx's node-link, adjacency or Cytoscape data, or a graph of Tetrad's."""
    parts = document.get("elements", document)
    draft = Draft()
    for node in parts.get("nodes", ()):
        draft.declare(_name(node), 0)
        if isinstance(node, dict):
            record = node.get("data", node)
            draft.labels[_name(node)] = str(record.get("name", record.get("label", _name(node))))
    declared = list(draft.nodes)
    usual = "--" if document.get("directed") is False else "->"
    for u, v, fields in _edges(parts, declared):
        ends = [_end(end, draft, declared) for end in (u, v)]
        draft.join(ends[0], ends[1], usual, 0, fields)
    return draft.graph(pair_arcs=True, use_labels=draft.has_serial_ids(), strict=True)


def _edges(parts: Record, declared: list[Any]) -> Iterator[tuple[object, object, Record]]:
    if "adjacency" in parts:
        for u, neighbours in zip(declared, parts["adjacency"]):
            for record in neighbours:
                yield u, record["id"], record
        return
    lists = [key for key, value in parts.items() if isinstance(value, list) and value]
    known = [key for key in _EDGE_KEYS if key in parts]
    if not known or any("directed" in key or "edge" in key for key in set(lists) - {*known}):
        raise KeyError  # Some edges are under a key whose meaning is unknown.
    for edge in (edge for key in known for edge in parts[key]):
        if isinstance(edge, (list, tuple)):
            yield edge[0], edge[1], {f"item {k}": item for k, item in enumerate(edge[2:], 2)}
            continue
        fields = dict(edge.get("data", edge))
        keys = list(fields)
        tail, head = end_pairs(keys)[0]
        for key in keys:
            if "endpoint" in key and isinstance(fields[key], dict):
                fields[key] = _ENDPOINTS[fields[key]["ordinal"]]
                if fields[key] == "CIRCLE":
                    guess("Tetrad's endpoint 2 is read as a circle", "Save it as text to be sure")
        yield fields.pop(keys[tail]), fields.pop(keys[head]), fields


def _name(node: object) -> str:
    if not isinstance(node, dict):
        return str(node)
    record = node.get("data", node)
    return str([record[key] for key in _NAME_KEYS if key in record][0])


def _end(node: object, draft: Draft, declared: list[Any]) -> str:
    name = _name(node)
    if not declared:
        draft.nodes.setdefault(name, 0)
    # D3 refers to a node by its place in the list.
    elif name not in draft.nodes and isinstance(node, int) and node >= 0:
        return str(declared[node])
    return name
