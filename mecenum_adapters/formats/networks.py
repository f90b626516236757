"""The structure of a Bayesian network in BIF, XMLBIF or Hugin's NET, through pgmpy's readers."""

import re
from typing import NamedTuple

from mecenum_adapters.errors import FormatError
from mecenum_adapters.graph import Graph
from mecenum_adapters.support.runtime import require

__all__ = ["BIF", "NET", "XMLBIF"]

_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?\*/|<!--.*?-->|^[ \t]*%[^\n]*', re.S | re.M)


class _Network(NamedTuple):
    reader: str
    fields: tuple[str, str]  # where the reader keeps the nodes and the edges
    START: re.Pattern[str]
    NODE: re.Pattern[str]
    EDGE: re.Pattern[str]  # finds the parents of a node

    def read(self, text: str) -> list[Graph]:
        library = require("pgmpy.readwrite", "Reading this file", "pgmpy")
        if "<!ENTITY" in text:
            raise FormatError("XML entity declarations are not supported.")
        text = "".join(
            f"{line.rstrip()}\n" for line in _COMMENT.sub(r"\1", text).strip().split("\n")
        )
        try:
            parsed = getattr(library, self.reader)(string=text)
        except Exception as error:  # whatever its grammar happens to raise
            raise FormatError(f"pgmpy's {self.reader} cannot read this file: {error!r}") from None
        nodes, edges = (list(getattr(parsed, field)) for field in self.fields)
        # The readers pass over what they do not understand.
        parents = sum(len(re.findall(r"[^\s,]+", found)) for found in self.EDGE.findall(text))
        if not nodes or len(nodes) != len(self.NODE.findall(text)) or len(edges) != parents:
            raise FormatError(
                f"pgmpy's {self.reader} finds {len(nodes)} nodes and {len(edges)} edges, which is "
                "not all that the file declares. Save it again with the program that made it."
            )
        if strays := set().union(*edges) - set(nodes):
            raise FormatError(f"an edge names {min(strays)!r}, which is not among the nodes.")
        return [Graph(nodes, map(tuple, edges))]


BIF = _Network(
    "BIFReader",
    ("variable_names", "variable_edges"),
    re.compile(r"^[ \t]*network\b[^\n{]{0,200}\s?\{", re.I | re.M),
    re.compile(r"\bvariable\s+[^\s{]+\s*\{", re.I),
    re.compile(r"\bprobability\s*\(\s*[^\s|)]+\s*\|?([^)]*)\)", re.I),
)
XMLBIF = _Network(
    "XMLBIFReader",
    ("variables", "edge_list"),
    re.compile(r"\A(?=.*?<BIF\b)\s*<", re.I | re.S),
    re.compile(r"<VARIABLE\b", re.I),
    re.compile(r"<(GIVEN)>", re.I),
)
NET = _Network(
    "NETReader",
    ("variable_names", "edges"),
    re.compile(r"^[ \t]*net\s*\{", re.I | re.M),
    re.compile(r"\bnode\s+[^\s{]+\s*\{", re.I),
    re.compile(r"\bpotential\s*\(\s*[^\s|)]+\s*\|?([^)]*)\)", re.I),
)
