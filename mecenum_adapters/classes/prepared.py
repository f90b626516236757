"""What the prepared classes of DAGs and of MAGs have in common."""

from typing import Any

from mecenum_adapters import adapters
from mecenum_adapters.errors import GraphError, UnsupportedTypeError
from mecenum_adapters.graph import Graph, from_marks, marked_edges, relabelled
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.support.choices import Container
from mecenum_adapters.support.messages import collected_warnings

__all__ = ["Prepared"]


class Prepared:
    """`Members` also needs `size`, `width`, `build`, `rows`, `walker`, `rows_at`, `row_of` and
    `rank`. A row has a byte for each choice that members differ on.
    """

    def __init__(
        self, source: adapters.Source, numbering: Numbering, to: Container | None, work_limit: int
    ) -> None:
        self.source, self.numbering, self.to, self.work_limit = source, numbering, to, work_limit

    def as_source(self) -> adapters.Source:
        raise NotImplementedError

    def essentials(self) -> tuple[Any, ...]:
        """What a pickle holds. Counts and kernels are made again where they are needed."""
        return self.as_source(), self.to, self.work_limit

    def would_be_member(self, value: Any) -> Graph | None:
        """A graph on the class's nodes, with those restored that its container cannot hold."""
        is_matrix = adapters.is_matrix(value)
        try:
            with collected_warnings():
                source = adapters.read(value, self.source.layout if is_matrix else None)
        except (GraphError, UnsupportedTypeError):
            return None
        graph, nodes = source.graph, self.source.graph.nodes
        if source.library == "edges" and self.numbering.vertices.keys() >= set(graph.nodes):
            return from_marks(nodes, marked_edges(graph))
        if not source.labelled and len(graph.nodes) == len(nodes):
            return relabelled(graph, dict(zip(graph.nodes, nodes)).__getitem__)
        return graph if set(graph.nodes) == set(nodes) else None
