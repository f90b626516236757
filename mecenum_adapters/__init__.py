from mecenum_adapters.adapters import convert
from mecenum_adapters.equivalence_class import EquivalenceClass, count_dags, enumerate_dags, sample_dags
from mecenum_adapters.errors import MecError, NotExtendableError
from mecenum_adapters.graph import Graph
from mecenum_adapters.knowledge import Knowledge
from mecenum_adapters.runtime import COMPILED
