cimport cython

from ladle.compiled.buffers cimport Slices, is_printable_ascii
from ladle.compiled.native cimport Int, IntPointer, ints
from ladle.jobs.sampling.publisher cimport Publisher
from ladle.jobs.sampling.state.cache cimport KeyCache
from ladle.jobs.sampling.state.key_state cimport KeyState
from ladle.jobs.sampling.state.packer cimport Packer
from ladle.sampling.samplers.entry cimport Entry, new_entry
from ladle.sampling.samplers.sampler cimport EventColumns, Sampler

cdef Int _BYTES_PER_SAMPLER, _BYTES_PER_ENTRY, _BYTES_PER_VALUE, _MOST_WAITING

cdef class KeyedEvents(EventColumns):
    cdef tuple _places
    cdef IntPointer _rows, _waiting_rows, bounds, offsets
    cdef Slices _slices
    cdef object _schema_ids
    cdef list[Entry] _waiting
    cdef bint _may_wait, _are_json
    cdef Int partition, key_count, taken, taken_bytes

    cpdef Entry entry_at(self, Int index)
    cdef give_values(self)

@cython.final
cdef class Feeder:
    cdef Packer _packer
    cdef KeyCache _cache
    cdef Publisher _publisher

    cdef _feed_key(self, KeyedEvents events, KeyState state)
    cdef Sampler _unpack(self, KeyState state, Int partition, Int offset)
