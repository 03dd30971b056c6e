from ladle.compiled.native cimport Int
from ladle.formats.schemas.body cimport Body
from ladle.formats.schemas.json_writer cimport JsonWriter
from ladle.formats.schemas.schema cimport Schema
from ladle.formats.schemas.time_types cimport TimeType

cdef Int _ANY_SIZE

cdef Int _read_int(Body body) except? -1
cdef bytes _read_bytes(Body body, Int size)
cdef int _write_string(Body body, JsonWriter out) except -1

cdef class _Null(Schema):
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _Boolean(Schema):
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _Int(Schema):
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _Long(Schema):
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _Float(Schema):
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _Double(Schema):
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _String(Schema):
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _Bytes(Schema):
    cdef Int _size
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _Uuid(Schema):
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _Decimal(Schema):
    cdef Int _size, _scale
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _BigDecimal(Schema):
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _VariableScaleDecimal(Schema):
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _Time(Schema):
    cdef TimeType _time
    cdef bint _is_int
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _Enum(Schema):
    cdef list[bytes] _symbols
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _Union(Schema):
    cdef list[Schema] _branches
    cpdef int write_json(self, Body body, JsonWriter out) except -1

cdef class _Blocks(Schema):
    cdef Schema _items
    cdef bint _is_map
    cpdef int write_json(self, Body body, JsonWriter out) except -1
    cdef int _write_item(self, Body body, JsonWriter out) except -1

cdef class _Record(Schema):
    cdef list[bytes] _labels
    cdef list[Schema] _fields
    cpdef int write_json(self, Body body, JsonWriter out) except -1
