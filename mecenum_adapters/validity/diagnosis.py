"""What kind of graph this is, and what keeps it from representing a DAG."""

from dataclasses import dataclass, field
from typing import Any

from mecenum_adapters import adapters
from mecenum_adapters.core.counting.posets import WORK_LIMIT
from mecenum_adapters.data.table import Table
from mecenum_adapters.errors import GraphError, UnknownNodeError
from mecenum_adapters.graph.closure import closed_pattern, compelled_count
from mecenum_adapters.graph.mag_problems import is_latent, recover
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.problems import Problem, pattern_problems, summary
from mecenum_adapters.support.choices import Layout, Missing, Names, TableLike
from mecenum_adapters.validity.fit import FitTest, fit_test

__all__ = ["Diagnosis", "diagnose"]

_MEANINGS = {
    "dag": "a DAG; it stands for its Markov equivalence class",
    "cpdag": "a CPDAG; it represents a whole Markov equivalence class",
    "mpdag": "an MPDAG; it represents the part of a class that has certain arrows",
    "pdag": "a PDAG; it represents some DAGs, and Meek's rules orient more of its edges",
    "mag": "a MAG; it stands for its class, which mec.MagClass holds",
    "pag": "a PAG; it stands for MAGs, which mec.MagClass holds if there are no problems",
    "invalid": "invalid; it represents no DAG",
}


@dataclass(frozen=True)
class Diagnosis:
    """A graph's `kind` and `problems`. Each has a `kind`, `nodes`, `edges` and a `message`."""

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

    def __repr__(self) -> str:
        return f"This graph is {_MEANINGS[self.kind]}.{summary(self.problems, 50)}{self._notes}"


def diagnose(
    graph: Any,
    *,
    data: "TableLike | None" = None,
    missing: Missing = "raise",
    layout: Layout | None = None,
    names: Names = None,
) -> Diagnosis:
    """Say what a graph is, and list its obstacles. Never raises on a graph.

    The kind is `"dag"`, `"cpdag"`, `"mpdag"`, `"pdag"`, `"mag"`, `"pag"` or `"invalid"`. A PAG's
    problems are those that keep it from standing for a class of MAGs. Cycles can be
    exponentially many, so one that shares an edge with a listed cycle may be left out.

    With `data`, `.fit` tests a class of DAGs against it. It is None where that does not apply.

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

    >>> diagnose([(1, 2), (2, 3), (3, 1)])
    This graph is invalid; it represents no DAG.
      - The arrows 1 -> 2 -> 3 -> 1 form a directed cycle. At least one of them is wrong.
    """
    try:
        source = adapters.read(graph, layout)
    except (GraphError, UnknownNodeError) as error:
        nodes = getattr(error, "nodes", ())
        return Diagnosis("invalid", [Problem("malformed", nodes, (), str(error))], None)
    source = adapters.read(source, names=names)
    notes: list[str] = []
    (kind, problems) = _examine(source, notes)
    fit = None
    if data is not None:
        table = Table(data, missing=missing).matched(source)
        graph = source.graph
        numbering = Numbering(graph.nodes)
        closed = None if kind == "mag" or is_latent(graph) else closed_pattern(graph, numbering)
        test = fit_test(closed, numbering.labels, table) if closed else "it needs a class of DAGs"
        fit = None if isinstance(test, str) else test
        notes.append(str(fit or f"Its fit is not tested: {test}."))
    return Diagnosis(kind, problems, source, fit, "".join(f"\n{note}" for note in notes))


def _examine(source: adapters.Source, notes: list[str]) -> tuple[str, list[Problem]]:
    graph = source.graph
    numbering = Numbering(graph.nodes)
    is_pattern = graph.holds == "pattern" and not source.ambiguous
    if is_latent(graph) or (graph.bidirected and not graph.undirected and not is_pattern):
        is_pag = graph.has_circles or graph.holds == "pag"
        found = recover(graph, numbering, WORK_LIMIT, is_pag=is_pag)
        notes += found.notes
        if graph.has_circles or not found.problems:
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
