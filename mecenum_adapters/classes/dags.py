"""A class of Markov equivalent DAGs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from mecenum_adapters.classes import questions
from mecenum_adapters.classes.members import WholeClass
from mecenum_adapters.classes.opening import ClassOptions, open_dags
from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.core.parent_sets import MOST_PARENT_SETS
from mecenum_adapters.enumerators import Rows
from mecenum_adapters.errors import LimitError
from mecenum_adapters.graph import Edge, Node
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.support.arguments import whole_number
from mecenum_adapters.support.choices import Kind, Layout, Names, Target
from mecenum_adapters.support.messages import listing, plural
from mecenum_adapters.support.pickling import storable

__all__ = ["EquivalenceClass"]


@storable("worst_case expected")
class Outlook(NamedTuple):
    """The size of the class after an intervention, if each member is equally likely to be true."""

    worst_case: int
    expected: Fraction


@storable("prepared picked limit")
class EquivalenceClass(WholeClass[PreparedDags]):
    """The DAGs that a graph stands for, as a lazy sequence with a fixed order.

    It takes `for`, `in`, indices and slices. A slice is lazy too, and has `size`, `index`,
    `sample`, `batches` and `map_reduce`.

    Parameters
    ----------
    graph
        A graph or search result of causal-learn, pgmpy or networkx, an adjacency matrix, a
        list of edges, a `Graph`, or another class to narrow or convert.
    kind
        `"pdag"`: the members are the graph's consistent extensions. `"dag"`: the graph is one
        DAG that stands for its Markov equivalence class. `"auto"` says `"dag"` if no edge is
        undirected, unless the container holds patterns.
    knowledge
        A `Knowledge`, a causal-learn `BackgroundKnowledge`, a pgmpy `ExpertKnowledge` or the
        path of a Tetrad knowledge file.
    interventions
        For a DAG, a list of target sets: keep what these experiments and observational data
        cannot tell from it.
    to
        The members' container, as in `convert`. By default, that of the input.
    layout
        The coding of matrices read and written, as in `convert`.
    work_limit
        The most steps spent on counting one component with known arrows in it.
    names
        New labels for the nodes: a list, in order, or a dict from the old ones.

    Raises
    ------
    NotExtendableError
        If the graph, with the knowledge, represents no DAG.

    Examples
    --------
    >>> dags = EquivalenceClass([("a", "b"), ("b", "c")])
    >>> dags.size, dags.undirected_edges
    (3, (('a', 'b'), ('b', 'c')))
    >>> dags[1]
    [('b', 'a'), ('c', 'b')]
    >>> [("a", "b"), ("c", "b")] in dags
    False
    """

    def __init__(
        self,
        graph: Any,
        *,
        kind: Kind = "auto",
        knowledge: KnowledgeLike = None,
        interventions: Iterable[Iterable[Node]] | None = None,
        to: Target | None = None,
        layout: Layout | None = None,
        work_limit: int | None = None,
        names: Names = None,
    ) -> None:
        options = ClassOptions(
            kind=kind,
            knowledge=knowledge,
            interventions=interventions,
            to=to,
            layout=layout,
            work_limit=work_limit,
            names=names,
        )
        super().__init__(open_dags(graph, options))

    @property
    def directed_edges(self) -> tuple[Edge, ...]:
        """The arrows that all members share."""
        return self._prepared.graph.directed

    @property
    def undirected_edges(self) -> tuple[Edge, ...]:
        """The edges on which the members differ, which are the columns of `batches`."""
        return self._prepared.graph.undirected

    def reversals(self) -> tuple[Any, Iterator[list[Edge]]]:
        """Return the first member in the `"shd3"` order, and the edges that each step reverses.

        A step lists one to three edges, each in its new direction.

        Examples
        --------
        >>> first, steps = EquivalenceClass([("a", "b"), ("b", "c")]).reversals()
        >>> first, list(steps)
        ([('a', 'b'), ('b', 'c')], [[('b', 'a'), ('c', 'b')], [('b', 'c')]])
        """
        stream = self._prepared.rows("shd3", None, None)
        first = next(stream)
        (member,) = self._prepared.builder()(first)
        return member, _steps(first, stream, self.undirected_edges)

    def edge_probabilities(self) -> dict[Edge, Fraction]:
        """Give each arrow that some member has the exact share of members that have it.

        Examples
        --------
        >>> EquivalenceClass([("a", "b"), ("b", "c")]).edge_probabilities()["a", "b"]
        Fraction(1, 3)
        """
        return self._prepared.arrow_shares()

    def rank_interventions(self, *, max_outcomes: int = MOST_PARENT_SETS) -> dict[Node, Outlook]:
        """Rank the nodes by how far an intervention on each would narrow the class, best first.

        An intervention shows the directions of the node's edges. Each node gets the `worst_case`
        and the `expected` size of the class that remains.

        Examples
        --------
        >>> next(iter(EquivalenceClass([("a", "b"), ("b", "c")]).rank_interventions().items()))
        ('b', Outlook(worst_case=1, expected=Fraction(1, 1)))
        """
        prepared = self._prepared
        most = whole_number("max_outcomes", max_outcomes, 1)
        labels = prepared.numbering.labels
        counts = prepared.counts
        # Sizes are kept as shares of the class, since its size can have very many digits.
        shares: list[tuple[Fraction, Fraction]] = []
        with prepared.counting():
            for x, label in enumerate(labels):
                if (twin := counts.role[x]) != x:
                    shares.append(shares[twin])
                    continue
                outcomes = dict(islice(counts.outcomes(x), most + 1))
                if len(outcomes) > most:
                    raise LimitError(
                        f"An intervention on {label!r} has more than max_outcomes={most:,} "
                        "distinct outcomes. Raise max_outcomes, or add knowledge about its "
                        "neighbours."
                    )
                sizes = list(zip(counts.with_parents(x, outcomes)[0], outcomes.values()))
                total = sum(alike * size for size, alike in sizes)
                squares = sum(alike * size * size for size, alike in sizes)
                shares.append((Fraction(max(sizes)[0], total), Fraction(squares, total * total)))
        alike: dict[tuple[Fraction, Fraction], list[Node]] = {}
        for label, share in zip(labels, shares):
            alike.setdefault(share, []).append(label)
        outlooks: dict[Node, Outlook] = {}
        for worst, mean in sorted(alike):
            outlook = Outlook(int(worst * counts.size), mean * counts.size)
            outlooks |= dict.fromkeys(alike[worst, mean], outlook)
        return outlooks

    def best(self, score: questions.Score, *, max_scores: int = questions.MOST_SCORES) -> Any:
        """Return a member with the greatest sum of `score(node, parents)` over its nodes.

        `parents` is a frozenset. `score` may also be a structure score of pgmpy. Each possible pair
        is scored once, and ties break the same way on every run. BIC and BDeu tie across a class.

        Examples
        --------
        >>> EquivalenceClass([("a", "b"), ("b", "c")]).best(lambda v, parents: "c" in parents)
        [('b', 'a'), ('c', 'b')]
        """
        return questions.best_member(self._prepared, score, max_scores)

    def cause_probability(self, x: Node, y: Node) -> Fraction:
        """Return the exact share of members in which x is an ancestor of y.

        Examples
        --------
        >>> EquivalenceClass([("a", "b"), ("b", "c")]).cause_probability("b", "c")
        Fraction(2, 3)
        """
        return questions.cause_probability(self._prepared, x, y)

    def adjustment_set(self, x: Node, y: Node) -> frozenset[Node] | None:
        """Return a set that is valid for the effect of x on y in every member, or else None.

        Where x can cause y it is the O-set, which gives the least variance. Nodes that DoWhy or
        pgmpy or causal-learn marks as unobserved are avoided.

        Examples
        --------
        >>> EquivalenceClass([("x", "y"), ("z", "y")]).adjustment_set("x", "y")
        frozenset({'z'})
        """
        return questions.adjustment_set(self._prepared, x, y)

    def _heading(self) -> str:
        prepared = self._prepared
        # Showing a class must be quick, so count only where that is sure to be.
        quick = prepared.width <= 5000 and (prepared.buckets.oriented <= 20 or not prepared.width)
        try:
            size = plural(self.size, "DAG") if quick or "counts" in vars(prepared) else "DAGs"
        except LimitError:
            size = "DAGs"
        return f"EquivalenceClass of {size} on {plural(len(self.nodes), 'node')}"

    def __repr__(self) -> str:
        undecided = listing((f"{u} -- {v}" for u, v in self.undirected_edges), 6)
        return (
            f"<{self._heading()}: {plural(len(self.directed_edges), 'directed edge')}, "
            f"{len(self.undirected_edges):,} undirected{f' ({undecided})' if undecided else ''}>"
        )


def _steps(last: Rows, stream: Iterator[Rows], edges: tuple[Edge, ...]) -> Iterator[list[Edge]]:
    directions = [((v, u), (u, v)) for u, v in edges]
    for rows in stream:
        at, columns = np.nonzero(rows != np.concatenate([last, rows[:-1]]))
        steps: list[list[Edge]] = [[] for _ in rows]
        for k, column, forward in zip(at.tolist(), columns.tolist(), rows[at, columns].tolist()):
            steps[k].append(directions[column][forward])
        yield from steps
        last = rows[-1:]
