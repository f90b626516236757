from mecenum_adapters.core.kernel cimport Bytes, Int, Ints, Size

cdef Ints spare_ints
cdef Bytes spare_bytes
cdef Size ints_used, bytes_used

cpdef Ints ints(Size length, Int value=*)
cpdef Bytes flags(Size length)
