"""Files of knowledge: Tetrad's own, and the way to the readers of tables and JSON."""

import json
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from itertools import product
from typing import Any

from mecenum_adapters.errors import FormatError, LimitError
from mecenum_adapters.formats.delimited import Row, is_comment, read_rows
from mecenum_adapters.formats.guesses import guess, stating_guesses
from mecenum_adapters.formats.knowledge_values import rules_of
from mecenum_adapters.formats.text import at_line, name_of, naming, read_text, shown
from mecenum_adapters.formats.tier_table import Rules, is_tier, rules_in
from mecenum_adapters.graph import Edge, Node
from mecenum_adapters.support.choices import File

__all__ = ["START", "read_knowledge"]

START = re.compile(r"^[ \t]*(/knowledge|addtemporal):?[ \t]*$", re.I | re.M)

_YAML = re.compile(r"\A(?:\s*(?:#.*|---)\n)*\s*[\w-]+:(?:[ \t]*\n\s*[-\w]|[ \t]+\S)")
_PAIRED = ("forbiddirect", "requiredirect")
_GROUPED = {"forbiddengroup": "forbiddirect", "requiredgroup": "requiredirect"}
_SECTIONS = ("addtemporal", *_PAIRED, *_GROUPED)
_HEADING = re.compile(
    rf"^[ \t/]*(knowledge|{'|'.join(' ?'.join(s) for s in _SECTIONS)})[ \t:]*$", re.I | re.M
)
_MOST_PAIRS = 5_000_000


def read_knowledge(path: File, nodes: Sequence[Node] | None, encoding: str | None) -> Rules:
    """Read the file. Names, which may hold `*`, are matched to `nodes` by their spelling."""
    with naming(path), stating_guesses(name_of(path)):
        text = read_text(path, encoding)
        if text.lstrip().startswith(("{", "[")):
            return _respelled(_json(text), nodes)
        if _HEADING.search(text):
            return _parse(text, nodes)
        if _YAML.match(text[:2000]):
            raise FormatError(
                "this is YAML, which is not read. Save it as JSON with the keys tiers, required "
                "and forbidden, or as a table with the header variable,tier."
            )
        rows = [row for row in read_rows(text) if not _is_remark(row, nodes)]
        # A title may stand above the table, in a row of its own.
        while len(rows) > 2 and not any(rows[0].cells[1:]) and len(rows[1].cells) > 1:
            if is_tier(rows[1].cells[0]) != is_tier(rows[1].cells[1]):
                break
            rows.pop(0)
        rules = rules_in([row.cells for row in rows], lambda k: f"line {rows[k].line}")
        return _respelled(rules, nodes)


def _is_remark(row: Row, nodes: Sequence[Node] | None) -> bool:
    """Say whether the row is a comment, and not about a variable such as "# children"."""
    if not is_comment(row) or row.cells[0] in map(str, nodes or ()):
        return False
    if nodes is None and any(map(is_tier, row.cells[1:])):
        guess(f"line {row.line} is a comment", "If it names a variable, put the name in quotes")
    return True


def _json(text: str) -> Rules:
    try:
        value = json.loads(text)
        if isinstance(value, list) and set(map(len, value)) == {2}:
            guess("Each list is a tier", 'If they are arrows, write {"required": [...]}')
        return rules_of({"tiers": value} if isinstance(value, list) else value)
    except json.JSONDecodeError as error:
        raise at_line(error.lineno, f"the JSON is malformed: {error.msg}.") from None
    except (TypeError, RecursionError):
        raise FormatError("this JSON needs the keys tiers, required or forbidden.") from None


def _respelled(rules: Rules, nodes: Sequence[Node] | None) -> Rules:
    """Replace each name by the node that is spelled like it, since nodes may be numbers."""
    spelled = {str(node): node for node in nodes or ()}

    def named(names: Any) -> list[Any]:
        if not isinstance(names, (list, tuple)) or any(isinstance(v, (list, dict)) for v in names):
            raise FormatError(f"expected a list of nodes; found {shown(str(names))}.")
        return [spelled.get(str(name), name) for name in names]

    required, forbidden = ([tuple(named(pair)) for pair in pairs] for pairs in rules[:2])
    return required, forbidden, {k: named(tier) for k, tier in rules[2].items()}


