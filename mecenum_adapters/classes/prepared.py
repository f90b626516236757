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
    """A class, ready to compute on. A row has a byte for each choice that members differ on."""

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
        """Return the graph of all that the members share, which reads back as this class."""

    @abstractmethod
    def counting(self) -> AbstractContextManager[None]:
        """Word a refused count in the user's labels."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def builder(self) -> adapters.Builder:
        """Return the way from rows to members in the user's container."""

    @abstractmethod
    def walker(self, start: int) -> Enumerator:
        """Return an enumerator of the class's own order, from an index on."""

    @abstractmethod
    def rows(self, method: str, size: int | None, limit: int | None) -> Iterator[Rows]:
        """Batches of `size` rows, and `limit` rows in all."""

    @abstractmethod
    def rows_at(self, indices: Sequence[int]) -> Rows: ...

    @abstractmethod
    def row_of(self, value: object) -> bytearray | None:
        """Return the row of a member; None for anything else."""

    @abstractmethod
    def rank(self, row: bytearray) -> int:
        """Return the index of a member's row."""

    def __getstate__(self) -> dict[str, object]:
        """Counts and kernels are made again where they are needed."""
        return {"source": self.as_source(), "to": self.to, "work_limit": self.work_limit}

    def would_be_member(self, value: object) -> Graph | None:
        """Return a graph on all the class's nodes, even those that its container lost."""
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
