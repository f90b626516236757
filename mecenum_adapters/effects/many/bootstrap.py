"""Relearning the graph on resampled rows, to show how much of an answer is the learner's luck."""

from __future__ import annotations

import pickle
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters import adapters
from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.mags import MagClass
from mecenum_adapters.classes.opening import allows_hidden
from mecenum_adapters.data.rows import rows_of
from mecenum_adapters.data.table import Table
from mecenum_adapters.errors import (
    ArgumentError,
    DataError,
    KnowledgeError,
    LearnerError,
    LimitError,
    MecError,
    NotExtendableError,
    UnsupportedTypeError,
)
from mecenum_adapters.graph import Edge, Node
from mecenum_adapters.knowledge import KnowledgeLike, Lenient
from mecenum_adapters.support.arguments import suggests_keywords, whole_number
from mecenum_adapters.support.choices import Kind, Layout, MagKind, Names
from mecenum_adapters.support.messages import (
    collected_warnings,
    listing,
    plural,
    serial_places,
    warn,
)
from mecenum_adapters.support.parallel import run_tasks, workers
from mecenum_adapters.validity.repair import repair

__all__ = ["Bootstrap", "bootstrap"]

MOST_RESAMPLES = 100_000


class Bootstrap:
    """What `bootstrap` returns. It stands for the class from all rows in any call.

    Attributes
    ----------
    classes
        The class learned from all rows, and then one for each resample.
    repaired
        How many of them needed repair.
    """

    def __init__(self, data: Any, groups: NDArray[np.intp] | None, seeds: list[int]) -> None:
        self._data, self._groups, self._seeds = data, groups, seeds
        self.classes: list[Any] = []
        self.repaired = 0

    def __mec_source__(self) -> adapters.Source:
        return self.classes[0].__mec_source__()

    def edge_probabilities(self) -> dict[Edge, float]:
        """For each arrow, its exact share of a class's members, averaged over the resamples."""
        total: Counter[Edge] = Counter()
        for members in self.classes[1:]:
            total.update(members.edge_probabilities())
        return {edge: float(share / len(self._seeds)) for edge, share in total.most_common()}

    def _tables(self, table: Table, missing: str) -> Iterator[Table]:
        """Each resample's rows of a table that is as long as the data."""
        for seed in self._seeds:
            rows, groups = _resample(len(table), self._groups, seed)
            yield Table(rows_of(table.given, rows), "data", None, groups, missing)

    def __repr__(self) -> str:
        shares = self.edge_probabilities()
        edges = {frozenset(e): shares[e] + shares.get(e[::-1], 0) for e in shares}
        steady = sum(share >= 0.8 for share in edges.values())
        return (
            f"<Bootstrap of {plural(len(self._seeds), 'resample')}; {self.repaired:,} of the "
            f"{len(self.classes):,} graphs repaired. {plural(len(edges), 'edge')} seen, {steady:,} "
            "of them in at least 80% of the resamples>"
        )


@suggests_keywords
def bootstrap(
    learner: Callable[[Any], Any],
    data: Any,
    *,
    resamples: int = 40,
    seed: int | np.random.Generator | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
    clusters: Any = None,
    knowledge: KnowledgeLike = None,
    kind: Kind | MagKind = "auto",
    layout: Layout | None = None,
    names: Names = None,
) -> Bootstrap:
    """Learn a graph from all rows and from each resample of them. Invalid results are repaired.

    Pass the result to `ida` for the resampled range of an effect.

    Parameters
    ----------
    learner
        Takes a table of the type of `data`, and returns any graph that this package reads. Nodes
        that are only numbered are the table's columns, in order.
    seed
        Fixes the resamples, whatever `n_jobs` is.
    n_jobs, progress
        The processes that joblib uses (by default one, or what `parallel_config` says), and a bar.
    clusters
        A column's name, or a label for each row: resample whole clusters.
    knowledge, kind, layout, names
        As for `EquivalenceClass`. A required arrow that a resample has no edge for is passed over.

    Raises
    ------
    LearnerError
        If the learner fails. The error has the number of the `resample`, and its `data`.

    >>> data = {"a": [0, 1, 2, 3, 4], "b": [0, 2, 3, 7, 8]}
    >>> bootstrap(lambda rows: [("a", "b")], data, resamples=3).edge_probabilities()
    {('a', 'b'): 0.5, ('b', 'a'): 0.5}
    """
    if not callable(learner):
        raise UnsupportedTypeError("learner must be a function from a table to a graph.")
    if whole_number("resamples", resamples, 1) > MOST_RESAMPLES:
        raise LimitError(f"resamples is past the limit of {MOST_RESAMPLES:,}.")
    if seed is not None and not isinstance(seed, np.random.Generator):
        seed = whole_number("seed", seed)
    n_jobs, table = workers(n_jobs, 1, "bootstrap"), Table(data, clusters=clusters).unmatched()
    if len(table) < 2:
        raise DataError(f"Too few rows to resample: there are {len(table)}.")
    seeds = np.random.default_rng(seed).bit_generator.random_raw(resamples).tolist()
    result = Bootstrap(rows_of(data, np.arange(len(table))), table.groups, seeds)
    columns = [] if table.is_array else [table.variables, table.names]
    reading = _Reading(columns, knowledge, kind, layout, names)
    tasks = ((learner, result._data, result._groups, own, reading) for own in [None, *seeds])
    unit, notes = "graph" if progress else None, list[str]()
    with closing(run_tasks(_learn, tasks, [1] * (resamples + 1), n_jobs, unit)) as outcomes:
        for k, (members, repaired, messages) in enumerate(outcomes):
            if not isinstance(members, Exception):
                if k and (odd := set(members.nodes) ^ set(result.classes[0].nodes)):
                    members = ArgumentError(f"only some graphs have {listing(map(repr, odd))}")
            if isinstance(members, Exception):
                raise _failure(members, result, k) from members
            result.classes.append(members)
            result.repaired += repaired
            notes = notes if k else messages
    for note in notes:
        warn(note)
    return result


