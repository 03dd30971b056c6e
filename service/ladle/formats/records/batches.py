"""Kafka's record batches (magic 2), and the records in them."""

import struct
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Self

import google_crc32c
import msgspec
from msgspec.structs import replace

from ladle.errors import LadleError

_PREFIX = struct.Struct(">qi4xb")  # all that older formats have in common with this one
_HEADER = struct.Struct(">q9xIhiqqq6xi")
_LENGTH_COUNTS_FROM = 12
_CHECKSUM_COVERS_FROM = 21
_MAX_OFFSET = 2**62  # the checksum does not cover the offset
_CODEC, _LOG_APPEND_TIME, _TRANSACTIONAL, _CONTROL = 0x07, 0x08, 0x10, 0x20

NO_TIMESTAMP = -1

_FEW_HEADERS = 16

Headers = Collection[tuple[str, bytes | None]]


class DamagedBatchError(LadleError):
    """Fetched bytes are not what a producer wrote. Fetching again may help; skipping may not."""


class Record(msgspec.Struct, frozen=True):
    """One Kafka record, or a row of a file dressed as one."""

    offset: int
    timestamp: int
    """Milliseconds since the epoch, or NO_TIMESTAMP."""
    key: bytes | None
    value: bytes | None
    headers: Headers = ()
    """A name that is not UTF-8 keeps its bytes: encode it with errors="surrogateescape"."""


class RecordBatch(msgspec.Struct, gc=False):
    """A batch's header, and its records still encoded."""

    data: bytes
    start: int
    stop: int
    """The records are `data[start:stop]`, which is not worth copying."""
    checksummed: memoryview
    base_offset: int
    checksum: int
    attributes: int
    last_offset_delta: int
    base_timestamp: int
    max_timestamp: int
    producer_id: int
    count: int

    @property
    def body(self) -> memoryview:
        return memoryview(self.data)[self.start : self.stop]

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def next_offset(self) -> int:
        """Where the log goes on. Compaction leaves this as it was."""
        return self.base_offset + self.last_offset_delta + 1

    @property
    def codec(self) -> int:
        return self.attributes & _CODEC

    @property
    def is_transactional(self) -> bool:
        return bool(self.attributes & _TRANSACTIONAL)

    @property
    def is_control(self) -> bool:
        return bool(self.attributes & _CONTROL)

    @property
    def append_time(self) -> int | None:
        """The timestamp of every record, on a topic where the broker sets it."""
        return self.max_timestamp if self.attributes & _LOG_APPEND_TIME else None

    def verify(self) -> None:
        """Raises DamagedBatchError unless the checksum matches."""
        if google_crc32c.value(self.checksummed) != self.checksum:
            raise _damaged(self.base_offset, "its checksum does not match")
        if not 0 <= self.count <= self.last_offset_delta + 1:
            raise _damaged(self.base_offset, "it claims more records than offsets")

    def records(self) -> Iterator[Record]:
        """The records of a decompressed batch. Raises DamagedBatchError."""
        position = self.start
        for _ in range(self.count):
            record, position = self.record_at(position)
            yield record
        if position != self.stop:
            raise _damaged(self.base_offset, "bytes follow its last record")

    def record_at(self, position: int) -> tuple[Record, int]:
        """The record at `position` in `data`, and where it ends."""
        data = self.data
        try:
            length, start = _varint(data, position)
            time_delta, position = _varint(data, start + 1)
            offset_delta, position = _varint(data, position)
            key, position = _bytes(data, position)
            value, position = _bytes(data, position)
            headers, position = _headers(data, position)
        except IndexError:
            raise _damaged(self.base_offset, "a record is cut short") from None
        fits = position == start + length <= self.stop
        if not fits or not 0 <= offset_delta <= self.last_offset_delta:
            raise _damaged(self.base_offset, "a record is malformed")
        timestamp = self.append_time
        if timestamp is None:
            timestamp = self.base_timestamp + time_delta
        return Record(self.base_offset + offset_delta, timestamp, key, value, headers), position

    def with_body(self, body: bytes) -> Self:
        return replace(self, data=body, start=0, stop=len(body))

    def split(self, most: int) -> Iterator[Self]:
        """A decompressed batch as batches of at most `most` records."""
        start, stop, left = self.start, self.start, self.count
        while left > most:
            for _ in range(most):
                last, stop = self.record_at(stop)
            delta = last.offset - self.base_offset
            yield replace(self, count=most, last_offset_delta=delta, start=start, stop=stop)
            start, left = stop, left - most
        yield replace(self, count=left, start=start)


def walk_batches(data: bytes) -> Iterator[RecordBatch]:
    """The whole batches in `data`, unverified. A broker may cut the last one short."""
    view, start = memoryview(data), 0
    while start + _PREFIX.size <= len(data):
        offset, length, magic = _PREFIX.unpack_from(data, start)
        if magic in (0, 1):
            raise DamagedBatchError(
                f"the records at offset {offset} have the format of Kafka before 0.11, "
                "which ladle does not read"
            )
        stop = start + _LENGTH_COUNTS_FROM + length
        if magic != 2 or stop < start + _HEADER.size or not 0 <= offset < _MAX_OFFSET:
            raise _damaged(offset, "its header is malformed")
        if stop > len(data):
            return
        checksummed = view[start + _CHECKSUM_COVERS_FROM : stop]
        header = _HEADER.unpack_from(data, start)
        yield RecordBatch(data, start + _HEADER.size, stop, checksummed, *header)
        start = stop


def _damaged(offset: int, fault: str) -> DamagedBatchError:
    return DamagedBatchError(f"the record batch at offset {offset} is damaged: {fault}")


def _varint(data: bytes, position: int) -> tuple[int, int]:
    """A zigzag integer, and the position after it."""
    number = data[position]
    position += 1
    if number > 0x7F:
        number &= 0x7F
        for shift in range(7, 70, 7):
            byte = data[position]
            position += 1
            number |= (byte & 0x7F) << shift
            if byte <= 0x7F:
                break
        else:
            raise IndexError
    return (number >> 1) ^ -(number & 1), position


def _bytes(data: bytes, position: int) -> tuple[bytes | None, int]:
    length, start = _varint(data, position)
    return (None, start) if length < 0 else (data[start : start + length], start + length)


def _headers(data: bytes, position: int) -> tuple[Headers, int]:
    count, start = _varint(data, position)
    if count <= 0:
        return (), start
    position = start
    for _ in range(2 * count):
        length, position = _varint(data, position)
        position += max(length, 0)
    headers = _EncodedHeaders(data[start:position], count)
    return tuple(headers) if count <= _FEW_HEADERS else headers, position


@dataclass(frozen=True, slots=True)
class _EncodedHeaders:
    """Many headers, which as objects could take thirty times the memory."""

    data: bytes
    count: int

    def __len__(self) -> int:
        return self.count

    def __contains__(self, header: object) -> bool:
        return any(header == each for each in self)

    def __iter__(self) -> Iterator[tuple[str, bytes | None]]:
        position = 0
        for _ in range(self.count):
            name, position = _bytes(self.data, position)
            value, position = _bytes(self.data, position)
            yield (name or b"").decode(errors="surrogateescape"), value
