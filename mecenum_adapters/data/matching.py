"""Which column belongs to which node. Neither a chance order nor a chance overlap decides it."""

from collections.abc import Sequence

from mecenum_adapters.adapters import Source
from mecenum_adapters.adapters.names import context_hint
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import listing, plural, serial_places, warn

__all__ = ["array_order", "by_position", "names_for"]


def array_order(source: Source, name: str) -> list[Node]:
    """The nodes in the order of an array's columns."""
    nodes = list(source.graph.nodes)
    counted = list(range(len(nodes)))
    places = counted if nodes == counted else serial_places(nodes)
    if places == counted or (source.named and source.ordered):
        return nodes
    if places and source.library == "pgmpy" and "x0" in nodes:  # it names an array's columns so
        return [v for _, v in sorted(zip(places, nodes))]
    if not source.ordered or set(nodes) == set(range(len(nodes))):
        warn(
            f"The columns of {name} are taken in the graph's node order ({listing(nodes, 6)}), "
            "which may not be theirs. List the nodes in the columns' order as names=, or pass a "
            "DataFrame, which is matched by name."
        )
    return nodes


def by_position(source: Source, columns: Sequence[Node]) -> dict[Node, Node] | None:
    """The column of each node if the nodes are only numbered, or None to match them by name."""
    nodes = source.graph.nodes
    known = set(columns)
    if known.issuperset(nodes):
        if source.library != "causallearn":
            return None
    elif source.column_names:
        return dict(zip(nodes, source.column_names))
    places = None if source.named else serial_places(nodes)
    if not places or (source.ordered and places != sorted(places) and not known.isdisjoint(nodes)):
        return None
    shared = {k: v for k, v in zip(places, nodes) if v in known}
    in_place = all(k < len(columns) and columns[k] == v for k, v in shared.items())
    is_made_up = source.library == "causallearn" or not source.labelled
    advice = "Pass names=, with the columns that the graph was learned from, in order."
    if len(shared) == len(nodes):
        if not in_place:
            warn(
                f"The nodes {listing(nodes, 3)} are matched by name to columns in other places. "
                f"causal-learn makes up such names, so that may be an accident. {advice}"
            )
        return None
    if in_place and len(columns) == len(nodes):
        warn(
            f"The graph's nodes are only numbered ({listing(nodes, 3)}), so they are taken to be "
            f"the columns {listing(columns, 3)}, in order. Confirm that with names=."
        )
        return {v: columns[k] for k, v in zip(places, nodes)}
    if not shared:
        hint = context_hint(source, len(columns))
        raise DataError(
            f"The graph's {len(nodes):,} nodes are only numbered ({listing(nodes, 3)}), and there "
            f"are {plural(len(columns), 'column')}.{hint} {advice}"
        )
    if not in_place and len(shared) < len(columns) and (is_made_up or len(columns) == len(nodes)):
        raise DataError(
            f"The nodes {listing(nodes, 3)} share only some names with the columns "
            f"{listing(columns, 3)}, and in other places, which looks like an accident. {advice}"
        )
    return None


def names_for(
    source: Source, columns: Sequence[Node], asked: Sequence[Node]
) -> dict[Node, Node] | None:
    """The `names=` that the columns imply, unless the question uses the graph's own labels."""
    if asked and all(label in source.graph.nodes for label in asked[:10]):
        return None
    if set(columns).issuperset(source.graph.nodes):
        return None
    return by_position(source, columns)
