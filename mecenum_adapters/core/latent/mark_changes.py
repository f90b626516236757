"""All Markov equivalent MAGs, by Zhang and Spirtes' mark changes (UAI 2005).

The changes connect the class. A depth-first search lists even depths on entry and odd depths
on exit, which keeps consecutive members within three changes. No spanning tree is known that
could be followed without memory, so every member seen is kept, at two bits an edge.
"""

from collections.abc import Iterator

from mecenum_adapters.core.latent.mixed import Mixed
from mecenum_adapters.core.reach import reach

__all__ = ["equivalent_mags"]


def equivalent_mags(mag: Mixed) -> Iterator[Mixed]:
    """Change `mag` in place, and yield it as each member of its class.

    >>> [(m.directed(), m.bidirected()) for m in equivalent_mags(Mixed(2, [(0, 1)], []))]
    [([(0, 1)], []), ([(1, 0)], []), ([], [(0, 1)])]
    """
    ends = [(a, b) for a in range(mag.n) for b in sorted(mag.adjacent[a])]
    state, seen = 0, {0}  # a bit for each end whose mark differs from the first member
    path: list[int] = []
    start = 0
    yield mag
    while True:
        for k in range(start, len(ends)):
            if _can_change(mag, *ends[k]) and state ^ 1 << k not in seen:
                path.append(k)
                start = 0
                break
        else:
            if not path:
                return
            if len(path) % 2:
                yield mag
            k = path.pop()
            start = k + 1
        _change(mag, *ends[k])
        state ^= 1 << k
        seen.add(state)
        if start == 0 and len(path) % 2 == 0:
            yield mag


def _change(mag: Mixed, a: int, b: int) -> None:
    """Switch between a -> b and a <-> b."""
    mag.parents[b] ^= {a}
    mag.spouses[b] ^= {a}
    mag.spouses[a] ^= {b}


def _can_change(mag: Mixed, a: int, b: int) -> bool:
    """Whether a -> b and a <-> b give equivalent MAGs."""
    parents, spouses = mag.parents, mag.spouses
    if not parents[a] <= parents[b]:  # this also rules out b -> a
        return False
    if not all(s == b or mag.has_head(s, b) for s in spouses[a]):
        return False
    # No discriminating path for a may end in a, b.
    inner = reach(lambda v: spouses[v] & parents[b], spouses[a] & parents[b], [a])
    if any((parents[v] | spouses[v]) - mag.adjacent[b] - {b} for v in inner):
        return False
    return a not in reach(parents.__getitem__, parents[b] - parents[a] - {a})
