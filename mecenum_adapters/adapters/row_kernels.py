# cython: infer_types=True
"""The inner loops that turn orientation rows into containers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import flags, ints
    from mecenum_adapters.core.kernel import Bytes, Ints, Size, differing, lowest_bit
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.buffers import flags, ints
    from cython.cimports.mecenum_adapters.core.kernel import (
        Bytes,
        Ints,
        Size,
        differing,
        lowest_bit,
    )
    from cython.cimports.mecenum_adapters.core.pdag import Pdag
from collections.abc import Callable, Iterable

__all__ = ["edge_lists", "flattened", "link", "mark_ancestors"]


def edge_lists(
    rows: Bytes, count: Size, fixed: tuple, forward: tuple, backward: tuple
) -> Iterator[list[Any]]:
    """Yield a new edge list for each orientation row, changing only the edges that differ."""
    current = [*fixed, *backward]
    first: Size = len(fixed)
    width: Size = len(forward)
    state: Bytes = flags(width)
    for r in range(count):
        for block in range(0, width, 8):
            changed = differing(rows, r * width + block, state, block, min(8, width - block))
            while changed:
                c = block + (lowest_bit(changed) >> 3)
                changed &= changed - 1
                state[c] ^= 1
                current[first + c] = forward[c] if state[c] else backward[c]
        yield current[:]


def flattened(build: Callable, batches: Iterable) -> Iterator[Any]:
    """Yield the members of each batch in turn.

    A generator admits one thread at a time. `chain.from_iterable` does not, and can crash.
    """
    for rows in batches:
        for member in build(rows):  # noqa: UP028 (delegating is slower when compiled)
            yield member


def link(successors: dict, predecessors: dict, edges: object, data: dict, default: dict) -> None:
    """Enter edges in networkx's two dictionaries of dictionaries, each with fresh attributes."""
    for edge in edges:  # type: ignore[attr-defined]
        u, v = edge
        successors[u][v] = predecessors[v][u] = (
            data[edge]() if data and edge in data else default.copy()
        )


def mark_ancestors(graph: Pdag, row: Bytes, cells: Bytes) -> None:
    """Set `cells[v * n + u]` where u is v or its ancestor, with the edges oriented by `row`."""
    stack: Ints = ints(graph.n)
    for v in range(graph.n):
        offset: Size = v
        offset *= graph.n
        cells[offset + v] = 1
        stack[0] = v
        count = 1
        while count:
            count -= 1
            w = stack[count]
            for i in range(graph.start[w], graph.start[w + 1]):
                u, e = graph.neighbour[i], graph.edge[i]
                if row[e] == (graph.head[e] == w) and not cells[offset + u]:
                    cells[offset + u] = 1
                    stack[count] = u
                    count += 1
