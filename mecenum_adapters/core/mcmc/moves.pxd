from mecenum_adapters.core.kernel cimport Int, Ints
from mecenum_adapters.core.mcmc.state cimport State

cdef class Moves:
    cdef State state
    cdef Int n
    cdef public Moves following

    cdef void make(self) noexcept nogil
    cdef void make_all(self) noexcept nogil
