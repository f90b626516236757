"""One class for each estimator, and the one place where a call's estimator is chosen."""

from mecenum_adapters.data.binding import Data
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.effects.estimators import categorical, dml, function, glm, least_squares
from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.effects.estimators.pooled import Pooled
from mecenum_adapters.effects.estimators.valid_rows import OnValidRows
from mecenum_adapters.effects.options import Options
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.support.arguments import one_of
from mecenum_adapters.support.options import option

__all__ = ["ESTIMATORS", "Estimator", "estimator_for"]

ESTIMATORS: dict[str, type[Estimator]] = {
    "linear": least_squares.LeastSquares,
    "categorical": categorical.AdjustmentFormula,
    "glm": glm.Standardisation,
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
    kind = _kind_of(options)
    if options.on_scale.is_ratio and not kind.traits.has_means:
        raise ArgumentError(
            f"{option('scale', options.scale)} compares two adjusted means, but {kind.traits.name} "
            f"gives only a difference. Leave out {option('estimator')}, or pass "
            f"{option('estimator', 'dml')}."
        )
    return kind(data, options)


def _kind_of(options: Options) -> type[Estimator]:
    if callable(options.estimator):
        return function.UserFunction
    if options.estimator is None:
        return ESTIMATORS["glm" if options.on_scale.is_ratio else "linear"]
    return ESTIMATORS[one_of("estimator, unless it is a function,", options.estimator, ESTIMATORS)]
