# cython: infer_types=True, cdivision=True
"""Moves that change a topological order of the DAG, and redraw the parents that this affects.

Each vertex has a few candidate parents. A set of them is a bit mask, and `sums` holds the total
weight of all its subsets. So an order can be drawn with all these parents summed out, and no move
has to pass through a DAG that fits badly or that the knowledge rules out. Arrows from other than
candidates stay as they are.

Sampling orders alone, as order MCMC does (Friedman and Koller, 2003), would favour DAGs that have
many. Here the chain's state is the DAG together with an order, whose probability given the DAG is
that of picking a random sink again and again.
A Metropolis-Hastings step corrects for this probability, so the DAG keeps its own posterior.
"""

from __future__ import annotations

from array import array

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from math import exp, log

    from mecenum_adapters.core.buffers import ints
    from mecenum_adapters.core.kernel import Bytes, Int, Ints, Real, Reals, lowest_bit
    from mecenum_adapters.core.mcmc.moves import Moves
    from mecenum_adapters.core.mcmc.state import State
else:
    from cython.cimports.libc.math import exp, log
    from cython.cimports.mecenum_adapters.core.buffers import ints
    from cython.cimports.mecenum_adapters.core.kernel import (
        Bytes,
        Int,
        Ints,
        Real,
        Reals,
        lowest_bit,
    )
    from cython.cimports.mecenum_adapters.core.mcmc.moves import Moves
    from cython.cimports.mecenum_adapters.core.mcmc.state import State

__all__ = ["OrderMoves"]

_SMALLEST_BLOCK = 6
_LARGEST_BLOCK = 12
_NEGLIGIBLE = -18  # A term whose log lies this far below that of its sum is left out.
_IMPOSSIBLE = -1e300


