"""Packs records into the batches of a transaction, which a topic of a given limit will take.

aiokafka's builder copies a batch several times, spends longer on its checksum than on all else, and
alters a timestamp of -1 and header names that are not UTF-8.
"""

import gzip
import struct
import time
from collections.abc import Iterable, Iterator

import cython
import google_crc32c
import msgspec

from ladle.formats.records.batches import Headers
from ladle.formats.records.compression import CODECS, MAX_BATCH_BYTES, compress

if not cython.compiled:
    from ladle.compiled.buffers import ByteWriter
    from ladle.compiled.native import Int, octets

BATCH_BYTES = 1_000_000
"""Before compression, so that a batch fits its topic however little that saves."""
MAX_HEADERS = 100_000
_UNCHECKED = struct.Struct(">qiibI")  # base offset, length, leader epoch, magic, checksum
_CHECKED = struct.Struct(">hiqqqhii")  # attributes, last delta, two timestamps, producer, count
_HEADER_BYTES = _UNCHECKED.size + _CHECKED.size
_LENGTH_COUNTS_FROM = 12
_MAGIC, _TRANSACTIONAL = 2, 0x10
_FAR_APART = 2**61

BY_RECORD_SIZE = "by record size"
"""A codec for topics whose large records are compressed already: zstd would gain little there."""
_LARGE_RECORD = 1000


class ProducerRecord(msgspec.Struct, frozen=True, gc=False):
    """A record to write. Without a timestamp it gets the present one."""

    key: bytes | None
    value: bytes | None
    headers: Headers = ()
    timestamp: int | None = None

    @property
    def payload_bytes(self) -> int:
        return len(self.key or b"") + len(self.value or b"")


class PackedBatch(msgspec.Struct, gc=False):
    """Records that are written together, once they have a producer and a sequence number."""

    body: bytes
    records: int
    first_time: int
    last_time: int
    codec: int = 0

    @property
    def nbytes(self) -> int:
        return int(_HEADER_BYTES + len(self.body))

    def compress(self, compression: str, max_bytes: int) -> None:
        """Compress it, unless that saves nothing. Other threads run meanwhile."""
        plain = self.body
        if len(plain) > MAX_BATCH_BYTES:
            return  # We could not read it back.
        if compression == BY_RECORD_SIZE:
            compression = "zstd" if len(plain) < _LARGE_RECORD * self.records else "lz4"
        if compression != "none":
            self._keep_if_smaller(compress(compression, plain), compression)
        if self.nbytes > max_bytes:  # A lone record, which `fits` has tried this way.
            self._keep_if_smaller(gzip.compress(plain, compresslevel=6), "gzip")

    def build(
        self, producer_id: int, epoch: int, sequence: int, is_transactional: bool = True
    ) -> list[bytes]:
        """The batch in pieces, which its request joins."""
        times, producer = (self.first_time, self.last_time), (producer_id, epoch, sequence)
        attributes = (_TRANSACTIONAL if is_transactional else 0) | self.codec
        header = _CHECKED.pack(attributes, self.records - 1, *times, *producer, self.records)
        checksum = google_crc32c.extend(google_crc32c.value(header), self.body)
        length = self.nbytes - _LENGTH_COUNTS_FROM
        return [_UNCHECKED.pack(0, length, -1, _MAGIC, checksum), header, self.body]

    def _keep_if_smaller(self, body: bytes, compression: str) -> None:
        if len(body) < len(self.body):
            self.body, self.codec = body, CODECS[compression]


def pack(records: Iterable[ProducerRecord], max_bytes: int) -> Iterator[PackedBatch]:
    """Batches in order, of at most `max_bytes` after `compress`. Each record must be one that
    `fits`. One that fits only compressed stays alone.
    """
    builder: _BatchBuilder = _BatchBuilder(min(max_bytes, BATCH_BYTES))
    for record in records:
        if not builder.add(record):
            yield builder.take()
            builder.add(record)
    if builder.records:
        yield builder.take()


def measure(records: Iterable[ProducerRecord]) -> tuple[int, list[Headers]]:
    """The bytes of keys and values, and the headers. Neighbours that share theirs count once."""
    size: Int = 0
    distinct: list[Headers] = [()]
    for record in records:
        size += len(record.key or b"") + len(record.value or b"")
        if record.headers is not distinct[-1]:
            distinct.append(record.headers)
    return size, distinct


def fits(record: ProducerRecord, max_bytes: int) -> bool:
    """Whether a topic with this `max.message.bytes` takes the record, if need be compressed."""
    if not record.headers and 2 * (record.payload_bytes + _HEADER_BYTES) < max_bytes:
        return True
    if len(record.headers) > MAX_HEADERS:
        return False
    (batch,) = pack([ProducerRecord(record.key, record.value, record.headers)], max_bytes)
    batch.compress("none", max_bytes)
    return batch.nbytes <= max_bytes


class _BatchBuilder:
    def __init__(self, max_bytes: Int) -> None:
        self.records = self._now = self._first_time = self._last_time = 0
        self._room = max_bytes - _HEADER_BYTES
        self._body, self._headers = ByteWriter(), ByteWriter()
        self._last_headers: Headers = ()
        self._ending = b"\0"

    def add(self, record: ProducerRecord) -> bool:
        """Take the record if there is room. There always is for the first."""
        key, value, headers, stamp = record.key, record.value, record.headers, record.timestamp
        if not self.records:
            self._now = int(time.time() * 1000)
        timestamp: Int = self._now
        if stamp is not None:
            timestamp = stamp
        if not self.records:
            self._first_time = self._last_time = timestamp
        if not -_FAR_APART < (timestamp >> 1) - (self._first_time >> 1) < _FAR_APART:
            return False  # The difference might overflow.
        delta: Int = timestamp - self._first_time
        key_length, value_length = _length_of(key), _length_of(value)
        if headers is not self._last_headers:
            self._last_headers, self._ending = headers, self._encode_headers(headers)
        ending = self._ending
        size: Int = 1 + _varint_bytes(delta) + _varint_bytes(self.records) + len(ending)
        size += _sized_bytes(key_length) + _sized_bytes(value_length)
        body = self._body
        if self.records and body.size + _sized_bytes(size) > self._room:
            return False
        body.put_varint(size)
        body.put_byte(0)  # attributes
        body.put_varint(delta)
        body.put_varint(self.records)
        _put_sized(body, key, key_length)
        _put_sized(body, value, value_length)
        body.put(ending)
        self.records += 1
        self._last_time = max(self._last_time, timestamp)
        return True

    def take(self) -> PackedBatch:
        records, self.records = self.records, 0
        return PackedBatch(self._body.take(), records, self._first_time, self._last_time)

    def _encode_headers(self, headers: Headers) -> bytes:
        self._headers.put_varint(len(headers))
        for name, text in headers:
            spelled = name.encode("utf-8", "surrogateescape")
            _put_sized(self._headers, spelled, len(spelled))
            _put_sized(self._headers, text, _length_of(text))
        return self._headers.take()


def _length_of(data: object) -> Int:
    return -1 if data is None else len(data)  # type: ignore[arg-type]


def _varint_bytes(number: Int) -> Int:
    rest: Int = (~number if number < 0 else number) >> 6
    count: Int = 1
    while rest:
        count, rest = count + 1, rest >> 7
    return count


def _sized_bytes(length: Int) -> Int:
    return _varint_bytes(length) + max(length, 0)


def _put_sized(writer: ByteWriter, data: object, length: Int) -> None:
    writer.put_varint(length)
    if length > 0:
        writer.put_slice(octets(data), 0, length)
