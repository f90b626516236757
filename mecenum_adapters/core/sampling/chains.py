# cython: infer_types=True, cdivision=True
"""Markov chains over DAGs, each at its own temperature.

Single arrows come and go by Metropolis-Hastings steps. Those alone get stuck, since turning an
arrow round usually needs other parents at both of its ends. So a turn deals the parents of its
ends out anew, and several turns at one node are accepted or rejected together.
"""

from __future__ import annotations

from array import array

import numpy as np

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from math import exp, log

    from mecenum_adapters.core.buffers import flags, ints
    from mecenum_adapters.core.kernel import (
        BARRED,
        REQUIRED,
        Bytes,
        Int,
        Ints,
        Real,
        Reals,
        Size,
        let_signals_in,
    )
    from mecenum_adapters.core.sampling.scores import Score
else:
    from cython.cimports.libc.math import exp, log
    from cython.cimports.mecenum_adapters.core.buffers import flags, ints
    from cython.cimports.mecenum_adapters.core.kernel import (
        BARRED,
        REQUIRED,
        Bytes,
        Int,
        Ints,
        Real,
        Reals,
        Size,
    )
    from cython.cimports.mecenum_adapters.core.sampling.scores import Score

    from mecenum_adapters.core.kernel import let_signals_in

__all__ = ["Chain", "Space", "temper"]

_STEPS = 4  # for each vertex, in a sweep
_MOVING = 0.3  # the share of steps that turn arrows
_ONWARD = 0.3  # the chance of one more turn in such a step
_MOST_TURNS = 6
_IMPOSSIBLE = -1e300


@cython.final
@cython.cclass
class Space:
    """What the chains of one run share. In a matrix, the arrow u -> v is at `u * n + v`."""

    n: Int
    score: Score
    log_odds: Real  # of each arrow, in the prior
    rules: Bytes
    is_likely: Bytes  # the arrows that half of the proposals come from
    likely: Ints  # their tails, in a row for each head
    likely_count: Ints
    generator: np.random.Generator
    uniforms: Reals
    used: Size

    def __init__(
        self,
        score: Score,
        log_odds: Real,
        rules: Bytes,
        is_likely: Bytes,
        generator: np.random.Generator,
    ) -> None:
        n = self.n = score.n
        self.score = score
        self.log_odds = log_odds
        self.rules = rules
        self.is_likely = is_likely
        self.likely = ints(n * n)
        self.likely_count = ints(n)
        for v in range(n):
            for u in range(n):
                if is_likely[u * n + v]:
                    self.likely[v * n + self.likely_count[v]] = u
                    self.likely_count[v] += 1
        self.generator = generator
        self.uniforms = array("d", [0.0]) * 4096
        self.used = len(self.uniforms)

    @cython.cfunc
    @cython.inline
    def uniform(self) -> Real:
        """NumPy makes them, so that they are the same compiled and interpreted."""
        if self.used == len(self.uniforms):
            self.refill()
        self.used += 1
        return self.uniforms[self.used - 1]

    @cython.cfunc
    def refill(self) -> cython.void:
        self.generator.random(out=np.asarray(self.uniforms))
        self.used = 0

    @cython.cfunc
    @cython.inline
    def below(self, bound: Int) -> Int:
        return int(self.uniform() * bound)

    @cython.cfunc
    def propose(self, v: Int) -> Int:
        """A new parent for v."""
        if self.likely_count[v] and self.uniform() < 0.5:
            return self.likely[v * self.n + self.below(self.likely_count[v])]
        return self.below(self.n)

    @cython.cfunc
    def chance(self, u: Int, v: Int) -> Real:
        """That `propose` gives u."""
        if not self.likely_count[v]:
            return 1.0 / self.n
        return 0.5 / self.n + 0.5 * self.is_likely[u * self.n + v] / self.likely_count[v]

    @cython.cfunc
    def accepts(self, log_ratio: Real, factor: Real) -> Int:
        """Metropolis' rule, for the ratio `exp(log_ratio) * factor`."""
        if log_ratio < -40:
            return 0
        return self.uniform() < exp(min(log_ratio, 40)) * factor