def _parse(text: str, nodes: Sequence[Node] | None) -> Rules:
    spelled = {str(node): node for node in nodes or ()}

    def matching(name: str) -> list[Node]:
        if "*" not in name or name in spelled:
            return [spelled.get(name, name)]
        if nodes is None:
            raise at_line(number, f"the wildcard {shown(name)} needs the graph's nodes=.")
        pattern = re.sub(r"([?\[])", r"[\1]", name)
        return [node for key, node in spelled.items() if fnmatchcase(key, pattern)] or [name]

    def add(kind: str, tails: list[Node], heads: list[Node]) -> None:
        _check_size(len(pairs[kind]) + len(tails) * len(heads))
        pairs[kind] += [(u, v) for u, v in product(tails, heads) if u != v]

    def group(names: list[str]) -> list[Node]:
        return list(dict.fromkeys(node for name in names for node in matching(name)))

    pairs: dict[str, list[Edge]] = {kind: [] for kind in _PAIRED}
    tiers: dict[int, list[Node]] = {}
    tier_of: dict[Node, int] = {}
    flags: dict[int, str] = {}
    title: list[tuple[int, str]] = []
    causes: tuple[int, list[Node]] | None = None  # This holds the first line of a group.
    section = None
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        keyword = re.sub(r"[\s/:]", "", line.lower())
        if not words or line.lstrip().startswith(("//", "#")):
            continue
        is_opening = keyword == "knowledge" and (section is None or "/" in line)
        if is_opening or keyword in _SECTIONS:
            if title and not is_opening:
                guess(
                    f"line {title[0][0]}: {shown(title[0][1])} is in no section, and is skipped",
                    f"The sections are {', '.join(_SECTIONS)}",
                )
            if causes:
                break
            section = keyword
            title = []
        elif section is None:
            title.append((number, line))
        elif section == "addtemporal":
            head = re.fullmatch(r"([0-9]{1,9})([*-]{0,2})", words[0])
            if not head:
                raise at_line(
                    number, f"a tier starts with its number, as 2 or 2*; found {shown(line)}."
                )
            k = int(head[1])
            flags[k] = flags.get(k, "") + head[2]
            for node in group(words[1:]):
                if tier_of.setdefault(node, k) != k:
                    raise at_line(number, f"{node!r} is already in tier {tier_of[node]}.")
                tiers.setdefault(k, []).append(node)
        elif section in _GROUPED:
            if causes:
                add(_GROUPED[section], causes[1], group(words))
            causes = None if causes else (number, group(words))
        elif section in pairs and len(words) == 2:
            add(section, matching(words[0]), matching(words[1]))
        else:
            wanted = "two names" if section in pairs else f"one of {', '.join(_SECTIONS)}"
            raise at_line(number, f"expected {wanted}; found {shown(line)}.")
    if section is None:
        raise at_line(1, "this is no Tetrad knowledge file: it has no '/knowledge' line.")
    if causes:
        raise at_line(causes[0], "a group needs a line of causes and then a line of effects.")
    for k, tier in tiers.items():
        if "*" in flags[k]:  # The tier has no edges within it.
            add("forbiddirect", tier, tier)
        if "-" in flags[k]:  # The tier causes only the next one.
            add("forbiddirect", tier, [v for v, later in tier_of.items() if later > k + 1])
    return pairs["requiredirect"], pairs["forbiddirect"], dict(sorted(tiers.items()))


def _check_size(pairs: int) -> None:
    if pairs > _MOST_PAIRS:
        raise LimitError(f"The knowledge file stands for more than {_MOST_PAIRS:,} rules.")
