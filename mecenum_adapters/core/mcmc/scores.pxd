from mecenum_adapters.core.kernel cimport Int, Ints, Longs, Real, Reals, Size

cdef class Score:
    cdef readonly Int n
    cdef Longs codes, keys
    cdef Reals values
    cdef Ints family

    cpdef Real local(self, Int v, Ints parents, Size start, Int count) noexcept
    cdef Real of_family(self, Int count) noexcept
