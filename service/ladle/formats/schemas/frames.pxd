cimport cython

from ladle.compiled.native cimport Int, bytes_of
from ladle.formats.schemas.body cimport Body
from ladle.formats.schemas.json_writer cimport JsonWriter
from ladle.formats.schemas.schema cimport Schema

cdef Int _FRAME_BYTES, _BY_NUMBER, _BY_GUID, _MOST_FOR_KERNEL

cdef class _Missing(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

@cython.final
cdef class Unframer:
    cdef readonly bytes header
    cdef readonly list ids, for_kernel
    cdef set _starts
    cdef readonly Int index
    cdef Int header_start, header_stop, _last_number, _last_index
    cdef str _part
    cdef readonly set missing
    cdef object _registered, _asked
    cdef bytes _bare_start
    cdef Schema _bare
    cdef list[Schema] _schemas
    cdef dict _indexes

    cpdef bint decode(self, Body body, Int start, Int stop, JsonWriter out) except -1
    cdef bint _is_framed(self, Body body, Int start, Int stop) except -1
    cdef int _decode_framed(self, Body body, Int start, Int stop, JsonWriter out) except -1
    cdef int _decode_bare(self, Schema bare, Body body, Int start, Int stop, JsonWriter out) except -1
    cdef int _note_frame(self, bytes frame, Schema schema) except -1
    cdef Schema _read_id(self, Body frame)
    cdef Int _index_of(self, object raw) except -1

cdef Int _number_at(Body body, Int start) noexcept
cdef bint _begins_with(bytes prefix, Body body, Int start, Int stop) except -1
cdef int _write(Schema schema, Body body, Int start, Int stop, JsonWriter out) except -1
