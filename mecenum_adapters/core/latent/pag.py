# cython: infer_types=True
"""Partial ancestral graphs without selection bias: FCI's rules 1 to 4 and 8 to 10."""

from __future__ import annotations

from mecenum_adapters.core.extension import extend
from mecenum_adapters.core.kernel import let_signals_in

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.buffers import flags, ints
    from mecenum_adapters.core.kernel import CIRCLE, HEAD, TAIL, Bytes, Int, Ints
    from mecenum_adapters.core.latent.mixed import Mixed
    from mecenum_adapters.core.pdag import Pdag
else:
    from cython.cimports.mecenum_adapters.core.buffers import flags, ints
    from cython.cimports.mecenum_adapters.core.kernel import CIRCLE, HEAD, TAIL, Bytes, Int, Ints
    from cython.cimports.mecenum_adapters.core.latent.mixed import Mixed
    from cython.cimports.mecenum_adapters.core.pdag import Pdag

__all__ = ["circle_graph", "collider_heads", "one_member", "pag_of"]


def pag_of(guide: Mixed, undecided: list | None = None) -> Mixed:
    """Derive the PAG from the colliders of `guide`. For a MAG, that is the PAG of its class.

    A circle of `guide` that rule 4 must decide counts as a tail; `undecided` gets its slot.

    >>> from mecenum_adapters.core.latent.mixed import Mixed
    >>> from mecenum_adapters.core.pdag import Pdag
    >>> list(pag_of(Mixed(Pdag(3, [0, 2], [1, 1]), bytes([0, 1, 0, 1]))).marks)
    [2, 1, 1, 2]
    """
    rules: _Rules = _Rules(guide, [] if undecided is None else undecided)
    rules.apply_local()
    while rules.discriminate() or rules.add_tails():
        let_signals_in()
        rules.apply_local()
    return rules.pag


def collider_heads(marked: Mixed) -> bytearray:
    """Return the marks with circles for all but the heads of unshielded colliders."""
    return _Rules(marked, []).pag.marks


def circle_graph(pag: Mixed) -> Pdag:
    """Return the graph of the edges that have a circle at both ends."""
    graph = pag.graph
    tails, heads = [], []
    for u in range(graph.n):
        for i in range(graph.start[u], graph.start[u + 1]):
            if u < graph.neighbour[i] and pag.mark[i] == CIRCLE == pag.mark[pag.twin[i]]:
                tails.append(u)
                heads.append(graph.neighbour[i])
    return Pdag(graph.n, tails, heads)


def one_member(pag: Mixed) -> Mixed:
    """Make Zhang's MAG: o-> becomes ->, and the o-o edges are directed without a new collider."""
    lines: Pdag = circle_graph(pag)
    extend(lines)
    mag: Mixed = pag.copy()
    for i in range(2 * pag.graph.m):
        if mag.mark[i] == CIRCLE:
            mag.mark[i] = TAIL
    for e in range(lines.m):
        mag.mark[mag.slot(lines.into[e], lines.other(e, lines.into[e]))] = HEAD
    return mag


