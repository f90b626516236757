# cython: infer_types=True
"""The solutions that a solver's tree holds, in their order."""

from __future__ import annotations

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.kernel import Bytes, Int, Size
else:
    from cython.cimports.mecenum_adapters.core.kernel import Bytes, Int, Size

__all__ = ["index_of", "write_solution"]


def write_solution(product: tuple, index: int, out: Bytes, offset: Size) -> None:
    """The values of the solution at `index`. Free variables turn fastest."""
    stack = [(product, index)]
    k: Int
    while stack:
        product, index = stack.pop()
        for k in product[1]:
            out[offset + (k >> 1)] = k & 1
        for k in product[2]:
            out[offset + k] = index & 1
            index >>= 1
        for count, _, tails, heads in product[3]:
            index, own = divmod(index, count)
            if tails and own < tails[0]:
                stack.append((tails, own))
            else:
                stack.append((heads, own - (tails[0] if tails else 0)))


def index_of(product: tuple, row: Bytes) -> int:
    """The inverse, for a row that is a solution."""
    index: int = 0
    weight: int
    stack = [(product, 1)]
    while stack:
        product, weight = stack.pop()
        for k in product[2]:
            index += weight * row[k]
            weight *= 2
        for count, variable, tails, heads in product[3]:
            if row[variable] and tails:
                index += weight * tails[0]
            stack.append((heads if row[variable] else tails, weight))
            weight *= count
    return index
