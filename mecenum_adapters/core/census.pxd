cimport cython

@cython.final
cdef class Flower:
    cdef readonly frozenset base
    cdef readonly list cliques, links, origins, entries, weights, terms, chains
    cdef readonly object count

@cython.final
cdef class Census:
    cdef readonly object budget, count
    cdef readonly list cliques, flowers, targets
    cdef readonly dict parents
    cdef list separators, leaving, gains, losses
    cdef dict home, position, posets

    @cython.locals(earlier=list, members=list)
    cdef build_tree(self, graph, list order)
    @cython.locals(flower=Flower, separator=frozenset, size=int, place=int, link=int, back=int)
    cdef Flower grow(self, frozenset base, root)
    @cython.locals(chain=tuple, place=int, link=int, origin=int, kept=int)
    cdef weigh(self, Flower flower)
    cpdef poset(self, k)

cdef ways(poset, frozenset base, frozenset lower, frozenset upper)
cpdef avoiding(poset, frozenset base, frozenset top, tuple chain)
