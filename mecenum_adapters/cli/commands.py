"""What each command does. The docstrings are its help."""

import json
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

import mecenum_adapters as mec
from mecenum_adapters import adapters
from mecenum_adapters.classes.mags import allows_hidden
from mecenum_adapters.cli.output import check_output, emit, in_flags, is_terminal, with_progress
from mecenum_adapters.effects import display
from mecenum_adapters.errors import ArgumentError, LimitError
from mecenum_adapters.formats import covariance
from mecenum_adapters.formats.files import (
    SUFFIXES,
    delimiter_for,
    format_for,
    graph_text,
    several_graphs,
)
from mecenum_adapters.formats.observations import Observations
from mecenum_adapters.formats.text import as_path, naming, read_text, replacing
from mecenum_adapters.graph import link_text, marked_edges, relabelled
from mecenum_adapters.support.arguments import whole_number
from mecenum_adapters.support.messages import (
    collected_warnings,
    plural,
    rounded,
    serial_places,
    warn,
)

__all__ = [
    "compare",
    "convert",
    "count",
    "direct",
    "draw",
    "ida",
    "info",
    "list_members",
    "repair",
    "sample",
]

_SCREENFULS = 1000  # the most members shown on a terminal unasked


def _source(options: Namespace) -> adapters.Source:
    check_output(options)
    keywords = {name: vars(options)[name] for name in ("format", "layout", "encoding", "index")}
    graph = mec.read_graph(options.graph, **keywords)
    # A matrix without names has integer nodes, but arguments and headers are text.
    return adapters.read(relabelled(graph, str), names=options.names)


def _graph(options: Namespace) -> mec.Graph:
    return _source(options).graph


def _knowledge(options: Namespace, graph: mec.Graph) -> mec.Knowledge | None:
    if options.knowledge is None:
        return None
    return mec.Knowledge.read(options.knowledge, nodes=graph.nodes, encoding=options.encoding)


def _class(options: Namespace, graph: Any, takes_pags: bool = False) -> Any:
    knowledge = _knowledge(options, mec.convert(graph))
    wants_mags = vars(options).get("mags") or vars(options).get("hidden")
    if wants_mags or (takes_pags and allows_hidden(graph, options.kind)):
        return mec.MagClass(
            graph,
            kind=options.kind,
            knowledge=knowledge,
            hidden=vars(options).get("hidden") or (),
            work_limit=options.work_limit,
        )
    return mec.EquivalenceClass(
        graph, kind=options.kind, knowledge=knowledge, to="edges", work_limit=options.work_limit
    )


def _data(options: Namespace, graph: mec.Graph, numeric: bool = True) -> dict[str, Any]:
    """The keywords for the data file, which may hold a covariance matrix."""
    with naming(options.data):
        text = read_text(options.data, options.encoding)
        if covariance.START.match(text):
            return dict(zip(("cov", "n"), covariance.read(text)))
    names = set(map(str, graph.nodes))
    return {"data": Observations(text, options.data, names, options.decimal, numeric)}


def _observations(options: Namespace, graph: mec.Graph) -> Any:
    if options.data and "cov" in (keywords := _data(options, graph)):
        raise ArgumentError("--data needs observations, not a covariance matrix.")
    return keywords["data"] if options.data else None


def _json(value: Any) -> str:
    def plain(item: Any) -> Any:
        return sorted(item) if isinstance(item, frozenset) else item.tolist()

    return json.dumps(value, default=plain)


def _edges(graph: mec.Graph) -> list[list[Any]]:
    return [[u, link_text(marks), v] for u, v, marks in marked_edges(graph)]


def info(options: Namespace) -> None:
    """Say what kind of graph this is, how large its class is, and what is wrong with it."""
    graph = _graph(options)
    data = _observations(options, graph)
    found, size = mec.diagnose(_source(options), data=data, missing=options.missing), None
    edges = Counter(link_text(marks) for _, _, marks in marked_edges(graph))
    lines = [str(found), plural(len(graph.nodes), "node")]
    lines += [f"{plural(count, 'edge')} {link}" for link, count in edges.items()]
    if not found.problems:
        options.mags = found.kind in ("mag", "pag")
        try:
            with collected_warnings():  # the diagnosis has said it
                size = _class(options, graph).size
            lines.append(plural(size, "MAG" if options.mags else "DAG"))
        except LimitError:
            lines.append("Members not counted: that needs a higher --work-limit")
    fit = found.fit and found.fit._asdict()
    problems = list(map(vars, found.problems))
    facts = {"kind": found.kind, "nodes": graph.nodes, "edges": _edges(graph), "size": size}
    emit(options, [_json(facts | {"problems": problems, "fit": fit})] if options.json else lines)


