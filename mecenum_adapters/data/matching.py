"""Matching columns to nodes, without trusting an order or names that may agree by chance."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from functools import cached_property

from mecenum_adapters.adapters import Source
from mecenum_adapters.adapters.names import context_hint
from mecenum_adapters.data.tables import ArrayTable, FrameTable, Table
from mecenum_adapters.data.variables import Unusable
from mecenum_adapters.errors import DataError
from mecenum_adapters.formats.data_file import TRANSPOSED
from mecenum_adapters.graph import Node
from mecenum_adapters.support.messages import listing, nearest, plural, serial_places, warn
from mecenum_adapters.support.options import call, option

__all__ = ["Matching", "match", "names_for"]


class Matching:
    """The column of each vertex. `renamed` lists the nodes whose column has another name."""

    def __init__(
        self,
        labels: Sequence[Node],
        names: list[Node],
        renamed: Mapping[Node, Node],
        keyword: str,
        latents: Set[Node] = frozenset(),
    ) -> None:
        self.labels = labels
        self.names = names
        self._renamed = renamed
        self._keyword = keyword
        self._latents = latents
        self._place = dict(zip(names, range(len(names))))
        counts = Counter(names) if len(self._place) < len(names) else {}
        self._repeated = {name for name, count in counts.items() if count > 1}

    def numbered(self, labels: Sequence[Node]) -> "Matching":
        return Matching(labels, self.names, self._renamed, self._keyword, self._latents)

    @cached_property
    def hidden(self) -> frozenset[int]:
        """The vertices that are marked as latent, and indeed have no column."""
        absent = self._latents - self._place.keys()
        return frozenset(map(self.labels.index, absent))

    def name_of(self, v: int) -> Node:
        return self._renamed.get(self.labels[v], self.labels[v])

    def names_of(self, vertices: Iterable[int]) -> list[Node]:
        return list(map(self.name_of if self._renamed else self.labels.__getitem__, vertices))

    def has(self, v: int) -> bool:
        """Say whether exactly one column belongs to the vertex."""
        return self.name_of(v) in self._place and self.name_of(v) not in self._repeated

    def places(self, vertices: Iterable[int]) -> list[int]:
        names = self.names_of(vertices)
        if self._repeated and (repeated := self._repeated.intersection(names)):
            name = repeated.pop()
            raise DataError(f"{self._keyword} has several columns named {name!r}. Keep one.")
        try:
            return list(map(self._place.__getitem__, names))
        except KeyError:
            missing = [name for name in names if name not in self._place]
        if self._latents >= set(missing):
            raise Unusable(
                f"This estimate needs {listing(map(repr, missing))}, which the graph marks as "
                f"latent. The total effect of an observed node can do without: use {call('ida')} "
                f"with {option('method', 'local')}."
            )
        hint = f" Rename the nodes with {option('names')}." if len(missing) == len(names) else ""
        raise DataError(
            f"{self._keyword} is missing the column{'s' if len(missing) > 1 else ''} "
            f"{listing(map(repr, missing))}. {nearest(missing[0], self.names)}{hint}"
        )

    def in_column_order(self, vertices: list[int]) -> list[int]:
        vertex_at = dict(zip(self.places(vertices), vertices))
        return list(map(vertex_at.__getitem__, sorted(vertex_at)))


def match(
    table: Table, columns: list[Node], source: Source, labels: Sequence[Node], keyword: str
) -> Matching:
    """Match an array to the nodes by position, and other tables by their `columns`."""
    latents = source.attributes.unobserved().intersection(labels)
    if not isinstance(table, ArrayTable):
        _refuse_transposed(table, labels)
        return Matching(labels, table.names, _by_position(source, columns) or {}, keyword, latents)
    if latents and len(table.names) == len(labels) - len(latents):
        observed = [v for v in _array_order(source, keyword) if v not in latents]
        return Matching(labels, observed, {}, keyword, latents)
    if len(table.names) != len(labels):
        raise DataError(
            f"As an array, {keyword} needs a column for each of the {len(labels):,} nodes; its "
            f"shape is {table.cells.shape}. A DataFrame is matched by name instead."
            f"{context_hint(source, len(table.names))}"
        )
    return Matching(labels, _array_order(source, keyword), {}, keyword)


def _refuse_transposed(table: Table, labels: Sequence[Node]) -> None:
    if (
        len(labels) < 2
        or not table.names
        or labels[0] in table.names
        or len(table) > 10 * len(labels)
    ):
        return
    margins = table.preview([0], max(1, len(table)))
    if isinstance(table, FrameTable):
        margins.append(table.cells.index.to_numpy())
    are_words = all(isinstance(label, str) and not label.isdigit() for label in labels)
    if are_words and any(set(labels) <= set(map(str, cells)) for cells in margins):
        raise DataError(f"The nodes name rows, so {TRANSPOSED}")


def _array_order(source: Source, name: str) -> list[Node]:
    """List the nodes in the order of an array's columns."""
    nodes = list(source.graph.nodes)
    counted = list(range(len(nodes)))
    places = counted if nodes == counted else serial_places(nodes)
    if places == counted or (source.named and source.ordered):
        return nodes
    if places and source.library == "pgmpy" and "x0" in nodes:  # pgmpy names an array so.
        return [v for _, v in sorted(zip(places, nodes))]
    if not source.ordered or set(nodes) == set(range(len(nodes))):
        warn(
            f"The columns of {name} are taken in the graph's node order ({listing(nodes, 6)}), "
            f"which may not be theirs. List the nodes in the columns' order as {option('names')}, "
            "or pass a DataFrame, which is matched by name."
        )
    return nodes


def _by_position(source: Source, columns: Sequence[Node]) -> dict[Node, Node] | None:
    """Give each node's column if the nodes are only numbered, or None to match them by name."""
    nodes = source.graph.nodes
    known = set(columns) | source.attributes.unobserved()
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
    advice = f"Pass {option('names')}, with the columns that the graph was learned from, in order."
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
            f"the columns {listing(columns, 3)}, in order. Confirm that with {option('names')}."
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
    """Give the `names=` that the columns imply, unless the call uses the graph's own labels."""
    if asked and all(label in source.graph.nodes for label in asked[:10]):
        return None
    if set(columns).issuperset(source.graph.nodes):
        return None
    return _by_position(source, columns)
