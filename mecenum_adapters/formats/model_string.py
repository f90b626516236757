"""bnlearn's model strings, as in `[rain][hose][mud|rain:hose]`."""

import re

from mecenum_adapters.formats.draft import Draft
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph

__all__ = ["EDGE", "START", "read"]

_FAMILY = r"\[([^][|:,\n]+)(?:\|([^][|,\n]+))?\]"
_QUOTE = r"""(?:(?:\[1\] )?["'])?"""  # R prints a string in this way.

START = re.compile(rf"""^[ \t]*{_QUOTE}(?:{_FAMILY}){{2,}}["']?[ \t]*$""", re.M)
EDGE = re.compile("[|:]")


def read(text: str) -> list[Graph]:
    draft = Draft()
    for number, line in enumerate(text.split("\n"), 1):
        line = re.sub(f"^{_QUOTE}", "", line.strip()).rstrip("\"'")
        if re.fullmatch(f"(?:{_FAMILY})*", line):
            for node, parents in re.findall(_FAMILY, line):
                draft.declare(node.strip(), number)
                for parent in re.findall("[^:]+", parents):
                    draft.join(parent.strip(), node.strip(), "->", number)
        elif draft.nodes or "|" in line:
            raise at_line(number, f"expected a model such as [a][b|a]; found {shown(line)}.")
    if not draft.nodes:
        raise at_line(1, "a model string such as [a][b|a] is missing.")
    return [draft.graph(pair_arcs=False)]
