"""Reading the pickles of formats 1 and 2, which releases 0.1.0 and 0.2.0 wrote.

Both make an empty object and hand it the attributes of that time. Format 1 names the modules of
its release, which are entered as aliases; format 2 names `mecenum_adapters._revive` and a key.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from mecenum_adapters.effects.cases import Cases
from mecenum_adapters.effects.cases.dags import Case, DagCases
from mecenum_adapters.effects.cases.mags import MagCases
from mecenum_adapters.effects.estimators.output import Estimate, EstimatorOutput, Gap
from mecenum_adapters.effects.result.answer import AdjustmentSet, ClassAnswer, Range
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.support.pickling import FORMS, State

__all__ = ["_revive", "of_format_1"]


class _Findings(NamedTuple):
    """The estimator's output as format 2 stored them. Format 1 has the fields up to `title`."""

    cases: list[Case]
    estimates: Estimate
    adjustment_sets: list[AdjustmentSet]
    counts: list[int] | None = None
    unsupported: list[list[Gap]] | None = None
    title: str | None = None
    n: int | None = None
    notes: Sequence[str] = ()
    cautions: Sequence[str] = ()
    levels: tuple[Any, Any] | None = None
    resampled: list[tuple[Any, Any]] | None = None


_TUPLES: dict[str, Callable[..., object]] = {
    "Case": Case,
    "Estimate": Estimate,
    "Findings": _Findings,
}


def _revive(key: str, *parts: object) -> object:
    if key in _TUPLES:
        return _TUPLES[key](*parts)
    if parts:  # The fields of a tuple or a prepared class came in order.
        return FORMS[key].build(**dict(zip(FORMS[key].fields, parts)))
    return object.__new__(_shell("EffectSet" if key == "MagEffectSet" else key))


def of_format_1(name: str) -> object:
    """Find the class that format 1 knows by this name, in a module that no longer exists."""
    if name == "_restore":
        return partial(_revive, "PreparedDags")
    if name in _TUPLES:
        return _TUPLES[name]
    return FORMS[name].cls if issubclass(FORMS[name].cls, tuple) else _shell(name)


@cache
def _shell(key: str) -> type:
    """Make a subclass whose empty objects turn into the real class as they get their old state."""
    form = FORMS[key]

    def fill(empty: object, old: State) -> None:
        state = {name: value for name, value in _renamed(old).items() if name in form.fields}
        built = _effect_set(old) if key == "EffectSet" else form.build(**state)
        vars(empty).update(vars(built))
        object.__setattr__(empty, "__class__", form.cls)

    return type(key, (form.cls,), {"__setstate__": fill, "__slots__": ()})


def _renamed(old: State) -> State:
    """Turn the private attributes of an older release into the names of today's fields."""
    state = {name.removeprefix("_"): value for name, value in old.items()}
    if "space" in state:
        state["prepared"] = state.pop("space")
    return state


def _effect_set(old: State) -> EffectSet:
    state = _renamed(old)
    found: _Findings = old["_findings"]
    cases: Cases
    if "leaves" in state:
        names = "prepared", "confounded", "leaves", "has_path"
        cases = MagCases(**{name: state[name] for name in names})
    else:
        cases = DagCases(
            prepared=state["prepared"],
            xs=old["_xs"],
            y=old["_y"],
            each=found.cases,
            known_counts=old.get("counts", found.counts),
        )
    output = EstimatorOutput(
        estimates=found.estimates,
        n=found.n,
        notes=found.notes,
        cautions=found.cautions,
        title=found.title,
        levels=found.levels,
        unsupported=found.unsupported if found.title else None,
    )
    answer = ClassAnswer(
        causes=old["x"] if old["_joint"] else (old["x"],),
        y=old["y"],
        is_joint=old["_joint"],
        method=old["method"],
        level=old["level"],
        cases=cases,
        adjustment_sets=found.adjustment_sets,
        output=output,
    )
    if found.resampled is None:
        return EffectSet(answer)
    intervals = [answer.bounds.interval(answer.level), *found.resampled]
    ends = np.array([np.reshape(interval, (2, -1)) for interval in intervals])
    span = Range(
        kind="resampled",
        lower=ends[:, 0].min(axis=0),
        upper=ends[:, 1].max(axis=0),
        graphs=len(found.resampled),
    )
    return EffectSet(answer, span)
