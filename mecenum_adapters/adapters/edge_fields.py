"""Reading the fields of edges, which are the columns or attributes that come with an edge list.

A field is judged by all of its values, and then by its name. It either gives the edges' marks, or
cannot affect the graph, or leads to a warning or an error that names it.
"""

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from mecenum_adapters.adapters.spelling import DRAWN, ENDS, TRUTHS, keyword, marks_of, spelled
from mecenum_adapters.errors import GraphError
from mecenum_adapters.graph import Graph, Node, edge_text, from_marks, link_text
from mecenum_adapters.support.choices import Holds
from mecenum_adapters.support.messages import listing, warn
from mecenum_adapters.support.options import option

__all__ = [
    "LAG_ADVICE",
    "is_lag",
    "Listed",
    "from_listed",
    "is_harmless",
    "is_known",
    "with_marks",
    "without_marks",
]

_HARMLESS = re.compile(
    r"(edge)?(|id|key|index|unnamed:0|row|name|sharedname|suid|label\w*|xlabel|(head|tail)(label|port)"
    r"|\w*colou?r|fill|pos|lp|[xy]|\w*width|\w*size|font\w*|style|\w*len|length|constraint|l?head"
    r"|ltail|same(head|tail)|decorate|\w*tooltip|url|href|class|notes?|comments?|description"
    r"|references?|citation|units?|sign|selected|p|pval(ue)?|se|origin|bold|highlighted|_?[hlt]?draw_?)"
)
_WEIGHT = re.compile(r"(edge)?(weight|coef\w*|beta|strength|score|prob\w*|freq\w*|estimate)")
_TYPE = re.compile(r"(edge)?(type|marks|interaction|link|dependency)|edge")
_SIDES = (
    re.compile(r"1$|source|from|src|left|start|first|tail|parent|cause"),
    re.compile(r"2$|target|^to|to$|dst|right|second|head|child|effect"),
)
_FLAGS = {"directed": "->", "oriented": "->", "undirected": "--", "bidirected": ">>"}
# These values are worth a warning, whatever their field is called.
_MARK_WORDS = {"tail", "arrow", "circle", "o", ">"}
# Free text is ignored, unless it sorts the edges into kinds or casts doubt on some of them.
_SORTING = re.compile(r"(edge)?(x?label|class|style)")
_TELLING = re.compile(
    r"\b(no|not|absent|forbid|remov|reject|confound|latent|hidden|common cause|uncertain|unknown"
    r"|unclear|revers|(bi|un)-?direct|correlat|associat)(\b|ed|er|ing|den|ion)",
    re.I,
)
_LAG = re.compile(r"(time|edge)?(lags?|tau)(of[a-z]*)?")
LAG_ADVICE = (
    "For a graph with lags, pass tigramite's result itself, or a mec.Graph with nodes such as "
    "('rain', -1) and ('rain', 0)."
)
_GRAPHVIZ = ("dir", "arrowtail", "arrowhead")
_MOST_CODES = 12  # A field with more values than this is not a code for the nine kinds of edge.

Column = dict[int, str]  # A column maps each edge's place to its value, unless that is empty.


class Listed(NamedTuple):
    """An edge of a list, which has these `marks` unless its `fields` give others."""

    u: Node
    v: Node
    marks: str
    fields: Mapping[Any, Any]
    line: int = 0

    @property
    def where(self) -> str:
        return f"line {self.line}" if self.line else f"The edge from {self.u!r} to {self.v!r}"


def is_harmless(name: str) -> bool:
    return bool(_HARMLESS.fullmatch(keyword(name)))


def is_lag(name: Hashable) -> bool:
    return bool(_LAG.fullmatch(keyword(name)))


def is_known(name: str) -> bool:
    return any(kind.fullmatch(keyword(name)) for kind in (_HARMLESS, _WEIGHT, _TYPE))


