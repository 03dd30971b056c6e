cimport cython

from ladle.compiled.buffers cimport ByteWriter
from ladle.compiled.native cimport Int, IntPointer, bytes_of, ints
from ladle.formats.records.batches cimport RecordBatch
from ladle.formats.schemas.body cimport Body
from ladle.formats.schemas.frames cimport Unframer
from ladle.formats.schemas.json_writer cimport JsonWriter

cdef Int _COLUMNS, _TURN_BYTES, _LONGEST_PAUSE

@cython.final
cdef class Transcoder:
    cdef object _piece, _table
    cdef bint _uses_kernel
    cdef Int _pause, _paused_for
    cdef Unframer _values, _keys
    cdef Body _record, _body
    cdef JsonWriter _value_json, _key_json
    cdef ByteWriter _out
    cdef IntPointer _origins
    cdef list _rejected
    cdef Int _rows, _first_offset, _next_offset, _turn_bytes, _position, _left
    cdef Int _start, _before_key, _key_start, _key_stop, _value_start, _value_stop

    cdef RecordBatch _copy_batch(self, RecordBatch batch, Int index, Int room)
    cdef bint _copy_usual(self, RecordBatch batch, Int index) except -1
    cdef int _copy_record(self, RecordBatch batch, Int index, Int position, Int offset) except -1
    cdef int _count_work(self, Int nbytes) except -1
    cdef Int _read_record(self, RecordBatch batch) except -1
    cdef int _find_headers(self) except -1
    cdef int _write_record(self) except -1
    cdef bint _decode_value(self) except -1
    cdef bint _decode_key(self) except -1

cdef Int _skip_sized(Body record) except -2
cdef int _put_sized(JsonWriter json, ByteWriter out) except -1
cdef Int _sized_bytes(Int size) noexcept
