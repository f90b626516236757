"""The grammar that DOT and dagitty share: statements in braces, with any prose around them."""

import re
from collections.abc import Callable, Iterator
from itertools import product

from mecenum_adapters.adapters.source import marks_latent
from mecenum_adapters.adapters.spelling import SYMBOLS
from mecenum_adapters.errors import FormatError
from mecenum_adapters.formats.draft import Draft, check_depth
from mecenum_adapters.formats.guesses import guess
from mecenum_adapters.formats.text import at_line, shown

__all__ = ["EDGE", "Attributes", "header", "parse", "quoted"]

Attributes = dict[str, str]
# An edge reader takes a link, its attributes and its line, and gives the marks.
EdgeReader = Callable[[str, Attributes, int], str]

EDGE = re.compile(r"[<@]-+|-[->@]+")

_MOST_DEFAULTS = 100
_COMMENT = r"//[^\n]*|\#[^\n]*|/\*.*?\*/"
_ARROWS = r"\u2190-\u21ff\u2794-\u27bf\u27f0-\u27ff\u2900-\u297f\u2b00-\u2b0d"
_DASHES = "".join(sign for sign, plain in SYMBOLS.items() if plain == "-")
_TOKEN = re.compile(
    rf"""(?P<skip>\s+|{_COMMENT})
    |(?P<link>(?:<-|--)o(?=[ \t]+[\w"])|[<@]-+[>@]?|-+[->@]|[{_ARROWS}]|[{_DASHES}]+(?:>|(?=\s)))
    |(?P<word>-?[0-9.]+(?![\w.])|[^\s\x00-\x2d/:-@\[-^`{{-\x7f{_ARROWS}]+)  # \w, a dot or non-ASCII
    |(?P<mark>[][{{}};,=:+"<])""",
    re.S | re.X,
)
# This is the rest of a link whose first circle is typed as the letter o.
_CIRCLED = re.compile(r"-(?:[->]|o(?=\s))")
_STRING_STOP = re.compile(r'\\.|"', re.S)
_ANGLE = re.compile("[<>]")
_EDGE_LINE = r"[^\s<>#/-]{1,200} ?(?:<?->|--) ?[^\s-]{1,200}[^\S\n]*$"
_LEFTOVER = re.compile(rf"^[^\S\n]*(?:}}|{_EDGE_LINE}|\w{{1,200}} ?<- ?\w{{1,200}}$)", re.M)
_ABOVE = re.compile(rf"^[^\S\n]*{_EDGE_LINE}", re.M)


def header(keywords: str) -> re.Pattern[str]:
    """Make the pattern that begins a graph, at the start of a line or of a string in R code."""
    gap = r"\s*(?:(?://[^\n]{0,200}\n|\#[^\n]{0,200}\n|/\*[^*]{0,200}\*/)\s*){0,4}"
    name = rf'(?:(?:\b[\w.]{{1,200}}|"[^"\n]{{0,200}}"){gap})?'
    start = r"""(?:^|\*/|}|\( ?['"])[^\S\n]*(?:strict[^\S\n]+)?"""
    return re.compile(rf"{start}({keywords}){gap}{name}{{", re.I | re.M)


def quoted(label: object) -> str:
    """Quote a label. Other tools do not undouble backslashes, so as few as possible are doubled."""
    return '"' + re.sub(r'"|\\(?=["\\\n]|$)', r"\\\g<0>", str(label)) + '"'


def parse(
    text: str, start: re.Pattern[str], keywords: tuple[str, ...], edge_reader: EdgeReader
) -> Iterator[tuple[str, Draft]]:
    """Yield each graph in the text, with the keyword that opens it."""
    parser = _Parser(text, keywords, edge_reader)
    found = start.search(text)
    if not found:
        raise at_line(1, "no graph starts here: expected a keyword and a brace, as in 'dag {'.")
    stray = _ABOVE.search(text, 0, found.start())
    while found and not stray:
        yield found[1].lower(), parser.graph(found.end(), found[1].lower())
        found = start.search(text, parser.position - 1)
        stray = _LEFTOVER.search(text, parser.position, found.start() if found else len(text))
    if stray:
        parser.move(stray.start())
        raise at_line(parser.line, "this lies outside the graph. Is a brace misplaced?")