def without_marks(fields: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return the fields that remain true of an edge once it has been given a direction."""

    def is_mark(name: Hashable, value: object) -> bool:
        text = spelled(value, None, None)
        is_named = keyword(name).removeprefix("is") in (*_FLAGS, *_GRAPHVIZ, "marks")
        return is_named or bool(marks_of(text)) or keyword(text) in ENDS

    return {name: value for name, value in fields.items() if not is_mark(name, value)}


def with_marks(
    edges: Sequence[Listed], *, strict: bool = False, is_stated: bool = False
) -> Sequence[Listed]:
    """Return the edges as their fields describe them. `strict` refuses an unknown type.

    If the user has stated which columns count, fields that give no marks are passed over.

    >>> with_marks([Listed("a", "b", "->", {"kind": "o->", "color": "red"})])[0].marks
    'o>'
    """
    columns: dict[Any, Column] = {}
    for k, (u, v, _, fields, _) in enumerate(edges):
        for name, value in fields.items():
            if text := spelled(value, u, v):
                columns.setdefault(name, {})[k] = text
    return _Account(edges, strict=strict, is_stated=is_stated).settle(columns) if columns else edges


def from_listed(
    nodes: Iterable[Node] | None,
    edges: Sequence[Listed],
    holds: Holds | None = None,
    *,
    pair_arcs: bool,
) -> Graph:
    """Build the graph. With `pair_arcs`, arrows in both directions are one undirected edge."""
    plain = [(v, u, "->") if marks == ">-" else (u, v, marks) for u, v, marks, _, _ in edges]
    arcs = {(u, v) for u, v, marks in plain if marks == "->"} if pair_arcs else ()
    seen: dict[tuple[Node, Node], str] = {}
    for k, (u, v, marks) in enumerate(plain):
        if u == v:
            raise GraphError(f"{edges[k].where}: node {u!r} has a self-loop. Remove it.")
        if marks == "->" and (v, u) in arcs:
            marks = "--"
            plain[k] = u, v, marks
        if marks != ">>":
            earlier = seen.setdefault((u, v), marks)
            seen[v, u] = earlier[::-1]
            if earlier != marks and {earlier, marks} != {"->", ">-"}:
                raise GraphError(
                    f"{edges[k].where}: these nodes are already joined, as "
                    f"{edge_text(u, v, earlier)}. Keep one edge."
                )
    return from_marks(nodes, plain, holds)


class _Account:
    """The marks that the fields give to each edge, and which field gave each of them."""

    def __init__(self, edges: Sequence[Listed], *, strict: bool, is_stated: bool) -> None:
        self.is_stated = is_stated
        self.edges = edges
        self.strict = strict
        self.marks = [edge.marks for edge in edges]
        # The keys are an edge and one of its ends.
        self.claims: dict[tuple[int, int], tuple[str, Any]] = {}
        self.place = {edge[:2]: k for k, edge in enumerate(edges)}
        self.absent: set[int] = set()

    def settle(self, columns: dict[Any, Column]) -> list[Listed]:
        drawn = {keyword(name): columns[name] for name in columns if keyword(name) in _GRAPHVIZ}
        if set(map(keyword, drawn.get("dir", {}).values())) <= DRAWN.keys():
            self.read_drawing(drawn)
            columns = {name: columns[name] for name in columns if keyword(name) not in drawn}
        for name, column in columns.items():
            self.read(name, column)
        for (k, end), (mark, _) in self.claims.items():
            self.marks[k] = self.marks[k][0] + mark if end else mark + self.marks[k][1]
        return [
            edge if edge.marks == marks else edge._replace(marks=marks)
            for k, (edge, marks) in enumerate(zip(self.edges, self.marks))
            if k not in self.absent
        ]

    def at(self, k: int) -> str:
        return self.edges[k].where

    def reverse(self, k: int) -> int | None:
        return self.place.get(self.edges[k][1::-1])

    def claim(self, k: int, marks: str, name: Hashable) -> None:
        for end, mark in enumerate(marks):
            if mark != " " and self.claims.setdefault((k, end), (mark, name))[0] != mark:
                raise GraphError(
                    f"{self.at(k)}: {self.claims[k, end][1]!r} and {name!r} give the edge "
                    "different marks. Keep one of them."
                )

    def read(self, name: Hashable, column: Column) -> None:
        key = keyword(name)
        values = set(column.values())
        if _WEIGHT.fullmatch(key) and (numbers := _numbers(values)):
            self.check_weights(name, {k: numbers[value] for k, value in column.items()})
            return
        words = {value: keyword(value) for value in values}
        links = {value: marks for value in values if (marks := marks_of(value))}
        is_plain = _HARMLESS.fullmatch(key) or _WEIGHT.fullmatch(key)
        sides = [end for end, side in enumerate(_SIDES) if side.search(key)]
        flag = _FLAGS.get(key.removeprefix("is"))
        if flag and set(words.values()) <= TRUTHS.keys():
            self.read_flag(name, flag, {k: TRUTHS[words[value]] for k, value in column.items()})
        elif set(words.values()) <= ENDS.keys() and len(sides) == 1 and not is_plain:
            for k, value in column.items():
                self.claim(k, ENDS[words[value]].rjust(sides[0] + 1), name)
        elif len(links) == len(values) and not (is_plain and values == {"-"}):
            for k, value in column.items():
                self.claim(k, links[value], name)
            is_doubtful = is_plain or (values == {"-"} and not _TYPE.fullmatch(key))
            if is_doubtful and any(links[value] != self.marks[k] for k, value in column.items()):
                warn(f"The edges' {name!r} is read as their marks. If it is not, remove it.")
        elif key == "marks" or (self.strict and _TYPE.fullmatch(key)) or links.keys() - {"-"}:
            k = next(k for k, value in column.items() if value not in links)
            problem = f"{self.at(k)}: {column[k]!r} in {name!r} is no edge type such as 'o->'."
            if not is_plain:
                raise GraphError(f"{problem} Write every edge's type in that way.")
            warn(f"{problem} Other values are edge types, but the field is ignored.")
        elif _is_flag(words) and not self.is_stated:
            k = next(k for k, value in column.items() if not TRUTHS[words[value]])
            warn(
                f"{self.at(k)}: {name!r} is {column[k]!r}, but that is not read, and the edge is "
                f"kept. If {name!r} says which edges there are, drop the others; if not, remove it."
            )
        elif is_lag(name) and any(_numbers(values).values()) and not self.is_stated:
            warn(f"The edges' {name!r} is not read, so all lags count as 0. {LAG_ADVICE}")
        elif key == "color" and "r" in values:
            self.read_colours(column)
        elif not _HARMLESS.fullmatch(key) or _may_tell(key, values):
            self.check_unread(name, column, values)

    def read_flag(self, name: Hashable, flag: str, truths: dict[int, bool]) -> None:
        """Read a field such as `directed`, whose values are true or false.

        Some tools also call o-> directed, so any other field overrules a true `directed`.
        """
        for k, truth in truths.items():
            if flag == "->":
                self.marks[k] = "->" if truth else "--"
            elif truth:
                self.claim(k, flag, name)
            elif flag == self.marks[k]:
                self.marks[k] = "->"

    def read_drawing(self, drawn: dict[str, Column]) -> None:
        undrawn = []
        for k in sorted({k for column in drawn.values() for k in column}):
            direction, *shapes = (keyword(drawn.get(name, {}).get(k, "")) for name in _GRAPHVIZ)
            usual = DRAWN.get(direction, self.marks[k])
            marks = ""
            for name, shape, end in zip(_GRAPHVIZ[1:], shapes, usual):
                if shape and shape not in ENDS and (end == ">" or not direction):
                    raise GraphError(
                        f"{self.at(k)}: {name}={shape!r} is no edge mark. Use normal, none or odot."
                    )
                mark = ENDS.get(shape, end)
                if end == "-" != mark:
                    undrawn.append((k, name))
                marks += "-" if end == "-" and direction else mark
            self.marks[k] = marks
        if undrawn:
            k, name = undrawn[0]
            warn(
                f"{self.at(k)}: Graphviz does not draw this {name}; the edge is read as "
                f"{edge_text(*self.edges[k][:2], self.marks[k])}. With dir=both, both ends count."
            )

    def read_colours(self, column: Column) -> None:
        """Read the colours by which causal-learn's `nx_graph` distinguishes <-> from --."""
        if len(column) == len(self.edges) and all(
            value in ("b" if self.reverse(k) is None else "gr") for k, value in column.items()
        ):
            for k, value in column.items():
                if value == "r":
                    self.claim(k, ">>", "color")
            warn("Arcs both ways with the 'color' 'r' are read as <->, as causal-learn means them.")

    def check_unread(self, name: Hashable, column: Column, values: set[str]) -> None:
        numbers = _numbers(values)
        if any(number % 1 for number in numbers.values()):
            self.check_weights(name, {k: numbers[value] for k, value in column.items()})
        elif not all(re.fullmatch(r"#[0-9a-fA-F]{6,8}", value) for value in values):
            nodes = {str(end) for pair in self.place for end in pair}
            is_code = len(values) <= _MOST_CODES or any(map(_TELLING.search, values))
            if not self.is_stated and (is_code or (not numbers and values <= nodes)):
                usual = listing(sorted({link_text(edge.marks) for edge in self.edges}))
                warn(
                    f"The edges' {name!r} ({listing(map(repr, sorted(values)), 4)}) is not read, "
                    f"so it leaves them as {usual}. If it gives their marks, write those as ->, "
                    "--, <-> or o->; if not, remove it, or name a file's ends with "
                    f"{option('columns')}." + " If it gives lags, they are lost." * bool(numbers)
                )
            elif numbers:
                self.check_weights(name, {k: numbers[value] for k, value in column.items()})

    def check_weights(self, name: Hashable, weights: dict[int, float]) -> None:
        zeros = [k for k, weight in weights.items() if weight == 0]
        mutual = [k for k in weights if self.reverse(k) is not None]
        if not set(zeros).isdisjoint(mutual):  # The rows then list the cells of a matrix.
            self.absent.update(zeros)
            warn(f"{self.at(zeros[0])}: where {name!r} is 0, no edge is read.")
        elif zeros and (_WEIGHT.fullmatch(keyword(name)) or any(w % 1 for w in weights.values())):
            warn(
                f"{self.at(zeros[0])}: {name!r} is 0, but the edge is kept. If 0 means no edge, "
                "drop it."
            )
        codes = set(weights.values()) <= {-1, 0, 1, 2, 3}
        for k in mutual:
            back = self.reverse(k)
            if self.marks[k] == "->" and not self.absent & {k, back}:
                if weights[k] != weights.get(back, weights[k]) or (codes and weights[k] != 1):  # type: ignore[arg-type]
                    warn(
                        f"{self.at(k)}: arcs both ways are read as one undirected edge, whatever "
                        f"their {name!r}. If it codes their marks, pass a matrix with "
                        f"{option('layout')}."
                    )
                    return


def _is_flag(words: dict[str, str]) -> bool:
    """Say whether the values are words for true and false, and both occur."""
    spelled = [word for word in words.values() if word in TRUTHS and not word.isdigit()]
    return len(spelled) == len(words) and len({TRUTHS[word] for word in spelled}) == 2


def _may_tell(key: str, values: set[str]) -> bool:
    """Say whether a field's values might describe the marks, although its name is harmless."""
    if any(keyword(value) in _MARK_WORDS or _TELLING.search(value) for value in values):
        return True
    words = [value for value in values if not any(map(str.isdigit, value)) and len(value) > 1]
    return bool(_SORTING.fullmatch(key)) and len(words) > 1


def _numbers(values: Collection[str]) -> dict[str, float]:
    """Convert the values to numbers. The result is empty if one is neither a number nor missing."""
    try:
        known = (value for value in values if value not in ("NA", "-"))
        return dict.fromkeys(values, 0.5) | {v: float(v.replace(",", ".")) for v in known}
    except ValueError:
        return {}
