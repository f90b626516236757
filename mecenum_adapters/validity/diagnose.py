"""What kind of graph this is, and what keeps it from representing a DAG."""

from dataclasses import dataclass, field, replace
from typing import Any

from mecenum_adapters import adapters
from mecenum_adapters.core.counting.posets import WORK_LIMIT
from mecenum_adapters.data.binding import Sample
from mecenum_adapters.errors import GraphError, UnknownNodeError
from mecenum_adapters.graph.closure import closed_pattern, compelled_count
from mecenum_adapters.graph.mag_problems import as_kind, is_latent, recover
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.problems import Problem, pattern_problems, summary
from mecenum_adapters.support.arguments import whole_number
from mecenum_adapters.support.choices import Kind, Layout, MagKind, Missing, Names, TableLike
from mecenum_adapters.support.messages import warn
from mecenum_adapters.support.pickling import storable
from mecenum_adapters.validity.fit import FitTest, fit_test

__all__ = ["Diagnosis", "diagnose"]

_MEANINGS = {
    "dag": "a DAG; it stands for its Markov equivalence class",
    "cpdag": "a CPDAG; it represents a whole Markov equivalence class",
    "mpdag": "an MPDAG; it represents the part of a class that has certain arrows",
    "pdag": "a PDAG; it represents some DAGs, and Meek's rules orient more of its edges",
    "mag": "a MAG; it stands for its class of MAGs",
    "pag": "a PAG; it stands for a class of MAGs",
    "invalid": "invalid; it represents no DAG",
}


@storable("kind problems source fit notes")
@dataclass(frozen=True)
class Diagnosis:
    """The result of `diagnose`: the graph's `kind`, and a list of its `problems`.

    Each problem has a `kind`, `nodes`, `edges` and a `message`.

    With data, `fit` has the `statistic`, `df` and `p_value` of the graph's test; else it is None.
    """

    kind: str
    problems: list[Problem]
    _source: adapters.Source | None = field(compare=False)
    fit: FitTest | None = None
    _notes: str = field(default="", compare=False)

    def __mec_source__(self) -> adapters.Source:
        if self._source is None:
            raise GraphError(self.problems[0].message)
        return self._source

    def __getstate__(self) -> dict[str, object]:
        findings = {"kind": self.kind, "problems": self.problems, "fit": self.fit}
        return {**findings, "source": self._source, "notes": self._notes}

    @classmethod
    def _restored(
        cls, source: adapters.Source | None, notes: str = "", **public: Any
    ) -> "Diagnosis":
        return cls(**public, _source=source, _notes=notes)

    def __repr__(self) -> str:
        meaning = _MEANINGS[self.kind]
        if self._source is not None and is_latent(self._source.graph) and self.problems:
            meaning = "invalid; it represents no MAG"
        return f"This graph is {meaning}.{summary(self.problems, 50)}{self._notes}"


def diagnose(
    graph: Any,
    *,
    data: "TableLike | None" = None,
    missing: Missing = "raise",
    kind: Kind | MagKind = "auto",
    work_limit: int | None = None,
    layout: Layout | None = None,
    names: Names = None,
) -> Diagnosis:
    """Say what a graph is, and list its obstacles. Never raises on a graph.

    The kind is `"dag"`, `"cpdag"`, `"mpdag"`, `"pdag"`, `"mag"`, `"pag"` or `"invalid"`, the
    last whenever there are problems. `kind=` says how to read a graph whose marks leave that open,
    such as a PAG without circles. Cycles can be exponentially many, so one that shares an edge
    with a listed cycle may be left out.

    With `data`, `.fit` tests a class of DAGs against it. Where that does not apply it is None,
    with a warning.

    Returns
    -------
    Diagnosis
        `.kind`, `.problems` and `.fit`. It stands in for its graph in any call.

    Raises
    ------
    UnsupportedTypeError
        If the argument is no graph at all.
    DataError
        If `data` does not match the nodes.

    Examples
    --------
    >>> diagnose([(1, 2), (2, 3), (3, 1)])
    This graph is invalid; it represents no DAG.
      - The arrows 1 -> 2 -> 3 -> 1 form a directed cycle. At least one of them is wrong.
    """
    try:
        source = adapters.read(graph, layout, kind=kind)
    except (GraphError, UnknownNodeError) as error:
        nodes = getattr(error, "nodes", ())
        return Diagnosis("invalid", [Problem("malformed", nodes, (), str(error))], None)
    source = adapters.read(source, names=names)
    if kind != "auto":
        source = replace(source, graph=as_kind(source.graph, kind), ambiguous=False)
    limit = WORK_LIMIT if work_limit is None else whole_number("work_limit", work_limit)
    notes: list[str] = []
    verdict, problems = _examine(source, limit, notes)
    fit = None
    if data is not None:
        test: FitTest | str = (
            "the test takes rows as independent, but those of a time series are not"
        )
        if not source.is_lagged:
            test = _fit(source, Sample(data=data, missing=missing).without_imputing())
        fit = None if isinstance(test, str) else test
        notes.append(str(fit or f"Its fit is not tested: {test}."))
        if fit is None:
            warn(f"The graph's fit is not tested: {test}.")
    return Diagnosis(verdict, problems, source, fit, "".join(f"\n{note}" for note in notes))


def _fit(source: adapters.Source, sample: Sample) -> FitTest | str:
    numbering = Numbering(source.graph.nodes)
    data = sample.observations(source, numbering.labels)
    closed = None if is_latent(source.graph) else closed_pattern(source.graph, numbering)
    return fit_test(closed, data) if closed else "it needs a class of DAGs"


def _examine(
    source: adapters.Source, work_limit: int, notes: list[str]
) -> tuple[str, list[Problem]]:
    graph = source.graph
    numbering = Numbering(graph.nodes)
    is_pattern = graph.holds == "pattern" and not source.ambiguous
    if is_latent(graph) or (graph.bidirected and not graph.undirected and not is_pattern):
        is_pag = graph.has_circles or graph.holds == "pag"
        found = recover(graph, numbering, work_limit, is_pag=is_pag)
        notes += found.notes
        if not found.problems:
            return "pag" if is_pag else "mag", found.problems
        if is_latent(graph):
            return "invalid", found.problems
        others = (problem for problem in found.problems if problem.kind != "directed cycle")
        return "invalid", [*pattern_problems(graph), *others]
    closed = closed_pattern(graph, numbering)
    if closed is None:
        return "invalid", list(pattern_problems(graph))
    if closed.oriented > len(graph.directed):
        return "pdag", []
    if not graph.undirected and graph.holds != "pattern":
        return "dag", []
    if compelled_count(closed) == closed.oriented:
        return "cpdag", []
    return "mpdag" if graph.undirected or is_pattern else "dag", []
