"""List, count and sample Markov equivalent DAGs, and bound causal effects over them.

>>> import mecenum_adapters as mec
>>> mec.count_dags(mec.Graph(undirected=[("a", "b"), ("b", "c")]))
3
"""

import sys
from functools import partial
from importlib import import_module
from threading import RLock
from types import ModuleType
from typing import TYPE_CHECKING

from mecenum_adapters import errors
from mecenum_adapters.errors import MecError, MecWarning, NotExtendableError
from mecenum_adapters.version import __version__ as __version__

__all__ = [
    "COMPILED",
    "Bootstrap",
    "Diagnosis",
    "Effect",
    "EffectSet",
    "EquivalenceClass",
    "Graph",
    "Knowledge",
    "MagClass",
    "MecError",
    "MecWarning",
    "NotExtendableError",
    "Posterior",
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
    "estimate_effect",
    "ida",
    "joint_ida",
    "posterior",
    "read_graph",
    "repair",
    "sample_dags",
    "write_graph",
]

# Each name is imported on first use, so a program pays only for what it calls.
_HOMES = {
    "COMPILED": "support.runtime",
    "Bootstrap": "ensembles.bootstrap",
    "Diagnosis": "validity.diagnose",
    "Effect": "effects.averaging.effect",
    "EffectSet": "effects.result.effect_set",
    "EquivalenceClass": "classes.dags",
    "Graph": "graph",
    "Knowledge": "knowledge",
    "MagClass": "classes.mags",
    "Posterior": "ensembles.posterior",
    "Repair": "validity.repair",
    "_restore": "stored",
    "_revive": "stored",
    "bootstrap": "ensembles.bootstrap",
    "compare": "classes.compare",
    "convert": "adapters.convert",
    "count_dags": "classes.count_dags",
    "diagnose": "validity.diagnose",
    "direct_effects": "effects.direct_effects",
    "draw": "drawing.draw",
    "enumerate_dags": "classes.enumerate_dags",
    "enumerate_mags": "classes.enumerate_mags",
    "estimate_effect": "effects.estimate_effect",
    "ida": "effects.ida",
    "joint_ida": "effects.joint_ida",
    "posterior": "ensembles.posterior",
    "read_graph": "formats.read_graph",
    "repair": "validity.repair",
    "sample_dags": "classes.sample_dags",
    "write_graph": "formats.write_graph",
}

# Without this lock, two threads could each meet a module that the other has half imported.
_IMPORTING = RLock()

if TYPE_CHECKING:
    from mecenum_adapters.adapters.convert import convert
    from mecenum_adapters.classes.compare import compare
    from mecenum_adapters.classes.count_dags import count_dags
    from mecenum_adapters.classes.dags import EquivalenceClass
    from mecenum_adapters.classes.enumerate_dags import enumerate_dags
    from mecenum_adapters.classes.enumerate_mags import enumerate_mags
    from mecenum_adapters.classes.mags import MagClass
    from mecenum_adapters.classes.sample_dags import sample_dags
    from mecenum_adapters.drawing.draw import draw
    from mecenum_adapters.effects.averaging.effect import Effect
    from mecenum_adapters.effects.direct_effects import direct_effects
    from mecenum_adapters.effects.estimate_effect import estimate_effect
    from mecenum_adapters.effects.ida import ida
    from mecenum_adapters.effects.joint_ida import joint_ida
    from mecenum_adapters.effects.result.effect_set import EffectSet
    from mecenum_adapters.ensembles.bootstrap import Bootstrap, bootstrap
    from mecenum_adapters.ensembles.posterior import Posterior, posterior
    from mecenum_adapters.formats.read_graph import read_graph
    from mecenum_adapters.formats.write_graph import write_graph
    from mecenum_adapters.graph import Graph
    from mecenum_adapters.knowledge import Knowledge
    from mecenum_adapters.support.runtime import COMPILED
    from mecenum_adapters.validity.diagnose import Diagnosis, diagnose
    from mecenum_adapters.validity.repair import Repair, repair
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        with _IMPORTING:
            value = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        globals()[name] = value
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


# Pickles of format 1 name these modules of release 0.1.0, which are gone.
_FORMER_MODULES = {
    "diagnosis": ["Diagnosis"],
    "effects.categorical": ["Gap"],
    "effects.effect_set": ["EffectSet", "Findings"],
    "effects.linear": ["Estimate"],
    "equivalence_class": ["EquivalenceClass", "Outlook"],
    "problems": ["Problem"],
    "repairing": ["Change", "Repair"],
    "sequence": ["Members"],
    "space": ["_restore"],
}


def _former(contents: list[str], name: str) -> object:
    if name not in contents:
        raise AttributeError(name)
    with _IMPORTING:
        return import_module(f"{__name__}.stored").of_format_1(name)


for _name, _contents in _FORMER_MODULES.items():
    _module = sys.modules.setdefault(f"{__name__}.{_name}", ModuleType(_name))
    vars(_module)["__getattr__"] = partial(_former, _contents)
