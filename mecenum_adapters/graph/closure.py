"""From a labelled graph to the maximally oriented graph of its class."""

from collections.abc import Iterable

from mecenum_adapters.core.extension import close_pattern, extend, undirect
from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.errors import ArgumentError, NotExtendableError
from mecenum_adapters.graph import Graph, Node, edge_text, marked_edges
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.problems import not_extendable
from mecenum_adapters.support.arguments import collection, one_of
from mecenum_adapters.support.options import either, option

__all__ = [
    "closed_pattern",
    "compelled_count",
    "is_cpdag",
    "maximal_orientation",
    "member_of",
    "reading",
]


def reading(graph: Graph, kind: str) -> str:
    """Decide whether the graph is read as `"dag"` or `"pdag"`, and refuse it if it is neither."""
    one_of("kind", kind, ("auto", "dag", "pdag"))
    if graph.has_circles:
        circled = next(edge for edge in marked_edges(graph) if "o" in edge[2])
        raise NotExtendableError(
            f"This graph is a PAG: it has circle marks, as in {edge_text(*circled)}. A PAG stands "
            f"for MAGs, not DAGs. Use {either('mec.MagClass or mec.enumerate_mags', '--mags')}; "
            "PC and GES give DAGs."
        )
    if kind == "dag" and graph.undirected:
        raise ArgumentError(
            f"{option('kind', 'dag')} needs a DAG, but {edge_text(*graph.undirected[0], '--')} is "
            f"undirected. Use {option('kind', 'pdag')} for a pattern."
        )
    if kind == "auto":
        return "pdag" if graph.undirected or graph.holds in ("pattern", "pag") else "dag"
    return kind


def closed_pattern(graph: Graph, numbering: Numbering) -> Pdag | None:
    """Return the pattern closed under Meek's rules, or None if it has no consistent extension."""
    pdag = numbering.pdag(graph)
    return pdag if _is_plain(graph, pdag) and close_pattern(pdag) else None


def _is_plain(graph: Graph, pdag: Pdag) -> bool:
    """Say whether the graph has neither a bidirected edge nor two edges on one pair of nodes."""
    return not graph.bidirected and pdag.m == len(graph.directed) + len(graph.undirected)


def member_of(closed: Pdag) -> Pdag:
    """Return one DAG that the closed pattern stands for, as a new graph."""
    dag = closed.copy()
    extend(dag)
    return dag


def compelled_count(closed: Pdag) -> int:
    """Count the directed edges of the CPDAG that the closed pattern refines."""
    dag = member_of(closed)
    undirect(dag)
    return dag.oriented


def is_cpdag(graph: Graph) -> bool:
    """Say whether the graph is the CPDAG of some DAG.

    >>> is_cpdag(Graph(undirected=[(1, 2)])), is_cpdag(Graph(directed=[(1, 2)]))
    (True, False)
    """
    closed = closed_pattern(graph, Numbering(graph.nodes))
    return closed is not None and compelled_count(closed) == len(graph.directed) == closed.oriented


def maximal_orientation(
    graph: Graph,
    numbering: Numbering,
    kind: str,
    interventions: Iterable[Iterable[Node]] | None,
) -> Pdag:
    """Return the closed graph of the class."""
    settled = reading(graph, kind)
    if interventions is not None and (graph.undirected or kind == "pdag"):
        raise ArgumentError(
            "interventions= needs a DAG, as it decides what each experiment reveals. Pass one "
            f"member of the class, or give the known arrows as {option('knowledge')}."
        )
    if settled == "dag" or interventions is not None:
        pdag = numbering.pdag(graph)
        if not _is_plain(graph, pdag) or not undirect(pdag):
            raise not_extendable(graph)
        if interventions is not None:
            _reveal(graph, numbering, pdag, interventions)
        return pdag
    closed = closed_pattern(graph, numbering)
    if closed is None:
        raise not_extendable(graph)
    return closed


def _reveal(
    dag: Graph, numbering: Numbering, cpdag: Pdag, interventions: Iterable[Iterable[Node]]
) -> None:
    """Direct each edge that has exactly one end among the targets of some experiment."""
    experiments: dict[int, set[int]] = {}
    for k, targets in enumerate(collection("interventions", interventions)):
        for label in collection("Each set of targets in interventions", targets):
            experiments.setdefault(numbering.vertex(label, "interventions="), set()).add(k)
    for tail, head in dag.directed:
        u = numbering.vertices[tail]
        v = numbering.vertices[head]
        if experiments.get(u) != experiments.get(v):
            cpdag.add(u, v)
