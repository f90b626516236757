"""How a learner's result becomes a class, whatever is wrong with it."""

from collections.abc import Callable
from functools import partial

from mecenum_adapters import adapters
from mecenum_adapters.adapters import Source
from mecenum_adapters.classes.dags import EquivalenceClass
from mecenum_adapters.classes.mags import MagClass
from mecenum_adapters.classes.opening import ClassOptions, allows_hidden
from mecenum_adapters.ensembles.ensemble import AnyClass
from mecenum_adapters.errors import KnowledgeError, NotExtendableError
from mecenum_adapters.graph import Node
from mecenum_adapters.support.choices import MagKind
from mecenum_adapters.support.messages import serial_places
from mecenum_adapters.validity.repair import repair

__all__ = ["named_by", "nearest_class"]


def named_by(source: Source, columns: list[list[Node]]) -> Source:
    """Name nodes that are only numbered by the first list of `columns` that has their length."""
    if not columns:
        return source
    if source.library == "edges":  # An edge list cannot hold an isolated node.
        is_named = set(source.graph.nodes) <= set(columns[-1])
        source = adapters.with_nodes(source, columns[0] if is_named else range(len(columns[0])))
    nodes = source.graph.nodes
    fitting = [names for names in columns if len(names) == len(nodes)]
    places = serial_places(nodes)
    if not fitting or not places:
        return source
    if set(nodes) == set(fitting[0]) and places != sorted(places):
        return source
    names = source.column_names or fitting[0]
    return adapters.read(source, names={v: names[k] for v, k in zip(nodes, places)})


def nearest_class(source: Source, reading: ClassOptions) -> tuple[AnyClass, bool]:
    """Return the class, and whether the graph had to be repaired for it."""
    is_latent = allows_hidden(source, reading.kind)
    make: Callable[..., AnyClass] = MagClass if is_latent else EquivalenceClass
    make = partial(make, work_limit=reading.work_limit, to=reading.to)
    try:
        return make(source, kind=reading.kind, knowledge=reading.knowledge), False
    except KnowledgeError:
        source = adapters.read(make(source, kind=reading.kind))
    except NotExtendableError:
        pass
    kind: MagKind = "pag" if is_latent else "auto"
    return make(repair(source, knowledge=reading.knowledge, kind=kind, to="graph")), True
