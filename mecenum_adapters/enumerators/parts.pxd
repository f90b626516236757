cimport cython
from mecenum_adapters.core.kernel cimport Int, Ints
from mecenum_adapters.core.pdag cimport Pdag
from mecenum_adapters.core.search cimport Search

@cython.final
cdef class Parts:
    cdef Pdag graph
    cdef Search search

    # For each vertex, from its latest search.
    cdef Ints parents  # from `graph.start[v]` on
    cdef Ints freed  # the number of its last given parent among those
    cdef Ints latest  # its last parent

    # From the latest `find`. A part is named by its first vertex.
    cdef Ints of  # the part of each vertex
    cdef Ints size
    cdef Ints connectivity  # the fewest vertices that cut it; for a clique, more than it has
    cdef Ints leader  # its highest possible source, which fixes the order of parts

    cdef void search_from(self, Int source, Ints members, Ints sequence, Int low, Int high) noexcept nogil
    cdef inline Int parent(self, Int v, Int number) noexcept nogil
    cdef Int find(self, Ints sequence, Int low, Int high) noexcept nogil
    cdef void reroot(self, Int v) noexcept nogil
