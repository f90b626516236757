"""Any estimator on the rows that are valid for each adjustment set."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from mecenum_adapters.data.binding import Data, explaining_gaps
from mecenum_adapters.data.contrasts import Coded, code_pair
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.estimators.estimator import Estimator, observed
from mecenum_adapters.effects.estimators.output import Estimate, EstimatorOutput
from mecenum_adapters.effects.estimators.path_sums import PathSum
from mecenum_adapters.effects.options import Options
from mecenum_adapters.errors import DataError

__all__ = ["OnValidRows", "coded_rows"]


class OnValidRows(Estimator):
    """An estimator that uses the rows in which only x, or nodes adjusted for, were set.

    With the option `own_rows`, a row is dropped only for a missing value in that set's regression.
    """

    data: Observations
    unchecked = "the rows come from several experiments"

    def __init__(
        self, data: Observations, options: Options, make: Callable[[Data, Options], Estimator]
    ) -> None:
        super().__init__(data, options)
        self._make = make
        self.traits = make(replace(data, experiments=None), replace(options, own_rows=False)).traits

    def fit(self, data: Data, x: int, y: int, sets: list[frozenset[int]]) -> EstimatorOutput:
        data = self.data if self.options.own_rows else observed(data)
        if not sets:
            return self._on(data, frozenset(range(len(data.labels)))).estimate(x, y, sets)
        # Sets use the same rows if they agree on these nodes.
        deciding = frozenset[int]().union(*data.experiments.levels if data.experiments else ())
        if data.drops:
            used = sorted(frozenset[int]().union(*sets))
            deciding |= {
                v for v, variable in zip(used, data.variables(used)) if variable.is_missing.any()
            }
        alike: dict[frozenset[int], list[int]] = {}
        for k, others in enumerate(sets):
            alike.setdefault((others | {x}) & deciding, []).append(k)
        parts = [
            self._on(data, allowed).estimate(x, y, [sets[k] for k in places])
            for allowed, places in alike.items()
        ]
        order = np.argsort(np.concatenate(list(alike.values())))

        def joined(estimates: list[Estimate]) -> Estimate:
            return Estimate(*(np.concatenate(arrays)[order] for arrays in zip(*estimates)))

        gaps = [strata for part in parts for strata in part.unsupported or ()]
        return replace(
            parts[0],
            estimates=joined([part.estimates for part in parts]),
            classical=parts[0].classical and joined([p.classical for p in parts if p.classical]),
            unsupported=[gaps[k] for k in order] if gaps else None,
        )

    def estimate_sums(self, xs: Sequence[int], y: int, sums: Sequence[PathSum]) -> EstimatorOutput:
        return self._on(self.data, frozenset()).estimate_sums(xs, y, sums)

    def sample_notes(self, data: Data) -> list[str]:
        return []  # The estimators of the valid rows give these.

    def _on(self, data: Observations, allowed: frozenset[int]) -> Estimator:
        rows = data.unless_set(allowed)
        if not len(rows):
            raise DataError(
                "No row is valid for this effect: in each, an experiment set its outcome or "
                "another node that is not adjusted for. Add rows in which nothing was set."
            )
        return self._make(
            replace(data.take(rows), experiments=None), replace(self.options, own_rows=False)
        )


def coded_rows(
    data: Data,
    x: int,
    y: int,
    adjusted: frozenset[int],
    options: Options,
    others: Iterable[int] = (),
) -> Coded:
    """Give one table, with x and y coded, that is valid for this set and complete in `others`."""
    data = data.copies[0].complete({x, y, *adjusted, *others})
    if isinstance(data, Observations) and data.experiments is not None:
        data = data.take(data.unless_set(adjusted | {x}))
    with explaining_gaps(data):
        return code_pair(data, x, y, options.contrast, options.outcome)
