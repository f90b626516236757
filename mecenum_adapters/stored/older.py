"""Formats 1 and 2, of releases 0.1.0 and 0.2.0.

Both make an empty object and hand it the attributes of that time. Format 1 names the modules of
its release, which are entered as aliases; format 2 names `mecenum_adapters._revive` and a key.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.effects.cases import Cases
from mecenum_adapters.effects.cases.dags import Case, DagCases
from mecenum_adapters.effects.cases.mags import MagCases
from mecenum_adapters.effects.estimators.categorical import Gap, Levels
from mecenum_adapters.effects.estimators.findings import Findings
from mecenum_adapters.effects.estimators.path_sums import Estimate
from mecenum_adapters.effects.result.answer import AdjustmentSet, Answer, Range
from mecenum_adapters.stored.forms import FORMS, KEYS, State

__all__ = ["_revive", "fill", "of_format_1"]


class _Findings(NamedTuple):
    """Format 1 ends at `title`."""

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


def _revive(key: str, *parts: object) -> object:
    if key == "Findings":
        return _Findings(*parts)  # type: ignore[arg-type]
    form = FORMS["EffectSet" if key == "MagEffectSet" else key]
    if parts:  # a tuple or a prepared class, whose fields came in order
        return form.build(**dict(zip(form.fields.split(), parts)))
    return object.__new__(form.cls)


def _renamed(old: State) -> State:
    """The fields were private attributes."""
    state = {name.removeprefix("_"): value for name, value in old.items()}
    if "space" in state:
        state["prepared"] = state.pop("space")
    return state


def _diagnosis(old: State) -> State:
    return {"fit": None, "notes": ""} | _renamed(old)


def _effect_set(old: State) -> State:
    state = _renamed(old)
    rows: _Findings = old["_findings"]
    cases: Cases
    if "leaves" in state:
        names = "prepared", "confounded", "leaves", "has_path"
        cases = MagCases(**{name: state[name] for name in names})
    else:
        cases = DagCases(
            prepared=state["prepared"],
            xs=old["_xs"],
            y=old["_y"],
            rows=rows.cases,
            known_counts=old.get("counts", rows.counts),
        )
    findings = Findings(
        estimates=rows.estimates,
        n=rows.n,
        notes=rows.notes,
        cautions=rows.cautions,
        title=rows.title,
        levels=Levels(*rows.levels) if rows.levels else None,
        unsupported=rows.unsupported if rows.title else None,
    )
    answer = Answer(
        causes=old["x"] if old["_joint"] else (old["x"],),
        y=old["y"],
        is_joint=old["_joint"],
        method=old["method"],
        level=old["level"],
        cases=cases,
        adjustment_sets=rows.adjustment_sets,
        findings=findings,
    )
    if rows.resampled is None:
        return {"answer": answer}
    intervals = [answer.bands.interval(answer.level), *rows.resampled]
    ends = np.array([np.reshape(interval, (2, -1)) for interval in intervals])
    span = Range(
        kind="resampled",
        lower=ends[:, 0].min(axis=0),
        upper=ends[:, 1].max(axis=0),
        graphs=len(rows.resampled),
    )
    return {"answer": answer, "over_graphs": span}


_MIGRATIONS: dict[str, Callable[[State], State]] = {
    "Diagnosis": _diagnosis,
    "EffectSet": _effect_set,
}


def of_format_1(name: str) -> object:
    """What had this name in a module that is gone."""
    if name == "_restore":
        return PreparedDags.restored
    return _Findings if name == "Findings" else FORMS[name].cls


def fill(empty: object, old: State) -> None:
    key = next(KEYS[cls] for cls in type(empty).__mro__ if cls in KEYS)
    form = FORMS[key]
    state = _MIGRATIONS.get(key, _renamed)(old)
    built = form.build(**{name: state[name] for name in form.fields.split() if name in state})
    vars(empty).update(vars(built))
