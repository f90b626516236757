"""The HTML with which a notebook shows a class."""

from html import escape

from mecenum_adapters.graph import Graph, edge_text, marked_edges
from mecenum_adapters.support.messages import listing

__all__ = ["class_html"]


def class_html(heading: str, graph: Graph) -> str:
    """Return the heading, and a table of the shared edges and the undecided ones."""
    groups: dict[str, list[str]] = {"shared": [], "undecided": []}
    for u, v, marks in marked_edges(graph):
        groups["shared" if marks in ("->", ">>") else "undecided"].append(edge_text(u, v, marks))
    rows = (
        f'<tr><th>{len(edges):,} {name}</th><td style="text-align: left">'
        f"{escape(listing(edges))}</td></tr>"
        for name, edges in groups.items()
    )
    return f"<div><b>{escape(heading)}</b><table>{''.join(rows)}</table></div>"