@cython.final
@cython.cclass
class Chain:
    """One DAG, which it keeps in the matrix `arrows`."""

    space: Space
    n: Int
    arrows: Bytes
    parents: Ints  # a row for each vertex
    in_degree: Ints
    total: Real  # the log score, with the prior; in a step, that of the proposal
    journal: Ints  # the arrows toggled in this step
    toggled: Int
    seen: Bytes
    queue: Ints
    pool: Ints  # the other parents of a turned arrow's ends
    old_shares: Ints  # whose parent each of them was: 1 the tail's, 2 the head's, 3 both

    def __init__(self, space: Space, arrows: Bytes) -> None:
        n = self.n = space.n
        self.space = space
        self.arrows = arrows
        self.parents = ints(n * n)
        self.in_degree = ints(n)
        self.journal = ints(_MOST_TURNS * (4 * n + 2))
        self.toggled = 0
        self.seen = flags(n)
        self.queue = ints(n)
        self.pool = ints(n)
        self.old_shares = ints(n)
        self.total = 0
        for v in range(n):
            for u in range(n):
                if arrows[u * n + v]:
                    self.parents[v * n + self.in_degree[v]] = u
                    self.in_degree[v] += 1
            self.total += self.local(v)

    def log_score(self) -> float:
        return self.total

    def matrix(self) -> bytearray:
        return bytearray(self.arrows)

    def arcs(self) -> list[tuple[int, int]]:
        n = self.n
        return [(self.parents[v * n + k], v) for v in range(n) for k in range(self.in_degree[v])]

    @cython.cfunc
    @cython.exceptval(check=False)
    def local(self, v: Int) -> Real:
        count = self.in_degree[v]
        fit = self.space.score.local(v, self.parents, v * self.n, count)
        return fit + count * self.space.log_odds

    @cython.cfunc
    @cython.exceptval(check=False)
    def flip(self, u: Int, v: Int) -> cython.void:
        """Add u -> v, or remove it."""
        row = v * self.n
        self.arrows[u * self.n + v] ^= 1
        if self.arrows[u * self.n + v]:
            self.parents[row + self.in_degree[v]] = u
            self.in_degree[v] += 1
            return
        self.in_degree[v] -= 1
        for k in range(row, row + self.in_degree[v]):
            if self.parents[k] == u:
                self.parents[k] = self.parents[row + self.in_degree[v]]
                return

    @cython.cfunc
    @cython.exceptval(check=False)
    def toggle(self, u: Int, v: Int) -> cython.void:
        """`flip`, in a way that `undo` can take back."""
        self.flip(u, v)
        self.journal[self.toggled] = u << 16 | v
        self.toggled += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def undo(self, mark: Int) -> cython.void:
        while self.toggled > mark:
            self.toggled -= 1
            self.flip(self.journal[self.toggled] >> 16, self.journal[self.toggled] & 0xFFFF)

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_ancestor(self, u: Int, v: Int) -> Int:
        self.queue[0] = v
        count: Int = 1
        done: Int = 0
        while done < count and not self.seen[u]:
            row = self.queue[done] * self.n
            for k in range(row, row + self.in_degree[self.queue[done]]):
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

    @cython.cfunc
    def sweep(self, coldness: Real) -> cython.void:
        for v in range(self.n):
            let_signals_in()
            for _ in range(_STEPS):
                self.toggled = 0
                if self.space.uniform() < _MOVING:
                    self.move(v, coldness)
                else:
                    self.change_parent(v, coldness)

    @cython.cfunc
    def change_parent(self, v: Int, coldness: Real) -> cython.void:
        """Add a parent, remove one, or both."""
        space = self.space
        kind = space.below(5)
        is_adding: Int = kind >= 2
        is_removing: Int = kind <= 2
        count = self.in_degree[v]
        old: Int = -1
        new: Int = -1
        factor: Real = 1  # the chance of the way back, over that of this proposal
        if is_removing:
            if not count:
                return
            old = self.parents[v * self.n + space.below(count)]
            if space.rules[old * self.n + v] == REQUIRED:
                return
            factor *= space.chance(old, v) * count
            count -= 1
        if is_adding:
            new = space.propose(v)
            is_adjacent = self.arrows[new * self.n + v] or self.arrows[v * self.n + new]
            if is_adjacent or space.rules[new * self.n + v] == BARRED:
                return
            factor /= space.chance(new, v) * (count + 1)
        gain = -self.local(v)
        if is_removing:
            self.toggle(old, v)
        if is_adding:
            self.toggle(new, v)
        gain += self.local(v)
        if space.accepts(coldness * gain, factor) and not (is_adding and self.is_ancestor(v, new)):
            self.total += gain
        else:
            self.undo(0)

    @cython.cfunc
    def move(self, x: Int, coldness: Real) -> cython.void:
        """Take x up past some of its parents, or down past some of its children."""
        space = self.space
        is_up: Int = space.uniform() < 0.5
        turns: Int = 1
        while turns < _MOST_TURNS and space.uniform() < _ONWARD:
            turns += 1
        before = self.total
        log_back: Real = 0  # the log chance of dealing back, over that of dealing so
        factor: Real = 1  # the same for the choice of arrows, without the log
        for _ in range(turns):
            ahead = self.list_neighbours(x, is_up)
            if not ahead:
                factor = 0
                break
            other = self.queue[space.below(ahead)]
            log_back += self.turn(other, x, coldness) if is_up else self.turn(x, other, coldness)
            if log_back <= _IMPOSSIBLE:
                factor = 0
                break
            factor *= ahead
            factor /= self.list_neighbours(x, not is_up)
        if not space.accepts(coldness * (self.total - before) + log_back, factor):
            self.undo(0)
            self.total = before

    @cython.cfunc
    @cython.exceptval(check=False)
    def list_neighbours(self, x: Int, wants_parents: Int) -> Int:
        """Put the parents or the children of x in `queue`, and return their number."""
        row = x * self.n
        if wants_parents:
            for k in range(self.in_degree[x]):
                self.queue[k] = self.parents[row + k]
            return self.in_degree[x]
        count: Int = 0
        for v in range(self.n):
            if self.arrows[row + v]:
                self.queue[count] = v
                count += 1
        return count

    @cython.cfunc
    def turn(self, u: Int, v: Int, coldness: Real) -> Real:
        """Make u -> v into v -> u. Returns the log chance of the way back, over that of this way.

        Without another path from u to v, no parent of either is a descendant of one. So those
        parents can be dealt out in any way, and the way back has the same ones to deal.
        """
        if self.space.rules[v * self.n + u] == BARRED:
            return _IMPOSSIBLE
        self.toggle(u, v)
        if self.is_ancestor(u, v):
            return _IMPOSSIBLE
        count = self.gather(u, v)
        self.toggle(u, v)
        self.total -= self.local(u) + self.local(v)
        mark = self.toggled
        back = self.deal(u, v, count, coldness, 1)
        self.toggled = mark  # the replay has left all as it was
        self.toggle(u, v)
        self.toggle(v, u)
        forth = self.deal(u, v, count, coldness, 0)
        self.total += self.local(u) + self.local(v)
        return back - forth

    @cython.cfunc
    def gather(self, u: Int, v: Int) -> Int:
        """Put the parents of u and v in `pool`, in random order, and return their number."""
        n = self.n
        count: Int = 0
        for k in range(self.in_degree[u]):
            self.pool[count] = self.parents[u * n + k]
            count += 1
        for k in range(self.in_degree[v]):
            if not self.arrows[self.parents[v * n + k] * n + u]:
                self.pool[count] = self.parents[v * n + k]
                count += 1
        for k in range(1, count):
            j = self.space.below(k + 1)
            self.pool[k], self.pool[j] = self.pool[j], self.pool[k]
        for k in range(count):
            row = self.pool[k] * n
            self.old_shares[k] = self.arrows[row + u] + 2 * self.arrows[row + v]
        return count

    @cython.cfunc
    def deal(self, u: Int, v: Int, count: Int, coldness: Real, is_replay: Int) -> Real:
        """Give the pool to both ends, then let each parent in turn leave one, by the scores.

        Returns the log chance of the outcome, which in a replay is `old_shares`.
        """
        space = self.space
        for k in range(count):
            row = self.pool[k] * self.n
            if not self.arrows[row + u] and space.rules[row + u] != BARRED:
                self.toggle(self.pool[k], u)
            if not self.arrows[row + v] and space.rules[row + v] != BARRED:
                self.toggle(self.pool[k], v)
        log_chance: Real = 0
        for k in range(count):
            w = self.pool[k]
            if not (self.arrows[w * self.n + u] and self.arrows[w * self.n + v]):
                continue
            only_u = coldness * self.gain_without(w, v)
            only_v = coldness * self.gain_without(w, u)
            weight_u = exp(min(only_u, 100))
            weight_v = exp(min(only_v, 100))
            whole = 1 + weight_u + weight_v
            share = self.old_shares[k]
            if not is_replay:
                point = space.uniform() * whole
                share = 1 if point < weight_u else 2 if point < weight_u + weight_v else 3
            log_chance -= log(whole)
            if share == 1:
                log_chance += min(only_u, 100)
                self.toggle(w, v)
            elif share == 2:
                log_chance += min(only_v, 100)
                self.toggle(w, u)
        return log_chance

    @cython.cfunc
    @cython.exceptval(check=False)
    def gain_without(self, u: Int, v: Int) -> Real:
        if self.space.rules[u * self.n + v] == REQUIRED:
            return _IMPOSSIBLE
        gain = -self.local(v)
        self.flip(u, v)
        gain += self.local(v)
        self.flip(u, v)
        return gain


def temper(chains: list, ladder: Reals, sweeps: Int, tally: Ints, swaps: Ints) -> None:
    """Sweep each chain at its coldness in `ladder`, and let neighbours on it trade places.

    After each sweep, `tally` counts the arrows of the first chain, and `swaps` the trades.
    """
    chain: Chain
    warmer: Chain
    for _ in range(sweeps):
        for k in range(len(chains)):
            chain = chains[k]
            chain.sweep(ladder[k])
        for parity in range(2):
            for k in range(parity, len(chains) - 1, 2):
                chain = chains[k]
                warmer = chains[k + 1]
                log_ratio = (ladder[k] - ladder[k + 1]) * (warmer.total - chain.total)
                if chain.space.accepts(log_ratio, 1):
                    chains[k], chains[k + 1] = warmer, chain
                    swaps[k] += 1
        chain = chains[0]
        for v in range(chain.n):
            for k in range(v * chain.n, v * chain.n + chain.in_degree[v]):
                tally[chain.parents[k] * chain.n + v] += 1
