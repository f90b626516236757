"""GraphML, through expat. networkx's reader refuses mixed edges and cannot name a line."""

import html
import re
from xml.parsers import expat

from mecenum_adapters.adapters.source import marks_latent
from mecenum_adapters.adapters.spelling import symbol
from mecenum_adapters.formats.draft import Draft, as_arcs, check_depth
from mecenum_adapters.formats.text import at_line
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
_STRUCTURE = ("source", "target", "directed", "sourceport", "targetport")
_INERT = ("data", "desc", "port")


def read(text: str) -> list[Graph]:
    start = START.search(text)
    offset = start.end() if start else 0
    reader = _Reader(text.count("\n", 0, offset))
    try:
        is_whole = True
        reader.parser.Parse(text[offset:], is_whole)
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
        self.defaults: dict[str, dict[str, str]] = {"edge": {}, "graph": {}}
        self.fields: dict[str, str] = {}  # These belong to the latest edge.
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
        tag = name.split(":")[-1].lower()
        fields = {k.lower(): v for k, v in given.items()}
        around = [outer for outer, _ in self.open]
        self.open.append((tag, fields))
        self.text.clear()
        check_depth(len(self.open), self.line)
        if not around and tag != "graphml":
            raise at_line(self.line, f"this is XML with the root <{tag}>, not GraphML.")
        if tag == "arrows" and "edge" in around:  # yEd writes this tag.
            self.fields |= {f"{end} arrow": shape for end, shape in fields.items()}
        if "data" in around:
            return
        if tag == "hyperedge" or (tag == "graph" and "graph" in around):
            raise at_line(self.line, "hyperedges and nested graphs are not supported.")
        if tag == "key":
            self.keys[fields.get("id", "")] = fields.get("attr.name", fields.get("id", ""))
        elif tag == "graph":
            self.drafts.append(Draft(self.defaults["graph"].get("holds")))
        elif tag in ("node", "edge") or ("graph" in around and tag not in _INERT):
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
        own = {key: value for key, value in fields.items() if key not in _STRUCTURE}
        self.fields = self.defaults["edge"] | own
        ends = fields["source"], fields["target"]
        self.drafts[-1].join(*ends, _DIRECTED[direction], self.line, self.fields)

    def end(self, _: str) -> None:
        tag, fields = self.open.pop()
        value = "".join(self.text).strip()
        self.text.clear()
        if tag == "default" and self.open[-1][0] == "key":
            declared = self.open[-1][1]
            for owner in self.defaults:
                if declared.get("for", "all") in (owner, "all"):
                    self.defaults[owner][self.keys[declared.get("id", "")]] = value
        if tag not in ("data", "nodelabel") or len(self.open) < 2 or self.open[1][0] != "graph":
            return
        key = fields.get("key", "")
        # yEd has a tag of its own for labels.
        key = "label" if tag == "nodelabel" else self.keys.get(key, key)
        owner, own = self.open[min(2, len(self.open) - 1)]
        draft = self.drafts[-1]
        if owner == "node" and key.lower() in ("name", "label") and value:
            draft.labels[own["id"]] = value
        elif owner == "node" and marks_latent({key.lower(): value}):
            draft.latents.add(own["id"])
        elif owner == "graph" and key.lower() == "holds":
            draft.holds = value
        elif owner == "edge":
            self.fields[key] = value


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
