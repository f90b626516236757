# cython: infer_types=True, cdivision=True
"""The log marginal likelihood of a node given its parents. Equivalent DAGs have equal sums."""

from __future__ import annotations

from array import array
from math import lgamma, pi

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from math import lgamma as log_gamma
    from math import log

    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import Int, Ints, Real, Reals, Size
else:
    from cython.cimports.libc.math import lgamma as log_gamma
    from cython.cimports.libc.math import log
    from cython.cimports.mecenum_adapters.core.buffers import ints

__all__ = ["Bdeu", "Bge", "Score"]


class Score:
    """A score has its own working memory, so each thread needs its own.

    Once another thread sets `is_cancelled`, all work with it ends quickly, and means nothing.
    """

    def __init__(self, n: Int) -> None:
        self.n = n
        self.is_cancelled = 0
        self.family = ints(n)

    def tabulate(self, v: Int, required: Ints, candidates: Ints, out: Reals) -> None:
        """Score v for the required parents with each subset of the candidates, by its bit mask."""
        fixed: Int = len(required)
        width: Int = len(candidates)
        for k in range(fixed):
            self.family[k] = required[k]
        with cython.nogil:
            for mask in range(1 << width):
                if self.is_cancelled:
                    break
                count: Int = fixed
                for k in range(width - 1, -1, -1):  # So successive families start alike.
                    if mask >> k & 1:
                        self.family[count] = candidates[k]
                        count += 1
                self.family[count] = v
                out[mask] = self.of_family(count)

    def of_family(self, count: Int) -> Real:
        """Score `family[count]`, given the vertices before it. Each score overrides this."""
        return 0


