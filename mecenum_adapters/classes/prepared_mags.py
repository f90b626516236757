"""A class of MAGs that is ready for computation."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from mecenum_adapters import adapters
from mecenum_adapters.classes.prepared import Prepared
from mecenum_adapters.core.counting.posets import OverBudget
from mecenum_adapters.core.kernel import CIRCLE, TAIL
from mecenum_adapters.core.latent.mark_changes import MarkChanges, edge_tuples
from mecenum_adapters.core.latent.members import MagSet
from mecenum_adapters.core.latent.solutions import Solutions, index_of, write_solution
from mecenum_adapters.core.latent.solver import Product
from mecenum_adapters.enumerators import Rows, batches
from mecenum_adapters.errors import LimitError, MecError
from mecenum_adapters.graph import Edge, Graph, marked_edges, trusted_graph
from mecenum_adapters.graph.mag_problems import labelled, marked, recover
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.support.choices import Target
from mecenum_adapters.support.messages import listing
from mecenum_adapters.support.options import call, either, option
from mecenum_adapters.support.pickling import storable

__all__ = ["PreparedMags"]


@storable("source to work_limit")
class PreparedMags(Prepared):
    """A class of MAGs. `to` names the members' container, and is never None."""

    def __init__(
        self, source: adapters.Source, numbering: Numbering, mags: MagSet, to: Target | None
    ) -> None:
        super().__init__(source, numbering, to, mags.budget.limit)
        self.mags = mags
        self.width = len(mags.circles)

    @classmethod
    def _restored(cls, source: adapters.Source, to: Target, work_limit: int) -> "PreparedMags":
        numbering = Numbering(source.graph.nodes)
        mags = recover(source.graph, numbering, 2**62, is_pag=True).mags
        assert mags is not None
        mags.budget.limit = work_limit
        return cls(source, numbering, mags, to)

    def as_source(self) -> adapters.Source:
        return replace(self.source, graph=self.graph, settled=True, preferred=())

    @cached_property
    def graph(self) -> Graph:
        return labelled(self.mags.shared, self.numbering, "pag")

    @contextmanager
    def counting(self) -> Iterator[None]:
        try:
            yield
        except OverBudget:
            whole = self.mags.whole
            circles = np.bincount([whole.ends(i)[0] for i in self.mags.circles])
            busiest = (self.numbering.labels[v] for v in np.argsort(-circles, kind="stable")[:5])
            limit = either("work_limit where the class is made, as in mec.MagClass", "--work-limit")
            raise LimitError(
                f"This class needs more than {option('work_limit', self.work_limit)} steps; its "
                f"circles are densest at {listing(busiest)}. Add knowledge there, or raise "
                f"{limit}. {call('enumerate_mags')} needs no count."
            ) from None

    @cached_property
    def _tree(self) -> Product:
        with self.counting():
            return self.mags.tree

    @property
    def size(self) -> int:
        return self._tree[0]

    def graphs(self, rows: Rows) -> Iterator[Graph]:
        flat = rows.view(np.uint8).reshape(-1).data
        nodes = self.source.graph.nodes
        for directed, bidirected in edge_tuples(flat, len(rows), self.width, *self._edges):
            yield trusted_graph(nodes=nodes, directed=directed, bidirected=bidirected, holds="mag")

    @cached_property
    def _edges(self) -> tuple[tuple[list[Edge], list[Edge]], list[tuple[Edge, Edge, int, int]]]:
        """The fixed edges and the others, in the form that `edge_tuples` takes."""
        labels = self.numbering.labels
        marks = self.mags.whole.marks
        column = self.mags.column
        directed = []
        bidirected = []
        others = []
        for u, v, i, j in self.mags.whole.edges():
            pair = labels[u], labels[v]
            if CIRCLE in (marks[i], marks[j]):
                others.append((pair, pair[::-1], column.get(i, -1), column.get(j, -1)))
            elif TAIL in (marks[i], marks[j]):
                directed.append(pair if marks[i] == TAIL else pair[::-1])
            else:
                bidirected.append(pair)
        return (directed, bidirected), others

    def builder(self) -> adapters.Builder:
        if self.to == "graph":
            return self.graphs
        adapter = adapters.target(self.source, self.to)
        return lambda rows: (adapter.build(graph, self.source) for graph in self.graphs(rows))

    def walker(self, start: int) -> Solutions:
        return Solutions(self._tree, self.width, start)

    def rows(self, method: str, size: int | None, limit: int | None) -> Iterator[Rows]:
        return batches(self.walker(0), self.width, size, limit)

    def rows_at(self, indices: Sequence[int]) -> Rows:
        rows = np.empty((len(indices), self.width), np.uint8)
        for k, index in enumerate(indices):
            write_solution(self._tree, index, rows[k].data, 0)
        return rows.view(np.bool_)

    def rank(self, row: bytearray) -> int:
        return index_of(self._tree, row)

    def row_of(self, value: object) -> bytearray | None:
        graph = self.would_be_member(value)
        mags = self.mags
        if graph is None or graph.has_circles:
            return None
        mag = marked(graph, self.numbering)
        if mag.edges() != mags.whole.edges() or len(list(marked_edges(graph))) > mag.graph.m:
            return None
        with self.counting():
            is_member = mags.allows(tuple(enumerate(mag.marks)))
        return bytearray(mag.marks[i] for i in mags.circles) if is_member else None

    def walk(self, limit: int | None) -> Iterator[Rows]:
        """Yield the orientation rows that mark changes reach, and then by index all others."""
        mags = self.mags
        free = [k for k, i in enumerate(mags.circles) if mags.shared.marks[i] == CIRCLE]
        changes = MarkChanges(mags.member, mags.circles, free)
        listed = 0
        for rows in batches(changes, self.width, None, limit):
            listed += len(rows)
            yield rows
        if listed != limit:
            yield from islice(
                self._missed(changes, listed), None if limit is None else limit - listed
            )

    def _missed(self, changes: MarkChanges, walked: int) -> Iterator[Rows]:
        """Yield the members that the mark changes did not reach, one at a time.

        The clauses are not proved to be exact, so each is checked against the definition.
        """
        with self.counting():  # Counting is never much more work than the listing so far.
            size = self.mags.size_within(self.work_limit + walked * (self.width + 1) ** 2)
        listed = walked
        for index in range(size):
            if listed >= size:
                break
            rows = self.rows_at([index])
            row = bytearray(rows.tobytes())
            if not changes.reaches(row) and self.mags.is_equivalent(row):
                listed += 1
                yield rows
        if listed != size:
            raise MecError(
                f"The walk gave {listed:,} MAGs, but the clauses give {size:,}. This is a fault in "
                f"mecenum-adapters; please report it with this graph: {self.graph}"
            )
