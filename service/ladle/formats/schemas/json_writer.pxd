cimport cython

from ladle.compiled.native cimport Int, Octets, bytes_of, copy_octets, ldexp, octets

cdef Int _MAX_DEPTH
cdef object _encode

@cython.final
cdef class JsonWriter:
    cdef readonly Int size, limit
    cdef Int _depth
    cdef Octets text
    cdef object _buffer

    cpdef clear(self)
    cpdef bytes to_bytes(self)
    cpdef put(self, bytes json)
    cpdef put_byte(self, Int byte)
    cpdef open(self, Int bracket)
    cpdef close(self, Int bracket)
    cdef put_string(self, Octets source, Int start, Int stop)
    cpdef put_base64(self, bytes data)
    cpdef put_integer(self, Int number)
    cpdef put_digits(self, Int number, Int least)
    cpdef put_double(self, double number)
    cpdef put_float(self, Int bits)
    cpdef put_decimal(self, bytes unscaled, Int scale)
    cdef _put_scaled(self, Int number, Int scale)
    cdef _put_escaped(self, bytes string)
    cdef Int _extend(self, Int count) except -1
