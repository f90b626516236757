"""Tetrad's knowledge files."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from itertools import permutations, product
from typing import Any

from mecenum_adapters.errors import LimitError
from mecenum_adapters.formats.text import at_line, naming, read_text, shown
from mecenum_adapters.graph import Edge, Node

__all__ = ["read_knowledge"]

Rules = tuple[list[Edge], list[Edge], list[list[Node]]]  # required, forbidden and tiers

_SECTIONS = ("addtemporal", "forbiddirect", "requiredirect")
_MOST_PAIRS = 5_000_000


def read_knowledge(path: Any, nodes: Sequence[Node] | None, encoding: str | None) -> Rules:
    """Read the file. Names, which may hold `*`, are matched to `nodes` by their spelling."""
    with naming(path):
        return _parse(read_text(path, encoding), nodes)


def _parse(text: str, nodes: Sequence[Node] | None) -> Rules:
    spelled = {str(node): node for node in nodes or ()}

    def matching(name: str) -> list[Node]:
        if "*" not in name or name in spelled:
            return [spelled.get(name, name)]
        if nodes is None:
            raise at_line(number, f"the wildcard {shown(name)} needs the graph's nodes=.")
        pattern = re.sub(r"([?\[])", r"[\1]", name)
        return [node for key, node in spelled.items() if fnmatchcase(key, pattern)] or [name]

    pairs: dict[str, list[Edge]] = {"forbiddirect": [], "requiredirect": []}
    tiers: dict[int, list[Node]] = {}
    tier_of: dict[Node, int] = {}
    starred: set[int] = set()
    section = None
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        keyword = line.strip().lower()
        if not words or line.lstrip().startswith(("//", "#")):
            continue
        if keyword == "/knowledge" or keyword in _SECTIONS:
            section = keyword
        elif section is None:
            continue  # a title
        elif section == "addtemporal":
            head = re.fullmatch(r"([0-9]{1,9})(\*?)", words[0])
            if not head:
                raise at_line(
                    number, f"a tier starts with its number, as 2 or 2*; found {shown(line)}."
                )
            k = int(head[1])
            if head[2]:
                starred.add(k)
            for node in (node for name in words[1:] for node in matching(name)):
                if tier_of.setdefault(node, k) != k:
                    raise at_line(number, f"{node!r} is already in tier {tier_of[node]}.")
                tiers.setdefault(k, []).append(node)
        elif section in pairs and len(words) == 2:
            tails, heads = matching(words[0]), matching(words[1])
            _check_size(len(pairs[section]) + len(tails) * len(heads))
            pairs[section] += [(u, v) for u, v in product(tails, heads) if u != v]
        else:
            wanted = "two names" if section in pairs else f"one of {', '.join(_SECTIONS)}"
            raise at_line(number, f"expected {wanted}; found {shown(line)}.")
    if section is None:
        raise at_line(1, "this is no Tetrad knowledge file: it has no '/knowledge' line.")
    forbidden = pairs["forbiddirect"]
    for k, tier in tiers.items():
        if k in starred:  # no edges within the tier
            _check_size(len(forbidden) + len(tier) ** 2)
            forbidden += permutations(dict.fromkeys(tier), 2)
    return pairs["requiredirect"], forbidden, [tiers[k] for k in sorted(tiers)]


def _check_size(pairs: int) -> None:
    if pairs > _MOST_PAIRS:
        raise LimitError(f"The knowledge file stands for more than {_MOST_PAIRS:,} rules.")
