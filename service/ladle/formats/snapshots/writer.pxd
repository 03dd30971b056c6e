cimport cython

from ladle.compiled.buffers cimport ByteWriter
from ladle.compiled.native cimport Int, octets
from ladle.sampling.samplers.entry cimport Entry
from ladle.sampling.samplers.sampler cimport Sampler, Selection

cdef Int _NO_TIME, _DAY

cdef spell_value(Entry entry)
cdef put_health(Sampler sampler, Selection selection, ByteWriter out)
cpdef object health_of(Sampler sampler, Selection selection)

@cython.final
cdef class SnapshotWriter:
    cdef bytes _opening, _settings, _floats
    cdef ByteWriter _out
    cdef dict _dates, _bounds
    cdef object _windows
    cdef Int _next_float

    cpdef list parts(self, str key, Sampler sampler, Selection selection)
    cdef _spell_floats(self, Sampler sampler, Selection selection)
    cdef _write_fields(self, str key, Sampler sampler)
    cdef _write_key_and_window(self, str name)
    cdef _write_item(self, Selection selection, Int index)
    cdef _write_float(self, bytes name, bint is_one)
    cdef _write_time(self, Int time)
    cdef bytes _spell_date(self, Int day)
