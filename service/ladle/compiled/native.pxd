cimport libc.math
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.list cimport PyList_GET_ITEM
from libc.string cimport memcpy

cdef extern from *:
    """
    #if !PY_LITTLE_ENDIAN || SIZEOF_SIZE_T != 8
    #error "Only 64-bit little-endian machines are compiled for. ladle runs interpreted here."
    #endif
    """
    void prefetch_line "__builtin_prefetch"(const void* address)
    void PyObject_GC_UnTrack(void* instance)

ctypedef Py_ssize_t Int
ctypedef unsigned char* Octets
ctypedef Py_ssize_t* IntPointer
ctypedef double* DoublePointer

cdef inline (double, Int) frexp(double number) noexcept:
    cdef int exponent
    if 0.5 <= number < 1.0:
        return number, 0
    cdef double mantissa = libc.math.frexp(number, &exponent)
    return mantissa, exponent

cdef inline double ldexp(double mantissa, Int exponent) noexcept:
    if exponent == 0:
        return mantissa
    return libc.math.ldexp(mantissa, <int>max(-4096, min(exponent, 4096)))

cdef inline Octets octets(object buffer) except? NULL:
    cdef Py_buffer view
    if type(buffer) is bytes:
        return <Octets>PyBytes_AS_STRING(buffer)
    PyObject_GetBuffer(buffer, &view, PyBUF_SIMPLE)
    cdef Octets start = <Octets>view.buf
    PyBuffer_Release(&view)
    return start

cdef inline IntPointer ints(object buffer) except? NULL:
    return <IntPointer>octets(buffer)

cdef inline DoublePointer doubles(object buffer) except? NULL:
    return <DoublePointer>octets(buffer)

cdef inline void copy_octets(Octets target, Int at, Octets source, Int start, Int stop) noexcept:
    memcpy(target + at, source + start, stop - start)

cdef inline bytes bytes_of(Octets source, Int start, Int stop):
    return PyBytes_FromStringAndSize(<char*>source + start, stop - start)

cdef inline double load_double(Octets source, Int at) noexcept:
    cdef double number = 0
    memcpy(&number, source + at, sizeof(number))
    return number

cdef inline void store_double(Octets target, Int at, double number) noexcept:
    memcpy(target + at, &number, sizeof(number))

cdef inline Int load_int(Octets source, Int at) noexcept:
    cdef Int number = 0
    memcpy(&number, source + at, sizeof(number))
    return number

cdef inline void prefetch(Octets source, Int start, Int stop) noexcept:
    cdef Int at
    for at in range(start, stop, 64):
        prefetch_line(source + at)
    prefetch_line(source + stop)

cdef inline void prefetch_int(IntPointer column, Int row) noexcept:
    prefetch_line(column + row)

cdef inline void prefetch_items(list items, Int nbytes) noexcept:
    cdef Int index
    for index in range(len(items)):
        prefetch(<Octets>PyList_GET_ITEM(items, index), -16, nbytes)  # from the collector's header

cdef inline void prefetch_object(object instance, Int nbytes) noexcept:
    prefetch(<Octets><void*>instance, 0, nbytes)

cdef inline void untrack(object instance) noexcept:
    PyObject_GC_UnTrack(<void*>instance)
