"""The nearest PAG that stands for a class of MAGs."""

from mecenum_adapters.core.counting.posets import WORK_LIMIT, OverBudget
from mecenum_adapters.core.latent.members import MagSet
from mecenum_adapters.core.latent.pag import pag_of
from mecenum_adapters.core.latent.repair import Unsatisfiable, nearest_mag
from mecenum_adapters.errors import KnowledgeError, LimitError
from mecenum_adapters.graph import Graph, Node, link_text
from mecenum_adapters.graph.mag_problems import MARKS, labelled, marked, recover
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.knowledge import KnowledgeLike
from mecenum_adapters.knowledge.demands import Former, known_marks
from mecenum_adapters.support.messages import listing

__all__ = ["repair_pag"]


def repair_pag(
    graph: Graph, numbering: Numbering, knowledge: KnowledgeLike, former: Former
) -> tuple[Graph, list[tuple[Node, Node, str, str]], bool]:
    """Return the repaired PAG, its changes, and whether they are certainly the fewest possible."""
    given = marked(graph, numbering)
    exact = True
    rules = known_marks(knowledge, given, numbering, former)
    mags = recover(
        graph, numbering, WORK_LIMIT, is_pag=graph.has_circles or graph.holds == "pag"
    ).mags
    if mags is not None and not rules:
        return graph, [], True
    try:
        if mags is None or mags.narrow(tuple(rules)):
            mag, exact = nearest_mag(given, tuple(rules))
            mags = MagSet(pag_of(mag), mag, WORK_LIMIT)
            mags.narrow(tuple(rules))
    except (Unsatisfiable, OverBudget) as error:
        named = listing(dict.fromkeys(rules.values()), glue="; ")
        if isinstance(error, Unsatisfiable) and error.is_certain:
            raise KnowledgeError(
                f"No MAG on this skeleton satisfies these rules together: {named}. Drop one."
            ) from None
        raise LimitError(
            f"No MAG with these rules was found within repair's effort: {named}."
        ) from None
    labels = numbering.labels
    changes = []
    for u, v, i, j in given.edges():
        before, after = (MARKS[own.marks[i]] + MARKS[own.marks[j]] for own in (given, mags.shared))
        if before in (">-", ">o", "-o"):
            u, v, before, after = v, u, before[::-1], after[::-1]
        if before != after:
            changes.append((labels[u], labels[v], link_text(before), link_text(after)))
    return labelled(mags.shared, numbering, "pag"), changes, exact
