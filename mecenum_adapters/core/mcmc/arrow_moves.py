# cython: infer_types=True, cdivision=True
"""Metropolis-Hastings moves on single arrows. They reach every DAG, whatever the candidates are.

They are those of structure MCMC (Madigan and York, 1995). A reversal also deals out the parents of
both ends anew, an idea of Grzegorczyk and Husmeier (2008).
"""

from __future__ import annotations

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from math import exp, log

    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import BARRED, REQUIRED, Bytes, Int, Ints, Real
    from mecenum_adapters.core.mcmc.moves import Moves
    from mecenum_adapters.core.mcmc.state import State
else:
    from cython.cimports.libc.math import exp, log
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.kernel import (
        BARRED,
        REQUIRED,
        Bytes,
        Int,
        Ints,
        Real,
    )
    from cython.cimports.mecenum_adapters.core.mcmc.moves import Moves
    from cython.cimports.mecenum_adapters.core.mcmc.state import State

__all__ = ["ArrowMoves"]


@cython.final
@cython.cclass
class ArrowMoves(Moves):
    changes: Int  # A sweep tries so many changes of the parents at each vertex,
    reversals: Int  # and so many reversals in all.
    is_likely: Bytes  # Half of the proposals come from these arrows.
    likely: Ints  # Their tails are listed from `head * n` on.
    likely_count: Ints
    pool: Ints  # These are the other parents of a reversed arrow's ends.
    old_shares: Ints  # Each was a parent of the tail (1), of the head (2) or of both (3).

    def __init__(self, state: State, is_likely: Bytes, changes: Int, reversals: Int) -> None:
        super().__init__(state)
        n = self.n
        self.changes = changes
        self.reversals = reversals
        self.is_likely = is_likely
        self.likely = ints(n * n)
        self.likely_count = ints(n)
        state.list_tails(is_likely, self.likely, self.likely_count)
        self.pool = ints(n)
        self.old_shares = ints(n)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make(self) -> cython.void:
        for v in range(self.n):
            for _ in range(self.changes):
                self.state.toggled = 0
                self.change_parent(v)
        for _ in range(self.reversals):
            self.state.toggled = 0
            self.reverse(self.state.below(self.n))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def propose(self, v: Int) -> Int:
        """Choose a new parent for v."""
        if self.likely_count[v] and self.state.uniform() < 0.5:
            return self.likely[v * self.n + self.state.below(self.likely_count[v])]
        return self.state.below(self.n)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def chance(self, u: Int, v: Int) -> Real:
        """Give the probability that `propose` chooses u."""
        if not self.likely_count[v]:
            return 1.0 / self.n
        return 0.5 / self.n + 0.5 * self.is_likely[u * self.n + v] / self.likely_count[v]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def change_parent(self, v: Int) -> cython.void:
        """Add, remove or exchange a parent of v."""
        kind = self.state.below(5)
        is_adding: Int = kind >= 2
        is_removing: Int = kind <= 2
        count = self.state.in_degree[v]
        old: Int = -1
        new: Int = -1
        factor: Real = 1  # This is the chance of the way back, over that of this proposal.
        if is_removing:
            if not count:
                return
            old = self.state.parents[v * self.n + self.state.below(count)]
            if self.state.rules[old * self.n + v] == REQUIRED:
                return
            factor *= self.chance(old, v) * count
            count -= 1
        if is_adding:
            new = self.propose(v)
            is_adjacent = self.state.arrows[new * self.n + v] or self.state.arrows[v * self.n + new]
            if is_adjacent or self.state.rules[new * self.n + v] == BARRED:
                return
            factor /= self.chance(new, v) * (count + 1)
        gain = -self.state.local(v)
        if is_removing:
            self.state.toggle(old, v)
        if is_adding:
            self.state.toggle(new, v)
        gain += self.state.local(v)
        is_accepted = self.state.accepts(gain, factor)
        if not is_accepted or (is_adding and self.state.is_ancestor(v, new)):
            self.state.undo(0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reverse(self, v: Int) -> cython.void:
        """Make some u -> v into v -> u.

        Without another path from u to v, no parent of either is a descendant of one. So those
        parents can be dealt out in any way, and the way back has the same ones to deal.
        """
        choices: Real = self.state.in_degree[v]
        if not choices:
            return
        u = self.state.parents[v * self.n + self.state.below(self.state.in_degree[v])]
        if self.state.rules[v * self.n + u] == BARRED:
            return
        self.state.flip(u, v)
        count: Int = -1 if self.state.is_ancestor(u, v) else self.gather(u, v)
        self.state.flip(u, v)
        if count < 0:
            return
        gain = -self.state.local(u) - self.state.local(v)
        back = self.deal(u, v, count, 1)
        self.state.toggled = 0  # The replay has left the DAG as it was.
        self.state.toggle(u, v)
        self.state.toggle(v, u)
        forth = self.deal(u, v, count, 0)
        gain += self.state.local(u) + self.state.local(v)
        if not self.state.accepts(gain + back - forth, choices / self.state.in_degree[u]):
            self.state.undo(0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def gather(self, u: Int, v: Int) -> Int:
        """Put the parents of u and v in `pool`, in random order, and return their number."""
        n = self.n
        count: Int = 0
        for k in range(self.state.in_degree[u]):
            self.pool[count] = self.state.parents[u * n + k]
            count += 1
        for k in range(self.state.in_degree[v]):
            if not self.state.arrows[self.state.parents[v * n + k] * n + u]:
                self.pool[count] = self.state.parents[v * n + k]
                count += 1
        for k in range(1, count):
            j = self.state.below(k + 1)
            self.pool[k], self.pool[j] = self.pool[j], self.pool[k]
        for k in range(count):
            start = self.pool[k] * n
            self.old_shares[k] = self.state.arrows[start + u] + 2 * self.state.arrows[start + v]
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def deal(self, u: Int, v: Int, count: Int, is_replay: Int) -> Real:
        """Give the pool to both ends, and then let each parent in turn leave one, by the scores.

        Returns the log probability of the outcome, which in a replay is `old_shares`.
        """
        for k in range(count):
            start = self.pool[k] * self.n
            if not self.state.arrows[start + u] and self.state.rules[start + u] != BARRED:
                self.state.toggle(self.pool[k], u)
            if not self.state.arrows[start + v] and self.state.rules[start + v] != BARRED:
                self.state.toggle(self.pool[k], v)
        log_chance: Real = 0
        for k in range(count):
            w = self.pool[k]
            if not (self.state.arrows[w * self.n + u] and self.state.arrows[w * self.n + v]):
                continue
            only_u = min(self.gain_without(w, v), 100)
            only_v = min(self.gain_without(w, u), 100)
            weight_u = exp(only_u)
            weight_v = exp(only_v)
            whole = 1 + weight_u + weight_v
            share = self.old_shares[k]
            if not is_replay:
                point = self.state.uniform() * whole
                share = 1 if point < weight_u else 2 if point < weight_u + weight_v else 3
            log_chance -= log(whole)
            if share == 1:
                log_chance += only_u
                self.state.toggle(w, v)
            elif share == 2:
                log_chance += only_v
                self.state.toggle(w, u)
        return log_chance

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def gain_without(self, u: Int, v: Int) -> Real:
        if self.state.rules[u * self.n + v] == REQUIRED:
            return -1e300
        gain = -self.state.local(v)
        self.state.flip(u, v)
        gain += self.state.local(v)
        self.state.flip(u, v)
        return gain
