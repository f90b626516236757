"""The cases of one x on many outcomes, for many classes on one table."""

from functools import lru_cache

import numpy as np

from mecenum_adapters.core.paths import ALWAYS, Paths
from mecenum_adapters.data.columns import Indices
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.analysis.protocol import Analysis
from mecenum_adapters.effects.analysis.regressions import regressions_of
from mecenum_adapters.effects.estimators.findings import Estimate
from mecenum_adapters.effects.estimators.slopes import slopes
from mecenum_adapters.effects.result.bands import Bands

__all__ = ["RowsByCause"]


class RowsByCause:
    """Where it can be done, all outcomes and classes share each regression."""

    def __init__(self, given: Analysis) -> None:
        estimator = given.estimator
        vertices = range(len(given.labels))
        self._robust = given.options.is_robust(estimator.data)
        self._moments = estimator.shared_moments(vertices, vertices)
        self._fitted = lru_cache(1000)(self._fit)

    def bands(self, analysis: Analysis, x: int, ys: Indices) -> Bands:
        shared = None
        if self._moments is not None and isinstance(analysis, DagAnalysis):
            shared = self._shared_bands(analysis, x, ys)
        return shared or Bands.side_by_side([analysis.answer(x, y).bands for y in ys.tolist()])

    def _shared_bands(self, analysis: DagAnalysis, x: int, ys: Indices) -> Bands | None:
        parent_sets = [case.parents for case in analysis.parent_cases(x)[0]]
        paths = Paths(analysis.prepared.closed.copy())
        regressions = regressions_of(analysis.options.method, paths, x, parent_sets, ys)
        if regressions is None:
            return None
        flags = np.zeros(len(analysis.labels), np.uint8)
        paths.flag(x, parent_sets, flags.data)
        values, errors, freedom = self._fitted(x, regressions.sets, tuple(ys.tolist()))
        return Bands(
            values=regressions.by_case(values),
            errors=regressions.by_case(errors),
            freedom=regressions.by_case(np.reshape(freedom, (-1, 1))),
            has_zero=flags[ys] & ALWAYS == 0,
        )

    def _fit(self, x: int, sets: tuple[frozenset[int], ...], ys: tuple[int, ...]) -> Estimate:
        assert self._moments is not None
        return slopes(self._moments, [(x, others) for others in sets], ys, self._robust)
