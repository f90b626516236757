"""List, count and sample Markov equivalent DAGs, and bound causal effects over them.

>>> import mecenum_adapters as mec
>>> mec.count_dags(mec.Graph(undirected=[("a", "b"), ("b", "c")]))
3
"""

from mecenum_adapters import errors
from mecenum_adapters.adapters import convert
from mecenum_adapters.classes.comparison import compare
from mecenum_adapters.classes.dags import (
    EquivalenceClass,
    count_dags,
    enumerate_dags,
    sample_dags,
)
from mecenum_adapters.classes.mags import MagClass, enumerate_mags
from mecenum_adapters.drawing.draw import draw
from mecenum_adapters.effects.ida import direct_effects, ida, joint_ida
from mecenum_adapters.effects.many.bootstrap import bootstrap
from mecenum_adapters.effects.many.posterior import posterior
from mecenum_adapters.effects.result.effect_set import EffectSet
from mecenum_adapters.errors import MecError, MecWarning, NotExtendableError
from mecenum_adapters.formats.files import read_graph, write_graph
from mecenum_adapters.graph import Graph
from mecenum_adapters.knowledge import Knowledge
from mecenum_adapters.stored import _restore as _restore
from mecenum_adapters.stored import _revive as _revive
from mecenum_adapters.support.runtime import COMPILED
from mecenum_adapters.validity.diagnosis import Diagnosis, diagnose
from mecenum_adapters.validity.repair import Repair, repair

__version__ = "0.2.0"

__all__ = [
    "COMPILED",
    "Diagnosis",
    "EffectSet",
    "EquivalenceClass",
    "Graph",
    "Knowledge",
    "MagClass",
    "MecError",
    "MecWarning",
    "NotExtendableError",
    "Repair",
    "bootstrap",
    "compare",
    "convert",
    "count_dags",
    "diagnose",
    "direct_effects",
    "draw",
    "enumerate_dags",
    "enumerate_mags",
    "errors",
    "ida",
    "joint_ida",
    "posterior",
    "read_graph",
    "repair",
    "sample_dags",
    "write_graph",
]
