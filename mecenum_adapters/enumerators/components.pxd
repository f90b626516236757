cimport cython
from mecenum_adapters.core.kernel cimport Bytes, Int, Ints, Size
from mecenum_adapters.core.pdag cimport Pdag
from mecenum_adapters.core.search cimport Search
from mecenum_adapters.enumerators.parts cimport Parts

@cython.final
cdef class Components:
    cdef Pdag graph
    cdef Search search
    cdef Parts parts
    cdef Int width
    cdef Int tabled
    cdef Size block_rows  # the most that are copied at once
    cdef Int finished

    # Large components: ranges of `members`, each ascending, linked into the waiting stack.
    cdef Ints members
    cdef Bytes may_lead  # beside each member: no given arc within the component points at it
    cdef Ints sequence  # the same ranges, in the order of their search
    cdef Ints low
    cdef Ints high
    cdef Ints below
    cdef Ints connectivity  # it takes at least so many vertices to cut the component
    cdef Bytes is_free_clique  # one without arcs
    cdef Bytes is_searched  # its vertices are as the search of an outer component left them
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

    cdef Ints part_members, part_sequence  # for each part of a split: where its next vertex goes

    cdef Size run_digits(self, Bytes out, Size done, Size rows) noexcept nogil
    cdef void repeat_block(self, Bytes out, Size done, Size size, Int low, Int high) noexcept nogil
    cdef inline void turn(self, Int d, Int value) noexcept nogil
    cdef void backtrack(self) noexcept nogil
    cdef void push_frame(self) noexcept nogil
    cdef Int next_source(self) noexcept nogil
    cdef Int peel(self, Int component, Int source) noexcept nogil
    cdef void add_parts(self, Int low, Int high) noexcept nogil
    cdef void add_buckets(self)
    cdef void add(self, Int low, Int high, Int connectivity, Int is_searched) noexcept nogil
    cdef void add_digit(self, Int low, Int high) noexcept nogil
    cdef Int load(self, Int shape)
