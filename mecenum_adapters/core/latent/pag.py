"""Partial ancestral graphs without selection bias: FCI's rules 1 to 4 and 8 to 10.

`marks[u][v]` is the mark at v on the edge to u.
"""

from collections.abc import Iterator
from itertools import combinations

from mecenum_adapters.core.latent.mixed import Mixed
from mecenum_adapters.core.reach import reach

__all__ = ["Marks", "close", "colliders", "pag_of"]

Marks = list[dict[int, str]]


def colliders(mag: Mixed) -> Iterator[tuple[int, int, int]]:
    """The unshielded colliders a *-> b <-* c."""
    for b in range(mag.n):
        for a, c in combinations(sorted(mag.parents[b] | mag.spouses[b]), 2):
            if c not in mag.adjacent[a]:
                yield a, b, c


def pag_of(mag: Mixed) -> Marks:
    """The marks that all equivalent MAGs share, and circles for the others.

    >>> pag_of(Mixed(3, [(0, 1), (2, 1)], []))
    [{1: '>'}, {0: 'o', 2: 'o'}, {1: '>'}]
    """
    marks = [dict.fromkeys(sorted(others), "o") for others in mag.adjacent]
    for a, b, c in colliders(mag):
        marks[a][b] = marks[c][b] = ">"
    close(marks, mag)
    return marks


def close(marks: Marks, mag: Mixed | None = None) -> None:
    """Replace every circle that the rules decide. Rule 4 needs a member to look at."""
    while _local_rules(marks) or (mag and _discriminate(marks, mag)) or _tail_rules(marks):
        pass


def _circles(marks: Marks) -> Iterator[tuple[int, int]]:
    return ((u, v) for u in range(len(marks)) for v in marks[u] if marks[u][v] == "o")


def _is_arc(marks: Marks, u: int, v: int) -> bool:
    return marks[u].get(v) == ">" and marks[v][u] == "-"


def _local_rules(marks: Marks) -> bool:
    changed = False
    for u, v in _circles(marks):
        into_v = [w for w in marks[v] if marks[w][v] == ">"]
        if any(w not in marks[u] for w in into_v):  # rule 1
            marks[u][v], marks[v][u] = "-", ">"
        elif any(  # rule 2
            marks[u][w] == ">" and "-" in (marks[w][u], marks[v][w]) for w in into_v
        ) or any(  # rule 3
            marks[a][u] == marks[c][u] == "o" and c not in marks[a]
            for a, c in combinations(into_v, 2)
        ):
            marks[u][v] = ">"
        changed |= marks[u][v] != "o"
    return changed


def _discriminate(marks: Marks, mag: Mixed) -> bool:
    changed = False
    for c, b in _circles(marks):
        parents = {w for w in marks[c] if _is_arc(marks, w, c)}

        def onward(v: int, parents: set[int] = parents) -> list[int]:
            return [w for w in parents if marks[v].get(w) == ">" == marks[w][v]]

        for a in (a for a in parents if marks[b].get(a) == ">"):
            inner = reach(onward, [a])
            if any(
                marks[d][v] == ">" and d not in marks[c]
                for v in inner
                for d in marks[v].keys() - {c}
            ):
                marks[b][c], marks[c][b] = ">", ">" if mag.has_head(c, b) else "-"
                if mag.has_head(c, b):
                    marks[a][b] = ">"
                changed = True
    return changed


def _tail_rules(marks: Marks) -> bool:
    """Turn a o-> c into a -> c where a must be an ancestor of c."""

    def possible(u: int, v: int) -> bool:
        return marks[v][u] != ">" and marks[u][v] != "-"

    def onward(arc: tuple[int, int]) -> list[tuple[int, int]]:
        u, v = arc
        return [(v, w) for w in marks[v] if w != u and w not in marks[u] and possible(v, w)]

    changed = False
    for a in range(len(marks)):
        targets = [c for c in marks[a] if marks[a][c] == ">" and marks[c][a] == "o"]
        # What each neighbour leads to, over an uncovered potentially directed walk, if a -> it.
        ahead = {
            b: {w for _, w in reach(onward, [(a, b)])}
            for b in marks[a]
            if targets and possible(a, b)
        }
        for c in targets:
            ends = {c, *(w for w in marks[c] if _is_arc(marks, w, c))}
            leading = [b for b in ahead if not ends.isdisjoint(ahead[b])]
            # Of two such neighbours that are not adjacent, a points to one (rules 9 and 10).
            if any(_is_arc(marks, a, b) for b in leading) or any(
                d not in marks[b] for b, d in combinations(leading, 2)
            ):
                marks[c][a] = "-"
                changed = True
    return changed