def _resample(n: int, groups: NDArray[np.intp] | None, seed: int | None) -> tuple[Any, Any]:
    """The rows drawn, and their clusters: one drawn twice counts as two."""
    if seed is None:
        return np.arange(n), groups
    units = n if groups is None else int(groups.max()) + 1
    # The raw stream is the same in every version of NumPy, so a stored result stays whole.
    drawn = (np.random.PCG64(seed).random_raw(units) % np.uint64(units)).astype(np.intp)
    if groups is None:
        return drawn, None
    members = np.split(np.argsort(groups, kind="stable"), np.bincount(groups).cumsum())
    sizes = np.bincount(groups)[drawn]
    return np.concatenate([members[k] for k in drawn]), np.repeat(np.arange(units), sizes)


class _Reading:
    """How a learner's result becomes a class."""

    def __init__(
        self,
        columns: list[list[Node]],
        knowledge: KnowledgeLike,
        kind: Kind | MagKind,
        layout: Any,
        names: Names,
    ) -> None:
        self.columns, self.knowledge, self.kind = columns, knowledge, kind
        self.layout, self.names = layout, names

    def source(self, learned: Any) -> adapters.Source:
        source = adapters.read(learned, self.layout, names=self.names)
        nodes = source.graph.nodes
        if self.names is not None or not self.columns:
            return source
        if source.library == "edges":  # which cannot list an isolated node
            is_named = set(nodes) <= set(self.columns[1])
            every = self.columns[0] if is_named else range(len(self.columns[0]))
            source = adapters.with_nodes(source, every)
            nodes = source.graph.nodes
        fitting = [columns for columns in self.columns if len(columns) == len(nodes)]
        places = serial_places(nodes)
        if (
            not fitting
            or not places
            or (set(nodes) == set(fitting[0]) and places != sorted(places))
        ):
            return source
        columns = source.column_names or fitting[0]
        return adapters.read(source, names={v: columns[k] for v, k in zip(nodes, places)})

    def members(self, source: adapters.Source, is_resample: bool) -> tuple[Any, bool]:
        knowledge = self.knowledge
        if is_resample and knowledge is not None:
            knowledge = Lenient(knowledge)
        make: Any = MagClass if allows_hidden(source, self.kind) else EquivalenceClass
        try:
            return make(source, kind=self.kind, knowledge=knowledge), False
        except NotExtendableError as error:
            is_valid = isinstance(error, KnowledgeError)
        if is_valid:
            source = make(source, kind=self.kind).__mec_source__()
        elif make is MagClass:
            source = replace(source, graph=replace(source.graph, holds="pag"))
        return make(repair(source, knowledge=knowledge, to="graph")), True


def _learn(task: tuple[Any, ...]) -> tuple[Any, bool, list[str]]:
    """A class, whether it was repaired, and our warnings; or the error in its place."""
    learner, data, groups, seed, reading = task
    try:
        learned = learner(rows_of(data, _resample(len(Table(data)), groups, seed)[0]))
        with collected_warnings() as messages:
            members, repaired = reading.members(reading.source(learned), seed is not None)
        return members, repaired, messages
    except Exception as error:
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:  # it could not leave a worker
            return RuntimeError(repr(error)), False, []
        return error, False, []


def _failure(cause: Exception, result: Bootstrap, k: int) -> MecError:
    if k == 0 and isinstance(cause, MecError):
        return type(cause)(f"The learner's graph from all rows: {cause}")
    where = f"resample {k} of {len(result._seeds)}" if k else "all rows"
    error = LearnerError(
        f"Learning failed on {where} with {type(cause).__name__}: {cause}. This error's .data "
        "holds those rows. A resample repeats rows, and a rare value may be absent from it."
    )
    seed = result._seeds[k - 1] if k else None
    rows = _resample(len(Table(result._data)), result._groups, seed)[0]
    error.resample, error.data = k, rows_of(result._data, rows)
    return error
