"""Packs records into the batches of a transaction, which a topic of a given limit will take.

aiokafka's builder copies a batch several times, spends longer on its checksum than on all else, and
alters a timestamp of -1 and header names that are not UTF-8.
"""

import gzip
import itertools
import struct
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import google_crc32c

from ladle.formats.records.batches import Headers

_BATCH_BYTES = 1_000_000
MAX_HEADERS = 100_000
_UNCHECKED = struct.Struct(">qiibI")  # base offset, length, leader epoch, magic, checksum
_CHECKED = struct.Struct(">hiqqqhii")  # attributes, last delta, two timestamps, producer, count
_HEADER_BYTES = _UNCHECKED.size + _CHECKED.size
_LENGTH_COUNTS_FROM = 12
_MAGIC, _GZIP, _TRANSACTIONAL = 2, 0x01, 0x10


class ProducerRecord(NamedTuple):
    """A record to write. Without a timestamp it gets the present one."""

    key: bytes | None
    value: bytes | None
    headers: Headers = ()
    timestamp: int | None = None

    @property
    def payload_bytes(self) -> int:
        return len(self.key or b"") + len(self.value or b"")


class RecordBatchBuilder:
    """Records that are written together, once they have a producer and a sequence number."""

    def __init__(self, first: ProducerRecord, max_bytes: int) -> None:
        """A first record that is too large is compressed, and stays alone."""
        self.records = 0
        self.nbytes = _HEADER_BYTES
        self._max_bytes = min(max_bytes, _BATCH_BYTES)
        self._attributes = _TRANSACTIONAL
        self._pieces: list[bytes] = []
        self._now = int(time.time() * 1000)
        self._first_time = self._last_time = self._time_of(first)
        self.add(first)
        if self.nbytes > max_bytes:
            self._pieces = [gzip.compress(b"".join(self._pieces), compresslevel=6)]
            self.nbytes = _HEADER_BYTES + len(self._pieces[0])
            self._attributes |= _GZIP
            self._max_bytes = 0

    def add(self, record: ProducerRecord) -> bool:
        """Take the record if there is room."""
        key, value, headers, _ = record
        timestamp = self._time_of(record)
        if abs(timestamp - self._first_time) >= 2**63:
            return False
        deltas = _varint(timestamp - self._first_time) + _varint(self.records)
        before = b"\0%b%b%b" % (deltas, _sized(key), _varint(-1 if value is None else len(value)))
        after = b"".join([_varint(len(headers)), *itertools.starmap(_header, headers)])
        value = value or b""
        size = len(before) + len(value) + len(after)
        length = _varint(size)
        if self.records and self.nbytes + len(length) + size > self._max_bytes:
            return False
        self._pieces += (length, before, value, after)
        self.records += 1
        self.nbytes += len(length) + size
        self._last_time = max(self._last_time, timestamp)
        return True

    def build(self, producer_id: int, epoch: int, sequence: int) -> list[bytes]:
        """The batch in two pieces, which its request joins."""
        times, producer = (self._first_time, self._last_time), (producer_id, epoch, sequence)
        header = _CHECKED.pack(self._attributes, self.records - 1, *times, *producer, self.records)
        checked = b"".join([header, *self._pieces])
        length = self.nbytes - _LENGTH_COUNTS_FROM
        return [_UNCHECKED.pack(0, length, -1, _MAGIC, google_crc32c.value(checked)), checked]

    def _time_of(self, record: ProducerRecord) -> int:
        return self._now if record.timestamp is None else record.timestamp


def pack(records: Iterable[ProducerRecord], max_bytes: int) -> Iterator[RecordBatchBuilder]:
    """Batches of at most `max_bytes`, in order. Each record must be one that `fits`."""
    batch = None
    for record in records:
        if batch is None or not batch.add(record):
            if batch:
                yield batch
            batch = RecordBatchBuilder(record, max_bytes)
    if batch:
        yield batch


def fits(record: ProducerRecord, max_bytes: int) -> bool:
    """Whether a topic with this `max.message.bytes` takes the record, if need be compressed."""
    if not record.headers and 2 * (record.payload_bytes + _HEADER_BYTES) < max_bytes:
        return True
    return (
        len(record.headers) <= MAX_HEADERS
        and RecordBatchBuilder(record, max_bytes).nbytes <= max_bytes
    )


def _header(name: str, text: bytes | None) -> bytes:
    return _sized(name.encode(errors="surrogateescape")) + _sized(text)


def _sized(data: bytes | None) -> bytes:
    return _varint(-1) if data is None else _varint(len(data)) + data


def _varint(number: int) -> bytes:
    number = (number << 1) ^ (number >> 63)
    if number < 0x80:
        return number.to_bytes()
    encoded = bytearray()
    while number > 0x7F:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    encoded.append(number)
    return bytes(encoded)
