from ladle.compiled.buffers cimport ByteReader, ByteWriter
from ladle.compiled.native cimport Int, ldexp
from ladle.sampling.samplers.arithmetic cimport chance_of_any, narrow, scale_near, wide_sum
from ladle.sampling.samplers.draws cimport Draws
from ladle.sampling.samplers.entry cimport Entry, all_moved, heap_push, heap_replace, prefetch_ranks
from ladle.sampling.samplers.sampler cimport Law, Sampler, Selection

cdef double _LARGEST

cdef class Successive(Sampler):
    cdef public list[Entry] rings
    cdef public double outside, passed, gap

    cdef prefetch(self)
    cdef bint is_exact(self) except? -1
    cdef fill(self, Entry entry)
    cdef bint passes(self, double rate) except? -1
    cdef take(self, Entry entry)
    cpdef Sampler copy(self)
    cdef move(self, Int places, double factor, Int doublings)
    cdef absorb(self, Sampler other)
    cdef tuple forward_total(self)
    cdef Selection select(self)
    cdef Int entry_count(self) except? -1
    cpdef list[Entry] entries(self)
    cdef write_state(self, ByteWriter writer)
    cdef read_state(self, ByteReader reader, list[Entry] entries)

    cdef _ring(self, Entry entry, double clock)
    cdef Entry _last(self)
    cdef double _threshold(self) except? -1
    cdef _draw_gap(self, list[Entry] dropped)
    cdef (double, Int) _weight_without(self, set numbers)
    cdef list _inverse_chances(self, list[Entry] drawn)
    cdef list _des_raj(self, list[Entry] drawn, dict counts)
