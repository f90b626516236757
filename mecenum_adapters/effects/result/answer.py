"""The parts that an `EffectSet` is built from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from mecenum_adapters.data.tables import Floats
from mecenum_adapters.effects.cases import Cases
from mecenum_adapters.effects.diagnostics.sensitivity import Examination, Examined
from mecenum_adapters.effects.estimators.findings import Findings
from mecenum_adapters.effects.result.bands import Bands
from mecenum_adapters.errors import DataError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.pickling import storable

__all__ = ["AdjustmentSet", "Answer", "Range"]

AdjustmentSet = frozenset[Node] | tuple[frozenset[Node] | None, ...] | None


@storable
@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """What one class and one table say about an effect."""

    causes: tuple[Node, ...]
    y: Node
    is_joint: bool = False
    method: str
    level: float
    cases: Cases
    adjustment_sets: list[AdjustmentSet]
    findings: Findings
    examination: Examination | None = None
    lag: int | None = None  # steps of time from x to y

    def __getstate__(self) -> dict[str, object]:
        """Without the table behind the examination."""
        state = dict(vars(self))
        if self.examination is not None:
            try:
                state["examination"] = Examined(self.examination.checks, self.examination.yardstick)
            except DataError:  # the table has changed
                state["examination"] = None
        return state

    @cached_property
    def bands(self) -> Bands:
        bands = Bands.of(
            self.findings.estimates, has_zero=np.logical_not(self.cases.causal.all(axis=0))
        )
        if self.cases.confounded:
            return replace(bands, is_unbounded=True)
        if self.findings.unsupported is None:
            return bands
        slack = [[sum(gap.share for gap in gaps) / 2] for gaps in self.findings.unsupported]
        limit = np.inf if self.findings.levels is None else 1  # a difference of probabilities
        return replace(bands, slack=np.array(slack), limit=limit)


@storable
@dataclass(frozen=True, eq=False, kw_only=True)
class Range:
    """Where some effects lie over many graphs."""

    kind: Literal["resampled", "posterior"]
    lower: Floats
    upper: Floats
    graphs: int
    notes: Sequence[str] = ()
    cautions: Sequence[str] = ()  # why the range itself is in doubt

    # Of a posterior: the weight of the classes whose bounds have this sign.
    positive: Floats | None = None
    negative: Floats | None = None
