"""The parts that an `EffectSet` is built from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from mecenum_adapters.data.columns import Floats
from mecenum_adapters.effects.bands import Bands
from mecenum_adapters.effects.cases import Cases
from mecenum_adapters.effects.diagnostics.examination import Examination, Examined, Examiner
from mecenum_adapters.effects.diagnostics.no_path import Dependence, strongest_dependence
from mecenum_adapters.effects.estimators.findings import Findings
from mecenum_adapters.graph import Node
from mecenum_adapters.support.pickling import storable

__all__ = ["AdjustmentSet", "Answer", "Range"]


AdjustmentSet = frozenset[Node] | tuple[frozenset[Node] | None, ...] | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """What one class and one table say about an effect."""

    causes: tuple[Node, ...]
    y: Node
    is_joint: bool = False
    method: str
    level: float
    cases: Cases
    adjustment_sets: Sequence[AdjustmentSet]
    findings: Findings
    examination: Examination | None = None
    # Methods that give a case without a causal path exactly 0 take its test from the local method.
    local_dependence: Dependence | None = None
    lag: int | None = None  # This is the number of time steps from x to y.

    def for_reading(self) -> "Answer":
        """Prepare the answer for the user: add the costly notes, and copy a small table."""
        findings = self.findings
        findings = replace(findings, notes=[*findings.notes, *findings.review()], review=list)
        examination = self.examination
        if isinstance(examination, Examiner):
            examination = replace(examination, data=examination.data.snapshot())
        return replace(self, findings=findings, examination=examination)

    def examined(self) -> "Answer":
        """Run the diagnostics, and keep only their figures."""
        if (own := self.examination) is None:
            return self
        return replace(self, examination=Examined(own.checks, own.yardstick, own.omission))

    @cached_property
    def dependence(self) -> Dependence | None:
        own = strongest_dependence(self.cases, self.findings.estimates, self.bands, self.level)
        return own or self.local_dependence

    @cached_property
    def bands(self) -> Bands:
        bands = Bands.of_findings(self.findings, np.logical_not(self.cases.causal.all(axis=0)))
        return replace(bands, is_unbounded=True) if self.cases.confounded else bands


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
