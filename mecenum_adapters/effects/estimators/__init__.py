"""One class for each estimator, and the one place where a call's estimator is chosen."""

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.estimators import categorical, dml, function, least_squares
from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.effects.estimators.pooled import Pooled
from mecenum_adapters.effects.estimators.valid_rows import OnValidRows
from mecenum_adapters.effects.options import Options
from mecenum_adapters.support.arguments import one_of

__all__ = ["ESTIMATORS", "Estimator", "estimator_for"]

ESTIMATORS: dict[str, type[Estimator]] = {
    "linear": least_squares.LeastSquares,
    "categorical": categorical.AdjustmentFormula,
    "dml": dml.DoubleMachineLearning,
}


def estimator_for(data: Data, options: Options) -> Estimator:
    """Choose the estimator, and wrap it if the data were imputed, or the rows differ by set."""
    if isinstance(data, Observations) and data.missing == "impute":
        return Pooled(data, options, estimator_for)
    if isinstance(data, Observations) and (
        data.experiments is not None or (data.drops and options.own_rows)
    ):
        return OnValidRows(data, options, estimator_for)
    if callable(options.estimator):
        return function.UserFunction(data, options)
    name = one_of("estimator, unless it is a function,", options.estimator, ESTIMATORS)
    return ESTIMATORS[name](data, options)
