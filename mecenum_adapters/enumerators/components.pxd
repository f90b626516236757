cimport cython
from mecenum_adapters.core.kernel cimport Bytes, Int, Ints, Size
from mecenum_adapters.core.pdag cimport Pdag
from mecenum_adapters.core.search cimport Search

@cython.final
cdef class Components:
    cdef Pdag graph
    cdef Search search
    cdef Int width
    cdef Int tabled
    cdef Size block_rows  # the most that are copied at once
    cdef Int finished

    # Large components: ranges of `members`, each ascending, linked into the waiting stack.
    cdef Ints members
    cdef Ints low
    cdef Ints high
    cdef Ints below
    cdef Bytes is_clique  # one without arcs
    cdef Int count
    cdef Int waiting

    # One frame for each source chosen: its component and place, and what to cut back to.
    cdef Int depth
    cdef Ints frame_component
    cdef Ints frame_source
    cdef Ints frame_count
    cdef Ints frame_digits
    cdef Bytes frame_is_tree  # known once its first source is taken

    cdef Int digits
    cdef Ints digit_table  # where its table starts in `tables`
    cdef Ints digit_value
    cdef Ints digit_columns  # where its edges start in `columns`
    cdef Ints columns

    cdef Ints tables
    cdef Int tables_used
    cdef dict offsets
    cdef Ints cached_shape  # a direct-mapped cache of `offsets` that needs no GIL
    cdef Ints cached_offset
    cdef Int cache_mask

    # Scratch space of `split`.
    cdef Ints part
    cdef Ints part_size
    cdef Ints part_parents
    cdef Bytes part_is_clique
    cdef Bytes placed

    cdef Size run_digits(self, Bytes out, Size done, Size rows) noexcept nogil
    cdef void repeat_block(self, Bytes out, Size done, Size size, Int low, Int high) noexcept nogil
    cdef inline void turn(self, Int d, Int value) noexcept nogil
    cdef void backtrack(self) noexcept nogil
    cdef void push_frame(self) noexcept nogil
    cdef Int next_source(self) noexcept nogil
    cdef void split_clique(self, Int source, Int low, Int high) noexcept nogil
    cdef void reroot(self, Int v, Int low, Int high) noexcept nogil
    cdef Int holds(self, Int v, Int low, Int high) noexcept nogil
    cdef Int split(self, Int source, Int low, Int high) noexcept nogil
    cdef void assign_part(self, Int v) noexcept nogil
    cdef void add(self, Int low, Int high, Int is_clique) noexcept nogil
    cdef Int load(self, Int shape)
