"""Kafka's record batches (magic 2), and the records in them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import cython
import google_crc32c
import msgspec

from ladle.errors import LadleError

if not cython.compiled:
    from ladle.compiled.native import Int, IntPointer, Octets, bytes_of, ints, octets

_PREFIX_BYTES = 17  # all that older formats have in common with this one
_HEADER_BYTES = 61
_LENGTH_COUNTS_FROM = 12
_CHECKSUM_COVERS_FROM = 21
_HUGE = 2**62  # The sum of two numbers below it cannot overflow.
_CODEC, _LOG_APPEND_TIME, _TRANSACTIONAL, _CONTROL = 0x07, 0x08, 0x10, 0x20

NO_TIMESTAMP = -1

_FEW_HEADERS = 16
_WORTH_A_VIEW = 4096  # bytes. Fewer are copied sooner than a view of them is made.
_checksum_of = google_crc32c.value

Headers = Collection[tuple[str, bytes | None]]
Data = bytes | memoryview


class DamagedBatchError(LadleError):
    """Fetched bytes are not what a producer wrote. Fetching again may help; skipping may not."""


class Record(msgspec.Struct, frozen=True, gc=False):
    """One Kafka record, or a row of a file dressed as one."""

    offset: int
    timestamp: int
    """Milliseconds since the epoch, or NO_TIMESTAMP."""
    key: bytes | None
    value: bytes | None
    headers: Headers = ()
    """A name that is not UTF-8 keeps its bytes: encode it with errors="surrogateescape"."""


class RecordBatch:
    """A batch's header, and its records still encoded. `walk_batches` makes them."""

    data: Data
    start: Int
    stop: Int
    """The records are `data[start:stop]`, which is not worth copying."""
    base_offset: Int
    next_offset: Int
    """Where the log goes on. Compaction leaves this as it was."""
    checksum: Int
    attributes: Int
    codec: Int
    is_transactional: bool
    is_control: bool
    last_offset_delta: Int
    base_timestamp: Int
    max_timestamp: Int
    producer_id: Int
    count: Int
    _fetched: memoryview
    _first: Int
    _last: Int
    """The batch came as `_fetched[_first:_last]`."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RecordBatch):
            return NotImplemented
        ours = (self.base_offset, self.checksummed, self.body)
        return ours == (other.base_offset, other.checksummed, other.body)

    @property
    def checksummed(self) -> memoryview:
        return self._fetched[self._first + _CHECKSUM_COVERS_FROM : self._last]

    @property
    def body(self) -> memoryview:
        return memoryview(self.data)[self.start : self.stop]

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def append_time(self) -> int | None:
        """The timestamp of every record, on a topic where the broker sets it."""
        return self.max_timestamp if self.attributes & _LOG_APPEND_TIME else None

    def verify(self) -> None:
        """Raises DamagedBatchError unless the checksum matches."""
        if self._last - self._first < _WORTH_A_VIEW:
            first = self._first + _CHECKSUM_COVERS_FROM
            checksum: Int = _checksum_of(bytes_of(octets(self._fetched), first, self._last))
        else:
            checksum = _checksum_of(self.checksummed)
        if checksum != self.checksum:
            raise _damaged(self.base_offset, "its checksum does not match")
        if not 0 <= self.count <= self.last_offset_delta + 1:
            raise _damaged(self.base_offset, "it claims more records than offsets")

    def records(self) -> Iterator[Record]:
        """The records of a decompressed batch. Raises DamagedBatchError."""
        return records_in([self], 0)

    def record_at(self, position: Int) -> tuple[Record, int]:
        """The record at `position` in `data`, and where it ends."""
        cursor: _Cursor = _Cursor(self.data, position)
        return cursor.record(self), cursor.position

    def with_body(self, body: bytes) -> RecordBatch:
        return self.moved(body, 0, len(body))

    def split(self, most: Int, most_bytes: Int = 2**62) -> Iterator[RecordBatch]:
        """A decompressed batch as batches of at most `most` records, and of at most `most_bytes`
        unless a record alone is larger.
        """
        source: Octets = octets(self.data)
        start: Int = self.start
        left: Int = self.count
        while left > most or (left > 1 and self.stop - start > most_bytes):
            last: Int = start
            stop: Int = start
            count: Int = 0
            while count < most and count < left - 1:
                end: Int = _end_of_record(source, self.stop, stop)
                if end < 0:
                    raise _damaged(self.base_offset, "a record is malformed")
                if count and end - start > most_bytes:
                    break
                last, stop, count = stop, end, count + 1
            part: RecordBatch = self.moved(self.data, start, stop)
            part.count, part.next_offset = count, self.record_at(last)[0].offset + 1
            part.last_offset_delta = part.next_offset - 1 - self.base_offset
            yield part
            start, left = stop, left - count
        part = self.moved(self.data, start, self.stop)
        part.count = left
        yield part

    def moved(self, data: Data, start: Int, stop: Int) -> RecordBatch:
        """This batch with other bytes for its records."""
        other: RecordBatch = RecordBatch.__new__(RecordBatch)
        other.data, other.start, other.stop = data, start, stop
        other._fetched, other._first, other._last = self._fetched, self._first, self._last
        other.base_offset, other.next_offset = self.base_offset, self.next_offset
        other.checksum, other.attributes, other.codec = self.checksum, self.attributes, self.codec
        other.is_transactional, other.is_control = self.is_transactional, self.is_control
        other.base_timestamp, other.max_timestamp = self.base_timestamp, self.max_timestamp
        other.last_offset_delta, other.count = self.last_offset_delta, self.count
        other.producer_id = self.producer_id
        return other

    def end_in(self, data: Octets, size: Int, start: Int) -> Int:
        """Where its records end if they begin at `start`, or -1 if they are not there."""
        left: Int = self.count
        while left and start >= 0:
            start, left = _end_of_record(data, size, start), left - 1
        return start


def walk_batches(data: Data) -> Iterator[RecordBatch]:
    """The whole batches in `data`, unverified. A broker may cut the last one short."""
    view = memoryview(data)
    source: Octets = octets(data)
    size: Int = len(data)
    start: Int = 0
    stop: Int = _end_of_batch(source, size, start)
    while stop:
        yield _batch_at(data, view, source, start, stop)
        start, stop = stop, _end_of_batch(source, size, stop)


def offset_after(data: Data) -> int:
    """The `next_offset` of the last whole batch, or -1. It makes no object for the others."""
    source: Octets = octets(data)
    size: Int = len(data)
    start: Int = 0
    stop: Int = _end_of_batch(source, size, start)
    if not stop:
        return -1
    while following := _end_of_batch(source, size, stop):
        start, stop = stop, following
    return _batch_at(data, memoryview(data), source, start, stop).next_offset


def leader_epochs(data: Data) -> list[tuple[int, int]]:
    """Each leader epoch among the whole batches, with the offset at which it first shows."""
    source: Octets = octets(data)
    size: Int = len(data)
    start: Int = 0
    stop: Int = _end_of_batch(source, size, start)
    last: Int = -1
    epochs = []
    while stop:
        epoch: Int = _integer(source, start + _LENGTH_COUNTS_FROM, 4)
        if epoch >= 0 and epoch != last:
            epochs.append((epoch, _integer(source, start, 8)))
        start, stop, last = stop, _end_of_batch(source, size, stop), epoch
    return epochs


def records_in(batches: Sequence[RecordBatch], first_offset: Int) -> Iterator[Record]:
    """The records of decompressed batches, from an offset on. Raises DamagedBatchError."""
    batch: RecordBatch
    for batch in batches:
        cursor: _Cursor = _Cursor(batch.data, batch.start)
        left: Int = batch.count
        while left > 0:
            record, left = cursor.record(batch), left - 1
            if batch.base_offset >= first_offset or record.offset >= first_offset:
                yield record
        if cursor.position != batch.stop:
            raise _damaged(batch.base_offset, "bytes follow its last record")


def describe_batches(batches: Sequence[RecordBatch]) -> tuple[tuple[Data, ...], bytearray, int]:
    """Each one's data, a table with the `Layout` in module.c of each, and their records in all."""
    table = bytearray(7 * 8 * len(batches))
    cells: IntPointer = ints(table)
    at: Int = 0
    records: Int = 0
    sources = []
    batch: RecordBatch
    for batch in batches:
        is_appended: Int = batch.attributes & _LOG_APPEND_TIME
        cells[at], cells[at + 1], cells[at + 2] = batch.start, batch.stop, batch.count
        cells[at + 3], cells[at + 4] = batch.base_offset, batch.last_offset_delta
        cells[at + 5] = batch.max_timestamp if is_appended else batch.base_timestamp
        cells[at + 6] = is_appended
        at, records = at + 7, records + batch.count
        sources.append(batch.data)
    return tuple(sources), table, records


