"""What every kind of class can be asked about an effect."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.effects.result.answer import Answer
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.graph import Node
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.support.choices import Verdict

__all__ = ["Analysis"]


class Analysis(ABC):
    """One class, with an estimator on one table. Nodes are the class's vertices."""

    allows_same = False  # x as its own outcome, later in time

    def __init__(self, numbering: Numbering, estimator: Estimator) -> None:
        self.numbering = numbering
        self.labels = numbering.labels
        self.estimator = estimator
        self.options = estimator.options

    @abstractmethod
    def answer(self, x: int, y: int) -> Answer: ...

    @abstractmethod
    def verdict(self, x: int, y: int) -> Verdict:
        """What the graph alone says."""

    def settled_verdict(self, x: int, y: int) -> Verdict | None:
        """The verdict, if it settles the bounds without any data."""
        return None

    def pair(self, x: Node, y: Node) -> tuple[int, int]:
        cause = self.numbering.vertex(x, "x")
        outcome = self.numbering.vertex(y, "y")
        if cause == outcome and not self.allows_same:
            raise ArgumentError(f"x and y are both {x!r}. Choose two different nodes.")
        return cause, outcome

    def vertices(self, labels: Iterable[Node], where: str) -> list[int]:
        return [self.numbering.vertex(label, where) for label in labels]

    def labelled(self, vertices: Iterable[int] | None) -> frozenset[Node] | None:
        return None if vertices is None else frozenset([self.labels[v] for v in vertices])
