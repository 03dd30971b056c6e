from ladle.formats.schemas.body cimport Body
from ladle.formats.schemas.json_writer cimport JsonWriter

# Here and in the other declarations, a function without a result is `int ... except -1`. To return
# None would count references to it, dozens of times for each event.
cdef class Schema:
    cpdef int write_json(self, Body body, JsonWriter out) except -1
    cpdef Schema choose(self, Body frame)
