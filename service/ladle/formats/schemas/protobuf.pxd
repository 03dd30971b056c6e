cimport cython

from ladle.compiled.native cimport Int
from ladle.formats.schemas.body cimport Body
from ladle.formats.schemas.json_writer cimport JsonWriter
from ladle.formats.schemas.schema cimport Schema
from ladle.formats.schemas.time_types cimport TimeType

cdef Int _VARINT, _FIXED64, _SIZED, _GROUP, _END_GROUP, _FIXED32
cdef Int _START, _STOP, _NEXT, _UINT32, _INT64, _MOST_NESTED, _LISTED_NUMBERS

cdef Int _signed32(Int bits) noexcept
cdef Int _read_tag(Body body) except -1
cdef Int _skip_field(Body body, Int tag, Int mention) except -1
cdef int _descend(Body body) except -1
cdef int _focus(Body body, Int mention) except -1

cdef class _Integer(Schema):
    cdef Int _wire
    cdef bint _is_short, _is_signed, _is_zigzag
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Boolean(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Float(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Double(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _String(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Bytes(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Enum(Schema):
    cdef dict _names
    cpdef write_json(self, Body body, JsonWriter out)

@cython.final
cdef class _Field:
    cdef readonly bytes label, default
    cdef Int slot, wire, tag, oneof
    cdef Schema values
    cdef _Message message
    cdef list[_Field] rivals
    cdef bint has_presence, is_repeated, is_packable, is_map

    cdef int note(self, Body body, Int slots, Int wire, Int mention) except -1
    cdef bint is_set(self, Body body, Int slots) except -1
    cdef Int integer(self, Body body, Int slots) except? -1
    cdef int write(self, Body body, JsonWriter out, Int slots) except -1
    cdef int _write_all(self, Body body, JsonWriter out, Int mention) except -1

cdef class _Message(Schema):
    cdef list[_Field] fields, _listed
    cdef dict _by_number
    cdef public list[_Message] nested
    cpdef write_json(self, Body body, JsonWriter out)
    cdef int write_merged(self, Body body, JsonWriter out, Int mention) except -1
    cdef int write_fields(self, Body body, JsonWriter out, Int slots) except -1
    cdef int _scan(self, Body body, Int slots) except -1

cdef class _MapEntry(_Message):
    cdef int write_fields(self, Body body, JsonWriter out, Int slots) except -1

cdef class _Wrapper(_Message):
    cdef int write_fields(self, Body body, JsonWriter out, Int slots) except -1

cdef class _Special(_Message):
    pass

cdef class _Value(_Special):
    cdef int write_fields(self, Body body, JsonWriter out, Int slots) except -1

cdef class _Timestamp(_Message):
    cdef int write_fields(self, Body body, JsonWriter out, Int slots) except -1

cdef class _Duration(_Special):
    cdef int write_fields(self, Body body, JsonWriter out, Int slots) except -1

cdef class _Date(_Special):
    cdef int write_fields(self, Body body, JsonWriter out, Int slots) except -1

cdef class _TimeOfDay(_Special):
    cdef int write_fields(self, Body body, JsonWriter out, Int slots) except -1

cdef class _Decimal(_Special):
    cdef int write_fields(self, Body body, JsonWriter out, Int slots) except -1

cdef class _File(Schema):
    cdef list[_Message] _messages
    cpdef Schema choose(self, Body frame)

cdef _Message _message_at(list[_Message] messages, Int index)
