"""What an adapter reads from a foreign object, and the shape every adapter has."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from mecenum_adapters.enumerators import Rows
from mecenum_adapters.graph import Edge, Graph, Node
from mecenum_adapters.graph.window import is_window
from mecenum_adapters.support.pickling import storable

__all__ = ["Adapter", "Attributes", "Builder", "Source", "StandIn", "copier", "marks_latent"]

T = TypeVar("T")

Builder = Callable[[Rows], Iterable[Any]]

_IMMUTABLE = (str, int, float, bool, bytes, type(None))


@storable("graph nodes edges latents")
@dataclass(frozen=True)
class Attributes:
    """Private copies of the attributes that a container holds besides its nodes and edges."""

    graph: dict[Any, Any] = field(default_factory=dict)
    nodes: dict[Node, dict[Any, Any]] = field(default_factory=dict)
    edges: dict[Edge, dict[Any, Any]] = field(default_factory=dict)
    latents: frozenset[Node] = frozenset()  # Some containers keep these apart from the nodes.

    def unobserved(self) -> set[Node]:
        """Return the nodes that the container marks as not measured."""
        return {v for v, data in self.nodes.items() if marks_latent(data)} | self.latents


def marks_latent(attributes: Mapping[Any, Any]) -> bool:
    """Read a node's attributes as DoWhy, dagitty and pgmpy write them.

    >>> marks_latent({"observed": "no"}), marks_latent({"latent": "false"})
    (True, False)
    """

    def word(name: str) -> str:
        return str(attributes.get(name)).strip('"').lower()

    is_flagged = any(word(name) in ("true", "yes", "1") for name in ("latent", "unobserved"))
    return is_flagged or word("observed") in ("no", "false", "0") or "latents" in word("roles")


_NONE = Attributes()


@storable(
    "graph library attributes layout labelled ambiguous ordered learned preferred column_names "
    "experiments settled named former_names required confounded has_slices lags is_untested "
    "undecided tiers"
)
@dataclass  # It is never changed, but a frozen dataclass takes three times as long to make.
class Source:
    """A graph as it was read, with everything that its container says about it."""

    graph: Graph
    library: str  # It is the default of `to=`.
    attributes: Attributes = field(default_factory=lambda: _NONE)
    layout: str | None = None
    labelled: bool = True  # It is False for an array, whose nodes are only positions.
    ambiguous: bool = False  # The container does not distinguish a DAG from a pattern.
    ordered: bool = True  # It is False if the nodes' order need not be that of the data's columns.
    learned: bool = False  # The graph should be a CPDAG, so other arrows are worth a warning.
    preferred: tuple[Edge, ...] = ()  # The learner's own knowledge asks for these arrows.
    column_names: tuple[Node, ...] = ()  # These names came with nodes that are only positions.
    # Experiments narrowed the class, and their rows must not be in the data.
    experiments: bool = False
    # This package made the PAG, so marks that stem from knowledge need no warning.
    settled: bool = False
    named: bool = False  # The labels come from `names=`, so even one such as X1 is a real name.
    # Each pair is a node's old label and its new one.
    former_names: tuple[tuple[Node, Node], ...] = ()
    # The learner's knowledge requires these of the preferred arrows outright.
    required: tuple[Edge, ...] = ()
    # These pairs have an unmeasured confounder, and perhaps an arrow as well.
    confounded: tuple[Edge, ...] = ()
    has_slices: bool = False  # Edges repeat in each slice of time, and must be alike in all slices.
    lags: int = 0  # This is the largest lag that a learner of time series looked at.
    is_untested: bool = False  # The learner did not try to direct the links within a step.
    undecided: tuple[Edge, ...] = ()  # The learner left these open, as its tests were ambiguous.
    tiers: tuple[tuple[Node, int], ...] = ()  # The graph obeys these already. Pictures show them.

    @property
    def is_lagged(self) -> bool:
        """Whether its nodes are those of a window graph."""
        return bool(self.lags) and is_window(self.graph.nodes)

    def __mec_source__(self) -> "Source":
        return self


class StandIn(Protocol):
    """A result of this package that any call takes in place of its graph."""

    def __mec_source__(self) -> Source: ...


class Adapter(Protocol):
    """The four functions that the module of each graph library provides."""

    def recognise(self, value: object) -> bool:
        """Say whether `read` takes the value. Imports nothing."""

    def read(self, value: Any, layout: str | None) -> Source:
        """Give the graph, and copies of any attributes."""

    def build(self, graph: Graph, source: Source) -> Any:
        """Return any graph in the library's own type, with the source's attributes, or raise."""

    def members(self, graph: Graph, source: Source) -> Builder:
        """Return a function that turns orientation rows of `graph.undirected` into new DAGs."""


def copier(attributes: dict[Any, Any]) -> Callable[[], dict[Any, Any]]:
    """Return a function that makes independent copies of the dictionary, deep only if needed."""
    if all(isinstance(value, _IMMUTABLE) for value in attributes.values()):
        return dict(attributes).copy
    frozen = {key: _copied(value) for key, value in attributes.items()}
    return lambda: {key: _copied(value) for key, value in frozen.items()}


def _copied(value: T) -> T:
    try:
        return deepcopy(value)
    except TypeError:  # A lock, a module or an open file can only be shared.
        return value
