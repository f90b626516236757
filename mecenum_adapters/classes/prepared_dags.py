"""A class of DAGs that is ready for computation: its closed graph, buckets and counts."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mecenum_adapters import adapters
from mecenum_adapters.classes.prepared import Prepared
from mecenum_adapters.core.counting.counts import Counts
from mecenum_adapters.core.counting.posets import OverBudget
from mecenum_adapters.core.extension import bucket_graph, close_pattern
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.enumerators import METHODS, Rows, batches
from mecenum_adapters.enumerators.components import Components
from mecenum_adapters.enumerators.ranking import rank, seek, write_members
from mecenum_adapters.errors import LimitError
from mecenum_adapters.graph import Edge, Graph, marked_edges
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.support.choices import Target
from mecenum_adapters.support.lazy import lazy
from mecenum_adapters.support.messages import listing
from mecenum_adapters.support.options import either, option
from mecenum_adapters.support.pickling import storable
from mecenum_adapters.support.runtime import COMPILED, note_work

__all__ = ["PreparedDags"]


@storable("source to work_limit")
class PreparedDags(Prepared):
    """A class of DAGs. Everything but its closed graph is computed on first use."""

    def __init__(
        self,
        source: adapters.Source,
        numbering: Numbering,
        closed: Pdag,
        to: Target | None,
        work_limit: int,
        *,
        is_widened: bool = False,
    ) -> None:
        super().__init__(source, numbering, to, work_limit)
        self.closed = closed
        self.is_widened = is_widened  # A DAG was taken for its class, though the user did not ask.
        self.width: int = closed.m - closed.oriented
        self._refusal: str | None = None

    @classmethod
    def _restored(
        cls, source: adapters.Source, to: Target | None, work_limit: int
    ) -> "PreparedDags":
        numbering = Numbering(source.graph.nodes)
        closed = numbering.pdag(source.graph)
        close_pattern(closed)
        return cls(source, numbering, closed, to, work_limit)

    def as_source(self) -> adapters.Source:
        return replace(
            self.source,
            graph=self.graph,
            ambiguous=False,
            learned=False,
            preferred=(),
            undecided=(),
        )

    @lazy
    def graph(self) -> Graph:
        return self.numbering.pattern(self.closed)

    @lazy
    def buckets(self) -> Pdag:
        return bucket_graph(self.closed)

    def builder(self) -> adapters.Builder:
        return self._builder

    @lazy
    def _builder(self) -> adapters.Builder:
        return adapters.target(self.source, self.to).members(self.graph, self.source)

    @lazy
    def counts(self) -> Counts:
        if self._refusal:
            raise LimitError(self._refusal)
        try:
            return Counts(self.buckets, self.work_limit)
        except OverBudget as error:
            self._refusal = self._too_tangled(error)
            raise LimitError(self._refusal) from None

    @contextmanager
    def counting(self) -> Iterator[None]:
        try:
            yield
        except OverBudget as error:
            raise LimitError(self._too_tangled(error)) from None

    def _too_tangled(self, error: OverBudget) -> str:
        names = listing(self.numbering.labels[v] for v in sorted(error.args[0]))
        limit = either(
            "work_limit where the class is made, as in mec.EquivalenceClass", "--work-limit"
        )
        return (
            f"Counting the component of {names} needs more than "
            f"{option('work_limit', self.work_limit)} steps: its known arrows link too many nodes "
            f"of one clique. Raise {limit}, "
            "or give the knowledge as tiers. Listing members needs no count."
        )

    @property
    def size(self) -> int:
        return self.counts.size

    def arrow_shares(self) -> dict[Edge, Fraction]:
        labels = self.numbering.labels
        with self.counting():
            shares = {(labels[u], labels[v]): share for u, v, share in self.counts.arc_shares()}
        return dict.fromkeys(self.graph.directed, Fraction(1)) | shares

    def walker(self, start: int) -> Components:
        walker = Components(self.buckets)
        with self.counting():
            seek(walker, self.counts, start)
        return walker

    def rank(self, row: bytearray) -> int:
        with self.counting():
            return rank(self.counts, row)

    def rows(self, method: str, size: int | None, limit: int | None) -> Iterator[Rows]:
        stream = batches(METHODS[method](self.buckets), self.width, size, limit)
        return stream if COMPILED else self._noting_work(stream)

    def _noting_work(self, stream: Iterator[Rows]) -> Iterator[Rows]:
        work = 0
        for rows in stream:
            work += rows.size
            note_work(work)
            yield rows

    def rows_at(self, indices: Sequence[int]) -> Rows:
        rows = np.empty((len(indices), self.width), np.uint8)
        with self.counting():
            write_members(self.counts, indices, rows.reshape(-1).data)
        return rows.view(np.bool_)

    def row_of(self, value: object) -> bytearray | None:
        if (dag := self.would_be_member(value)) is None:
            return None
        arcs = set(dag.directed)
        edges = sum(1 for _ in marked_edges(dag))
        if not len(arcs) == edges == self.closed.m or not arcs.issuperset(self.graph.directed):
            return None
        trial = self.closed.copy()
        vertices = self.numbering.vertices
        for u, v in self.graph.undirected:
            if (u, v) not in arcs and (v, u) not in arcs:
                return None
            ends = vertices[u], vertices[v]
            if not trial.add(*(ends if (u, v) in arcs else ends[::-1])):
                return None
        return bytearray(edge in arcs for edge in self.graph.undirected)
