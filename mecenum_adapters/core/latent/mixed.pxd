cimport cython
from mecenum_adapters.core.kernel cimport Bytes, Int, Ints
from mecenum_adapters.core.pdag cimport Pdag

@cython.final
cdef class Mixed:
    cdef readonly Pdag graph
    cdef readonly bytearray marks
    cdef Bytes mark
    cdef Ints twin, slots

    # Scratch space of the searches.
    cdef Int stamp
    cdef Ints seen, other_seen, previous, queue

    cpdef Int slot(self, Int v, Int u) noexcept
    cpdef Int at(self, Int v, Int u) noexcept
    cdef Int is_parent(self, Int i) noexcept
    cdef Int is_spouse(self, Int i) noexcept
    cdef Int new_stamp(self) noexcept
    cdef Int climb(self, Int v, Ints seen) noexcept
    cdef Int kind(self, Int near, Int far) noexcept
    cdef Int spread(self, Int count, Ints seen, Int kinds) noexcept
    cdef Int is_discriminated(self, Int b, Int a, Int c) noexcept
    cdef list trace(self, Int v)
    cdef list other_ends(self, Int b, Int count)
    cdef list inducing_path(self, Int a, Int b, Int above_b)