def _batch_at(data: Data, view: object, source: Octets, start: Int, stop: Int) -> RecordBatch:
    batch: RecordBatch = RecordBatch.__new__(RecordBatch)
    batch.data, batch.start, batch.stop = data, start + _HEADER_BYTES, stop
    batch._fetched, batch._first, batch._last = view, start, stop  # type: ignore[assignment]
    batch.base_offset = _integer(source, start, 8)
    batch.checksum = _integer(source, start + 17, 2) % 65536 * 65536
    batch.checksum += _integer(source, start + 19, 2) % 65536
    batch.attributes = _integer(source, start + 21, 2)
    batch.last_offset_delta = _integer(source, start + 23, 4)
    batch.base_timestamp = _integer(source, start + 27, 8)
    batch.max_timestamp = _integer(source, start + 35, 8)
    batch.producer_id = _integer(source, start + 43, 8)
    batch.count = _integer(source, start + 57, 4)
    batch.next_offset = batch.base_offset + batch.last_offset_delta + 1
    batch.codec = batch.attributes & _CODEC
    batch.is_transactional = batch.attributes & _TRANSACTIONAL != 0
    batch.is_control = batch.attributes & _CONTROL != 0
    return batch


def _end_of_batch(data: Octets, size: Int, start: Int) -> Int:
    """0 if no whole batch is there."""
    if start + _PREFIX_BYTES > size:
        return 0
    offset = _integer(data, start, 8)  # which the checksum does not cover
    stop: Int = start + _LENGTH_COUNTS_FROM + _integer(data, start + 8, 4)
    magic: Int = data[start + 16]
    if magic < 2:
        raise DamagedBatchError(
            f"the records at offset {offset} have the format of Kafka before 0.11, "
            "which ladle does not read"
        )
    if magic != 2 or stop < start + _HEADER_BYTES or not 0 <= offset < _HUGE:
        raise _damaged(offset, "its header is malformed")
    return stop if stop <= size else 0


