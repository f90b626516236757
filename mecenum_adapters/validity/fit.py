"""Whether the data fit a class: the Gaussian likelihood ratio against the complete graph."""

from math import log
from typing import NamedTuple

import numpy as np

from mecenum_adapters.core.pdag import Pdag
from mecenum_adapters.data.observations import Observations
from mecenum_adapters.data.variables import Factor
from mecenum_adapters.graph.closure import member_of
from mecenum_adapters.support.pickling import storable

__all__ = ["FitTest", "fit_test"]


@storable("statistic df p_value")
class FitTest(NamedTuple):
    """A likelihood-ratio test of a graph. A large `p_value` does not prove the graph right."""

    statistic: float
    df: int
    p_value: float

    def __str__(self) -> str:
        figures = f"chi-squared {self.statistic:.4g} on {self.df:,} df, p = {self.p_value:.2g}"
        if self.p_value < 0.01:
            return f"The data contradict it, or are not linear Gaussian: {figures}."
        return f"The data do not contradict it at 1%, which does not make it true: {figures}."


def fit_test(closed: Pdag, data: Observations) -> FitTest | str:
    """Test the class, whose members all fit equally well, or say why the test does not apply."""
    from scipy.special import chdtrc

    vertices = range(closed.n)
    data = data.complete(vertices)
    factors = [own.label for own in data.variables(vertices) if isinstance(own, Factor)]
    df = closed.n * (closed.n - 1) // 2 - closed.m
    if not df:
        return "a complete graph fits any data"
    if data.n < closed.n + 2:
        return "there are too few rows for so many nodes"
    if factors:
        return f"{factors[0]!r} is not numeric"
    moments = data.moments(vertices, vertices, ())
    if moments.parts:
        return f"{data.labels[next(iter(moments.parts))]!r} is constant"
    scale = moments.scale[moments.column[: closed.n]]
    spectrum = np.linalg.eigvalsh(moments.covariance(vertices, vertices) / np.outer(scale, scale))
    if spectrum[0] < 1e-10:
        return "the columns are collinear"
    dag = member_of(closed)
    fitted = sum(log(moments.noise(v, dag.parents(v)) / scale[v] ** 2) for v in vertices)
    statistic = max(0.0, data.n * float(fitted - np.log(spectrum).sum()))
    return FitTest(statistic, df, float(chdtrc(df, statistic)))
