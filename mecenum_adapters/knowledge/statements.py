"""Background knowledge: required arrows, forbidden arrows and tiers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from mecenum_adapters.adapters.spelling import end_pairs
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.graph import Edge, Node
from mecenum_adapters.knowledge.export import EXPORTS
from mecenum_adapters.support.arguments import collection, one_of
from mecenum_adapters.support.choices import File, FilePath, TableLike
from mecenum_adapters.support.pickling import storable

if TYPE_CHECKING:
    from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
    from pgmpy.causal_discovery import ExpertKnowledge

__all__ = [
    "Knowledge",
    "KnowledgeLike",
    "Lenient",
    "grouped",
    "numbered_knowledge",
    "tabled_knowledge",
    "tier_numbers",
    "without",
]

KnowledgeLike: TypeAlias = (
    "Knowledge | Lenient | BackgroundKnowledge | ExpertKnowledge | FilePath | TableLike | None"
)


class Lenient(NamedTuple):
    """Knowledge in which a required arrow is ignored if the graph lacks its edge."""

    knowledge: KnowledgeLike


@storable("required forbidden tiers tier_numbers")
@dataclass(frozen=True, init=False)
class Knowledge:
    """What is known about directions. It selects members; it never adds or removes an edge.

    Parameters
    ----------
    required
        Pairs `(u, v)`: every member has u -> v.
    forbidden
        Pairs `(u, v)`: no member has u -> v. The opposite arrow stays allowed.
    tiers
        Groups of nodes, earliest first. No arrow points to an earlier tier. Edges within a
        tier, and nodes in no tier, are free.

    Examples
    --------
    >>> Knowledge(required=[("a", "b")], tiers=[["a"], ["b", "c"]]).tiers
    (('a',), ('b', 'c'))
    """

    required: tuple[Edge, ...]
    forbidden: tuple[Edge, ...]
    tiers: tuple[tuple[Node, ...], ...]
    _tier_numbers = ()  # Messages call the tiers by a file's own numbers.

    def __init__(
        self,
        required: Iterable[Edge] = (),
        forbidden: Iterable[Edge] = (),
        tiers: Iterable[Iterable[Node]] = (),
    ) -> None:
        groups = tuple(collection("Each tier", tier) for tier in collection("tiers", tiers))
        seen: dict[Node, int] = {}
        for k, tier in enumerate(groups):
            for node in tier:
                if seen.setdefault(node, k) != k:
                    raise ArgumentError(f"{node!r} is in two tiers. Keep it in one.")
        self.__dict__.update(
            required=_pairs("required", required),
            forbidden=_pairs("forbidden", forbidden),
            tiers=groups,
        )

    @classmethod
    def read(
        cls, path: File, *, nodes: Sequence[Node] | None = None, encoding: str | None = None
    ) -> Knowledge:
        """Read a Tetrad knowledge file, a table of tiers or of arrows, or JSON.

        Names with the wildcard `*` need the graph's `nodes`.

        Returns
        -------
        Knowledge

        Raises
        ------
        FormatError
            With the line at fault.
        """
        # The readers of files are slow to import, and most calls need none.
        from mecenum_adapters.formats.knowledge_file import read_knowledge

        required, forbidden, tiers = read_knowledge(path, nodes, encoding)
        return numbered_knowledge(required, forbidden, tiers.values(), tuple(tiers))

    def to(self, library: Literal["causallearn", "pgmpy"]) -> Any:
        """Return the same rules in the type that the library's learners take.

        causal-learn matches them by name, so give its learner `node_names`. pgmpy gets the tiers
        as forbidden arrows; leave `enforce_expert_knowledge` off, which would delete those edges.

        Returns
        -------
        BackgroundKnowledge or ExpertKnowledge

        Examples
        --------
        >>> Knowledge(tiers=[["a"], ["b"]]).to("pgmpy").forbidden_edges
        {('b', 'a')}
        """
        export = EXPORTS[one_of("library", library, EXPORTS)]
        return export(self.required, self.forbidden, self.tiers)

    def __getstate__(self) -> dict[str, object]:
        rules = {"required": self.required, "forbidden": self.forbidden, "tiers": self.tiers}
        return {**rules, "tier_numbers": self._tier_numbers}

    @staticmethod
    def _restored(**state: Any) -> Knowledge:
        return numbered_knowledge(**state)


def numbered_knowledge(
    required: Iterable[Edge],
    forbidden: Iterable[Edge],
    tiers: Iterable[Iterable[Node]],
    tier_numbers: tuple[int, ...] = (),
) -> Knowledge:
    knowledge = Knowledge(required, forbidden, tiers)
    object.__setattr__(knowledge, "_tier_numbers", tier_numbers)
    return knowledge


def tabled_knowledge(table: Any) -> Knowledge:
    """Read a dict, a Series or a DataFrame."""
    from mecenum_adapters.formats.knowledge_values import rules_of

    required, forbidden, tiers = rules_of(table)
    return numbered_knowledge(required, forbidden, tiers.values(), tuple(tiers))


def tier_numbers(knowledge: Knowledge) -> Sequence[int]:
    """List the number by which the user knows each tier."""
    return knowledge._tier_numbers or range(len(knowledge.tiers))


def grouped(tiers: Mapping[Node, int]) -> list[list[Node]]:
    """List the nodes of each tier, earliest first."""
    return [[v for v in tiers if tiers[v] == number] for number in sorted(set(tiers.values()))]


def _rows_of(name: str, given: Any) -> Any:
    """Take the pairs from an array, or from a DataFrame, whose header may name the ends."""
    if hasattr(given, "columns") and hasattr(given, "to_numpy"):
        titles = list(given.columns)
        ends = end_pairs(list(map(str, titles)))
        if not ends and len(titles) != 2:
            raise ArgumentError(f"As a table, {name} needs two columns, or the header from, to.")
        places = ends[0] if ends else (0, 1)
        return list(zip(*(given[titles[k]].to_list() for k in places)))
    return given.tolist() if getattr(given, "ndim", 0) == 2 else given


def _pairs(name: str, given: Iterable[Edge]) -> tuple[Edge, ...]:
    pairs = collection(name, _rows_of(name, given))
    for pair in pairs:
        if not isinstance(pair, (tuple, list)) or len(pair) != 2:
            raise ArgumentError(f"{name} must be a list of (u, v) pairs; it has {pair!r}")
    return tuple((u, v) for u, v in pairs)


def without(knowledge: Knowledge, nodes: Set[Node]) -> Knowledge:
    """Remove all that the knowledge says about these nodes."""
    return numbered_knowledge(
        [arrow for arrow in knowledge.required if nodes.isdisjoint(arrow)],
        [arrow for arrow in knowledge.forbidden if nodes.isdisjoint(arrow)],
        [[v for v in tier if v not in nodes] for tier in knowledge.tiers],
        tuple(tier_numbers(knowledge)),
    )
