from ladle.formats.schemas.body cimport Body
from ladle.formats.schemas.json_writer cimport JsonWriter

# Here and in the other declarations, a function without a result is `int ... except -1`. To return
# None would count references to it, dozens of times for each event. Not so `write_json`,
# which formats that are not compiled override.
cdef class Schema:
    cpdef write_json(self, Body body, JsonWriter out)
    cpdef Schema choose(self, Body frame)
