"""A key's state as rows of the table, each small enough for one changelog record.

| row key                 | value                                                              |
|-------------------------|--------------------------------------------------------------------|
| `key:KEY`               | a header (version, chunks, CRC-32C of all of them), and chunk 0    |
| `chunk:N:KEY`           | chunk N                                                            |
| `part:KEY`, 0xFF, P:O:N | row N of the packed sample of partition P from offset O on         |
| `idle:KEY`              | with expiry, on its home: seconds at or before its last event      |

The chunks make up the key's head, which lists its samples and holds those that have no rows.
"""

import struct

import cython
import google_crc32c

from ladle.apps.versions import STATE_VERSION, refuse_newer
from ladle.compiled.buffers import ByteReader, ByteWriter
from ladle.jobs.sampling.state.key_state import KeyState, PartitionSample, RowChanges

if not cython.compiled:
    from ladle.compiled.native import Int
    from ladle.jobs.sampling.state.key_state import cut

KEY_PREFIX, IDLE_PREFIX = b"key:", b"idle:"
HEADER = struct.Struct(">BII")

_IS_OWN, _IS_RELEASED = 1, 2
_checksum_of = google_crc32c.value


def row_key(key: str, chunk: Int) -> bytes:
    return b"chunk:%d:%b" % (chunk, key.encode()) if chunk else b"key:" + key.encode()


def put_idle_row(state: KeyState, rows: RowChanges) -> None:
    since = None if state.is_empty() else b"%d.%03d" % divmod(int(state.last_event * 1000), 1000)
    rows[b"idle:" + state.key.encode()] = since


def put_head(state: KeyState, rows: RowChanges, out: ByteWriter) -> None:
    """Also deletes the chunks that are no longer needed."""
    count: Int = 0
    if not state.is_empty():
        head = _write_head(state, out)
        chunks = cut(head)
        count = len(chunks)
        out.put_byte(STATE_VERSION)  # HEADER, without a call through Python
        out.put_uint32(count)
        out.put_uint32(_checksum_of(head))
        out.put(chunks[0])
        chunks[0] = out.take()
        for number in range(count):
            rows[row_key(state.key, number)] = chunks[number]
    for number in range(count, state.stored_chunks):
        rows[row_key(state.key, number)] = None
    state.stored_chunks = count


def read_header(first: bytes) -> tuple[int, int]:
    """The version and the number of chunks. Like all reading here, raises ValueError for damage."""
    if len(first) < HEADER.size:
        raise ValueError("its row is cut short")
    version, chunks, _ = HEADER.unpack_from(first)
    refuse_newer(version)
    return version, chunks


def join_head(first: bytes, rest: list[bytes | None]) -> bytes:
    head = b"".join([first[HEADER.size :], *filter(None, rest)])
    if _checksum_of(head) != HEADER.unpack_from(first)[2]:
        raise ValueError("its checksum does not match")
    return head


def read_head(key: str, head: bytes) -> KeyState:
    """Samples with rows of their own are still without their data."""
    reader, state = ByteReader(head), KeyState(key)
    state.last_event = reader.read_double()
    state.published_parts = reader.read_varint()
    for _ in range(reader.read_varint()):
        _read_sample(reader, state)
    for _ in range(reader.read_varint()):
        state.arriving = state.arriving or {}
        pieces = state.arriving.setdefault(reader.read_varint(), [])
        for _ in range(reader.read_varint()):
            pieces.append(_read_bytes(reader))
    return state


def count_that_fit(states: list[KeyState], most_bytes: Int) -> Int:
    """How many of these can be given their data. At least one is."""
    for index in range(len(states)):
        for sample in states[index].samples:
            most_bytes -= sample.body_bytes
        if most_bytes < 0:
            return max(index, 1)
    return len(states)


def part_keys(states: list[KeyState]) -> list[bytes]:
    return [
        sample.row_key(state.key, number)
        for state in states
        for sample in state.samples
        for number in range(sample.stored_rows)
    ]


def fill_parts(states: list[KeyState], rows: list[bytes | None]) -> None:
    """Give the samples their data, from the rows of `part_keys`."""
    start: Int = 0
    for state in states:
        for sample in state.samples:
            if sample.stored_rows:
                sample.data = b"".join(filter(None, rows[start : start + sample.stored_rows]))
                sample.parts = sample.stored_rows
                start += sample.stored_rows
                if _checksum_of(sample.data) != sample.checksum:
                    raise ValueError("the checksum of its sample does not match")


def _write_head(state: KeyState, out: ByteWriter) -> bytes:
    out.put_double(state.last_event)
    out.put_varint(state.published_parts)
    out.put_varint(len(state.samples))
    for sample in state.samples:
        _write_sample(sample, sample is state.own, out)
    out.put_varint(len(state.arriving) if state.arriving else 0)
    for sender, pieces in state.arriving.items() if state.arriving else ():
        out.put_varint(sender)
        out.put_varint(len(pieces))
        for piece in pieces:
            out.put_varint(len(piece))
            out.put(piece)
    return out.take()


def _write_sample(sample: PartitionSample, is_own: bool, out: ByteWriter) -> None:
    out.put_varint(sample.partition)
    out.put_varint(sample.first_offset)
    out.put_byte(_IS_OWN * is_own | _IS_RELEASED * sample.is_released)
    out.put_varint(sample.events)
    out.put_varint(sample.stored_rows)
    if sample.stored_rows:
        out.put_varint(sample.checksum)
        out.put_varint(sample.body_bytes)
    else:
        out.put_varint(len(sample.data))
        out.put(sample.data)


def _read_sample(reader: ByteReader, state: KeyState) -> None:
    partition = reader.read_varint()
    sample = state.add_sample(partition, reader.read_varint())
    flags = reader.read_byte()
    if flags & _IS_OWN:
        state.own = sample
    sample.is_released = flags & _IS_RELEASED != 0
    sample.events = reader.read_varint()
    sample.stored_rows = reader.read_varint()
    if sample.stored_rows:
        sample.checksum = reader.read_varint()
        sample.body_bytes = reader.read_varint()
    else:
        sample.data, sample.parts = _read_bytes(reader), 1


def _read_bytes(reader: ByteReader) -> bytes:
    start = reader.skip(reader.read_varint())
    return reader.data[start : reader.position]
