"""One file for each score, and the one place where a table's score is chosen.

A score is a function from the table and the rules of the arrows to the `Model` that is sampled.
"""

from collections.abc import Callable

from mecenum_adapters.core.mcmc.runs import Model
from mecenum_adapters.data.binding import Data
from mecenum_adapters.ensembles.scores import bdeu, bge
from mecenum_adapters.ensembles.scores.samples import check_levels, is_categorical
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.knowledge.rules import Rules

__all__ = ["ALL_CATEGORICAL", "SCORES", "is_categorical", "model_of"]

SCORES: dict[str, Callable[[Data, Rules], Model]] = {"bge": bge.model, "bdeu": bdeu.model}

ALL_CATEGORICAL = (
    "All columns are categorical, so BDeu scored the graphs. It can be sure of a wrong arrow "
    "where a node has many parents, so trust only the directions that your tiers give."
)


def model_of(data: Data, rules: Rules) -> Model:
    """Score by BDeu if every column holds levels, and else by BGe."""
    if data.n is None:
        raise ArgumentError("A posterior needs the sample size behind cov=. Pass it as n=.")
    for factor in data.copies[0].factors(range(len(data.labels))).values():
        check_levels(factor)
    return SCORES["bdeu" if is_categorical(data) else "bge"](data, rules)
