from ladle.compiled.buffers cimport ByteReader, ByteWriter
from ladle.compiled.native cimport Int
from ladle.jobs.sampling.state.key_state cimport KeyState, PartitionSample, cut

cdef Int _IS_OWN, _IS_RELEASED

cpdef bytes row_key(str key, Int chunk)
cpdef put_idle_row(KeyState state, dict rows)
cpdef put_head(KeyState state, dict rows, ByteWriter out)
cdef bytes _write_head(KeyState state, ByteWriter out)
cdef _write_sample(PartitionSample sample, bint is_own, ByteWriter out)
cdef _read_sample(ByteReader reader, KeyState state)
cdef bytes _read_bytes(ByteReader reader)
