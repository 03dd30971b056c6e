cimport cython

from ladle.compiled.native cimport Int, octets
from ladle.jobs.sampling.state.packer cimport Packer
from ladle.sampling.samplers.sampler cimport Sampler

cdef Int _INLINE_BYTES, _MOST_ROWS, _MOST_CACHED_PARTS
cdef Int _BYTES_PER_STATE, _BYTES_PER_SAMPLE, _LOW_32_BITS

cpdef list cut(bytes data)

@cython.final
cdef class PartitionSample:
    cdef public Int partition, first_offset, events, parts, stored_rows, checksum, body_bytes
    cdef public bint is_released
    cdef public bytes data

    cpdef bytes row_key(self, str key, Int number)
    cpdef replace(self, str key, bytes whole, dict rows)
    cpdef extend(self, str key, bytes change, dict rows)
    cpdef delete_rows(self, str key, dict rows)
    cpdef Sampler unpack(self, Packer packer)
    cdef _store(self, str key, bytes data, dict rows)

@cython.final
cdef class KeyState:
    cdef readonly str key
    cdef readonly list[PartitionSample] samples
    cdef public PartitionSample own
    cdef public Sampler sampler
    cdef public dict arriving
    cdef public Int hash, sampler_bytes, published_parts, stored_chunks
    cdef public Int counted_bytes, last_used, index, changed_at, places
    cdef public double last_event
    cdef public bint has_news, is_changed

    cpdef bint is_empty(self) except? -1
    cpdef Int nbytes(self) except? -1
    cpdef PartitionSample find(self, Int partition, Int first_offset)
    cpdef PartitionSample add_sample(self, Int partition, Int first_offset)
    cpdef bytes pack_own(self, Packer packer, dict rows, bint whole)
    cpdef Sampler merged(self, Packer packer)

cpdef Int partition_hash(str key) except? -1
cpdef Int murmur2(bytes data) except? -1
