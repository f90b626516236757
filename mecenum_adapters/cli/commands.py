"""What each command does. The docstrings are its help."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections import Counter
from typing import TYPE_CHECKING, Any

import mecenum_adapters as mec
from mecenum_adapters.adapters import Source
from mecenum_adapters.cli.inputs import (
    read_class,
    read_data,
    read_knowledge,
    read_observations,
    read_plain_graph,
    read_source,
)
from mecenum_adapters.cli.output import (
    PICTURES,
    as_json,
    edge_triples,
    emit,
    emit_table,
    separator_for,
    suffix_of,
)
from mecenum_adapters.effects.result import views
from mecenum_adapters.ensembles.posterior import Posterior
from mecenum_adapters.errors import ArgumentError, LimitError
from mecenum_adapters.formats.text import replacing
from mecenum_adapters.formats.write_graph import format_for, graph_text
from mecenum_adapters.graph import link_text, marked_edges, relabelled
from mecenum_adapters.support.messages import (
    collected_warnings,
    listing,
    plural,
    rounded,
    serial_places,
)
from mecenum_adapters.support.options import option
from mecenum_adapters.validity.repair import proof

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = [
    "compare",
    "convert",
    "count",
    "direct",
    "draw",
    "ida",
    "info",
    "repair",
]


def info(options: Namespace) -> None:
    """Say what kind of graph this is, how large its class is, and what is wrong with it."""
    graph = read_plain_graph(options)
    data = read_observations(options, graph)
    found = mec.diagnose(
        read_source(options),
        data=data,
        missing=options.missing,
        kind=options.kind,
        work_limit=options.work_limit,
    )
    size = None
    edges = Counter(link_text(marks) for _, _, marks in marked_edges(graph))
    lines = [str(found), plural(len(graph.nodes), "node")]
    lines += [f"{plural(count, 'edge')} {link}" for link, count in edges.items()]
    if not found.problems:
        options.mags = found.kind in ("mag", "pag")
        try:
            with collected_warnings():  # The diagnosis has given these warnings already.
                size = read_class(options, graph).size
            lines.append(plural(size, "MAG" if options.mags else "DAG"))
        except LimitError:
            lines.append("Members not counted: that needs a higher --work-limit")
    fit = found.fit and found.fit._asdict()
    problems = list(map(vars, found.problems))
    facts = {"kind": found.kind, "nodes": graph.nodes, "edges": edge_triples(graph), "size": size}
    emit(options, [as_json(facts | {"problems": problems, "fit": fit})] if options.json else lines)


def count(options: Namespace) -> None:
    """Count the members of the class, exactly."""
    size = read_class(options, read_plain_graph(options)).size
    emit(options, [as_json({"size": size}) if options.json else str(size)])


def compare(options: Namespace) -> None:
    """Give the range of SHD and SID from a true DAG over the members, and the closest member."""
    keywords = {"layout": options.truth_layout, "encoding": options.encoding}
    truth = relabelled(mec.read_graph(options.truth, **keywords), str)
    if options.names and serial_places(truth.nodes):
        truth = mec.convert(truth, names=options.names)
    found = mec.compare(
        read_class(options, read_source(options)), truth, max_scores=options.max_scores
    )
    if found.closest is None:
        partial = {"shd": None, "sid": None, "class_shd": found.class_shd, "closest": None}
        emit(options, [as_json(partial) if options.json else repr(found)])
        return
    facts = {name: getattr(found, name)._asdict() for name in ("shd", "sid")}
    facts = {name: own | {"mean": float(own["mean"])} for name, own in facts.items()}
    facts |= {"class_shd": found.class_shd, "closest": found.closest}
    closest = ", ".join(f"{u} -> {v}" for u, v in found.closest)
    emit(options, [as_json(facts)] if options.json else [repr(found), f"Closest member: {closest}"])


def _estimation(options: Namespace) -> dict[str, Any]:
    return {
        name: vars(options)[name] for name in ("level", "se", "clusters", "missing", "max_cases")
    }


def _direct_effects(options: Namespace) -> DataFrame:
    source = read_source(options)
    dags = read_class(options, source, takes_pags=True)
    return mec.direct_effects(
        dags,
        **read_data(options, source.graph.nodes),
        **_estimation(options),
        contrast=vars(options).get("contrast"),
    )


def direct(options: Namespace) -> None:
    """Estimate the range of each arrow's coefficient."""
    table = _direct_effects(options)
    if options.json:
        emit(options, [table.to_json(orient="records", double_precision=15)])
    elif separator_for(options):
        emit_table(options, table)
    else:
        emit(options, [table.to_string(index=False, float_format="{:.4g}".format)])


