"""What the data say about the rows of an effect."""

from collections.abc import Sequence
from dataclasses import dataclass

from mecenum_adapters.effects.estimators.categorical import Gap, Levels
from mecenum_adapters.effects.estimators.path_sums import Estimate
from mecenum_adapters.support.pickling import storable

__all__ = ["Findings"]


@storable
@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    estimates: Estimate  # a row for each case, and a column for each x
    n: int | None
    notes: Sequence[str] = ()
    cautions: Sequence[str] = ()  # those that a table must warn of, as it has no summary

    # Where each row is one least-squares slope: with classical errors, whatever `se` is.
    classical: Estimate | None = None

    # Of a categorical effect.
    title: str | None = None
    levels: Levels | None = None
    unsupported: list[list[Gap]] | None = None
