cimport cython

from ladle.compiled.native cimport Int, frexp

@cython.final
cdef class Entry:
    cdef public Int rank_exponent, number, cap, exponent, time, offset, start, stop
    cdef public double rank_mantissa, mantissa, weight
    cdef public object value
    cdef public bytes schema_id
    cdef public int partition, place
    cdef public bint is_base64

    cdef void rank_at(self, double mantissa, Int exponent) noexcept
    cdef bint is_below(self, Entry other) noexcept
    cpdef Entry copy(self)
    cdef void move(self, Int places, double factor, Int doublings) noexcept

cpdef Entry new_entry(object value, double weight, Int time, Int cap)
cdef list[Entry] all_moved(
    list[Entry] entries, Int places, double factor, Int doublings, bint are_shared
)
cdef heap_push(list[Entry] heap, Entry entry)
cdef Entry heap_pop(list[Entry] heap)
cdef Entry heap_replace(list[Entry] heap, Entry entry)
cdef list[Entry] by_number(list[Entry] entries)
cdef _sift_toward_root(list[Entry] heap, Int place, Entry entry)
