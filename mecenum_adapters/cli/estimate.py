"""The command `mecenum estimate`."""

from argparse import Namespace
from dataclasses import fields
from typing import Any

import mecenum_adapters as mec
from mecenum_adapters.cli.inputs import columns_named, read_data, read_source
from mecenum_adapters.cli.output import PICTURES, as_json, check_output, emit, emit_table, suffix_of
from mecenum_adapters.data.contrasts import shown
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.formats.data_file import DataFile
from mecenum_adapters.formats.text import replacing
from mecenum_adapters.knowledge.statements import without
from mecenum_adapters.support.messages import collected_warnings, warn

__all__ = ["estimate"]

_KEYWORDS = (
    "estimator scale estimand contrast outcome missing clusters weights experiments level seed "
    "effort n_jobs by"
)
_FOR_READERS = "statements", "assumptions", "record"  # The JSON has only the summary.


def estimate(options: Namespace) -> None:
    """Estimate the effect of x on y from a table, over all graphs that fit it."""
    check_output(options)
    graph = read_source(options) if options.graph else None
    data = read_data(options, [options.x, options.y]).get("data")
    if data is None:
        raise ArgumentError(
            "`mecenum estimate` needs observations. For a covariance matrix, use `mecenum ida` "
            "with --posterior."
        )
    tiers = [columns_named("--tier", [tier], list(data)) for tier in options.tier]
    dropped = _dropped(options, list(data), tiers)
    knowledge = without(_knowledge(options, list(data), tiers), {*dropped, options.experiments})
    if isinstance(data, DataFile):
        data.drop(dropped)
    else:
        data = data.drop(columns=list(dropped))
    keywords = {
        name: vars(options)[name] for name in _KEYWORDS.split() if vars(options)[name] is not None
    }
    said: list[str] = []
    printed: list[str] = []  # The summary has its cautions, so they need not be warnings too.
    try:
        with collected_warnings() as said:
            effect = mec.estimate_effect(
                data,
                options.x,
                options.y,
                knowledge=None if knowledge == mec.Knowledge() else knowledge,
                graph=graph,
                **keywords,
            )
        printed = [] if options.json else list(effect.cautions)
    finally:
        for message in said:
            if message not in printed:
                warn(message)
    _write(options, effect)


def _dropped(options: Namespace, columns: list[str], tiers: list[list[str]]) -> set[str]:
    dropped = set(columns_named("--drop", options.drop, columns))
    if options.keep:
        kept = {options.x, options.y, options.by}
        kept.update([options.clusters, options.weights, options.experiments])
        kept.update(columns_named("--keep", options.keep, columns), *tiers)
        kept.update(columns_named("--categorical", options.categorical, columns))
        dropped |= set(columns) - kept
    return dropped


def _knowledge(options: Namespace, columns: list[str], tiers: list[list[str]]) -> mec.Knowledge:
    if options.knowledge is None:
        return mec.Knowledge(tiers=tiers)
    # A wildcard stands only for columns that have no other role.
    others = options.clusters, options.weights, options.experiments
    nodes = [name for name in columns if name not in others]
    known = mec.Knowledge.read(options.knowledge, nodes=nodes, encoding=options.encoding)
    if tiers and known.tiers:
        raise ArgumentError("Both --tier and --knowledge give tiers. Keep them in one place.")
    return mec.Knowledge(known.required, known.forbidden, tiers) if tiers else known


def _write(options: Namespace, effect: mec.Effect) -> None:
    """Write the file that the suffix of -o asks for. Beside a report, plot or table, print too."""
    text = as_json(_facts(effect)) if options.json else repr(effect)
    suffix = suffix_of(options)
    if suffix in ("html", "htm"):
        effect.to_html(options.output)
    elif suffix in PICTURES:
        figure: Any = effect.plot().figure
        with replacing(options.output) as stream:
            figure.savefig(stream, format=suffix, dpi=200)
    elif suffix in ("csv", "tsv"):
        emit_table(options, effect.to_frame())
    else:
        emit(options, [text])
        return
    print(text)


def _facts(effect: mec.Effect) -> dict[str, object]:
    facts = {field.name: getattr(effect, field.name) for field in fields(effect)}
    facts = {name: value for name, value in facts.items() if name not in _FOR_READERS}
    adjustments = [row._asdict() for row in effect.adjustments]
    subgroups = {shown(level): _facts(part) for level, part in effect.subgroups.items()}
    return facts | {"adjustments": adjustments, "subgroups": subgroups, "summary": repr(effect)}
