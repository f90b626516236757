"""dagitty's model code: `dag`, `pdag`, `mag` and `pag`."""

from mecenum_adapters.adapters.spelling import marks_of
from mecenum_adapters.formats.dot_grammar import EDGE, Attributes, header, parse, quoted
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph, marked_edges

__all__ = ["EDGE", "START", "read", "write"]

START = header("dag|pdag|mag|pag")

_LINKS = {"->": "->", "--": "--", ">>": "<->", "o>": "@->", "oo": "@-@", "o-": "@--"}


def read(text: str) -> list[Graph]:
    graphs = []
    for keyword, draft in parse(text, START, ("graph",), _marks):
        draft.holds = {"dag": None, "pdag": "pattern"}.get(keyword, keyword)
        graphs.append(draft.graph(pair_arcs=False))
    return graphs


def _marks(link: str, attributes: Attributes, line: int) -> str:
    if not (marks := marks_of(link)):
        raise at_line(line, f"{shown(link)} is no edge such as '->' or '@->'.")
    return marks


def write(graph: Graph) -> str:
    holds = (
        "pag" if graph.has_circles else graph.holds or ("pattern" if graph.undirected else "dag")
    )
    lines = [quoted(v) + (" [latent]" if v in graph.latents else "") for v in graph.nodes]
    lines += (f"{quoted(u)} {_LINKS[m]} {quoted(v)}" for u, v, m in marked_edges(graph))
    return "\n".join([f"{'pdag' if holds == 'pattern' else holds} {{", *lines, "}\n"])
