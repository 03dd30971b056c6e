cimport cython

from ladle.compiled.native cimport (
    Int, IntPointer, Octets, bytes_of, ints, load_double, load_int, octets,
)

cdef Int _LARGEST

cdef int _refuse_length(Int count) except -1

@cython.final
cdef class Body:
    cdef readonly Int position, stop
    cdef Int depth, _size, _top, _capacity
    cdef Octets source
    cdef IntPointer cells
    cdef object _data, _room

    cpdef int open(self, object data) except -1
    cdef int begin(self, Int start, Int stop) except -1
    cdef int focus(self, Int start, Int stop) except -1
    cdef inline Int skip(self, Int count) except -1
    cpdef bytes read_bytes(self, Int count)
    cpdef bytes read_rest(self)
    cpdef Int read_byte(self) except -1
    cpdef Int read_varint(self) except? -1
    cdef Int _read_long_varint(self, Int number) except? -1
    cpdef Int read_zigzag(self) except? -1
    cpdef Int read_uint32(self) except -1
    cpdef Int read_int64(self) except? -1
    cpdef double read_double(self) except? -1
    cdef Int claim(self, Int count) except -1
    cdef int _grow(self) except -1
    cdef void release(self, Int first) noexcept
