"""Graphviz DOT. An edge's marks are the ends that Graphviz would draw."""

from mecenum_adapters.formats.dot_grammar import EDGE, Attributes, header, parse, quoted
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph, marked_edges

__all__ = ["EDGE", "START", "read", "write"]

START = header("digraph|graph")

_DRAWN = {"forward": (0, 1), "back": (1, 0), "both": (1, 1), "none": (0, 0)}
_SHAPES = {"none": "-", "odot": "o", "dot": "o"} | dict.fromkeys(
    ["normal", "onormal", "vee", "open", "empty"], ">"
)
_STYLES = {
    "->": "",
    "--": " [dir=none]",
    ">>": " [dir=both]",
    "o>": " [dir=both, arrowtail=odot]",
    "oo": " [dir=both, arrowtail=odot, arrowhead=odot]",
    "o-": " [dir=both, arrowtail=odot, arrowhead=none]",
}


def read(text: str) -> list[Graph]:
    drafts = parse(text, START, ("graph", "node", "edge", "subgraph"), _marks)
    return [draft.graph(pair_arcs=True, use_labels=draft.has_serial_ids()) for _, draft in drafts]


def _marks(link: str, attributes: Attributes, line: int) -> str:
    if link not in ("->", "--"):
        raise at_line(line, f"DOT joins nodes by '->' or '--', not {shown(link)}.")
    if "invis" in attributes.get("style", "").lower():
        raise at_line(line, "this edge is invisible. Remove it if it only serves the layout.")
    direction = attributes.get("dir", "").lower() or ("forward" if link == "->" else "none")
    if direction not in _DRAWN:
        raise at_line(line, f"dir is one of {', '.join(_DRAWN)}; found {shown(direction)}.")
    marks = ""
    for end, drawn in zip(("arrowtail", "arrowhead"), _DRAWN[direction]):
        shape = attributes.get(end, "").lower() or "normal" if drawn else "none"
        if shape not in _SHAPES:
            raise at_line(line, f"{end}={shown(shape)} is no edge mark. Use normal, none or odot.")
        marks += _SHAPES[shape]
    return marks


def write(graph: Graph) -> str:
    lines = [f"holds={graph.holds}"] if graph.holds else []
    lines += map(quoted, graph.nodes)
    lines += (f"{quoted(u)} -> {quoted(v)}{_STYLES[m]}" for u, v, m in marked_edges(graph))
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"
