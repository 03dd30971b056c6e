cimport cython

from ladle.compiled.buffers cimport ByteWriter
from ladle.compiled.native cimport Int, octets

cdef Int _HEADER_BYTES, _FAR_APART

@cython.final
cdef class _BatchBuilder:
    cdef Int records, _room, _now, _first_time, _last_time
    cdef ByteWriter _body, _headers
    cdef object _last_headers
    cdef bytes _ending

    cdef bint add(self, object record) except -1
    cdef take(self)
    cdef bytes _encode_headers(self, object headers)

cdef Int _length_of(object data) except? -1
cdef Int _varint_bytes(Int number) noexcept
cdef Int _sized_bytes(Int length) noexcept
cdef _put_sized(ByteWriter writer, object data, Int length)
