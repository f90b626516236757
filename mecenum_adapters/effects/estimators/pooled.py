"""Any estimator on each imputed copy of the table, pooled by Rubin's rules."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.columns import Floats
from mecenum_adapters.data.contrasts import code_pair
from mecenum_adapters.data.imputation import check_imputable
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.effects.estimators.output import Estimate, EstimatorOutput, stacked
from mecenum_adapters.effects.estimators.overlap import arms_of
from mecenum_adapters.effects.estimators.path_sums import PathSum
from mecenum_adapters.effects.options import Options
from mecenum_adapters.errors import DataError
from mecenum_adapters.support.messages import listing, plural

__all__ = ["Pooled"]


class Pooled(Estimator):
    data: Observations

    def __init__(
        self, data: Observations, options: Options, make: Callable[[Data, Options], Estimator]
    ) -> None:
        super().__init__(data, options)
        self._each = [make(copy, options) for copy in data.copies]
        first = self._each[0]
        most = first.traits.most_sets  # Each set is fitted once for each copy.
        most = most and max(1, most // min(3, len(self._each)))
        self.traits = first.traits._replace(most_sets=most)
        self.unchecked = "values were imputed" if len(self._each) > 1 else first.unchecked

    def fit(self, data: Data, x: int, y: int, sets: list[frozenset[int]]) -> EstimatorOutput:
        if sets:
            self._check_arms(x, y)
        return self._pooled({x, y}.union(*sets), lambda estimator: estimator.estimate(x, y, sets))

    def estimate_sums(self, xs: Sequence[int], y: int, sums: Sequence[PathSum]) -> EstimatorOutput:
        used = {*xs, y}.union(*(path_sum.regressors | path_sum.carriers for path_sum in sums))
        return self._pooled(used, lambda estimator: estimator.estimate_sums(xs, y, sums))

    def sample_notes(self, data: Data) -> list[str]:
        return []  # The estimators of the copies give these.

    def _check_arms(self, x: int, y: int) -> None:
        """Refuse to impute the outcome of a whole arm, which would make up its effect."""
        cause, outcome = self.data.variables([x, y])
        if not outcome.is_missing.any():
            return
        coded = code_pair(self.data.copies[0], x, y, self.options.contrast, self.options.outcome)
        for rows in arms_of(coded, x) or ():
            if (outcome.is_missing | cause.is_missing)[rows].all():
                raise DataError(
                    f"{outcome.label!r} is missing in every row of one level of {cause.label!r}, "
                    "so the data say nothing about that effect, and imputing cannot help."
                )

    def _pooled(
        self, used: Iterable[int], ask: Callable[[Estimator], EstimatorOutput]
    ) -> EstimatorOutput:
        for variable in self.data.variables(used):
            if variable.is_missing.any():
                check_imputable(variable)
        first = ask(self._each[0])
        if len(self._each) == 1 or not len(first.estimates.values):
            return first
        # Only the figures are kept, so that each copy's columns are freed before the next.
        first = _figures_of(first)
        each = [first, *(_figures_of(ask(estimator)) for estimator in self._each[1:])]
        estimates, information = rubins_rules([output.estimates for output in each])
        classical = None
        if first.classical is not None:
            values, errors, _ = stacked([output.classical for output in each if output.classical])
            errors = np.sqrt(np.mean(errors**2, axis=0))
            classical = Estimate(values.mean(axis=0), errors, first.classical.freedom)
        notes = [*first.notes, self._note(information)]
        means = [output.means() for output in each if output.means]
        pooled = np.mean(means, axis=0).copy if means else None
        return replace(first, estimates=estimates, classical=classical, notes=notes, means=pooled)

    def _note(self, information: Floats) -> str:
        variables = self.data.variables(self.data.copies[0].imputed)
        counts = {variable.label: int(variable.is_missing.sum()) for variable in variables}
        most = sorted(counts, key=lambda label: -counts[label])
        columns = listing((f"{label}: {counts[label]:,}" for label in most), 4)
        note = (
            f"{plural(sum(counts.values()), 'missing value')} ({columns}) imputed "
            f"{len(self._each)} times, assuming that they are missing at random"
        )
        if np.isnan(information).any():
            return f"{note}."
        bound = "at most " if information.size > 1 else ""
        return f"{note}; the fraction of missing information is {bound}{information.max():.2f}."


def _figures_of(output: EstimatorOutput) -> EstimatorOutput:
    return replace(output, review=list, means=output.means and output.means().copy)


def rubins_rules(each: Sequence[Estimate]) -> tuple[Estimate, Floats]:
    """Pool the copies' estimates, and give the fraction of missing information.

    The degrees of freedom are those of Barnard and Rubin (1999).
    """
    values, errors, freedom = stacked(each)
    between = (1 + 1 / len(each)) * values.var(axis=0, ddof=1)
    total = np.mean(errors**2, axis=0) + between
    information = between / np.where(total == 0, 1, total)
    share = np.nan_to_num(information).max(axis=1)
    complete = np.fmin(np.min(freedom, axis=0), 1e18)
    observed = complete * (complete + 1) / (complete + 3) * (1 - share)
    pooled = 1 / (share**2 / (len(each) - 1) + 1 / observed.clip(1))
    return Estimate(values.mean(axis=0), np.sqrt(total), pooled), information
