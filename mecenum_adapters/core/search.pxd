cimport cython
from mecenum_adapters.core.kernel cimport Bytes, Int, Ints
from mecenum_adapters.core.pdag cimport Pdag

@cython.final
cdef class Search:
    cdef Pdag graph
    cdef Int top
    cdef Ints label, latest, waiting, first, after, before
    cdef Bytes active, row

    cdef void begin(self, Ints vertices, Int low, Int high) noexcept nogil
    cdef void abandon(self, Ints vertices, Int low, Int high) noexcept nogil
    cdef Int best(self) noexcept nogil
    cdef void visit(self, Int v) noexcept nogil
    cdef void unvisit(self, Int v) noexcept nogil
    cdef void link(self, Int v) noexcept nogil
    cdef void unlink(self, Int v) noexcept nogil
    cdef Int order(self, Ints vertices, Int size, Ints out, Int end) noexcept nogil