class _Parser:
    def __init__(self, text: str, keywords: tuple[str, ...], edge_reader: EdgeReader) -> None:
        self.text = text
        self.keywords = keywords
        self.edge_reader = edge_reader
        self.position = 0
        self.line = 1
        self.kind = self.value = ""

    def move(self, position: int) -> None:
        self.line += self.text.count("\n", self.position, position)
        self.position = position

    def advance(self) -> str:
        """Step to the next token, and return the value of the one left behind."""
        left = self.value
        self.last_line = self.line
        while (token := _TOKEN.match(self.text, self.position)) and token.lastgroup == "skip":
            self.move(token.end())
        if not token:
            rest = self.text[self.position : self.position + 20].split("\n")[0]
            problem = f"cannot read {shown(rest)}. Put such names in double quotes."
            raise at_line(self.line, problem if rest else "the file ends before its closing brace.")
        self.position = token.end()
        self.value = token[0]
        self.kind = self.value if token.lastgroup == "mark" else str(token.lastgroup)
        if self.kind in ('"', "<"):
            self.value = self.string() if self.kind == '"' else self.markup()
            self.kind = "string"
        return left

    def string(self) -> str:
        start = self.position
        for stop in _STRING_STOP.finditer(self.text, start):
            if stop[0] == '"':
                self.move(stop.end())
                return re.sub(r'\\(["\\])|\\\n', r"\1", self.text[start : stop.start()])
        raise at_line(self.line, "a quote opens here and never closes.")

    def markup(self) -> str:
        start = self.position
        depth = 1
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
        if self.kind == "word" and not self.value.isascii():
            if not any(map(str.isalnum, self.value)):
                raise self.unexpected("a name or an edge such as '->'")
            if set(self.value) & set(_DASHES):
                guess(
                    f"line {self.line}: {shown(self.value)} is read as one node",
                    "If it is an edge, write it as a -- b",
                )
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
                found[key] = self.name() if self.take("=") else "true"
                self.take(",") or self.take(";")
        return found

    def graph(self, position: int, keyword: str) -> Draft:
        self.draft = Draft()
        self.is_pag = keyword == "pag"
        # Each subgraph has its defaults and its nodes.
        self.subgraphs: dict[str, tuple[Attributes, dict[str, None]]] = {}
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
                    defaults |= attributes
                    if len(defaults) > _MOST_DEFAULTS:
                        raise at_line(self.line, f"edges have over {_MOST_DEFAULTS} attributes.")
                elif keyword == "graph":
                    self.draft.holds = attributes.get("holds", self.draft.holds)
            elif not (self.take(";") or self.take(",")):
                named += self.statement(defaults, depth)
        return list(dict.fromkeys(named))

    def statement(self, defaults: Attributes, depth: int) -> list[str]:
        groups = [self.group(defaults, depth)]
        links = []
        while link := self.link():
            links.append((self.last_line, link))
            groups.append(self.group(defaults, depth))
        attributes = self.attributes()
        label = attributes.get("name", attributes.get("label", "\\N"))  # igraph writes `name`.
        if not links and attributes.get("shape") in ("plaintext", "plain", "none", "note"):
            self.draft.captions.update(groups[0])
        if not links and marks_latent(attributes):
            self.draft.latents.update(groups[0])
        if not links and label != "\\N":
            self.draft.labels.update(dict.fromkeys(groups[0], label))
        for (line, link), tails, heads in zip(links, groups, groups[1:]):
            if not tails or not heads:
                raise at_line(line, "this edge lacks a node at one end.")
            self.draft.check_room(len(tails) * len(heads), line)
            fields = defaults | attributes
            marks = self.edge_reader(link, fields, line)
            for u, v in product(tails, heads):
                self.draft.join(u, v, marks, line, fields)
        return [name for group in groups for name in group]

    def link(self) -> str:
        """Return the next link, if any. A circle typed as the letter o could also be a node."""
        link = self.value if self.kind == "link" else ""
        if self.value == "o" and self.kind == "word" and self.line == self.last_line:
            if rest := _CIRCLED.match(self.text, self.position):
                link = "o" + rest[0]
                self.position = rest.end()
        if "o" in link and not self.is_pag:
            raise at_line(
                self.line,
                f"only dagitty's pag has {shown(link)}. If o is a node, put it in quotes.",
            )
        if link:
            self.advance()
        return link

    def group(self, defaults: Attributes, depth: int) -> list[str]:
        """Return the nodes of a subgraph or of a list; none for a setting such as `rankdir=LR`."""
        own: tuple[Attributes, dict[str, None]] = dict(defaults), {}
        if self.keyword() == "subgraph":
            self.advance()
            if self.kind != "{":
                own = self.subgraphs.setdefault(self.name(), own)
            if self.kind != "{":
                raise self.unexpected("'{'")
        if self.take("{"):
            own[1].update(dict.fromkeys(self.block(own[0], depth + 1)))
            self.advance()
            return list(own[1])
        names: list[str] = []
        is_dot = "subgraph" in self.keywords  # dagitty has neither lists nor ports.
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
