"""The command `mecenum estimate`."""

from argparse import Namespace

import mecenum_adapters as mec
from mecenum_adapters.cli.inputs import read_data, read_source
from mecenum_adapters.cli.output import as_json, check_output, emit
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.formats.text import as_path
from mecenum_adapters.knowledge.statements import numbered_knowledge, tier_numbers
from mecenum_adapters.support.messages import collected_warnings, warn

__all__ = ["estimate"]

_KEYWORDS = (
    "estimator estimand contrast outcome missing clusters experiments level seed effort n_jobs"
)
_FIGURES = (
    "x y title level interval bounds probability_positive probability_negative robustness "
    "converged cautions n knowledge_interval"
)


def estimate(options: Namespace) -> None:
    """Estimate the effect of x on y from a table, over all graphs that fit it."""
    check_output(options)
    graph = read_source(options) if options.graph else None
    data = read_data(options, [options.x, options.y], options.drop).get("data")
    if data is None:
        raise ArgumentError(
            "`mecenum estimate` needs observations. For a covariance matrix, use `mecenum ida` "
            "with --posterior."
        )
    knowledge = None
    if options.knowledge is not None:
        columns = [name for name in data if name not in (options.clusters, options.experiments)]
        knowledge = mec.Knowledge.read(options.knowledge, nodes=columns, encoding=options.encoding)
        knowledge = _without(knowledge, {*options.drop, options.clusters, options.experiments})
    keywords = {name: vars(options)[name] for name in _KEYWORDS.split()}
    said: list[str] = []
    shown: list[str] = []  # The summary has its cautions, so they need not be warnings too.
    try:
        with collected_warnings() as said:
            effect = mec.estimate_effect(
                data, options.x, options.y, knowledge=knowledge, graph=graph, **keywords
            )
        shown = [] if options.json else list(effect.cautions)
    finally:
        for message in said:
            if message not in shown:
                warn(message)
    facts = {name: getattr(effect, name) for name in _FIGURES.split()}
    facts["adjustments"] = [own._asdict() for own in effect.adjustments]
    text = as_json(facts | {"summary": repr(effect)}) if options.json else repr(effect)
    if options.output and as_path(options.output).suffix.lower() in (".html", ".htm"):
        effect.to_html(options.output)
        print(text)
    else:
        emit(options, [text])


def _without(knowledge: mec.Knowledge, dropped: set[str]) -> mec.Knowledge:
    """Remove the dropped columns from the knowledge, since a file may well name them."""
    return numbered_knowledge(
        [arrow for arrow in knowledge.required if dropped.isdisjoint(arrow)],
        [arrow for arrow in knowledge.forbidden if dropped.isdisjoint(arrow)],
        [[v for v in tier if v not in dropped] for tier in knowledge.tiers],
        tuple(tier_numbers(knowledge)),
    )
