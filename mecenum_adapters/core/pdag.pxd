cimport cython
from mecenum_adapters.core.kernel cimport Int, Ints

@cython.final
cdef class Pdag:
    cdef readonly Int n, m, oriented
    cdef Int closed
    cdef Ints tail, head, into, start, neighbour, edge
    cdef Ints open_degree, trail, premise, apex, one_sided

    cdef Pdag build(self, Int n, Ints tails, Ints heads, Int arcs)
    cdef void check(self, Int v)
    cdef void sort_adjacency(self)
    cpdef Int find(self, Int u, Int v) noexcept nogil
    cpdef void orient(self, Int e, Int v) noexcept nogil
    cpdef void undo(self, Int mark) noexcept nogil
    cpdef void close(self) noexcept nogil
    cdef Int other(self, Int e, Int v) noexcept nogil
    cdef void force(self, Int e, Int v, Int first, Int second) noexcept nogil
    cdef void follow(self, Int e) noexcept nogil
    cdef void follow_kites(self, Int e, Int a, Int b, Int apexes) noexcept nogil
