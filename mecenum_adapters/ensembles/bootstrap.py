"""Relearning the graph on resampled rows, to show how much an answer depends on chance in it."""

from __future__ import annotations

import pickle
import random
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from copy import deepcopy
from dataclasses import dataclass, replace
from threading import RLock
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mecenum_adapters import adapters
from mecenum_adapters.classes.members import prepared_of
from mecenum_adapters.classes.opening import ClassOptions
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.data.observations import Observations, cluster_codes
from mecenum_adapters.data.rows import rows_of
from mecenum_adapters.data.tables import ArrayTable, table_of
from mecenum_adapters.data.variables import Quantity
from mecenum_adapters.ensembles.ensemble import AnyClass, Ensemble
from mecenum_adapters.ensembles.learned import named_by, nearest_class
from mecenum_adapters.errors import (
    ArgumentError,
    DataError,
    LearnerError,
    LimitError,
    MecError,
    UnsupportedTypeError,
)
from mecenum_adapters.graph import Edge, Node
from mecenum_adapters.knowledge import KnowledgeLike, Lenient
from mecenum_adapters.support.arguments import generator, suggests_keywords, whole_number
from mecenum_adapters.support.choices import (
    Clusters,
    GraphLike,
    Kind,
    Layout,
    MagKind,
    Names,
    Seed,
    TableLike,
)
from mecenum_adapters.support.messages import (
    collected_warnings,
    listing,
    plural,
    warn,
)
from mecenum_adapters.support.parallel import progress_bar, run_tasks, workers
from mecenum_adapters.support.pickling import storable

__all__ = ["Bootstrap", "bootstrap", "resamples_of"]

MOST_RESAMPLES = 100_000
_GLOBAL_GENERATORS = RLock()  # The threads of one process share them, and so must take turns.


class Fitter(Protocol):
    def fit(self, data: Any, /) -> GraphLike: ...


Learner = Callable[[Any], Any] | Fitter
Groups = NDArray[np.intp] | None  # These give each row's cluster.


