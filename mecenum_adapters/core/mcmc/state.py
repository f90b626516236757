# cython: infer_types=True, cdivision=True
"""The current DAG of a Markov chain, with its score and its random numbers."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from functools import partial
from random import Random

import numpy as np

from mecenum_adapters.core.kernel import longs

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from math import exp

    from mecenum_adapters.core.buffers import flags, ints
    from mecenum_adapters.core.kernel import Bytes, Int, Ints, Long, Real, Size
    from mecenum_adapters.core.mcmc.scores import Score
else:
    from cython.cimports.libc.math import exp
    from cython.cimports.mecenum_adapters.core.buffers import flags, ints

__all__ = ["Cache", "State", "empty_cache"]

Cache = tuple[array, array, array]  # These are the vertices' codes, the keys and their scores.


def empty_cache(n: int) -> Cache:
    """Make a power of two of slots. A new entry pushes out the one in its slot.

    A family's key is the exclusive or of a random code for the child and one for each parent.
    """
    random = Random(0)
    codes = array("q", [random.getrandbits(63) for _ in range(2 * n)])
    slots = 1 << min(20, (64 * n * n).bit_length())
    return codes, longs(slots, -1), array("d", [0.0]) * slots


class State:
    """In a matrix, the arrow u -> v is at `u * n + v`.

    The likelihood is raised to the power `inverse_temperature`. Each arrow adds `log_odds` to the
    log of the prior.
    """

    def __init__(
        self,
        score: Score,
        cache: Cache,
        inverse_temperature: Real,
        log_odds: Real,
        rules: Bytes,
        arcs: Iterable[tuple[int, int]],
        generator: np.random.Generator,
    ) -> None:
        n = self.n = score.n
        self.score = score
        self.codes, self.cached_keys, self.cached_scores = cache
        self.keys = cache[0][n:]  # Each vertex has the key of its current family.
        self.inverse_temperature = inverse_temperature
        self.log_odds = log_odds
        self.rules = rules
        self.arrows = flags(n * n)
        self.parents = ints(n * n)  # Those of v are listed from `v * n` on.
        self.in_degree = ints(n)
        self.journal = ints(n * n + 32 * n)  # It lists the arrows toggled in the current move.
        self.toggled = 0
        self.seen = flags(n)
        self.queue = ints(n)
        self.uniforms = array("d", [0.0]) * 8192
        self.refill = partial(generator.random, out=np.asarray(self.uniforms))
        self.used = len(self.uniforms)
        for u, v in arcs:
            self.flip(u, v)

    def log_likelihood(self) -> float:
        total: Real = 0
        for v in range(self.n):
            total += self.fit(v)
        return total

    def swap(self, other: State) -> None:
        """Exchange the DAGs of two chains."""
        self.arrows, other.arrows = other.arrows, self.arrows
        self.parents, other.parents = other.parents, self.parents
        self.in_degree, other.in_degree = other.in_degree, self.in_degree
        self.keys, other.keys = other.keys, self.keys

    def arcs(self) -> list[tuple[int, int]]:
        n = self.n
        return [(self.parents[v * n + k], v) for v in range(n) for k in range(self.in_degree[v])]

    def count_arrows(self, tally: Ints) -> None:
        for v in range(self.n):
            for k in range(v * self.n, v * self.n + self.in_degree[v]):
                tally[self.parents[k] * self.n + v] += 1

    def list_tails(self, is_listed: Bytes, tails: Ints, counts: Ints) -> None:
        """Turn a matrix of flags into the tails of each v, listed from `v * n` on, and counted."""
        for v in range(self.n):
            for u in range(self.n):
                if is_listed[u * self.n + v]:
                    tails[v * self.n + counts[v]] = u
                    counts[v] += 1

    def uniform(self) -> Real:
        """Draw a uniform number from NumPy, which is the same compiled or interpreted."""
        if self.used == len(self.uniforms):
            with cython.gil:
                self.refill()
            self.used = 0
        self.used += 1
        return self.uniforms[self.used - 1]

    def below(self, bound: Int) -> Int:
        return int(self.uniform() * bound)

    def accepts(self, log_ratio: Real, factor: Real) -> Int:
        """Apply Metropolis' rule to the ratio `exp(log_ratio) * factor`."""
        if log_ratio < -40:
            return 0
        return self.uniform() < exp(min(log_ratio, 40)) * factor

    def fit(self, v: Int) -> Real:
        """Give the score of v with its parents, from the cache if it is there."""
        key: Long = self.keys[v]
        slot: Size = key & (len(self.cached_keys) - 1)
        if self.cached_keys[slot] != key and not self.score.is_cancelled:
            count = self.in_degree[v]
            for k in range(count):
                self.score.family[k] = self.parents[v * self.n + k]
            self.score.family[count] = v
            self.cached_scores[slot] = self.score.of_family(count)
            self.cached_keys[slot] = key
        return self.cached_scores[slot]

    def local(self, v: Int) -> Real:
        return self.inverse_temperature * self.fit(v) + self.in_degree[v] * self.log_odds

    def flip(self, u: Int, v: Int) -> None:
        """Add u -> v, or remove it."""
        start = v * self.n
        self.keys[v] ^= self.codes[u]
        self.arrows[u * self.n + v] ^= 1
        if self.arrows[u * self.n + v]:
            self.parents[start + self.in_degree[v]] = u
            self.in_degree[v] += 1
            return
        self.in_degree[v] -= 1
        for k in range(start, start + self.in_degree[v]):
            if self.parents[k] == u:
                self.parents[k] = self.parents[start + self.in_degree[v]]
                return

    def toggle(self, u: Int, v: Int) -> None:
        """Flip the arrow in a way that `undo` can take back."""
        self.flip(u, v)
        self.journal[self.toggled] = u << 16 | v
        self.toggled += 1

    def undo(self, mark: Int) -> None:
        while self.toggled > mark:
            self.toggled -= 1
            self.flip(self.journal[self.toggled] >> 16, self.journal[self.toggled] & 0xFFFF)

    def is_ancestor(self, u: Int, v: Int) -> Int:
        self.queue[0] = v
        count: Int = 1
        done: Int = 0
        while done < count and not self.seen[u]:
            start = self.queue[done] * self.n
            for k in range(start, start + self.in_degree[self.queue[done]]):
                parent = self.parents[k]
                if parent != v and not self.seen[parent]:
                    self.seen[parent] = 1
                    self.queue[count] = parent
                    count += 1
            done += 1
        found: Int = self.seen[u]
        for k in range(count):
            self.seen[self.queue[k]] = 0
        return found
