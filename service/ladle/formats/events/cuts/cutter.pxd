cimport cython

from ladle.compiled.buffers cimport ByteWriter
from ladle.compiled.native cimport Int, Octets, bytes_of, octets

cdef Int _QUOTE, _BACKSLASH, _COMMA, _COLON, _DOT, _SPACE
cdef Int _OPEN_OBJECT, _CLOSE_OBJECT, _OPEN_ARRAY, _CLOSE_ARRAY
cdef Int _BOM_START, _BOM_BYTES

@cython.final
cdef class Cutter:
    cdef readonly Int matches
    cdef object _selection
    cdef bint _keeps
    cdef ByteWriter _out
    cdef Octets _text
    cdef Int _at, _size

    cpdef bytes cut(self, bytes value)
    cdef _put_container(self, selection)
    cdef _put_label(self, Int written, Int name_start, Int name_stop)
    cdef Int _next_mark(self) noexcept
    cdef object _take_name(self, selection, Int name_marks)
    cdef bint _skip_string(self) noexcept
    cdef void _skip_value(self) noexcept

cpdef Int name_mark(Int size, Int first_byte) noexcept
cdef bint _opens(Int byte) noexcept
