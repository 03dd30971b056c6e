cimport cython

from ladle.compiled.native cimport Int, Octets, bytes_of, copy_octets, ldexp, load_int, octets

cdef Int _MAX_DEPTH, _ONES, _TOP_BITS
cdef object _encode

@cython.final
cdef class JsonWriter:
    cdef readonly Int size, limit
    cdef Int _depth
    cdef Octets text
    cdef object _buffer

    cpdef int clear(self) except -1
    cpdef bytes to_bytes(self)
    cpdef int put(self, bytes json) except -1
    cpdef int put_byte(self, Int byte) except -1
    cpdef int open(self, Int bracket) except -1
    cpdef int close(self, Int bracket) except -1
    cdef int put_string(self, Octets source, Int start, Int stop) except -1
    cpdef int put_base64(self, bytes data) except -1
    cpdef int put_integer(self, Int number) except -1
    cpdef int put_digits(self, Int number, Int least) except -1
    cpdef int put_double(self, double number) except -1
    cpdef int put_float(self, Int bits) except -1
    cpdef int put_decimal(self, bytes unscaled, Int scale) except -1
    cdef int _put_scaled(self, Int number, Int scale) except -1
    cdef int _put_escaped(self, Octets source, Int start, Int stop) except -1
    cdef inline Int _extend(self, Int count) except -1
    cdef int _refuse_more(self) except -1

cdef bint _needs_no_escape(Octets source, Int start, Int stop) noexcept
cdef double _rounded(double exact, double half_gap) except? -1
cdef Int _marks(Int word) noexcept