@cython.final
@cython.cclass
class Bge(Score):
    """The Gaussian score of Kuipers, Moffa and Heckerman (2014), for blocks of columns.

    Vertex v has the columns from `starts[v]` up to `starts[v + 1]`. Each is scored given the
    parents' columns and the vertex's own earlier ones, on the sample that `sample_of[v]` names.
    A sample has a number of `rows`, and one of the `scatters`, which includes the prior's.

    >>> scatter = array("d", [99.5, 49.5, 49.5, 99.5])
    >>> blocks = array("i", [0, 1, 2]), array("i", [0, 0])
    >>> scores = array("d", [0, 0])
    >>> Bge(2, scatter, array("d", [100]), *blocks).tabulate(1, array("i"), array("i", [0]), scores)
    >>> round(scores[1] - scores[0], 1)
    11.3
    """

    scatters: Reals
    rows: Reals
    starts: Ints
    sample_of: Ints
    width: Int
    constants: Reals  # There is one for each sample and number of earlier columns.

    # The latest factorisation is kept, since the next family often starts with the same columns.
    sample: Int
    columns: Ints
    factored: Int
    factor: Reals  # This is the L of an LDL factorisation.
    inverse_pivots: Reals
    scaled: Reals
    log_determinants: Reals  # This has one for each number of leading columns.

    def __init__(self, n: Int, scatters: Reals, rows: Reals, starts: Ints, sample_of: Ints) -> None:
        super().__init__(n)
        self.scatters = scatters
        self.rows = rows
        self.starts = starts
        self.sample_of = sample_of
        width = self.width = starts[n]
        self.constants = array("d", [0.0]) * (len(rows) * width)
        for sample in range(len(rows)):
            size = rows[sample]
            for k in range(width):
                gammas = lgamma((size + 3 + k) / 2.0) - lgamma((3 + k) / 2.0)
                logs = size * log(pi) + log(1 + size) + (3 + 2 * k) * log(2)
                self.constants[sample * width + k] = gammas - logs / 2
        self.sample = 0
        self.columns = ints(width)
        self.factored = 0
        self.factor = array("d", [0.0]) * (width * width)
        self.inverse_pivots = array("d", [0.0]) * width
        self.scaled = array("d", [0.0]) * width
        self.log_determinants = array("d", [0.0]) * (width + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def of_family(self, count: Int) -> Real:
        if self.sample != self.sample_of[self.family[count]]:
            self.sample = self.sample_of[self.family[count]]
            self.factored = 0
        exponent = self.rows[self.sample] + 3
        total: Real = 0
        i: Int = 0
        for k in range(count + 1):
            for column in range(self.starts[self.family[k]], self.starts[self.family[k] + 1]):
                if i >= self.factored or self.columns[i] != column:
                    self.factorise(i, column)
                if k == count:
                    before = self.log_determinants[i]
                    log_pivot = self.log_determinants[i + 1] - before
                    total += self.constants[self.sample * self.width + i]
                    total -= (before + (exponent + i) * log_pivot) / 2
                i += 1
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def factorise(self, i: Int, column: Int) -> cython.void:
        """Make the column the i-th of the factorisation, which then ends with it."""
        self.columns[i] = column
        self.factored = i + 1
        scatter: Size = (self.sample * self.width + column) * self.width
        pivot = self.scatters[scatter + column]
        for j in range(i):
            left = self.scatters[scatter + self.columns[j]]
            for k in range(j):
                left -= self.scaled[k] * self.factor[j * self.width + k]
            self.scaled[j] = left
            self.factor[i * self.width + j] = left * self.inverse_pivots[j]
            pivot -= left * self.factor[i * self.width + j]
        pivot = max(pivot, 0.5)  # Only rounding can take it below the prior's scatter.
        self.inverse_pivots[i] = 1 / pivot
        self.log_determinants[i + 1] = self.log_determinants[i] + log(pivot)


@cython.final
@cython.cclass
class Bdeu(Score):
    """The multinomial score with an equivalent sample size of 1.

    `table` holds the distinct rows, column by column. `weights` says how much each of them counts,
    for one sample after another, and v is scored on the sample that `sample_of[v]` names.
    """

    table: Ints
    weights: Reals
    levels: Ints
    sample_of: Ints
    rows: Size
    cell: Ints  # This is each row's cell in the cross table of the columns so far.
    numbers: Ints  # This and `counts` have an entry for each cell, which is 0 between calls.
    counts: Reals

    def __init__(self, n: Int, table: Ints, weights: Reals, levels: Ints, sample_of: Ints) -> None:
        super().__init__(n)
        self.table = table
        self.weights = weights
        self.sample_of = sample_of
        self.rows = len(table) // n
        self.levels = levels
        self.cell = ints(self.rows)
        self.numbers = ints(self.rows * max(levels))
        self.counts = array("d", [0.0]) * len(self.numbers)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def of_family(self, count: Int) -> Real:
        rows = self.rows
        sample: Size = self.sample_of[self.family[count]] * rows
        for i in range(rows):
            self.cell[i] = 0
        cells: Size = 1  # The numbers in use are below this.
        prior: Real = 1  # This many rows are imagined in each cell.
        of_parents: Real = 0
        for k in range(count + 1):
            if k == count:
                of_parents = self.evidence(sample, cells, prior)
            if cells > rows:
                cells = self.renumber(cells)
            levels: Int = self.levels[self.family[k]]
            start: Size = self.family[k] * rows
            for i in range(rows):
                self.cell[i] = self.cell[i] * levels + self.table[start + i]
            cells *= levels
            prior = max(prior / levels, 1e-200)
        return self.evidence(sample, cells, prior) - of_parents

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def renumber(self, cells: Size) -> Size:
        """Number only the cells that hold a row."""
        used: Int = 0
        for i in range(self.rows):
            if not self.numbers[self.cell[i]]:
                used += 1
                self.numbers[self.cell[i]] = used
            self.cell[i] = self.numbers[self.cell[i]] - 1
        for k in range(cells):
            self.numbers[k] = 0
        return used

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def evidence(self, sample: Size, cells: Size, prior: Real) -> Real:
        for i in range(self.rows):
            self.counts[self.cell[i]] += self.weights[sample + i]
        total: Real = 0
        empty: Real = log_gamma(prior)
        for k in range(cells):
            if self.counts[k]:
                filled: Real = log_gamma(prior + self.counts[k])
                total += filled - empty
                self.counts[k] = 0
        return total