@cython.final
@cython.cclass
class _Rules:
    guide: Mixed
    pag: Mixed
    graph: Pdag
    undecided: list
    heads: Ints  # the neighbours with a head at the vertex at hand
    due: Ints  # a stack of the vertices whose circles a local rule may now decide
    due_count: Int
    is_due: Bytes
    walked: Ints  # a stamp for each slot
    steps: Ints

    def __init__(self, guide: Mixed, undecided: list) -> None:
        graph = guide.graph
        self.guide, self.graph, self.undecided, self.pag = guide, graph, undecided, Mixed(graph)
        self.heads, self.due, self.is_due = ints(graph.n), ints(graph.n), flags(graph.n)
        self.walked, self.steps = ints(2 * graph.m), ints(2 * graph.m)
        self.due_count = 0
        for v in range(graph.n):
            count = self.gather(guide, v)
            for i in range(graph.start[v], graph.start[v + 1]):
                self.pag.mark[i] = CIRCLE
                if guide.mark[i] == HEAD and self.has_stranger(graph.neighbour[i], count):
                    self.pag.mark[i] = HEAD
                    self.wake(v)

    @cython.cfunc
    def gather(self, marked: Mixed, v: Int) -> Int:
        count = 0
        for i in range(self.graph.start[v], self.graph.start[v + 1]):
            if marked.mark[i] == HEAD:
                self.heads[count] = self.graph.neighbour[i]
                count += 1
        return count

    @cython.cfunc
    def has_stranger(self, u: Int, count: Int) -> Int:
        """Say whether one of `heads` is not adjacent to u."""
        for k in range(count):
            if self.heads[k] != u and self.graph.find(u, self.heads[k]) < 0:
                return 1
        return 0

    @cython.cfunc
    def wake(self, v: Int) -> cython.void:
        if not self.is_due[v]:
            self.is_due[v], self.due[self.due_count] = 1, v
            self.due_count += 1

    @cython.cfunc
    def put(self, i: Int, mark: Int) -> cython.void:
        graph = self.graph
        self.pag.mark[i] = mark
        u, v = graph.neighbour[i], graph.neighbour[self.pag.twin[i]]
        if mark == HEAD or self.pag.mark[self.pag.twin[i]] == HEAD:
            self.wake(v if mark == HEAD else u)
        if graph.start[u + 1] - graph.start[u] > graph.start[v + 1] - graph.start[v]:
            u, v = v, u
        for j in range(graph.start[u], graph.start[u + 1]):
            if graph.neighbour[j] != v and graph.find(graph.neighbour[j], v) >= 0:
                self.wake(graph.neighbour[j])

    @cython.cfunc
    def apply_local(self) -> cython.void:
        graph, pag = self.graph, self.pag
        while self.due_count:
            self.due_count -= 1
            v = self.due[self.due_count]
            self.is_due[v] = 0
            count = self.gather(pag, v)
            for i in range(graph.start[v], graph.start[v + 1] if count else 0):
                if pag.mark[i] != CIRCLE:
                    continue
                if self.has_stranger(graph.neighbour[i], count):  # rule 1
                    self.put(i, TAIL)
                    self.put(pag.twin[i], HEAD)
                elif self.must_point(graph.neighbour[i], v, count):
                    self.put(i, HEAD)

    @cython.cfunc
    def must_point(self, u: Int, v: Int, count: Int) -> Int:
        """Say whether rule 2 or 3 puts a head at v, for a neighbour u of all `heads`."""
        pag = self.pag
        for k in range(count):
            w = self.heads[k]
            if pag.at(w, u) == HEAD and (pag.at(u, w) == TAIL or pag.at(w, v) == TAIL):
                return 1
            for j in range(k if pag.at(u, w) == CIRCLE else 0):
                if pag.at(u, self.heads[j]) == CIRCLE and self.graph.find(w, self.heads[j]) < 0:
                    return 1
        return 0

    @cython.cfunc
    def discriminate(self) -> Int:
        """Apply rule 4. The guide says whether the circle at b, before a -> c, is a collider."""
        graph, pag, changed = self.graph, self.pag, 0
        for c in range(graph.n):
            for k in range(graph.start[c], graph.start[c + 1]):
                if not pag.is_parent(k):
                    continue
                a = graph.neighbour[k]
                for j in range(graph.start[a], graph.start[a + 1]):
                    b = graph.neighbour[j]
                    i = pag.slot(b, c) if pag.mark[j] == HEAD else -1
                    if i >= 0 and pag.mark[i] == CIRCLE and pag.is_discriminated(b, a, c):
                        changed = 1
                        self.put(pag.twin[i], HEAD)
                        self.put(i, HEAD if self.guide.mark[i] == HEAD else TAIL)
                        if self.guide.mark[i] == HEAD:
                            self.put(pag.twin[j], HEAD)
                        elif self.guide.mark[i] == CIRCLE:
                            self.undecided.append(i)
        return changed

    @cython.cfunc
    def is_possible(self, i: Int) -> Int:
        """Say whether the edge can point away from the vertex of slot i."""
        return self.pag.mark[i] != HEAD and self.pag.mark[self.pag.twin[i]] != TAIL

    @cython.cfunc
    def add_tails(self) -> Int:
        """Turn a o-> c into a -> c where a must be an ancestor of c (rules 8 to 10)."""
        graph, pag, changed = self.graph, self.pag, 0
        upwards = pag.kind(HEAD, TAIL) | pag.kind(HEAD, CIRCLE)
        upwards |= pag.kind(CIRCLE, TAIL) | pag.kind(CIRCLE, CIRCLE)
        for a in range(graph.n):
            targets: Int = 0
            ways: Int = 0
            for i in range(graph.start[a], graph.start[a + 1]):
                if pag.mark[i] == CIRCLE and pag.mark[pag.twin[i]] == HEAD:
                    pag.queue[targets] = graph.neighbour[i]
                    targets += 1
                ways += self.is_possible(i)
            if not targets or ways < 2:
                continue
            # A walk that leaves the targets' possible ancestors cannot come back to them.
            pag.spread(targets, pag.other_seen, upwards)
            above = pag.stamp
            leading: dict = {}  # for the slot of each c, the neighbours that lead to it
            for i in range(graph.start[a], graph.start[a + 1]):
                if self.is_possible(i) and pag.other_seen[graph.neighbour[i]] == above:
                    self.walk(a, i, above, leading)
            for i in leading:
                if self.is_forced(a, leading[i]):
                    self.put(i, TAIL)
                    changed = 1
        return changed

    @cython.cfunc
    def walk(self, a: Int, first: Int, above: Int, leading: dict) -> cython.void:
        """Follow the uncovered walks that would be directed if the edge in slot `first` were."""
        graph, pag = self.graph, self.pag
        stamp = pag.new_stamp()
        self.steps[0], self.walked[first] = first, stamp
        done, count = 0, 1
        while done < count:
            u, v = graph.neighbour[pag.twin[self.steps[done]]], graph.neighbour[self.steps[done]]
            done += 1
            self.note(a, v, first, leading)
            for i in range(graph.start[v], graph.start[v + 1]):
                w = graph.neighbour[i]
                if pag.other_seen[w] != above:
                    continue
                if pag.is_parent(pag.twin[i]):
                    self.note(a, w, first, leading)
                if (
                    self.walked[i] != stamp
                    and w != u
                    and self.is_possible(i)
                    and graph.find(u, w) < 0
                ):
                    self.steps[count], self.walked[i] = i, stamp
                    count += 1

    @cython.cfunc
    def note(self, a: Int, c: Int, first: Int, leading: dict) -> cython.void:
        pag = self.pag
        if pag.seen[c] != pag.stamp:
            pag.seen[c] = pag.stamp
            i = pag.slot(a, c)
            if i >= 0 and pag.mark[i] == CIRCLE and pag.mark[pag.twin[i]] == HEAD:
                leading.setdefault(i, []).append(self.graph.neighbour[first])

    @cython.cfunc
    def is_forced(self, a: Int, leading: list) -> Int:
        """Say whether a points to one of `leading`, or must, because two are not adjacent."""
        for k in range(len(leading)):
            if self.pag.at(a, leading[k]) == TAIL:
                return 1
            for j in range(k):
                if self.graph.find(leading[j], leading[k]) < 0:
                    return 1
        return 0
