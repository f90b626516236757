"""The parts that an `EffectSet` is built from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.effects.cases import Cases
from mecenum_adapters.effects.class_bounds import ClassBounds
from mecenum_adapters.effects.diagnostics.no_path import Dependence, strongest_dependence
from mecenum_adapters.effects.diagnostics.of_effect import Diagnostics, StoredDiagnostics
from mecenum_adapters.effects.estimators.output import EstimatorOutput
from mecenum_adapters.graph import Node
from mecenum_adapters.support.choices import ScaleName
from mecenum_adapters.support.pickling import storable

__all__ = ["AdjustmentSet", "ClassAnswer", "Range"]


AdjustmentSet = frozenset[Node] | tuple[frozenset[Node] | None, ...] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class ClassAnswer:
    """What one class and one table say about an effect."""

    causes: tuple[Node, ...]
    y: Node
    is_joint: bool = False
    method: str
    scale: ScaleName = "difference"
    level: float
    cases: Cases
    adjustment_sets: Sequence[AdjustmentSet]
    output: EstimatorOutput
    diagnostics: Diagnostics | StoredDiagnostics | None = None
    # Methods that give a case without a causal path exactly 0 take its test from the local method.
    local_dependence: Dependence | None = None
    lag: int | None = None  # This is the number of time steps from x to y.

    def for_reading(self) -> "ClassAnswer":
        """Prepare the answer for the user: add the costly notes, and copy a small table."""
        output = self.output
        output = replace(output, notes=[*output.notes, *output.review()], review=list, means=None)
        diagnostics = self.diagnostics
        if isinstance(diagnostics, Diagnostics):
            diagnostics = replace(diagnostics, data=diagnostics.data.snapshot())
        return replace(self, output=output, diagnostics=diagnostics)

    def with_stored_diagnostics(self) -> "ClassAnswer":
        """Run the diagnostics, and keep only their figures."""
        if (found := self.diagnostics) is None:
            return self
        return replace(
            self, diagnostics=StoredDiagnostics(found.checks, found.yardstick, found.omission)
        )

    @cached_property
    def dependence(self) -> Dependence | None:
        found = strongest_dependence(self.cases, self.output.estimates, self.bounds, self.level)
        return found or self.local_dependence

    @cached_property
    def bounds(self) -> ClassBounds:
        bounds = ClassBounds.of_output(self.output, np.logical_not(self.cases.causal.all(axis=0)))
        return replace(bounds, is_unbounded=True) if self.cases.confounded else bounds


@storable("kind lower upper graphs notes cautions positive negative")
@dataclass(frozen=True, eq=False, kw_only=True)
class Range:
    """The range of some effects over the classes of a posterior or a bootstrap."""

    kind: Literal["resampled", "posterior"]
    lower: Floats
    upper: Floats
    graphs: int
    notes: Sequence[str] = ()
    cautions: Sequence[str] = ()  # They say why the range itself is in doubt.

    # A posterior gives the effect each sign with at least these probabilities.
    positive: Floats | None = None
    negative: Floats | None = None
