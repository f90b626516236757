"""An estimator that the user has written."""

from collections.abc import Hashable
from typing import cast

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.effects.estimators.estimator import Estimator, observed
from mecenum_adapters.effects.estimators.output import Estimate, EstimatorOutput, stacked
from mecenum_adapters.effects.options import Options, OwnEstimator
from mecenum_adapters.errors import ArgumentError, DataError
from mecenum_adapters.graph import Node

__all__ = ["UserFunction"]


class UserFunction(Estimator):
    """A function of the user's, which is called once for each distinct x, y and set."""

    def __init__(self, data: Data, options: Options) -> None:
        super().__init__(data, options)
        if options.contrast is not None or options.outcome is not None:
            raise ArgumentError(
                "contrast= and outcome= belong to this package's estimators. For your own, code "
                "the levels as numbers."
            )
        self._function = cast(OwnEstimator, options.estimator)
        self._returned: dict[Hashable, Estimate] = {}

    def fit(self, data: Data, x: int, y: int, sets: list[frozenset[int]]) -> EstimatorOutput:
        data = observed(data)
        data.matching.places({x, y}.union(*sets))  # This gives a clear error for an absent column.
        name_of = data.matching.name_of
        table = data.own_rows()
        rows = None if data.rows is None else hash(data.rows.tobytes())
        for others in sets:
            if (x, y, others, rows) not in self._returned:
                names = list(map(name_of, sorted(others)))
                answer = self._function(table, name_of(x), name_of(y), names)
                self._returned[x, y, others, rows] = _as_estimate(answer, names)
        estimates = stacked([self._returned[x, y, others, rows] for others in sets])
        return EstimatorOutput(estimates=estimates, n=data.n)


def _as_estimate(answer: object, adjustment: list[Node]) -> Estimate:
    pair = answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, np.nan)
    try:
        value, error = (np.array(part, float).reshape(1) for part in pair)
        is_sound = np.isfinite(value[0]) and not error[0] < 0
    except (TypeError, ValueError):
        is_sound = False
    if not is_sound:
        raise DataError(
            f"The estimator returned {answer!r} for the adjustment set {adjustment}. It must "
            "return a finite number, or a pair of that and its standard error."
        )
    return Estimate(value, error, np.inf)
