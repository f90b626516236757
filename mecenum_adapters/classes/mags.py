"""Markov equivalent maximal ancestral graphs, from a MAG, a DAG or a PAG."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from mecenum_adapters import adapters
from mecenum_adapters.core.latent.mark_changes import equivalent_mags
from mecenum_adapters.core.latent.mixed import Mixed
from mecenum_adapters.errors import ArgumentError, NotExtendableError
from mecenum_adapters.graph import Graph
from mecenum_adapters.graph.mag_problems import first_mag
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.problems import summary
from mecenum_adapters.support.arguments import one_of, whole_number
from mecenum_adapters.support.choices import Container, Layout, MagKind, Names

__all__ = ["enumerate_mags"]


def enumerate_mags(
    graph: Any,
    *,
    max_mags: int | None = None,
    to: Container | None = None,
    kind: MagKind = "auto",
    layout: Layout | None = None,
    names: Names = None,
) -> Iterator[Any]:
    """Every equivalent MAG without selection bias, once each, lazily.

    Consecutive MAGs differ in at most three edges. Memory grows with the number listed, by
    about 100 bytes plus two bits an edge for each.

    Parameters
    ----------
    graph
        A MAG, a DAG, or a PAG such as the result of causal-learn's `fci`.
    max_mags
        Stop after this many.
    to, layout
        The members' container, as in `convert`. By default that of the input, or `"graph"` if
        that cannot hold a bidirected edge.
    kind
        `"mag"` or `"pag"`. `"auto"` says `"pag"` if there are circles or the container says so.

    Raises
    ------
    NotExtendableError
        If the graph is not ancestral or not maximal, has selection-bias edges, or is a PAG
        whose marks are not those of a class.

    >>> [(mag.directed, mag.bidirected) for mag in enumerate_mags([("a", "b")])]
    [((('a', 'b'),), ()), ((('b', 'a'),), ()), ((), (('a', 'b'),))]
    """
    limit = None if max_mags is None else min(whole_number("max_mags", max_mags), 2**62)
    source = adapters.read(graph, layout, to, names)
    given, able = source.graph, ["graph", "causallearn", "pgmpy"]
    if source.layout not in (None, "row-to-column", "column-to-row"):
        able += ["numpy", "pandas"]
    adapter = adapters.target(source, to or (source.library if source.library in able else "graph"))
    if to is not None and to not in able:
        raise ArgumentError(
            f"to={to!r} cannot hold bidirected edges. Use 'graph', 'causallearn' or 'pgmpy', or a "
            "matrix with layout='pcalg-pag' or 'causallearn'."
        )
    if one_of("kind", kind, ("auto", "mag", "pag")) == "mag" and given.has_circles:
        raise ArgumentError("kind='mag' needs a graph without circle marks. Use kind='pag'.")
    is_pag = given.has_circles or kind == "pag" or (kind == "auto" and given.holds == "pag")
    numbering = Numbering(given.nodes)
    first = first_mag(given, numbering, is_pag)
    if not isinstance(first, Mixed):
        advice = "FCI gives such graphs on finite data; try another alpha, test or sample."
        if not given.has_circles:
            advice = "If this graph is one MAG, pass kind='mag'."
        raise NotExtendableError(
            f"This PAG stands for no class of MAGs:{summary(first)}\n{advice}"
            if is_pag
            else f"This graph is not a MAG without selection bias:{summary(first)}"
        )

    def build(mag: Mixed) -> Any:
        edges = {"directed": mag.directed(), "bidirected": mag.bidirected()}
        labelled = {name: numbering.edges(pairs) for name, pairs in edges.items()}
        return adapter.build(Graph._trusted(nodes=given.nodes, holds="mag", **labelled), source)

    adapter.build(Graph(), adapters.Source(Graph(), "graph"))  # a missing library raises now
    return (build(mag) for mag in islice(equivalent_mags(first), limit))
