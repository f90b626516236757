"""What a referee needs beside an effect. It holds summaries, and never a row of the data."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mecenum_adapters.classes.members import prepared_of
from mecenum_adapters.data.columns import Flags, Floats
from mecenum_adapters.data.contrasts import Coded, shown
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.variables import Factor, Variable
from mecenum_adapters.effects.averaging.average import Average, Pair, pair
from mecenum_adapters.effects.class_bounds import ClassBounds
from mecenum_adapters.effects.estimators import estimator_for
from mecenum_adapters.effects.estimators.estimator import observed
from mecenum_adapters.effects.estimators.overlap import arm_levels, arms_of
from mecenum_adapters.effects.estimators.valid_rows import coded_rows
from mecenum_adapters.ensembles.posterior import Posterior
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.knowledge import Knowledge
from mecenum_adapters.support.messages import collected_warnings
from mecenum_adapters.support.pickling import storable
from mecenum_adapters.version import __version__

__all__ = ["Balance", "Record", "RowCount", "record_of", "written_keywords"]

_BINS = 20
_MOST_LEVELS = 100  # The levels of a larger factor are units, which a report must not name.


@storable("group given used mean")
class RowCount(NamedTuple):
    """The rows of one group, and the crude `mean` of y in those that are used."""

    group: str
    given: int
    used: int
    mean: float


@storable("covariate treated control difference")
class Balance(NamedTuple):
    """A covariate's means in the two arms, and their standardised difference."""

    covariate: str
    treated: float
    control: float
    difference: float


@storable("version keywords knowledge causes consequences rows crude balance overlap")
class Record(NamedTuple):
    version: str
    keywords: Mapping[str, str]
    knowledge: Knowledge
    # These are the posterior probabilities of the arrows into x, and of those out of it.
    causes: Mapping[Node, float]
    consequences: Mapping[Node, float]
    rows: Sequence[RowCount] = ()  # Any two arms come first, and all rows last.
    crude: tuple[float, Pair] | None = None  # This is an estimate with its interval.
    balance: Sequence[Balance] = ()
    overlap: Sequence[list[float]] = ()  # Each arm has its shares of rows in bins of propensity.


def written_keywords(keywords: Mapping[str, object]) -> dict[str, str]:
    """Write the keywords that were given, without any value of a row."""
    written = {}
    for name, value in keywords.items():
        if isinstance(value, (str, int, float, np.generic)):
            written[name] = shown(value)
        elif callable(value):
            written[name] = getattr(value, "__name__", "a function")
        elif value is not None and name in ("clusters", "weights", "experiments"):
            written[name] = "a value for each row"
        elif isinstance(value, Iterable) and name != "graph":
            written[name] = ", ".join(map(shown, value))
        elif value is not None:
            written[name] = f"a {type(value).__name__}"
    return written


def record_of(
    average: Average,
    graphs: Posterior | None,
    knowledge: Knowledge,
    keywords: Mapping[str, str],
) -> Record:
    record = Record(__version__, keywords, knowledge, *_arrows_at_x(average, graphs))
    data = average.data
    if not isinstance(data, Observations) or not average.fitted:
        return record
    adjusted = average.sets[average.fitted[0]]
    coded = average.heaviest_rows
    if data.drops or data.experiments:  # The rows then depend on the set.
        coded = coded_rows(data, average.x, average.y, adjusted, average.options)
    arms = arms_of(coded, average.x)
    table = observed(coded.data)
    covariates = table.variables(data.matching.in_column_order(list(adjusted)) if arms else ())
    return record._replace(
        rows=_row_counts(data, coded, average.x, average.y, arms),
        crude=_crude(average, adjusted) if any(average.sets) else None,
        balance=_balance(covariates, np.array(arms) * table.design.shares) if arms else [],
        overlap=_overlap(average) if adjusted else [],
    )


def _arrows_at_x(
    average: Average, graphs: Posterior | None
) -> tuple[dict[Node, float], dict[Node, float]]:
    if graphs is None:
        return {}, {}
    causes: dict[Node, float] = defaultdict(float)
    consequences: dict[Node, float] = defaultdict(float)
    total = sum(weighted.weight for weighted in average.drawn)
    for (weight, cases, shares), members in zip(average.drawn, graphs.classes):
        for v in prepared_of(members).closed.neighbours(average.x):
            for case, share in zip(cases, shares):
                side = causes if v in case.parents else consequences
                side[average.data.labels[v]] += weight * share / total
    return dict(causes), dict(consequences)


def _row_counts(
    data: Observations, coded: Coded, x: int, y: int, arms: tuple[Flags, Flags] | None
) -> list[RowCount]:
    table = observed(coded.data)
    outcome = table.variables([y])[0].numbers
    shares = table.design.shares
    counts = []
    for level, rows in zip(arm_levels(coded, x) or (), arms or ()):
        used = given = int(rows.sum())
        if table.n < data.n + data.weightless:
            cause = data.whole_columns[x] if data.weightless else data.variables([x])[0]
            given = max(used, cause.cells.tolist().count(level))
        mean = float(np.average(outcome, weights=shares * rows))
        counts.append(RowCount(f"{data.labels[x]} = {shown(level)}", given, used, mean))
    return [
        *counts,
        RowCount("All rows", data.n + data.weightless, table.n, float(shares @ outcome)),
    ]


def _crude(average: Average, adjusted: frozenset[int]) -> tuple[float, Pair] | None:
    """Adjust for nothing, on the rows that this set uses, and without machine learning."""
    options = average.options
    x, y = average.x, average.y
    estimator = "glm" if options.estimator == "glm" else None
    options = replace(options, estimator=estimator, estimand="ate")
    rows = average.data.complete({x, y, *adjusted})
    try:
        with collected_warnings():
            output = estimator_for(rows, options).estimate(x, y, [frozenset()])
    except DataError:  # Experiments can leave no row that is valid without adjustment.
        return None
    ends = ClassBounds.of_output(output, np.array([False])).interval(options.level)
    return average.scale.shown(output.estimates.values).item(), average.shown(pair(ends))


def _balance(covariates: list[Variable], weights: Floats) -> list[Balance]:
    """Compare the arms, each given by `weights` of the rows. Of a factor, take the worst level."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    found = []
    for variable in covariates:
        if not isinstance(variable, Factor):
            names = [str(variable.label)]
            means = weights @ variable.numbers[:, None]
            variances = (
                weights @ (variable.numbers[:, None] - means[0]) ** 2 - (means - means[0]) ** 2
            )
        elif len(variable.levels) <= _MOST_LEVELS:
            names = [f"{variable.label} = {shown(level)}" for level in variable.levels]
            means = np.array([np.bincount(variable.codes, arm) for arm in weights])
            variances = means * (1 - means)
        else:
            continue
        spreads = np.sqrt(abs(variances[0] + variances[1]) / 2)
        gaps = means[0] - means[1]
        differences = gaps / np.maximum(spreads, 1e-7 * abs(means[0]) + 1e-300)
        k = abs(differences).argmax()
        treated, control = means[:, k].tolist()
        found.append(Balance(names[k], treated, control, float(differences[k])))
    return found


def _overlap(average: Average) -> list[list[float]]:
    scores, treated = average.propensities or (None, None)
    if scores is None or treated is None:
        return []
    bins = np.minimum(scores * _BINS, _BINS - 1).astype(int)
    return [(np.bincount(bins, arm, _BINS) / arm.sum()).tolist() for arm in (treated, ~treated)]
