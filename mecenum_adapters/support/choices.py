"""The values that keywords take, for editors and for the checks at run time alike."""

from typing import Literal

__all__ = [
    "Container",
    "Format",
    "Holds",
    "IdaMethod",
    "JointMethod",
    "Kind",
    "Layout",
    "MagKind",
    "Order",
]

Container = Literal["graph", "causallearn", "pgmpy", "networkx", "pandas", "numpy", "edges"]
Format = Literal["tetrad", "dagitty", "dot", "graphml", "gml", "edges", "matrix", "csv"]
Holds = Literal["pattern", "mag", "pag"]
IdaMethod = Literal["local", "global", "optimal", "efficient"]
JointMethod = Literal["rrc", "efficient"]
Kind = Literal["auto", "dag", "pdag"]
Layout = Literal["row-to-column", "pcalg", "pcalg-pag", "causallearn"]
MagKind = Literal["auto", "mag", "pag"]
Order = Literal["auto", "mcs", "meek", "chickering", "shd3"]
