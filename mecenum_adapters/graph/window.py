"""Window graphs: a node (variable, 0) for each variable now, and (variable, -k) for its past."""

from collections.abc import Sequence
from typing import cast

from mecenum_adapters.graph import Node

__all__ = ["Timed", "captions", "is_window", "timed", "variables_of"]

Timed = tuple[Node, int]  # This is a variable at a step of time.


def is_window(nodes: Sequence[Node]) -> bool:
    """Say whether the nodes are those of a window graph.

    >>> is_window([("rain", 0), ("rain", -1)]), is_window(["rain"])
    (True, False)
    """
    known = set(nodes)
    return bool(nodes) and all(
        type(v) is tuple and len(v) == 2 and type(v[1]) is int and v[1] <= 0 and (v[0], 0) in known
        for v in nodes
    )


def timed(nodes: Sequence[Node]) -> list[Timed]:
    """Give each node's variable and step. In a graph without lags, every step is 0."""
    return cast(list[Timed], list(nodes)) if is_window(nodes) else [(v, 0) for v in nodes]


def captions(nodes: Sequence[Node]) -> dict[Node, str]:
    """Give the text that shows each node in a picture.

    >>> list(captions([("rain", 0), ("rain", -1)]).values()), captions([7])
    (['rain, t', 'rain, t-1'], {7: '7'})
    """
    if not is_window(nodes):
        return {v: str(v) for v in nodes}
    return {(v, step): f"{v}, t{step or ''}" for v, step in timed(nodes)}


def variables_of(nodes: Sequence[Node]) -> list[Node]:
    return [variable for variable, step in timed(nodes) if step == 0]