@storable("data groups seeds classes repaired")
class Bootstrap(Ensemble):
    """What `bootstrap` returns. It stands for the class from all rows in any call.

    Attributes
    ----------
    classes
        The class learned from all rows, and then one for each resample.
    repaired
        How many of them needed repair.
    """

    def __init__(
        self,
        *,
        data: TableLike,
        groups: Groups,
        seeds: list[int],
        classes: list[AnyClass],
        repaired: int,
    ) -> None:
        self._data = data
        self._groups = groups
        self._seeds = seeds
        self.classes: list[AnyClass] = classes
        self.repaired: int = repaired

    def __getstate__(self) -> dict[str, object]:
        rows = {"data": self._data, "groups": self._groups, "seeds": self._seeds}
        return {**rows, "classes": self.classes, "repaired": self.repaired}

    @property
    def given(self) -> AnyClass:
        return self.classes[0]

    def edge_probabilities(self) -> dict[Edge, float]:
        """Give each arrow its exact share of a class's members, averaged over the resamples."""
        total: Counter[Edge] = Counter()
        for members in self.classes[1:]:
            total.update(members.edge_probabilities())
        return {edge: float(share / len(self._seeds)) for edge, share in total.most_common()}

    def sample_for(self, sample: Sample, reading: ClassOptions) -> Sample:
        """Use the learner's data, unless the call has the same rows in another form."""
        if sample.cov is not None or sample.clusters is not None or not reading.is_default:
            raise ArgumentError(
                "A bootstrap brings its data and its classes. Pass clusters=, knowledge= and the "
                "like to bootstrap itself."
            )
        data = self._data if sample.data is None else sample.data
        if len(table_of(data)) != len(table_of(self._data)):
            raise DataError("data must have the rows that were resampled. Or leave it out.")
        return replace(sample.without_imputing(), data=data, clusters=self._groups)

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
    learner: Learner,
    data: TableLike,
    *,
    resamples: int = 40,
    seed: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    clusters: Clusters = None,
    knowledge: KnowledgeLike = None,
    kind: Kind | MagKind = "auto",
    layout: Layout | None = None,
    names: Names = None,
    work_limit: int | None = None,
) -> Bootstrap:
    """Learn a graph from all rows and from each resample of them. Invalid results are repaired.

    Pass the result to `ida` for the resampled range of an effect.

    Parameters
    ----------
    learner
        Takes a table of the type of `data`, and returns any graph that this package reads. Nodes
        that are only numbered are the table's columns, in order. Or an estimator of pgmpy, lingam
        or gCastle, of which a copy is fitted each time.
    seed
        Fixes the resamples and the learner's global random numbers, whatever `n_jobs` is. Threads
        of one process then learn in turn.
    n_jobs, progress
        The processes that joblib uses (by default one, or what `parallel_config` says), and a bar.
        By default that appears after two seconds, on a terminal or in a notebook.
    clusters
        A column's name, or a label for each row: resample whole clusters.
    knowledge, kind, layout, names, work_limit
        As for `EquivalenceClass`. A required arrow that a resample has no edge for is passed over.

    Returns
    -------
    Bootstrap
        `.classes`, `.repaired` and `.edge_probabilities()`.

    Raises
    ------
    LearnerError
        If the learner fails. The error has the number of the `resample`, and its `data`.

    Examples
    --------
    >>> data = {"a": [0, 1, 2, 3, 4], "b": [0, 2, 3, 7, 8]}
    >>> bootstrap(lambda rows: [("a", "b")], data, resamples=3).edge_probabilities()
    {('a', 'b'): 0.5, ('b', 'a'): 0.5}
    """
    if not callable(learner) and not hasattr(learner, "fit") and not hasattr(learner, "learn"):
        raise UnsupportedTypeError(
            "learner must be a function from a table to a graph, or an estimator with fit()."
        )
    if whole_number("resamples", resamples, 1) > MOST_RESAMPLES:
        raise LimitError(f"resamples is past the limit of {MOST_RESAMPLES:,}.")
    seeds = generator(seed).bit_generator.random_raw(resamples).tolist()
    n_jobs = workers(n_jobs, 1)
    sample = Sample(data=data, clusters=clusters)
    table = sample.table
    if len(table) < 2:
        raise DataError(f"Too few rows to resample: there are {len(table)}.")
    factor = sample.cluster_factor(table.names)
    if factor is not None and factor.is_missing.any():
        raise DataError("bootstrap needs a cluster for every row. Drop the rows that have none.")
    job = _Job(
        learner=learner,
        data=rows_of(data, np.arange(len(table))),
        groups=None if factor is None else cluster_codes(factor),
        columns=[] if isinstance(table, ArrayTable) else [sample.columns, table.names],
        reading=ClassOptions(
            kind=kind, knowledge=knowledge, layout=layout, names=names, work_limit=work_limit
        ),
        first_seed=seeds[0] ^ 1,
        is_seeded=seed is not None,
    )
    learned = _learn_all(job, seeds, n_jobs, progress)
    for note in learned[0].warnings:
        warn(note)
    return Bootstrap(
        data=job.data,
        groups=job.groups,
        seeds=seeds,
        classes=[graph.members for graph in learned],
        repaired=sum(graph.is_repaired for graph in learned),
    )


def resamples_of(graphs: Bootstrap, data: Observations) -> Iterator[tuple[AnyClass, Observations]]:
    """Yield the class of each resample, with the rows that it was learned from."""
    for members, seed in zip(graphs.classes[1:], graphs._seeds):
        rows, groups = _resample(data.n, graphs._groups, seed)
        clusters = None if groups is None else Quantity("clusters", groups).as_factor()
        numbered = data.numbered(prepared_of(members).numbering.labels)
        yield members, replace(numbered, rows=rows, clusters=clusters)


def _resample(n: int, groups: Groups, seed: int | None) -> tuple[NDArray[np.intp], Groups]:
    """Give the rows drawn and their clusters. A cluster that is drawn twice counts as two."""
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


