"""A key's state as rows of the table, each small enough for one changelog record.

| row key       | value                                                               |
|---------------|---------------------------------------------------------------------|
| `key:KEY`     | a header (version, chunks, CRC-32C of all of them), and chunk 0     |
| `chunk:N:KEY` | chunk N                                                             |
| `idle:KEY`    | on the key's home: a time, in seconds, at or before its last event  |
"""

import struct
from collections.abc import Sequence

import google_crc32c
import msgspec

from ladle.apps.versions import VERSION, refuse_newer
from ladle.formats import KeySample
from ladle.jobs.sampling.key_state import KeyState, PartitionSample
from ladle.jobs.sampling.share_messages import cut

KEY_PREFIX, IDLE_PREFIX = b"key:", b"idle:"

_HEADER = struct.Struct(">BII")


class _Stored(msgspec.Struct, array_like=True):
    own: bytes | None
    shares: list[PartitionSample]
    arriving: dict[int, list[bytes]]
    last_event: float
    published_parts: int


_decode = msgspec.msgpack.Decoder(_Stored).decode


def row_key(key: str, chunk: int = 0) -> bytes:
    return b"chunk:%d:%b" % (chunk, key.encode()) if chunk else KEY_PREFIX + key.encode()


def idle_row(state: KeyState) -> dict[bytes, bytes | None]:
    since = None if state.is_empty else repr(state.last_event).encode()
    return {IDLE_PREFIX + state.key.encode(): since}


def to_rows(state: KeyState) -> dict[bytes, bytes | None]:
    """The rows to write, with None for those no longer needed. Updates `stored_chunks`."""
    chunks = [] if state.is_empty else _chunks_of(state)
    stale = range(len(chunks), state.stored_chunks)
    state.stored_chunks = len(chunks)
    rows: dict[bytes, bytes | None] = {row_key(state.key, number): None for number in stale}
    return rows | {row_key(state.key, number): chunk for number, chunk in enumerate(chunks)}


def count_chunks(head: bytes) -> int:
    """Raises ValueError for damage, as `from_rows` does."""
    if len(head) < _HEADER.size:
        raise ValueError("its row is cut short")
    version, chunks, _ = _HEADER.unpack_from(head)
    refuse_newer(version)
    return int(chunks)


def from_rows(key: str, head: bytes, rest: Sequence[bytes | None]) -> KeyState:
    _, chunks, checksum = _HEADER.unpack_from(head)
    data = b"".join([head[_HEADER.size :], *(chunk or b"" for chunk in rest)])
    if google_crc32c.value(data) != checksum:
        raise ValueError("its checksum does not match")
    stored = _decode(data)
    return KeyState(
        key=key,
        own=KeySample.from_bytes(stored.own) if stored.own else None,
        shares={share.id: share for share in stored.shares},
        arriving=stored.arriving,
        last_event=stored.last_event,
        published_parts=stored.published_parts,
        stored_chunks=chunks,
    )


def _chunks_of(state: KeyState) -> list[bytes]:
    own, shares = state.own.to_bytes() if state.own else None, list(state.shares.values())
    stored = _Stored(own, shares, state.arriving, state.last_event, state.published_parts)
    data = msgspec.msgpack.encode(stored)
    first, *rest = cut(data)
    return [_HEADER.pack(VERSION, 1 + len(rest), google_crc32c.value(data)) + first, *rest]
