cimport cython

from ladle.compiled.native cimport Int, load_int, octets
from ladle.sampling.samplers.arithmetic cimport log

cdef Int _MANTISSA_BITS
cdef double _STEP, _NEGLIGIBLE

@cython.final
cdef class Draws:
    cdef public object seed
    cdef public Int count
    cdef Int _block_number
    cdef bytes _block

    cdef double uniform(self) except? -1
    cdef double exponential(self) except? -1
    cdef Int below(self, Int count) except? -1
    cdef discard(self, list items, Int count)
    cpdef Int hypergeometric(self, Int picks, Int these, Int others) except? -1
    cdef list round_together(self, list shares, Int total)

cdef double _odds_of_one_more(double count, double picks, double these, double others) noexcept
