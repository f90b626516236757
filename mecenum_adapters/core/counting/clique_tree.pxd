cimport cython
from mecenum_adapters.core.kernel cimport Bytes, Int, Ints
from mecenum_adapters.core.pdag cimport Pdag

@cython.final
cdef class CliqueTree:
    cdef readonly Int count, buckets
    cdef Ints order, firsts, roots
    cdef Ints members, start, shared, parent, first_link, next_link, home, position, bucket

    cdef list vertices(self, Int bucket)
    cdef void add(self, Pdag graph, Int v)
    cdef Int target(self, Int link) noexcept
    cdef void flag(self, Bytes flags, Int link, Int value) noexcept
    cdef Int flagged(self, Bytes flags, Int link) noexcept
    cpdef frozenset clique(self, Int k)
    cpdef frozenset separator(self, Int link)
