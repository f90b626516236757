cimport cython
from mecenum_adapters.core.kernel cimport Bytes, Int, Ints, Long, Longs, Real, Reals, Size
from mecenum_adapters.core.mcmc.scores cimport Score

@cython.final
cdef class State:
    cdef Int n, toggled
    cdef Score score
    cdef Real log_odds, inverse_temperature
    cdef Bytes rules, arrows, seen
    cdef Ints parents, in_degree, journal, queue
    cdef Longs codes, keys, cached_keys
    cdef Reals cached_scores
    cdef object refill
    cdef Reals uniforms
    cdef Size used

    cdef void list_tails(self, Bytes is_listed, Ints tails, Ints counts) noexcept
    cdef void count_arrows(self, Ints tally) noexcept nogil
    cdef void swap(self, State other) noexcept nogil
    cdef Real uniform(self) noexcept nogil
    cdef Int below(self, Int bound) noexcept nogil
    cdef Int accepts(self, Real log_ratio, Real factor) noexcept nogil
    cpdef Real log_likelihood(self) noexcept nogil
    cdef Real fit(self, Int v) noexcept nogil
    cdef Real local(self, Int v) noexcept nogil
    cdef void flip(self, Int u, Int v) noexcept nogil
    cdef void toggle(self, Int u, Int v) noexcept nogil
    cdef void undo(self, Int mark) noexcept nogil
    cdef Int is_ancestor(self, Int u, Int v) noexcept nogil
