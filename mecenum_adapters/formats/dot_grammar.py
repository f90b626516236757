"""The grammar that DOT and dagitty share: statements in braces, with any prose around them."""

import re
from collections.abc import Callable, Iterator
from itertools import product

from mecenum_adapters.errors import FormatError
from mecenum_adapters.formats.draft import Draft, check_depth
from mecenum_adapters.formats.text import at_line, shown

__all__ = ["EDGE", "Attributes", "header", "parse", "quoted"]

Attributes = dict[str, str]
EdgeReader = Callable[[str, Attributes, int], str]  # from a link, attributes and line to marks

EDGE = re.compile(r"[<@]-+|-[->@]+")

_STYLE = ("dir", "arrowhead", "arrowtail", "style")  # the edge attributes that bear on its marks
_COMMENT = r"//[^\n]*|\#[^\n]*|/\*.*?\*/"
_TOKEN = re.compile(
    rf"""(?P<skip>\s+|{_COMMENT})
    |(?P<link><->|<-@|@->|@-@|@--|--@|->|<-|--|@-|-@)
    |(?P<word>-?[0-9.]+(?![\w.])|[^\s\x00-\x2d/:-@\[-^`{{-\x7f]+)  # \w, a dot or non-ASCII
    |(?P<mark>[][{{}};,=:+"<])""",
    re.S | re.X,
)
_STRING_STOP = re.compile(r'\\.|"', re.S)
_ANGLE = re.compile("[<>]")
_LEFTOVER = re.compile(r"^[^\S\n]*(?:}|[^\s<>-]{1,200} ?(?:<?->|<-|--) ?[^\s-]{1,200}$)", re.M)


def header(keywords: str) -> re.Pattern[str]:
    """Where a graph begins: at the start of a line or of a string in R code."""
    name = r'(?:\s+[\w.]{1,200}|\s*"[^"\n]{0,200}")?'
    start = r"""(?:^|\*/|}|\( ?['"])[^\S\n]*(?:strict[^\S\n]+)?"""
    return re.compile(rf"{start}({keywords}){name}\s*{{", re.I | re.M)


def quoted(label: object) -> str:
    return '"' + str(label).replace("\\", "\\\\").replace('"', '\\"') + '"'


def parse(
    text: str, start: re.Pattern[str], keywords: tuple[str, ...], edge_reader: EdgeReader
) -> Iterator[tuple[str, Draft]]:
    """Each graph in the text, with the keyword that opens it."""
    parser = _Parser(text, keywords, edge_reader)
    found = start.search(text)
    if not found:
        raise at_line(1, "no graph starts here: expected a keyword and a brace, as in 'dag {'.")
    while found:
        yield found[1].lower(), parser.graph(found.end())
        found = start.search(text, parser.position - 1)
        if stray := _LEFTOVER.search(text, parser.position, found.start() if found else len(text)):
            parser.move(stray.start())
            raise at_line(parser.line, "this lies outside the graph. Does a brace close too early?")