def count(options: Namespace) -> None:
    """Count the members of the class, exactly."""
    size = _class(options, _graph(options)).size
    emit(options, [_json({"size": size}) if options.json else str(size)])


def _member_lines(
    options: Namespace, graph: mec.Graph, members: Iterator[Any], most: int | None
) -> Iterator[str]:
    """A line each, or graphs in the format that `--to` or the suffix of `-o` names."""
    format, are_mags = _member_format(options, most), options.mags or options.hidden
    if format:
        graphs = members if are_mags else (mec.Graph(graph.nodes, arcs) for arcs in members)
        return several_graphs(graphs, format, delimiter_for(options.output or ""))
    if are_mags:
        mags = map(_edges, members)
        return (_json(mag) if options.json else ", ".join(map(" ".join, mag)) for mag in mags)
    if options.json:
        return map(json.dumps, members)
    return (", ".join([f"{u} -> {v}" for u, v in dag]) for dag in members)


def _member_format(options: Namespace, most: int | None) -> str | None:
    if options.to or options.json:
        return options.to and format_for("", options.to, None)
    format = SUFFIXES.get(as_path(options.output or "").suffix.lower()[1:])
    if format in ("tetrad", "csv") and most != 1:  # any text may end so
        if format == "csv":
            warn("A table holds one graph, so each member is a line. For a table, ask for one.")
        return None
    return format and format_for("", format, None)


def list_members(options: Namespace) -> None:
    """List the members of the class: one a line, or in the format of the output file."""
    graph, start = _graph(options), whole_number("--start", options.start)
    most = None if options.max is None else whole_number("--max", options.max)
    if options.mags or options.hidden:
        if start or options.method != "auto":
            raise ArgumentError("--mags takes no --start or --method.")
        members = mec.enumerate_mags(_class(options, graph), max_mags=most)
    elif start and options.method != "auto":
        raise ArgumentError("--start works with the default --method only.")
    elif start:
        members = iter(_class(options, graph)[start:][:most])
    else:
        members = mec.enumerate_dags(_class(options, graph), method=options.method, max_dags=most)
    if most is None and is_terminal(options):
        first = list(islice(members, _SCREENFULS + 1))
        if len(first) > _SCREENFULS:
            raise LimitError(
                f"There are more than {_SCREENFULS:,} members. Pass --max N, or write to a file."
            )
        members = iter(first)
    emit(options, with_progress(options, _member_lines(options, graph, members, most)))


def sample(options: Namespace) -> None:
    """Draw members from the class, exactly uniformly, and write them as `list` does."""
    graph, n = _graph(options), whole_number("-n", options.n)
    dags = _class(options, graph)
    random = np.random.default_rng(options.seed and whole_number("--seed", options.seed))
    drawn = chain.from_iterable(dags.sample(min(100, n - k), random) for k in range(0, n, 100))
    emit(options, with_progress(options, _member_lines(options, graph, drawn, n)))


def compare(options: Namespace) -> None:
    """Give the range of SHD and SID from a true DAG over the members, and the closest member."""
    keywords = {"layout": options.truth_layout, "encoding": options.encoding}
    truth = relabelled(mec.read_graph(options.truth, **keywords), str)
    if options.names and serial_places(truth.nodes):
        truth = mec.convert(truth, names=options.names)
    found = mec.compare(_class(options, _source(options)), truth, max_scores=options.max_scores)
    facts = {name: getattr(found, name)._asdict() for name in ("shd", "sid")}
    facts = {name: own | {"mean": float(own["mean"])} for name, own in facts.items()}
    facts |= {"class_shd": found.class_shd, "closest": found.closest}
    closest = ", ".join(f"{u} -> {v}" for u, v in found.closest)
    emit(options, [_json(facts)] if options.json else [repr(found), f"Closest member: {closest}"])


def _estimation(options: Namespace) -> dict[str, Any]:
    return {
        name: vars(options)[name] for name in ("level", "se", "clusters", "missing", "max_cases")
    }


