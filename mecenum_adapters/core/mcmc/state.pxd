cimport cython
from mecenum_adapters.core.kernel cimport Bytes, Int, Ints, Real, Reals, Size
from mecenum_adapters.core.mcmc.scores cimport Score

@cython.final
cdef class State:
    cdef Int n, toggled
    cdef Score score
    cdef Real log_odds, inverse_temperature
    cdef Bytes rules, arrows, seen
    cdef Ints parents, in_degree, journal, queue
    cdef object generator
    cdef Reals uniforms
    cdef Size used

    cdef void list_tails(self, Bytes is_listed, Ints tails, Ints counts) noexcept
    cdef Real uniform(self)
    cdef Int below(self, Int bound)
    cdef Int accepts(self, Real log_ratio, Real factor)
    cdef Real local(self, Int v) noexcept
    cdef void flip(self, Int u, Int v) noexcept
    cdef void toggle(self, Int u, Int v) noexcept
    cdef void undo(self, Int mark) noexcept
    cdef Int is_ancestor(self, Int u, Int v) noexcept
