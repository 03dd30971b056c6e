cimport cython

from ladle.compiled.buffers cimport ByteReader, ByteWriter
from ladle.compiled.native cimport Int, frexp, ldexp
from ladle.sampling.samplers.arithmetic cimport narrow, scale_near, wide_sum
from ladle.sampling.samplers.draws cimport Draws
from ladle.sampling.samplers.entry cimport (
    Entry, all_moved, by_number, heap_pop, heap_push, prefetch_ranks,
)
from ladle.sampling.samplers.sampler cimport Law, Sampler, Selection

cdef double _CEILING, _RESCALE_ABOVE

@cython.final
cdef class _Group:
    cdef list[Entry] members
    cdef double mantissa
    cdef Int exponent

cdef class Proportional(Sampler):
    cdef public list[Entry] heavy, light
    cdef public Int heavy_slots
    cdef public double light_total, limit, hazard, survival, target
    cdef Int _won_slot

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

    cdef _add_heavy(self, Entry entry)
    cdef _absorb_simple(self, Proportional other)
    cdef _shrink_by_one(self)
    cdef list[_Group] _light_groups(self)
    cdef _shrink(self, list[_Group] groups)
    cdef list[Entry] _keep(self, list[_Group] groups, list counts)
    cdef _settle(self, double total, Int scale)
    cdef (double, Int) _demote(self, list[_Group] groups)
    cdef double _lightest_heavy(self, Int scale) except? -1

cdef double _rate_of_copy(Entry heavy, Int scale) noexcept
cdef (double, Int) _add(double total, Int scale, double mantissa, Int exponent) noexcept
