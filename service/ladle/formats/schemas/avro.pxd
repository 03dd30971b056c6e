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
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Boolean(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Int(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Long(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Float(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Double(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _String(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Bytes(Schema):
    cdef Int _size
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Uuid(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Decimal(Schema):
    cdef Int _size, _scale
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _BigDecimal(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _VariableScaleDecimal(Schema):
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Time(Schema):
    cdef TimeType _time
    cdef bint _is_int
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Enum(Schema):
    cdef list[bytes] _symbols
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Union(Schema):
    cdef list[Schema] _branches
    cpdef write_json(self, Body body, JsonWriter out)

cdef class _Blocks(Schema):
    cdef Schema _items
    cdef bint _is_map
    cpdef write_json(self, Body body, JsonWriter out)
    cdef int _write_item(self, Body body, JsonWriter out) except -1

cdef class _Record(Schema):
    cdef list[bytes] _labels
    cdef list[Schema] _fields
    cpdef write_json(self, Body body, JsonWriter out)
