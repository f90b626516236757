from mecenum_adapters.core.kernel cimport Int, Ints
from mecenum_adapters.core.pdag cimport Pdag

cpdef Ints topological_order(Pdag graph)
cdef Int bucket_orders(Pdag graph, Ints order, Ints starts) except -1
cpdef extend(Pdag graph)
cpdef bint has_extension(Pdag graph, Int given) except -1
