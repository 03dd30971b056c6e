cimport cython

from ladle.compiled.native cimport Int, frexp, prefetch_items, prefetch_object, untrack

cdef Int _RANK_BYTES, _ENTRY_BYTES, _VALUE_BYTES

@cython.final
cdef class Entry:
    # What a heap needs comes first, so that it is loaded together.
    cdef public double rank_mantissa
    cdef public Int rank_exponent, cap
    cdef public object value
    cdef public Int number, exponent, time, offset, start, stop
    cdef public double mantissa, weight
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
cdef void prefetch_ranks(list[Entry] entries) noexcept
cdef prefetch_whole(list[Entry] entries)
cdef heap_push(list[Entry] heap, Entry entry)
cdef Entry heap_pop(list[Entry] heap)
cdef Entry heap_replace(list[Entry] heap, Entry entry)
cdef list[Entry] by_number(list[Entry] entries)
cdef _sift_toward_root(list[Entry] heap, Int place, Entry entry)
