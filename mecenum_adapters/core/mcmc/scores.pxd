from mecenum_adapters.core.kernel cimport Int, Ints, Real, Reals, Size

cdef class Score:
    cdef readonly Int n
    cdef public Int is_cancelled
    cdef Ints family

    cdef Real of_family(self, Int count) noexcept nogil
