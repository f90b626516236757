# cython: infer_types=True, cdivision=True
"""The log marginal likelihood of a node given its parents. Equivalent DAGs have equal sums."""

from __future__ import annotations

from array import array
from math import lgamma, pi
from random import Random

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from math import log

    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import Int, Ints, Long, Real, Reals, Size, longs
else:
    from cython.cimports.libc.math import log
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.kernel import Long

    from mecenum_adapters.core.kernel import longs

__all__ = ["Bdeu", "Bge", "Cache", "Score", "empty_cache"]

Cache = tuple[array, array]  # keys, and their scores


def empty_cache(n: int) -> Cache:
    """A power of two of slots. A new entry pushes out the one in its slot."""
    slots = 1 << min(20, (64 * n * n).bit_length())
    return longs(slots, -1), array("d", [0.0]) * slots


class Score:
    """A family's key is the exclusive or of a random code for the child and one for each parent."""

    def __init__(self, n: Int, cache: Cache) -> None:
        random = Random(0)
        self.n = n
        self.codes = array("q", [random.getrandbits(63) for _ in range(2 * n)])
        self.keys, self.values = cache
        self.family = ints(n)

    def local(self, v: Int, parents: Ints, start: Size, count: Int) -> Real:
        """The score of v, whose `count` parents are listed from `start` on."""
        key: Long = self.codes[self.n + v]
        for k in range(count):
            key ^= self.codes[parents[start + k]]
        slot: Size = key & (len(self.keys) - 1)
        if self.keys[slot] != key:
            for k in range(count):
                self.family[k] = parents[start + k]
            self.family[count] = v
            self.values[slot] = self.of_family(count)
            self.keys[slot] = key
        return self.values[slot]

    def of_family(self, count: Int) -> Real:
        """The score of `family[count]`, given the vertices before it."""
        raise NotImplementedError


@cython.final
@cython.cclass
class Bge(Score):
    """For standardised columns (Kuipers, Moffa and Heckerman, 2014).

    >>> score = Bge(2, empty_cache(2), array("d", [1, 0.5, 0.5, 1]), 100)
    >>> round(score.local(1, array("i", [0]), 0, 1) - score.local(1, array("i"), 0, 0), 1)
    11.3
    """

    rows: Real
    scatter: Reals
    constants: Reals  # for each number of parents
    factor: Reals  # the L of an LDL factorisation, with D on its diagonal

    def __init__(self, n: Int, cache: Cache, correlations: Reals, rows: Real) -> None:
        super().__init__(n, cache)
        self.rows = rows
        self.scatter = array("d", [0.0]) * (n * n)
        for k in range(n * n):
            self.scatter[k] = (rows - 1) * correlations[k]
        for v in range(n):
            self.scatter[v * n + v] += 0.5
        self.factor = array("d", [0.0]) * (n * n)
        self.constants = array("d", [0.0]) * n
        for k in range(n):
            gammas = lgamma((rows + 3 + k) / 2.0) - lgamma((3 + k) / 2.0)
            self.constants[k] = gammas - (rows * log(pi) + log(1 + rows) + (3 + 2 * k) * log(2)) / 2

    @cython.cfunc
    @cython.exceptval(check=False)
    def of_family(self, count: Int) -> Real:
        width: Int = count + 1
        log_determinant: Real = 0
        left: Real = 0
        for i in range(width):
            for j in range(i + 1):
                left = self.scatter[self.family[i] * self.n + self.family[j]]
                for k in range(j):
                    pivot = self.factor[k * width + k]
                    left -= self.factor[i * width + k] * self.factor[j * width + k] * pivot
                self.factor[i * width + j] = left if j == i else left / self.factor[j * width + j]
            if i < count:
                log_determinant += log(left)
        return self.constants[count] - (log_determinant + (self.rows + 3 + count) * log(left)) / 2


@cython.final
@cython.cclass
class Bdeu(Score):
    """With an equivalent sample size of 1. `table` holds the distinct rows, column by column."""

    table: Ints
    repeats: Ints  # of each distinct row
    levels: Ints
    cell: Ints  # of each row, in the cross table of the columns so far
    counts: Ints  # of each cell; all 0 between calls

    def __init__(self, n: Int, cache: Cache, table: Ints, repeats: Ints, levels: Ints) -> None:
        super().__init__(n, cache)
        self.table = table
        self.repeats = repeats
        self.levels = levels
        self.cell = ints(len(repeats))
        self.counts = ints(len(repeats) * max(levels))

    @cython.cfunc
    @cython.exceptval(check=False)
    def of_family(self, count: Int) -> Real:
        rows: Size = len(self.repeats)
        for i in range(rows):
            self.cell[i] = 0
        cells: Size = 1  # the numbers in use are below this
        prior: Real = 1  # the imagined rows in each cell
        of_parents: Real = 0
        for k in range(count + 1):
            if k == count:
                of_parents = self.evidence(cells, prior)
            if cells > rows:
                cells = self.renumber(cells)
            levels: Int = self.levels[self.family[k]]
            start: Size = self.family[k] * rows
            for i in range(rows):
                self.cell[i] = self.cell[i] * levels + self.table[start + i]
            cells *= levels
            prior = max(prior / levels, 1e-200)
        return self.evidence(cells, prior) - of_parents

    @cython.cfunc
    @cython.exceptval(check=False)
    def renumber(self, cells: Size) -> Size:
        """Number only the cells that hold a row."""
        used: Int = 0
        for i in range(len(self.repeats)):
            if not self.counts[self.cell[i]]:
                used += 1
                self.counts[self.cell[i]] = used
            self.cell[i] = self.counts[self.cell[i]] - 1
        for k in range(cells):
            self.counts[k] = 0
        return used

    @cython.cfunc
    @cython.exceptval(check=False)
    def evidence(self, cells: Size, prior: Real) -> Real:
        for i in range(len(self.repeats)):
            self.counts[self.cell[i]] += self.repeats[i]
        total: Real = 0
        empty: Real = lgamma(prior)
        for k in range(cells):
            if self.counts[k]:
                filled: Real = lgamma(prior + self.counts[k])
                total += filled - empty
                self.counts[k] = 0
        return total
