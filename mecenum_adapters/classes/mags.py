"""A class of Markov equivalent maximal ancestral graphs, from a MAG, a DAG or a PAG."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from mecenum_adapters.classes.members import WholeClass
from mecenum_adapters.classes.opening import ClassOptions, open_mags
from mecenum_adapters.classes.prepared_mags import PreparedMags
from mecenum_adapters.core.counting.posets import OverBudget
from mecenum_adapters.graph import Edge, Graph, Node
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.support.arguments import collection
from mecenum_adapters.support.choices import Layout, MagKind, Names, Target
from mecenum_adapters.support.messages import plural
from mecenum_adapters.support.pickling import storable

__all__ = ["MagClass"]


@storable("prepared picked limit")
class MagClass(WholeClass[PreparedMags]):
    """The MAGs without selection bias that a graph stands for, as a lazy sequence.

    Parameters
    ----------
    graph
        A PAG such as the result of causal-learn's `fci`, a MAG, or a DAG. Marks of a PAG that
        follow from none of its colliders are taken as knowledge, with a warning.
    kind
        `"mag"` or `"pag"`. `"auto"` says `"pag"` if there are circles or the container says so.
    knowledge
        As for `EquivalenceClass`. A tier puts a head at the later node, a forbidden `(a, b)` a head
        at a, and a required `(a, b)` makes a -> b.
    hidden
        Nodes of a DAG that are not observed.
    to, layout
        The members' container, as in `convert`. By default that of the input, or `"graph"` if
        that cannot hold a bidirected edge.
    work_limit
        The most steps spent on counting.
    names
        New labels for the nodes, as in `convert`.

    Raises
    ------
    NotExtendableError
        If the graph is not ancestral or not maximal, has selection-bias edges, or is a PAG
        whose marks no MAG has.

    Examples
    --------
    >>> mags = MagClass([("a", "c"), ("u", "c"), ("u", "b")], hidden=["u"])
    >>> mags.size, mags.pag.partially_directed
    (4, (('a', 'c'), ('b', 'c')))
    """

    def __init__(
        self,
        graph: Any,
        *,
        kind: MagKind = "auto",
        knowledge: KnowledgeLike = None,
        hidden: Iterable[Node] = (),
        to: Target | None = None,
        layout: Layout | None = None,
        work_limit: int | None = None,
        names: Names = None,
    ) -> None:
        options = ClassOptions(
            kind=kind,
            knowledge=knowledge,
            hidden=collection("hidden", hidden),
            to=to,
            layout=layout,
            work_limit=work_limit,
            names=names,
        )
        super().__init__(open_mags(graph, options))

    @property
    def pag(self) -> Graph:
        """The PAG, which has every mark that all members share, and circles for the others."""
        return self._prepared.graph

    @property
    def circles(self) -> tuple[Edge, ...]:
        """The columns of `batches`. True for `(u, v)` means an arrowhead at v."""
        mags = self._prepared.mags
        return self._prepared.numbering.edges(mags.whole.ends(i)[::-1] for i in mags.circles)

    def edge_probabilities(self) -> dict[Edge, Fraction]:
        """Give each arrow u -> v that some member has the exact share of members that have it."""
        prepared = self._prepared
        shares = dict.fromkeys(self.pag.directed, Fraction(1))
        with prepared.counting():
            for slot, count, total in prepared.mags.tail_shares():
                (arrow,) = prepared.numbering.edges([prepared.mags.whole.ends(slot)])
                shares[arrow] = Fraction(count, total)
        return shares

    def _heading(self) -> str:
        try:
            # Showing a class must be quick.
            limit = min(self._prepared.work_limit, 100_000)
            size = plural(self._prepared.mags.size_within(limit), "MAG")
        except OverBudget:
            size = "MAGs"
        return f"MagClass of {size} on {plural(len(self.nodes), 'node')}"

    def __repr__(self) -> str:
        circles = len(self.pag.partially_directed) + 2 * len(self.pag.nondirected)
        return f"<{self._heading()}, with {plural(circles, 'circle')}>"