def _posterior(options: Namespace, source: Source, data: dict[str, Any]) -> Posterior | None:
    names = "seed", "draws", "effort", "score", "edge_odds", "experiments"
    given = {name: vars(options)[name] for name in names if vars(options)[name] is not None}
    if not options.posterior:
        if given:
            raise ArgumentError(f"{listing(map(option, given))} can be used only with --posterior.")
        return None
    return mec.posterior(
        source,
        knowledge=read_knowledge(options, source.graph),
        kind=options.kind,
        missing=options.missing,
        clusters=options.clusters,
        weights=options.weights,
        **data,
        **given,
    )


def ida(options: Namespace) -> None:
    """Estimate the possible effects of x on y."""
    source = read_source(options)
    data = read_data(options, source.graph.nodes)
    dags = _posterior(options, source, data) or read_class(options, source, takes_pags=True)
    common = data | _estimation(options)
    common |= {"method": options.method} if options.method else {}
    names = ["estimator", "scale", "contrast", "outcome", "weights"]
    of_pair = {name: vars(options)[name] for name in names if vars(options)[name]}
    if len(options.x) == 1:
        effects = mec.ida(dags, options.x[0], options.y, **common, **of_pair)
    elif of_pair:
        flags = listing(map(option, of_pair))
        raise ArgumentError(f"Joint effects are linear only. Pass one -x with {flags}.")
    else:
        effects = mec.joint_ida(dags, options.x, options.y, **common)
    rows = views.records(effects, len(effects))
    if options.json:
        names = "x y method identified bounds min_abs level scale verdict n".split()
        facts = {name: getattr(effects, name) for name in names}
        facts["interval"] = effects.interval if effects.has_errors else None
        if effects.verdict == "unbounded":
            facts["interval"] = effects.bounds
        facts["checks"] = [check and check._asdict() for check in effects.checks]
        facts["robustness"] = effects.robustness if effects.is_one_slope else None
        if isinstance(dags, Posterior):
            over = {"posterior_range": effects.posterior_range, "disagreement": dags.disagreement}
            facts = over | facts
        emit(options, [as_json(facts | {"rows": rows})])
        return
    if isinstance(dags, Posterior):  # The cases below would be those of the given graph alone.
        emit(options, [repr(effects)])
        return
    noun = "candidate" if effects.verdict == "unbounded" else "effect"
    lines = [
        repr(effects),
        "",
        f"{noun:>10} {'from':>10} {'to':>10} {'members':>9}  case",
    ]
    for k, row in enumerate(rows):
        figures = " ".join(
            f"{views.cell_text(row.get(name)):>10}" for name in ("effect", "ci_lower", "ci_upper")
        )
        size = "?" if row["count"] is None else rounded(row["count"])
        cause = f"{row['x']}: " if "case" in row else ""
        lines.append(f"{figures} {size:>9}  {cause}{views.case_text(effects, row.get('case', k))}")
    emit(options, lines)


def _write(options: Namespace, graph: mec.Graph, **facts: object) -> None:
    """Write the graph to the output file or the screen. With --json, JSON goes to the screen."""
    if options.output:
        mec.write_graph(graph, options.output, format=options.to, layout=options.to_layout)
    elif not options.json:
        format = format_for("a.dagitty", options.to, options.to_layout)
        sys.stdout.write(graph_text(graph, format, options.to_layout))
    if options.json:
        print(as_json({"nodes": graph.nodes, "edges": edge_triples(graph)} | facts))


def repair(options: Namespace) -> None:
    """Write the nearest graph that stands for a class, and report the changes."""
    source = read_source(options)
    knowledge = read_knowledge(options, source.graph)
    data = read_observations(options, source.graph)
    result = mec.repair(
        source, knowledge=knowledge, data=data, missing=options.missing, kind=options.kind
    )
    _write(options, result.graph, changes=[c._asdict() for c in result.changes], exact=result.exact)
    if not options.json:
        print(f"{plural(len(result.changes), 'change')}, {proof(result)}", file=sys.stderr)
        print("".join(f"  {change}\n" for change in result.changes), end="", file=sys.stderr)


def convert(options: Namespace) -> None:
    """Write the graph in another format."""
    _write(options, read_plain_graph(options))


def draw(options: Namespace) -> None:
    """Draw the class, or the obstacles of an invalid graph, to a PNG, SVG or PDF file."""
    suffix = suffix_of(options)
    if suffix not in PICTURES:
        raise ArgumentError("Name the picture with -o, ending in .png, .svg or .pdf.")
    graph = read_plain_graph(options)
    subject: mec.Diagnosis | mec.EquivalenceClass | mec.MagClass = mec.diagnose(graph)
    if options.knowledge or options.shares or options.members is not None or options.kind != "auto":
        subject = read_class(options, graph, takes_pags=True)
    labels = _direct_effects(options) if options.data else None
    subject = subject if labels is None else read_class(options, graph)
    marks = {"x": options.x, "y": options.y, "shares": options.shares}
    figure = mec.draw(subject, labels=labels, members=options.members, **marks)
    with replacing(options.output) as stream:
        figure.savefig(stream, format=suffix)
