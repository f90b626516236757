"""The scales on which two adjusted means of y are compared.

An effect is link(first mean) - link(second mean), so on every scale no effect is 0. A ratio stays a
logarithm inside the package, until it is `shown`. Since the means are those of the whole
population, every valid adjustment set estimates the same ratio.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mecenum_adapters.data.columns import Floats

__all__ = ["SCALES", "Means", "Scale"]


class Means(NamedTuple):
    """The adjusted means of y at two values of x, with each row's influence on each of them."""

    values: Floats
    influences: Floats


class Scale(NamedTuple):
    noun: str
    link: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]  # This is the derivative of the link.
    is_ratio: bool = True
    highest: float = np.inf  # For a ratio, y must lie between 0 and this.

    @property
    def null(self) -> int:
        """The figure that is shown for no effect."""
        return int(self.is_ratio)

    @property
    def sides(self) -> tuple[str, str]:
        return ("above 1", "below 1") if self.is_ratio else ("positive", "negative")

    def compare(self, means: Means) -> tuple[float, Floats]:
        """Give the effect, and by the delta method each row's influence on it.

        >>> means = Means(np.array([0.5, 0.2]), np.zeros((2, 9)))
        >>> [scale.shown(scale.compare(means)[0]).round(1).item() for scale in SCALES.values()]
        [0.3, 2.5, 4.0]
        """
        signs = np.array([1, -1])
        value = float(signs @ self.link(means.values))
        return value, (signs * self.slope(means.values)) @ means.influences

    def shown(self, values: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            figures: Floats = np.exp(values) if self.is_ratio else np.asarray(values)
        return figures

    def inner(self, shown: ArrayLike) -> Floats:
        """Undo `shown`."""
        with np.errstate(divide="ignore"):
            figures: Floats = np.log(shown) if self.is_ratio else np.asarray(shown)
        return figures


SCALES = {
    "difference": Scale("a difference", np.positive, np.ones_like, is_ratio=False),
    "ratio": Scale("a ratio", np.log, np.reciprocal),
    "odds_ratio": Scale(
        "an odds ratio", lambda p: np.log(p / (1 - p)), lambda p: 1 / (p * (1 - p)), highest=1
    ),
}
