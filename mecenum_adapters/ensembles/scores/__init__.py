"""One file for each score, and the one place where a table's scores are chosen.

A score is a function from the table and the rules of the arrows to the `Model` that is sampled.
"""

from collections.abc import Callable

from mecenum_adapters.core.mcmc.runs import Model
from mecenum_adapters.data.binding import Data
from mecenum_adapters.ensembles.scores import bdeu, bge
from mecenum_adapters.ensembles.scores.samples import check_levels, is_categorical
from mecenum_adapters.errors import ArgumentError, LimitError
from mecenum_adapters.knowledge.rules import Rules
from mecenum_adapters.support.arguments import one_of
from mecenum_adapters.support.messages import warn

__all__ = ["BDEU_ALONE", "SCORES", "models_of"]

SCORES: dict[str, Callable[[Data, Rules], Model]] = {"bge": bge.model, "bdeu": bdeu.model}

BDEU_ALONE = (
    "BDeu alone scored the graphs. It can be sure of a wrong arrow where a node has many parents, "
    "so trust only the directions that your tiers give."
)


def models_of(data: Data, rules: Rules, score: str | None) -> dict[str, Model]:
    """Give the models that share the weight: by default BGe, with BDeu if all columns are levels.

    BDeu is sure of reversed arrows where effects add up, and BGe on indicators misses interactions.
    """
    if data.n is None:
        raise ArgumentError("A posterior needs the sample size behind cov=. Pass it as n=.")
    for factor in data.copies[0].factors(range(len(data.labels))).values():
        check_levels(factor)
    if score is not None or not is_categorical(data):
        name = one_of("score", "bge" if score is None else score, SCORES)
        return {name: SCORES[name](data, rules)}
    models = {"bdeu": bdeu.model(data, rules)}
    try:
        models["bge"] = bge.model(data, rules)
    except LimitError as error:
        warn(f"{BDEU_ALONE} {error}")
    return models
