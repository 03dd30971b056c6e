cimport cython

from ladle.compiled.native cimport Int
from ladle.jobs.sampling.state.key_state cimport KeyState

cdef Int _LARGEST_GROUP

@cython.final
cdef class KeyCache:
    cdef public Int nbytes, changed_bytes, unpacked_bytes
    cdef readonly bint is_complete
    cdef dict _states
    cdef list _changed
    cdef object _by_use

    cpdef mark_clean(self, KeyState state, Int now)
    cpdef mark_changed(self, KeyState state)
    cpdef mark_grown(self, KeyState state, Int nbytes)
    cdef KeyState _oldest(self)
    cdef _drop_old_places(self)
    cdef _recount(self, KeyState state)
