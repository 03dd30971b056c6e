cimport cython

from ladle.compiled.native cimport Int
from ladle.formats.schemas.json_writer cimport JsonWriter

cdef Int _DAY, _BILLION

@cython.final
cdef class TimeType:
    cdef Int _per_second
    cdef bint _has_date
    cdef bytes _ending

    cpdef int write(self, Int count, JsonWriter out) except -1
    cpdef int write_seconds(self, Int seconds, Int nanoseconds, JsonWriter out) except -1

cdef int _put_date(Int days, JsonWriter out) except -1
cdef int _put_clock(Int seconds, Int nanoseconds, JsonWriter out) except -1
