"""`convert`: the same graph in another library's type."""

from typing import Any

from mecenum_adapters.adapters import read, target
from mecenum_adapters.support.choices import Layout, Names, Target

__all__ = ["convert"]


def convert(
    graph: Any, to: Target = "graph", *, layout: Layout | None = None, names: Names = None
) -> Any:
    """Return the same graph in another container. Nothing is oriented, and no edge is dropped.

    Parameters
    ----------
    graph
        Any supported graph.
    to
        `"graph"`, `"causallearn"`, `"pgmpy"`, `"networkx"`, `"numpy"`, `"pandas"`, `"edges"` or
        `"tigramite"`.
    layout
        The coding of the matrix read or written: `"row-to-column"`, `"column-to-row"`,
        `"pcalg"`, `"pcalg-pag"` or `"causallearn"`.
    names
        New labels for the nodes: a list, in order, or a dict from the old ones.

    Returns
    -------
    The graph in the container `to`.

    Raises
    ------
    GraphError
        If the container cannot hold one of the edges.

    Examples
    --------
    >>> convert([("a", "b")], to="numpy").tolist()
    [[0, 1], [0, 0]]
    """
    source = read(graph, layout, to, names)
    return target(source, to).build(source.graph, source)
