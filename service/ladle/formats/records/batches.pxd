cimport cython

from ladle.compiled.native cimport Int, IntPointer, Octets, bytes_of, ints, octets

cdef Int _PREFIX_BYTES, _HEADER_BYTES, _LENGTH_COUNTS_FROM, _CHECKSUM_COVERS_FROM, _HUGE
cdef Int _CODEC, _LOG_APPEND_TIME, _TRANSACTIONAL, _CONTROL, _FEW_HEADERS, _WORTH_A_VIEW

@cython.final
cdef class RecordBatch:
    cdef readonly object data
    cdef readonly Int start, stop, base_offset, checksum, attributes, last_offset_delta
    cdef readonly Int base_timestamp, max_timestamp, producer_id, count, codec, next_offset
    cdef readonly bint is_transactional, is_control
    cdef object _fetched
    cdef Int _first, _last

    cpdef verify(self)
    cdef RecordBatch moved(self, object data, Int start, Int stop)
    cdef Int end_in(self, Octets data, Int size, Int start) except? -1

@cython.final
cdef class _Cursor:
    cdef Int position, _size
    cdef Octets _octets
    cdef object _data

    cdef object record(self, RecordBatch batch)
    cdef object _timestamp(self, RecordBatch batch)
    cdef Int _varint(self) except? -1
    cdef Int _skip_sized(self) except? -1
    cdef object sized(self)
    cdef object _headers(self)

cdef RecordBatch _batch_at(object data, object view, Octets source, Int start, Int stop)
cdef Int _end_of_batch(Octets data, Int size, Int start) except? -1
cdef Int _end_of_record(Octets data, Int size, Int start) except? -1
cdef Int _integer(Octets data, Int start, Int size) noexcept
