"""The graph of a Bayesian network in BIF, XMLBIF or Hugin's NET. Its probabilities are ignored."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree

from mecenum_adapters.errors import FormatError
from mecenum_adapters.formats.draft import Draft
from mecenum_adapters.formats.guesses import guess
from mecenum_adapters.formats.text import at_line, shown
from mecenum_adapters.graph import Graph

__all__ = ["BIF", "NET", "XMLBIF"]

_COMMENT = r"//[^\n]*|/\*.*?(?:\*/|\Z)"
_STRING = r'"(?:[^"\\\n]|\\.)*"?'


@dataclass(frozen=True, kw_only=True)
class _Blocks:
    """A reader of statements such as `variable a {...}` and `probability (a | b, c) {...}`."""

    START: re.Pattern[str]
    EDGE: re.Pattern[str]
    token: re.Pattern[str]  # Its group is empty for a comment.
    declarations: tuple[str, ...]
    family: str

    def read(self, text: str) -> list[Graph]:
        start = self.START.search(text)
        if not start:
            raise at_line(1, "no network starts here: expected 'network name {' or 'net {'.")
        draft = Draft()
        children = set()
        position = start.start()
        if start[0].lstrip().lower().startswith("class"):  # Hugin wraps the whole network in it.
            position = start.end()
            text = text[: max(position, text.rfind("}"))]
        for line, words in self._headings(text, position):
            # A class's own settings, such as `node_size = (80 40);`, stand before its first node.
            settings = [k for k, word in enumerate(words) if word.endswith(";")]
            words = words[settings[-1] + 1 :] if settings and position == start.end() else words
            keywords = [word.lower() for word in words]
            if keywords[:2] == [self.family, "("] and keywords[-1] == ")" and len(words) > 3:
                child, *parents = (word for word in words[2:-1] if word not in ("|", ","))
                if "|" in words[4:]:
                    raise at_line(line, "a table for several nodes at once is not supported.")
                children.add(child)
                for parent in parents:
                    draft.join(parent, child, "->", line)
            elif len(words) >= 2 and keywords[-2] in self.declarations:
                draft.declare(words[-1], line)
            elif keywords[:1] not in (["net"], ["network"]):
                raise at_line(
                    line, f"expected a node or its table; found {shown(' '.join(words))}."
                )
        return [_complete(draft, children)]

    def _headings(self, text: str, position: int) -> Iterator[tuple[int, list[str]]]:
        """Yield the words before each outermost brace."""
        line = text.count("\n", 0, position) + 1
        depth = 0
        words: list[str] = []
        for match in self.token.finditer(text, position):
            line += text.count("\n", position, match.start())
            position = match.start()
            token = match[1]
            if token == "{" and depth == 0:
                yield line, words
                words = []
            if token in ("{", "}"):
                depth += 1 if token == "{" else -1
            elif token and depth == 0:
                words.append(token.strip('"'))
        if depth or words:
            raise at_line(line, "the braces do not match. Is the file cut short?")


class _Xml:
    START = re.compile(r"\A(?=.*?<BIF\b)\s*<", re.I | re.S)
    EDGE = re.compile(r"<GIVEN>", re.I)

    def read(self, text: str) -> list[Graph]:
        if "<!ENTITY" in text:
            raise FormatError("XML entity declarations are not supported.")
        try:
            root = ElementTree.fromstring(text.strip())
        except ElementTree.ParseError as error:
            raise FormatError(f"the XML is malformed: {error}.") from None
        draft = Draft()
        children = set()
        for element in root.iter():
            if element.tag.upper() == "VARIABLE":
                for name in _texts(element, "NAME"):
                    draft.declare(name, 0)
            for child in _texts(element, "FOR"):
                children.add(child)
                for parent in _texts(element, "GIVEN"):
                    draft.join(parent, child, "->", 0)
        return [_complete(draft, children)]


def _texts(element: ElementTree.Element, tag: str) -> list[str]:
    return [(part.text or "").strip() for part in element if part.tag.upper() == tag]


def _complete(draft: Draft, children: set[str]) -> Graph:
    graph = draft.graph(pair_arcs=False)
    if not graph.nodes:
        raise FormatError("the network declares no node.")
    if lacking := [name for name in graph.nodes if name not in children]:
        guess(
            f"{lacking[0]!r} has no table, and so no parents",
            "If the file is cut short, save it again",
        )
    return graph


BIF = _Blocks(
    START=re.compile(r"^[ \t]*network\b[^\n{]{0,200}\s?\{", re.I | re.M),
    EDGE=re.compile(r"\|"),
    token=re.compile(rf'{_COMMENT}|({_STRING}|[{{}}()|,]|[^\s{{}}()|,"]+)', re.S),
    declarations=("variable",),
    family="probability",
)
NET = _Blocks(
    START=re.compile(
        r"^[ \t]*(?:net|class[ \t]+\w{1,200})\s*(?:%[^\n]{0,200}\n\s*)?\{", re.I | re.M
    ),
    EDGE=re.compile(r"\|"),
    token=re.compile(rf'%[^\n]*|{_COMMENT}|({_STRING}|[{{}}()|,]|[^\s{{}}()|,"%]+)', re.S),
    declarations=("node", "decision", "utility"),
    family="potential",
)
XMLBIF = _Xml()
