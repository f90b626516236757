"""The analysis of one class with one table, which hands each case to an estimator."""

from mecenum_adapters.classes.prepared import Prepared
from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.classes.prepared_mags import PreparedMags
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.analysis.mags import MagAnalysis
from mecenum_adapters.effects.analysis.protocol import Analysis
from mecenum_adapters.effects.estimators.estimator import Estimator
from mecenum_adapters.errors import ArgumentError
from mecenum_adapters.support.options import call

__all__ = ["Analysis", "analyse", "on_dags"]


def analyse(prepared: Prepared, estimator: Estimator) -> Analysis:
    if isinstance(prepared, PreparedMags):
        return MagAnalysis(prepared, estimator)
    assert isinstance(prepared, PreparedDags)
    return DagAnalysis(prepared, estimator)


def on_dags(analysis: Analysis, what: str) -> DagAnalysis:
    if not isinstance(analysis, DagAnalysis):
        raise ArgumentError(
            f"{what} need a class of DAGs, but this graph allows unmeasured confounders. "
            f"{call('ida')} gives the total effect of one node."
        )
    return analysis