class _Learned(NamedTuple):
    members: AnyClass
    is_repaired: bool
    warnings: list[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class _Job:
    """What a worker needs to learn a class. The seed None stands for all rows."""

    learner: Learner
    data: TableLike
    groups: Groups
    columns: list[list[Node]]  # These are the names without the clusters' column, and with it.
    reading: ClassOptions
    first_seed: int  # It seeds the global generators when all rows are used.
    is_seeded: bool

    def rows(self, seed: int | None) -> TableLike:
        rows: TableLike = rows_of(
            self.data, _resample(len(table_of(self.data)), self.groups, seed)[0]
        )
        return rows

    def learn(self, seed: int | None) -> _Learned:
        turn = _GLOBAL_GENERATORS if self.is_seeded else nullcontext()
        with turn, _seeded(self.first_seed if seed is None else seed):
            graph = _run(self.learner, self.rows(seed))
        reading = self.reading
        if seed is not None and reading.knowledge is not None:
            reading = replace(reading, knowledge=Lenient(reading.knowledge))
        with collected_warnings() as messages:
            members, is_repaired = nearest_class(self._named(graph), reading)
        return _Learned(members, is_repaired, messages)

    def _named(self, graph: GraphLike) -> adapters.Source:
        reading = self.reading
        source = adapters.read(graph, reading.layout, names=reading.names, kind=reading.kind)
        if source.is_lagged:
            raise ArgumentError(
                "it has lags, but bootstrap draws single rows, which breaks their order in time. "
                "Pass the learner's result to mec.ida, with lag=."
            )
        return source if reading.names is not None else named_by(source, self.columns)


def _run(learner: Learner, rows: TableLike) -> GraphLike:
    if callable(learner):
        return learner(rows)
    fitted = deepcopy(learner)
    (getattr(fitted, "learn", None) or fitted.fit)(rows)  # gCastle's estimators have both.
    return fitted


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed the global random generators for a while, since learners such as BOSS draw from them."""
    python_state = random.getstate()
    numpy_state = np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)


class _Failed(NamedTuple):
    error: Exception
    trace: str  # The error itself loses this on its way from a worker.


def _learn(task: tuple[_Job, int | None]) -> _Learned | _Failed:
    job, seed = task
    try:
        return job.learn(seed)
    except Exception as error:
        trace = traceback.format_exc()
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:  # The error could not leave a worker.
            return _Failed(RuntimeError(repr(error)), trace)
        return _Failed(error, trace)


def _learn_all(job: _Job, seeds: list[int], n_jobs: int, progress: bool | None) -> list[_Learned]:
    tasks = [(job, seed) for seed in [None, *seeds]]
    learned: list[_Learned] = []
    with (
        progress_bar(len(tasks), "graph", progress) as bar,
        closing(run_tasks(_learn, tasks, n_jobs)) as outcomes,
    ):
        for k, outcome in enumerate(outcomes):
            if isinstance(outcome, _Failed):
                if outcome.error.__traceback__ is None:
                    outcome.error.__cause__ = RuntimeError(f"In the worker:\n{outcome.trace}")
                raise _failure(outcome.error, job, seeds, k) from outcome.error
            learned.append(outcome)
            bar.advance(1)
            if odd := set(outcome.members.nodes) ^ set(learned[0].members.nodes):
                cause = ArgumentError(f"only some graphs have {listing(map(repr, odd))}")
                raise _failure(cause, job, seeds, k) from cause
    return learned


def _failure(cause: Exception, job: _Job, seeds: list[int], k: int) -> MecError:
    if k == 0 and isinstance(cause, MecError):
        return type(cause)(f"The learner's graph from all rows: {cause}")
    where = f"resample {k} of {len(seeds)}" if k else "all rows"
    error = LearnerError(
        f"Learning failed on {where} with {type(cause).__name__}: {cause}. This error's .data "
        "holds those rows. A resample repeats rows, and a rare value may be absent from it."
    )
    error.resample = k
    error.data = job.rows(seeds[k - 1] if k else None)
    return error
