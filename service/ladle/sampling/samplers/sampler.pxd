cimport cython

from ladle.compiled.buffers cimport ByteReader, ByteWriter
from ladle.compiled.native cimport DoublePointer, Int, IntPointer, doubles, frexp, ints, ldexp
from ladle.sampling.samplers.arithmetic cimport growth, narrow
from ladle.sampling.samplers.draws cimport Draws
from ladle.sampling.samplers.entry cimport Entry, new_entry

cdef double _CEILING, _LARGEST
cdef Int _NO_TIME

@cython.final
cdef class Law:
    cdef readonly Int size, cap, half_life
    cdef readonly bint has_copies, is_successive, is_simple, decays_by_count

    cdef bint may_draw(self, Int events) noexcept
    cpdef (double, Int) forward(self, double weight, Int time, Int number) noexcept

cdef class EventColumns:
    cdef tuple _arrays
    cdef Int count
    cdef DoublePointer weights
    cdef IntPointer times, caps
    cdef object value_at

    cpdef Entry entry_at(self, Int index)

@cython.final
cdef class Selection:
    cdef readonly list[Entry] entries
    cdef readonly list copies, represents, decays

cdef class Sampler:
    cdef readonly Law law
    cdef readonly Draws draws
    cdef public Int events, newest, scale
    cdef public double total_weight
    cdef public bint shares_entries

    cdef start(self, Law law, Draws draws)
    cpdef offer(self, EventColumns columns, Int start, Int stop)
    cpdef merge(self, Sampler other)
    cpdef double decayed_weight(self) except? -1
    cpdef Selection sample(self)
    cdef copy_counts_to(self, Sampler twin)
    @cython.final
    cdef bint _wants(self, double weight, Int time) except? -1
    @cython.final
    cdef _admit(self, Entry entry)
    @cython.final
    cdef void _count(self, Int events, double weight, Int newest) noexcept
    cdef (double, Int) _growth_now(self) noexcept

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
