cimport cython
from mecenum_adapters.core.kernel cimport Bytes, Int, Ints
from mecenum_adapters.core.pdag cimport Pdag

@cython.final
cdef class Search:
    cdef Pdag graph
    cdef Int prefers_low
    cdef Int top  # no eligible vertex has a higher label
    cdef Ints label
    cdef Ints final_label  # at which the vertex is dropped, or -1
    cdef Ints waiting  # the given parents that are not yet visited
    cdef Ints first, after, before  # a doubly linked list for each label
    cdef Ints onward, onward_end  # from `graph.start[v]` on: the slots that v's visit pointed away
    cdef Ints active
    cdef Bytes row

    cdef void begin(self, Ints vertices, Int low, Int high) noexcept nogil
    cdef Int finish(self, Ints out, Int end) noexcept nogil
    cdef void visit(self, Int v) noexcept nogil
    cdef Int retreat(self, Ints visited, Int end) noexcept nogil
    cdef inline void relabel(self, Int w, Int slot, Int change) noexcept nogil
    cdef inline void link(self, Int v, Int label) noexcept nogil
    cdef inline void unlink(self, Int v, Int label) noexcept nogil
    cdef Int order(self, Ints vertices, Int size, Ints out, Int end) noexcept nogil
