"""What the marks of a PAG, or of one MAG, say about the effect of x on y."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from mecenum_adapters.core.kernel import ABSENT, CIRCLE, HEAD, TAIL
from mecenum_adapters.core.latent.members import MagSet
from mecenum_adapters.core.latent.mixed import Mixed
from mecenum_adapters.core.reach import reach, routes, trace

__all__ = ["adjustment_set", "confounded_steps", "possible_children", "relevant_circle"]


def possible_children(marks: Mixed, v: int) -> list[int]:
    return [w for w, near, _ in marks.around(v) if near != HEAD]


def _possible_parents(marks: Mixed, v: int) -> list[int]:
    return [w for w, _, far in marks.around(v) if far != HEAD]


def _is_visible(marks: Mixed, x: int, b: int) -> bool:
    """Say whether x -> b is an arrow that no unmeasured confounder can share."""

    def onward(v: int) -> list[int]:
        return [
            w for w, near, far in marks.around(v) if near == far == HEAD and marks.at(w, b) == TAIL
        ]

    return marks.at(x, b) == TAIL and any(
        near == HEAD and w != b and marks.at(w, b) == ABSENT
        for v in reach(onward, [x])
        for w, near, _ in marks.around(v)
    )


def _doubtful_paths(marks: Mixed, x: int, y: int) -> Iterator[list[int]]:
    """Yield a possibly causal path from each first step of x that is not known to be visible."""
    towards = routes(partial(_possible_parents, marks), [y], [x])
    for b in possible_children(marks, x):
        if b in towards and not _is_visible(marks, x, b):
            yield trace(towards, b)[::-1]


def _deciding_circles(marks: Mixed, x: int, b: int) -> list[int]:
    """Return the slots that can still decide whether x -> b is a visible arrow, x's own first."""

    def onward(v: int) -> list[int]:
        untailed = (w for w, near, far in marks.around(v) if TAIL not in (near, far))
        return [w for w in untailed if marks.at(w, b) in (TAIL, CIRCLE)]

    return [marks.slot(v, b) for v in routes(onward, [x]) if marks.at(v, b) == CIRCLE]


def relevant_circle(x: int, y: int, marks: Mixed) -> int | None:
    """Return a circle that can move the effect. Without one, all members give the same path sum."""
    slots = [
        i for path in _doubtful_paths(marks, x, y) for i in _deciding_circles(marks, x, path[0])
    ]
    return min(slots, key=lambda i: marks.ends(i)[0] != x, default=None)


def confounded_steps(mags: MagSet, x: int, y: int) -> list[int]:
    """Return the b for which some member has an invisible x -> b on a causal path to y."""
    steps = [path[0] for path in _doubtful_paths(mags.shared, x, y)]
    if mags.shared is mags.whole:
        return steps

    # Known marks can rule out combinations that the shared marks allow, so look for a member.
    def path_from(marks: Mixed, b: int) -> list[int]:
        return next((path for path in _doubtful_paths(marks, x, y) if path[0] == b), [])

    def choose(b: int, marks: Mixed) -> int | None:
        if not (path := path_from(marks, b)):
            return None
        slots = [marks.slot(u, v) for u, v in pairwise([x, *path]) if marks.at(u, v) == CIRCLE]
        slots += _deciding_circles(marks, x, b)
        # What is left are the heads that could make the edge visible.
        inner = reach(lambda v: [w for w, _, _ in marks.around(v) if marks.at(w, b) == TAIL], [x])
        slots += [
            marks.slot(v, w)
            for v in sorted(inner)
            for w, near, _ in marks.around(v)
            if near == CIRCLE
        ]
        return next(iter(slots), None)

    return [
        b for b in steps if any(path_from(mag, b) for *_, mag in mags.branches(partial(choose, b)))
    ]


def adjustment_set(mags: MagSet, x: int, y: int) -> frozenset[int] | None:
    """Return a set that is valid for an identified effect, if any is (Perković et al., 2018)."""
    marks = mags.shared
    mag = mags.member
    down = partial(possible_children, marks)
    up = partial(_possible_parents, marks)
    between = (reach(down, [x]) & reach(up, [y], [x])) - {x}
    given = reach(up, [x, y]) - reach(down, between) - {x, y}
    causal = reach(mag.parents, [y], [x])

    def onward(state: tuple[int, bool]) -> list[tuple[int, bool]]:
        """List the next steps of the walks whose colliders are exactly the vertices in `given`."""
        v, by_head = state
        steps = (step for step in mag.around(v) if (by_head and step[1] == HEAD) == (v in given))
        return [(w, far == HEAD) for w, _, far in steps if w != x]

    start = [(w, far == HEAD) for w, near, far in mag.around(x) if near == HEAD or w not in causal]
    return None if any(v == y for v, _ in reach(onward, start)) else frozenset(given)