def _end_of_record(data: Octets, size: Int, start: Int) -> Int:
    """By its length alone. -1 if that is negative, or leads past `size`."""
    bits: Int = 0
    shift: Int = 0
    while start < size and shift < 63:
        byte: Int = data[start]
        bits, shift, start = bits | (byte & 0x7F) << shift, shift + 7, start + 1
        if byte < 0x80:
            return -1 if bits & 1 or bits >> 1 > size - start else start + (bits >> 1)
    return -1


def _integer(data: Octets, start: Int, size: Int) -> Int:
    """Signed and big-endian."""
    number: Int = (data[start] ^ 0x80) - 0x80
    for place in range(1, size):
        number = number * 256 + data[start + place]
    return number


def _damaged(offset: int, fault: str) -> DamagedBatchError:
    return DamagedBatchError(f"the record batch at offset {offset} is damaged: {fault}")


class _Cursor:
    """Reads records and their parts. A part that runs past the data's end is an IndexError."""

    def __init__(self, data: Data, position: Int) -> None:
        self._data, self._octets, self._size = data, octets(data), len(data)
        self.position = position

    def record(self, batch: RecordBatch) -> Record:
        try:
            length = self._varint()
            start = self.position
            self.position += 1  # attributes
            timestamp = self._timestamp(batch)
            offset_delta = self._varint()
            key = self.sized()
            value = self.sized()
            headers = self._headers()
        except IndexError:
            raise _damaged(batch.base_offset, "a record is cut short") from None
        fits = self.position == start + length and self.position <= batch.stop
        if not fits or not 0 <= offset_delta <= batch.last_offset_delta:
            raise _damaged(batch.base_offset, "a record is malformed")
        return Record(batch.base_offset + offset_delta, timestamp, key, value, headers)

    def sized(self) -> bytes | None:
        start = self._skip_sized()
        return None if start < 0 else bytes_of(self._octets, start, self.position)

    def _timestamp(self, batch: RecordBatch) -> int:
        start = self.position
        delta = self._varint()
        if batch.attributes & _LOG_APPEND_TIME:
            return batch.max_timestamp
        if -_HUGE < delta < _HUGE and -_HUGE < batch.base_timestamp < _HUGE:
            return batch.base_timestamp + delta
        return _add_exactly(batch.base_timestamp, bytes_of(self._octets, start, self.position))

    def _varint(self) -> Int:
        """A zigzag integer of up to ten bytes. One beyond _HUGE counts as that."""
        bits: Int = 0
        shift: Int = 0
        while 0 <= self.position < self._size and shift < 70:
            byte: Int = self._octets[self.position]
            self.position += 1
            if shift < 63:
                bits |= (byte & 0x7F) << shift
            elif 0 < byte < 0x80:
                return -_HUGE if bits & 1 else _HUGE
            if byte < 0x80:
                return (bits >> 1) ^ -(bits & 1)
            shift += 7
        raise IndexError

    def _skip_sized(self) -> Int:
        """Pass over bytes after their length, and return where they start, or -1 for null."""
        length = self._varint()
        if length < 0:
            return -1
        if length > self._size - self.position:
            raise IndexError
        self.position += length
        return self.position - length

    def _headers(self) -> Headers:
        count = self._varint()
        if count <= 0:
            return ()
        start = self.position
        if count <= _FEW_HEADERS:
            return tuple([(_name_of(self.sized()), self.sized()) for _ in range(count)])
        for _ in range(count):
            self._skip_sized()
            self._skip_sized()
        return _EncodedHeaders(bytes_of(self._octets, start, self.position), count)


def _add_exactly(number: object, varint: bytes) -> int:
    """In Python's integers, for what does not fit 64 bits."""
    bits = int("".join([f"{byte & 0x7F:07b}" for byte in varint[::-1]]), 2)
    return number + ((bits >> 1) ^ -(bits & 1))  # type: ignore[operator]


def _name_of(name: bytes | None) -> str:
    return name.decode("utf-8", "surrogateescape") if name else ""


class _EncodedHeaders(msgspec.Struct, frozen=True):
    """Many headers, which as objects could take thirty times the memory."""

    data: bytes
    count: int

    def __len__(self) -> int:
        return self.count

    def __contains__(self, header: object) -> bool:
        return any(header == each for each in self)

    def __iter__(self) -> Iterator[tuple[str, bytes | None]]:
        cursor: _Cursor = _Cursor(self.data, 0)
        for _ in range(self.count):
            yield _name_of(cursor.sized()), cursor.sized()
