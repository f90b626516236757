"""One class for each estimator, and the one place where a call's estimator is chosen."""

from mecenum_adapters.data.binding import Data
from mecenum_adapters.effects.estimators import categorical, function, least_squares
from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.effects.options import Options
from mecenum_adapters.support.arguments import one_of

__all__ = ["ESTIMATORS", "Estimator", "estimator_for"]

ESTIMATORS: dict[str, type[Estimator]] = {
    "linear": least_squares.LeastSquares,
    "categorical": categorical.AdjustmentFormula,
}


def estimator_for(data: Data, options: Options) -> Estimator:
    if callable(options.estimator):
        return function.UserFunction(data, options)
    name = one_of("estimator, unless it is a function,", options.estimator, ESTIMATORS)
    return ESTIMATORS[name](data, options)
