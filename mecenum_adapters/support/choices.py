"""The values that keywords take, for editors and for the checks at run time alike."""

from collections.abc import Hashable, Iterable, Mapping
from os import PathLike
from typing import IO, TYPE_CHECKING, Any, Literal, TypeAlias

if TYPE_CHECKING:
    from numpy.random import Generator
    from numpy.typing import ArrayLike

__all__ = [
    "Clusters",
    "Container",
    "Estimand",
    "Experiments",
    "File",
    "FilePath",
    "Format",
    "GraphLike",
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
    "ScaleName",
    "ScoreName",
    "Seed",
    "StandardError",
    "TableLike",
    "Target",
    "Verdict",
    "Weights",
]

# `clusters=` is a column's name, or a label for each row.
Clusters: TypeAlias = "Hashable | ArrayLike | None"
# `weights=` is a column's name, or a number for each row.
Weights: TypeAlias = "Hashable | ArrayLike | None"
# `experiments=` is a column's name, or for each row the node or nodes that were set.
Experiments: TypeAlias = "Hashable | Iterable[Any] | None"
FilePath: TypeAlias = str | PathLike[str]
File: TypeAlias = FilePath | IO[str] | IO[bytes]
GraphLike: TypeAlias = Any  # The graph types are those of optional libraries, and so have no union.
Seed: TypeAlias = "int | Generator | None"
TableLike: TypeAlias = "ArrayLike | Mapping[Any, Any]"  # Every kind of DataFrame is array-like.

Container = Literal["graph", "causallearn", "pgmpy", "networkx", "pandas", "numpy", "edges"]
Estimand = Literal["ate", "att"]
Format = Literal["tetrad", "dagitty", "dot", "graphml", "gml", "edges", "matrix", "csv"]
Holds = Literal["pattern", "mag", "pag"]
IdaMethod = Literal["local", "global", "optimal", "efficient"]
JointMethod = Literal["rrc", "efficient"]
Kind = Literal["auto", "dag", "pdag"]
Layout = Literal["row-to-column", "column-to-row", "pcalg", "pcalg-pag", "causallearn"]
MagKind = Literal["auto", "mag", "pag"]
Missing = Literal["raise", "drop", "impute"]
Names = Iterable[Hashable] | Mapping[Any, Hashable] | None
Order = Literal["auto", "mcs", "meek", "chickering", "shd3"]
ReadFormat = Literal["json", "lines", "bnlearn", "bif", "xmlbif", "net"]
ScaleName = Literal["difference", "ratio", "odds_ratio"]
ScoreName = Literal["bge", "bdeu"]
StandardError = Literal["classical", "robust"]
Target = Container | Literal["tigramite"]  # tigramite's array holds time, and no labels.
Verdict = Literal["zero", "identified", "bounded", "unbounded"]
