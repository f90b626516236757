"""A graph with latent nodes. No posterior allows for those, so the graph itself gives the sets."""

from collections.abc import Iterable, Set
from typing import NamedTuple

from mecenum_adapters import adapters
from mecenum_adapters.classes.opening import ClassOptions, allows_hidden, open_dags
from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.core.paths import Paths
from mecenum_adapters.data.binding import Data, Sample
from mecenum_adapters.effects.adjustment import AdjustmentRule, CaseSets, WeightedClass
from mecenum_adapters.effects.cases.dags import avoiding, by_parents, count_cases
from mecenum_adapters.effects.options import Options
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.knowledge import Knowledge
from mecenum_adapters.knowledge.demands import loaded
from mecenum_adapters.knowledge.statements import KnowledgeLike, without
from mecenum_adapters.support.choices import GraphLike
from mecenum_adapters.support.messages import collected_warnings, listing
from mecenum_adapters.support.options import either

__all__ = ["LatentGraph", "LatentRule", "latent_graph"]


class LatentGraph(NamedTuple):
    """The user's class, its latent nodes, and the knowledge about the other nodes."""

    dags: PreparedDags
    latents: Set[Node]
    knowledge: KnowledgeLike


def latent_graph(graph: GraphLike, sample: Sample, knowledge: KnowledgeLike) -> LatentGraph | None:
    """Open the graph's class, unless every node that it marks as latent has a column."""
    if graph is None:
        return None
    with collected_warnings():  # The graph is read again in either case.
        source = adapters.read(graph)
    latents = source.attributes.unobserved() - set(sample.table.names)
    if not latents or allows_hidden(source, "auto"):
        return None
    source = adapters.with_nodes(adapters.read(graph), sample.columns)
    knowledge = loaded(knowledge, Numbering(source.graph.nodes))
    dags = open_dags(source, ClassOptions(knowledge=knowledge))
    if isinstance(knowledge, Knowledge):
        knowledge = without(knowledge, latents)
    return LatentGraph(dags, latents, knowledge)


class LatentRule(AdjustmentRule):
    """Each case adjusts for x's parents, or if one is latent, for a valid set of observed nodes."""

    basis = "your graph implies"
    assumption = "The graph is right, and shows every common cause."

    def __init__(
        self,
        data: Data,
        knowledge: Knowledge,
        x: int,
        y: int,
        options: Options,
        graph: LatentGraph,
    ) -> None:
        super().__init__(data, knowledge, x, options)
        dags = graph.dags
        cause, outcome = dags.numbering.pair(data.labels[x], data.labels[y])
        hidden = {dags.numbering.vertices[label] for label in graph.latents}
        each = by_parents(dags, [cause], options.most_cases)
        sets, self.open_path = avoiding(hidden, dags, each, [c.parents for c in each], outcome)
        paths = Paths(dags.closed.copy())
        in_data = {label: v for v, label in enumerate(data.labels)}

        def observed(vertices: Iterable[int]) -> frozenset[int]:
            labels = [dags.numbering.labels[v] for v in vertices]
            if absent := [label for label in labels if label not in in_data]:
                raise DataError(
                    f"The graph has {listing(map(repr, absent))}, but no usable column does. Add "
                    "one, or mark the node as latent."
                )
            return frozenset(map(in_data.__getitem__, labels))

        cases = []
        for case, adjusted in zip(each, sets):
            chosen = frozenset([y]) if adjusted is None else observed(adjusted)
            has_path = outcome in paths.descendants(cause, case.parents)
            cases.append(CaseSets(chosen, frozenset([x, y] if has_path else [x]), chosen, chosen))
        counts = count_cases(dags, each)
        self._class = WeightedClass(1.0, tuple(cases), tuple(n / sum(counts) for n in counts))
        self.remark = (
            f"No posterior allows for a latent node such as {min(map(str, graph.latents))}, so "
            "only your graph's DAGs count, and no other column is adjusted for."
        )
        if dags.is_widened and paths.undecided_start([cause], outcome):
            remedy = either(
                "pass mec.EquivalenceClass(graph, kind='pdag')",
                "list its arrows as required in --knowledge",
            )
            self.remark += f" It stands for its class; to take it as drawn, {remedy}."

    def is_settled(self, y: int) -> bool:
        return True

    def from_knowledge(self, y: int) -> WeightedClass:
        return self._class
