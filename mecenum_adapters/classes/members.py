"""The members of a class as a lazy sequence, and lazy slices of it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, Generic, TypeVar, cast, overload

import numpy as np

from mecenum_adapters.adapters import Source
from mecenum_adapters.adapters.row_kernels import flattened
from mecenum_adapters.classes.display import class_html
from mecenum_adapters.classes.map_reduce import map_reduce
from mecenum_adapters.classes.prepared import Prepared
from mecenum_adapters.enumerators import Rows, batches
from mecenum_adapters.errors import ArgumentError, LimitError, MemberIndexError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.arguments import generator, whole_number
from mecenum_adapters.support.choices import Seed
from mecenum_adapters.support.messages import plural, rounded
from mecenum_adapters.support.pickling import storable

__all__ = ["Members", "WholeClass", "from_prepared", "prepared_of"]

T = TypeVar("T")
P = TypeVar("P", bound=Prepared, covariant=True)
Whole = TypeVar("Whole", bound="WholeClass[Any]")

MOST_BATCH_BYTES = 16 << 30
MOST_SAMPLED = 100_000_000
# A batch of more bytes than this is first cut to the size of the class.
_UNCOUNTED_BATCH = 64 << 20
_MOST_KEPT = 10**9  # `list` of more members would end in a bare MemoryError.
_WALKED = 1_000_000  # Where counting is refused, `len` lists up to this many members.


@storable("prepared picked limit")
class Members(Generic[P]):
    """Members of a class of DAGs or MAGs, picked by a slice. Nothing is listed until asked.

    Examples
    --------
    >>> from mecenum_adapters import EquivalenceClass
    >>> last = EquivalenceClass([("a", "b"), ("b", "c")])[1:]
    >>> last.size, last[-1]
    (2, [('b', 'a'), ('b', 'c')])
    """

    _iterated_at: tuple[int, int] | None = None

    def __init__(self, prepared: P, picked: range | None = None, limit: int | None = None) -> None:
        """Select the members at the indices `picked`, or else the first `limit` members.

        The first members can be listed without counting the class.
        """
        self._prepared = prepared
        self._picked = picked
        self._limit = limit

    def __getstate__(self) -> dict[str, object]:
        return {"prepared": self._prepared, "picked": self._picked, "limit": self._limit}

    @classmethod
    def _restored(cls, **state: Any) -> Members[P]:
        members = cls.__new__(cls)
        Members.__init__(members, **state)
        return members

    @cached_property
    def _indices(self) -> range:
        if self._picked is not None:
            return self._picked
        return range(self._prepared.size)[: self._limit]

    @property
    def size(self) -> int:
        """The exact number of members, however large."""
        indices = self._indices
        return max(0, -((indices.start - indices.stop) // indices.step))

    def __bool__(self) -> bool:
        return self._limit != 0 if self._picked is None else bool(self._picked)

    def __len__(self) -> int:
        # `list` asks for the length, and must work wherever listing does.
        if self._limit is not None and self._limit <= 1000:
            return sum(map(len, self.batches()))
        try:
            size = self.size
        except LimitError:
            size = sum(map(len, self[: _WALKED + 1].batches()))
            if size > _WALKED:
                raise
        # One call that iterates and then asks for the length is about to keep every member.
        if size > sys.maxsize or (size > _MOST_KEPT and self._iterated_at == _call_site()):
            raise LimitError(
                f"There are {rounded(size)} members, too many for len() or list(). Use .size, "
                "a loop, a slice or .sample(n)."
            )
        return size

    def __iter__(self) -> Iterator[Any]:
        self._iterated_at = _call_site()
        return flattened(self._prepared.builder(), self.batches())

    def __reversed__(self) -> Iterator[Any]:
        return iter(self[::-1])

    def batches(self, size: int | None = None) -> Iterator[Rows]:
        """Return the members in batches of `size`, each a new boolean matrix.

        A matrix has an orientation row for each member, and a column for each undirected edge.
        True means u -> v for the edge `(u, v)` of `undirected_edges`. For MAGs the columns are
        `circles`. Without a size, batches grow from one member to what fits the processor's cache.
        """
        size = None if size is None else self._batch_size(whole_number("size", size, 1))
        prepared = self._prepared
        picked = self._picked
        if picked is None:
            return prepared.rows("auto", size, self._limit)
        if picked.step == 1 and picked:
            return batches(prepared.walker(picked.start), prepared.width, size, self.size)
        step = size or 64
        return (prepared.rows_at(picked[k : k + step]) for k in range(0, self.size, step))

    def _batch_size(self, size: int) -> int:
        width = max(1, self._prepared.width)
        if size * width > _UNCOUNTED_BATCH:
            with suppress(LimitError):
                size = max(1, min(size, self.size))
        if size * width > MOST_BATCH_BYTES:
            raise LimitError(
                f"A batch of {rounded(size)} members is past the limit of "
                f"{MOST_BATCH_BYTES >> 30} GB. Ask for a smaller size."
            )
        return size

    @overload
    def __getitem__(self, key: slice) -> Members[P]: ...
    @overload
    def __getitem__(self, key: int) -> Any: ...
    def __getitem__(self, key: int | slice) -> object:
        if isinstance(key, slice):
            return self._slice(key)
        index = whole_number("An index", key, None)
        if index == 0 and self:
            return next(iter(self))
        if not -self.size <= index < self.size:
            raise MemberIndexError(
                f"Index {rounded(index)} is out of range for {plural(self.size, 'member')}."
            )
        return self._at([self._indices[index]])[0]

    def _at(self, indices: list[int]) -> list[Any]:
        build = self._prepared.builder()
        return list(build(self._prepared.rows_at(indices)))

    def _slice(self, key: slice) -> Members[P]:
        start, stop, step = (
            None if bound is None else whole_number("A slice bound", bound, None)
            for bound in (key.start, key.stop, key.step)
        )
        if step == 0:
            raise ArgumentError("A slice step cannot be zero.")
        if self._picked is None and not start and step in (None, 1) and (stop or 0) >= 0:
            limits = [limit for limit in (stop, self._limit) if limit is not None]
            return Members(self._prepared, None, min(limits, default=None))
        return Members(self._prepared, self._indices[start:stop:step])

    def __contains__(self, dag: object) -> bool:
        row = self._prepared.row_of(dag)
        if row is None or (self._picked is None and self._limit is None):
            return row is not None
        return self._prepared.rank(row) in self._indices

    def index(self, dag: object) -> int:
        """Return the position of a member, given in any supported container."""
        row = self._prepared.row_of(dag)
        if row is None or (position := self._prepared.rank(row)) not in self._indices:
            raise ArgumentError(
                "This graph is not a member. A member has the class's nodes, skeleton and "
                "colliders, keeps all of its fixed marks, and leaves none open."
            )
        return self._indices.index(position)

    def sample(self, n: int, seed: Seed = None) -> list[Any]:
        """Return a list of n independent, exactly uniform members."""
        n = whole_number("n", n)
        random = generator(seed)
        if n > MOST_SAMPLED:
            raise LimitError(f"n is past the limit of {MOST_SAMPLED:,}. Sample in parts.")
        if n and not self:
            raise ArgumentError("Cannot sample from an empty slice.")
        if not n:
            return []
        return self._at([self._indices[k] for k in _below(self.size, n, random)])

    def map_reduce(
        self,
        fn: Callable[[Any], T],
        reduce: Callable[[T, T], T],
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> T:
        """Compute `functools.reduce(reduce, map(fn, self))` in several processes, through joblib.

        Parameters
        ----------
        fn
            Called on each member.
        reduce
            Combines two results. It must be associative; results meet in the members' order.
        n_jobs
            Processes to use. By default all cores, or what `joblib.parallel_config` says.
        progress
            Show a tqdm bar.
        """
        return map_reduce(self[:], self.size, fn, reduce, n_jobs, progress)

    def __repr__(self) -> str:
        if self._picked is None:
            return f"<Members [:{'' if self._limit is None else rounded(self._limit)}] of a class>"
        return f"<Members: {rounded(self.size)} of a class, from {rounded(self._picked.start)}>"


class WholeClass(Members[P]):
    """All members of a class. Unlike a slice, it can be passed in place of its graph."""

    def __mec_source__(self) -> Source:
        return self._prepared.as_source()

    @property
    def nodes(self) -> tuple[Node, ...]:
        """The labels, in the order of the graph."""
        return self._prepared.source.graph.nodes

    def _heading(self) -> str:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return class_html(self._heading(), self._prepared.as_source().graph)


def prepared_of(members: Members[P]) -> P:
    """Return the `Prepared` class behind a sequence of members, for use by the layers above."""
    return members._prepared


def from_prepared(kind: type[Whole], prepared: Prepared) -> Whole:
    """Make a class from a `Prepared` one, without reading and checking its graph again."""
    return cast(Whole, kind._restored(prepared=prepared))


def _call_site() -> tuple[int, int]:
    frame = sys._getframe(2)
    return id(frame.f_code), frame.f_lasti


def _below(bound: int, n: int, random: np.random.Generator) -> list[int]:
    """Draw n exactly uniform integers below a bound of any size, by rejection sampling."""
    bits = (bound - 1).bit_length()
    if not bits:
        return [0] * n
    spare = -bits % 32
    length = (bits + spare) // 8
    values: list[int] = []
    while len(values) < n:
        count = min(n - len(values), 10_000)
        words = random.bit_generator.random_raw(count * length // 4).astype("<u4").tobytes()
        for k in range(0, len(words), length):
            if (value := int.from_bytes(words[k : k + length], "little") >> spare) < bound:
                values.append(value)
    return values
