"""Graphviz DOT. An edge's marks are the ends that Graphviz would draw."""

from mecenum_adapters.adapters.spelling import DRAWN
from mecenum_adapters.formats.dot_grammar import EDGE, Attributes, header, parse, quoted
from mecenum_adapters.formats.draft import Draft
from mecenum_adapters.formats.guesses import guess
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph, marked_edges

__all__ = ["EDGE", "START", "read", "write"]

START = header("digraph|graph")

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
    return [_graph(draft) for _, draft in drafts]


def _graph(draft: Draft) -> Graph:
    """Build the graph, and warn of isolated nodes that may be a picture's title or legend."""
    is_serial = draft.has_serial_ids()
    joined = draft.joined()
    for key, line in draft.nodes.items():
        is_unlike = is_serial and not str(key)[-1:].isdigit()
        if joined and key not in joined and (is_unlike or key in draft.captions):
            label = shown(draft.labels.get(key, str(key)))
            guess(f"line {line}: {label} is read as a node", "If it is a caption, remove it")
    return draft.graph(pair_arcs=True, use_labels=is_serial)


def _marks(link: str, attributes: Attributes, line: int) -> str:
    if link not in ("->", "--"):
        raise at_line(line, f"DOT joins nodes by '->' or '--', not {shown(link)}.")
    if "invis" in attributes.get("style", "").lower():
        raise at_line(line, "this edge is invisible. Remove it if it only serves the layout.")
    if (direction := attributes.get("dir", "")) and direction.lower() not in DRAWN:
        raise at_line(line, f"dir is one of {', '.join(DRAWN)}; found {shown(direction)}.")
    return link


def _node(label: object) -> str:
    """Write a node. It gets an escaped label if Graphviz would take its name for markup."""
    text = str(label).replace("\\", "\\\\").replace("&", "&amp;").replace('"', '\\"')
    return quoted(label) + (f' [label="{text}"]' if {"\\", "&"} & set(str(label)) else "")


def write(graph: Graph) -> str:
    lines = [f"holds={graph.holds}"] if graph.holds else []
    lines += map(_node, graph.nodes)
    lines += (f"{quoted(v)} [observed=no]" for v in graph.latents)
    lines += (f"{quoted(u)} -> {quoted(v)}{_STYLES[m]}" for u, v, m in marked_edges(graph))
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"
