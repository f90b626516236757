"""An estimator that the user has written."""

from collections.abc import Hashable
from typing import cast

import numpy as np

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.contrasts import Coded, code_pair
from mecenum_adapters.effects.estimators.estimator import Estimator, observed
from mecenum_adapters.effects.estimators.output import Estimate, EstimatorOutput, stacked
from mecenum_adapters.effects.estimators.overlap import arms_of
from mecenum_adapters.effects.options import Options, OwnEstimator
from mecenum_adapters.errors import ArgumentError, DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.options import option

__all__ = ["UserFunction"]


class UserFunction(Estimator):
    """A function of the user's, which is called once for each distinct x, y and set."""

    def __init__(self, data: Data, options: Options) -> None:
        super().__init__(data, options)
        if data.weights is not None:
            raise ArgumentError(
                f"An estimator of your own would not get {option('weights')}. Leave that out, and "
                "let the function read the column itself."
            )
        self._function = cast(OwnEstimator, options.estimator)
        self._returned: dict[Hashable, Estimate] = {}

    def fit(self, data: Data, x: int, y: int, sets: list[frozenset[int]]) -> EstimatorOutput:
        data = observed(data)
        data.matching.places({x, y}.union(*sets))  # This gives a clear error for an absent column.
        coded = Coded(data)
        notes = []
        if self.options.contrast is not None or self.options.outcome is not None:
            coded = code_pair(data, x, y, self.options.contrast, self.options.outcome)
            data = observed(coded.data)
        if coded.beside and (arms := arms_of(coded, x)):
            data = data.take(np.flatnonzero(arms[0] | arms[1]))
            notes.append("Your estimator was given only the rows at those two levels.")
        name_of = data.matching.name_of
        table = data.own_rows()
        rows = None if data.rows is None else hash(data.rows.tobytes())
        for others in sets:
            if (x, y, others, rows) not in self._returned:
                names = list(map(name_of, sorted(others)))
                answer = self._function(table, name_of(x), name_of(y), names)
                self._returned[x, y, others, rows] = _as_estimate(answer, names)
        estimates = stacked([self._returned[x, y, others, rows] for others in sets])
        return EstimatorOutput(estimates=estimates, n=data.n, notes=notes, title=coded.title(x, y))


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
