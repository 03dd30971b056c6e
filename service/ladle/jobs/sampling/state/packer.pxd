cimport cython

from ladle.compiled.buffers cimport ByteReader, ByteWriter
from ladle.compiled.native cimport Int, octets
from ladle.formats.snapshots.writer cimport spell_value
from ladle.sampling.samplers.draws cimport Draws
from ladle.sampling.samplers.entry cimport Entry, new_entry, prefetch_whole
from ladle.sampling.samplers.sampler cimport Law, Sampler

cdef Int _WORTH_COMPRESSING, _BYTES_PER_ENTRY

@cython.final
cdef class Packer:
    cdef readonly Law law
    cdef readonly Int body_bytes
    cdef object _method, _seed
    cdef ByteWriter _out

    cpdef Sampler new_sampler(self)
    cpdef seed(self, Sampler sampler, str key, Int partition, Int first_offset)
    cpdef bytes pack_whole(self, Sampler sampler)
    cpdef bytes pack_change(self, Sampler sampler, Int earlier_bytes)
    cpdef Sampler unpack(self, bytes data, Int partition)
    cdef _write_body(self, Sampler sampler, list[Entry] entries, bint is_change)
    cdef _write_entries(self, list[Entry] entries, Int start, Int stop, Int newest)
    cdef bytes _finish_part(self)
    cdef ByteReader _read_part(self, ByteReader parts)
    cdef list[Entry] _read_body(
        self, ByteReader body, Sampler sampler, list[Entry] earlier, Int partition
    )
    cdef _read_entries(
        self, ByteReader body, list[Entry] entries, Int count, Int newest, Int partition
    )

cdef Int _end_of_run(list[Entry] entries, Int start) except? -1
