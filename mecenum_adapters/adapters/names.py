"""The keyword `names=`, which gives a graph's nodes the user's own labels."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace

from mecenum_adapters.adapters.source import Attributes, Source
from mecenum_adapters.errors import ArgumentError, UnsupportedTypeError
from mecenum_adapters.graph import Graph, Node, relabelled
from mecenum_adapters.graph.window import timed, variables_of
from mecenum_adapters.support.arguments import collection
from mecenum_adapters.support.messages import listing, plural, serial_places, unknown_node, warn
from mecenum_adapters.support.options import option

__all__ = ["context_hint", "renamed"]


def context_hint(source: Source, columns: int) -> str:
    """Give a likely reason why the graph has one more node than the table has columns."""
    if source.library == "causallearn" and len(source.graph.nodes) == columns + 1:
        return " causal-learn's cdnod ignores node_names, and adds a last node for the context."
    return ""


def renamed(source: Source, names: Iterable[Node]) -> Source:
    """Rename the nodes. `names` lists the new labels in order, or maps old labels to new ones."""
    if source.is_lagged:
        names = _through_time(source, names)
    graph = source.graph
    kept = source.attributes
    if isinstance(names, Mapping):
        if unknown := names.keys() - set(graph.nodes):
            raise unknown_node(unknown.pop(), graph.nodes, option("names"))
        new = {v: names.get(v, v) for v in graph.nodes}
        labels = Graph(new.values()).nodes
    elif isinstance(names, Set):
        raise UnsupportedTypeError("names must be a list or a dict: a set has no order.")
    else:
        labels = Graph(collection("names", names)).nodes
        new = dict(zip(_in_column_order(source, labels), labels))
        source = replace(source, ordered=True)
    return replace(
        source,
        graph=replace(relabelled(graph, new.__getitem__), nodes=labels),
        attributes=Attributes(
            kept.graph,
            {new[v]: data for v, data in kept.nodes.items()},
            {(new[u], new[v]): data for (u, v), data in kept.edges.items()},
            frozenset(new[v] for v in kept.latents),
        ),
        preferred=tuple((new[u], new[v]) for u, v in source.preferred),
        required=tuple((new[u], new[v]) for u, v in source.required),
        confounded=tuple((new[u], new[v]) for u, v in source.confounded),
        undecided=tuple((new[u], new[v]) for u, v in source.undecided),
        tiers=tuple((new[v], tier) for v, tier in source.tiers if v in new),
        former_names=(
            *((old, new[label]) for old, label in source.former_names if label in new),
            *((old, label) for old, label in new.items() if old != label),
        ),
        column_names=(),
        named=True,
    )


def _through_time(source: Source, names: Iterable[Node]) -> dict[Node, Node]:
    """Give the new label of each node of a window graph, when `names` renames its variables."""
    nodes = source.graph.nodes
    variables = variables_of(nodes)
    plain = renamed(Source(Graph(variables), source.library), names)
    new = dict(zip(variables, variables)) | dict(plain.former_names)
    return {(v, step): (new[v], step) for v, step in timed(nodes)}


def _in_column_order(source: Source, names: tuple[Node, ...]) -> list[Node]:
    nodes = source.graph.nodes
    if len(names) != len(nodes):
        hint = context_hint(source, len(names))
        raise ArgumentError(
            f"{option('names')} has {plural(len(names), 'name')}, but the graph has "
            f"{plural(len(nodes), 'node')} ({listing(nodes, 4)}). Give one for each.{hint}"
        )
    places = serial_places(nodes)
    if names == nodes or places == list(range(len(nodes))):
        return list(nodes)
    if set(names) == set(nodes) and (places or not source.ordered):
        return list(names)  # The nodes have these names already, and lack only the order.
    ordered = list(nodes)
    if places and not source.ordered and source.library != "pandas":
        return [v for _, v in sorted(zip(places, nodes))]
    if places or source.library == "pgmpy" or not set(names).isdisjoint(nodes):
        pairs = listing((f"{old!r}: {new!r}" for old, new in zip(ordered, names)), 4)
        warn(
            f"{option('names')} follows the graph's node order, as {{{pairs}}}. If that is wrong, "
            "pass a dict."
        )
    return ordered
