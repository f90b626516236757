cimport cython
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.string cimport memcmp, memcpy

ctypedef int Int
ctypedef Py_ssize_t Size
ctypedef long long Long
ctypedef double Real
# setup.py allows a buffer only one axis.
ctypedef double[::1] Reals
ctypedef int[::1] Ints
ctypedef long long[::1] Longs
ctypedef unsigned char[::1] Bytes

cdef enum:
    OPEN = -1
    BLOCKED = -2
    TAIL = 0
    HEAD = 1
    CIRCLE = 2
    ABSENT = 3
    BARRED = 0
    REQUIRED = 2

cdef inline void copy(Bytes target, Size offset, Bytes source, Size length) noexcept nogil:
    # The length comes from the last address so that a checked build tests both ends.
    if length > 0:
        memcpy(&target[offset], &source[0], &target[offset + length - 1] - &target[offset] + 1)

cdef inline void repeat(Bytes cells, Size offset, Size length) noexcept nogil:
    if length > 0:
        memcpy(&cells[offset], &cells[offset - length], &cells[offset + length - 1] - &cells[offset] + 1)

cdef extern from "Python.h":
    bint PyLong_CheckExact(object value)
    long PyLong_AsLongAndOverflow(object value, int *overflow)

cdef inline Size small_integer(object value) noexcept:
    cdef int overflow
    return PyLong_AsLongAndOverflow(value, &overflow) if PyLong_CheckExact(value) else -1

cdef inline tuple picked(list items, Ints places):
    cdef tuple result = PyTuple_New(places.shape[0])
    cdef Size k
    for k in range(places.shape[0]):
        item = items[places[k]]
        Py_INCREF(item)
        PyTuple_SET_ITEM(result, k, item)
    return result

cdef inline Long differing(Bytes first, Size i, Bytes second, Size j, Size length) noexcept nogil:
    cdef Long bits = 0
    cdef Size k
    if length == 8:  # one comparison of two words
        if memcmp(&first[i], &second[j], 8) == 0:
            return 0
    for k in range(length):
        bits |= <Long>(first[i + k] ^ second[j + k]) << 8 * k
    return bits

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static __inline int lowest_bit(long long mask) { unsigned long k; _BitScanForward64(&k, mask); return k; }
    #else
    #define lowest_bit(mask) __builtin_ctzll(mask)
    #endif
    """
    Int lowest_bit(Long mask) noexcept nogil