@cython.final
@cython.cclass
class OrderMoves(Moves):
    """The moves of one chain. `candidates` has `width` vertices a vertex, filled up with -1."""

    relocations: Int  # A sweep has so many of these two moves.
    shuffles: Int
    width: Int
    candidates: Ints
    bit: Ints  # This is the bit of u among the candidates of v, or 0, at `u * n + v`.
    weights: Reals  # The log weight of v's parent set is at `v << width | mask`.
    sums: Reals
    neighbours: Ints  # Those of v, from which blocks are grown, are listed from `v * n` on.
    neighbour_count: Ints

    order: Ints
    place: Ints
    allowed: Ints  # These are the candidates that come before each vertex.
    log_chance: Real  # This is the log probability of the order, given the DAG.
    old_order: Ints
    old_allowed: Ints
    children: Ints  # This counts the children of each vertex that have no place yet.
    sinks: Ints
    counts: Ints
    first_child: Ints
    terms: Reals

    # A block's members are numbered, and a subset of them is again a bit mask.
    members: Ints
    member_bit: Ints
    slots: Ints  # These are the members' places, in ascending order.
    needs: Ints  # These members must precede each member, because of fixed arrows.
    before_slot: Ints  # For a member and a slot, these are its other candidates before it, or -1.
    as_candidates: Ints  # For a member and a subset, this is the subset as its candidates' bits.
    sizes: Ints  # This is the number of members in each subset.
    totals: Reals  # This is the log weight of all ways to fill the first slots with a subset.

    def __init__(
        self,
        state: State,
        candidates: Ints,
        weights: Reals,
        sums: Reals,
        are_neighbours: Bytes,
        relocations: Int,
        shuffles: Int,
    ) -> None:
        super().__init__(state)
        n = self.n
        self.relocations = relocations
        self.shuffles = shuffles
        self.width = len(candidates) // n
        self.candidates = candidates
        self.weights = weights
        self.sums = sums
        self.bit = ints(n * n)
        self.neighbours = ints(n * n)
        self.neighbour_count = ints(n)
        state.list_tails(are_neighbours, self.neighbours, self.neighbour_count)
        for v in range(n):
            for k in range(self.width):
                if candidates[v * self.width + k] >= 0:
                    self.bit[candidates[v * self.width + k] * n + v] = 1 << k
        self.order = ints(n)
        self.place = ints(n)
        self.allowed = ints(n)
        self.old_order = ints(n)
        self.old_allowed = ints(n)
        self.children = ints(n)
        self.sinks = ints(n)
        self.counts = ints(n + 1)
        self.first_child = ints(n)
        self.terms = array("d", [0.0]) * n
        largest: Int = min(n, _LARGEST_BLOCK)
        self.members = ints(largest)
        self.member_bit = ints(n)
        self.slots = ints(largest)
        self.needs = ints(largest)
        self.before_slot = ints(largest * largest)
        self.as_candidates = ints(largest << largest)
        self.sizes = ints(1 << largest)
        for subset in range(1, 1 << largest):
            self.sizes[subset] = self.sizes[subset >> 1] + (subset & 1)
        self.totals = array("d", [0.0]) * (1 << largest)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make(self) -> cython.void:
        self.draw_order()
        for _ in range(self.relocations):
            self.relocate(self.state.below(self.n))
        for _ in range(self.shuffles):
            # One more vertex doubles the cost of a block, and makes it half as likely.
            size: Int = min(_SMALLEST_BLOCK, len(self.members))
            while size < len(self.members) and self.state.uniform() < 0.5:
                size += 1
            self.shuffle(size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def draw_order(self) -> cython.void:
        """Draw an order for the DAG as it is now, by picking a random sink again and again."""
        n = self.n
        for v in range(n):
            self.children[v] = 0
        for v in range(n):
            for k in range(v * n, v * n + self.state.in_degree[v]):
                self.children[self.state.parents[k]] += 1
        count: Int = 0
        for v in range(n):
            if not self.children[v]:
                self.sinks[count] = v
                count += 1
        for position in range(n - 1, -1, -1):
            chosen = self.state.below(count)
            sink = self.sinks[chosen]
            count -= 1
            self.sinks[chosen] = self.sinks[count]
            self.order[position] = sink
            self.place[sink] = position
            for k in range(sink * n, sink * n + self.state.in_degree[sink]):
                self.children[self.state.parents[k]] -= 1
                if not self.children[self.state.parents[k]]:
                    self.sinks[count] = self.state.parents[k]
                    count += 1
        for v in range(n):
            self.old_order[v] = self.order[v]
            self.allowed[v] = self.candidates_before(v, self.place[v])
        self.log_chance = self.chance_of_order()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def candidates_before(self, v: Int, position: Int) -> Int:
        mask: Int = 0
        for k in range(self.width):
            u = self.candidates[v * self.width + k]
            if u < 0:
                break
            is_before: Int = self.place[u] < position
            mask |= is_before << k
        return mask

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def is_fixed(self, u: Int, v: Int) -> Int:
        """Say whether u -> v is an arrow that these moves do not redraw."""
        return self.state.arrows[u * self.n + v] and not self.bit[u * self.n + v]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def chance_of_order(self) -> Real:
        """Give the log probability of the order, given the DAG.

        A vertex is a sink from just before its first child down to its own place.
        """
        n = self.n
        for v in range(n):
            self.first_child[v] = n
            self.counts[v + 1] = 0
        product: Real = 1
        total: Real = 0
        for position in range(n - 1, -1, -1):
            v = self.order[position]
            self.counts[self.first_child[v]] += 1
            for k in range(v * n, v * n + self.state.in_degree[v]):
                self.first_child[self.state.parents[k]] = position
        sinks: Int = 0
        for position in range(n - 1, -1, -1):
            sinks += self.counts[position + 1]
            product *= sinks
            sinks -= 1
            if product > 1e290:
                total += log(product)
                product = 1
        return -total - log(product)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def settle(self, low: Int, high: Int) -> cython.void:
        """Redraw the parents after a change of order from `low` to `high`, and judge it."""
        self.state.toggled = 0
        for position in range(low, high + 1):
            self.place[self.order[position]] = position
        correction: Real = 0
        for position in range(low, high + 1):
            v = self.order[position]
            self.old_allowed[v] = self.allowed[v]
            self.allowed[v] = self.candidates_before(v, position)
            if self.allowed[v] != self.old_allowed[v]:
                correction += self.redraw(v)
        log_chance = self.chance_of_order()
        if self.state.accepts(log_chance - self.log_chance + correction, 1):
            self.log_chance = log_chance
            for position in range(low, high + 1):
                self.old_order[position] = self.order[position]
            return
        self.state.undo(0)
        for position in range(low, high + 1):
            v = self.order[position] = self.old_order[position]
            self.place[v] = position
            self.allowed[v] = self.old_allowed[v]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def redraw(self, v: Int) -> Real:
        """Fit v's parents to its newly allowed candidates.

        The weights ignore its fixed parents. Returns the error that this makes in the log ratio.
        """
        table: Int = v << self.width
        old: Int = 0
        has_fixed: Int = 0
        for k in range(v * self.n, v * self.n + self.state.in_degree[v]):
            bit = self.bit[self.state.parents[k] * self.n + v]
            old |= bit
            has_fixed |= bit == 0
        new = self.coupled(table, old, self.old_allowed[v], self.allowed[v])
        if old == new:
            return 0
        error: Real = self.weights[table | old] - self.state.local(v) if has_fixed else 0
        changed = old ^ new
        while changed:
            self.state.toggle(self.candidates[v * self.width + lowest_bit(changed)], v)
            changed &= changed - 1
        return error + self.state.local(v) - self.weights[table | new] if has_fixed else 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def coupled(self, table: Int, old: Int, before: Int, after: Int) -> Int:
        """Turn a subset of `before` into one of `after`, keeping it as often as possible.

        This is the maximal coupling of the two distributions, which is reversible.
        """
        growth = self.sums[table | after] - self.sums[table | before]
        if not old & ~after and (growth <= 0 or self.state.accepts(-growth, 1)):
            return old
        shared = before & after
        share = exp(self.sums[table | shared] - self.sums[table | after])
        within: Real = share * (1 - exp(growth)) if growth < 0 else 0
        if self.state.uniform() * (within + 1 - share) > within:
            return self.subset_of(table, after, after ^ shared, 1 - share)
        return self.subset_of(table, shared, 0, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def subset_of(self, table: Int, allowed: Int, wanted: Int, share: Real) -> Int:
        """Draw a subset by weight. It meets `wanted`, if given, as that `share` of all do."""
        total = self.sums[table | allowed] + log(share)
        left = self.state.uniform()
        chosen: Int = allowed
        mask: Int = 0
        while True:
            if self.weights[table | mask] - total > _NEGLIGIBLE and (mask & wanted or not wanted):
                chosen = mask
                left -= exp(self.weights[table | mask] - total)
            if left <= 0 or mask == allowed:
                return chosen
            mask = (mask - allowed) & allowed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def relocate(self, x: Int) -> cython.void:
        """Draw a new place in the order for x."""
        start = self.place[x]
        self.terms[start] = self.sums[x << self.width | self.allowed[x]]
        low = self.scan(x, -1)
        high = self.scan(x, 1)
        goal = self.pick(low, high + 1)
        if goal == start:
            return
        step: Int = 1 if goal > start else -1
        position = start
        while position != goal:
            self.order[position] = self.order[position + step]
            position += step
        self.order[goal] = x
        self.settle(min(start, goal), max(start, goal))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def scan(self, x: Int, step: Int) -> Int:
        """Put the log weight of each place for x on one side in `terms`, and return the last."""
        position = self.place[x]
        mask = self.allowed[x]
        of_others: Real = 0
        while 0 <= position + step < self.n:
            u = self.order[position + step]
            if self.is_fixed(u, x) if step < 0 else self.is_fixed(x, u):
                break
            position += step
            mask ^= self.bit[u * self.n + x]
            if self.bit[x * self.n + u]:
                entry: Int = u << self.width | self.allowed[u]
                of_others += self.sums[entry ^ self.bit[x * self.n + u]] - self.sums[entry]
            self.terms[position] = of_others + self.sums[x << self.width | mask]
        return position

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick(self, low: Int, end: Int) -> Int:
        """Draw an index in proportion to the exponentials of `terms`, which it overwrites."""
        top: Real = _IMPOSSIBLE
        for k in range(low, end):
            top = max(top, self.terms[k])
        total: Real = 0
        last: Real = _IMPOSSIBLE
        weight: Real = 0
        for k in range(low, end):
            if self.terms[k] != last:
                last = self.terms[k]
                weight = exp(last - top) if last - top > _NEGLIGIBLE else 0
            total += weight
            self.terms[k] = total
        point = self.state.uniform() * total
        while self.terms[low] <= point:
            low += 1
        return low

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shuffle(self, size: Int) -> cython.void:
        """Redraw the order among so many related vertices, within their places."""
        size = self.grow_block(size)
        self.describe_members(size)
        self.weigh_bystanders(size)
        for subset in range(1, 1 << size):
            top = self.weigh_last(subset, size)
            total: Real = 0
            rest: Int = subset
            while rest and top > _IMPOSSIBLE:
                gap = self.terms[lowest_bit(rest)] - top
                if gap > _NEGLIGIBLE:
                    total += exp(gap) if gap else 1
                rest &= rest - 1
            self.totals[subset] += top + log(total) if total > 1 else top
        left: Int = (1 << size) - 1
        for slot in range(size - 1, -1, -1):
            for i in range(size):
                self.terms[i] = _IMPOSSIBLE
            self.weigh_last(left, size)
            last = self.pick(0, size)
            left ^= 1 << last
            self.order[self.slots[slot]] = self.members[last]
            self.member_bit[self.members[last]] = 0
        self.settle(self.slots[0], self.slots[size - 1])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def grow_block(self, size: Int) -> Int:
        """Choose up to so many members without a look at the DAG, and return their number."""
        v = self.state.below(self.n)
        count: Int = 0
        for _ in range(10 * size):
            if not self.member_bit[v]:
                self.member_bit[v] = 1 << count
                self.members[count] = v
                count += 1
                if count == size:
                    break
            v = self.members[self.state.below(count)]
            if self.neighbour_count[v] and self.state.uniform() < 0.9:
                v = self.neighbours[v * self.n + self.state.below(self.neighbour_count[v])]
            else:
                v = self.state.below(self.n)
        slot: Int = 0
        for position in range(self.n):
            if self.member_bit[self.order[position]]:
                self.slots[slot] = position
                slot += 1
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def describe_members(self, size: Int) -> cython.void:
        for i in range(size):
            v = self.members[i]
            start: Int = i << size
            self.as_candidates[start] = 0
            for j in range(size):
                bit = self.bit[self.members[j] * self.n + v]
                half: Int = 1 << j
                for subset in range(half):
                    self.as_candidates[start + half + subset] = (
                        self.as_candidates[start + subset] | bit
                    )
            self.needs[i] = 0
            earliest: Int = 0
            latest: Int = self.n
            for u in range(self.n):
                if self.member_bit[u]:
                    self.needs[i] |= self.member_bit[u] if self.is_fixed(u, v) else 0
                elif self.is_fixed(u, v):
                    earliest = max(earliest, self.place[u])
                elif self.is_fixed(v, u):
                    latest = min(latest, self.place[u])
            others = ~self.as_candidates[start + (1 << size) - 1]
            for slot in range(size):
                position = self.slots[slot]
                mask = self.candidates_before(v, position) & others
                self.before_slot[i * size + slot] = mask if earliest <= position <= latest else -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh_bystanders(self, size: Int) -> cython.void:
        """Start each subset's total with the other vertices between its last slot and the next."""
        for subset in range(1 << size):
            self.totals[subset] = 0
        filled: Int = 0
        for position in range(self.slots[0], self.slots[size - 1]):
            u = self.order[position]
            if self.member_bit[u]:
                filled += 1
                continue
            relevant: Int = 0
            entry: Int = u << self.width | self.allowed[u]
            for i in range(size):
                self.counts[i] = self.bit[self.members[i] * self.n + u]
                if self.counts[i]:
                    relevant |= 1 << i
                    entry &= ~self.counts[i]
            chosen: Int = (1 << filled) - 1
            while relevant and chosen < 1 << size:
                with_chosen: Int = entry
                rest: Int = chosen & relevant
                while rest:
                    with_chosen |= self.counts[lowest_bit(rest)]
                    rest &= rest - 1
                self.totals[chosen] += self.sums[with_chosen]
                # This is Gosper's step to the next subset of the same size.
                carried: Int = chosen + (chosen & -chosen)
                chosen = carried | (chosen ^ carried) >> (lowest_bit(chosen) + 2)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh_last(self, subset: Int, size: Int) -> Real:
        """Put the log weight of each member as the subset's last in `terms`, and return the top."""
        slot = self.sizes[subset] - 1
        top: Real = _IMPOSSIBLE
        rest: Int = subset
        while rest:
            i: Int = lowest_bit(rest)
            rest &= rest - 1
            earlier: Int = subset ^ 1 << i
            mask = self.before_slot[i * size + slot]
            term: Real = _IMPOSSIBLE
            if mask >= 0 and not self.needs[i] & ~earlier:
                mask |= self.as_candidates[(i << size) + earlier]
                term = self.totals[earlier] + self.sums[self.members[i] << self.width | mask]
            self.terms[i] = term
            top = max(top, term)
        return top
