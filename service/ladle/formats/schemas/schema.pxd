from ladle.formats.schemas.body cimport Body
from ladle.formats.schemas.json_writer cimport JsonWriter

cdef class Schema:
    cpdef write_json(self, Body body, JsonWriter out)
    cpdef Schema choose(self, Body frame)
