"""What the prepared classes of DAGs and of MAGs have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager

from mecenum_adapters import adapters
from mecenum_adapters.enumerators import Enumerator, Rows
from mecenum_adapters.errors import GraphError, UnsupportedTypeError
from mecenum_adapters.graph import Graph, from_marks, marked_edges, relabelled
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.support.choices import Target
from mecenum_adapters.support.messages import collected_warnings

__all__ = ["Prepared"]


class Prepared(ABC):
    """A class of DAGs or MAGs that is ready for computation.

    An orientation row stands for one member. It has `width` bytes, one for each choice on which the
    members differ.
    """

    width: int

    def __init__(
        self, source: adapters.Source, numbering: Numbering, to: Target | None, work_limit: int
    ) -> None:
        self.source = source
        self.numbering = numbering
        self.to = to
        self.work_limit = work_limit

    @abstractmethod
    def as_source(self) -> adapters.Source:
        """Return the graph of what all members share. Reading it gives this class again."""

    @abstractmethod
    def counting(self) -> AbstractContextManager[None]:
        """Turn a count that exceeds the work limit into an error that names the user's nodes."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def builder(self) -> adapters.Builder:
        """Return a function that turns orientation rows into members in the user's container."""

    @abstractmethod
    def walker(self, start: int) -> Enumerator:
        """Return an enumerator of the class's own order, from an index on."""

    @abstractmethod
    def rows(self, method: str, size: int | None, limit: int | None) -> Iterator[Rows]:
        """Yield the orientation rows in batches of `size`, up to `limit` in all."""

    @abstractmethod
    def rows_at(self, indices: Sequence[int]) -> Rows: ...

    @abstractmethod
    def row_of(self, value: object) -> bytearray | None:
        """Return the orientation row of a member, or None if the value is not a member."""

    @abstractmethod
    def rank(self, row: bytearray) -> int:
        """Return the index of the member that has this orientation row."""

    def __getstate__(self) -> dict[str, object]:
        """Give the fields to store. Counts are not among them, and are computed again."""
        return {"source": self.as_source(), "to": self.to, "work_limit": self.work_limit}

    def would_be_member(self, value: object) -> Graph | None:
        """Read a value as a graph on the class's nodes, or return None if it cannot be one.

        Isolated nodes that its container could not hold are added.
        """
        is_matrix = adapters.is_matrix(value)
        try:
            with collected_warnings():
                source = adapters.read(value, self.source.layout if is_matrix else None)
        except (GraphError, UnsupportedTypeError):
            return None
        graph = source.graph
        nodes = self.source.graph.nodes
        if source.library == "edges" and self.numbering.vertices.keys() >= set(graph.nodes):
            return from_marks(nodes, marked_edges(graph))
        if not source.labelled and len(graph.nodes) == len(nodes):
            return relabelled(graph, dict(zip(graph.nodes, nodes)).__getitem__)
        return graph if set(graph.nodes) == set(nodes) else None
