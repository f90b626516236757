"""`Graph`, its labels as integers, its closure, and its obstacles in words.

This layer may import `support`, `enumerators` and the layers below them.
"""

from mecenum_adapters.graph.marked import (
    Edge,
    Graph,
    MarkedEdge,
    Node,
    edge_text,
    from_marks,
    link_text,
    marked_edges,
    relabelled,
    trusted_graph,
    with_latents,
)

__all__ = [
    "Edge",
    "Graph",
    "MarkedEdge",
    "Node",
    "edge_text",
    "from_marks",
    "link_text",
    "marked_edges",
    "relabelled",
    "trusted_graph",
    "with_latents",
]
