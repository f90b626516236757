"""The values that keywords take, for editors and for the checks at run time alike."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal

__all__ = [
    "Container",
    "Format",
    "Holds",
    "IdaMethod",
    "JointMethod",
    "Kind",
    "Layout",
    "MagKind",
    "Missing",
    "Names",
    "Order",
    "ReadFormat",
    "StandardError",
    "Verdict",
]

Container = Literal["graph", "causallearn", "pgmpy", "networkx", "pandas", "numpy", "edges"]
Format = Literal["tetrad", "dagitty", "dot", "graphml", "gml", "edges", "matrix", "csv"]
Holds = Literal["pattern", "mag", "pag"]
IdaMethod = Literal["local", "global", "optimal", "efficient"]
JointMethod = Literal["rrc", "efficient"]
Kind = Literal["auto", "dag", "pdag"]
Layout = Literal["row-to-column", "column-to-row", "pcalg", "pcalg-pag", "causallearn"]
MagKind = Literal["auto", "mag", "pag"]
Missing = Literal["raise", "drop"]
Names = Iterable[Hashable] | Mapping[Any, Hashable] | None
Order = Literal["auto", "mcs", "meek", "chickering", "shd3"]
ReadFormat = Literal["lines", "bnlearn", "bif", "xmlbif", "net"]
StandardError = Literal["classical", "robust"]
Verdict = Literal["zero", "identified", "bounded", "unbounded"]
