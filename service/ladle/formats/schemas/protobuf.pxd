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
cdef _descend(Body body)
cdef _focus(Body body, Int mention)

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
    cdef Int slot, wire
    cdef Schema values
    cdef _Message message
    cdef list[_Field] rivals
    cdef bint has_presence, is_repeated, is_packable, is_map

    cdef note(self, Body body, Int slots, Int wire, Int mention)
    cdef bint is_set(self, Body body, Int slots) except -1
    cdef Int integer(self, Body body, Int slots) except? -1
    cdef write(self, Body body, JsonWriter out, Int slots)
    cdef _write_all(self, Body body, JsonWriter out, Int mention)

cdef class _Message(Schema):
    cdef list[_Field] fields, _listed
    cdef dict _by_number
    cdef public list[_Message] nested
    cpdef write_json(self, Body body, JsonWriter out)
    cdef write_merged(self, Body body, JsonWriter out, Int mention)
    cdef write_fields(self, Body body, JsonWriter out, Int slots)
    cdef _scan(self, Body body, Int slots)

cdef class _MapEntry(_Message):
    cdef write_fields(self, Body body, JsonWriter out, Int slots)

cdef class _Wrapper(_Message):
    cdef write_fields(self, Body body, JsonWriter out, Int slots)

cdef class _Value(_Message):
    cdef write_fields(self, Body body, JsonWriter out, Int slots)

cdef class _Timestamp(_Message):
    cdef write_fields(self, Body body, JsonWriter out, Int slots)

cdef class _Duration(_Message):
    cdef write_fields(self, Body body, JsonWriter out, Int slots)

cdef class _Date(_Message):
    cdef write_fields(self, Body body, JsonWriter out, Int slots)

cdef class _TimeOfDay(_Message):
    cdef write_fields(self, Body body, JsonWriter out, Int slots)

cdef class _Decimal(_Message):
    cdef write_fields(self, Body body, JsonWriter out, Int slots)

cdef class _File(Schema):
    cdef list[_Message] _messages
    cpdef Schema choose(self, Body frame)

cdef _Message _message_at(list[_Message] messages, Int index)
