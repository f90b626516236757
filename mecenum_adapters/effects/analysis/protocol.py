"""What every kind of class can be asked about an effect, and the one place that builds answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from mecenum_adapters.effects.cases import Cases
from mecenum_adapters.effects.diagnostics.of_effect import Diagnostics
from mecenum_adapters.effects.estimators.estimator import CaseSet, Estimator
from mecenum_adapters.effects.estimators.output import EstimatorOutput
from mecenum_adapters.effects.result.answer import AdjustmentSet, ClassAnswer
from mecenum_adapters.graph import Node
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.support.choices import Verdict

__all__ = ["Analysis"]


class Analysis(ABC):
    """One class, with an estimator on one table. Nodes are the class's vertices."""

    lag: int | None = None  # This is the number of time steps from x to y.
    notes: Sequence[str] = ()
    cautions: Sequence[str] = ()

    def __init__(self, numbering: Numbering, estimator: Estimator) -> None:
        self.numbering = numbering
        self.labels = numbering.labels
        self.estimator = estimator
        self._label_in_data = estimator.data.labels.__getitem__
        self.hidden = estimator.data.matching.hidden
        self.options = estimator.options
        self.method: str = self.options.method

    @abstractmethod
    def answer(self, x: int, y: int) -> ClassAnswer: ...

    @abstractmethod
    def verdict(self, x: int, y: int) -> Verdict:
        """Say what the graph alone implies about the effect."""

    def bounded_answer(self, x: int, y: int) -> ClassAnswer:
        """Give an answer with the right bounds, perhaps without cases that bound nothing."""
        return self.answer(x, y)

    def tested(self, answer: ClassAnswer, x: int, y: int) -> ClassAnswer:
        """Add the test that cases without a causal path have no effect, if the answer lacks it."""
        return answer

    def settled_verdict(self, x: int, y: int) -> Verdict | None:
        """Give the verdict if it fixes the bounds without any data, and otherwise None."""
        return None

    def remarks(self, xs: Sequence[int], y: int) -> list[str]:
        """Say how the graph was read, where that bears on this effect."""
        return list(self.notes)

    def pair(self, x: Node, y: Node) -> tuple[int, int]:
        if self.lag:  # A variable can affect its own future.
            return self.numbering.vertex(x, "x"), self.numbering.vertex(y, "y")
        return self.numbering.pair(x, y)

    def vertices(self, labels: Iterable[Node], where: str) -> list[int]:
        return [self.numbering.vertex(label, where) for label in labels]

    @property
    def observed_nodes(self) -> list[Node]:
        hidden = self.labelled(self.hidden) or ()
        return [node for node in self.numbering.nodes if node not in hidden]

    def labelled(self, vertices: Iterable[int] | None) -> frozenset[Node] | None:
        """Give the labels of vertices of the estimator's data."""
        return None if vertices is None else frozenset(map(self._label_in_data, vertices))

    def build(
        self,
        xs: Sequence[int],
        y: int,
        cases: Cases,
        sets: Sequence[AdjustmentSet],
        output: EstimatorOutput,
        diagnostics: Diagnostics | None = None,
    ) -> ClassAnswer:
        notes = [*self.remarks(xs, y), *output.notes]
        if output.classical is not None and self.estimator.unchecked:
            notes.append(f"The graph is not checked, since {self.estimator.unchecked}.")
        return ClassAnswer(
            causes=tuple(self.labels[x] for x in xs),
            y=self.labels[y],
            lag=self.lag,
            method=self.method,
            scale=self.options.scale,
            level=float(self.options.level),
            cases=cases,
            adjustment_sets=list(sets),
            output=replace(output, notes=notes, cautions=[*output.cautions, *self.cautions]),
            diagnostics=diagnostics,
        )

    def diagnostics(
        self,
        x: int,
        y: int,
        cases: Cases,
        sets: Sequence[CaseSet],
        output: EstimatorOutput,
        non_descendants: Callable[[int], list[int]],
    ) -> Diagnostics | None:
        """Prepare the diagnostics, which exist if each case is one least-squares slope."""
        if output.classical is None or self.estimator.unchecked:
            return None
        return Diagnostics(
            data=self.estimator.data,
            moments=self.estimator.all_moments,
            x=x,
            y=y,
            cases=cases,
            sets=sets,
            non_descendants=non_descendants,
            classical=output.classical,
            options=self.options,
        )
