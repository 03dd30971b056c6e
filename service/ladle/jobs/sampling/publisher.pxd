cimport cython

from ladle.compiled.buffers cimport ByteWriter
from ladle.compiled.native cimport Int
from ladle.formats.snapshots.writer cimport SnapshotWriter, put_health
from ladle.jobs.sampling.share_messages cimport message_record
from ladle.jobs.sampling.state.cache cimport KeyCache
from ladle.jobs.sampling.state.key_state cimport KeyState, cut, partition_hash
from ladle.jobs.sampling.state.packer cimport Packer
from ladle.jobs.sampling.state.rows cimport put_head, put_idle_row
from ladle.sampling.samplers.sampler cimport Sampler

cdef Int _COST_OF_A_KEY

@cython.final
cdef class Output:
    cdef readonly dict rows
    cdef readonly object snapshots, shares
    cdef readonly ByteWriter health
    cdef readonly Int published, added_keys, expired_keys, dropped_windows

@cython.final
cdef class Publisher:
    cdef readonly Output output
    cdef Packer _packer
    cdef KeyCache _cache
    cdef Int _partition, _homes, _outputs, _work
    cdef object _share_headers
    cdef public str kept_from
    cdef bint _expires, _has_windows
    cdef SnapshotWriter _snapshot_writer
    cdef ByteWriter _head_writer

    cpdef pack(self, KeyState state, bint whole)
    cpdef send_home(self, KeyState state, object message)
    cpdef send_to(self, Int partition, KeyState state, object message)
    cdef Int _hash_of(self, KeyState state) except? -1
    cdef bint _is_home(self, KeyState state) except? -1
    cdef _forget(self, KeyState state)
    cdef _flush_key(self, KeyState state)
    cdef _publish(self, KeyState state, Sampler sampler)
    cdef _replace_parts(self, KeyState state, list[bytes] parts)
