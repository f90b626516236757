"""The subgroups of a table's rows, and the test that their effects are equal."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.columns import Floats
from mecenum_adapters.data.contrasts import rows_at
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.adjustment import AdjustmentRule
from mecenum_adapters.effects.averaging.average import Average
from mecenum_adapters.errors import ArgumentError, DataError
from mecenum_adapters.support.messages import collected_warnings, plural, warn
from mecenum_adapters.support.options import option

__all__ = ["heterogeneity", "naming_subgroup", "split"]

_MOST_SUBGROUPS = 60  # This leaves room for the states of a large country.


def split(data: Data, by: int, rule: AdjustmentRule) -> dict[Hashable, Observations]:
    """Give the rows at each level of the vertex `by`.

    Each part is imputed by itself, since a common model would pull the effects together.
    """
    label, x = data.labels[by], data.labels[rule.x]
    if not isinstance(data, Observations):
        raise ArgumentError(f"{option('by')} needs observations, and not a covariance matrix.")
    if by not in rule.earlier:
        raise ArgumentError(
            f"{option('by')} names {label!r}, which is not known to come before {x!r}. A "
            f"consequence of {x!r} makes no causal subgroup. If {label!r} came first, put it in "
            f"an earlier tier than {x!r}."
        )
    factor = data.variables([by])[0].as_factor()
    if not 2 <= len(factor.levels) <= _MOST_SUBGROUPS:
        raise DataError(
            f"{option('by')} needs 2 to {_MOST_SUBGROUPS} levels, but {label!r} has "
            f"{len(factor.levels):,}. Cut a quantity into a few groups first."
        )
    if data.missing == "raise":
        factor.complete()
    if count := int(factor.is_missing.sum()):
        warn(f"{label} is missing in {plural(count, 'row')}, which no subgroup holds.")
    data = replace(data, weightless=0)
    return {
        level: data.take(np.flatnonzero(rows_at(factor, [level])))
        for level in factor.sorted_levels()
    }


@contextmanager
def naming_subgroup(condition: str) -> Iterator[None]:
    """Say in which subgroup an error arose. Its warnings are the table's, or in its cautions."""
    try:
        with collected_warnings():
            yield
    except DataError as error:
        remedy = f"Or merge that subgroup with another, drop its rows, or leave out {option('by')}."
        error.args = (f"Where {condition}: {error} {remedy}",)
        raise


def heterogeneity(averages: Sequence[Average]) -> float:
    """Give the p-value of Wald's test that the subgroups' heaviest regressions agree.

    It refers to Hotelling's distribution, with the least degrees of freedom of any subgroup.
    """
    from scipy.special import fdtrc

    if not all(average.fitted for average in averages):  # No subgroup has an effect.
        return 1.0
    fits = [average.output.estimates.take(average.fitted[:1]) for average in averages]
    values, errors, freedoms = (np.ravel(figures) for figures in zip(*fits))
    covariance = np.outer(errors, errors) * _correlation(averages)
    contrasts = np.diff(np.eye(len(values)), axis=0)
    gaps = contrasts @ values
    wald = gaps @ np.linalg.pinv(contrasts @ covariance @ contrasts.T) @ gaps
    freedom = np.fmin(freedoms, 1e9).min()
    left = max(1, freedom - len(gaps) + 1)
    return float(fdtrc(len(gaps), left, wald * left / (freedom * len(gaps))))


def _correlation(averages: Sequence[Average]) -> Floats:
    """Estimates are dependent if a cluster has rows in several subgroups.

    The correlation of the least-squares slopes stands in for that of any estimator.
    """
    if averages[0].data.clusters is None:
        return np.eye(len(averages))
    totals = list(map(_by_cluster, averages))
    clusters = list(dict.fromkeys(cluster for found in totals for cluster in found))
    influences = np.array([[found.get(cluster, 0) for cluster in clusters] for found in totals])
    influences /= np.linalg.norm(influences, axis=1, keepdims=True).clip(1e-300)
    correlation: Floats = influences @ influences.T
    np.fill_diagonal(correlation, 1)
    return correlation


def _by_cluster(average: Average) -> dict[Hashable, float]:
    rows = average.heaviest_rows
    slope = average.covariates.slope(average.sets[average.fitted[0]] | rows.beside)
    assert isinstance(rows.data, Observations) and rows.data.clusters and slope
    totals = rows.data.design.totals(average.covariates.influences(slope))
    return dict(zip(rows.data.clusters.levels, totals.tolist()))
