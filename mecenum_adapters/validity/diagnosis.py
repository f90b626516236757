"""What kind of graph this is, and what keeps it from representing a DAG."""

from dataclasses import dataclass, field
from typing import Any

from mecenum_adapters import adapters
from mecenum_adapters.core.latent.mixed import Mixed
from mecenum_adapters.data.table import Table
from mecenum_adapters.errors import GraphError, UnknownNodeError
from mecenum_adapters.graph.closure import closed_pattern, compelled_count
from mecenum_adapters.graph.mag_problems import first_mag
from mecenum_adapters.graph.numbering import Numbering
from mecenum_adapters.graph.problems import Problem, pattern_problems, summary
from mecenum_adapters.support.choices import Layout, Missing, Names
from mecenum_adapters.validity.fit import FitTest, fit_test

__all__ = ["Diagnosis", "diagnose"]

_MEANINGS = {
    "dag": "a DAG; it stands for its Markov equivalence class",
    "cpdag": "a CPDAG; it represents a whole Markov equivalence class",
    "mpdag": "an MPDAG; it represents the part of a class that has certain arrows",
    "pdag": "a PDAG; it represents some DAGs, and Meek's rules orient more of its edges",
    "mag": "a MAG; mec.enumerate_mags lists its class",
    "pag": "a PAG; it stands for MAGs, which mec.enumerate_mags lists if there are no problems",
    "invalid": "invalid; it represents no DAG",
}


@dataclass(frozen=True)
class Diagnosis:
    """A graph's `kind` and `problems`. Each has a `kind`, `nodes`, `edges` and a `message`."""

    kind: str
    problems: list[Problem]
    _source: adapters.Source | None = field(compare=False)
    fit: FitTest | None = None
    _fit_note: str = field(default="", compare=False)

    def _as_source(self) -> adapters.Source:
        if self._source is None:
            raise GraphError(self.problems[0].message)
        return self._source

    def __repr__(self) -> str:
        return f"This graph is {_MEANINGS[self.kind]}.{summary(self.problems, 50)}{self._fit_note}"


def diagnose(
    graph: Any,
    *,
    data: Any = None,
    missing: Missing = "raise",
    layout: Layout | None = None,
    names: Names = None,
) -> Diagnosis:
    """Say what a graph is, and list its obstacles. Never raises on a graph.

    The kind is `"dag"`, `"cpdag"`, `"mpdag"`, `"pdag"`, `"mag"`, `"pag"` or `"invalid"`. A PAG's
    problems are those that keep it from standing for a class of MAGs. Cycles can be
    exponentially many, so one that shares an edge with a listed cycle may be left out.

    With `data`, `.fit` tests a class of DAGs against it. It is None where that does not apply.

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
    kind, problems = _examine(source)
    if data is None:
        return Diagnosis(kind, problems, source)
    table, numbering = Table(data, missing=missing).matched(source), Numbering(source.graph.nodes)
    closed = None if kind in ("mag", "pag") else closed_pattern(source.graph, numbering)
    fit = (
        "it needs a class of DAGs" if closed is None else fit_test(closed, numbering.labels, table)
    )
    if isinstance(fit, str):
        return Diagnosis(kind, problems, source, None, f"\nIts fit is not tested: {fit}.")
    return Diagnosis(kind, problems, source, fit, f"\n{fit}")


def _examine(source: adapters.Source) -> tuple[str, list[Problem]]:
    graph = source.graph
    numbering = Numbering(graph.nodes)
    if graph.has_circles:
        first = first_mag(graph, numbering, True)
        return "pag", [] if isinstance(first, Mixed) else first
    is_pattern = graph.holds == "pattern" and not source.ambiguous
    if graph.holds in ("mag", "pag") or (
        graph.bidirected and not graph.undirected and not is_pattern
    ):
        first = first_mag(graph, numbering, False)
        if isinstance(first, Mixed):
            is_pag = graph.holds == "pag" and isinstance(first_mag(graph, numbering, True), Mixed)
            return "pag" if is_pag else "mag", []
        if graph.holds in ("mag", "pag"):
            return "invalid", first
        return "invalid", [
            *pattern_problems(graph),
            *(p for p in first if p.kind != "directed cycle"),
        ]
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
