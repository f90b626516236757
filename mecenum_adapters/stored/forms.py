"""The stored form of each class: its key, its fields, and the way back.

Keys and fields are the format. They stay when code is renamed; to change what one means, raise
`VERSION` and migrate. A field may be added if its builder has a default for it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from mecenum_adapters.adapters.source import Attributes, Source
from mecenum_adapters.classes.comparison import Comparison, Spread
from mecenum_adapters.classes.dags import EquivalenceClass, Outlook
from mecenum_adapters.classes.mags import MagClass
from mecenum_adapters.classes.members import Members
from mecenum_adapters.classes.prepared import Prepared
from mecenum_adapters.classes.prepared_dags import PreparedDags
from mecenum_adapters.classes.prepared_mags import PreparedMags
from mecenum_adapters.effects.cases.dags import Case, DagCases
from mecenum_adapters.effects.cases.lags import LagCases
from mecenum_adapters.effects.cases.mags import MagCases
from mecenum_adapters.effects.diagnostics.checks import Check, Yardstick
from mecenum_adapters.effects.diagnostics.sensitivity import Examined
from mecenum_adapters.effects.ensembles.bootstrap import Bootstrap
from mecenum_adapters.effects.ensembles.posterior import Posterior
from mecenum_adapters.effects.estimators.categorical import Gap, Levels
from mecenum_adapters.effects.estimators.findings import Findings
from mecenum_adapters.effects.estimators.path_sums import Estimate
from mecenum_adapters.effects.options import Sample
from mecenum_adapters.effects.result.answer import Answer, Range
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.graph import Graph, trusted_graph
from mecenum_adapters.graph.problems import Problem
from mecenum_adapters.knowledge.statements import Knowledge, numbered_knowledge
from mecenum_adapters.validity.diagnosis import Diagnosis
from mecenum_adapters.validity.fit import FitTest
from mecenum_adapters.validity.repair import Change, Repair

__all__ = ["FORMS", "KEYS", "VERSION", "State"]

VERSION = 3

State = dict[str, Any]


@dataclass(frozen=True)
class Form:
    """A class whose fields are not all public attributes gives them through `__getstate__`."""

    cls: type
    fields: str
    builder: Callable[..., object] | None = None  # by default the class itself

    def state_of(self, value: object) -> State:
        if any("__getstate__" in vars(cls) for cls in self.cls.__mro__[:-1]):
            given: State = value.__getstate__()  # type: ignore[assignment]
            return {name: given[name] for name in self.fields.split()}
        return {name: getattr(value, name) for name in self.fields.split()}

    def build(self, **state: object) -> object:
        return (self.builder or self.cls)(**state)


def _whole_class(
    cls: type[Members[Prepared]], prepared: Prepared, picked: range | None, limit: int | None
) -> Members[Prepared]:
    members = cls.__new__(cls)
    Members.__init__(members, prepared, picked, limit)
    return members


def _diagnosis(
    kind: str, problems: list[Problem], source: Source | None, fit: FitTest | None, notes: str
) -> Diagnosis:
    return Diagnosis(kind, problems, source, fit, notes)


def _repair(graph: object, changes: list[Change], exact: bool, source: Source) -> Repair:
    return Repair(graph, changes, exact, source)


FORMS = {
    "Answer": Form(
        Answer, "causes y is_joint method level cases adjustment_sets findings examination lag"
    ),
    "Attributes": Form(Attributes, "graph nodes edges latents"),
    "Bootstrap": Form(Bootstrap, "data groups seeds classes repaired"),
    "Case": Form(Case, "arcs x parents"),
    "Change": Form(Change, "u v before after"),
    "Check": Form(Check, "added value p_value movers"),
    "Comparison": Form(Comparison, "shd sid class_shd closest"),
    "DagCases": Form(DagCases, "prepared xs y rows known_counts"),
    "Diagnosis": Form(Diagnosis, "kind problems source fit notes", _diagnosis),
    "EffectSet": Form(EffectSet, "answer over_graphs"),
    "EquivalenceClass": Form(
        EquivalenceClass, "prepared picked limit", partial(_whole_class, EquivalenceClass)
    ),
    "Estimate": Form(Estimate, "values errors freedom"),
    "Examined": Form(Examined, "checks yardstick"),
    "Findings": Form(Findings, "estimates n notes cautions classical title levels unsupported"),
    "FitTest": Form(FitTest, "statistic df p_value"),
    "Gap": Form(Gap, "stratum level share"),
    "Graph": Form(
        Graph,
        "nodes directed undirected bidirected partially_directed nondirected "
        "partially_undirected holds",
        trusted_graph,
    ),
    "Knowledge": Form(Knowledge, "required forbidden tiers tier_numbers", numbered_knowledge),
    "LagCases": Form(LagCases, "prepared rows orientations causal is_identified"),
    "Levels": Form(Levels, "contrast outcome"),
    "MagCases": Form(MagCases, "prepared confounded leaves has_path"),
    "MagClass": Form(MagClass, "prepared picked limit", partial(_whole_class, MagClass)),
    "Members": Form(Members, "prepared picked limit"),
    "Outlook": Form(Outlook, "worst_case expected"),
    "Posterior": Form(Posterior, "sample classes weights given best disagreement notes"),
    "PreparedDags": Form(PreparedDags, "source to work_limit", PreparedDags.restored),
    "PreparedMags": Form(PreparedMags, "source to work_limit", PreparedMags.restored),
    "Problem": Form(Problem, "kind nodes edges message"),
    "Range": Form(Range, "kind lower upper graphs notes cautions positive negative"),
    "Repair": Form(Repair, "graph changes exact source", _repair),
    "Sample": Form(Sample, "data cov n clusters missing"),
    "Source": Form(
        Source,
        "graph library attributes layout labelled ambiguous ordered learned preferred "
        "column_names experiments settled named former_names required confounded has_slices "
        "lags is_untested",
    ),
    "Spread": Form(Spread, "lowest mean highest"),
    "Yardstick": Form(Yardstick, "node on_x on_y"),
}
KEYS = {form.cls: key for key, form in FORMS.items()}
