cimport cython

from ladle.compiled.native cimport (
    Int, IntPointer, Octets, bytes_of, copy_octets, ints, load_double, load_int, octets, prefetch,
    prefetch_int, store_double,
)

cdef Int _SPACES, _TOP_BITS, _MOST_PREFETCHED

@cython.final
cdef class ByteWriter:
    cdef public Int size
    cdef Int _capacity
    cdef bytearray _buffer
    cdef Octets _octets

    cpdef put(self, bytes data)
    cdef put_slice(self, Octets source, Int start, Int stop)
    cpdef put_byte(self, Int byte)
    cpdef put_double(self, double number)
    cpdef put_uint32(self, Int number)
    cpdef put_varint(self, Int number)
    cpdef put_digits(self, Int number, Int least)
    cdef object spare(self, Int count)
    cpdef bytes take(self)
    cdef _reserve(self, Int count)
    cdef _grow(self, Int capacity)

@cython.final
cdef class ByteReader:
    cdef readonly bytes data
    cdef readonly Int position
    cdef Int _size
    cdef Octets _octets

    cpdef Int skip(self, Int count) except? -1
    cpdef Int read_byte(self) except? -1
    cpdef double read_double(self) except? -1
    cpdef Int read_varint(self) except? -1

@cython.final
cdef class Slices:
    cdef tuple _sources, _columns
    cdef Int _rows
    cdef IntPointer _indexes, _starts, _stops

    cpdef bytes at(self, Int row)
    cdef void prefetch_place(self, Int row) noexcept
    cdef prefetch_bytes(self, Int row)

cpdef bint is_printable_ascii(bytes data) except? -1
