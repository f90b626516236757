# cython: infer_types=True
"""The solutions that a solver's tree holds, in their order."""

from __future__ import annotations

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import Bytes, Int, Ints, Size, repeat
else:
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.kernel import Bytes, Int, Ints, Size, repeat

__all__ = ["Solutions", "index_of", "write_solution"]


def write_solution(product: tuple, index: int, out: Bytes, offset: Size) -> None:
    """Write the values of the solution at `index`. Free variables turn fastest."""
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
    """Return the index of a solution, which undoes `write_solution`."""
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


@cython.final
@cython.cclass
class Solutions:
    """An enumerator of the solutions from an index on. Like an odometer, it turns what changes."""

    tree: tuple
    width: Size
    index: object
    path: list  # the products above the digit that turns
    places: Ints  # for each of those, the part that leads on
    pending: list  # products that start over

    def __init__(self, tree: tuple, width: Size, index: int) -> None:
        self.tree = tree
        self.width = width
        self.index = index
        self.path = [None] * (width + 1)
        self.places = ints(width + 1)
        self.pending = [None] * (width + 1)

    def fill(self, out: Bytes, rows: Size) -> Size:
        count: Size = min(rows, self.tree[0] - self.index)
        if count:
            write_solution(self.tree, self.index, out, 0)  # type: ignore[arg-type]
        for k in range(1, count):
            repeat(out, k * self.width, self.width)
            self.advance(out, k * self.width)
        self.index += count  # type: ignore[operator]
        return count

    @cython.cfunc
    def advance(self, out: Bytes, offset: Size) -> cython.void:
        """Turn the fastest digit that is not at its end, and put the faster ones back."""
        product: tuple = self.tree
        part: tuple
        variable: Int
        depth: Int = 0
        place: Int = 0
        count: Int = 0
        while place or not _count_up(product[2], out, offset):
            parts: list = product[3]
            if place < len(parts):
                self.path[depth] = product
                self.places[depth] = place
                depth += 1
                part = parts[place]
                variable = part[1]
                product = part[3] if out[offset + variable] else part[2]
                place = 0
                continue
            # This product is at its end. Its part goes on to its other side, if it has one.
            product = self.path[depth - 1]
            parts = product[3]
            part = parts[self.places[depth - 1]]
            variable = part[1]
            if not out[offset + variable] and _has_solutions(part[3]):
                self.pending[0] = part[3]
                count = 1
                break
            depth -= 1
            place = self.places[depth] + 1
        for level in range(depth):
            if self.places[level]:
                count = self.push_first_sides(self.path[level], self.places[level], count)
        self.write_pending(count, out, offset)

    @cython.cfunc
    def push_first_sides(self, product: tuple, end: Size, count: Int) -> Int:
        parts: list = product[3]
        for place in range(end):
            part: tuple = parts[place]
            self.pending[count] = part[2] if _has_solutions(part[2]) else part[3]
            count += 1
        return count

    @cython.cfunc
    def write_pending(self, count: Int, out: Bytes, offset: Size) -> cython.void:
        k: Int
        while count:
            count -= 1
            product: tuple = self.pending[count]
            forced: list = product[1]
            free: list = product[2]
            parts: list = product[3]
            for k in forced:
                out[offset + (k >> 1)] = k & 1
            for k in free:
                out[offset + k] = 0
            count = self.push_first_sides(product, len(parts), count)


@cython.cfunc
@cython.inline
def _has_solutions(side: tuple | None) -> Int:
    return side is not None and side[0] != 0


@cython.cfunc
@cython.inline
def _count_up(free: list, out: Bytes, offset: Size) -> Int:
    """Add one to the free variables, as bits. False if they wrap around to 0."""
    k: Int
    for k in free:
        out[offset + k] ^= 1
        if out[offset + k]:
            return 1
    return 0