def _direct_effects(options: Namespace) -> Any:
    source = _source(options)
    dags = _class(options, source, True)
    return mec.direct_effects(dags, **_data(options, source.graph), **_estimation(options))


def direct(options: Namespace) -> None:
    """Estimate the range of each arrow's coefficient."""
    table = _direct_effects(options)
    text = table.to_string(index=False, float_format="{:.4g}".format)
    emit(options, [table.to_json(orient="records", double_precision=15) if options.json else text])


def ida(options: Namespace) -> None:
    """Estimate the possible effects of x on y."""
    source = _source(options)
    dags, data = _class(options, source, True), _data(options, source.graph, not options.estimator)
    common = data | _estimation(options)
    common |= {"method": options.method} if options.method else {}
    levels = {name: vars(options)[name] for name in ("estimator", "contrast", "outcome")}
    if len(options.x) == 1:
        effects = mec.ida(dags, options.x[0], options.y, **common, **levels)
    elif any(levels.values()):
        raise ArgumentError("Joint effects are linear only. Pass one -x with --estimator.")
    else:
        effects = mec.joint_ida(dags, options.x, options.y, **common)
    rows = display.records(effects, len(effects))
    if options.json:
        names: tuple[str, ...] = (
            "x",
            "y",
            "method",
            "identified",
            "bounds",
            "min_abs",
            "level",
            "interval",
        )
        names += "verdict", "n"
        facts = {name: getattr(effects, name) for name in names}
        if effects.verdict == "unbounded":  # JSON has no infinity
            facts["bounds"] = facts["interval"] = None, None
        emit(options, [_json(facts | {"rows": rows})])
        return
    noun = "candidate" if effects.verdict == "unbounded" else "effect"
    lines = [
        in_flags(repr(effects)),
        "",
        f"{noun:>10} {'from':>10} {'to':>10} {'members':>9}  case",
    ]
    for k, row in enumerate(rows):
        figures = " ".join(f"{row[name]:10.4g}" for name in ("effect", "ci_lower", "ci_upper"))
        size = "?" if row["count"] is None else rounded(row["count"])
        cause = f"{row['x']}: " if "case" in row else ""
        lines.append(
            f"{figures} {size:>9}  {cause}{display.case_text(effects, row.get('case', k))}"
        )
    emit(options, lines)


def _write(options: Namespace, graph: mec.Graph, **facts: Any) -> None:
    """The graph goes to the output. JSON takes its place unless a file is named."""
    if options.output:
        mec.write_graph(graph, options.output, format=options.to, layout=options.to_layout)
    elif not options.json:
        format = format_for("a.dagitty", options.to, options.to_layout)
        sys.stdout.write(graph_text(graph, format, options.to_layout))
    if options.json:
        print(_json({"nodes": graph.nodes, "edges": _edges(graph)} | facts))


def repair(options: Namespace) -> None:
    """Write the nearest graph that stands for a class, and report the changes."""
    source = _source(options)
    knowledge, data = _knowledge(options, source.graph), _observations(options, source.graph)
    result = mec.repair(source, knowledge=knowledge, data=data)
    _write(options, result.graph, changes=[c._asdict() for c in result.changes], exact=result.exact)
    if not options.json:
        print(f"{plural(len(result.changes), 'change')}, {result._proof}", file=sys.stderr)
        print("".join(f"  {change}\n" for change in result.changes), end="", file=sys.stderr)


def convert(options: Namespace) -> None:
    """Write the graph in another format."""
    _write(options, _graph(options))


def draw(options: Namespace) -> None:
    """Draw the class, or the obstacles of an invalid graph, to a PNG, SVG or PDF file."""
    suffix = as_path(options.output or "").suffix.lower()[1:]
    if suffix not in ("png", "svg", "pdf"):
        raise ArgumentError("Name the picture with -o, ending in .png, .svg or .pdf.")
    graph = _graph(options)
    subject: Any = mec.diagnose(graph)
    if options.knowledge or options.shares or options.members is not None or options.kind != "auto":
        subject = _class(options, graph, True)
    labels = _direct_effects(options) if options.data else None
    subject = subject if labels is None else _class(options, graph)
    figure = mec.draw(subject, shares=options.shares, labels=labels, members=options.members)
    with replacing(options.output) as stream:
        figure.savefig(stream, format=suffix)
