"""The rows of one x on many outcomes, for many classes on one table."""

from functools import lru_cache

import numpy as np

from mecenum_adapters.core.paths import ALWAYS, Paths
from mecenum_adapters.data.moments import Vertices
from mecenum_adapters.effects.analysis.dags import DagAnalysis
from mecenum_adapters.effects.analysis.protocol import Analysis
from mecenum_adapters.effects.estimators import linear
from mecenum_adapters.effects.result.bands import Bands

__all__ = ["RowsByCause"]


class RowsByCause:
    """Where it can be done, all outcomes and classes share each regression on parents."""

    def __init__(self, given: Analysis) -> None:
        estimator = given.estimator
        vertices = range(len(given.labels))
        self._robust = estimator.robust
        self._moments = None
        if given.options.regresses_on_parents and estimator.keeps_all_rows(vertices):
            self._moments = estimator.moments(vertices, vertices, ())
        self._fitted = lru_cache(1000)(self._fit)

    def bands(self, analysis: Analysis, x: int, ys: Vertices) -> Bands:
        if self._moments is None or not isinstance(analysis, DagAnalysis):
            return Bands.side_by_side([analysis.answer(x, y).bands for y in ys.tolist()])
        sets = tuple(case.parents for case in analysis.parent_cases(x)[0])
        flags = np.zeros(len(analysis.labels), np.uint8)
        Paths(analysis.prepared.closed.copy()).flag(x, sets, flags.data)
        estimates = self._fitted(x, sets, tuple(ys.tolist()))
        return Bands.of(estimates, has_zero=flags[ys] & ALWAYS == 0)

    def _fit(
        self, x: int, sets: tuple[frozenset[int], ...], ys: tuple[int, ...]
    ) -> linear.Estimate:
        assert self._moments is not None
        return linear.adjusted(self._moments, [(x, others) for others in sets], ys, self._robust)