class _Parser:
    def __init__(self, text: str, keywords: tuple[str, ...], edge_reader: EdgeReader) -> None:
        self.text, self.keywords, self.edge_reader = text, keywords, edge_reader
        self.position, self.line = 0, 1
        self.kind = self.value = ""

    def move(self, position: int) -> None:
        self.line += self.text.count("\n", self.position, position)
        self.position = position

    def advance(self) -> str:
        """Step to the next token, and return the value of the one left behind."""
        left, self.last_line = self.value, self.line
        while (token := _TOKEN.match(self.text, self.position)) and token.lastgroup == "skip":
            self.move(token.end())
        if not token:
            rest = self.text[self.position : self.position + 20].split("\n")[0]
            problem = f"cannot read {shown(rest)}. Put such names in double quotes."
            raise at_line(self.line, problem if rest else "the file ends before its closing brace.")
        self.position, self.value = token.end(), token[0]
        self.kind = self.value if token.lastgroup == "mark" else str(token.lastgroup)
        if self.kind in ('"', "<"):
            self.value, self.kind = self.string() if self.kind == '"' else self.markup(), "string"
        return left

    def string(self) -> str:
        start = self.position
        for stop in _STRING_STOP.finditer(self.text, start):
            if stop[0] == '"':
                self.move(stop.end())
                return re.sub(r'\\(["\\])|\\\n', r"\1", self.text[start : stop.start()])
        raise at_line(self.line, "a quote opens here and never closes.")

    def markup(self) -> str:
        start, depth = self.position, 1
        for angle in _ANGLE.finditer(self.text, start):
            depth += 1 if angle[0] == "<" else -1
            if not depth:
                self.move(angle.end())
                return self.text[start : angle.start()]
        raise at_line(self.line, "a '<' opens here and never closes.")

    def take(self, kind: str) -> bool:
        if found := self.kind == kind:
            self.advance()
        return found

    def unexpected(self, wanted: str) -> FormatError:
        return at_line(self.line, f"expected {wanted}; found {shown(self.value)}.")

    def keyword(self) -> str | None:
        word = self.value.lower()
        return word if self.kind == "word" and word in self.keywords else None

    def name(self) -> str:
        if self.kind not in ("word", "string"):
            raise self.unexpected("a name")
        parts = [self.advance()]
        while self.take("+"):
            if self.kind != "string":
                raise self.unexpected("a quoted string after '+'")
            parts.append(self.advance())
        return "".join(parts)

    def attributes(self) -> Attributes:
        found = {}
        while self.take("["):
            while not self.take("]"):
                key = self.name().lower()
                found[key] = self.name() if self.take("=") else ""
                self.take(",") or self.take(";")
        return found

    def graph(self, position: int) -> Draft:
        self.draft = Draft()
        self.move(position)
        self.advance()
        self.block({}, 0)
        return self.draft

    def block(self, defaults: Attributes, depth: int) -> list[str]:
        """Read statements up to the closing brace, and return the nodes they name."""
        check_depth(depth, self.line)
        named: list[str] = []
        while self.kind != "}":
            keyword = self.keyword()
            if keyword and keyword != "subgraph":
                self.advance()
                if self.kind != "[":
                    raise self.unexpected(f"'[' after {keyword}, or that name in quotes")
                attributes = self.attributes()
                if keyword == "edge":
                    defaults = defaults | {k: v for k, v in attributes.items() if k in _STYLE}
                elif keyword == "graph":
                    self.draft.holds = attributes.get("holds", self.draft.holds)
            elif not (self.take(";") or self.take(",")):
                named += self.statement(defaults, depth)
        return list(dict.fromkeys(named))

    def statement(self, defaults: Attributes, depth: int) -> list[str]:
        groups, links = [self.group(defaults, depth)], []
        while self.kind == "link":
            links.append((self.line, self.advance()))
            groups.append(self.group(defaults, depth))
        attributes = self.attributes()
        if not links and attributes.get("label", "\\N") != "\\N":
            self.draft.labels.update(dict.fromkeys(groups[0], attributes["label"]))
        for (line, link), tails, heads in zip(links, groups, groups[1:]):
            if not tails or not heads:
                raise at_line(line, "this edge lacks a node at one end.")
            self.draft.check_room(len(tails) * len(heads), line)
            marks = self.edge_reader(link, defaults | attributes, line)
            for u, v in product(tails, heads):
                self.draft.join(u, v, marks, line)
        return [name for group in groups for name in group]

    def group(self, defaults: Attributes, depth: int) -> list[str]:
        """The nodes of a subgraph or of a list; none for a setting such as `rankdir=LR`."""
        if self.keyword() == "subgraph":
            self.advance()
            if self.kind != "{":
                self.name()
            if self.kind != "{":
                raise self.unexpected("'{'")
        if self.take("{"):
            names = self.block(defaults, depth + 1)
            self.advance()
            return names
        names = []
        is_dot = "subgraph" in self.keywords  # dagitty has neither lists nor ports
        while not names or (is_dot and self.take(",")):
            name = self.name()
            if self.take("="):
                value = self.name()
                self.draft.holds = value if name.lower() == "holds" else self.draft.holds
                return names
            while is_dot and self.take(":"):
                self.name()
            self.draft.nodes.setdefault(name, self.last_line)
            names.append(name)
        return names
