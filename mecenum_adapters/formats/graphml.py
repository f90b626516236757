"""GraphML, through expat. networkx's reader refuses mixed edges and cannot name a line."""

import html
import re
from xml.parsers import expat

from mecenum_adapters.formats.draft import Draft, as_arcs, check_depth, marks_of, symbol
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph

__all__ = ["EDGE", "START", "read", "write"]

START = re.compile(r"^[^\S\n]*(?=<(\?xml|(\w{1,20}:)?graphml|!doctype))", re.I | re.M)
EDGE = re.compile(r"<edge\s", re.I)

_DIRECTED = {
    "directed": "->",
    "true": "->",
    "1": "->",
    "undirected": "--",
    "false": "--",
    "0": "--",
}


def read(text: str) -> list[Graph]:
    start = START.search(text)
    offset = start.end() if start else 0
    reader = _Reader(text.count("\n", 0, offset))
    try:
        reader.parser.Parse(text[offset:], True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise at_line(reader.skipped + error.lineno, f"the XML is malformed: {problem}.") from None
    if not reader.drafts:
        raise at_line(1, "the XML holds no <graph> element.")
    return [
        draft.graph(pair_arcs=True, use_labels=draft.has_serial_ids()) for draft in reader.drafts
    ]


class _Reader:
    def __init__(self, skipped: int) -> None:
        self.skipped = skipped
        self.drafts: list[Draft] = []
        self.open: list[tuple[str, dict[str, str]]] = []
        self.keys: dict[str, str] = {}
        self.text: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = self.refuse_entity

    @property
    def line(self) -> int:
        return self.skipped + self.parser.CurrentLineNumber

    def refuse_entity(self, *_: object) -> None:
        raise at_line(self.line, "XML entity declarations are not supported.")

    def start(self, name: str, given: dict[str, str]) -> None:
        tag, fields = name.split(":")[-1].lower(), {k.lower(): v for k, v in given.items()}
        around = [outer for outer, _ in self.open]
        self.open.append((tag, fields))
        self.text.clear()
        check_depth(len(self.open), self.line)
        if "data" in around:
            return
        if tag == "hyperedge" or (tag == "graph" and "graph" in around):
            raise at_line(self.line, "hyperedges and nested graphs are not supported.")
        if tag == "key":
            self.keys[fields.get("id", "")] = fields.get("attr.name", "").lower()
        elif tag == "graph":
            self.drafts.append(Draft())
        elif tag in ("node", "edge") or "source" in fields:
            needed = {"id"} if tag == "node" else {"source", "target"}
            if around[-1:] != ["graph"] or tag not in ("node", "edge") or not needed <= set(fields):
                raise at_line(self.line, "expected <node id> or <edge source target> in a <graph>.")
            if tag == "node":
                self.drafts[-1].declare(fields["id"], self.line)
            else:
                self.add_edge(fields)

    def add_edge(self, fields: dict[str, str]) -> None:
        direction = fields.get("directed", self.open[-2][1].get("edgedefault", "")).lower()
        if direction not in _DIRECTED:
            raise at_line(self.line, "the graph must say edgedefault='directed' or 'undirected'.")
        self.drafts[-1].join(fields["source"], fields["target"], _DIRECTED[direction], self.line)

    def end(self, _: str) -> None:
        tag, fields = self.open.pop()
        if tag not in ("data", "nodelabel") or len(self.open) < 2 or self.open[1][0] != "graph":
            return
        key = "label" if tag == "nodelabel" else self.keys.get(fields.get("key", ""))  # yEd's own
        owner, own = self.open[min(2, len(self.open) - 1)]
        draft, value = self.drafts[-1], "".join(self.text).strip()
        if owner == "node" and key in ("name", "label") and value:
            draft.labels[own["id"]] = value
        elif owner == "graph" and key == "holds":
            draft.holds = value
        elif owner == "edge" and key == "marks":
            if not (marks := marks_of(value)):
                raise at_line(self.line, f"{shown(value)} is no edge such as '<->'.")
            u, v, _, line = draft.edges.pop()
            draft.join(u, v, marks, line)


def write(graph: Graph) -> str:
    name = {
        v: html.escape(str(v)).replace("\n", "&#10;").replace("\t", "&#9;") for v in graph.nodes
    }
    lines = [f'<data key="holds">{graph.holds}</data>'] if graph.holds else []
    lines += (f'<node id="{name[v]}"/>' for v in graph.nodes)
    for u, v, marks in as_arcs(graph):
        data = f'><data key="marks">{html.escape(symbol(marks))}</data></edge>'
        lines.append(
            f'<edge source="{name[u]}" target="{name[v]}"{"/>" if marks == "->" else data}'
        )
    body = "".join(f"    {line}\n" for line in lines)
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="holds" for="graph" attr.name="holds" attr.type="string"/>
  <key id="marks" for="edge" attr.name="marks" attr.type="string"/>
  <graph edgedefault="directed">
{body}  </graph>
</graphml>
"""
